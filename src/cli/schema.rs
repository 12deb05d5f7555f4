//! The JSON Schema of the config, generated from the table of keys. It keeps to draft 4, the only draft that the TOML
//! language server taplo promises to support.

use serde_json::{Map, Value, json};

use crate::config::OutputKind;
use crate::config::keys::{KEYS, LEVEL_KEYS};
use crate::config::rotation::Rotation;
use crate::config::shape::{KEY_ALIASES, Key, Names, Shape, place};
use crate::format::OWN_KEYS;
use crate::time::Zone;

pub(super) fn schema() -> Value {
    let header =
        json!({ "$schema": "http://json-schema.org/draft-04/schema#", "title": "logtune configuration" });
    let mut root = joined(header, table(KEYS, place::TOP, "#"));
    root["properties"]["$schema"] = json!({ "description": "Where this schema is.", "default": null });
    root["properties"]["profile"] = json!({
        "description": "Sets of settings, of which LOG_PROFILE picks one to lay over the file.",
        "default": {},
        "type": ["object", "null"],
        "additionalProperties": reference("#/definitions/profile"),
    });
    root["patternProperties"][any_spelling("profile")] = reference("#/properties/profile");
    // In a format, `id = false` is short for `keys.id = false`.
    root["properties"]["formats"]["additionalProperties"]["additionalProperties"] =
        json!({ "enum": [false] });
    root["definitions"] = json!({
        "level": table(LEVEL_KEYS, place::TOP, "#/definitions/level"),
        "output": table(KEYS, place::OUTPUT, "#/definitions/output"),
        "profile": table(KEYS, place::TOP, "#/definitions/profile"),
    });
    root
}

fn reference(pointer: &str) -> Value {
    json!({ "$ref": pointer })
}

fn joined(mut first: Value, second: Value) -> Value {
    if let (Value::Object(first), Value::Object(second)) = (&mut first, second) {
        first.extend(second);
    }
    first
}

fn any_case(word: &str) -> impl Iterator<Item = String> {
    word.chars()
        .map(|c| if c.is_ascii_alphabetic() { format!("[{c}{}]", c.to_ascii_uppercase()) } else { c.into() })
}

/// Returns a regex that matches a key as the config loader does: in any case, and with or without `_` and `-`.
fn any_spelling(name: &str) -> String {
    format!("^[_-]*{}[_-]*$", any_case(&name.replace('_', "")).collect::<Vec<_>>().join("[_-]*"))
}

/// Returns the schema of a table. `properties` has each key's documented spelling, which editors offer for completion,
/// and `patternProperties` accepts the other spellings. `pointer` is the table's JSON pointer within the schema.
fn table(keys: &'static [Key], places: u8, pointer: &str) -> Value {
    let (mut properties, mut patterns) = (Map::new(), Map::new());
    for key in keys.iter().filter(|key| key.places & places != 0) {
        let repeats_top_level = pointer != "#" && std::ptr::eq(keys, KEYS) && key.places & place::TOP != 0;
        let home = format!("{}/properties/{}", if repeats_top_level { "#" } else { pointer }, key.name);
        let about = json!({ "description": key.doc.trim(), "default": default(key) });
        let entry = match key.name {
            _ if repeats_top_level => reference(&home),
            "kind" => joined(about, suggested(OutputKind::words())),
            _ => joined(about, shape(&key.shape, &home)),
        };
        properties.insert(key.name.into(), entry);
        let aliases = KEY_ALIASES.iter().filter(|(_, name)| *name == key.name).map(|(alias, _)| *alias);
        patterns.extend(aliases.chain([key.name]).map(|name| (any_spelling(name), reference(&home))));
    }
    json!({ "type": ["object", "null"], "properties": properties, "patternProperties": patterns, "additionalProperties": false })
}

fn default(key: &Key) -> Value {
    match (&key.shape, key.default) {
        (Shape::Map(..), pairs) => {
            let pairs = pairs
                .into_iter()
                .flat_map(|pairs| pairs.split(','))
                .filter_map(|pair| pair.trim().split_once(':'));
            Value::Object(pairs.map(|(name, value)| (name.into(), value.into())).collect())
        }
        (Shape::Table(_), _) => json!({}),
        (Shape::TextList | Shape::SecretNames | Shape::Variables, _) => json!([]),
        (
            Shape::Flag | Shape::Count { .. } | Shape::ConsoleColor | Shape::Rotation | Shape::TextKinds,
            Some(text),
        ) => text.parse().unwrap_or_default(),
        (_, text) => json!(text),
    }
}

/// Returns a schema that accepts any string, and lists `words` for an editor to suggest.
fn suggested<'a>(words: impl IntoIterator<Item = &'a str>) -> Value {
    json!({ "anyOf": [{ "enum": words.into_iter().collect::<Vec<_>>() }, { "type": ["string", "null"] }] })
}

