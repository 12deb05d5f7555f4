//! The platforms' formats, and those of `[formats]`.

use std::io::Write;
use std::process::{Command, Stdio};

use logtune::{Level, Record, error, info, log, scope, warn};
use serde_json::{Value, json};

use crate::common::child::in_child;
use crate::common::{Lines, Sandbox, run};
use crate::from_config::*;

const TRACE: &str = "0af7651916cd43dd8448eb211c80319c";
const SPAN: &str = "b7ad6b7169203331";

fn in_format(format: &str) -> (logtune::Logger, Lines) {
    logger_with(&format!("outputs.lines.format = '{format}'"))
}

/// Without the keys whose values differ from run to run.
fn failure_in(format: &str) -> String {
    let (logger, lines) = in_format(format);
    let mut record = Record::new(Level::WARN, "unpaid");
    record.set_target("shop::pay");
    record.set_place("src/pay.rs", 8, 5);
    record.set_field("cents", 250);
    record.set_field("error", "declined");
    scope!(trace_id = TRACE, span_id = SPAN).run(|| logger.write(record));
    let mut record = records(&lines).remove(0);
    record
        .as_object_mut()
        .unwrap()
        .retain(|key, _| !["logtune.id", "pid", "hostname"].contains(&key.as_str()));
    record.to_string().replace(TRACE, "T").replace(SPAN, "S")
}

/// The keys are those of the ECS field reference, Cloud Logging's special fields, Datadog's reserved and standard
/// attributes, and pino's defaults.
#[test]
fn each_platform_gets_its_own_keys() {
    let time = "2026-12-24T12:00:00.123Z";
    let ecs = json!({"@timestamp": time, "log.level": "warn", "message": "unpaid", "ecs.version": "8.11.0", "log.logger": "shop::pay",
        "log.origin.file.name": "pay.rs", "log.origin.file.line": 8, "trace.id": "T", "span.id": "S", "error.message": "declined", "cents": 250});
    let gcp = json!({"time": time, "severity": "WARNING", "message": "unpaid", "logging.googleapis.com/sourceLocation": {"file": "pay.rs", "function": "shop::pay", "line": 8},
        "logging.googleapis.com/trace": "T", "logging.googleapis.com/spanId": "S", "error": {"message": "declined"}, "cents": 250});
    let datadog = json!({"timestamp": time, "status": "warn", "message": "unpaid", "logger.name": "shop::pay", "logger.file_name": "pay.rs", "logger.line": 8,
        "trace_id": "T", "span_id": "S", "error.message": "declined", "cents": 250});
    let pino = json!({"level": 40, "time": 1_798_113_600_123u64, "caller": "pay.rs:8", "logtune.target": "shop::pay", "msg": "unpaid",
        "trace_id": "T", "span_id": "S", "err": {"message": "declined"}, "cents": 250});
    for (format, expected) in [("ecs", ecs), ("gcp", gcp), ("datadog", datadog), ("pino", pino)] {
        assert_eq!(failure_in(format), expected.to_string());
    }
}

#[test]
fn every_level_has_a_place_on_each_scale() {
    let levels = [
        Level::SILLY,
        Level::VERBOSE,
        Level::SUCCESS,
        Level::HTTP,
        Level::CRITICAL,
        Level::FATAL,
        Level::LOG,
    ];
    for (format, key, expected) in [
        ("gcp", "severity", json!(["DEBUG", "DEBUG", "INFO", "INFO", "CRITICAL", "CRITICAL", "INFO"])),
        ("datadog", "status", json!(["debug", "debug", "info", "info", "critical", "critical", "info"])),
        ("pino", "level", json!([10, 20, 30, 30, 50, 60, 30])),
    ] {
        let (logger, lines) = in_format(format);
        logger.set_level("silly").unwrap();
        levels.into_iter().for_each(|level| log!(logger: logger, level, "m"));
        assert_eq!(records(&lines).iter().map(|record| record[key].clone()).collect::<Value>(), expected);
    }
}

