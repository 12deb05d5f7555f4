//! `logtune explain`.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde_json::{Value, json};

use super::context::Failure;
use crate::config::history::{Explained, Explanation, is_within};

use crate::config::settings::groups;
use crate::format::{escape, width};
use crate::words;

type History = BTreeMap<String, Vec<Explained>>;

pub(super) fn run(
    explanation: Explanation,
    wanted: Option<&str>,
    only_changed: bool,
    as_json: bool,
) -> Result<String, Failure> {
    let Explanation { settings: mut history, warnings, profiles } = explanation;
    let is_set = |values: &Vec<Explained>| values.last().is_some_and(|(.., is_built_in)| !is_built_in);
    let [has_pattern, has_custom_pattern] =
        ["pattern", "custom_pattern"].map(|key| history.get(key).is_some_and(is_set));

    let is_about_profiles = wanted.is_some_and(|wanted| words::same(wanted, "profile"));
    if is_about_profiles {
        history.clear();
    } else if let Some(wanted) = wanted {
        history = select(history, wanted)?;
    }
    if only_changed {
        history.retain(|_, values| is_set(values));
    }
    if as_json {
        let mut all = to_json(&history);
        if is_about_profiles || (wanted.is_none() && !profiles.is_empty()) {
            let entry = |(name, applies, reason)| (name, json!({ "applies": applies, "reason": reason }));
            all["profile"] = Value::Object(profiles.into_iter().map(entry).collect());
        }
        return Ok(format!("{all:#}\n"));
    }
    let mut text = to_text(&history);
    if history.contains_key("pattern") && has_pattern && !has_custom_pattern {
        text.push_str("# Tagged records do not use `pattern`. Their layout is `custom_pattern`.\n");
    }
    for (name, applies, reason) in profiles {
        let verb = if applies { "applies" } else { "does not apply" };
        escape::write_line(&format!("# profile {name} {verb}: {reason}"), &mut text);
        text.push('\n');
    }
    text.extend(warnings.iter().map(|warning| format!("# warning: {warning}\n")));
    Ok(text)
}

fn select(all: History, wanted: &str) -> Result<History, Failure> {
    let within = |table: &str, prefix: &str| -> History {
        all.iter()
            .filter(|(key, _)| is_within(key, table))
            .map(|(key, values)| (format!("{prefix}{key}"), values.clone()))
            .collect()
    };
    let mut found = within(wanted, "");
    // What an output does not set, it takes from the top level.
    if let ["outputs", name, key] = wanted.splitn(3, '.').collect::<Vec<_>>()[..]
        && found.is_empty()
        && !within(&format!("outputs.{name}"), "").is_empty()
    {
        found = within(key, &format!("outputs.{name}."));
    }
    if found.is_empty() {
        let known = all.keys().map(String::as_str).chain(groups::keys(groups::TOP));
        return Err(Failure::Usage(
            words::unknown("key", wanted, "one that `logtune explain` lists", known).into(),
        ));
    }
    Ok(found)
}

fn to_json(history: &History) -> Value {
    let entry = |(value, source, _): &Explained| json!({ "value": value, "source": source });
    let entries = history.iter().filter_map(|(key, values)| {
        let (winner, overridden) = values.split_last()?;
        let mut winner = entry(winner);
        winner["overridden"] = overridden.iter().rev().map(entry).collect();
        Some((key.clone(), winner))
    });
    Value::Object(entries.collect())
}

fn to_text(history: &History) -> String {
    let shown = |value: &Value| if value.is_null() { "(unset)".into() } else { value.to_string() };
    let mut out = String::new();
    for (key, values) in history {
        for (rank, (value, source, _)) in values.iter().rev().enumerate() {
            let mut line = String::new();
            let text = if rank == 0 {
                format!("{key} = {}", shown(value))
            } else {
                format!("    overrides {}", shown(value))
            };
            escape::write_line(&text, &mut line);
            let _ = writeln!(out, "{line}{}  # {source}", " ".repeat(48usize.saturating_sub(width(&line))));
        }
    }
    out
}
