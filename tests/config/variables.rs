//! `LOG_*`: each is read by the type of its key.

use logtune::config::Rotation;
use logtune::{Logger, info};
use serde_json::{Value, json};

use crate::common::{Lines, Sandbox};
use crate::support::*;

#[track_caller]
fn assert_reads(cases: &[(&str, &str, &str, Value)]) {
    let variables: Vec<_> = cases.iter().map(|(name, text, ..)| (*name, *text)).collect();
    let explained = explain(&Sandbox::new(), &variables);
    for (name, _, key, value) in cases {
        assert_eq!((&explained[key]["value"], &explained[key]["source"]), (value, &json!(name)), "{key}");
    }
}

#[test]
fn every_type_is_read() {
    assert_reads(&[
        ("LOG_LEVEL", "warn", "level", json!("warn")),
        ("LOG_CUSTOM_LEVEL", "http", "custom_level", json!("http")),
        ("LOG_CONSOLE_COLOR", "ALWAYS", "console_color", json!("always")),
        ("LOG_STREAM", " Stderr ", "stream", json!("stderr")),
        ("LOG_TIMEZONE", "+05:30", "timezone", json!("+05:30")),
        ("LOG_DATE_FORMAT", "yyyy", "date_format", json!("yyyy")),
        ("LOG_MAX_FILES", " 007 ", "max_files", json!(7)),
        ("LOG_MAX_SIZE", "10 MB", "max_size", json!("10 MB")),
        ("LOG_MAX_AGE", "7d", "max_age", json!("7d")),
        ("LOG_FILE_MODE", "0600", "file_mode", json!("0600")),
        ("LOG_RATE_LIMIT", "100/s", "rate_limit", json!("100/s")),
        ("LOG_REDACT", "password, *token*,", "redact", json!(["password", "*token*"])),
        ("LOG_INSPECT__BREAK_LENGTH", "1", "inspect.break_length", json!(1)),
        ("LOG_REPLAY", "level=trace, records=5", "replay.records", json!(5)),
        ("LOG_LEVELS__DB__PRIORITY", "22", "levels.db.priority", json!(22)),
        ("LOG_LEVELS__HTTP", "off", "levels.http.enabled", json!(false)),
        ("LOG_TARGETS__MY_APP__DB", "trace", "targets.my_app::db", json!("trace")),
        ("LOG_FIELDS__BUILD", "007", "fields.build", json!("007")),
        ("LOG_OUTPUTS__FILE__LEVEL", "debug", "outputs.file.level", json!("debug")),
    ]);
}

#[test]
fn text_is_never_guessed_at() {
    for text in
        ["007", "[x]", "{}", "true", "1.0", "null", "\"a\"b\"", "'", "\"", " a ", "a,b", "{a=1}", "[1, 2"]
    {
        assert_reads(&[
            ("LOG_SUB_DIRECTORY", text, "sub_directory", json!(text)),
            ("LOG_INSPECT__SEPARATOR", text, "inspect.separator", json!(text)),
            ("LOG_PATTERN", text, "pattern", json!(text)),
        ]);
    }
}

#[test]
fn subdirectory_007_is_the_directory_007() {
    let sandbox = Sandbox::new();
    logtune(&sandbox, &["log", "x"], &[("LOG_SUBDIRECTORY", "007"), ("LOG_ROTATE", "0")]);
    assert_eq!(sandbox.list("logs/007"), ["log.jsonl"]);
}

#[test]
fn booleans_have_eight_words_in_any_case() {
    for (yes, no) in [("true", "false"), ("1", "0"), ("YES", "No"), ("oN", "OFF")] {
        assert_reads(&[
            ("LOG_COMPRESS", yes, "compress", json!(true)),
            ("LOG_CONSOLE", no, "console", json!(false)),
            ("LOG_CONSOLE_COLOR", no, "console_color", json!(false)),
        ]);
    }
    assert_mentions(
        &objection(&Sandbox::new(), &[("LOG_CONSOLE", "2")]),
        &["LOG_CONSOLE: console: it is ignored: expected true or false"],
    );
}

