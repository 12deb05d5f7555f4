//! Rules and conditions that can never apply.

use crate::config::diagnostics::Diagnostics;
use crate::config::origin::Origin;
use crate::config::output_config::OutputConfig;
use crate::config::resolved::Config;
use crate::select::condition::Condition;
use crate::select::rules::Rule;

pub(super) fn find(config: &Config, diagnostics: &mut Diagnostics) {
    for (rule, origin) in &config.rules {
        if let Some(message) = doubt(rule, origin, config) {
            diagnostics.warn(origin, &format!("rules.{}", rule.name), message);
        }
    }
    for output in config.outputs().values() {
        if let Some((when, set)) = output.delivery.when.as_ref().zip(output.origins.of("when"))
            && let Some(cause) = why_never(when, config)
        {
            diagnostics.warn(&set.origin, &set.dotted_key(), format!("it can never match, since {cause}"));
        }
    }
}

fn why_never(when: &Condition, config: &Config) -> Option<String> {
    let has_level = config.known_levels.all().any(|level| when.may_match_level(level));
    when.contradiction().or_else(|| (!has_level).then(|| "no level passes its tests of `level`".into()))
}

fn doubt(rule: &Rule, origin: &Origin, config: &Config) -> Option<String> {
    if !rule.acts_on_records() && rule.allow.is_none() {
        return Some(
            "the rule does nothing; give it `drop`, `level`, `set`, `remove`, `sample` or `allow`".into(),
        );
    } else if let Some(cause) = why_never(&rule.when, config) {
        return Some(format!("it can never match, since {cause}"));
    } else if rule.set.has_key("level") {
        return Some(
            "`set` adds a field named `level`; to change the record's level, give the rule itself `level`"
                .into(),
        );
    } else if rule.remove.iter().any(|name| name.contains('*')) {
        return Some("`remove` takes whole names, with no `*`; `redact` takes patterns".into());
    } else if rule.by.is_some() && rule.sample.is_none() {
        return Some("`by` has no effect without `sample`".into());
    } else if rule.drops && rule.when.is_empty() {
        return Some("it has no `when`, so it drops every record".into());
    } else if let Some(name) = rule.when.name_from_arguments().filter(|_| rule.allow.is_some()) {
        return Some(format!(
            "`allow` can never match on the call's `{name}`, since it decides before the arguments are evaluated; use the target, or a field of a scope"
        ));
    }
    // A rule that only holds records back may be waiting for someone to lower the level, and a higher layer may have
    // raised the level on purpose.
    let is_level_imposed = config.origins.of("level").is_some_and(|level| level.origin.layer > origin.layer);
    let allowing = config.rules.iter().filter_map(|(rule, _)| rule.allow.as_ref());
    let filters: Vec<_> = config.outputs().values().map(OutputConfig::filter).chain(allowing).collect();
    let is_reached = config
        .known_levels
        .all()
        .any(|level| rule.when.may_match_level(level) && filters.iter().any(|filter| filter.may_pass(level)));
    (!is_reached && !is_level_imposed && (rule.level.is_some() || !rule.set.is_empty()))
        .then(|| format!("it can never match, since `level = \"{}\"` stops those records before any rule sees them; add `allow`", config.level()))
}
