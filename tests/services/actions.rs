//! What rules do to the records that they match.

use std::time::Duration;

use logtune::{custom, debug, error, info, scope};
use serde_json::json;

use crate::common::child::in_child;
use crate::common::{Lines, Sandbox, run};
use crate::from_config::*;

#[test]
fn each_rule_sees_the_record_as_it_was_made() {
    let (logger, lines) = logger_with(
        "redact = ['token']
        rules.a = { when = 'ms > 500', level = 'warn', set = { slow = true }, remove = ['ms', 'user.email', 'region'] }
        rules.b = { when = 'ms > 900 and token = abc', level = 'error' }
        rules.c = { when = 'slow = true or level >= warn', drop = true }
        rules.d = { when = 'path = /health', drop = true }",
    );
    scope!("job"; token = "abc", region = "eu").run(|| {
        info!(logger: logger, "slow"; ms = 950, user = json!({"id": 7, "email": "a@b.c"}));
        info!(logger: logger, "health"; ms = 950, path = "/health");
        info!(logger: logger, "quick"; ms = 5);
    });
    let [slow, quick] = &records(&lines)[..] else { panic!() };
    let seen = ["level", "slow", "ms", "user", "region", "token"].map(|key| &slow[key]);
    assert_eq!(json!(seen), json!(["error", true, null, {"id": 7}, null, "[REDACTED]"]));
    assert_eq!(json!([quick["level"], quick["region"]]), json!(["info", "eu"]));
}

#[test]
fn outputs_judge_the_new_level_and_their_own_condition() {
    let (alerts, audit) = (Lines::default(), Lines::default());
    let config = "rules.slow = { when = 'exists slow', level = 'warn' }
        rules.noisy = { when = 'exists noisy', level = 'debug' }
        replay.level = 'debug'
        outputs.alerts = { level = 'warn', format = 'json' }
        outputs.audit = { when = 'tag = AUDIT or exists actor', format = 'json' }";
    let (logger, lines) =
        Lines::of(configured(config).sink("alerts", alerts.sink()).sink("audit", audit.sink()));
    info!(logger: logger, "raised"; slow = true);
    info!(logger: logger, "lowered"; noisy = true);
    debug!(logger: logger, "stopped"; slow = true);
    custom!(logger: logger, "AUDIT", "login", "tagged");
    assert_eq!(
        [&lines, &alerts, &audit].map(messages),
        [&["raised", "tagged"][..], &["raised"], &["tagged"]]
    );
    error!(logger: logger, "failed"; actor = "ada");
    assert_eq!([&lines, &audit].map(messages), [&["lowered", "stopped", "failed"][..], &["failed"]]);
}

#[test]
fn sampling_keeps_whole_requests_and_the_same_ones_everywhere() {
    let (logger, lines) = logger_with(
        "rules.all = { sample = '50%' }\nrules.busy = { when = 'exists request_id', sample = '1%', by = 'request_id' }",
    );
    for id in 0..20_000 {
        scope!("request"; request_id = id).run(|| info!(logger: logger, "start"));
        info!(logger: logger, "end"; request_id = id.to_string());
    }
    let kept = records(&lines);
    assert!((300..500).contains(&kept.len()), "{}", kept.len());
    assert!(
        kept.chunks(2).all(|pair| pair[1]["request_id"].as_str() == Some(&pair[0]["request_id"].to_string())
            && pair[1]["sample_rate"] == 100)
    );
    // Another process, or a later release, must keep these very requests.
    assert_eq!(json!([0, 2, 4].map(|index| &kept[index]["request_id"])), json!([104, 206, 332]));

    (0..4000).for_each(|_| info!(logger: logger, "no id"));
    assert!((1700..2300).contains(&records(&lines).len()));
}

