//! Each setting's value, its origin and what it overrode, as `logtune explain` shows them. Secrets are masked.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::choices::{ConsoleColor, Format};
use super::keys::KEYS;
use super::model::Config;
use super::origin::{Layer, Origin};
use super::parse::filters::{overridden_targets, parse_level};
use super::parse::leaf;
use super::parse::masking::{entries_of, switch_of};
use super::resolve::Resolution;
use super::rotation::Rotation;
use super::shape::{Key, Shape, place};
use super::tree::{EXISTS, Setting, Tree};
use crate::record::value::{MASK, Tape};
use crate::select::filter::RustLog;
use crate::words;

/// Each dotted key with its values and their origins, the winner last.
type History = BTreeMap<String, Vec<(Value, Origin)>>;

/// A value, the name of its origin, and true if that is built in.
pub(crate) type Explained = (Value, String, bool);

#[derive(Default)]
pub(crate) struct Explanation {
    /// Each dotted key with its values, the winner last.
    pub settings: BTreeMap<String, Vec<Explained>>,
    pub warnings: Vec<String>,
}

impl Explanation {
    pub fn of(resolution: &Resolution) -> Self {
        let (redactor, mut space) = (&resolution.config.redactor, String::new());
        let mut explained = |key: &str, (value, origin): (Value, Origin)| {
            // The names in these tables are the user's own, so their values are shown as a record's fields are.
            let field = key
                .strip_prefix("fields.")
                .or_else(|| Some(key.split_once(".set.").or(key.split_once(".resource."))?.1));
            let mut tape = Tape::default();
            tape.push_field(field.unwrap_or("value"), usize::MAX, |writer| {
                serde::Serialize::serialize(&value, writer)
            });
            let masked = redactor
                .mask_tape(&mut tape, &mut space)
                .then(|| tape.entries().next().map(|(_, value)| json!(value)))
                .flatten();
            (masked.unwrap_or(value), origin.to_string(), origin.layer.is_built_in())
        };
        let settings = history(resolution).into_iter().map(|(key, values)| {
            let values = values.into_iter().map(|value| explained(&key, value)).collect();
            (key, values)
        });
        Self {
            settings: settings.collect(),
            warnings: resolution.config.warnings().iter().map(ToString::to_string).collect(),
        }
    }

    #[cfg(unix)]
    pub fn to_wire(&self) -> Value {
        json!({ "settings": self.settings, "warnings": self.warnings })
    }

    #[cfg(all(unix, feature = "cli"))]
    pub fn from_wire(wire: &Value) -> Self {
        let settings = serde_json::from_value(wire["settings"].clone()).unwrap_or_default();
        Self { settings, warnings: serde_json::from_value(wire["warnings"].clone()).unwrap_or_default() }
    }
}

fn history(Resolution { config, merged, diagnostics, .. }: &Resolution) -> History {
    let mut history = History::new();
    for (name, tree) in merged.root().entries() {
        // Keys that only outputs take have their default at the top level too.
        if let Some(key) = KEYS.iter().find(|key| key.name == name && key.places & place::TOP != 0) {
            add_settings(tree, name, &key.shape, &mut history);
        }
    }
    let levels = merged.root().settings_of("level");
    for (setting, (value, _)) in levels.iter().zip(history.get_mut("level").into_iter().flatten()) {
        *value = filter_text(setting, config).into();
    }
    for values in history.values_mut() {
        values.retain(|(_, origin)| !diagnostics.ignored.contains(origin));
    }
    history.retain(|_, values| !values.is_empty());
    // These keys build on the layers below them, so the whole result is shown in place of the highest setting.
    for (key, entries) in [
        ("redact", config.redact()),
        ("redact_text", config.redact_text()),
        ("redact_env", config.redact_env()),
    ] {
        if let Some((value, _)) =
            history.get_mut(key).and_then(|values| values.last_mut()).filter(|(value, _)| value.is_array())
        {
            *value = entries.into();
        }
    }
    let is_partial = |setting: &Setting<'_>| {
        // The resulting level would not show a filter for spans or messages.
        parse_level(setting, &config.known_levels, &mut Vec::new()).is_ok_and(|own| {
            !own.needs_record()
                && (own.is_amendment()
                    || own.to_string().matches('=').count() < config.level().matches('=').count())
        })
    };
    if let Some((value, _)) = history.get_mut("level").and_then(|values| values.last_mut())
        && levels
            .iter()
            .rfind(|setting| !diagnostics.ignored.contains(&setting.origin()))
            .is_some_and(is_partial)
    {
        *value = config.level().into();
    }
    for (key, setting, level) in overridden_targets(merged.root(), &config.known_levels) {
        history.entry(key).or_default().push((level.into(), setting.origin()));
    }
    add_unset(KEYS, "", &mut history);
    history
}

