//! Merges the valid settings with figment, and extracts the typed config.

use figment::value::{Dict, Value};
use std::sync::Arc;

use figment::Figment;
use serde::Deserialize;

use super::diagnostics::Diagnostics;
use super::kind::OutputKind;
use super::layers::{LayerProvider, Layers, Setting, path_in};
use super::masking::{self, Masking, variable_name};
use super::origin::{KeyOrigin, Origins};
use super::output_config::{KindSettings, OutputConfig};
use super::resolved::Config;
use super::settings::common::CommonSettings;
use super::settings::deserializer::{Answer, extract};
use super::settings::logger::LoggerSettings;
use super::settings::output::{self, ConsoleBuffering};
use super::settings::parsed::{Definitions, Parsed, Table};
use super::settings::tables::{AnyValue, LevelConfig};
use super::{filters, outputs, rules};

type Extracted<T> = Result<T, Box<Answer>>;

/// A theme gives levels their labels, so an output with a theme of its own has its own table.
#[derive(Deserialize)]
struct Labels {
    #[serde(default)]
    levels: Table<LevelConfig>,
}

/// A `LayerProvider` cannot fail, so neither can the figment.
fn root_of(figment: &Figment) -> Value {
    figment.find_value("").unwrap_or_else(|_| Dict::new().into())
}

/// The settings of `level` and of the masking keys add up, so those are not left to figment.
fn is_merged(setting: &Setting) -> bool {
    match setting.name() {
        "level" => setting.layer().is_built_in(),
        name => name != "formats" && !masking::KEYS.contains(&name),
    }
}

pub(super) fn config(
    layers: Layers,
    kinds: &Table<String>,
    definitions: Definitions,
    masking: Masking,
    verbosity: i64,
    diagnostics: &mut Diagnostics,
) -> Extracted<Config> {
    let layers = Arc::new(layers);
    let mut config = definitions.apply(|| top_level(&layers, &definitions, masking))?;
    combine_filter(&mut config.common, &mut config.origins, None, verbosity, &layers, &definitions);
    config.common.level =
        Parsed::new(config.level(), config.without_disabled_levels(config.filter().clone()));
    config.rules = rules::compile(&config, diagnostics);

    let mut defaults = LayerProvider::default();
    for (key, value) in output::DEFAULTS {
        defaults.insert(&[key.into()], &value.into());
    }
    let inherited = layers.merge(Figment::from(defaults), None, &|setting| {
        is_merged(setting) && outputs::inherit(setting.name())
    });
    for (name, kind) in kinds {
        let mut own_kind = LayerProvider::default();
        own_kind.insert(&["kind".into()], &kind.as_str().into());
        let figment = layers.merge(inherited.clone(), Some(name), &is_merged).merge(own_kind);
        let origins = origins(&layers, Some(name), config.origins.clone());
        let mut output = definitions.apply(|| output(&root_of(&figment), OutputKind::of(kind), origins))?;
        output.common.level = config.common.level.clone();
        combine_filter(&mut output.common, &mut output.origins, Some(name), 0, &layers, &definitions);
        output.common.level =
            Parsed::new(output.level(), config.without_disabled_levels(output.filter().clone()));
        output.has_chosen_break_length = [None, Some(name.as_str())]
            .into_iter()
            .any(|table| layers.chosen(&path_in(table, &["inspect", "break_length"])).is_some());
        // `silent = false` in one output does not override `silent = true` at the top level.
        output.common.silent |= config.silent();
        config.outputs.insert(name.clone(), output);
    }
    config.formats = definitions.formats;
    Ok(config)
}

fn top_level(layers: &Arc<Layers>, definitions: &Definitions, masking: Masking) -> Extracted<Config> {
    let merged = &root_of(&layers.merge(Figment::new(), None, &is_merged));
    let mut logger: LoggerSettings = extract(merged)?;
    [logger.redact.entries, logger.redact_text.entries, logger.redact_env.entries] = masking.entries;
    for (field, variable) in &logger.env_fields {
        if let Some(value) = definitions.environment.get_lossy(variable_name(variable)) {
            logger.fields.insert(field, AnyValue(value.into()));
        }
    }
    Ok(Config {
        logger,
        common: extract(merged)?,
        console: extract(merged)?,
        file: extract(merged)?,
        outputs: Table::new(),
        known_levels: definitions.levels.clone(),
        palette: definitions.palette.clone(),
        formats: Default::default(),
        rules: Vec::new(),
        redactor: masking.redactor,
        origins: origins(layers, None, Origins::default()),
        warnings: Vec::new(),
        profiles: Vec::new(),
        layers: Arc::clone(layers),
    })
}

fn output(merged: &Value, kind: OutputKind, origins: Origins) -> Extracted<OutputConfig> {
    let own = match kind {
        OutputKind::Console => {
            KindSettings::Console(extract(merged)?, extract::<ConsoleBuffering>(merged)?.durability)
        }
        OutputKind::File => KindSettings::File(extract(merged)?),
        OutputKind::Syslog => KindSettings::Syslog(extract(merged)?, extract(merged)?, extract(merged)?),
        OutputKind::Journald => KindSettings::Journald(extract(merged)?, extract(merged)?),
        OutputKind::Otlp => KindSettings::Otlp(extract(merged)?, extract(merged)?, extract(merged)?),
        OutputKind::Sink => KindSettings::Sink,
    };
    let levels = extract::<Labels>(merged)?.levels;
    Ok(OutputConfig {
        common: extract(merged)?,
        delivery: extract(merged)?,
        own,
        levels,
        origins,
        has_chosen_break_length: false,
    })
}

/// Lays the origins of the top level's or an output's keys over `inherited`.
fn origins(layers: &Layers, output: Option<&str>, mut inherited: Origins) -> Origins {
    for key in
        layers.names_in(&path_in(output, &[])).into_iter().filter(|key| !matches!(*key, "level" | "outputs"))
    {
        let winners = layers.keys_in(&path_in(output, &[key])).filter_map(<[_]>::last);
        let chosen =
            winners.max_by_key(|setting| setting.rank()).filter(|setting| !setting.layer().is_built_in());
        inherited.set(key, chosen.map(|setting| KeyOrigin::new(key, &setting.origin, output)));
    }
    inherited
}

fn combine_filter(
    common: &mut CommonSettings,
    origins: &mut Origins,
    output: Option<&str>,
    verbosity: i64,
    layers: &Layers,
    definitions: &Definitions,
) {
    let below = ((*common.level).clone(), origins.off_layer(&common.level));
    let combined = filters::combine(layers, output, below, verbosity, &definitions.levels);
    if let Some(origin) = combined.origin.filter(|origin| !origin.layer.is_built_in()) {
        origins.set("level", Some(KeyOrigin::new("level", &origin, output)));
    }
    common.level = Parsed::new(&combined.level.to_string(), combined.level.over(combined.targets));
}
