//! What differs between two configs, for the record that a reload writes.

use std::collections::{BTreeMap, HashMap};

use figment::value::Value;

use super::filters::overridden_targets;
use super::layers::Setting;
use super::node::integer_of;
use super::origin::Layer;
use super::resolved::Config;

/// A reload that changes more keys than this only counts the rest.
const MAX_LISTED: usize = 20;

#[derive(Default)]
pub(crate) struct Changes {
    /// One for each key that has another value now, such as `level: "info" -> "debug"`.
    pub applied: Vec<String>,
    /// One for each edited setting that a higher layer overrides.
    pub hidden: Vec<String>,
}

impl Changes {
    pub fn between(old: &Config, new: &Config) -> Self {
        let mut keys = BTreeMap::<String, [&[Setting]; 2]>::new();
        for (side, config) in [old, new].into_iter().enumerate() {
            for settings in config.layers.keys_in(&[]) {
                keys.entry(settings[0].path.join(".")).or_default()[side] = settings;
            }
        }
        let overridden = overridden_targets(&new.layers, &new.known_levels);
        let overridden: HashMap<_, _> = overridden.into_iter().map(|(key, by, _)| (key, by)).collect();
        let mut changes = Self::default();
        for (key, [before, after]) in &keys {
            let winners = [before.last(), overridden.get(key.as_str()).copied().or(after.last())];
            let is_edited = |setting: &&Setting| {
                setting.layer().is_from_file()
                    && !before.iter().any(|old| old.layer() == setting.layer() && old.value == setting.value)
            };
            // A filter may build on the layers below it, so the result counts and not the highest setting.
            let levels = [old, new].map(Config::level);
            if key == "level" && levels[0] != levels[1] {
                changes.applied.push(format!("level: \"{}\" -> \"{}\"", levels[0], levels[1]));
            } else if winners.iter().flatten().all(|setting| setting.layer().is_built_in()) {
                continue;
            } else if key != "level"
                && !overridden.contains_key(key.as_str())
                && winners[0].map(|setting| &setting.value) != winners[1].map(|setting| &setting.value)
            {
                changes.applied.push(describe(key, winners));
            } else if let Some((edited, winner)) = after.iter().rfind(is_edited).zip(winners[1])
                && winner.rank() > edited.rank()
            {
                let by = if winner.layer() == Layer::RunTime {
                    "a value set at run time".into()
                } else {
                    winner.origin.to_string()
                };
                changes.hidden.push(format!(
                    "{}: {key}: the edit has no effect, since {by} overrides it",
                    edited.origin
                ));
            }
        }
        for list in [&mut changes.applied, &mut changes.hidden] {
            if let more @ 1.. = list.len().saturating_sub(MAX_LISTED) {
                list.splice(MAX_LISTED.., [format!("and {more} more")]);
            }
        }
        changes
    }
}

/// Leaves out the values that may be secret.
fn describe(key: &str, winners: [Option<&Setting>; 2]) -> String {
    if key.split('.').any(|part| matches!(part, "headers" | "address" | "fields" | "resource" | "set")) {
        return format!("{key}: changed");
    }
    let [before, after] = winners.map(|winner| match winner {
        Some(setting) => show(&setting.value),
        None => "unset".into(),
    });
    format!("{key}: {before} -> {after}")
}

fn show(value: &Value) -> String {
    match value {
        Value::String(_, text) => format!("{:?}", crate::words::excerpt(text)),
        Value::Bool(_, flag) => flag.to_string(),
        Value::Num(_, number) => integer_of(*number)
            .map_or_else(|| number.to_f64().unwrap_or_default().to_string(), |integer| integer.to_string()),
        Value::Array(_, items) => {
            format!("[{}]", items.iter().take(MAX_LISTED).map(show).collect::<Vec<_>>().join(", "))
        }
        _ => "a table".into(),
    }
}
