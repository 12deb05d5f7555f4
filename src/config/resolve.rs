//! From the sources to one `Config`.

use super::choices::{Format, Theme};
use super::diagnostics::Diagnostics;
use super::keys::ROOT;
use super::kind::OutputKind;
use super::limits::MAX_PROBLEMS;
use super::model::{Config, KeyOrigin};
use super::normalize::Normalizer;
use super::origin::{Layer, Origin};
use super::outputs::{self, NamedOutput};
use super::parse::filters::{FilterLayers, read_filters};
use super::parse::masking::{redactor_of, variable_name};
use super::parse::{Formats, Parser, ReadKey, Registered, leaf, read_formats, read_palette, read_renames};
use super::rotation::Rotation;
use super::shape::Shape;
use super::source::node::Input;
use super::source::{FileChoice, Sources, built_in, otel};
use super::tree::{Merged, Tree};
use super::{retention, shared_variables, theme, untrusted, warnings};
use crate::Problem;

pub(crate) struct Resolution {
    /// Made of the valid settings. Where one is not valid, the layer below it applies.
    pub config: Config,
    pub diagnostics: Diagnostics,
    pub merged: Merged,
    /// The names of all profiles.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub profiles: Vec<String>,
}

/// The defaults alone.
impl Default for Config {
    fn default() -> Self {
        resolve(&Sources::default(), &Registered::default()).config
    }
}

#[cfg(feature = "read")]
impl Config {
    /// The defaults of a file output that writes text.
    pub(crate) fn of_text_file() -> Self {
        let builder = vec![("outputs.file.format".into(), super::source::node::Node::loose("text"))];
        let mut top = resolve(&Sources { builder, ..Sources::default() }, &Registered::default()).config;
        top.outputs.remove("file").unwrap_or(top)
    }
}

#[cfg(feature = "cli")]
impl Config {
    /// Chooses a built-in format or one of `[formats]`.
    pub(crate) fn set_format(&mut self, name: &str, sources: &Sources) -> Result<(), String> {
        let registered = Registered::default();
        let mut parser = Parser::new(sources, &registered, Diagnostics::default());
        parser.vocabulary.formats = self.values.formats.clone();
        leaf::format_name(name, Layer::RunTime, &parser.vocabulary).map(|format| self.values.format = format)
    }
}

pub(crate) fn resolve(sources: &Sources, registered: &Registered) -> Resolution {
    // Leaving a setting out lets a lower one apply, which may have to be refused too.
    let mut refused = sources.unusable.clone();
    let mut resolution = loop {
        let resolution = resolve_without(&refused, sources, registered);
        let (config, root) = (&resolution.config, resolution.merged.root());
        let mut more = untrusted::refusals(config, root, sources);
        more.extend(retention::slips(config, root));
        more.extend(outputs::queue_conflicts(config));
        if more.iter().all(|problem| refused.contains(problem)) {
            break resolution;
        }
        refused.extend(more);
    };
    let Resolution { config, diagnostics, .. } = &mut resolution;
    if let Some((origin, message)) = untrusted::stray_link(config, sources) {
        diagnostics.error(&origin, "directory", message);
    }
    retention::spare_fallback_folders(config, diagnostics);
    diagnostics.mask(&config.redactor);
    config.warnings = diagnostics.warnings.iter().map(|warning| warning.problem.clone()).collect();
    resolution
}

/// Each of `refused` is about a setting that is valid, but must be left out with that error.
fn resolve_without(refused: &[Problem], sources: &Sources, registered: &Registered) -> Resolution {
    let mut normalizer = Normalizer::without(refused);
    normalizer.add(built_in::defaults());
    let (documents, profiles) = sources.read_documents(&mut normalizer.diagnostics);
    normalizer.add(documents);
    normalizer.add(sources.read_code());
    // Variables are read last, so that a name in one finds the spelling that the other sources use.
    registered.sinks.iter().for_each(|name| normalizer.add_output_name(name));
    let variables = sources.read_variables(&mut normalizer.diagnostics);
    normalizer.add(variables);
    let outputs = add_implied_layers(sources, registered, &mut normalizer);

    let merged = Merged::of(&normalizer.trees);
    let mut parser = Parser::new(sources, registered, normalizer.diagnostics);
    let config = parse_all(merged.root(), &outputs, &mut parser);
    warnings::find(&config, merged.root(), &mut parser);
    let mut diagnostics = parser.diagnostics;
    shared_variables::forgive(sources, &mut diagnostics);
    diagnostics.sort();
    let resolution = Resolution { config, diagnostics, merged, profiles };
    match sources.files.last() {
        Some(file) if resolution.diagnostics.has_too_many_errors() => {
            without_files(resolution, &file.name, sources, registered)
        }
        _ => resolution,
    }
}

