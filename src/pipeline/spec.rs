//! From an output's config to the spec of what to open.

use std::path::{Component, PathBuf};

use super::extensions::{Extensions, Mode};
use super::network;
use crate::config::environment::Environment;
use crate::config::{
    self, Config, ConsoleSettings, Durability, FileSettings, Format, KindSettings, OutputConfig, Overflow,
    Rotation,
};
use crate::format::layout::Syntax;
use crate::output::console::{ConsoleSpec, Route, Streams};
use crate::output::file::{FIELD_TOKEN, FileSpec, FolderTemplate, NameSpec, Naming, Retention};
use crate::output::{Buffering, DestinationSpec, OutputSpec, QueueSpec};
use crate::sys::{self, Stream};
use crate::time::{DateFormat, Locale};
use crate::{Level, Problem};

/// `None` for an output that is turned off, or that cannot exist here.
pub(super) fn of_output(
    name: &str,
    config: &Config,
    environment: &Environment,
    extensions: &Extensions,
) -> Result<Option<OutputSpec>, Problem> {
    let output = &config.outputs()[name];
    // Tests and browsers get no files, no network and no threads.
    let is_sandboxed = extensions.mode == Mode::Tests || sys::IN_BROWSER;
    let stand_in = extensions.stand_ins.iter().find(|(own, _)| own == name).map(|(_, sink)| OutputSpec {
        destination: DestinationSpec::Sink(sink.clone()),
        queue: None,
        uses_process_hooks: false,
    });
    let mut longest_drain = None;
    let destination = match &output.own {
        _ if output.silent() => return Ok(None),
        KindSettings::Console(settings, _) if !settings.console => return Ok(None),
        KindSettings::File(file) if file.disable_file => return Ok(None),
        _ if stand_in.is_some() => return Ok(stand_in),
        KindSettings::Console(settings, durability) => {
            let is_buffered = *durability == Durability::Buffered && !is_sandboxed;
            DestinationSpec::Console(console(settings, extensions.mode, is_buffered))
        }
        KindSettings::Sink => match extensions.sinks.iter().rfind(|(own, _)| own == output.kind()) {
            Some((_, sink)) => DestinationSpec::Sink(sink.clone()),
            None => return Ok(None),
        },
        _ if is_sandboxed => return Ok(None),
        KindSettings::File(file) => {
            DestinationSpec::File(Box::new(files(name, file, config, environment, extensions)?))
        }
        KindSettings::Syslog(settings, ..)
        | KindSettings::Journald(settings, ..)
        | KindSettings::Otlp(settings, ..) => {
            longest_drain = Some(*settings.timeout);
            DestinationSpec::Network(Box::new(network::spec(output, environment)?))
        }
    };
    let queue = output.queue().filter(|_| !is_sandboxed).map(|size| QueueSpec {
        capacity: size.try_into().unwrap_or(usize::MAX),
        drops_when_full: output.overflow() == Overflow::Drop,
        feeds_files: matches!(destination, DestinationSpec::File(_)),
        longest_drain,
    });
    Ok(Some(OutputSpec { destination, queue, uses_process_hooks: config.process_hooks() }))
}

fn console(settings: &ConsoleSettings, mode: Mode, is_buffered: bool) -> ConsoleSpec {
    let streams = Streams(match settings.stream {
        config::Stream::Split => None,
        config::Stream::Stdout => Some(Stream::Stdout),
        config::Stream::Stderr => Some(Stream::Stderr),
    });
    let route = if mode == Mode::Tests { Route::Print } else { Route::Descriptor };
    ConsoleSpec { streams, route, is_buffered, ignores_closed_pipe: mode == Mode::Command }
}

/// The folder of an output's files, or of its folders if `sub_directory` has a field.
pub(crate) fn directory(file: &FileSettings, environment: &Environment) -> PathBuf {
    let inside = file.sub_directory().into_iter().flat_map(|path| path.components());
    let inside = inside.take_while(|part| !part.as_os_str().to_string_lossy().contains(FIELD_TOKEN));
    let mut directory = environment.directory.join(file.directory());
    directory.extend(inside.filter(|part| !matches!(part, Component::RootDir | Component::Prefix(_))));
    directory
}

