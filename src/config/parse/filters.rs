//! Parsing `level` and `[targets]`, whose settings build on each other and do not simply override.

use super::leaf::text;
use super::parser::Parser;
use super::types::Table;
use crate::config::origin::{Layer, Origin};
use crate::config::shape::Shape;
use crate::config::tree::{Setting, Tree};
use crate::record::level::{FOREIGN_NAMES, Levels};
use crate::select::filter::RustLog;
use crate::{Filter, words};

/// The two keys after all layers.
pub(crate) struct FilterLayers {
    pub level: Filter,
    /// The rules of `[targets]`.
    pub targets: Filter,
    /// The last setting that gave a level for all targets, and did not just amend the layer below.
    pub origin: Option<Origin>,
}

/// `below` is the top level's filter, which an output starts from, with the layer that has set that to `off`. `verbosity` moves the
/// level. The texts of `[targets]` are added to `texts`.
///
/// The higher layer wins for a target, in either form: `LOG_LEVEL=hyper=debug` overrides `hyper` in the file's
/// `[targets]`, and `LOG_TARGETS__HYPER` overrides `hyper=warn` in the file's `level`.
pub(crate) fn read_filters(
    table: Tree<'_>,
    (below, off_layer): (Filter, Option<Layer>),
    mut verbosity: i64,
    texts: &mut Table<String>,
    parser: &mut Parser<'_>,
) -> FilterLayers {
    let mut settings: Vec<(Option<&str>, Setting<'_>)> = Vec::new();
    for setting in table.settings_of("level") {
        settings.push((None, setting));
    }
    for (target, entry) in table.entries_of("targets") {
        settings.extend(entry.settings().into_iter().map(|setting| (Some(target), setting)));
    }
    words::sort_by(&mut settings, |(_, a), (_, b)| a.rank().cmp(&b.rank()));

    // A level for all targets drops the inherited rules, but for those that mute a target. The table's own rules stay.
    let levels = settings.iter().filter(|(target, _)| target.is_none());
    let filters = levels.filter_map(|(_, setting)| {
        Some((parse_level(setting, &parser.vocabulary.levels, &mut Vec::new()).ok()?, setting.layer))
    });
    let own_off_layer = filters
        .rev()
        .find(|(filter, _)| !filter.is_amendment())
        .map(|(filter, layer)| filter.is_off_by_default().then_some(layer));
    let below = if own_off_layer.is_some() { below.muted_targets() } else { below };
    let off_layer = own_off_layer.unwrap_or(off_layer);
    let unless_stopped =
        |filter: Filter, layer| if Some(layer) < off_layer { filter.without_open_targets() } else { filter };

    let mut layers = FilterLayers { level: below, targets: Filter::default(), origin: None };
    // A run of targets is applied at once, since each application takes time in proportion to the whole filter.
    for run in
        settings.chunk_by(|(a, one), (b, other)| a.is_some() && b.is_some() && one.layer == other.layer)
    {
        if run[0].1.layer == Layer::RunTime {
            layers.level.move_level(std::mem::take(&mut verbosity));
        }
        if let [(None, setting)] = run {
            layers.apply_level(setting, &|filter| unless_stopped(filter, setting.layer), parser);
            continue;
        }
        let mut rules = Filter::default();
        for (target, setting) in run {
            parser.try_setting(setting, &mut |setting, vocabulary| {
                let (target, text) = (target.unwrap_or_default(), text(setting, &Shape::Selection)?);
                rules.add_rule(target, text, &vocabulary.levels)?;
                texts.insert(target.into(), text.into());
                Ok(())
            });
        }
        layers.level.remove_rules_of(&rules);
        layers.targets = unless_stopped(rules, run[0].1.layer).over(layers.targets);
    }
    layers.level.move_level(verbosity);
    layers
}

impl FilterLayers {
    fn apply_level(
        &mut self,
        setting: &Setting<'_>,
        limit: &dyn Fn(Filter) -> Filter,
        parser: &mut Parser<'_>,
    ) {
        let mut warnings = Vec::new();
        parser.try_setting(setting, &mut |setting, vocabulary| {
            let filter = limit(parse_level(setting, &vocabulary.levels, &mut warnings)?);
            let mut below = std::mem::take(&mut self.level);
            if !filter.is_amendment() {
                (below, self.origin) = (below.into_rules(), Some(setting.origin()));
            }
            self.level = filter.over(below);
            Ok(())
        });
        warnings
            .into_iter()
            .for_each(|message| parser.diagnostics.warn(&setting.origin(), setting.key, message));
    }
}

/// Finds the entries of `[targets]`, also those of outputs, that a rule in a higher `level` overrides. Returns each one's
/// dotted key, the setting of `level`, and the level that this gives the target. Lower settings come first.
pub(crate) fn overridden_targets<'a>(root: Tree<'a>, levels: &Levels) -> Vec<(String, Setting<'a>, String)> {
    let outputs =
        root.entries_of("outputs").into_iter().map(|(name, table)| (format!("outputs.{name}."), table));
    let mut found = Vec::new();
    for (prefix, table) in [(String::new(), root)].into_iter().chain(outputs) {
        let settings = table.settings_of("level");
        let filters: Vec<_> = settings
            .iter()
            .filter_map(|setting| Some((*setting, parse_level(setting, levels, &mut Vec::new()).ok()?)))
            .collect();
        let last_base = filters.iter().rposition(|(_, filter)| !filter.is_amendment());
        for (index, &(setting, ref filter)) in filters.iter().enumerate() {
            let (rule_level, stops_all) =
                (filter.rule_levels(), Some(index) == last_base && filter.is_off_by_default());
            for (target, entry) in table.entries_of("targets") {
                let Some(own) = entry.settings().pop() else { continue };
                let stopped = || (stops_all && own.layer < setting.layer).then(|| "off".into());
                if let Some(level) =
                    rule_level(target).or_else(stopped).filter(|_| own.rank() < setting.rank())
                {
                    found.push((format!("{prefix}targets.{target}"), setting, level));
                }
            }
        }
    }
    found
}

/// Parses one setting of `level`, in the syntax of its layer.
pub(crate) fn parse_level(
    setting: &Setting<'_>,
    levels: &Levels,
    warnings: &mut Vec<String>,
) -> Result<Filter, String> {
    let text = text(setting, &Shape::Filter)?;
    match setting.layer {
        Layer::Convention => {
            let parsed = RustLog::parse(text, levels);
            warnings.extend(parsed.warnings);
            Ok(parsed.filter)
        }
        Layer::Variable => Filter::parse(&filter_of_variable(text, levels)?, levels),
        _ => Filter::parse(text, levels),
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
    match FOREIGN_NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)) {
        _ if levels.find(word).is_some() => Ok(text),
        Some((_, ours)) => Ok(ours),
        None if word.parse::<i64>().is_ok() => {
            Err(format!("`{word}` is a different level in each logger, expected a name such as info"))
        }
        None => Ok(text),
    }
}