/// Adds the layers that depend on what users chose: themes, periods, each output's defaults, and `OTEL_*`. Returns the outputs.
fn add_implied_layers(
    sources: &Sources,
    registered: &Registered,
    normalizer: &mut Normalizer,
) -> Vec<NamedOutput> {
    let chosen = Merged::of(&normalizer.trees);
    let mut parser = Parser::new(sources, registered, std::mem::take(&mut normalizer.diagnostics));
    let outputs = outputs::find(chosen.root(), &mut parser);
    normalizer.diagnostics = parser.diagnostics;

    let mut inputs = Vec::new();
    for NamedOutput { name, kind } in &outputs {
        inputs.extend(built_in::output_defaults(name, OutputKind::of(kind)));
    }
    inputs.extend(theme_of(chosen.root()).map(|theme| built_in::theme(theme, None)).unwrap_or_default());
    for NamedOutput { name, kind } in &outputs {
        let theme = chosen.root().output(name).and_then(theme_of);
        inputs.extend(theme.map(|theme| built_in::theme(theme, Some(name))).unwrap_or_default());
        if cfg!(any(feature = "otlp", feature = "cli"))
            && sources.env_prefix.is_some()
            && OutputKind::of(kind) == OutputKind::Otlp
        {
            inputs.extend(otel::read(name, &sources.environment, &mut normalizer.diagnostics));
        }
    }
    for NamedOutput { name, kind } in &outputs {
        match OutputKind::of(kind) {
            OutputKind::Console => inputs.extend(
                format_for_collector(chosen.root(), name, registered)
                    .map(|format| built_in::one_stream(format, name)),
            ),
            OutputKind::File => inputs.extend(text_file_defaults(chosen.root(), name)),
            _ => {}
        }
    }
    // An output's built-in value would override the top level's own `file_name_format`, which must win.
    let formats = chosen.root().settings_of("file_name_format");
    let has_own_format = formats.iter().any(|setting| !setting.layer.is_built_in());
    inputs.extend(
        period_of(chosen.root())
            .filter(|period| *period != Rotation::Daily)
            .map(|period| built_in::period(period, None)),
    );
    for NamedOutput { name, .. } in outputs.iter().filter(|_| !has_own_format) {
        inputs.extend(
            chosen.root().output(name).and_then(period_of).map(|period| built_in::period(period, Some(name))),
        );
    }
    normalizer.add(inputs);
    outputs
}

/// A theme is made for the moment of reading. A text file is read later, so it gets what says when and where.
fn text_file_defaults(root: Tree<'_>, name: &str) -> Vec<Input> {
    let Some(own) = root.output(name) else { return Vec::new() };
    let is_set_in =
        |table: Tree<'_>, key| table.settings_of(key).iter().any(|setting| !setting.layer.is_built_in());
    let is_set = |key| is_set_in(own, key) || (is_set_in(root, key) && theme_of(own).is_none());
    let format = own.settings_of("format").pop().and_then(|setting| setting.text());
    if is_set("pattern") || !format.is_some_and(|format| format.trim().eq_ignore_ascii_case("text")) {
        return Vec::new();
    }
    let settings = theme::TEXT_FILE.iter().filter(|(key, _)| !is_set(key));
    settings.map(|(key, value)| built_in::text_file(name, key, value)).collect()
}

/// The console's format, if it is made for programs to read, and nobody has chosen a stream at the top level.
fn format_for_collector<'a>(root: Tree<'a>, console: &str, registered: &Registered) -> Option<&'a str> {
    let own = root.output(console).and_then(|table| table.settings_of("format").pop());
    let name = own.or_else(|| root.settings_of("format").pop())?.text()?.trim();
    let is_name = |other: &str| other.eq_ignore_ascii_case(name);
    let is_layout = Format::PLATFORMS.iter().chain(&["json", "logfmt", "echo"]).any(|word| is_name(word))
        || root.entries_of("formats").iter().any(|(own, _)| is_name(own));
    let has_stream = root.settings_of("stream").iter().any(|setting| !setting.layer.is_built_in());
    (is_layout && !has_stream && !registered.formatters.iter().any(|own| is_name(own))).then_some(name)
}

/// The highest valid `rotate` in a table, unless that turns rotation off.
fn period_of(table: Tree<'_>) -> Option<Rotation> {
    let settings = table.get("rotate")?.settings();
    settings
        .iter()
        .rev()
        .find_map(|setting| leaf::rotation(setting).ok())
        .filter(|rotation| *rotation != Rotation::Never)
}