fn one_of(words: &[&str]) -> String {
    format!(
        "^\\s*({})\\s*$",
        words.iter().map(|word| any_case(word).collect()).collect::<Vec<String>>().join("|")
    )
}

/// Returns the constraints for a whole number. It uses `multipleOf` and not the type `integer`, since the loader
/// accepts `3.0`, which draft 4 does not count as an integer.
fn whole(least: u64, most: u64) -> Value {
    let maximum = if most == u64::MAX { json!({}) } else { json!({ "maximum": most }) };
    joined(json!({ "multipleOf": 1, "minimum": least }), maximum)
}

fn shape(shape: &'static Shape, pointer: &str) -> Value {
    let text_like = |pattern: &str| json!({ "type": ["string", "null"], "pattern": pattern });
    let byte = json!({ "type": "integer", "minimum": 0, "maximum": 255 });
    match shape {
        Shape::Flag => json!({ "type": ["boolean", "null"] }),
        Shape::Count { least, most } => {
            joined(whole(*least, *most), json!({ "type": ["integer", "number", "null"] }))
        }
        Shape::Size { least, most } => {
            let text = "^\\s*[0-9_.]+\\s*([kKmMgGtT][iI]?)?[bB]?\\s*$";
            joined(
                whole(*least, *most),
                json!({ "type": ["integer", "number", "string", "null"], "pattern": text }),
            )
        }
        Shape::Duration => text_like("^\\s*([0-9_.]+\\s*[a-zA-Z]+\\s*)+$"),
        Shape::Rate => text_like("^\\s*[0-9]+\\s*/.*[a-zA-Z]\\s*$"),
        // TOML's 0o600 is a number by the time a validator sees it.
        Shape::Mode => {
            json!({ "type": ["string", "integer", "null"], "pattern": "^\\s*(0o)?0*[0-7]{3}\\s*$", "maximum": 0o777 })
        }
        Shape::Choice(words) => json!({ "anyOf": [{ "enum": words }, text_like(&one_of(words))] }),
        Shape::ConsoleColor => {
            json!({ "anyOf": [{ "enum": [true, false, "always"] }, text_like(&one_of(crate::config::ConsoleColor::WORDS))] })
        }
        Shape::Rotation => {
            json!({ "anyOf": [{ "type": ["boolean", "null"] }, { "enum": Rotation::WORDS }, text_like(&one_of(Rotation::WORDS))] })
        }
        Shape::FileName => text_like(r"^[^./\\{%][^/\\{%]*$"),
        Shape::Zone => {
            let mut names: Vec<_> = Zone::names().collect();
            names.sort_unstable();
            suggested(names)
        }
        Shape::Level | Shape::Filter | Shape::Selection => {
            suggested(crate::Level::BUILT_IN.map(crate::Level::name))
        }
        Shape::Style => {
            json!({ "anyOf": [{ "type": ["string", "null"] }, byte, { "type": "array", "items": byte, "minItems": 3, "maxItems": 3 }] })
        }
        Shape::TextList => json!({ "type": ["array", "null"], "items": { "type": "string" } }),
        Shape::SecretNames => {
            json!({ "type": ["boolean", "string", "array", "null"], "items": { "type": "string" } })
        }
        Shape::Variables => json!({ "type": ["string", "array", "null"], "items": { "type": "string" } }),
        Shape::TextKinds => {
            json!({ "type": ["boolean", "string", "array", "null"], "items": suggested(crate::select::redact::TextKind::WORDS) })
        }
        Shape::Share => {
            json!({ "type": ["number", "string", "null"], "minimum": 0, "maximum": 1, "pattern": "^\\s*[0-9.]+\\s*(%|/\\s*[0-9.]+)?\\s*$" })
        }
        Shape::Any => json!({}),
        Shape::Map(Names::RecordKeys, inner) => {
            let patterns = json!({ one_of(&OWN_KEYS): self::shape(inner, pointer) });
            json!({ "type": ["object", "null"], "patternProperties": patterns, "additionalProperties": false })
        }
        Shape::Map(_, inner) => {
            json!({ "type": ["object", "null"], "additionalProperties": self::shape(inner, &format!("{pointer}/additionalProperties")) })
        }
        Shape::Table(keys) => table(keys, place::TOP, pointer),
        Shape::Format => suggested(crate::config::Format::built_in()),
        Shape::LevelDefinition(_) => {
            json!({ "anyOf": [reference("#/definitions/level"), self::shape(&Shape::Style, pointer), { "type": "boolean" }] })
        }
        Shape::Output(_) => reference("#/definitions/output"),
        _ => json!({ "type": ["string", "null"] }),
    }
}
