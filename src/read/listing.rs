//! Expanding the given files and folders into a list of log files.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File, Metadata};
use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::failures::Failures;
use super::lines::{without_byte_order_mark, without_line_end};
use super::parser::RecordParser;
use super::source::{BUFFER, Source};
use crate::config::source::CONFIG_FILE_NAMES;
use crate::output::file::{Leftovers, Unwritten};
use crate::sys;
use crate::words::hash;

/// The metadata that changes when a file is written to or replaced.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct FileStatus {
    pub identity: (u64, u64),
    pub size: u64,
    pub modified: Option<SystemTime>,
}

impl FileStatus {
    pub fn of(path: &Path) -> io::Result<Self> {
        let metadata = fs::metadata(path)?;
        Ok(Self::new(sys::file_identity(path, &metadata), &metadata))
    }

    pub fn new(identity: (u64, u64), metadata: &Metadata) -> Self {
        Self { identity, size: metadata.len(), modified: metadata.modified().ok() }
    }
}

pub(super) struct Listed {
    pub path: PathBuf,
    pub state: FileStatus,
    pub content: Content,
}

#[derive(Clone)]
pub(super) enum Content {
    File,
    /// The file up to the size in its state. See [`Leftovers::ends`].
    StartOfFile,
    /// The lines for this log file that are still in the journals of dead processes.
    Unwritten {
        log: PathBuf,
        lines: Arc<[u8]>,
    },
}

/// Lists each log file once, in the order of `paths`. The files of a folder are sorted by name, and all by part number.
/// In a folder it finds the usual extensions, the files that `file_names` stand for, and `.json` files that start with a record.
pub(super) fn list(
    paths: &[PathBuf],
    file_names: &[String],
    parser: &mut RecordParser,
    failures: &mut Failures,
) -> Vec<Listed> {
    let (mut listed, mut known) = (Vec::new(), HashSet::new());
    // Each folder's leftovers are read before its files are, so that a recovery meanwhile shows nothing twice.
    let mut leftovers = BTreeMap::new();
    // A shell's `*` puts part 10 before part 2, and the order decides between records of the same time.
    let mut paths = paths.to_vec();
    for parts in paths.chunk_by_mut(|a, b| stem_and_part(a).0 == stem_and_part(b).0) {
        parts.sort_by_cached_key(|path| stem_and_part(path).1);
    }
    for named in &paths {
        let is_folder = named.is_dir();
        let found = if is_folder {
            logs_in(named, file_names, parser, failures, &mut leftovers)
        } else {
            let own = if named.is_symlink() {
                named.canonicalize().unwrap_or_default()
            } else {
                Path::new(".").join(named)
            };
            read_leftovers(own.parent().unwrap_or(&own), &mut leftovers);
            vec![named.clone()]
        };
        for path in found {
            match or_archive(&path, |path| Ok((path.to_owned(), FileStatus::of(path)?))) {
                Ok((path, state)) if known.insert(state) => {
                    listed.push(Listed { path, state, content: Content::File })
                }
                Ok(_) => {}
                // Retention may remove a file at any moment.
                Err(error) if is_folder && error.kind() == io::ErrorKind::NotFound => {}
                failed => drop(failures.unless_failed(&path, failed)),
            }
        }
    }
    let folders: Vec<_> = paths.iter().filter(|path| path.is_dir()).cloned().collect();
    add_leftovers(leftovers.into_values(), &folders, &mut listed);
    listed
}

fn read_leftovers(folder: &Path, all: &mut BTreeMap<PathBuf, Leftovers>) {
    all.entry(folder.canonicalize().unwrap_or_else(|_| folder.into()))
        .or_insert_with(|| Leftovers::in_folder(folder));
}

/// Makes the listing show what the next recovery will leave. `folders` are those that are read whole.
fn add_leftovers(all: impl Iterator<Item = Leftovers>, folders: &[PathBuf], listed: &mut Vec<Listed>) {
    let position = |listed: &[Listed], log: &Path| {
        let identity = FileStatus::of(log).ok()?.identity;
        listed.iter().position(|file| file.state.identity == identity)
    };
    for Leftovers { unwritten, ends } in all {
        for (log, end) in ends {
            if let Some(file) = position(listed, &log).map(|index| &mut listed[index]) {
                file.state.size = file.state.size.min(end);
                file.content = Content::StartOfFile;
            }
        }
        for Unwritten { journal, log, lines } in unwritten {
            let log = match position(listed, &log) {
                Some(index) => listed[index].path.clone(),
                None if folders.iter().any(|folder| log.starts_with(folder)) => log,
                None => continue,
            };
            let state = FileStatus {
                identity: (hash(&journal), hash(&lines)),
                size: lines.len() as u64,
                modified: None,
            };
            listed.push(Listed {
                path: journal,
                state,
                content: Content::Unwritten { log, lines: lines.into() },
            });
        }
    }
}

