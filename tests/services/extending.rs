//! Formatters, processors, and records that are made at run time.

use std::fmt::Write;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use logtune::config::Format;
use logtune::{Level, Logger, Record, debug, fields, info, scope, test};

use crate::common::{Lines, Sandbox, at, isolated};
use crate::support::{alone, brief, configured, init_lines, take_json};

fn shout(record: &Record, line: &mut String) {
    let _ = write!(line, "{}!", record.message().to_uppercase());
    record.fields().for_each(|(key, value)| _ = write!(line, " {key}:{value}"));
}

#[test]
fn the_config_chooses_a_formatter_by_name() {
    let sandbox = Sandbox::new();
    let config = "redact = ['pin']\n[outputs.file]\nformat = 'Shout'";
    let logger = configured(&sandbox, config).formatter("shout", shout).build().unwrap();
    info!(logger: logger, "hi"; pin = 1234);
    logger.flush().unwrap();
    assert_eq!(sandbox.read("logs/log.log"), "HI! pin:[REDACTED]\n");
    let config = logger.config();
    assert_eq!(
        (config.outputs()["file"].format(), config.outputs()["file"].format_name()),
        (Format::Custom, "shout")
    );
    assert_eq!(config.format_name(), "text");
}

#[test]
fn a_formatters_name_must_be_known_and_free() {
    let error = isolated().formatter("shout", shout).format("shuot").build().unwrap_err();
    assert!(error.to_string().ends_with("did you mean `shout`?"), "{error}");
    assert!(isolated().format("custom").build().is_err());
    for name in ["JSON", "shout", "a b", ""] {
        let error = isolated().formatter("shout", shout).formatter(name, shout).build().unwrap_err();
        assert!(error.to_string().starts_with("cannot register the formatter"), "{name}: {error}");
    }
}

#[test]
fn a_formatter_gets_a_cut_record_when_its_line_is_too_long() {
    let (logger, lines) = Lines::of(
        isolated().formatter("shout", shout).set("outputs.lines.format", "shout").max_record_size(100),
    );
    info!(logger: logger, "{}", "x".repeat(10_000));
    let line = lines.take().remove(0);
    assert!(line.len() <= 100 && line.ends_with("[TRUNCATED]!"), "{line}");
}

#[test]
fn a_formatter_that_panics_is_reported_once_and_loses_no_record() {
    let (_, ran) = alone(|| {
        let picky = |record: &Record, line: &mut String| {
            line.push_str("fine");
            assert!(record.message() == "good", "not good");
        };
        let (logger, lines) =
            Lines::of(isolated().formatter("picky", picky).set("outputs.lines.format", "picky"));
        ["bad", "bad"].iter().for_each(|message| info!(logger: logger, "{message}"));
        assert_eq!(
            take_json(&lines).iter().map(|record| &record["message"]).collect::<Vec<_>>(),
            ["bad", "bad"]
        );
        info!(logger: logger, "good");
        assert_eq!(lines.take(), ["fine"]);
    });
    assert_eq!(
        ran.stderr,
        "logtune: the formatter `picky` panicked: not good; such records are written as `json`\n"
    );
}

#[test]
fn a_formatter_or_a_processor_that_logs_does_not_loop() {
    let (handle, plain) = (Arc::new(OnceLock::<Logger>::new()), Lines::default());
    let (in_formatter, in_processor) = (Arc::clone(&handle), Arc::clone(&handle));
    let builder = brief().sink("plain", plain.sink()).set("outputs.lines.format", "chatty");
    let builder = builder.formatter("chatty", move |record, line| {
        if record.message() == "outer" {
            info!(logger: in_formatter.get().unwrap(), "formatting");
        }
        line.push_str(record.message());
    });
    let (logger, lines) = Lines::of(builder.process(move |record| {
        if record.message() != "formatting" {
            info!(logger: in_processor.get().unwrap(), "processing");
        }
        true
    }));
    info!(logger: handle.get_or_init(|| logger), "outer");
    assert_eq!(lines.take(), ["processing", "outer"]);
    assert_eq!(plain.take(), ["processing", "formatting", "outer"]);
}

#[test]
fn processors_run_once_in_order_before_redaction() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counted = Arc::clone(&calls);
    let builder =
        brief().redact(["token", "copy"]).sink("other", Lines::default().sink()).process(move |record| {
            counted.fetch_add(1, Relaxed);
            let token = record.field("token").unwrap().to_string();
            record.set_field("length", token.len());
            record.set_field("copy", token);
            true
        });
    let (logger, lines) = Lines::of(builder.process(|record| {
        record.set_message(format!("{} of {}", record.message(), record.field("length").unwrap()));
        true
    }));
    scope!(token = "abcde").run(|| (0..2).for_each(|_| info!(logger: logger, "token")));
    debug!(logger: logger, "filtered out");
    assert_eq!(lines.take(), ["token of 5 length=5 copy=[REDACTED] token=[REDACTED]"; 2]);
    assert_eq!(calls.load(Relaxed), 2);
}