/// A setting of `level` as a filter. In `RUST_LOG`, a target alone stands for `target=trace`.
fn filter_text(setting: &Setting<'_>, config: &Config) -> String {
    let text = setting.text().unwrap_or_default();
    if setting.layer == Layer::Convention {
        RustLog::parse(text, &config.known_levels).text()
    } else {
        text.into()
    }
}

fn add_settings(tree: Tree<'_>, key: &str, shape: &'static Shape, history: &mut History) {
    for setting in tree.settings() {
        history.entry(key.into()).or_default().push((shown(&setting, shape), setting.origin()));
    }
    for (name, entry) in tree.entries() {
        match shape.of_entry(name) {
            Some(inner) => add_settings(entry, &format!("{key}.{name}"), inner, history),
            None if name == EXISTS => add_settings(entry, key, &Shape::Any, history),
            None => {}
        }
    }
}

/// A value as people know it: with its type if it came as text, and with secrets masked.
fn shown(setting: &Setting<'_>, shape: &Shape) -> Value {
    let word = |words: &[&str]| leaf::choice(setting, shape, words).ok().map(|index| json!(words[index]));
    let typed = match shape {
        Shape::Flag => leaf::flag(setting).map(Value::from),
        Shape::Count { .. } => leaf::whole_number(setting.value, setting.is_loose).map(Value::from),
        Shape::Choice(words) => word(words),
        Shape::Rotation => leaf::flag(setting).map(Value::from).or_else(|| word(Rotation::WORDS)),
        Shape::Format => word(&Format::built_in()),
        Shape::ConsoleColor => leaf::flag(setting).map(Value::from).or_else(|| word(ConsoleColor::WORDS)),
        Shape::TextList => leaf::text_list(setting, shape).ok().map(Value::from),
        Shape::SecretNames | Shape::TextKinds | Shape::Variables => {
            switch_of(setting).map(Value::from).or_else(|| entries_of(setting, shape).ok().map(Value::from))
        }
        Shape::Secret => Some(MASK.into()),
        Shape::Address => setting.text().map(|address| without_credentials(address).into()),
        _ => None,
    };
    typed.unwrap_or_else(|| json!(leaf::any(setting.value)))
}

/// A URL without its user, password and query.
fn without_credentials(address: &str) -> String {
    let (scheme, rest) = address.split_at(address.find("://").map_or(0, |at| at + 3));
    let (rest, query) =
        rest.split_once('?').map_or((rest, String::new()), |(rest, _)| (rest, format!("?{MASK}")));
    rest.rsplit_once('@')
        .map_or(format!("{scheme}{rest}{query}"), |(_, host)| format!("{scheme}{MASK}@{host}{query}"))
}

fn add_unset(keys: &[Key], table: &str, history: &mut History) {
    for key in keys.iter().filter(|key| key.places & place::TOP != 0) {
        let name = format!("{table}{}", key.name);
        if let Shape::Table(inner) = key.shape {
            add_unset(inner, &format!("{name}."), history);
        } else if !history.keys().any(|known| is_within(known, &name)) {
            history.insert(name, vec![(Value::Null, Origin::new(Layer::Default, "default"))]);
        }
    }
}

/// Whether `key` is `table` or lies in it, in any spelling.
pub(crate) fn is_within(key: &str, table: &str) -> bool {
    let mut parts = key.split('.');
    table.split('.').all(|wanted| parts.next().is_some_and(|part| words::fold(part) == words::fold(wanted)))
}