/// Calls `open` on the path, and then on `<path>.gz` if that fails. The file may have been compressed since it was
/// listed.
pub(super) fn or_archive<T>(path: &Path, open: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
    open(path).or_else(|error| {
        let mut archive = path.to_owned();
        archive.as_mut_os_string().push(".gz");
        open(&archive).map_err(|_| error)
    })
}

pub(super) fn unpacked_path(path: &Path) -> PathBuf {
    if path.extension().is_some_and(|extension| extension == "gz" || extension == "zst") {
        path.with_extension("")
    } else {
        path.into()
    }
}

/// Strips `.gz`, `.zst` and the suffix that rotation adds: `app.log.1`, `app.log-20261224` and `app.log.2026-12-24` all give
/// `app.log`.
pub(super) fn live_path(path: &Path) -> PathBuf {
    let unpacked = unpacked_path(path);
    let Some(name) = unpacked.file_name().and_then(|name| name.to_str()) else { return unpacked };
    unpacked
        .with_file_name(name.trim_end_matches(|c: char| c.is_ascii_digit() || matches!(c, '.' | '-' | '_')))
}

fn extension_of(path: &Path) -> String {
    live_path(path).extension().unwrap_or_default().to_string_lossy().into_owned()
}

/// Puts `2026-12-24.jsonl` before `2026-12-24.2.jsonl`, and that before `2026-12-24.10.jsonl`. A name with no date, such as
/// `app.log`, holds the newest records, and comes after its parts.
fn stem_and_part(path: &Path) -> (PathBuf, u32) {
    let stem = unpacked_path(path).with_extension("");
    let part = stem.extension().and_then(|part| part.to_str()).filter(|part| !part.starts_with('0'));
    match part.and_then(|part| part.parse().ok()) {
        Some(part) => (stem.with_extension(""), part),
        None if stem
            .file_name()
            .is_some_and(|name| name.as_encoded_bytes().iter().any(u8::is_ascii_digit)) =>
        {
            (stem, 0)
        }
        None => (stem, u32::MAX),
    }
}

/// Returns true if `file_name` could have given this file its name, with any prefix, date and part.
fn is_named_after(path: &Path, file_name: &str) -> bool {
    let (stem, extension) = file_name.split_at(file_name.rfind('.').unwrap_or(file_name.len()));
    let unpacked = unpacked_path(path);
    let name = unpacked.file_name().and_then(|name| name.to_str()?.strip_suffix(extension));
    let after_stem = name.and_then(|name| name.split_once(stem)).map(|(_, rest)| rest);
    after_stem.is_some_and(|rest| {
        rest.is_empty() || (rest.starts_with('.') && rest.contains(|c: char| c.is_ascii_digit()))
    })
}

/// Tells a log from a config or a data file, which have the extension `.json` too.
fn starts_with_record(path: &Path, parser: &mut RecordParser) -> bool {
    let mut line = Vec::new();
    let source = File::open(path).and_then(|file| Source::of_file(file.into(), 0, BUFFER));
    let read = source.and_then(|source| source.content.take(BUFFER as u64).read_until(b'\n', &mut line));
    read.is_ok() && parser.time_of(without_line_end(without_byte_order_mark(&line))).is_some()
}

fn logs_in(
    folder: &Path,
    file_names: &[String],
    parser: &mut RecordParser,
    failures: &mut Failures,
    leftovers: &mut BTreeMap<PathBuf, Leftovers>,
) -> Vec<PathBuf> {
    let (mut logs, mut folders) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = folders.pop() {
        read_leftovers(&folder, leftovers);
        for entry in failures.unless_failed(&folder, fs::read_dir(&folder)).into_iter().flatten().flatten() {
            let path = entry.path();
            match entry.file_type() {
                _ if entry.file_name().as_encoded_bytes().starts_with(b".") => {}
                Ok(kind) if kind.is_dir() => folders.push(path),
                Ok(kind) if kind.is_file() || path.is_file() => {
                    let extension = extension_of(&path);
                    let is_log = matches!(extension.as_str(), "jsonl" | "ndjson" | "log")
                        || file_names.iter().any(|file_name| is_named_after(&path, file_name))
                        || (extension == "json"
                            && !CONFIG_FILE_NAMES.iter().any(|name| entry.file_name() == *name)
                            && starts_with_record(&path, parser));
                    logs.extend(is_log.then_some(path));
                }
                _ => {}
            }
        }
    }
    // A link such as `app.log` comes after the file that it leads to, which is then listed under its own name.
    logs.sort_by_cached_key(|path| {
        (
            path.is_symlink() && path.read_link().is_ok_and(|target| target.is_relative()),
            stem_and_part(path),
            path.clone(),
        )
    });
    logs
}