#[test]
fn a_removed_field_is_gone_from_that_record_alone() {
    for format in ["json", "echo", "text"] {
        let builder =
            isolated().fields(fields!(host = "h1")).set("outputs.lines.format", format).process(|record| {
                if record.message() == "strip" {
                    assert!(["own", "outer", "host"].iter().all(|key| record.remove_field(key)));
                    assert!(!record.remove_field("own"));
                }
                true
            });
        let (logger, lines) = Lines::of(builder);
        scope!(outer = "o1", own = "shadowed").run(|| {
            ["keep", "strip", "keep"]
                .iter()
                .for_each(|message| info!(logger: logger, "{message}"; own = "c1", last = "l1"));
        });
        let has = |line: &String| {
            ["c1", "o1", "h1", "shadowed", "l1"]
                .map(|value| ["'", "\""].iter().any(|quote| line.contains(&format!("{quote}{value}"))))
        };
        let kept = [true, true, true, false, true];
        assert_eq!(
            lines.take().iter().map(has).collect::<Vec<_>>(),
            [kept, [false, false, false, false, true], kept],
            "{format}"
        );
    }
}

#[test]
fn outputs_filter_by_the_level_that_a_processor_sets() {
    let builder =
        brief().set("outputs.lines.level", "warn").sink("all", Lines::default().sink()).process(|record| {
            if record.message() == "raised" {
                record.set_level(Level::ERROR);
            }
            record.message() != "dropped"
        });
    let (logger, lines) = Lines::of(builder);
    ["raised", "usual"].iter().for_each(|message| info!(logger: logger, "{message}"));
    logtune::error!(logger: logger, "dropped");
    assert_eq!(lines.take(), ["raised"]);
}

#[test]
fn a_processor_sees_log_tracing_and_panics_and_may_panic_itself() {
    let (_, ran) = alone(|| {
        let lines = init_lines(brief().process(|record| {
            record.set_field("seen", true);
            panic!("out of order")
        }));
        log::info!("from log");
        tracing::info!("from tracing");
        std::thread::Builder::new()
            .name("worker".into())
            .spawn(|| panic!("boom"))
            .unwrap()
            .join()
            .unwrap_err();
        let mut seen = Vec::new();
        crate::support::wait_until("the panic is logged", || {
            seen.extend(lines.take());
            seen.len() == 3
        });
        assert_eq!(
            seen,
            ["from log seen=true", "from tracing seen=true", "thread 'worker' panicked: boom seen=true"]
        );
    });
    assert_eq!(ran.stderr.matches("out of order").count(), 1, "{}", ran.stderr);
}

#[test]
fn a_record_made_at_run_time_goes_the_way_of_a_call() {
    let builder =
        isolated().level("info,python::noisy=error").redact(["pin"]).clock(|| at("2026-01-02T03:04:05Z"));
    let (logger, lines) = Lines::of(builder.set("outputs.lines.format", "json"));
    let logger = logger.named("bridge").with(fields!(pin = 1, side = "logger"));
    let made = |level, target| {
        let mut record = Record::new(level, format_args!("{} left", 3));
        record.set_target(target);
        record.set_place("app/jobs.py", 41, 7);
        record.set_field("side", "record");
        record
    };
    logger.write(made(Level::DEBUG, "python"));
    logger.write(made(Level::WARN, "python::noisy"));
    scope!("job"; id = 7).run(|| logger.write(made(Level::WARN, "python")));
    let mut dated = made(Level::INFO, "python");
    dated.set_time(at("2001-09-09T01:46:40Z"));
    logger.write(dated);

    let [mut first, second] = take_json(&lines).try_into().unwrap();
    assert_ne!(first["id"].take(), second["id"]);
    let expected = serde_json::json!({
        "time": "2026-01-02T03:04:05.000Z", "level": "warn", "message": "3 left", "target": "python", "file": "jobs.py",
        "line": 41, "id": null, "name": "bridge", "scope": "job", "side": "record", "pin": "[REDACTED]", "fields.id": 7,
    });
    assert_eq!(first, expected);
    assert_eq!(second["time"], "2001-09-09T01:46:40.000Z");
}

#[test]
fn a_record_of_one_logger_can_be_written_to_another() {
    let source = isolated().sink("lines", Lines::default().sink()).build().unwrap();
    let records = test::capture(|| {
        scope!("job"; pin = 1).run(|| logtune::custom!(logger: source, "GET", "/"; status = 200))
    });
    let (logger, lines) =
        Lines::of(isolated().redact(["pin"]).custom_pattern("{scope} {tag} {context} {fields} {id}"));
    logger.write(records[0].clone());
    assert_eq!(lines.take(), [format!("job GET / status=200 pin=[REDACTED] {}", records[0].id())]);
}

#[test]
fn the_rate_limit_counts_records_made_at_run_time_by_their_place() {
    let (logger, lines) = Lines::of(brief().rate_limit("1/h"));
    for line in [1, 1, 2] {
        let mut record = Record::new(Level::INFO, line);
        record.set_place("a.c", line, 0);
        logger.write(record);
    }
    assert_eq!(lines.take(), ["1", "2"]);
}
