//! `set_level_for` and `stats`, which need no socket.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use logtune::{Record, debug, error, info, log};
use serde_json::json;

use crate::common::{Lines, isolated};
use crate::waiting::wait_until;

const HOUR: Duration = Duration::from_secs(3600);

#[test]
fn temporary_levels_overlap_and_give_back_what_is_set_by_then() {
    let (logger, lines) = Lines::of(isolated().pattern("{message}"));
    assert!(logger.set_level_for("debgu", HOUR).is_err());
    logger.set_level_for("trace", Duration::from_millis(1)).unwrap();
    logger.set_level("warn").unwrap();
    wait_until("it has ended", || logger.level() == "warn");

    logger.set_level_for("debug", HOUR).unwrap();
    logger.set_level_for("error", Duration::from_millis(1)).unwrap();
    logger.reload().unwrap();
    wait_until("the earlier one is back", || logger.level() == "debug");
    debug!(logger: logger, "shown");
    assert_eq!(lines.take(), ["shown"]);
}

#[test]
fn a_level_applies_as_soon_as_another_thread_can_see_it() {
    let (logger, lines) = Lines::of(isolated().pattern("{message}"));
    for _ in 0..300 {
        logger.set_level("error").unwrap();
        std::thread::scope(|threads| {
            threads.spawn(|| logger.set_level("debug").unwrap());
            while logger.level() != "debug" {}
            debug!(logger: logger, "shown");
        });
        assert_eq!(lines.take(), ["shown"]);
    }
}

#[test]
fn a_named_logger_has_a_temporary_level_of_its_own() {
    let logger = isolated().sink("lines", Lines::default().sink()).build().unwrap();
    let (db, web) = (logger.named("db"), logger.named("web"));
    db.set_level_for("debug", HOUR).unwrap();
    web.set_level_for("trace", Duration::from_millis(1)).unwrap();
    wait_until("it has ended", || web.level() == "info");
    assert!(db.level() == "debug" && logger.level() == "info");
}

#[test]
fn stats_count_each_record_once_from_any_number_of_threads() {
    let gate = Arc::new(Mutex::new(()));
    let (own_gate, closed) = (Arc::clone(&gate), gate.lock().unwrap());
    let builder = isolated()
        .sink("broken", |_: &Record, _: &str| Err(io::Error::other("no route")))
        .set("outputs.broken.level", "error")
        .sink("slow", move |_: &Record, _: &str| drop(own_gate.lock()))
        .set("outputs.slow", json!({ "queue": "6400", "overflow": "drop", "level": "info|" }));
    let (logger, _lines) =
        Lines::of(builder.set("outputs.lines.level", "warn").set("levels.audit.priority", 45));
    let barrier = std::sync::Barrier::new(50);
    let work = || {
        (0..200).for_each(|number| info!(logger: logger, "{}", number));
        barrier.wait();
    };
    std::thread::scope(|threads| (0..50).for_each(|_| drop(threads.spawn(work))));
    debug!(logger: logger, "filtered");
    error!(logger: logger, "failed");
    log!(logger: logger, "audit", "own level");
    let counts = |written, queued, dropped, lost| json!({ "written": written, "queued": queued, "dropped": dropped, "lost": lost });
    let expected = json!({
        "records": 10_002,
        "levels": { "audit": 1, "error": 1, "info": 10_000 },
        "outputs": { "broken": counts(0, 0, 0, 1), "lines": counts(2, 0, 0, 0), "slow": counts(0, 100, 9900, 0) },
        "rules": {},
    });
    assert_eq!(json!(logger.stats()), expected);
    drop(closed);
    wait_until("the queue is empty", || json!(logger.stats().outputs["slow"]) == counts(100, 0, 9900, 0));
}

#[test]
fn stats_count_each_rules_matches_through_a_change() {
    let rules = "rules.a = { when = 'n < 2', drop = true }\nrules.b = { when = 'n < 3', drop = true }
        rules.c = { when = 'user = 7', allow = 'debug' }\nrules.d = { when = 'n > 9', level = 'warn' }";
    let (logger, _) = crate::common::Lines::of(crate::common::isolated().config_str(rules));
    for level in ["info", "info,other=warn"] {
        logger.set_level(level).unwrap();
        (0..5).for_each(|n| logtune::info!(logger: logger, "m"; n = n));
        logtune::scope!(user = 7).run(|| logtune::debug!(logger: logger, "m"));
    }
    assert_eq!(json!(logger.stats().rules), json!({ "a": 4, "b": 6, "c": 2, "d": 0 }));
}

#[test]
fn top_shows_each_rules_matches() {
    let program = crate::support::Program::start("rules.marked = { set = { marked = true } }");
    wait_until("the rule has matched", || {
        let table = program.output_of(&["top", "--once"]);
        let count = table.lines().find_map(|line| line.strip_prefix("marked")?.trim().parse::<u64>().ok());
        table.contains("RULE") && count.unwrap() > 0
    });
}
