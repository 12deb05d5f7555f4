//! No record is hidden or invented, and an empty result says why.

use logtune::{Logger, info};
use serde_json::{Value, json};

use crate::common::{Sandbox, isolated, run};
use crate::support::*;

const DB_DOWN: &str =
    "{\"level\":\"error\",\"time\":\"2026-12-24T10:00:00.123Z\",\"id\":\"order-7\",\"msg\":\"db down\"}\n";

fn logger(sandbox: &Sandbox, config: &str) -> Logger {
    sandbox.write("logger.toml", config);
    isolated().disable_file(false).directory(sandbox.path("logs")).config_str(config).build().unwrap()
}

fn stats(sandbox: &Sandbox) -> Value {
    serde_json::from_str(&run(&mut sandbox.logtune(&["stats", "--json"])).stdout).unwrap()
}

#[test]
fn replicas_show_each_and_their_id_is_a_field() {
    let sandbox = Sandbox::new();
    ["logs/eu.log", "logs/us.log"].iter().for_each(|name| drop(sandbox.write(name, DB_DOWN)));
    assert_eq!(
        lines_of(&mut view_as(&sandbox, "{data}", &["-g", "order-7"])),
        ["db down { id: 'order-7' }"; 2]
    );
}

#[test]
fn outputs_without_ids_show_twice_and_stderr_says_why() {
    for (pattern, count, is_explained) in
        [("", 1100, true), ("pattern = '{timestamp} {id} [{level-name}] {data}'", 1000, false)]
    {
        let sandbox = Sandbox::new();
        let logger = logger(
            &sandbox,
            &format!(
                "[outputs.file]\nformat = 'text'\n{pattern}\n[outputs.audit]\nkind = 'file'\nwhen = 'n < 100'"
            ),
        );
        (0..1000).for_each(|n| info!(logger: logger, "m"; n = n));
        drop(logger);
        let ran = run(&mut sandbox.logtune(&["view"]));
        assert_eq!(
            (ran.stdout.lines().count(), ran.stderr.contains("since `file` stores no id")),
            (count, is_explained)
        );
    }
}

#[test]
fn a_name_sees_the_own_key_and_the_field() {
    let sandbox = with_log(stored(
        1_798_113_600_000,
        "info",
        json!(["m", { "id": 13, "file": "a.pdf", "level": 9 }]),
        json!({}),
    ));
    for (condition, count) in [
        ("id=13", 1),
        ("id = 13", 1),
        ("id = aB3dE6gH", 1),
        ("record.id = aB3dE6gH", 1),
        ("fields.id = aB3dE6gH", 0),
        ("id != 13", 0),
        ("file = a.pdf and file = db.rs", 1),
        ("record.file = a.pdf", 0),
        ("level = 9", 0),
        ("fields.level = 9", 1),
    ] {
        assert_eq!(
            run(&mut sandbox.logtune(&["view", "-w", condition])).stdout.lines().count(),
            count,
            "{condition}"
        );
    }
    assert!(
        lines_of(&mut sandbox.logtune(&["stats", "--by", "id"])).iter().any(|row| row.ends_with("1  13"))
    );
}

