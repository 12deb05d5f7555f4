//! The JSON Schema of the config. schemars derives it from the structs, and this module adds what the loader takes besides:
//! other spellings, `null` and shorthands. It keeps to draft 4, the only draft that the TOML language server taplo promises
//! to support.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::common::CommonSettings;
use super::console::ConsoleSettings;
use super::file::FileSettings;
use super::groups::{self, ALIASES, ANY_OUTPUT};
use super::logger::LoggerSettings;
use super::output::{self, DeliverySettings, NetworkSettings, OtlpSettings, SystemLogSettings, TlsSettings};
use super::parsed::{Named, Parsed, ParsedTable, Table};
use super::tables::{AnyValue, Masks, SecretKind, SecretName, VariableName};
use super::values::*;
use crate::config::choices::{ConsoleColor, Format, Rotation};
use crate::config::kind::OutputKind;
use crate::config::node::{Data, Node};
use crate::format::style::Style;
use crate::format::{OWN_KEYS, Pattern};
use crate::output::network::FACILITIES;
use crate::select::condition::{Condition, Name};
use crate::select::redact::TextKind;
use crate::time::{DatePattern, Locale, Zone};
use crate::{Filter, Level};

type Keys = Map<String, Value>;

macro_rules! schemas {
    ($($($type:ty),+ => $schema:expr;)*) => {$($(
        impl JsonSchema for $type {
            fn schema_name() -> Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                Schema::try_from($schema).unwrap_or_default()
            }
        }
    )+)*};
}

schemas! {
    Parsed<Pattern>, Parsed<DatePattern>, Parsed<FileNameFormat>, Parsed<Locale>, Parsed<PathBuf>, OptionalPath, SubDirectory,
        Parsed<Arc<Condition>>, Parsed<Name> => json!({ "type": "string" });
    Parsed<Filter>,  Parsed<Level> => suggested(Level::BUILT_IN.map(Level::name));
    Parsed<Zone> => suggested(Zone::names());
    Parsed<FormatName> => suggested(Format::built_in());
    Parsed<Style> => style();
    Parsed<Facility> => json!({ "enum": FACILITIES });
    Parsed<Rotation> => json!({ "anyOf": [{ "type": "boolean" }, { "enum": Rotation::WORDS }] });
    Parsed<ConsoleColor> => json!({ "anyOf": [{ "type": "boolean" }, { "enum": ConsoleColor::WORDS }] });
    Size, Parsed<RecordSize> =>
        json!({ "type": ["integer", "string"], "minimum": 1, "pattern": r"^\s*[0-9_.]+\s*([kKmMgGtT][iI]?)?[bB]?\s*$" });
    Parsed<Duration> => json!({ "type": "string", "pattern": r"^\s*([0-9_.]+\s*[a-zA-Z]+\s*)+$" });
    Rate => json!({ "type": "string", "pattern": r"^\s*[0-9]+\s*/.*[a-zA-Z]\s*$" });
    // TOML's 0o600 is a number by the time a validator sees it.
    Mode => json!({ "type": ["string", "integer"], "pattern": r"^\s*(0o)?0*[0-7]{3}\s*$", "maximum": 0o777 });
    FileName => json!({ "type": "string", "pattern": r"^[^./\\{%][^/\\{%]*$" });
    Parsed<Share> =>
        json!({ "type": ["number", "string"], "minimum": 0, "maximum": 1, "pattern": r"^\s*[0-9.]+\s*(%|/\s*[0-9.]+)?\s*$" });
    ReplayCount => json!({ "type": "integer", "minimum": 0, "maximum": ReplayCount::MOST });
    Masks<SecretName> => json!({ "type": ["boolean", "string", "array"], "items": { "type": "string" } });
    Masks<SecretKind> => json!({ "type": ["boolean", "string", "array"], "items": suggested(TextKind::WORDS) });
    Masks<VariableName> => json!({ "type": ["string", "array"], "items": { "type": "string" } });
    AnyValue => json!({});
    ParsedTable<Selection> => table_of(suggested(Level::BUILT_IN.map(Level::name)));
    ParsedTable<Style>, ParsedTable<StyleDefinition> => table_of(style());
    ParsedTable<HeaderValue> => table_of(json!({ "type": "string" }));
}

