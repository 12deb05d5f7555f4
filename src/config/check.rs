//! Checks each setting by itself, before the layers are merged. One that is not valid is reported and left out, so that
//! the layer below it applies.

use std::time::Duration;

use figment::value::{Num, Value};

use super::diagnostics::Diagnostics;
use super::layers::{Layers, Setting, path_in};
use super::node::whole_number;
use super::origin::Layer;
use super::settings::deserializer::{Answer, Holds};
use super::settings::groups;
use super::settings::parsed::Definitions;
use super::settings::values::FormatName;
use super::{filters, units};
use crate::Filter;
use crate::format::OWN_KEYS;
use crate::words::{self, Invalid};

/// serde's words for a type, each with those that the author of a config knows.
const PLAIN_WORDS: [(&str, &str); 6] = [
    ("a boolean", "true or false"),
    ("a string", "text"),
    ("a sequence", LIST),
    ("usize", "a whole number of 0 or more"),
    ("a nonzero usize", "a whole number of 1 or more"),
    ("u16", "a whole number from 0 to 65535"),
];
const LIST: &str = "a list of texts";

/// Other loggers' names for a format, which only variables may use.
const FORMAT_ALIASES: [(&[&str], &str); 2] =
    [(&["pretty", "plain", "console", "human", "line"], "text"), (&["jsonl", "ndjson"], "json")];

/// A further test of a setting, or a choice of which to test.
pub(super) type Test<'a> = dyn FnMut(&mut Setting) -> Result<(), Vec<Invalid>> + 'a;

/// Reports and removes the users' settings in `path` that fail the test.
pub(super) fn keep_valid(
    layers: &mut Layers,
    path: &[&str],
    diagnostics: &mut Diagnostics,
    test: &mut Test<'_>,
) {
    layers.retain_in(path, &mut |setting| {
        if setting.layer().is_built_in() {
            return true;
        }
        !diagnostics.has_given_up_on(setting.layer())
            && test(setting)
                .map_err(|errors| errors.into_iter().for_each(|error| diagnostics.reject(setting, error)))
                .is_ok()
    });
}

/// Checks a setting against its key's type, and gives its value that type.
pub(super) fn setting(setting: &mut Setting, definitions: &Definitions) -> Result<(), Vec<Invalid>> {
    let levels = &definitions.levels;
    let entry = setting.inner_path().get(1).map_or("", String::as_str);
    let in_context = match (setting.name(), setting.text()) {
        // Variables have a syntax of their own for this key.
        ("level", Some(_)) => {
            return filters::parse_level(setting, levels).map(drop).map_err(|error| vec![error]);
        }
        ("targets", Some(text)) => Filter::default().add_rule(entry, text, levels),
        ("level_color", _) => levels.parse(entry).map(drop),
        ("format", Some(text)) if setting.layer() == Layer::Variable => {
            format_of_variable(text, definitions).map(|name| setting.value = name.into())
        }
        _ => Ok(()),
    };
    in_context.map_err(|error| vec![error])?;
    setting.value = typed_value(&setting.path(), setting, definitions)?;
    match (setting.name(), setting.text()) {
        ("fields" | "rules", _) => big_integers_to_text(&mut setting.value),
        ("rotate" | "console_color" | "facility", Some(word)) => {
            setting.value = word.trim().to_ascii_lowercase().into()
        }
        _ => {}
    }
    Ok(())
}

