//! The files in `samples/text`, which other Rust loggers wrote.

use logtune::read::Reader;
use serde_json::json;

use crate::common::{Sandbox, run};
use crate::support::{lines_of, run_with_stdin, with_log};

fn folder() -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/viewer/samples/text")
}

#[test]
fn each_sample_has_its_time_level_target_message_and_fields() {
    let paths: Vec<_> = std::fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(paths.len(), 25);
    for path in paths {
        let name = path.file_stem().unwrap().to_str().unwrap().trim_end_matches("-color");
        let mut reader = Reader::open(&path).unwrap();
        let records: Vec<_> = reader.by_ref().map(Result::unwrap).collect();
        let found: Vec<_> =
            records.iter().map(|record| format!("{} {}", record.level(), record.message())).collect();
        let expected = [
            "trace entering",
            "debug state: init",
            "info listening",
            "warn slow request",
            "error query failed\nCaused by:\n  timeout",
        ];
        assert_eq!((found, reader.skipped_lines()), (expected.map(String::from).into(), 0), "{name}");

        let is_undated =
            name.ends_with("untimed") || ["tracing-uptime", "flexi_logger", "simplelog"].contains(&name);
        let second = records[3].time().duration_since(std::time::UNIX_EPOCH).unwrap().as_secs();
        assert!(
            if is_undated { second == 0 } else { (1_798_706_400..1_798_707_600).contains(&second) },
            "{name}: {second}"
        );

        let targets = match name {
            "flexi_logger-opt" | "flexi_logger-thread" => ["", ""],
            "flexi_logger" | "flexi_logger-detailed" => ["shop", "shop"],
            "simplelog" | "simplelog-rfc3339" => ["shop", ""],
            _ => ["shop", "shop::db"],
        };
        assert_eq!([records[1].target(), records[3].target()], targets, "{name}");

        let has_fields =
            ["env_logger", "tracing", "flexi_logger"].iter().any(|logger| name.starts_with(logger));
        let fields = json!([records[2].field("port"), records[3].field("ms")]);
        assert_eq!(fields, if has_fields { json!([8080, 1.5]) } else { json!([null, null]) }, "{name}");
        if name.starts_with("tracing") {
            let slow = &records[3];
            assert_eq!(
                json!([slow.scope(), slow.field("id"), slow.field("user"), slow.field("cause")]),
                json!(["request:query", 7, "ada lovelace", "no index (yet)"]),
                "{name}"
            );
        }
        if ["place", "pretty", "detailed", "opt", "thread"].iter().any(|end| name.ends_with(end)) {
            assert!(records[3].file() == "src/main.rs" && records[3].line() > 0, "{name}");
        }
    }
}

#[test]
fn a_filter_keeps_the_lines_that_follow_a_record_and_drops_colour_codes() {
    let path = folder().join("tracing-full-color.log");
    let lines = lines_of(Sandbox::new().logtune(&["view", "--level", "error"]).arg(path));
    assert!(
        lines[0].ends_with("Z ERROR shop: query failed") && lines[1..] == ["Caused by:", "  timeout"],
        "{lines:?}"
    );
}

#[test]
fn a_long_backtrace_stays_with_its_record_in_a_file_and_in_a_pipe() {
    let record =
        |level: &str| format!("2026-12-30T10:00:00Z {level} shop: failed\n{}", "stack frame\n".repeat(700));
    let log = [record(" INFO"), record("ERROR")].concat().repeat(30);
    let sandbox = with_log(&log);
    for ran in [
        run(&mut sandbox.logtune(&["view", "-l", "error"])),
        run_with_stdin(&mut sandbox.logtune(&["view", "-l", "error", "-"]), log.as_bytes()),
    ] {
        assert!(
            ran.stdout == record("ERROR").repeat(30) && ran.stderr.is_empty(),
            "{} lines, {}",
            ran.stdout.lines().count(),
            ran.stderr
        );
    }
}

#[test]
fn awkward_messages_and_spans_keep_their_fields() {
    for (line, expected) in [
        ("shop: done status=500\nhello from println", json!(["shop", null, "done\nhello from println", 500])),
        ("shop: one\ntwo status=500", json!(["shop", null, "one\ntwo", 500])),
        ("shop: oops :( status=500", json!(["shop", null, "oops :(", 500])),
        ("shop: 3.5\" disk r#type=a status=500", json!(["shop", null, "3.5\" disk", 500])),
        ("shop: got \"a b=1\" (x c=2) status=500", json!(["shop", null, "got \"a b=1\" (x c=2)", 500])),
        ("[ADD USER]{status=500}: shop::a: m", json!(["shop::a", "[ADD USER]", "m", 500])),
        (r#"req{user=User { name: "x}: y" } status=500}: shop::a: m"#, json!(["shop::a", "req", "m", 500])),
    ] {
        let log = format!("2026-12-30T10:00:00.123456Z  INFO {line}\n");
        let record = Reader::new(log.as_bytes()).next().unwrap().unwrap();
        assert_eq!(
            json!([record.target(), record.scope(), record.message(), record.field("status")]),
            expected,
            "{line}"
        );
    }
}

#[test]
fn a_line_that_looks_like_a_record_never_vanishes_in_the_one_before() {
    for (line, is_read) in [
        ("[2026-12-30T10:00:01Z ERROR shop src/main.rs:12] db down", true),
        ("[2026-12-30T10:00:01Z ERROR shop]", true),
        ("[2026-12-30 10:00:00][ERROR][shop] db down", true),
        ("2026/12/30 10:00:00 <E> db down", false),
        (r#"{"level":"error","msg":"one"}{"level":"error","msg":"two"}"#, false),
    ] {
        let ran = run(&mut with_log(format!("[2026-12-30T10:00:00Z INFO  shop] started\n{line}\n"))
            .logtune(&["view", "-l", "error"]));
        assert_eq!(
            (ran.stdout.contains(line), ran.stderr.contains("hid 1 line")),
            (is_read, !is_read),
            "{line}"
        );
    }
}
