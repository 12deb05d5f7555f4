//! Each setting's value, its origin and what it overrode, as `logtune explain` shows them. Secrets are masked.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::filters::{overridden_targets, parse_level};
use super::layers::Setting;
use super::origin::{Layer, Origin};
use super::resolved::Config;
use super::settings::deserializer::Holds;
use super::settings::groups;
use crate::record::value::{MASK, Tape};
use crate::select::filter::RustLog;
use crate::words;

/// Each dotted key with its values and their origins, the winner last.
type History = BTreeMap<String, Vec<(Value, Origin)>>;

/// A value, the name of its origin, and true if that is built in.
pub(crate) type Explained = (Value, String, bool);

#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Explanation {
    /// Each dotted key with its values, the winner last.
    pub settings: BTreeMap<String, Vec<Explained>>,
    pub warnings: Vec<String>,
    /// Each profile's name, true if it applies, and why.
    #[serde(default)]
    pub profiles: Vec<(String, bool, String)>,
}

impl Explanation {
    pub fn of(config: &Config) -> Self {
        let (redactor, mut space) = (&config.redactor, String::new());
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
        let settings = history(config).into_iter().map(|(key, values)| {
            let values = values.into_iter().map(|value| explained(&key, value)).collect();
            (key, values)
        });
        let profiles = config.profiles.iter().map(|choice| {
            let mut reason = choice.reason.clone();
            redactor.mask_text(&mut reason, &mut String::new());
            (choice.name.clone(), choice.applies, reason)
        });
        Self {
            profiles: profiles.collect(),
            settings: settings.collect(),
            warnings: config.warnings().iter().map(ToString::to_string).collect(),
        }
    }
}

fn history(config: &Config) -> History {
    let entry = |setting: &Setting| (shown(setting, config), setting.origin.clone());
    let keys = config.layers.keys_in(&[]);
    let mut history: History =
        keys.map(|settings| (settings[0].path.join("."), settings.iter().map(entry).collect())).collect();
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
    let is_partial = |setting: &Setting| {
        // The resulting level would not show a filter for spans or messages.
        parse_level(setting, &config.known_levels).is_ok_and(|own| {
            !own.needs_record()
                && (own.is_amendment()
                    || own.to_string().matches('=').count() < config.level().matches('=').count())
        })
    };
    if let Some((value, _)) = history.get_mut("level").and_then(|values| values.last_mut())
        && config.layers.winner(&["level"]).is_some_and(is_partial)
    {
        *value = config.level().into();
    }
    for (key, setting, level) in overridden_targets(&config.layers, &config.known_levels) {
        history.entry(key.into()).or_default().push((level.into(), setting.origin.clone()));
    }
    for (name, output) in config.outputs() {
        if output.durability() != output.durability_as_set()
            && let Some(queue) = output.origins.of("queue")
        {
            let values = history.entry(format!("outputs.{name}.durability")).or_default();
            values.push(("buffered".into(), queue.origin.clone()));
        }
    }
    add_unset(&[], &mut history);
    history
}

/// A value with its secrets masked.
fn shown(setting: &Setting, config: &Config) -> Value {
    match (setting.name(), setting.text()) {
        ("headers", _) => MASK.into(),
        ("address", Some(address)) => without_credentials(address).into(),
        // In `RUST_LOG`, a target alone stands for `target=trace`.
        ("level", Some(text)) if setting.layer() == Layer::Convention => {
            RustLog::parse(text, &config.known_levels).text().into()
        }
        _ => json!(setting.value),
    }
}

/// A URL without its user, password and query.
fn without_credentials(address: &str) -> String {
    let (scheme, rest) = address.split_at(address.find("://").map_or(0, |at| at + 3));
    let (rest, query) =
        rest.split_once('?').map_or((rest, String::new()), |(rest, _)| (rest, format!("?{MASK}")));
    rest.rsplit_once('@')
        .map_or(format!("{scheme}{rest}{query}"), |(_, host)| format!("{scheme}{MASK}@{host}{query}"))
}

fn add_unset(path: &[&str], history: &mut History) {
    let name = path.join(".");
    if let Some(Holds::Keys(keys)) = groups::holds(path) {
        for key in keys {
            add_unset(&[path, &[key]].concat(), history);
        }
    } else if !history.keys().any(|known| is_within(known, &name)) {
        history.insert(name, vec![(Value::Null, Origin::new(Layer::Default, "default"))]);
    }
}

/// Whether `key` is `table` or lies in it, in any spelling.
pub(crate) fn is_within(key: &str, table: &str) -> bool {
    let mut parts = key.split('.');
    table.split('.').all(|wanted| parts.next().is_some_and(|part| words::fold(part) == words::fold(wanted)))
}