impl<T: JsonSchema> JsonSchema for Named<T> {
    fn schema_name() -> Cow<'static, str> {
        Table::<T>::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Table::<T>::json_schema(generator)
    }
}

/// Accepts any text, and lists `words` for an editor to suggest.
fn suggested<'a>(words: impl IntoIterator<Item = &'a str>) -> Value {
    json!({ "anyOf": [{ "type": "string" }, { "enum": words.into_iter().collect::<Vec<_>>() }] })
}

fn table_of(entry: Value) -> Value {
    json!({ "type": "object", "additionalProperties": entry })
}

fn style() -> Value {
    let byte = json!({ "type": "integer", "minimum": 0, "maximum": 255 });
    json!({ "anyOf": [{ "type": "string" }, byte, { "type": "array", "items": byte, "minItems": 3, "maxItems": 3 }] })
}

pub(crate) fn schema() -> Value {
    let top = [
        keys_of::<CommonSettings>(CommonSettings::defaults()),
        keys_of::<ConsoleSettings>(ConsoleSettings::defaults()),
        keys_of::<FileSettings>(FileSettings::defaults()),
        keys_of::<LoggerSettings>(LoggerSettings::defaults()),
    ];
    let top: Keys = top.into_iter().flatten().collect();
    let shared = |key: &str| (key.to_owned(), json!({ "$ref": format!("#/properties/{key}") }));
    let defaults = || Node::table(output::DEFAULTS.map(|(key, value)| (key, value.into())));
    let output = [
        keys_of::<DeliverySettings>(defaults()),
        keys_of::<NetworkSettings>(defaults()),
        keys_of::<SystemLogSettings>(defaults()),
        keys_of::<OtlpSettings>(defaults()),
        keys_of::<TlsSettings>(defaults()),
        groups::keys(ANY_OUTPUT).into_iter().filter(|key| top.contains_key(*key)).map(shared).collect(),
    ];
    let mut root = json!({
        "$schema": "http://json-schema.org/draft-04/schema#",
        "title": "logtune configuration",
        "type": "object",
        "definitions": {
            "level": top["levels"]["additionalProperties"],
            "output": { "type": "object", "properties": output.into_iter().flatten().collect::<Keys>() },
            "profile": { "type": "object", "properties": top.keys().map(|key| shared(key)).collect::<Keys>() },
        },
        "properties": top,
    });
    root["definitions"]["output"]["properties"]["kind"]["anyOf"] =
        suggested(OutputKind::words())["anyOf"].take();

    root["definitions"]["profile"]["properties"]["when"] = json!({
        "description": "Where the profile applies by itself: a condition over `environment`, `os`, `app` and `env.NAME`.",
        "type": "string",
    });

    let keys = &mut root["properties"];
    keys["profile"] = json!({
        "description": "Sets of settings to lay over the file.",
        "type": "object",
        "additionalProperties": { "$ref": "#/definitions/profile" },
    });
    keys["$schema"] = json!({ "description": "Where this schema is." });
    keys["outputs"]["additionalProperties"] = json!({ "$ref": "#/definitions/output" });
    keys["levels"]["additionalProperties"] =
        json!({ "anyOf": [{ "$ref": "#/definitions/level" }, style(), { "type": "boolean" }] });
    // In a format, `id = false` is short for `keys.id = false`.
    keys["formats"]["additionalProperties"]["additionalProperties"] = json!({ "enum": [false] });
    keys["rename"]["patternProperties"] = json!({ one_of(&OWN_KEYS): { "type": ["string", "null"] } });
    keys["rename"]["additionalProperties"] = false.into();
    loosen(&mut root, "#");
    root
}

/// The schemas of a struct's fields, with their defaults.
fn keys_of<T: JsonSchema>(defaults: Node) -> Keys {
    let generator =
        SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true).into_generator();
    let mut schema = generator.into_root_schema_for::<T>().to_value();
    add_defaults(&mut schema, defaults);
    serde_json::from_value(schema["properties"].take()).unwrap_or_default()
}

