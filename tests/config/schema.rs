//! The schema: it is current, a real validator agrees with the loader, and the manual names each key.

use serde_json::{Value, json};

use crate::common::Sandbox;
use crate::support::*;

pub fn stored() -> Value {
    serde_json::from_str(&std::fs::read_to_string(checkout("schema/logger.schema.json")).unwrap()).unwrap()
}

/// Each table of keys in the schema, with the way to it in a config.
pub fn tables(schema: &Value) -> [(&'static str, &serde_json::Map<String, Value>); 6] {
    [
        ("", "/properties"),
        ("inspect.", "/properties/inspect/properties"),
        ("replay.", "/properties/replay/properties"),
        ("spans.", "/properties/spans/properties"),
        ("levels.NAME.", "/definitions/level/properties"),
        ("outputs.NAME.", "/definitions/output/properties"),
    ]
    .map(|(way, pointer)| (way, schema.pointer(pointer).unwrap().as_object().unwrap()))
}

/// The dotted keys, without those that an output shares with the top level.
pub fn keys(schema: &Value) -> Vec<(String, &Value)> {
    let all = tables(schema)
        .into_iter()
        .flat_map(|(way, keys)| keys.iter().map(move |(key, entry)| (format!("{way}{key}"), entry)));
    all.filter(|(_, entry)| entry.get("$ref").is_none()).collect()
}

fn verdicts(validator: &jsonschema::Validator, config: &Value) -> (bool, bool) {
    let ran = logtune(&with_file("logger.json", config.to_string()), &["check"], &[]);
    (validator.is_valid(config), ran.code == Some(0))
}

#[test]
fn the_stored_schema_is_what_the_command_prints() {
    let printed: Value = serde_json::from_str(&logtune(&Sandbox::new(), &["schema"], &[]).stdout).unwrap();
    assert!(printed == stored(), "run `cargo run --features cli -- schema > schema/logger.schema.json`");
}

#[test]
fn it_is_draft_4_and_each_key_has_a_description_and_a_default() {
    let schema = stored();
    assert!(jsonschema::draft4::meta::is_valid(&schema));
    let explained = values(&Sandbox::new(), &[]);
    for (key, entry) in keys(&schema) {
        assert!(entry["description"].as_str().is_some_and(|text| text.ends_with('.')), "{key}");
        let default = entry.get("default").unwrap();
        if let Some(value) = explained.get(&key).filter(|value| !value.is_null()) {
            assert_eq!(default, value, "{key}");
        }
    }
}

#[test]
fn the_validator_and_the_loader_accept_the_shipped_configs() {
    let validator = jsonschema::validator_for(&stored()).unwrap();
    let looks = std::fs::read_dir(checkout("examples/looks")).unwrap().map(|look| look.unwrap().path());
    let looks: Vec<_> = looks.filter(|look| look.is_dir()).map(|look| look.join("logger.toml")).collect();
    assert!(!looks.is_empty());
    let others =
        ["logger.toml", "tests/config/stored/logger.toml", "tests/config/stored/logger.json"].map(checkout);
    for path in looks.into_iter().chain(others) {
        let path = std::path::absolute(path).unwrap();
        let text = std::fs::read_to_string(&path).unwrap();
        let config: Value = serde_json::from_str(&text).unwrap_or_else(|_| toml::from_str(&text).unwrap());
        validator.validate(&config).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let ran = logtune(&Sandbox::new(), &["check", "--config", path.to_str().unwrap()], &[]);
        assert_eq!(ran.code, Some(0), "{}", ran.stderr);
    }
}

/// Respells the keys, and leaves the names that users chose.
fn respelt(value: &Value, keys: &[&String], spell: fn(&str) -> String) -> Value {
    let Some(table) = value.as_object() else { return value.clone() };
    let key = |name: &String| if keys.contains(&name) { spell(name) } else { name.clone() };
    table.iter().map(|(name, value)| (key(name), respelt(value, keys, spell))).collect()
}

#[test]
fn both_take_every_key_in_every_spelling() {
    let schema = stored();
    let validator = jsonschema::validator_for(&schema).unwrap();
    let keys: Vec<_> = tables(&schema).into_iter().flat_map(|(_, keys)| keys.keys()).collect();
    let config: Value = toml::from_str(include_str!("stored/logger.toml")).unwrap();
    let expected = values(&with_file("logger.json", config.to_string()), &[("LOG_PROFILE", "production")]);
    let spellings: [fn(&str) -> String; 4] = [
        |key| key.replace('_', "-"),
        |key| {
            key.split('_')
                .enumerate()
                .map(|(n, word)| if n == 0 { word.into() } else { word[..1].to_uppercase() + &word[1..] })
                .collect()
        },
        |key| key.replace('_', ""),
        str::to_uppercase,
    ];
    for spell in spellings {
        let config = respelt(&config, &keys, spell);
        validator.validate(&config).unwrap();
        assert_eq!(
            values(&with_file("logger.json", config.to_string()), &[("LOG_PROFILE", "production")]),
            expected
        );
    }
}

#[test]
fn both_take_every_form_of_a_value() {
    let schema = stored();
    let validator = jsonschema::validator_for(&schema).unwrap();
    let all_null: Value = tables(&schema)[0].1.keys().map(|key| (key.clone(), Value::Null)).collect();
    for config in [
        all_null,
        json!({ "$schema": "x", "stream": " STDERR ", "consoleColor": "Always", "timezone": "asia/tokyo", "level": "Error|info" }),
        json!({ "max_files": 3.0, "max_size": 1e6, "max_total_size": "1_0.5 gib", "max_age": "1h 30 Minutes" }),
        json!({ "rate_limit": " 5 / 10min ", "file_mode": "0o600", "sub_directory": "", "rename": { "TIME": "t" } }),
        json!({ "custom_colors": { "a": 208, "b": [0, 255, 255], "c": null }, "level_color": { "silent": "gray" } }),
        json!({ "levels": { "a": "red", "b": 9, "http": false, "c": {}, "d": [1, 2, 3], "e": null } }),
        json!({ "outputs": { "a": { "kind": "OTLP", "endpoint": "http://logs.invalid" }, "b": null }, "profile": { "c": null } }),
    ] {
        assert_eq!(verdicts(&validator, &config), (true, true), "{config}");
    }
}

#[test]
fn both_refuse_a_typo() {
    let validator = jsonschema::validator_for(&stored()).unwrap();
    for config in [
        json!({ "levle": "info" }),
        json!({ "stream": "stdot" }),
        json!({ "maxFiles": "3" }),
        json!({ "max_files": 1.5 }),
        json!({ "max_files": 0 }),
        json!({ "max_size": "10 XB" }),
        json!({ "max_age": { "secs": 1, "nanos": 0 } }),
        json!({ "console": "true" }),
        json!({ "kind": "file" }),
        json!({ "inspect": { "dpeth": 1 } }),
        json!({ "rename": { "tiem": "t" } }),
        json!({ "levels": { "db": { "priorty": 1 } } }),
        json!({ "outputs": { "file": { "max_fils": 1 } } }),
        json!({ "profile": { "ci": { "levle": "info" } } }),
    ] {
        assert_eq!(verdicts(&validator, &config), (false, false), "{config}");
    }
}

#[test]
fn the_table_in_the_manual_has_each_key_and_no_other() {
    let manual = std::fs::read_to_string(checkout("docs/keys.md")).unwrap();
    let section = manual.split("\n## ").next().unwrap();
    let mut listed: Vec<_> =
        section.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next()).collect();
    let mut expected: Vec<_> = keys(&stored()).into_iter().map(|(key, _)| key).collect();
    listed.sort_unstable();
    expected.sort_unstable();
    assert_eq!(listed, expected);
}
