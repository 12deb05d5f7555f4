//! `logtune check --against`.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use logtune::{Builder, Level, Logger, log};
use serde_json::{Value, json};

use crate::common::{Sandbox, at, run};

const TARGETS: [&str; 4] = ["shop", "shop::db", "hyper::client", "hyper_util"];
const LEVELS: [Level; 4] = [Level::DEBUG, Level::INFO, Level::WARN, Level::ERROR];
const SETTINGS: [&str; 12] = [
    "level = 'debug,hyper=warn'",
    "targets.'shop::db' = 'off'",
    "rate_limit = '20/s'",
    "replay.records = 5",
    "redact = ['route']",
    "rules.health = { when = 'route = \"/health\" and status < 400', drop = true }",
    "rules.noise = { when = 'target like \"hyper*\"', drop = true }",
    "rules.slow = { when = 'ms > 700', level = 'error', set = { slow = true } }",
    "rules.thin = { when = 'level <= info and exists ms', sample = '30%', by = 'ms' }",
    "rules.trim = { when = 'exists password', remove = ['status'] }",
    "outputs.problems = { kind = 'file', level = 'warn', format = 'logfmt' }",
    "outputs.audit = { kind = 'file', when = 'status = 500', format = 'json' }",
];

/// Makes the same calls at the same times for each builder. Returns the logger.
fn log_traffic(builder: Builder, seed: u64) -> Logger {
    let (millis, mut random) = (Arc::new(AtomicU64::new(0)), fastrand::Rng::with_seed(seed));
    let (clock, start) = (Arc::clone(&millis), at("2026-12-24T23:59:50Z"));
    let builder =
        builder.no_env().clock(move || start + Duration::from_millis(clock.load(Ordering::Relaxed)));
    let logger = builder.console(false).timezone("UTC").build().unwrap();
    for _ in 0..3000 {
        millis.fetch_add(random.u64(1..10), Ordering::Relaxed);
        let (target, level) = (random.choice(TARGETS).unwrap(), random.choice(LEVELS).unwrap());
        let (route, status) =
            (random.choice(["/health", "/orders"]).unwrap(), random.choice([200, 500]).unwrap());
        let ms = random.u32(..1000);
        match random.u8(..10) {
            0 => log!(logger: logger, target: target, level, "login"; password = "hunter2", status = status),
            _ => {
                log!(logger: logger, target: target, level, "done"; route = route, status = status, ms = ms)
            }
        }
    }
    logger.flush().unwrap();
    logger
}

/// Stores the traffic whole, in `stored`.
fn with_traffic(seed: u64) -> Sandbox {
    let sandbox = Sandbox::new();
    let builder =
        Logger::builder().no_config_file().level("debug").redact(false).set("outputs.file.format", "json");
    log_traffic(builder.directory(sandbox.path("stored")), seed);
    sandbox
}

fn tried(sandbox: &Sandbox, paths: &[&str]) -> Value {
    let ran = run(&mut sandbox.logtune(&[&["check", "--json", "--against"], paths].concat()));
    assert_eq!(ran.code, Some(0), "{ran:?}");
    serde_json::from_str(&ran.stdout).unwrap()
}

#[test]
fn the_counts_are_those_of_really_logging_the_records() {
    for seed in 0..24 {
        let (sandbox, mut random) = (with_traffic(seed), fastrand::Rng::with_seed(seed));
        let settings: Vec<_> = SETTINGS.into_iter().filter(|_| random.bool()).collect();
        let config = format!(
            "console = false\ntimezone = 'UTC'\noutputs.file.format = 'json'\n{}",
            settings.join("\n")
        );
        let path = sandbox.write("logger.toml", &config);
        let report = tried(&sandbox, &["stored"]);
        assert_eq!(sandbox.list("."), ["logger.toml", "stored"]);

        let stats =
            log_traffic(Logger::builder().config_file(path).directory(sandbox.path("real")), seed).stats();
        let volume = |output: &String| {
            let prefix = if output == "file" { "2026" } else { output };
            let names = sandbox.list("real").into_iter().filter(|name| name.starts_with(prefix));
            let text: String = names.map(|name| sandbox.read(format!("real/{name}"))).collect();
            (output.clone(), json!({ "records": text.lines().count(), "bytes": text.len() }))
        };
        let rules = stats.rules.iter().map(|(name, matched)| (name.clone(), json!(matched)));
        let reported = report["rules"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, rule)| (name.clone(), rule["matched"].clone()));
        assert_eq!(reported.collect::<Value>(), rules.collect::<Value>(), "{config}");
        assert_eq!(report["outputs"], stats.outputs.keys().map(volume).collect::<Value>(), "{config}");
        assert_eq!(report["records"], 3000);
    }
}

#[test]
fn what_matches_nothing_gets_the_nearest_that_does() {
    let sandbox = with_traffic(1);
    let config = "directory = 'stored'\nlevel = 'debug,hyperr=warn,shop=debug'
        rules.health = { when = 'rout = \"/health\"', drop = true }
        rules.db = { when = 'target = \"shop::bd\"', drop = true }";
    sandbox.write("logger.toml", config);
    let (report, text) = (
        tried(&sandbox, &[]),
        sandbox.list("stored").iter().map(|name| sandbox.read(format!("stored/{name}"))).collect::<String>(),
    );
    let of_shop = text.matches("\"target\":\"shop").count();
    assert_eq!(
        report["targets"],
        json!({ "hyperr": { "matched": 0, "nearest": "hyper" }, "shop": { "matched": of_shop } })
    );
    assert_eq!(
        report["rules"],
        json!({ "health": { "matched": 0, "nearest": "route" }, "db": { "matched": 0, "nearest": "shop::db" } })
    );
    assert_eq!(report["masked"], text.matches("hunter2").count());

    let shown = run(&mut sandbox.logtune(&["check", "--against"])).stdout;
    assert!(
        shown.contains("did you mean `hyper`?") && shown.contains("note: no record has `rout`"),
        "{shown}"
    );
    assert_eq!(run(&mut sandbox.logtune(&["check", "--against", "missing.jsonl"])).code, Some(1));
}

#[test]
fn a_sample_keeps_its_share_and_a_record_in_two_files_counts_once() {
    let sandbox = with_traffic(2);
    sandbox.write("stored/copy.jsonl", sandbox.read("stored/2026-12-24.jsonl"));
    sandbox.write("logger.toml", "level = 'debug'\nrules.thin = { when = 'level >= debug', sample = '10%' }");
    let report = tried(&sandbox, &["stored"]);
    assert_eq!((&report["records"], &report["rules"]["thin"]["matched"]), (&json!(3000), &json!(3000)));
    assert!((220..380).contains(&report["outputs"]["file"]["records"].as_u64().unwrap()), "{report}");
}
