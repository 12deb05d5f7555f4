//! The condition language, through an output's `when`.

use std::time::Duration;

use logtune::{Level, Logger, custom, info, log, scope};
use serde_json::json;

use crate::common::Lines;
use crate::from_config::*;

#[track_caller]
fn assert_verdicts(log: impl Fn(&Logger), holding: &[&str], failing: &[&str]) {
    for (conditions, expected) in [(holding, 1), (failing, 0)] {
        for condition in conditions {
            let (logger, lines) =
                Lines::of(configured("level = 'silly'").set("outputs.lines.when", condition));
            log(&logger);
            assert_eq!(lines.take().len(), expected, "{condition}");
        }
    }
}

#[test]
fn numbers_compare_as_numbers_and_exactly() {
    assert_verdicts(
        |logger| info!(logger: logger, "m"; status = 500, text = "90", big = u64::MAX, odd = (1u64 << 53) + 1, ms = 0.5, nan = f64::NAN, word = "inf"),
        &[
            "status >= 500",
            "status == 500.0",
            "status = '500'",
            "text < 100",
            "text = 9e1",
            "big = 18446744073709551615",
            "odd > 9007199254740992.0",
            "ms > -1",
            "ms < 1",
            "nan != 1",
            "status in (404, 500)",
            "status like '5??'",
        ],
        &[
            "status < 500",
            "big = 18446744073709551614",
            "odd = 9007199254740992",
            "text > 100",
            "nan >= 0",
            "nan < 0",
            "word > 1",
            "status not in (500)",
        ],
    );
}

#[test]
fn any_test_of_a_missing_name_is_false() {
    assert_verdicts(
        |logger| info!(logger: logger, "m"; none = None::<u8>),
        &["not exists gone", "not gone = 1", "exists none", "none = null", "none != 1"],
        &[
            "gone != 1",
            "gone not in (1)",
            "gone = null",
            "gone < 1",
            "gone contains ''",
            "gone like '*'",
            "exists tag",
            "tag != GET",
            "none != null",
        ],
    );
}

#[test]
fn durations_compare_with_durations() {
    assert_verdicts(
        |logger| info!(logger: logger, "m"; elapsed = Duration::from_micros(250_100), tiny = Duration::from_micros(7), go = "1m30s", ms = 300, job = json!({"took": Duration::from_secs(2)})),
        &["elapsed > 250ms", "elapsed < 0.26s", "tiny = 7us", "tiny < 1ms", "go = 90s", "job.took > 1s"],
        &["elapsed > 1s", "ms > 250ms", "elapsed > 1"],
    );
}

#[test]
fn names_reach_own_keys_fields_objects_and_lists() {
    let log = |logger: &Logger| {
        let (user, err) = (
            json!({"id": 7, "roles": ["admin", "dev"], "cars": [{"vin": "x"}]}),
            std::io::Error::other("time out"),
        );
        scope!("job"; shard = 1, region = "eu").run(|| {
            custom!(logger: logger.named("db"), target: "hyper::client", "GET", "/health", "é done"; err, user = user, id = 9, "x-request-id" = "r", "a.b" = 1, shard = 2);
        });
    };
    assert_verdicts(
        log,
        &[
            "user.id in (7, 9)",
            "user.roles = dev",
            "user.roles != guest",
            "user.cars.vin = x",
            "fields.id = 9",
            "id = 9",
            "`x-request-id` = r",
            "a.b = 1",
            "tag = GET AND context = /health",
            "target like \"hyper*\"",
            "name = db && scope = job",
            "file = conditions.rs",
            "line > 0",
            "message like '? done'",
            "message matches '^\\w d'",
            "error contains 'time out'",
            "error = 'time out'",
            "error.name = Error",
            "shard = 2",
            "region = eu",
            "exists pid",
        ],
        &[
            "record.id = 9",
            "user.roles != dev",
            "user = 7",
            "user.i = 7",
            "shard = 1",
            "tag = get",
            "target like hyper",
        ],
    );
}

#[test]
fn levels_order_by_priority() {
    let holding = [
        "level >= info",
        "level <= info",
        "level < warning",
        "level = SUCCESS",
        "level in (success, warn)",
        "level = 30",
    ];
    assert_verdicts(
        |logger| log!(logger: logger, Level::SUCCESS, "m"),
        &holding,
        &["level > info", "level = info"],
    );
    assert_verdicts(|logger| log!(logger: logger, Level::LOG, "m"), &["level < warn"], &["level >= error"]);
}

#[test]
fn not_binds_before_and_before_or() {
    assert_verdicts(
        |logger| info!(logger: logger, "m"; a = 1, b = 2, not = 3, exists = true),
        &[
            "a = 1 or a = 2 and b = 9",
            "not a = 2 and b = 2",
            "!(a = 1 && b = 9)",
            "! ! a=1",
            "not = 3",
            "exists = true",
            "a=9||b=2",
        ],
        &["(a = 1 or a = 2) and b = 9", "not a = 1 or b = 9"],
    );
}
