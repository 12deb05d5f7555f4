//! Builds an output's formatter from its config.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use crate::config::source::Environment;
use crate::config::{Config, ConsoleColor, Format, OutputKind};
use crate::format::layout::{Layout, Syntax};
use crate::format::style::{ColorDepth, Style};
use crate::format::{CustomFormat, Encoder, FlatFormat, FormatFn, Formatter, TextFormat, TextOptions};
use crate::sys::Stream;
use crate::time::DateFormat;
use crate::{Level, sys};

pub(crate) fn depth(config: &Config, environment: &Environment, is_terminal: bool) -> ColorDepth {
    let choice = match config.console_color() {
        ConsoleColor::Auto => None,
        choice => Some(choice == ConsoleColor::Always),
    };
    match choice {
        None | Some(true) if sys::IN_BROWSER => ColorDepth::True,
        _ => ColorDepth::decide(choice, is_terminal, |name| environment.get(name)),
    }
}

/// `terminal` is the stream that the lines go to, if it is a terminal.
///
/// A custom format whose function is not in `formatters` falls back to text. This happens only in the CLI and in tests.
pub(crate) fn build(
    config: &Config,
    environment: &Environment,
    depth: ColorDepth,
    terminal: Option<Stream>,
    formatters: &[(String, FormatFn)],
) -> Formatter {
    let flat = |layout| FlatFormat::new(layout, &config.zone());
    let encoder = match (config.layout(), formatters.iter().find(|(name, _)| name == config.format_name())) {
        (Some(layout), _) => Encoder::Flat(Box::new(flat(layout))),
        (_, Some((name, function))) => {
            let fallback = flat(Layout::own(Syntax::Json, &|key| config.rename().get(key)));
            Encoder::Custom(Box::new(CustomFormat::new(name, function.clone(), fallback)))
        }
        _ if config.format() == Format::Echo => Encoder::Echo,
        _ => Encoder::Text(Box::new(TextFormat::new(text_options(config, environment, terminal), depth))),
    };
    Formatter { encoder, max_record_size: config.max_record_size() as usize }
}

fn text_options(config: &Config, environment: &Environment, terminal: Option<Stream>) -> TextOptions {
    let values = &config.values;
    let level = |level: Level| {
        (level, config.label_of(level), values.level_color.get(level.name()).unwrap_or(Style::PLAIN_GREEN))
    };
    let (pattern, custom_pattern) = (values.pattern.value().clone(), values.custom_pattern.value().clone());
    let hyperlinks = config.hyperlinks() && !sys::IN_BROWSER;
    let start =
        environment.get("CARGO_MANIFEST_DIR").map_or(environment.directory.as_path(), Path::new).to_owned();
    let wrapped = terminal.filter(|_| config.wrap() && config.pretty_print());
    let kind = config.output_kind();
    TextOptions {
        pattern,
        custom_pattern,
        bridged_pattern: config.bridged_pattern(),
        date: DateFormat::new(values.date_format.value(), config.zone(), values.locale.value().clone()),
        levels: config.known_levels.all().map(level).collect(),
        tags: values.custom_colors.parsed.iter().rev().cloned().collect(),
        inspect: config.inspect().clone(),
        has_chosen_break_length: config.has_chosen_break_length,
        is_terminal: terminal.is_some(),
        columns: wrapped.map(|stream| Box::new(move || stream.columns()) as _),
        palette: config.palette.clone(),
        pretty: config.pretty_print(),
        allow_ansi: config.allow_ansi(),
        hyperlinks,
        source_root: LazyLock::new(Box::new(move || source_root(&start))),
        tables_as_csv: kind == Some(OutputKind::File),
        indents_groups: !(sys::IN_BROWSER && kind == Some(OutputKind::Console)),
        indents_lines: !matches!(kind, Some(OutputKind::Journald | OutputKind::Otlp)),
    }
}

/// Finds the workspace root by its `Cargo.lock`, since the paths from `file!()` are relative to that root.
fn source_root(start: &Path) -> PathBuf {
    start.ancestors().find(|folder| folder.join("Cargo.lock").is_file()).unwrap_or(start).to_owned()
}
