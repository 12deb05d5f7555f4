//! The lock under which a directory is written, rotated and pruned, and the write that a killed holder left.
//!
//! Before a journal's lines go to a log file, the lock file gets a note of which lines and where. Whoever takes
//! the lock next and finds a note knows that its author died, and that nobody has touched the file since. It
//! completes the write from the journal, so no line stays torn and none is replayed twice.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::spec::{FileSpec, inside};
use crate::output::page::{DONE_AT, PAGE_SIZE, Page};
use crate::process::deadlines::LOCK_TIMEOUT;
use crate::process::shutdown;
use crate::sys;

const NOTE_SIZE: usize = 1024;
const FIRST_PAUSE: Duration = Duration::from_micros(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(1);

pub(super) struct LockFile {
    spec: Arc<FileSpec>,
    path: PathBuf,
    /// The last wait was in vain, so the next writes do not wait again.
    is_stuck: AtomicBool,
}

impl LockFile {
    pub fn new(spec: Arc<FileSpec>) -> Self {
        Self { path: spec.directory.join(".logtune.lock"), spec, is_stuck: AtomicBool::new(false) }
    }

    /// Returns whether it got the lock. It polls, since a blocking lock has no deadline.
    fn wait_for(&self, file: &File) -> bool {
        let (mut since, mut pause) = (None, FIRST_PAUSE);
        loop {
            match file.try_lock() {
                Ok(()) => break self.is_stuck.store(false, Relaxed),
                Err(TryLockError::WouldBlock) if !self.is_stuck.load(Relaxed) => {}
                Err(_) => return false,
            }
            if since.get_or_insert_with(Instant::now).elapsed() > LOCK_TIMEOUT
                || shutdown::time_left() == Some(Duration::ZERO)
            {
                self.is_stuck.store(true, Relaxed);
                return false;
            }
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(pause * 2);
        }
        true
    }
}

/// Holds nothing where the file system, the permissions or a stopped process allow no lock: logging matters more.
pub(super) struct DirectoryLock {
    file: Option<File>,
    has_note: bool,
}

impl DirectoryLock {
    /// The file is opened anew each time, so a forked child cannot go on holding its parent's lock.
    pub fn acquire(lock_file: &LockFile) -> Self {
        let LockFile { spec, path, .. } = lock_file;
        let writable = spec.open_or_create(OpenOptions::new().read(true).write(true), path);
        let file = writable.or_else(|_| File::open(path)).ok().filter(|file| lock_file.wait_for(file));
        let mut lock = Self { file, has_note: false };
        // On a full disk the note stays for a later holder.
        if lock.read_note().is_some_and(|note| complete(&spec.directory, &note) != Some(false)) {
            lock.has_note = true;
            lock.clear_note();
        }
        lock
    }

    fn read_note(&self) -> Option<String> {
        let mut bytes = [0; NOTE_SIZE];
        let length = self.file.as_ref()?.read(&mut bytes).ok()?;
        let note = bytes[..length].split(|&b| b == b'\n').next().filter(|note| !note.is_empty())?;
        Some(String::from_utf8_lossy(note).into_owned())
    }

    fn write_note(&self, note: &[u8]) {
        if let Some(mut file) = self.file.as_ref().filter(|_| note.len() as u64 <= sys::file_size_limit()) {
            let _ = file.rewind().and_then(|()| file.write_all(note));
        }
    }

    /// Says that these lines of a journal's page are about to go to `log`, which is `size` bytes long.
    pub fn leave_note(&mut self, page: &Page, lines: Range<usize>, log: &str, size: u64) {
        if let Some((journal, page_at)) = &page.home {
            let (mut note, Range { start, end }) =
                (io::Cursor::new([0; NOTE_SIZE]), page.span(lines.clone()));
            if writeln!(note, "1\t{journal}\t{page_at}\t{start}\t{end}\t{}\t{size}\t{log}", lines.end).is_ok()
            {
                self.write_note(&note.get_ref()[..note.position() as usize]);
                self.has_note = true;
            }
        }
    }

    /// Leaves the rest of the write to whoever holds the lock when the disk has room.
    pub fn keep_note(&mut self) {
        self.has_note = false;
    }

    pub fn clear_note(&mut self) {
        if std::mem::take(&mut self.has_note) {
            self.write_note(b"\n");
        }
    }
}

impl Drop for DirectoryLock {
    fn drop(&mut self) {
        self.clear_note();
        // Closing alone would not do if a child has inherited the descriptor meanwhile.
        let _ = self.file.as_ref().map(File::unlock);
    }
}

/// Returns whether the log took the rest. `None` unless it ends in the start of those very lines; the journal's
/// replay then has them all.
fn complete(directory: &Path, note: &str) -> Option<bool> {
    let ["1", journal, page_at, start, end, done, size, log] = note.split('\t').collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let [page_at, start, end, done, size] =
        [page_at, start, end, done, size].map(|number| number.parse::<u64>().ok());
    let (page_at, start, length) =
        (page_at?, start?, end?.checked_sub(start?).filter(|length| *length <= PAGE_SIZE as u64)?);
    let mut journal = OpenOptions::new().read(true).write(true).open(inside(directory, journal)?).ok()?;
    let mut log = OpenOptions::new().read(true).append(true).open(inside(directory, log)?).ok()?;
    let read = |file: &mut File, at: u64| {
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(at))
            .and_then(|_| file.take(length).read_to_end(&mut bytes))
            .ok()
            .map(|_| bytes)
    };
    let lines = read(&mut journal, page_at.checked_add(start)?)?;
    let missing = lines.strip_prefix(&read(&mut log, size?)?[..])?;
    if !missing.is_empty() {
        if log.metadata().ok()?.len() < size? {
            return None;
        }
        if size?.saturating_add(length) > sys::file_size_limit() || log.write_all(missing).is_err() {
            return Some(false);
        }
    }
    journal.seek(SeekFrom::Start(page_at.checked_add(DONE_AT as u64)?)).ok()?;
    journal.write_all(&(done? as u32).to_le_bytes()).ok().map(|()| true)
}