#[test]
fn stderr_explains_a_name_or_a_type_that_no_record_has() {
    let line = |fields| stored(1_798_113_600_000, "info", json!(["m", fields]), json!({}));
    let sandbox =
        with_log(line(json!({ "status": 500 })).repeat(3000) + &line(json!({ "ms": 300, "path": "/" })));
    for (arguments, expected) in [
        (&["view", "-w", "stauts >= 500"][..], "no record has `stauts`; did you mean `status`?"),
        (&["view", "-w", "ms > 250ms"], "no record has a duration under `ms`"),
        (&["stats", "--by", "paht"], "no record has `paht`; did you mean `path`?"),
        (&["stats", "--of", "path"], "no record has a number under `path`"),
        (&["view", "--level", "error", "-w", "ms > 250"], ""),
    ] {
        assert_eq!(
            run(&mut sandbox.logtune(arguments)).stderr.trim().trim_start_matches("logtune: "),
            expected
        );
    }
    let ran = run(&mut sandbox.logtune(&["view", "-w", "message=disk full"]));
    assert!(ran.code == Some(2) && ran.stderr.contains(r#"--where 'message = "disk full"'"#), "{ran:?}");
    let table = lines_of(&mut sandbox.logtune(&["stats", "--of", "ms"])).join("\n");
    assert!(table.contains("records  with ms  p50") && table.contains("3001        1  300"), "{table}");
}

#[test]
fn since_finds_records_that_are_out_of_order() {
    let line = |n: i64| info(1_798_113_600_000 + n + if n % 2000 == 999 { 3_600_000 } else { 0 }, "m");
    assert_eq!(
        messages(&with_log((0..100_000).map(line).collect::<String>()), &["--since", "2026-12-24T12:30Z"])
            .len(),
        50
    );
}

#[test]
fn logged_text_is_never_a_record() {
    let forged = [
        DB_DOWN.trim_end(),
        "level=error msg=forged",
        "[2026-12-30T10:00:00Z ERROR shop] forged",
        "2026-12-24 10:00:00.000 [ERROR] (a.rs:1:1) forged",
        &format!("web | {DB_DOWN}"),
    ];
    for config in ["", "inspect.json = true", "pattern = '{level-name}: {data}'"] {
        let sandbox = Sandbox::new();
        let logger = logger(&sandbox, &format!("{config}\noutputs.file.format = 'text'"));
        for text in forged {
            info!(logger: logger, "bob\n{text}");
            info!(logger: logger, "bob {text}");
            info!(logger: logger, "bob\r{text}"; list = vec![serde_json::from_str::<Value>(DB_DOWN).unwrap(); 3], text = format!("\n{text}"));
        }
        drop(logger);
        assert_eq!(stats(&sandbox)["levels"], json!({ "info": 15 }), "{config}");
        // Without the config, the pattern may not be known.
        sandbox.write("logger.toml", "");
        assert_eq!(stats(&sandbox)["levels"]["error"], Value::Null, "{config}");
    }
}

#[test]
fn files_as_people_save_them_are_read_or_counted() {
    let quiet = "{\"time\":\"2026-12-24T10:00:00.000Z\",\"level\":\"info\",\"message\":\"m\"}\n";
    for log in [format!("{quiet}{DB_DOWN}"), "[INFO  shop] m\n[ERROR shop] db down\n".into()] {
        for saved in [
            log.replace('\n', "\r"),
            log.replace('\n', "\r\n"),
            format!("\u{feff}{log}"),
            log.replace('\n', "\n\n"),
            format!("Log of today\n{log}"),
        ] {
            assert_eq!(stats(&with_log(&saved))["levels"], json!({ "error": 1, "info": 1 }), "{saved:?}");
        }
    }
    let ran =
        run(&mut with_log(format!("{}{DB_DOWN}", quiet.trim_end())).logtune(&["view", "--level", "error"]));
    assert!(ran.stderr.contains("hid 1 line that is no record"), "{ran:?}");
}

#[cfg(unix)]
#[test]
fn any_number_of_files_at_any_depth_merge_within_the_limit_on_descriptors() {
    let sandbox = Sandbox::new();
    for file in 0..600 {
        let lines: String = (0..60)
            .map(|line| info(1_798_113_600_000 + line * 600 + file, &(line * 600 + file).to_string()))
            .collect();
        let name = format!("logs/a/b/c/d/e/{file}/log.jsonl");
        if file % 2 == 0 {
            sandbox.write(name, lines)
        } else {
            sandbox.write(name + ".gz", gzip(&lines))
        };
    }
    let mut shell = sandbox.command("sh");
    shell
        .args(["-c", "ulimit -n 128; exec $0 view", env!("CARGO_BIN_EXE_logtune")])
        .env("LOG_PATTERN", "{message}");
    assert!(lines_of(&mut shell).into_iter().eq((0..36_000).map(|number| number.to_string())));
}

#[test]
fn long_lines_that_wait_for_their_turn_keep_their_order() {
    let sandbox = Sandbox::new();
    for file in 0..12 {
        let line =
            |time: i64, length| info(1_798_113_600_000 + time, &format!("{time} {}", "x".repeat(length)));
        sandbox.write(
            format!("logs/{file}.jsonl"),
            [line(file, 1), line(100 - file, 3 << 20), line(200 + file, 1)].concat(),
        );
    }
    let times: Vec<i64> = messages(&sandbox, &[])
        .iter()
        .map(|message| message.split(' ').next().unwrap().parse().unwrap())
        .collect();
    assert!(times.len() == 36 && times.is_sorted(), "{times:?}");
}

#[test]
fn other_loggers_spellings_are_read() {
    const TIME: &str = "2026-12-30T10:00:00.000Z";
    for (line, expected) in [
        (format!(r#"{{"level":"ERRO","time":"{TIME}","msg":"m"}}"#), "ERROR"),
        (format!(r#"{{"level":"DEBG","ts":"{TIME}","msg":"m"}}"#), "DEBUG"),
        (format!(r#"{{"time":"{TIME}","level":40,"levelname":"ERROR","message":"m"}}"#), "ERROR"),
        (r#"{"level":"warn","time":"2026-12-30 10:00:00 UTC","msg":"m"}"#.into(), "WARN"),
        (r#"{"level":"warn","time":"2026-12-30 11:00:00.000 +0100 CET","msg":"m"}"#.into(), "WARN"),
        (
            format!(
                r#"{{"timestamp":"{TIME}","severity":"ERROR","message":"m","logging.googleapis.com/sourceLocation":{{"file":"a.go"}}}}"#
            ),
            "ERROR",
        ),
        (format!(r#"{{"timestamp":"{TIME}","short_message":"m","severity":"WARN"}}"#), "WARN"),
        (format!(r#"{{"log": "level=warn msg=m\n", "stream": "stdout", "time": "{TIME}"}}"#), "WARN"),
        (
            format!(
                r#"{{"level": "warn", "time": "{TIME}", "message": "m", "ratio": NaN, "top": -Infinity}}"#
            ),
            "WARN",
        ),
    ] {
        let found = lines_of(&mut view_as(
            &with_log(&line),
            "{timestamp} {level-name} {message}",
            &["--level", "debug"],
        ));
        assert_eq!(found, [format!("{TIME} {expected} m")], "{line}");
    }
    let bunyan = format!(
        r#"{{"v":0,"name":"shop","msg":"m","level":30,"hostname":"h","pid":1,"time":"{TIME}","target":"db::pool","line":3,"file":"a.rs"}}"#
    );
    assert_eq!(messages(&with_log(bunyan + "\nlevel=info logger=db msg=m"), &["--target", "db"]), ["m"; 2]);
    let ran =
        run(&mut with_log(r#"{"__REALTIME_TIMESTAMP":"1700000000000000","PRIORITY":"6","MESSAGE":null}"#)
            .logtune(&["view"]));
    assert!(ran.stderr.contains("--all"), "{ran:?}");
}

#[test]
fn a_damaged_or_padded_archive_gives_what_its_own_tool_gives() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "logs/a.log.gz",
        [gzip("level=info msg=one\n"), vec![0; 512], gzip("level=info msg=two\n"), vec![0; 512]].concat(),
    );
    assert_eq!(messages(&sandbox, &[]), ["one", "two"]);

    // A frame with a window of 128 MiB, as from `zstd --long`, and two uncompressed blocks (RFC 8878).
    let block = |text: &str, is_last: u32| {
        [&((text.len() as u32) << 3 | is_last).to_le_bytes()[..3], text.as_bytes()].concat()
    };
    let frame = [
        vec![0x28, 0xb5, 0x2f, 0xfd, 0, 17 << 3],
        block("level=info msg=one\n", 0),
        block("level=info msg=two\n", 1),
    ]
    .concat();
    for (length, expected) in [(frame.len(), (Some(0), "one\ntwo\n")), (frame.len() - 5, (Some(1), "one\n"))]
    {
        sandbox.write("logs/a.log.gz", &frame[..length]);
        let ran = run(&mut view_as(&sandbox, "{message}", &[]));
        assert_eq!((ran.code, ran.stdout.as_str()), expected);
    }
}
