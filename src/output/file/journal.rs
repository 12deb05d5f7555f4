//! The journal: a file that holds a copy of the buffered lines, so that they survive if the process is killed.
//!
//! ```text
//! 4096 bytes: "logtune journal 1\n", then prefix, format, zone, locale, extension, size limit and mode,
//!             each ended by NUL; the last two are decimal, or empty
//! two pages of 256 KiB (see `page`)
//! ```
//! A [ring](super::replay) ends in `.replay`, and starts with "logtune replay 1\n". Its settings go on with the pid and the most
//! records to replay, and the header's last 8 bytes are the time of the last record, in little-endian milliseconds.
//!
//! The owning process holds a lock on the file. A journal that can be locked is therefore an orphan: its owner is dead.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::name::{NameSpec, Naming};
use super::spec::{FileSpec, at};
use crate::output::page::{Access, Mirror, PAGE_SIZE, Page};
use crate::process::notice_once;
use crate::sys::{self, Mapping, NotInherited, WatchedPath};
use crate::words;

const MAGIC: &[u8] = b"logtune journal 1\n";
const RING_MAGIC: &[u8] = b"logtune replay 1\n";
const HEADER: usize = 4096;
const LAST_RECORD_AT: usize = HEADER - 8;
const PAGE_OFFSETS: [usize; 2] = [HEADER, HEADER + PAGE_SIZE];
const SIZE: usize = HEADER + 2 * PAGE_SIZE;
const PREFIX: &str = ".logtune-";
const SUFFIX: &str = ".journal";
const RING_SUFFIX: &str = ".replay";

/// This process's journal.
pub(super) struct Journal {
    path: WatchedPath,
    identity: (u64, u64),
    header: Vec<u8>,
    /// A ring's header, which changes with each record.
    mapped_header: Option<Mapping>,
    /// It is not the mapped descriptor, since a forked child would keep the lock through its copy of the mapping.
    locked: NotInherited<File>,
}

/// The journal of a dead process, with its pages oldest first and the settings of its log files.
pub(super) struct Orphan {
    pub path: PathBuf,
    pub naming: Naming,
    pub max_size: Option<u64>,
    pub mode: Option<u32>,
    pub pages: [Page; 2],
    /// Only a ring has one.
    pub owner: Option<Owner>,
}

/// What a ring says of its process.
#[derive(Clone, Copy)]
pub(crate) struct Owner {
    pub pid: u32,
    /// In milliseconds.
    pub last_record: i64,
    /// The most records to replay.
    pub(super) records: usize,
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Journal {
    /// The caller must hold the directory's lock, so that no other process mistakes the new file for an orphan.
    pub fn create(spec: &FileSpec) -> io::Result<(Self, [Mirror; 2])> {
        Self::create_named(spec, false)
    }

    /// As [`create`](Self::create).
    pub fn create_ring(spec: &FileSpec) -> io::Result<(Self, [Mirror; 2])> {
        Self::create_named(spec, true)
    }

    fn create_named(spec: &FileSpec, is_ring: bool) -> io::Result<(Self, [Mirror; 2])> {
        // The name starts with the time, so that sorting by name gives the order of creation.
        let (made, suffix) =
            (crate::time::Time::from(sys::now()).millis(), if is_ring { RING_SUFFIX } else { SUFFIX });
        let path = spec.directory.join(format!("{PREFIX}{made:013}-{:016x}{suffix}", sys::seed()));
        check_size_limit()?;
        Self::create_at(spec, &path, is_ring).inspect_err(|_| drop(fs::remove_file(&path)))
    }

    fn create_at(spec: &FileSpec, path: &Path, is_ring: bool) -> io::Result<(Self, [Mirror; 2])> {
        let open = || spec.open_or_create(OpenOptions::new().read(true).write(true), path);
        let NameSpec { prefix, format, timezone, locale, extension } = &spec.naming.spec;
        let [max_size, mode] = [spec.max_size, spec.mode.map(u64::from)]
            .map(|number| number.map(|number| number.to_string()).unwrap_or_default());
        let settings = format!("{prefix}\0{format}\0{timezone}\0{locale}\0{extension}\0{max_size}\0{mode}\0");
        let header = match is_ring {
            true => [RING_MAGIC, format!("{settings}{}\0{}\0", sys::pid(), spec.replay_records).as_bytes()]
                .concat(),
            false => [MAGIC, settings.as_bytes()].concat(),
        };
        let mut file = open()?;
        // The zeros make the disk allocate the blocks now, where a lack of room is an error and not a signal.
        let mut content = header.clone();
        content.resize(SIZE, 0);
        file.write_all(&content)?;

        let [first, second] = PAGE_OFFSETS.map(|offset| {
            let access = Access::Mapped(Mapping::new(&file, offset as u64, PAGE_SIZE)?);
            io::Result::Ok(Mirror { journal: file_name(path), offset: offset as u64, access })
        });
        let (identity, locked) = (sys::file_identity(path, &file.metadata()?), NotInherited::new(open()?));
        locked.try_lock()?;
        let mapped_header = is_ring.then(|| Mapping::new(&file, 0, HEADER)).transpose()?;
        Ok((
            Self { path: WatchedPath::new(path.into()), identity, header, mapped_header, locked },
            [first?, second?],
        ))
    }

    pub fn set_last_record(&mut self, millis: i64) {
        if let Some(header) = &mut self.mapped_header {
            header.write(LAST_RECORD_AT, &millis.to_le_bytes());
        }
    }

    /// Returns false if the file was removed, replaced, truncated or overwritten.
    pub fn is_intact(&self) -> bool {
        // A log call that writes its own line comes here, so nothing is allocated.
        let (mut file, mut header) = (&*self.locked, [0; HEADER]);
        let is_there = match self.path.identity_and_size() {
            // A process that has dropped its privileges cannot look, but its journal still works.
            Err(error) => error.kind() == io::ErrorKind::PermissionDenied,
            Ok(found) => found == (self.identity, SIZE as u64),
        };
        is_there
            && file.rewind().and_then(|()| file.read_exact(&mut header)).is_ok()
            && header.iter().zip(&self.header).all(|(found, written)| found == written)
    }

    pub fn remove(mut self) {
        self.mapped_header = None;
        let _ = fs::remove_file(self.path.path());
    }
}

/// The paths of the journals and rings in a directory, oldest first.
pub(super) fn all_in(directory: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let journals = entries
        .filter(|entry| is_journal(&entry.file_name()) && entry.file_type().is_ok_and(|kind| kind.is_file()));
    let mut paths: Vec<_> = journals.map(|entry| entry.path()).collect();
    words::sort_by(&mut paths, Ord::cmp);
    paths
}

fn is_journal(name: &std::ffi::OsStr) -> bool {
    name.to_str().is_some_and(|name| {
        name.starts_with(PREFIX) && (name.ends_with(SUFFIX) || name.ends_with(RING_SUFFIX))
    })
}

impl Orphan {
    /// Takes over a journal, for as long as its pages exist. Returns `None` if its owner is alive, or if it is unreadable or
    /// invalid. The caller must hold the directory's lock.
    pub fn claim(path: PathBuf) -> Option<Self> {
        let report = |error: &io::Error| {
            // One that is gone has been recovered by another process, and another user's may well be in use.
            if !matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied) {
                notice_once(format!("a journal is left for a later start: {}", at(&path, error)));
            }
        };
        let opened = check_size_limit().and_then(|()| {
            sys::above_standard_streams(|| OpenOptions::new().read(true).write(true).open(&path))
        });
        let file = opened.inspect_err(report).ok()?;
        file.try_lock().ok()?;
        let bytes = read_all(&file)?;
        // Its owner died while creating it, or someone has truncated it.
        if bytes.len() < SIZE
            && (bytes.is_empty() || bytes.starts_with(MAGIC) || bytes.starts_with(RING_MAGIC))
        {
            let _ = fs::remove_file(&path);
        }
        Self::parse(path, file, &bytes)
    }

