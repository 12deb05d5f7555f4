//! From an output's config to the spec of what to open.

use std::path::{Component, PathBuf};

use super::extensions::{Extensions, Mode};
use super::network;
use crate::Problem;
use crate::config::rotation::Rotation;
use crate::config::source::Environment;
use crate::config::{self, Config, Durability, Format, OutputKind, Overflow};
use crate::format::layout::Syntax;
use crate::output::console::{ConsoleSpec, Route, Streams};
use crate::output::file::{FIELD_TOKEN, FileSpec, FolderTemplate, NameSpec, Naming, Retention};
use crate::output::{Buffering, DestinationSpec, OutputSpec, QueueSpec};
use crate::sys::{self, Stream};
use crate::time::DateFormat;

/// `None` for an output that is turned off, or that cannot exist here.
pub(super) fn of_output(
    name: &str,
    config: &Config,
    environment: &Environment,
    extensions: &Extensions,
) -> Result<Option<OutputSpec>, Problem> {
    // Tests and browsers get no files, no network and no threads.
    let is_sandboxed = extensions.mode == Mode::Tests || sys::IN_BROWSER;
    let destination = match config.output_kind().unwrap_or(OutputKind::Sink) {
        _ if config.silent() => return Ok(None),
        OutputKind::Console if !config.console() => return Ok(None),
        OutputKind::Console => DestinationSpec::Console(console(config, extensions.mode, is_sandboxed)),
        OutputKind::Sink => {
            match extensions.sinks.iter().rfind(|(own, _)| Some(own.as_str()) == config.kind()) {
                Some((_, sink)) => DestinationSpec::Sink(sink.clone()),
                None => return Ok(None),
            }
        }
        _ if is_sandboxed => return Ok(None),
        OutputKind::File if config.disable_file() => return Ok(None),
        OutputKind::File => DestinationSpec::File(Box::new(files(name, config, environment, extensions)?)),
        kind => DestinationSpec::Network(Box::new(network::spec(kind, config, environment)?)),
    };
    let queue = config.queue().filter(|_| !is_sandboxed).map(|size| QueueSpec {
        capacity: size.try_into().unwrap_or(usize::MAX),
        drops_when_full: config.overflow() == Overflow::Drop,
        feeds_files: matches!(destination, DestinationSpec::File(_)),
        longest_drain: matches!(destination, DestinationSpec::Network(_)).then(|| config.timeout()),
    });
    Ok(Some(OutputSpec { destination, queue, uses_process_hooks: config.process_hooks() }))
}

fn console(config: &Config, mode: Mode, is_sandboxed: bool) -> ConsoleSpec {
    let streams = Streams(match config.stream() {
        config::Stream::Split => None,
        config::Stream::Stdout => Some(Stream::Stdout),
        config::Stream::Stderr => Some(Stream::Stderr),
    });
    let is_buffered = config.durability() == Durability::Buffered && !is_sandboxed;
    let route = if mode == Mode::Tests { Route::Print } else { Route::Descriptor };
    ConsoleSpec { streams, route, is_buffered, ignores_closed_pipe: mode == Mode::Command }
}

/// A template that is not valid has had its warning, and counts as a plain path.
fn folder_template(config: &Config) -> Option<FolderTemplate> {
    FolderTemplate::parse(config.sub_directory()?).ok()?
}

/// The folder of an output's files, or of its folders if `sub_directory` has a field.
pub(crate) fn directory(config: &Config, environment: &Environment) -> PathBuf {
    let inside = config.sub_directory().into_iter().flat_map(|path| path.components());
    let has_fields = folder_template(config).is_some();
    let inside =
        inside.take_while(|part| !has_fields || !part.as_os_str().to_string_lossy().contains(FIELD_TOKEN));
    let mut directory = environment.directory.join(config.directory());
    directory.extend(inside.filter(|part| !matches!(part, Component::RootDir | Component::Prefix(_))));
    directory
}

fn files(
    name: &str,
    config: &Config,
    environment: &Environment,
    extensions: &Extensions,
) -> Result<FileSpec, Problem> {
    // An output that inherits `file_name` must not share the file of the output `file`.
    let is_name_own = name == "file" || config.sets_itself("file_name");
    let file_name = config
        .file_name()
        .map(|file_name| if is_name_own { file_name.into() } else { format!("{name}-{file_name}") });
    let (directory, mut folders) = (directory(config, environment), folder_template(config));
    for other in config.other_folders.iter().map(|other| environment.directory.join(other)) {
        folders
            .iter_mut()
            .zip(other.strip_prefix(&directory))
            .for_each(|(template, inside)| template.reserve(inside));
    }
    Ok(FileSpec {
        directory,
        root: environment.directory.join(config.directory()),
        confined_to: environment
            .untrusted_folder
            .clone()
            .filter(|folder| sys::is_spelt_inside(folder, config.directory())),
        folders,
        naming: naming(name, file_name.as_deref(), config)
            .map_err(|message| config.problem("file_name_format", message))?,
        file_name,
        max_size: part_size(config),
        retention: Retention {
            max_files: config.max_files().map(|count| count as u64),
            max_age: config.max_age(),
            max_total_size: config.max_total_size(),
        },
        compress: config.compress(),
        mode: config.file_mode(),
        buffering: match config.durability() {
            // Records wait in the queue's memory anyway.
            _ if config.queue().is_some() => Buffering::Memory,
            Durability::Buffered => Buffering::Memory,
            // A journal needs a signal handler.
            Durability::Journal if config.process_hooks() => Buffering::Journal,
            _ => Buffering::None,
        },
        syncs: config.durability() == Durability::Sync,
        flushes_on_signal: config.flush_on_signal(),
        run: (config.values.rotate == Rotation::Startup).then(|| extensions.run.clone()),
        clock: extensions.clock.clone(),
    })
}

/// Retention deletes whole files, so `max_total_size` is a true bound only if the parts are small beside it.
fn part_size(config: &Config) -> Option<u64> {
    match (config.max_size(), config.max_total_size()) {
        (Some(part), Some(total)) => Some(part.min(total.div_ceil(2))),
        (part, total) => part.or(total.map(|total| (total / 10).max(1))),
    }
}

fn naming(name: &str, file_name: Option<&str>, config: &Config) -> Result<Naming, String> {
    let has_own_names = name == "file" || (config.rotate() && config.sets_itself("file_name_format"));
    let usual_extension =
        if config.layout().map_or(config.format() == Format::Echo, |layout| layout.syntax == Syntax::Json) {
            "jsonl"
        } else {
            "log"
        };
    let parts = file_name.map(|file_name| file_name.rsplit_once('.').unwrap_or((file_name, "")));
    let (prefix, format) = match (parts, config.rotate()) {
        (Some((stem, _)), true) => (format!("{stem}."), config.file_name_format()),
        (Some((stem, _)), false) => (stem.into(), NameSpec::PREFIX_ALONE),
        (None, rotates) => (
            if has_own_names { String::new() } else { format!("{name}-") },
            if rotates { config.file_name_format() } else { "" },
        ),
    };
    let spec = NameSpec {
        prefix,
        format: format.into(),
        timezone: config.timezone().into(),
        locale: config.locale().into(),
        extension: parts.map_or(usual_extension, |(_, extension)| extension).into(),
    };
    let values = &config.values;
    Naming::new(
        spec,
        DateFormat::new(values.file_name_format.value(), config.zone(), values.locale.value().clone()),
    )
}
