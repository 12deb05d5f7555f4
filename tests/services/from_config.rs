//! A logger from a config, and the JSON that it writes.

use logtune::{Builder, Logger};
use serde_json::Value;

use crate::common::{Lines, at, isolated};

pub fn configured(config: &str) -> Builder {
    isolated()
        .clock(|| at("2026-12-24T12:00:00.123456789Z"))
        .set_default("outputs.lines.format", "json")
        .config_str(config)
}

/// The output `lines` writes `json`, unless the config says otherwise.
pub fn logger_with(config: &str) -> (Logger, Lines) {
    Lines::of(configured(config))
}

pub fn records(lines: &Lines) -> Vec<Value> {
    lines
        .take()
        .iter()
        .map(|line| serde_json::from_str(line).unwrap_or_else(|error| panic!("{error}: {line}")))
        .collect()
}

pub fn messages(lines: &Lines) -> Vec<String> {
    records(lines).iter().map(|record| record["message"].as_str().unwrap().into()).collect()
}
