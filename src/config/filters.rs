//! Puts `level` and `[targets]` together, whose settings build on each other and do not simply override.

use super::diagnostics::Diagnostics;
use super::layers::{Layers, Setting, path_in};
use super::origin::{Layer, Origin};
use crate::Filter;
use crate::record::level::{Levels, Understood, our_word};
use crate::select::filter::RustLog;
use crate::words;
use crate::words::Invalid;

/// The two keys after all layers.
pub(super) struct Combined {
    pub level: Filter,
    /// The rules of `[targets]`.
    pub targets: Filter,
    /// The last setting that gave a level for all targets, and did not just amend the layer below.
    pub origin: Option<Origin>,
}

/// `below` is the top level's filter, which an output starts from, with the layer that has set that to `off`. `verbosity` moves the
/// level.
///
/// The higher layer wins for a target, in either form: `LOG_LEVEL=hyper=debug` overrides `hyper` in the file's
/// `[targets]`, and `LOG_TARGETS__HYPER` overrides `hyper=warn` in the file's `level`.
pub(super) fn combine(
    layers: &Layers,
    output: Option<&str>,
    (below, off_layer): (Filter, Option<Layer>),
    mut verbosity: i64,
    levels: &Levels,
) -> Combined {
    let filters = filters_in(layers, output, levels);
    // A level for all targets drops the inherited rules, but for those that mute a target. The table's own rules stay.
    let (below, off_layer) = match filters.iter().rfind(|(_, filter)| !filter.is_amendment()) {
        Some((setting, filter)) => {
            (below.muted_targets(), filter.is_off_by_default().then_some(setting.layer()))
        }
        None => (below, off_layer),
    };
    let unless_stopped =
        |filter: Filter, layer| if Some(layer) < off_layer { filter.without_open_targets() } else { filter };

    let targets = layers.all_in(&path_in(output, &["targets"])).into_iter().map(|setting| (setting, None));
    let mut settings: Vec<_> =
        filters.into_iter().map(|(setting, filter)| (setting, Some(filter))).chain(targets).collect();
    words::sort_by(&mut settings, |(a, _), (b, _)| a.rank().cmp(&b.rank()));

    let mut all = Combined { level: below, targets: Filter::default(), origin: None };
    // A run of targets is applied at once, since each application takes time in proportion to the whole filter.
    for run in
        settings.chunk_by(|(one, a), (other, b)| a.is_none() && b.is_none() && one.layer() == other.layer())
    {
        let layer = run[0].0.layer();
        if layer == Layer::RunTime {
            all.level.move_level(std::mem::take(&mut verbosity));
        }
        if let [(setting, Some(filter))] = run {
            if !filter.is_amendment() {
                all.level = all.level.into_rules();
                all.origin = Some(setting.origin.clone());
            }
            all.level = unless_stopped(filter.clone(), layer).over(all.level);
        } else {
            let mut rules = Filter::default();
            for (setting, _) in run {
                // Each setting has passed the same call when it was checked.
                let _ = rules.add_rule(target_of(setting), setting.text().unwrap_or_default(), levels);
            }
            all.level.remove_rules_of(&rules);
            all.targets = unless_stopped(rules, layer).over(all.targets);
        }
    }
    all.level.move_level(verbosity);
    all
}

/// The settings of `level`, lowest first, each with its filter.
fn filters_in<'a>(layers: &'a Layers, output: Option<&str>, levels: &Levels) -> Vec<(&'a Setting, Filter)> {
    let settings = layers.of(&path_in(output, &["level"]));
    settings.iter().filter_map(|setting| Some((setting, parse_level(setting, levels).ok()?))).collect()
}

fn target_of(setting: &Setting) -> &str {
    setting.path.last().map_or("", String::as_str)
}

/// Finds the entries of `[targets]`, also those of outputs, that a rule in a higher `level` overrides. Returns each one's
/// dotted key, the setting of `level`, and the level that this gives the target. Lower settings come first.
pub(super) fn overridden_targets<'a>(
    layers: &'a Layers,
    levels: &Levels,
) -> Vec<(&'a str, &'a Setting, String)> {
    let mut found = Vec::new();
    for output in [None].into_iter().chain(layers.names_in(&["outputs"]).into_iter().map(Some)) {
        let filters = filters_in(layers, output, levels);
        let last_base = filters.iter().rposition(|(_, filter)| !filter.is_amendment());
        for (index, &(setting, ref filter)) in filters.iter().enumerate() {
            let rule_level = filter.rule_levels();
            let stops_all = Some(index) == last_base && filter.is_off_by_default();
            for own in layers.keys_in(&path_in(output, &["targets"])).filter_map(<[_]>::last) {
                let stopped = || (stops_all && own.layer() < setting.layer()).then(|| "off".into());
                if let Some(level) =
                    rule_level(target_of(own)).or_else(stopped).filter(|_| own.rank() < setting.rank())
                {
                    found.push((own.key.as_str(), setting, level));
                }
            }
        }
    }
    found
}

/// Parses one setting of `level`, in the syntax of its layer.
pub(super) fn parse_level(setting: &Setting, levels: &Levels) -> Result<Filter, Invalid> {
    let text = setting.text().unwrap_or_default();
    match setting.layer() {
        Layer::Convention => Ok(RustLog::parse(text, levels).filter),
        Layer::Variable => Filter::parse(&filter_of_variable(text, levels)?, levels),
        _ => Filter::parse(text, levels),
    }
}

/// Warns of the parts of `RUST_LOG` that are ignored.
pub(super) fn report_warnings(layers: &Layers, levels: &Levels, diagnostics: &mut Diagnostics) {
    for setting in layers.of(&["level"]).iter().filter(|setting| setting.layer() == Layer::Convention) {
        for message in RustLog::parse(setting.text().unwrap_or_default(), levels).warnings {
            diagnostics.warn(&setting.origin, &setting.key, message);
        }
    }
}

/// Translates the level in each part of a filter, as in `notice,hyper=err`.
fn filter_of_variable(text: &str, levels: &Levels) -> Result<String, String> {
    let translate = |part: &str| {
        let (target, level) = part.split_at(part.rfind('=').map_or(0, |at| at + 1));
        Ok(format!("{target}{}", level_of_variable(level, levels)?))
    };
    Ok(text.split(',').map(translate).collect::<Result<Vec<_>, String>>()?.join(","))
}

/// Translates another logger's name for a level, unless the config defines that name.
fn level_of_variable<'a>(text: &'a str, levels: &Levels) -> Result<&'a str, String> {
    let word = text.trim();
    match our_word(word, Understood::InVariables) {
        _ if levels.find(word).is_some() => Ok(text),
        Some(ours) => Ok(ours),
        None if word.parse::<i64>().is_ok() => {
            Err(format!("`{word}` is a different level in each logger, expected a name such as info"))
        }
        None => Ok(text),
    }
}