fn add_defaults(schema: &mut Value, defaults: Node) {
    for (key, default) in defaults.into_entries() {
        let Some(entry) = schema["properties"].get_mut(&key) else { continue };
        match default.data {
            Data::Table(_) => add_defaults(entry, default),
            Data::Loose(pairs) if entry["type"] == "object" => {
                entry["default"] = pairs.split(',').filter_map(|pair| pair.trim().split_once(':')).collect();
            }
            data => entry["default"] = json!(data.into_value()),
        }
    }
}

/// Makes a schema accept what the loader does. `pointer` is its place in the whole.
fn loosen(schema: &mut Value, pointer: &str) {
    let Some(schema) = schema.as_object_mut() else { return };
    schema.retain(|keyword, _| !["required", "format"].contains(&keyword.as_str()));
    if let Some(Value::String(text)) = schema.get_mut("description") {
        *text = text.replace('\n', " ");
    }
    // schemars gives each documented variant of an enum a schema of its own.
    if let Some(Value::Array(variants)) = schema.remove("oneOf") {
        schema.insert("enum".into(), variants.iter().map(|variant| variant["const"].clone()).collect());
    }
    if let Some(Value::Array(words)) = schema.remove("enum") {
        let pattern = one_of(&words.iter().filter_map(Value::as_str).collect::<Vec<_>>());
        schema.remove("type");
        schema.insert(
            "anyOf".into(),
            json!([{ "enum": words }, { "type": ["string", "null"], "pattern": pattern }]),
        );
        return;
    }
    if let Some(types) = schema.remove("type") {
        let mut types = types.as_array().cloned().unwrap_or(vec![types]);
        // Draft 4 does not count 3.0 as an integer.
        if let Some(integer) = types.iter_mut().find(|name| *name == "integer") {
            *integer = "number".into();
            schema.insert("multipleOf".into(), 1.into());
        }
        types.retain(|name| name != "null");
        schema.insert("type".into(), types.into_iter().chain(["null".into()]).collect());
    }
    if let Some(Value::Array(choices)) = schema.get_mut("anyOf") {
        let is_suggestion = choices[0]["type"] == "string" && choices[1].get("enum").is_some();
        for (index, choice) in choices.iter_mut().enumerate().take(if is_suggestion { 1 } else { usize::MAX })
        {
            loosen(choice, &format!("{pointer}/anyOf/{index}"));
        }
    }
    if let Some(entries) = schema.get_mut("additionalProperties") {
        loosen(entries, &format!("{pointer}/additionalProperties"));
    }
    for (name, definition) in
        schema.get_mut("definitions").and_then(Value::as_object_mut).into_iter().flatten()
    {
        loosen(definition, &format!("{pointer}/definitions/{name}"));
    }
    if let Some(Value::Object(keys)) = schema.get_mut("properties") {
        let spellings = loosen_keys(keys, pointer);
        schema.insert("patternProperties".into(), spellings.into());
        schema.entry("additionalProperties").or_insert(false.into());
    }
}

/// Returns the other spellings of each key. Editors offer only the documented one.
fn loosen_keys(keys: &mut Keys, table: &str) -> Keys {
    let mut spellings = Keys::new();
    for (key, entry) in keys {
        let pointer = format!("{table}/properties/{key}");
        loosen(entry, &pointer);
        if entry.get("$ref").is_none() && entry.get("default").is_none() {
            entry["default"] = Value::Null;
        }
        let aliases = ALIASES.iter().filter(|(_, name)| name == key).map(|(alias, _)| *alias);
        for name in aliases.chain([key.as_str()]).filter(|name| !name.starts_with('$')) {
            let letters: Vec<_> = any_case(&name.replace('_', "")).collect();
            spellings.insert(format!("^[_-]*{}[_-]*$", letters.join("[_-]*")), json!({ "$ref": pointer }));
        }
    }
    spellings
}

fn any_case(word: &str) -> impl Iterator<Item = String> {
    word.chars()
        .map(|c| if c.is_ascii_alphabetic() { format!("[{c}{}]", c.to_ascii_uppercase()) } else { c.into() })
}

fn one_of(words: &[&str]) -> String {
    format!(
        "^\\s*({})\\s*$",
        words.iter().map(|word| any_case(word).collect()).collect::<Vec<String>>().join("|")
    )
}