/// The value of `setting` as the key at `path` takes it.
pub(super) fn typed_value(
    path: &[&str],
    setting: &Setting,
    definitions: &Definitions,
) -> Result<Value, Vec<Invalid>> {
    let mismatch = |expected: &str| vec![setting.mismatch(expected).into()];
    if let Some(Holds::Word(known)) = groups::holds(path) {
        let text = setting.text().ok_or_else(|| mismatch(&format!("one of {}", known.join(", "))))?;
        let word = words::position(text, known).map(|index| known[index].into());
        return word.ok_or_else(|| vec![words::not_one_of("value", text, known)]);
    }
    let try_value =
        |value: &Value| (definitions.apply(|| groups::try_value(path, value)), definitions.take_errors());
    let (answer, causes) = try_value(&setting.value);
    if answer == Answer::Valid {
        return Ok(setting.value.clone());
    } else if let Some(value) = other_readings(setting).find(|value| try_value(value).0 == Answer::Valid) {
        return Ok(value);
    }
    let Answer::Expected(expected) = &answer else {
        return Err(if causes.is_empty() { vec![answer.to_string().into()] } else { causes });
    };
    let plain =
        PLAIN_WORDS.iter().find(|(serde, _)| serde == expected).map_or(expected.as_str(), |(_, plain)| plain);
    Err(match plain {
        LIST if setting.is_loose => {
            vec!["expected names with commas and no brackets, such as `user, session`".into()]
        }
        // The error is about an item.
        "text"
            if setting.value.as_array().is_some()
                && try_value(&Vec::<Value>::new().into()).0 == Answer::Valid =>
        {
            mismatch(LIST)
        }
        _ => mismatch(plain),
    })
}

/// What else a value may stand for: `3.0` for 3, and a variable's text for a flag, a number or a list.
fn other_readings(setting: &Setting) -> impl Iterator<Item = Value> {
    let text = setting.text().filter(|_| setting.is_loose).map(str::trim);
    let list = |text: &str| {
        text.split(',').map(str::trim).filter(|item| !item.is_empty()).map(String::from).collect::<Vec<_>>()
    };
    let readings = [
        whole_number(&setting.value).map(Value::from),
        duration_from_code(setting).map(|duration| format!("{duration:?}").into()),
        text.and_then(units::flag).map(Value::from),
        text.and_then(|text| text.parse::<u64>().ok()).map(Value::from),
        // Split at its commas, `["a", "b"]` would give names that match nothing.
        text.filter(|text| !text.starts_with('[')).map(|text| list(text).into()),
    ];
    readings.into_iter().flatten()
}

/// A `Duration` serializes as a table.
fn duration_from_code(setting: &Setting) -> Option<Duration> {
    let parts = setting.value.as_dict().filter(|parts| parts.len() == 2 && setting.origin.line == 0)?;
    let part = |name: &str| whole_number(parts.get(name)?);
    Duration::from_secs(part("secs")?).checked_add(Duration::from_nanos(part("nanos")?))
}

/// A variable's unknown word is more likely another logger's format than a formatter of the program.
fn format_of_variable(text: &str, definitions: &Definitions) -> Result<String, Invalid> {
    let alias = FORMAT_ALIASES.iter().find(|(aliases, _)| words::position(text, aliases).is_some());
    FormatName::known(text, definitions)
        .map(|format| format.name)
        .or_else(|error| Ok(alias.ok_or(error)?.1.into()))
}

/// Most readers of JSON would round an integer beyond 64 bits.
fn big_integers_to_text(value: &mut Value) {
    match value {
        Value::Num(_, Num::I128(number)) => *value = number.to_string().into(),
        Value::Num(_, Num::U128(number)) => *value = number.to_string().into(),
        Value::Array(_, items) => items.iter_mut().for_each(big_integers_to_text),
        Value::Dict(_, entries) => entries.values_mut().for_each(big_integers_to_text),
        _ => {}
    }
}

/// Checks that no two of the logger's own keys end up with one name, at the top level or in one output.
pub(super) fn renames(layers: &mut Layers, output: Option<&str>, diagnostics: &mut Diagnostics) {
    let name_in = |output, key| layers.winner(&path_in(output, &["rename", key]))?.text();
    let names = OWN_KEYS.map(|key| name_in(output, key).or(name_in(None, key)).unwrap_or(key).to_owned());
    keep_valid(layers, &path_in(output, &["rename"]), diagnostics, &mut |setting| {
        let name = setting.text().unwrap_or_default();
        let is_other = |key: &str| setting.path.last().is_some_and(|own| own != key);
        match OWN_KEYS.iter().zip(&names).find(|(key, taken)| is_other(key) && *taken == name) {
            _ if name.is_empty() => Err(vec!["the name is empty".into()]),
            Some((key, _)) => Err(vec![format!("`{name}` is the name of the key `{key}` already").into()]),
            None => Ok(()),
        }
    });
}
