//! From the tables of `[rules]` to the rules that run.

use serde::Serialize;

use super::diagnostics::Diagnostics;
use super::origin::Origin;
use super::resolved::Config;
use super::settings::tables::RuleSettings;
use crate::record::fields::MAX_FIELD_SIZE;
use crate::record::value::Tape;
use crate::select::rules::{MAX_RULES, Rule};
use crate::words;

/// Returns the rules that are turned on, each with the place where it is first named.
pub(super) fn compile(config: &Config, diagnostics: &mut Diagnostics) -> Vec<(Rule, Origin)> {
    let (layers, mut rules) = (&config.layers, Vec::new());
    let off_layer = config.origins.off_layer(config.filter());
    for (name, own) in &config.logger.rules.0 {
        let Some(first) = layers.all_in(&["rules", name]).first().copied() else { continue };
        if own.enabled == Some(false) {
            if layers.names_in(&["rules", name]) == ["enabled"] {
                let others = config.logger.rules.names().filter(|other| other != name);
                let hint = words::suggestion(words::nearest(name, others));
                diagnostics.warn(
                    &first.origin,
                    &first.key,
                    format!("there is no such rule, so nothing is turned off{hint}"),
                );
            }
            continue;
        }
        // Without its misspelt or invalid `when`, a rule would apply to every record. So any error turns it off.
        if diagnostics.has_error_in(&format!("rules.{name}.")) {
            continue;
        }
        if rules.len() == MAX_RULES {
            diagnostics.reject(first, format!("there are more rules than the limit of {MAX_RULES}"));
            break;
        }
        let mut rule = rule(name, own);
        // `level = "off"` also stops the `allow` rules of lower layers.
        let is_below_off =
            layers.winner(&["rules", name, "allow"]).is_some_and(|allow| Some(allow.layer()) < off_layer);
        if rule.allow.take_if(|_| is_below_off).is_none() || rule.acts_on_records() {
            rules.push((rule, layers.winner(&["rules", name, "when"]).unwrap_or(first).origin.clone()));
        }
    }
    rules
}

fn rule(name: &str, own: &RuleSettings) -> Rule {
    let mut set = Tape::default();
    for (key, value) in &own.set.0 {
        set.push_field(key, MAX_FIELD_SIZE, |writer| value.0.serialize(writer));
    }
    Rule {
        name: name.into(),
        when: own.when.as_deref().cloned().unwrap_or_default(),
        drops: own.drop,
        level: own.level.as_deref().copied(),
        set,
        remove: own.remove.clone(),
        sample: own.sample.as_deref().map(|share| share.0),
        by: own.by.as_deref().cloned(),
        allow: own.allow.as_deref().cloned(),
        matches: Default::default(),
    }
}
