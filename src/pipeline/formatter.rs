//! Builds an output's formatter from its config.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use crate::config::environment::Environment;
use crate::config::{Config, ConsoleColor, ConsoleSettings, Format, OutputConfig, OutputKind};
use crate::format::layout::{Layout, Syntax};
use crate::format::style::{ColorDepth, Style};
use crate::format::{CustomFormat, Encoder, FlatFormat, FormatFn, Formatter, TextFormat, TextOptions};
use crate::sys::Stream;

use crate::{Level, sys};

pub(crate) fn depth(console: &ConsoleSettings, environment: &Environment, is_terminal: bool) -> ColorDepth {
    let choice = match console.console_color() {
        ConsoleColor::Auto => None,
        choice => Some(choice == ConsoleColor::Always),
    };
    match choice {
        None | Some(true) if sys::IN_BROWSER => ColorDepth::True,
        _ => ColorDepth::decide(choice, is_terminal, |name| environment.get(name)),
    }
}

/// What is at the other end of an output's lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reader {
    Terminal(Stream),
    /// systemd's journal, behind stdout or stderr.
    Journal,
    Other,
}

/// A custom format whose function is not in `formatters` falls back to text. This happens only in the CLI and in tests.
pub(crate) fn build(
    config: &Config,
    output: &OutputConfig,
    environment: &Environment,
    depth: ColorDepth,
    reader: Reader,
    formatters: &[(String, FormatFn)],
) -> Formatter {
    let flat = |layout| FlatFormat::new(layout, &output.zone());
    let encoder = match (output.layout(), formatters.iter().find(|(name, _)| name == output.format_name())) {
        (Some(layout), _) => Encoder::Flat(Box::new(flat(layout))),
        (_, Some((name, function))) => {
            let fallback = flat(Layout::own(Syntax::Json, &|key| output.rename().get(key)));
            Encoder::Custom(Box::new(CustomFormat::new(name, function.clone(), fallback)))
        }
        _ if output.format() == Format::Echo => Encoder::Echo,
        _ => {
            Encoder::Text(Box::new(TextFormat::new(text_options(config, output, environment, reader), depth)))
        }
    };
    Formatter {
        encoder,
        max_record_size: output.max_record_size() as usize,
        adds_priority: reader == Reader::Journal,
    }
}

fn text_options(
    config: &Config,
    output: &OutputConfig,
    environment: &Environment,
    reader: Reader,
) -> TextOptions {
    let (common, console, kind) =
        (&output.common, output.console().unwrap_or(&config.console), output.output_kind());
    let level = |level: Level| {
        let style = console.level_color.values.get(level.name()).map_or(Style::PLAIN_GREEN, |style| **style);
        (level, output.label_of(level), style)
    };
    let start =
        environment.get("CARGO_MANIFEST_DIR").map_or(environment.directory.as_path(), Path::new).to_owned();
    let terminal = if let Reader::Terminal(stream) = reader { Some(stream) } else { None };
    let [pattern, custom_pattern] = output.patterns(reader != Reader::Journal);
    let wrapped = terminal.filter(|_| console.wrap && common.pretty_print);

    TextOptions {
        pattern,
        custom_pattern,
        bridged_pattern: output.bridged_pattern(reader != Reader::Journal),
        date: output.date(output.zone()),
        levels: config.known_levels.all().map(level).collect(),
        tags: console.custom_colors.values.0.iter().map(|(tag, style)| (tag.clone(), **style)).collect(),
        inspect: common.inspect.clone(),
        has_chosen_break_length: output.has_chosen_break_length,
        is_terminal: terminal.is_some(),
        columns: wrapped.map(|stream| Box::new(move || stream.columns()) as _),
        palette: config.palette.clone(),
        pretty: common.pretty_print,
        allow_ansi: common.allow_ansi,
        hyperlinks: console.hyperlinks && !sys::IN_BROWSER,
        source_root: LazyLock::new(Box::new(move || source_root(&start))),
        tables_as_csv: kind == OutputKind::File,
        indents_groups: !(sys::IN_BROWSER && kind == OutputKind::Console),
        indents_lines: !matches!(kind, OutputKind::Journald | OutputKind::Otlp),
    }
}

/// Finds the workspace root by its `Cargo.lock`, since the paths from `file!()` are relative to that root.
fn source_root(start: &Path) -> PathBuf {
    start.ancestors().find(|folder| folder.join("Cargo.lock").is_file()).unwrap_or(start).to_owned()
}