#[test]
fn an_error_is_split_into_the_platforms_keys() {
    for (format, keys) in [
        ("ecs", ["/error.type", "/error.message", "/error.stack_trace"]),
        ("gcp", ["/error/type", "/error/message", "/stack_trace"]),
        ("datadog", ["/error.kind", "/error.message", "/error.stack"]),
        ("pino", ["/err/type", "/err/message", "/err/stack"]),
    ] {
        let ((logger, lines), err) = (in_format(format), std::io::Error::other("timeout"));
        error!(logger: logger, "unnamed"; err, 7);
        error!(logger: logger, "named"; 7, cause = err);
        for record in records(&lines) {
            assert_eq!(
                keys.map(|key| record.pointer(key).unwrap()),
                ["Error", "timeout", "Error: timeout"],
                "{record}"
            );
            let value = if format == "ecs" { json!("7") } else { json!(7) };
            assert_eq!(json!([record["logtune.values"], record["cause"]]), json!([[value], null]));
        }
    }
}

#[test]
fn no_field_overwrites_or_breaks_a_platforms_key() {
    for (format, moved, kept) in [
        (
            "ecs",
            &[
                "message",
                "@timestamp",
                "log",
                "log.level",
                "log.origin",
                "message.x",
                "error",
                "ecs",
                "trace.id",
                "user",
                "host",
            ][..],
            &["user.id", "error.code", "level", "id"][..],
        ),
        (
            "gcp",
            &["severity", "time", "timestamp", "httpRequest", "logging.googleapis.com/trace", "stack_trace"],
            &["status", "name"],
        ),
        ("datadog", &["status", "level", "date", "host", "logger", "msg"], &["service", "http.status_code"]),
        ("pino", &["level", "time", "pid", "hostname", "msg", "err", "name"], &["message"]),
    ] {
        let (logger, lines) = in_format(format);
        for key in moved.iter().chain(kept) {
            let mut record = Record::new(Level::INFO, "m");
            record.set_field(key, 77);
            logger.write(record);
            info!(logger: logger.with([(key, 77)].into_iter().collect()), "m");
            let name = if moved.contains(key) { format!("fields.{key}") } else { key.to_string() };
            assert!(records(&lines).iter().all(|record| record[&name] == 77), "{format}: {key}");
        }
    }
    let (logger, lines) = in_format("ecs");
    info!(logger: logger, "m"; user = json!({"id": "7"}));
    assert_eq!(records(&lines)[0]["user"]["id"], "7");
}

#[test]
fn a_text_field_fills_a_platforms_key_that_the_record_leaves_empty() {
    let (logger, lines) = in_format("ecs");
    info!(logger: logger, "m"; "trace.id" = "abc", "error.type" = "Timeout");
    info!(logger: logger, "m"; std::io::Error::other("x"), "error.type" = "Timeout");
    let [empty, taken] = &records(&lines)[..] else { panic!() };
    assert_eq!([&empty["trace.id"], &empty["error.type"]], ["abc", "Timeout"]);
    assert_eq!([&taken["error.type"], &taken["fields.error.type"]], ["Error", "Timeout"]);
}

#[test]
fn a_number_in_a_variable_is_a_levels_number() {
    in_child(
        |_, command| _ = command.env("LOG_FORMATS__PINO__LEVELS__INFO", "35"),
        || {
            let builder = logtune::Logger::builder().console(false).disable_file(true);
            let (logger, lines) = Lines::of(builder.set("outputs.lines.format", "pino"));
            info!(logger: logger, "m");
            assert_eq!(records(&lines)[0]["level"], 35);
        },
    );
}

