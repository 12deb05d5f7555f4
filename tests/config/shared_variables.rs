//! The variables that other loggers use too.

use crate::common::Sandbox;
use crate::support::{assert_mentions, logtune, refusal, with_toml};

/// The levels among debug, info, warn and error that `logtune log` shows.
fn shown_levels(sandbox: &Sandbox, value: &str) -> Vec<&'static str> {
    let is_shown = |level: &&str| {
        let ran = logtune(
            sandbox,
            &["log", "-l", level, "shown"],
            &[("LOG_LEVEL", value), ("LOG_STREAM", "stdout")],
        );
        assert_eq!((ran.code, ran.stderr.as_str()), (Some(0), ""), "{value}");
        ran.stdout.contains("shown")
    };
    ["debug", "info", "warn", "error"].into_iter().filter(is_shown).collect()
}

#[test]
fn log_level_takes_other_loggers_names() {
    for (value, count) in [
        ("all", 4),
        ("finest", 4),
        ("notice", 3),
        ("Information", 3),
        ("log", 3),
        ("\"warn\"", 2),
        ("SEVERE", 1),
        ("err", 1),
        ("notice,shell=err", 1),
        ("crit", 0),
        ("emerg", 0),
        ("panic", 0),
    ] {
        assert_eq!(shown_levels(&Sandbox::new(), value).len(), count, "{value}");
    }
    assert_eq!(shown_levels(&with_toml("[levels.notice]\npriority = 38"), "notice"), ["warn", "error"]);
}

#[test]
fn log_format_takes_other_loggers_names() {
    for (value, is_json) in [
        ("pretty", false),
        ("PLAIN", false),
        ("console", false),
        ("human", false),
        ("line", false),
        ("jsonl", true),
        ("ndjson", true),
    ] {
        let ran = logtune(&with_toml("format = 'logfmt'"), &["log", "hello"], &[("LOG_FORMAT", value)]);
        assert_eq!(
            (ran.stdout.starts_with('{'), ran.stdout.contains("[INFO]"), ran.stderr.as_str()),
            (is_json, !is_json, ""),
            "{value}"
        );
    }
}

#[test]
fn another_loggers_value_is_one_warning_and_changes_nothing() {
    for (name, value) in [
        ("LOG_LEVEL", "30"),
        ("LOG_FORMAT", "%(asctime)s %(message)s"),
        ("LOG_FORMAT", "combined"),
        ("LOG_PATTERN", "%d{yyyy-MM-dd} %p %m%n"),
        ("LOG_STREAM", "app-logs"),
        ("LOG_MAX_AGE", "28"),
        ("LOG_MAX_FILES", "14d"),
        ("LOG_FILE_NAME", "/var/log/app.log"),
        ("LOG_DIR", "a-file/logs"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a-file", "");
        let ran = logtune(&sandbox, &["log", "hello"], &[(name, value)]);
        assert_eq!((ran.code, ran.stderr.lines().count()), (Some(0), 1), "{name}: {}", ran.stderr);
        assert_mentions(&ran.stderr, &["warning", name, "ignored"]);
        assert_mentions(&ran.stdout, &["[INFO]", "hello"]);
        assert_mentions(&logtune(&sandbox, &["view"], &[]).stdout, &["hello"]);
    }
    let ran = logtune(&Sandbox::new(), &["explain", "stream"], &[("LOG_STREAM", "app-logs")]);
    assert!(ran.stdout.starts_with("stream = \"split\""), "{ran:?}");
}

#[test]
fn a_near_miss_stays_an_error_but_does_not_stop_the_viewer() {
    let sandbox = Sandbox::new();
    logtune(&sandbox, &["log", "hello"], &[]);
    for variable in [
        ("LOG_LEVEL", "inof"),
        ("LOG_FORMAT", "jsno"),
        ("LOG_STREAM", "stdot"),
        ("LOG_CONSOLE", "flase"),
        ("LOG_MAX_SIZE", "10 MBs"),
        ("LOG_REDACT", "[\"a\"]"),
    ] {
        assert_mentions(&refusal(&sandbox, &[variable]), &[variable.0]);
        for command in ["view", "stats", "preview"] {
            let ran = logtune(&sandbox, &[command], &[variable]);
            assert_eq!(
                (ran.code, ran.stderr.lines().count(), ran.stdout.is_empty()),
                (Some(0), 1, false),
                "{command} {ran:?}"
            );
        }
    }
}

#[test]
fn log_dir_is_the_directory_unless_log_directory_is_set() {
    let sandbox = Sandbox::new();
    logtune(&sandbox, &["log", "one"], &[("LOG_DIR", "short")]);
    logtune(&sandbox, &["log", "two"], &[("LOG_DIR", "unused"), ("LOG_DIRECTORY", "long")]);
    assert_eq!(sandbox.list("."), ["long", "short"]);
}