    /// Reads a journal without changing it. Returns `None` if its owner is alive.
    #[cfg(feature = "read")]
    pub fn peek(path: PathBuf) -> Option<Self> {
        let file = File::open(&path).ok()?;
        file.try_lock_shared().ok()?;
        let bytes = read_all(&file)?;
        // Closing the file releases the lock in any case.
        let _ = file.unlock();
        Self::parse(path, file, &bytes)
    }

    fn parse(path: PathBuf, file: File, bytes: &[u8]) -> Option<Self> {
        let header = &bytes.get(..SIZE)?[..HEADER];
        let mut parts = header
            .strip_prefix(MAGIC)
            .or(header.strip_prefix(RING_MAGIC))?
            .split(|&b| b == 0)
            .map(|part| String::from_utf8(part.into()).ok());
        let mut part = || parts.next().flatten();
        let names = NameSpec {
            prefix: part()?,
            format: part()?,
            timezone: part()?,
            locale: part()?,
            extension: part()?,
        };
        let (max_size, mode) = (part()?.parse().ok(), part()?.parse().ok().map(|mode: u32| mode & 0o777));
        let owner = match header.starts_with(RING_MAGIC) {
            true => Some(Owner {
                pid: part()?.parse().ok()?,
                records: part()?.parse().ok()?,
                last_record: i64::from_le_bytes(*header.last_chunk()?),
            }),
            false => None,
        };
        let file = Arc::new(file);
        let mut pages = PAGE_OFFSETS.map(|offset| {
            let mirror = Mirror {
                journal: file_name(&path),
                offset: offset as u64,
                access: Access::File(Arc::clone(&file)),
            };
            Page::stored(&bytes[offset..offset + PAGE_SIZE], mirror)
        });
        if pages[0].is_later_than(&pages[1]) {
            pages.reverse();
        }
        Some(Self { naming: Naming::parse(names).ok()?, path, max_size, mode, pages, owner })
    }
}

fn read_all(file: &File) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(SIZE);
    file.take(SIZE as u64).read_to_end(&mut bytes).ok().map(|_| bytes)
}

/// A write beyond the process's limit on file sizes would raise SIGXFSZ.
fn check_size_limit() -> io::Result<()> {
    if sys::file_size_limit() < SIZE as u64 { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(()) }
}