#[test]
fn a_format_of_the_config_writes_exactly_its_keys_in_order() {
    let (logger, lines) = logger_with(
        r#"outputs.lines.format = "ours"
        [formats.ours]
        fields = "attrs"
        levels = { warn = "WARNING", error = 3 }
        keys = { ts = "time:unix_us", severity = "level", msg = "message", who = "field:user", v = "text:1", at = { ns = "time:ns", s = "time:unix" } }
        [formats.pairs]
        extends = "ours"
        style = "logfmt"
        ts = false
        [formats.short]
        extends = "json"
        keys = { id = false, file = false, line = false, target = false, time = "time:us" }"#,
    );
    let at = r#""v":"1","at":{"ns":"2026-12-24T12:00:00.123456789Z","s":1798113600}"#;
    warn!(logger: logger, "a"; user = "ada", msg = 1);
    error!(logger: logger, "b");
    logger.set("outputs.lines.format", "pairs").unwrap();
    info!(logger: logger, "c d"; n = 1);
    logger.set("outputs.lines.format", "short").unwrap();
    info!(logger: logger, "e"; id = 1, level = 2);
    assert_eq!(
        lines.take(),
        [
            format!(
                r#"{{"ts":1798113600123456,"severity":"WARNING","msg":"a","who":"ada",{at},"attrs":{{"msg":1}}}}"#
            ),
            format!(r#"{{"ts":1798113600123456,"severity":3,"msg":"b",{at}}}"#),
            r#"severity=info msg="c d" v=1 at.ns=2026-12-24T12:00:00.123456789Z at.s=1798113600 attrs.n=1"#
                .into(),
            r#"{"time":"2026-12-24T12:00:00.123456Z","level":"info","message":"e","id":1,"fields.level":2}"#
                .into(),
        ]
    );
}

#[test]
fn a_formatter_keeps_a_name_that_a_platform_has_too() {
    let (logger, lines) = Lines::of(
        configured("outputs.lines.format = 'ecs'").formatter("ecs", |_, line| line.push_str("mine")),
    );
    info!(logger: logger, "m");
    assert_eq!(lines.take(), ["mine"]);
}

#[test]
fn a_collector_gets_one_stream_unless_one_is_chosen() {
    for (stream, is_on_stdout) in [("", true), ("split", false)] {
        let sandbox = Sandbox::new();
        let ran = run(sandbox
            .logtune(&["log", "-l", "error", "m"])
            .env("LOG_FORMAT", "gcp")
            .env("LOG_STREAM", stream));
        assert_eq!(
            (ran.stdout.contains("ERROR"), ran.stderr.contains("ERROR")),
            (is_on_stdout, !is_on_stdout)
        );
    }
}

#[test]
#[ignore = "needs pino-pretty; run by .ci/run"]
fn pino_pretty_reads_pino() {
    let (logger, lines) = in_format("pino");
    error!(logger: logger.named("db"), "unpaid"; std::io::Error::other("timeout"), cents = 250, level = "x");
    let mut pretty = Command::new("pino-pretty")
        .arg("--no-colorize")
        .env("TZ", "UTC")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("pino-pretty");
    writeln!(pretty.stdin.take().unwrap(), "{}", lines.take()[0]).unwrap();
    let shown = String::from_utf8(pretty.wait_with_output().unwrap().stdout).unwrap();
    assert!(
        shown.starts_with(&format!("[12:00:00.123] ERROR (db/{}) <formats.rs:", std::process::id())),
        "{shown}"
    );
    assert!(["unpaid\n", "cents: 250", "Error: timeout"].iter().all(|part| shown.contains(part)), "{shown}");
}

#[test]
fn ecs_gives_no_field_a_type_that_elasticsearch_has_mapped_otherwise() {
    let (logger, lines) = logger_with("outputs.lines.format = 'ecs'");
    let object = json!({ "a": 1 });
    info!(logger: logger, "m"; 7, "text", &object, input = "a", volume = 3, data_stream = "c", kubernetes = "d", stream = &object, tags = ["x"]);
    let record = &records(&lines)[0];
    let moved = ["input", "volume", "data_stream", "kubernetes", "stream"]
        .map(|name| &record[format!("fields.{name}")]);
    assert_eq!(json!(moved), json!(["a", 3, "c", "d", object]));
    assert_eq!(
        (&record["logtune.values"], &record["tags"]),
        (&json!(["7", "text", r#"{"a":1}"#]), &json!(["x"]))
    );
}