/// The template of `sub_directory`, if that has a field. No value of the field gets the folder of another output.
fn folder_template(
    file: &FileSettings,
    config: &Config,
    environment: &Environment,
) -> Option<FolderTemplate> {
    let mut template = file.sub_directory.as_ref()?.template.clone()?;
    let folder_of = |file: &FileSettings| file.directory().join(file.sub_directory().unwrap_or("".as_ref()));
    let (own, start) = (folder_of(file), directory(file, environment));
    for other in
        config.outputs().values().filter_map(OutputConfig::file).map(folder_of).filter(|other| *other != own)
    {
        if let Ok(inside) = environment.directory.join(other).strip_prefix(&start) {
            template.reserve(inside);
        }
    }
    Some(template)
}

fn files(
    name: &str,
    file: &FileSettings,
    config: &Config,
    environment: &Environment,
    extensions: &Extensions,
) -> Result<FileSpec, Problem> {
    let output = &config.outputs()[name];
    // An output that inherits `file_name` must not share the file of the output `file`.
    let is_name_own = name == "file" || output.origins.is_set_in_output("file_name");
    let file_name = file
        .file_name()
        .map(|file_name| if is_name_own { file_name.into() } else { format!("{name}-{file_name}") });
    Ok(FileSpec {
        directory: directory(file, environment),
        root: environment.directory.join(file.directory()),
        confined_to: environment
            .untrusted_folder
            .clone()
            .filter(|folder| sys::is_spelt_inside(folder, file.directory())),
        folders: folder_template(file, config, environment),
        naming: naming(name, file_name.as_deref(), file, output)
            .map_err(|message| output.origins.failure("file_name_format", message))?,
        file_name,
        max_size: part_size(file),
        retention: Retention {
            max_files: file.max_files().map(|count| count as u64),
            max_age: file.max_age(),
            max_total_size: file.max_total_size(),
        },
        compress: file.compress,
        mode: file.file_mode(),
        buffering: match output.durability() {
            Some(Durability::Buffered) => Buffering::Memory,
            // A journal needs a signal handler.
            Some(Durability::Journal) if config.process_hooks() => Buffering::Journal,
            _ => Buffering::None,
        },
        // The ring needs a signal handler too. It is for an output that an error would replay to.
        replay_records: match config.process_hooks() && output.filter().may_pass(Level::ERROR) {
            true => config.logger.replay.records(),
            false => 0,
        },
        syncs: file.durability == Durability::Sync,
        flushes_on_signal: config.flush_on_signal(),
        run: (file.rotate() == Rotation::Startup).then(|| extensions.run.clone()),
        clock: extensions.clock.clone(),
    })
}

/// Retention deletes whole files, so `max_total_size` is a true bound only if the parts are small beside it.
fn part_size(file: &FileSettings) -> Option<u64> {
    match (file.max_size(), file.max_total_size()) {
        (Some(part), Some(total)) => Some(part.min(total.div_ceil(2))),
        (part, total) => part.or(total.map(|total| (total / 10).max(1))),
    }
}

fn naming(
    name: &str,
    file_name: Option<&str>,
    file: &FileSettings,
    output: &OutputConfig,
) -> Result<Naming, String> {
    let rotates = file.rotate() != Rotation::Never;
    let has_own_names = name == "file" || (rotates && output.origins.is_set_in_output("file_name_format"));
    let is_json =
        output.layout().map_or(output.format() == Format::Echo, |layout| layout.syntax == Syntax::Json);
    let parts = file_name.map(|file_name| file_name.rsplit_once('.').unwrap_or((file_name, "")));
    let (prefix, format) = match parts {
        Some((stem, _)) if rotates => (format!("{stem}."), file.file_name_format()),
        Some((stem, _)) => (stem.into(), NameSpec::PREFIX_ALONE),
        None => (
            if has_own_names { String::new() } else { format!("{name}-") },
            if rotates { file.file_name_format() } else { "" },
        ),
    };
    let spec = NameSpec {
        prefix,
        format: format.into(),
        timezone: output.timezone().into(),
        locale: output.locale().into(),
        extension: parts.map_or(if is_json { "jsonl" } else { "log" }, |(_, extension)| extension).into(),
    };
    Naming::new(
        spec,
        DateFormat::new(&file.file_name_format.0, output.zone(), Locale::clone(&output.common.locale)),
    )
}
