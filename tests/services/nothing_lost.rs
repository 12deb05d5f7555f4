//! Defaults that keep a record, or a part of one, from getting lost.

use logtune::{Level, error, info, log};

use crate::common::child::in_child;
use crate::common::{Sandbox, isolated, run};
use crate::from_config::*;

#[test]
fn sampling_keeps_errors_unless_its_condition_tests_the_level() {
    for (when, expected) in [("exists path", &["failed"][..]), ("level >= info", &[])] {
        let (logger, lines) = logger_with(&format!("rules.thin = {{ when = '{when}', sample = '0%' }}"));
        info!(logger: logger, "served"; path = "/");
        error!(logger: logger, "failed"; path = "/");
        assert_eq!(messages(&lines), expected);
    }
}

#[test]
fn a_rate_limit_counts_each_level_apart() {
    let (logger, lines) = logger_with("rate_limit = '1/h'");
    for level in [Level::INFO, Level::INFO, Level::ERROR, Level::ERROR] {
        log!(logger: logger, level, "{level}");
    }
    assert_eq!(messages(&lines), ["info", "error"]);
}

#[test]
fn a_format_of_ones_own_keeps_errors_and_values() {
    let line_of = |format: &str| {
        let (logger, lines) = logger_with(&format!("outputs.lines.format = 'own'\nformats.own = {format}"));
        error!(logger: logger, "failed"; std::io::Error::other("disk full"), 7);
        records(&lines).remove(0)
    };
    let line = line_of("{ keys = { msg = 'message' } }");
    assert_eq!(
        (line["values"][0]["message"].as_str(), line["values"][1].as_u64()),
        (Some("disk full"), Some(7))
    );
    assert_eq!(line_of("{ keys = { values = 'message', e = 'error' } }")["logtune.values"][0], 7);
    assert!(line_of("{ extends = 'json', keys = { values = false } }").get("values").is_none());
}

#[test]
fn a_pipe_gets_the_errors_of_each_structured_format() {
    for (format, stream, is_on_stdout) in [
        ("json", "", true),
        ("logfmt", "", true),
        ("echo", "", true),
        ("text", "", false),
        ("json", "split", false),
    ] {
        let sandbox = Sandbox::new();
        let ran = run(sandbox
            .logtune(&["log", "--level", "error", "failed"])
            .env("LOG_FORMAT", format)
            .env("LOG_STREAM", stream));
        assert_eq!(
            (ran.stdout.contains("failed"), ran.stderr.contains("failed")),
            (is_on_stdout, !is_on_stdout),
            "{format}"
        );
    }
}

#[test]
fn a_queue_cannot_be_set_with_a_durability_that_it_breaks() {
    let load =
        |config: &str| isolated().disable_file(false).silent(true).config_str(config).build().map(drop);
    for config in [
        "durability = 'journal'\noutputs.file.queue = '1 MB'",
        "outputs.audit = { kind = 'file', queue = '1 MB', durability = 'sync' }",
        "outputs.console = { queue = '1 MB', durability = 'direct' }",
    ] {
        assert!(load(config).unwrap_err().to_string().contains("remove one of the two"), "{config}");
    }
    for config in [
        "outputs.file.queue = '1 MB'",
        "durability = 'buffered'\noutputs.file.queue = '1 MB'",
        "durability = 'sync'\noutputs.noise = { kind = 'file', queue = '1 MB' }",
    ] {
        load(config).unwrap();
    }
}

#[test]
fn invented_level_names_leave_room_for_those_of_a_config() {
    in_child(
        |_, _| {},
        || {
            let (logger, lines) = logger_with("");
            (0..5000).for_each(|number| log!(logger: logger, format!("name{number}").as_str(), "m"));
            let written = records(&lines);
            assert!(
                (0..4000).all(|number| written[number]["level"] == format!("name{number}"))
                    && written.len() == 5000
            );
            logger.set("levels.audit.priority", 45).unwrap();
            log!(logger: logger, "audit", "m");
            assert_eq!(
                (records(&lines)[0]["level"].as_str(), logger.stats().levels["name300"]),
                (Some("audit"), 1)
            );
        },
    );
}