#[test]
fn maps_are_pairs_with_commas() {
    let colors = "GET:red, POST=bold blue ,PUT: [0, 255, 255],";
    assert_reads(&[
        ("LOG_CUSTOM_COLORS", colors, "custom_colors.GET", json!("red")),
        ("LOG_CUSTOM_COLORS", colors, "custom_colors.POST", json!("bold blue")),
        ("LOG_CUSTOM_COLORS", colors, "custom_colors.PUT", json!("[0, 255, 255]")),
        ("LOG_TARGETS", "a::b:debug,c::d=warn", "targets.a::b", json!("debug")),
        ("LOG_FIELDS", "homePage:x://a?b=c", "fields.homePage", json!("x://a?b=c")),
        ("LOG_LEVEL_COLOR", "WARNING:cyan", "level_color.warn", json!("cyan")),
    ]);
}

#[test]
fn json_in_a_map_or_a_list_is_refused_and_not_misread() {
    for variable in [
        ("LOG_FIELDS", r#"{"a":1}"#),
        ("LOG_REDACT", r#"["password"]"#),
        ("LOG_FIELDS", "a"),
        ("LOG_FIELDS", "=1"),
    ] {
        assert_mentions(&objection(&Sandbox::new(), &[variable]), &[variable.0]);
    }
}

#[test]
fn empty_means_unset() {
    let sandbox = with_toml("level = 'warn'\nmax_files = 2");
    let empty = ["LOG_LEVEL", "LOG_MAX_FILES", "LOG_PATTERN", "LOG_CONFIG", "LOG_PROFILE", "RUST_LOG"]
        .map(|name| (name, ""));
    assert_eq!(explain(&sandbox, &empty), explain(&sandbox, &[]));
}

#[test]
fn unknown_variables_are_ignored_and_check_lists_the_near_misses() {
    let sandbox = Sandbox::new();
    let misses = [
        ("LOG_INSPECT_DEPTH", "LOG_INSPECT__DEPTH"),
        ("LOG_LEVLE", "LOG_LEVEL"),
        ("LOG_MAX_FILE", "LOG_MAX_FILES"),
        ("LOG_OUTPUTS_FILE_LEVEL", "LOG_OUTPUTS__FILE__LEVEL"),
        ("LOG_OUTPUTS__FILE__LEVLE", "LOG_OUTPUTS__FILE__LEVEL"),
        ("LOG_PROFIL", "LOG_PROFILE"),
    ];
    let foreign = ["LOG_CHANNEL", "LOG_LEVEL__DEFAULT", "LOG_KIND", "LOG_", "LOG___", "LOGNAME"];
    let variables: Vec<_> =
        misses.iter().map(|(name, _)| *name).chain(foreign).map(|name| (name, "x")).collect();
    assert_eq!(explain(&sandbox, &variables), explain(&sandbox, &[]));
    let ran = logtune(&sandbox, &["check"], &variables);
    let notes: Vec<_> = ran.stdout.lines().filter(|line| line.starts_with("note")).collect();
    assert_eq!(notes, misses.map(|(name, meant)| format!("note: {name} is ignored; did you mean {meant}?")));
    assert_eq!(ran.code, Some(0));
}

#[test]
fn a_variable_finds_names_as_other_layers_spell_them() {
    child_stderr(
        |sandbox, command| {
            sandbox.write(
                "logger.toml",
                "fields.userId = 1\nlevels.slow-sql.priority = 1\n[outputs.My-Audit]\nkind = 'file'",
            );
            command.envs([
                ("LOG_FIELDS__USERID", "2"),
                ("LOG_LEVELS__SLOW_SQL__PRIORITY", "33"),
                ("LOG_OUTPUTS__MY_AUDIT__LEVEL", "warn"),
                ("LOG_OUTPUTS__IN_CODE__LEVEL", "error"),
                ("LOG_OUTPUTS__MY_SINK__LEVEL", "fatal"),
            ]);
        },
        || {
            let builder = Logger::builder()
                .set("outputs.in-code.kind", "file")
                .sink("my-sink", Lines::default().sink());
            let config = builder.build().unwrap().config();
            let levels = ["My-Audit", "in-code", "my-sink"].map(|name| config.outputs()[name].level());
            assert_eq!(levels, ["warn", "error", "fatal"]);
            assert_eq!(config.levels()["slow-sql"].priority(), Some(33));
            assert_eq!(config.fields().iter().map(|(key, _)| key).collect::<Vec<_>>(), ["userId"]);
        },
    );
}

#[test]
fn env_prefix_replaces_log() {
    let (_, stderr) = child_stderr(
        |sandbox, command| {
            sandbox.write("app.toml", "[profile.ci]\npattern = 'ci {data}'");
            command.envs([
                ("LOG_LEVEL", "inof"),
                ("LOG_CONFIG", "gone"),
                ("LOG_PROFILE", "gone"),
                ("RUST_LOG", "a=off"),
            ]);
            command.envs([
                ("APP_LOG_CONFIG", "app.toml"),
                ("APP_LOG_PROFILE", "ci"),
                ("APP_LOG_STREAM", "stderr"),
            ]);
            command.envs([("BAD_LEVEL", "inof")]);
        },
        || {
            let logger = Logger::builder().env_prefix("APP_LOG_").build().unwrap();
            assert_eq!(logger.level(), "info,a=off");
            info!(logger: logger, "x");
            assert_eq!(
                Logger::builder().env_prefix("BAD_").build().unwrap_err().problems()[0].origin(),
                "BAD_LEVEL"
            );
        },
    );
    assert_eq!(stderr, "ci x\n");
}

#[test]
fn no_env_and_no_config_file_each_leave_out_their_layers() {
    child_stderr(
        |sandbox, command| {
            sandbox.write("logger.toml", "max_files = 1");
            command.envs([
                ("LOG_CONFIG", "gone"),
                ("LOG_PROFILE", "gone"),
                ("RUST_LOG", "warn"),
                ("LOG_ROTATE", "no"),
            ]);
        },
        || {
            let config = Logger::builder().no_env().build().unwrap().config();
            assert_eq!(
                (config.level(), config.rotate(), config.max_files()),
                ("info", Rotation::Daily, Some(1))
            );
            let config = Logger::builder().no_config_file().build().unwrap().config();
            assert_eq!(
                (config.level(), config.rotate(), config.max_files()),
                ("warn", Rotation::Never, None)
            );
        },
    );
}

#[cfg(unix)]
#[test]
fn a_value_that_is_not_utf8_is_reported_only_in_our_variables() {
    use std::os::unix::ffi::OsStrExt;
    let (sandbox, bytes) = (Sandbox::new(), std::ffi::OsStr::from_bytes(b"\xff"));
    for (name, code) in [("LOG_PATTERN", 1), ("LOG_PROFILE", 1), ("LOG_OTHER", 0)] {
        let ran =
            crate::common::run(sandbox.logtune(&["check", "--strict"]).env(name, bytes).env(bytes, "x"));
        assert_eq!(
            (ran.code, ran.stdout.contains(name) || ran.stderr.contains(name)),
            (Some(code), code == 1),
            "{ran:?}"
        );
    }
}

#[test]
fn opentelemetry_can_be_turned_off_by_its_own_variables() {
    let sandbox = with_toml("[outputs.otlp]");
    let silent = |variable| values(&sandbox, &[variable])["outputs.otlp.silent"].clone();
    assert_eq!(silent(("OTEL_SDK_DISABLED", "TRUE")), true);
    assert_eq!(silent(("OTEL_LOGS_EXPORTER", "none")), true);
    assert_eq!(silent(("OTEL_SDK_DISABLED", "1")), Value::Null);
    let shouted =
        [("OTEL_EXPORTER_OTLP_COMPRESSION", "GZIP"), ("OTEL_EXPORTER_OTLP_PROTOCOL", "HTTP/Protobuf")];
    assert_eq!(values(&sandbox, &shouted)["outputs.otlp.compress"], true);
}