#[test]
fn an_error_replays_only_its_own_request() {
    let (logger, lines) =
        logger_with("redact = ['request_id']\nreplay = { level = 'debug', by = 'request_id' }");
    let request = |id: u8| scope!("request"; request_id = id);
    [1, 2].into_iter().for_each(|id| request(id).run(|| debug!(logger: logger, "step of {id}")));
    debug!(logger: logger, "outside");
    [2, 2, 1].into_iter().for_each(|id| request(id).run(|| error!(logger: logger, "{id} failed")));
    assert_eq!(messages(&lines), ["step of 2", "2 failed", "2 failed", "step of 1", "1 failed"]);
}

#[test]
fn skipped_records_are_counted_at_a_flush_and_when_the_logger_ends() {
    let (logger, lines) =
        logger_with("rate_limit = '5/s'\nrules.health = { when = 'exists health', drop = true }");
    let burst = || (0..50).for_each(|_| error!(logger: logger, "down"));
    burst();
    logger.flush().unwrap();
    logger.flush().unwrap();
    let all = records(&lines);
    assert_eq!(
        json!([all.len(), all[5]["skipped"], all[5]["level"], all[5]["line"]]),
        json!([6, 45, "error", all[0]["line"]])
    );

    // What a rule drops uses up none of the site's limit.
    for is_health in (0..20).map(|number| number < 19) {
        let scope = if is_health { scope!("request"; health = true) } else { scope!("request") };
        scope.run(|| info!(logger: logger, every: Duration::from_secs(5), "request"));
    }
    burst();
    drop(logger);
    assert_eq!(messages(&lines), ["request", "50 records were skipped"]);
}

#[test]
fn skipped_records_are_counted_at_exit() {
    let (sandbox, _) = in_child(
        |_, command| _ = command.env("LOG_RATE_LIMIT", "5/min").env("LOG_ROTATE", "false"),
        || {
            logtune::init().unwrap();
            (0..50).for_each(|_| log::error!("down"));
        },
    );
    assert!(sandbox.read("logs/log.jsonl").lines().last().unwrap().contains(r#"{"skipped":45}"#));
}

#[test]
fn the_command_explains_a_record_and_a_variable_turns_a_rule_off() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "logger.toml",
        "console = false
        rules.health-check = { when = 'path = /health', drop = true }
        rules.slow = { when = 'ms > 500', level = 'warn' }
        outputs.audit = { kind = 'file', when = 'exists actor' }
        outputs.errors = { kind = 'file', level = 'error' }",
    );
    let mut command = sandbox.logtune(&["log", "--explain", "-f", "ms=600", "-f", "path=/health", "hello"]);
    assert_eq!(
        run(&mut command).stdout,
        "rules that matched: health-check, slow\nno output took it: a rule drops it, or leaves it out of its sample\n"
    );
    assert_eq!(
        run(command.env("LOG_RULES__HEALTH_CHECK__ENABLED", "false")).stdout,
        "rules that matched: slow\nits level went from info to warn\nthe output `audit` skipped it: its `when` does not match\n\
        the output `errors` skipped it: its level is `error`\nthe output `file` took it\n"
    );
    assert_eq!(
        run(command.env("LOG_SILENT", "true")).stdout,
        "no output took it: all are turned off, as by `silent`\n"
    );
    assert_eq!(sandbox.list("logs").len(), 1);
}

#[test]
fn rules_on_target_and_level_follow_each_call_and_each_logger() {
    let log_all = |logger: &logtune::Logger| {
        for target in ["db", "web"] {
            info!(logger: logger, target: target, "{target}");
        }
        for level in [logtune::Level::INFO, logtune::Level::WARN, logtune::Level::INFO] {
            logtune::log!(logger: logger, level, "{}", level.name());
        }
    };
    for (when, kept) in [
        ("target like 'services*' and level = info", &["db", "web", "warn"][..]),
        ("target = db or level = warn", &["web", "info", "info"]),
        ("not target = web and message != info", &["web", "info", "info"]),
    ] {
        let (logger, lines) = logger_with(&format!("rules.r = {{ when = \"{when}\", drop = true }}"));
        log_all(&logger);
        assert_eq!(messages(&lines), kept, "{when}");
    }
}
