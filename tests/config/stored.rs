//! Config files of release 0.1, which every later release must read alike.

use logtune::config::ConsoleColor;
use logtune::{Config, Logger};
use serde_json::{Value, json};
use std::path::Path;
use std::sync::Arc;

use crate::common::Sandbox;
use crate::support::*;

/// Silent, so that no output is opened.
fn load(name: &str) -> Arc<Config> {
    let builder = Logger::builder().no_env().config_file(checkout("tests/config/stored").join(name));
    builder.silent(true).build().unwrap().config()
}

#[cfg(all(feature = "otlp", unix))]
#[test]
fn the_stored_toml_resolves_as_it_did() {
    use std::time::Duration;

    use logtune::Inspect;
    use logtune::config::{Durability, Format, Overflow, Stream, Theme};

    let config = load("logger.toml");
    assert_eq!(*config.filter(), "debug,-http,-silly,shop::db=trace,hyper=warn");
    assert_eq!((config.console_color(), config.stream()), (ConsoleColor::Always, Stream::Stdout));
    assert_eq!((config.format(), config.theme()), (Format::Logfmt, Theme::Aligned));
    assert_eq!((config.directory(), config.sub_directory()), (Path::new("var/log"), Some(Path::new("shop"))));
    assert_eq!((config.max_size(), config.max_total_size()), (Some(10_000_000), Some(1 << 30)));
    assert_eq!((config.max_record_size(), config.file_mode()), (1 << 20, Some(0o640)));
    assert_eq!(config.max_age(), Some(Duration::from_secs(30 * 86_400)));
    assert_eq!(config.rate_limit(), Some((100, Duration::from_secs(1))));
    assert_eq!(
        ["info", "audit", "sql"].map(|level| &config.level_color()[level]),
        ["#56b870", "brightMagenta", "cyan"]
    );
    assert_eq!((config.levels()["sql"].priority(), config.levels()["sql"].label()), (Some(22), Some("SQL")));
    let inspect = Inspect::new().break_length(100).depth(4).max_array_length(10).max_message_length(2000);
    assert_eq!(*config.inspect(), inspect.split_length(500).separator(" | ").json(true));
    assert_eq!((config.replay().level(), config.replay().records()), ("trace", 50));

    let outputs = config.outputs();
    assert_eq!(outputs.keys().collect::<Vec<_>>(), ["collector", "console", "file", "problems", "syslog"]);
    let [collector, console, file, problems, syslog] = outputs.values().collect::<Vec<_>>()[..] else {
        panic!()
    };
    assert_eq!((console.format(), console.durability()), (Format::Logfmt, Some(Durability::Direct)));
    assert_eq!(
        (file.format(), file.durability(), file.file().unwrap().max_files()),
        (Format::Echo, Some(Durability::Journal), Some(14))
    );
    assert_eq!((problems.filter().to_string().as_str(), problems.format()), ("warn,-silly", Format::Json));
    assert_eq!((problems.queue(), problems.overflow()), (Some(1_000_000), Overflow::Drop));
    assert_eq!((syslog.kind(), syslog.queue(), collector.kind()), ("syslog", Some(4_000_000), "otlp"));
    let explained = values(&with_toml(include_str!("stored/logger.toml")), &[]);
    assert_eq!(
        ["syslog.facility", "collector.timeout", "collector.compress"]
            .map(|key| &explained[format!("outputs.{key}")]),
        [&Value::from("local3"), &"3s".into(), &false.into()]
    );
}

fn leaves(way: String, value: &Value, found: &mut Vec<(String, Value)>) {
    match value.as_object() {
        Some(table) => table.iter().for_each(|(key, value)| leaves(format!("{way}.{key}"), value, found)),
        None => found.push((way[1..].into(), value.clone())),
    }
}

#[test]
fn each_value_of_the_stored_toml_arrives_under_its_key() {
    let text = include_str!("stored/logger.toml");
    let (values, mut written) = (values(&with_toml(text), &[]), Vec::new());
    leaves(String::new(), &toml::from_str(text).unwrap(), &mut written);
    assert_eq!(written.len(), 76);
    for (key, value) in written.iter().filter(|(key, _)| !key.starts_with("profile.")) {
        match key.as_str() {
            "levels.audit" => assert_eq!(values["levels.audit.style"], *value),
            "levels.silly" => assert_eq!(values["levels.silly.enabled"], *value),
            "outputs.collector.headers.X-Scope-OrgID" => assert_eq!(values[key], "[REDACTED]"),
            _ => assert_eq!(values[key], *value, "{key}"),
        }
    }
    let production = crate::support::values(&with_toml(text), &[("LOG_PROFILE", "production")]);
    assert_eq!(json!([production["level"], production["format"]]), json!(["warn,hyper=warn", "json"]));
}

#[test]
fn the_stored_echo_json_resolves_as_it_did() {
    let config = load("logger.json");
    assert_eq!(
        (config.directory(), config.sub_directory()),
        (Path::new("storage/logs"), Some(Path::new("api")))
    );
    assert_eq!(
        (config.level(), config.max_files(), config.file_name_format()),
        ("trace", Some(7), "yyyyMMdd")
    );
    assert_eq!(
        [
            config.disable_file(),
            config.rotate() == logtune::config::Rotation::Daily,
            config.console(),
            config.pretty_print()
        ],
        [false, true, true, false]
    );
    assert_eq!((config.console_color(), config.timezone()), (ConsoleColor::Never, "Europe/Berlin"));
    assert_eq!(["trace", "fatal"].map(|level| &config.level_color()[level]), ["gray", "inverse"]);
    assert_eq!(json!(config.custom_colors()), json!({ "GET": "green", "WS": "yellow" }));

    let sandbox = Sandbox::new();
    sandbox.write("logger.json", include_str!("stored/logger.json"));
    let line = logtune(&sandbox, &["log", "--level", "trace", "x"], &[]).stdout;
    assert_eq!(line.replace(|c: char| c.is_ascii_digit(), "0"), "00.00.0000 00:00 TRACE » x\n");
    assert_eq!(logtune(&sandbox, &["log", "--tag", "WS", "--context", "/", "x"], &[]).stdout, "WS / » x\n");
    assert_eq!(
        sandbox.list("storage/logs/api")[0].replace(|c: char| c.is_ascii_digit(), "0"),
        "00000000.jsonl"
    );
}