/// The highest valid `theme` in a table. Those that are not valid are reported with the other keys.
fn theme_of(table: Tree<'_>) -> Option<&'static str> {
    let settings = table.get("theme")?.settings();
    let index =
        settings.iter().rev().find_map(|setting| leaf::choice(setting, &Shape::Text, Theme::WORDS).ok())?;
    Some(Theme::WORDS[index])
}

fn parse_all(root: Tree<'_>, outputs: &[NamedOutput], parser: &mut Parser<'_>) -> Config {
    let mut top = Config::blank();
    // Other keys use the levels and styles that these two define.
    if let Some((levels, shape)) = root.get("levels").zip(ROOT.of_entry("levels")) {
        top.values.levels.read(levels, shape, parser);
    }
    root.get("styles").into_iter().for_each(|styles| read_palette(styles, parser));
    if let Some(formats) = root.get("formats") {
        parser.vocabulary.formats = Formats(read_formats(formats, parser).into());
    }
    (top.known_levels, top.palette) = (parser.vocabulary.levels.clone(), parser.vocabulary.palette.clone());
    top.values.styles = top.palette.0.clone();
    parse_table(&mut top, root, None, parser);
    for (field, variable) in &top.values.env_fields {
        let name = variable_name(variable);
        top.values.fields.extend(
            parser.vocabulary.sources.environment.get_lossy(name).map(|value| (field.clone(), value.into())),
        );
    }

    top.redactor =
        redactor_of([&top.values.redact, &top.values.redact_text, &top.values.redact_env], root, parser);

    stop_allow_rules(&mut top, root);
    let inherited = top.clone();
    for output in outputs {
        let mut config = inherited.clone();
        config.values.kind = Some(output.kind.clone());
        if let Some(table) = root.output(&output.name) {
            parse_table(&mut config, table, Some(output), parser);
        }
        // `silent = false` in one output does not override `silent = true` at the top level.
        config.values.silent |= top.silent();
        top.outputs.insert(output.name.clone(), config);
    }
    let folder_of = |output: &Config| output.directory().join(output.sub_directory().unwrap_or("".as_ref()));
    let folders: Vec<_> = top
        .outputs
        .values()
        .filter(|output| output.output_kind() == Some(OutputKind::File))
        .map(folder_of)
        .collect();
    for output in top.outputs.values_mut().filter(|output| output.sub_directory().is_some()) {
        let own = folder_of(output);
        output.other_folders = folders.iter().filter(|folder| **folder != own).cloned().collect();
    }
    top
}

/// `level = "off"` also stops the `allow` rules of lower layers.
fn stop_allow_rules(config: &mut Config, root: Tree<'_>) {
    let (Some(off_layer), Some(tables)) = (config.off_layer(), root.get("rules")) else { return };
    config.values.rules.0.retain_mut(|(rule, _)| {
        let setting = tables.get(&rule.name).and_then(|table| table.settings_of("allow").pop());
        let is_stopped =
            rule.allow.take_if(|_| setting.is_some_and(|setting| setting.layer < off_layer)).is_some();
        !is_stopped || rule.acts_on_records()
    });
}

/// Lays the top level's or an output's table over `config`.
fn parse_table(config: &mut Config, table: Tree<'_>, output: Option<&NamedOutput>, parser: &mut Parser<'_>) {
    let set_origin = |config: &mut Config, key: &str, origin: Option<Origin>| {
        config.origins.retain(|known| known.key != key);
        let output = output.map(|output| output.name.clone());
        config.origins.extend(origin.map(|origin| KeyOrigin { key: key.into(), origin, output }));
    };
    for (key, entry) in table.entries() {
        parser.winner = None;
        parser.precheck = output.map(|output| output.precheck(key));
        match (key, config.values.field(key).zip(ROOT.of_entry(key))) {
            ("level" | "targets" | "kind" | "styles", _) | (_, None) => continue,
            ("levels", _) if output.is_none() => continue,
            ("rename", _) => read_renames(&mut config.values.rename, entry, parser),
            (_, Some((field, shape))) => field.read(entry, shape, parser),
        }
        // If every setting of the key was rejected, the inherited value stays, and so does its origin.
        if parser.winner.is_some()
            || entry.settings().first().is_some_and(|lowest| lowest.layer.is_built_in())
        {
            set_origin(config, key, parser.winner.take());
        }
    }
    parser.precheck = None;
    if let Some(length) = table.get("inspect").and_then(|inspect| inspect.get("break_length")) {
        config.has_chosen_break_length |=
            length.settings().iter().any(|setting| !setting.layer.is_built_in());
    }

    let (off_layer, below) = (config.off_layer(), std::mem::take(&mut config.filter));
    let verbosity = if output.is_none() { parser.vocabulary.sources.verbosity } else { 0 };
    let FilterLayers { level, targets, origin } =
        read_filters(table, (below, off_layer), verbosity, &mut config.values.targets, parser);
    if origin.is_some() {
        set_origin(config, "level", origin.filter(|origin| !origin.layer.is_built_in()));
    }
    config.values.level = level.to_string();
    config.filter = config.without_disabled_levels(level.over(targets));
}

/// Reading stopped in the middle of a file. Using only the first part could turn one output off without turning
/// another on, so no file is used at all.
fn without_files(failed: Resolution, file: &str, sources: &Sources, registered: &Registered) -> Resolution {
    let mut sources = Sources { file_choice: FileChoice::None, ..sources.clone() };
    sources.set_files(Vec::new());
    let mut fallback = resolve(&sources, registered);
    // Setters at run time are judged against the config that is in force.
    let errors = &mut fallback.diagnostics.errors;
    errors.retain(|error| error.origin.layer == Layer::RunTime);
    errors.splice(
        ..0,
        failed.diagnostics.errors.into_iter().filter(|error| error.origin.layer != Layer::RunTime),
    );
    let message =
        format!("there are more than {MAX_PROBLEMS} problems, so no more are listed and no file is used");
    fallback.diagnostics.error(&Origin::new(Layer::File, file), "", message);
    Resolution { profiles: failed.profiles, ..fallback }
}
