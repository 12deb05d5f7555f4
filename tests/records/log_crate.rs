//! Records from the `log` crate.

use std::cell::Cell;

use log::Log;
use serde_json::json;

use crate::common::Lines;
use crate::common::child::alone;
use crate::support::{QueryError, builder, only, parse, text};

#[cfg(unix)]
#[test]
fn key_values_keep_their_types() {
    alone(log_key_values);
}

fn log_key_values() {
    let lines = Lines::default();
    builder().sink("lines", lines.sink()).set("outputs.lines.format", "json").init().unwrap();
    let (err, list) = (QueryError::with_two_sources(), vec![Some(1), None]);
    log::warn!(target: "sql", n = -1, big = u128::MAX, ratio = 0.5, ok = true, text = "a", letter = 'c',
        none = None::<u8>, shown:% = 7, debugged:? = list, list:serde, err:err, "a b" = 1, n = -2, level = 0;
        "{} {{level}}", "slow");
    let mut record = parse(&only(&lines));
    let expected = json!({
        "level": "warn", "message": "slow {level}", "target": "sql", "file": "log_crate.rs",
        "n": -2, "big": u128::MAX.to_string(), "ratio": 0.5, "ok": true, "text": "a", "letter": "c", "none": null,
        "shown": "7", "debugged": "[Some(1), None]", "list": [1, null], "a b": 1, "fields.level": 0,
        "err": {"name": "Error", "message": "query failed", "stack": QueryError::STACK.replace("QueryError", "Error")},
    });
    record.as_object_mut().unwrap().retain(|key, _| !["time", "line", "id"].contains(&key.as_str()));
    assert_eq!(record, expected);
}

#[test]
fn an_unknown_place_is_empty_and_zero() {
    let (logger, lines) = text("{target}|{file-name}:{line}:{column}|{data}");
    let file = String::from(r"C:\src\made.rs");
    logger.log(&log::Record::builder().args(format_args!("a")).build());
    logger.log(
        &log::Record::builder().args(format_args!("b")).target("t").file(Some(&file)).line(Some(3)).build(),
    );
    assert_eq!(lines.take(), ["|:0:0|a", "t|made.rs:3:0|b"]);
}

#[cfg(unix)]
#[test]
fn init_takes_over_log_and_its_filter() {
    alone(|| {
        let lines = Lines::default();
        let builder =
            builder().level("info,hyper=warn").pattern("{level-name} {target} {file-name}:{line} {data}");
        builder.sink("lines", lines.sink()).init().unwrap();
        let evaluated = Cell::new(false);
        log::debug!("{}", evaluated.replace(true));
        log::info!(target: "hyper::client", "hidden");
        let line = line!() + 1;
        log::info!(id = 7; "shown");
        assert_eq!(only(&lines), format!("INFO records::log_crate log_crate.rs:{line} shown {{ id: 7 }}"));
        assert!(!evaluated.get() && !log::log_enabled!(target: "hyper", log::Level::Info));

        logtune::logger().set_level("trace").unwrap();
        log::Level::iter().for_each(|level| log::log!(level, "m"));
        let levels: Vec<_> =
            lines.take().iter().map(|line| line.split(' ').next().unwrap().to_owned()).collect();
        assert_eq!(levels, ["ERROR", "WARN", "INFO", "DEBUG", "TRACE"]);
    });
}

#[test]
fn among_many_key_values_a_repeated_key_keeps_its_last_value() {
    let keys: Vec<_> = (0..10_000).chain([3, 9000]).map(|number| format!("key{number}")).collect();
    let pairs: Vec<_> = keys.iter().map(String::as_str).zip(0..).collect::<Vec<(&str, u32)>>();
    let (logger, lines) =
        crate::common::Lines::of(crate::common::isolated().set("outputs.lines.format", "json"));
    log::Log::log(
        &logger,
        &log::Record::builder().key_values(&&pairs[..]).args(format_args!("many")).build(),
    );
    let line = &lines.take()[0];
    assert_eq!(line.matches("\"key").count(), 10_000);
    assert!(line.contains(r#""key3":10000"#) && line.contains(r#""key9000":10001"#));
}
