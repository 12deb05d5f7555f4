//! The journal: a memory-mapped file that holds buffered lines, so that they survive if the process is killed.
//!
//! ```text
//! 4096 bytes: "logtune journal 1\n", then prefix, format, zone, locale, extension, size limit and mode,
//!             each ended by NUL; the last two are decimal, or empty
//! two pages of 256 KiB (see `page`)
//! ```
//! The owning process holds a lock on the file. A journal that can be locked is therefore an orphan: its owner is dead.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::name::NameSpec;
use super::spec::{FileSpec, at};
use crate::output::page::{PAGE_SIZE, Page};
use crate::process::notice_once;
use crate::sys;

const MAGIC: &[u8] = b"logtune journal 1\n";
const HEADER: usize = 4096;
const SIZE: usize = HEADER + 2 * PAGE_SIZE;
const PREFIX: &str = ".logtune-";
const SUFFIX: &str = ".journal";

pub(super) struct Journal {
    path: PathBuf,
    file: File,
}

/// The journal of a dead process, with its pages oldest first and the settings of its log files.
pub(super) struct Orphan {
    pub journal: Journal,
    pub names: NameSpec,
    pub max_size: Option<u64>,
    pub mode: Option<u32>,
    pub pages: [Page; 2],
}

impl Journal {
    /// The caller must hold the directory's lock, so that no other process mistakes the new file for an orphan.
    pub fn create(spec: &FileSpec) -> io::Result<(Self, [Page; 2])> {
        // The name starts with the time, so that sorting by name gives the order of creation.
        let made = crate::time::Time::from(sys::now()).millis();
        let path = spec.directory.join(format!("{PREFIX}{made:013}-{:016x}{SUFFIX}", sys::seed()));
        if sys::file_size_limit() < SIZE as u64 {
            return Err(at(&path, &io::ErrorKind::FileTooLarge.into()));
        }
        let file = spec.open_or_create(OpenOptions::new().read(true).write(true), &path);
        let journal = Self { file: file.map_err(|error| at(&path, &error))?, path };
        let NameSpec { prefix, format, timezone, locale, extension } = &spec.naming.spec;
        let [max_size, mode] = [spec.max_size, spec.mode.map(u64::from)]
            .map(|number| number.map(|number| number.to_string()).unwrap_or_default());
        let header = format!("{prefix}\0{format}\0{timezone}\0{locale}\0{extension}\0{max_size}\0{mode}\0");
        let mut content = [MAGIC, header.as_bytes()].concat();
        // Write zeros so that disk blocks are allocated. On a full disk, storing to a mapped sparse file raises SIGBUS.
        content.resize(SIZE, 0);
        match journal
            .file
            .lock()
            .and_then(|()| (&journal.file).write_all(&content))
            .and_then(|()| journal.pages())
        {
            Ok(pages) => Ok((journal, pages)),
            Err(error) => {
                let error = at(&journal.path, &error);
                journal.remove();
                Err(error)
            }
        }
    }

    fn pages(&self) -> io::Result<[Page; 2]> {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let page = |at: usize| {
            sys::map(&self.file, at as u64, PAGE_SIZE).map(|map| Page::mapped(map, &name, at as u64))
        };
        Ok([page(HEADER)?, page(HEADER + PAGE_SIZE)?])
    }

    pub fn is_gone(&self) -> bool {
        self.path.try_exists().is_ok_and(|exists| !exists)
    }

    pub fn remove(self) {
        let _ = fs::remove_file(&self.path);
    }

    /// The paths of the journals in a directory, oldest first.
    pub fn all_in(directory: &Path) -> Vec<PathBuf> {
        let names = fs::read_dir(directory)
            .into_iter()
            .flatten()
            .flatten()
            .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()))
            .filter_map(|entry| entry.file_name().into_string().ok());
        let mut paths: Vec<_> = names
            .filter(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX))
            .map(|name| directory.join(name))
            .collect();
        crate::words::sort_by(&mut paths, Ord::cmp);
        paths
    }

    /// Takes over an orphaned journal. Returns `None` if its owner is alive, or if it is unreadable or invalid. The
    /// caller must hold the directory's lock.
    pub fn claim(path: PathBuf) -> Option<Orphan> {
        let report = |error: &io::Error| {
            // One that is gone has been recovered by another process, and another user's may well be in use.
            if !matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied) {
                notice_once(format!("a journal is left for a later start: {}", at(&path, error)));
            }
        };
        let mut file = sys::above_standard_streams(|| OpenOptions::new().read(true).write(true).open(&path))
            .inspect_err(report)
            .ok()?;
        file.try_lock().ok()?;
        let mut header = Vec::new();
        (&mut file).take(HEADER as u64).read_to_end(&mut header).ok()?;
        let journal = Self { path, file };
        if journal.file.metadata().ok()?.len() < SIZE as u64 {
            // Its owner died while creating it, so it never held a line.
            if header.is_empty() || header.starts_with(MAGIC) {
                journal.remove();
            }
            return None;
        }
        let mut parts =
            header.strip_prefix(MAGIC)?.split(|&b| b == 0).map(|part| String::from_utf8(part.into()).ok());
        let mut part = || parts.next().flatten();
        let names = NameSpec {
            prefix: part()?,
            format: part()?,
            timezone: part()?,
            locale: part()?,
            extension: part()?,
        };
        let (max_size, mode) = (part()?.parse().ok(), part()?.parse().ok().map(|mode: u32| mode & 0o777));
        let mut pages = journal.pages().ok()?;
        if pages[0].is_later_than(&pages[1]) {
            pages.reverse();
        }
        Some(Orphan { journal, names, max_size, mode, pages })
    }
}
