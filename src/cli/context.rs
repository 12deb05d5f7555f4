//! What all subcommands share: the config's sources, and the ways to fail.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::config::diagnostics::Diagnostic;
use crate::config::settings::parsed::{Definitions, Parsed};
use crate::config::settings::values::FormatName;
use crate::config::source::{FileChoice, Sources};
use crate::config::{Config, Format, OutputConfig, OutputKind, Registered, Resolution, resolve};
use crate::format::Formatter;
use crate::format::style::ColorDepth;
use crate::pipeline::formatter::{self, Reader};
use crate::sys::Stream;

pub(crate) enum Failure {
    Input(String),
    Usage(String),
    ClosedPipe,
}

impl Failure {
    /// `path: message`, with the control characters of the path escaped.
    pub fn about(path: &Path, message: impl Display) -> String {
        Error::plain(format!("{}: {message}", path.display())).to_string()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Self::ClosedPipe
        } else {
            Self::Input(error.to_string())
        }
    }
}

#[derive(Clone)]
pub(super) struct Context {
    pub sources: Sources,
}

impl Context {
    pub fn new(file: Option<PathBuf>, table: Option<String>) -> Self {
        let file_choice = file.map_or(FileChoice::Search, |file| FileChoice::Named(file, "--config"));
        let mut sources = Sources { file_choice, table, ..Sources::default() };
        sources.environment.is_command = true;
        sources.read_outside();
        Self { sources }
    }

    /// The same sources, as they would be read in these places. With none, the real ones count.
    pub fn assuming(&self, places: Vec<String>) -> Self {
        let mut context = self.clone();
        context.sources.environment.assumed_places = Some(places).filter(|places| !places.is_empty());
        context
    }

    pub fn named_file(&self) -> Option<&Path> {
        if let FileChoice::Named(path, _) = &self.sources.file_choice { Some(path) } else { None }
    }

    /// The config with all its problems.
    pub fn diagnose(&self) -> Resolution {
        resolve(&self.sources, &Registered { accepts_unknown: true, ..Registered::default() })
    }

    /// Fails if there is an error in any layer.
    pub fn resolve(&self) -> Result<Resolution, Failure> {
        let resolution = self.diagnose();
        resolution.diagnostics.to_error(|_| true).map_or(Ok(resolution), |error| Err(error.into()))
    }

    /// For the subcommands that only read. A bad variable must not keep anyone from their logs, so it is a warning.
    pub fn resolve_for_reading(&self) -> Result<Config, Failure> {
        let Resolution { config, diagnostics } = self.diagnose();
        let is_variable =
            |found: &Diagnostic| self.sources.environment.get_os(&found.origin.source).is_some();
        if let Some(error) = diagnostics.to_error(|error| !is_variable(error)) {
            return Err(error.into());
        }
        for found in diagnostics.errors.iter().chain(&diagnostics.ignored) {
            crate::process::notice(format_args!("warning: {}", found.problem));
        }
        Ok(config)
    }

    fn depth(&self, config: &Config) -> ColorDepth {
        let console = config.outputs()["console"].console().unwrap_or(&config.console);
        formatter::depth(console, &self.sources.environment, Stream::Stdout.prepare_terminal())
    }

    /// Returns true if the console would write colours to stdout.
    pub fn is_colored(&self, config: &Config) -> bool {
        self.depth(config) != ColorDepth::None
    }

    /// Formats as `console` would for stdout.
    pub fn formatter(&self, config: &Config, console: &OutputConfig) -> Formatter {
        let reader =
            if Stream::Stdout.is_terminal() { Reader::Terminal(Stream::Stdout) } else { Reader::Other };
        formatter::build(config, console, &self.sources.environment, self.depth(config), reader, &[])
    }
}

/// The console's config, with a built-in format or one of `[formats]`.
pub(super) fn console_in(config: &Config, format: &str) -> Result<OutputConfig, Failure> {
    let mut definitions = Definitions::default();
    definitions.formats = config.formats.clone();
    let found = FormatName::known(format, &definitions)
        .map_err(|cause| Failure::Usage(format!("--format: {cause}")))?;
    let mut console = config.outputs()["console"].clone();
    console.common.format = Parsed::new(format, found);
    Ok(console)
}

/// The name and kind of each output that needs a sink, which only a program can register.
pub(super) fn sink_outputs(config: &Config) -> impl Iterator<Item = (&String, &str)> {
    let sinks = config.outputs().iter().filter(|(_, output)| output.output_kind() == OutputKind::Sink);
    sinks.map(|(name, output)| (name, output.kind()))
}

/// The name and format of each output that needs a formatter, which only a program can register.
pub(super) fn custom_format_outputs(config: &Config) -> impl Iterator<Item = (&String, &str)> {
    let custom = config
        .outputs()
        .iter()
        .filter(|(_, output)| output.format() == Format::Custom && output.layout().is_none());
    custom.map(|(name, output)| (name, output.format_name()))
}
