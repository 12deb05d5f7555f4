//! Whatever logtune writes, `view` reads back.

use std::time::{Duration, UNIX_EPOCH};

use logtune::read::Reader;
use logtune::{Level, Logger, Record};
use serde_json::{Value, json};

use crate::common::{Sandbox, run};
use crate::support::{lines_of, messages, view_as};

const OWN_FORMATS: &str = r#"
[formats.nested]
fields = "attrs"
levels = { debug = 7, info = 6, warn = "WARNING", error = 3 }
keys = { ts = "time:unix_us", sev = "level", text = "message", at = { file = "file", line = "line" } }
[formats.pairs]
extends = "nested"
style = "logfmt"
[formats.renamed]
extends = "json"
keys = { id = false, host = "hostname" }
"#;

fn logger_of(sandbox: &Sandbox, config: &str) -> Logger {
    let file = sandbox.write("logger.toml", format!("level = 'debug'\ntimezone = 'Asia/Kolkata'\n{config}"));
    Logger::builder()
        .no_env()
        .config_file(file)
        .console(false)
        .directory(sandbox.path("logs"))
        .build()
        .unwrap()
}

fn text(random: &mut fastrand::Rng) -> String {
    let pieces = ["a", "two words", "é", "\"", "'", "=", "\\", "\n", "[INFO] ", "k=v", "😀", "%20"];
    (0..random.usize(1..5)).map(|_| *random.choice(&pieces).unwrap()).collect::<String>() + "."
}

fn value(random: &mut fastrand::Rng, depth: u8) -> Value {
    match random.u8(..if depth < 2 { 7 } else { 5 }) {
        0 => json!(random.i64(..)),
        1 => json!(f64::from(random.i32(..)) + 0.25),
        2 => json!(random.bool()),
        3 | 4 => json!(text(random)),
        5 => (0..random.usize(..12)).map(|_| value(random, depth + 1)).collect(),
        _ => json!({ "inner": value(random, depth + 1), "odd key": 1 }),
    }
}

fn essence(record: &Record) -> Value {
    let fields: serde_json::Map<_, _> =
        record.fields().map(|(key, value)| (key.into(), json!(value))).collect();
    json!([
        record.time().duration_since(UNIX_EPOCH).unwrap(),
        record.level(),
        record.message(),
        record.line(),
        fields
    ])
}

#[test]
fn random_records_come_back_from_every_format() {
    let names = [
        "status",
        "level",
        "time",
        "msg",
        "message",
        "user",
        "a b",
        "host",
        "severity",
        "ts",
        "data",
        "short_message",
        "log.level",
    ];
    for format in
        ["echo", "json", "logfmt", "text", "ecs", "gcp", "datadog", "pino", "nested", "pairs", "renamed"]
    {
        for own_formats in ["", OWN_FORMATS]
            .into_iter()
            .skip(usize::from(OWN_FORMATS.contains(&format!("formats.{format}"))))
        {
            let (sandbox, mut random, mut expected) =
                (Sandbox::new(), fastrand::Rng::with_seed(16), Vec::new());
            let logger = logger_of(&sandbox, &format!("outputs.file.format = '{format}'\n{own_formats}"));
            for number in 0..300 {
                let level = *random.choice(&[Level::DEBUG, Level::INFO, Level::WARN, Level::ERROR]).unwrap();
                // In text, a message that starts with `[INFO] ` cannot be told from a logger of that name.
                let mut record = Record::new(level, format_args!("m{}", text(&mut random)));
                record.set_time(UNIX_EPOCH + Duration::from_millis(1_790_000_000_000 + number * 7));
                record.set_place("main.rs", random.u32(1..999), 1);
                record.set_target("shop");
                (0..random.usize(..5))
                    .for_each(|_| record.set_field(random.choice(names).unwrap(), value(&mut random, 0)));
                expected.push(essence(&record));
                logger.write(record);
            }
            logger.flush().unwrap();
            let read: Vec<_> = Reader::open(sandbox.path("logs"))
                .unwrap()
                .config(&logger.config())
                .map(Result::unwrap)
                .collect();
            expected
                .iter()
                .zip(&read)
                .for_each(|(expected, read)| assert_eq!(*expected, essence(read), "{format}"));
            assert_eq!(read.len(), expected.len(), "{format}");
        }
    }
}

#[test]
fn text_is_read_through_each_theme_and_is_printed_as_it_was_stored() {
    for theme in ["default", "modern", "truecolor", "compact", "aligned", "badges"] {
        let sandbox = Sandbox::new();
        let logger = logger_of(&sandbox, &format!("theme = '{theme}'\noutputs.file.format = 'text'"));
        logtune::info!(logger: logger, "served"; status = 200);
        logtune::error!(logger: logger, "failed\nagain"; status = 503);
        logger.flush().unwrap();
        let stored = sandbox.read(format!("logs/{}", sandbox.list("logs")[0]));
        for filter in [["--level", "error"], ["--where", "status >= 500"]] {
            assert_eq!(
                lines_of(sandbox.logtune(&["view"]).args(filter)),
                stored.lines().skip(1).collect::<Vec<_>>(),
                "{theme}"
            );
        }
    }
}

#[test]
fn a_text_file_beside_json_is_read_and_a_record_in_both_shows_once() {
    let sandbox = Sandbox::new();
    let logger = logger_of(
        &sandbox,
        "outputs.audit = { kind = 'file', format = 'text', pattern = '{timestamp} {id} [{level-name}] ({line}) {data}' }\noutputs.ecs = { kind = 'file', format = 'ecs' }",
    );
    logtune::error!(logger: logger, "in both"; "x".parse::<u8>().unwrap_err(), n = 1);
    logtune::error!(logger: logger, to: "audit", "only in text");
    logger.flush().unwrap();
    let lines = messages(&sandbox, &["--level", "error"]);
    assert!(
        matches!(&lines[..], [both, text] if both.starts_with("in both") && text.ends_with(") only in text")),
        "{lines:?}"
    );
}

#[test]
fn files_as_people_save_them_lose_no_line() {
    let sandbox = Sandbox::new();
    let lines = [
        "\u{feff}Logs of Monday",
        "",
        "level=error msg=pairs",
        "2026-12-24 10:00:00.000 [ERROR] (a.rs:1:1) text",
        "    more",
        r#"{"level":"error","msg":"nan","n":NaN}"#,
    ];
    sandbox.write("logs/app.log", lines.join("\r\n"));
    assert_eq!(messages(&sandbox, &[]).len(), lines.len());
    let ran = run(&mut view_as(&sandbox, "{message}", &["--level", "error"]));
    assert_eq!(ran.stdout, format!("pairs\n{}\n    more\nnan\n", lines[3]));
    assert!(ran.stderr.contains("hid 1 line that is no record"), "{ran:?}");
}
