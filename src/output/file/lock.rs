//! The lock that guards writing, rotating and pruning in a log directory, and the recovery of interrupted writes.
//!
//! Before lines from a journal are appended to a log file, a note in the lock file records which lines go where. If the
//! next holder of the lock finds a note, the write was interrupted by a crash or a full disk. That holder completes the
//! write from the journal, so no line is left partial and none is replayed twice.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::spec::{FileSpec, inside};
use crate::output::page::{DONE_AT, PAGE_SIZE, Page};
use crate::process::deadlines::LOCK_TIMEOUT;
use crate::process::shutdown;
use crate::sys;

/// How long a run of writes uses one descriptor of the lock file. It is short, since a forked child shares the lock of a
/// descriptor that it inherits, and since someone may remove the file.
const REUSE_TIME: Duration = Duration::from_millis(1);
const NOTE_SIZE: usize = 1024;
const FIRST_PAUSE: Duration = Duration::from_micros(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(1);

type Recent = Mutex<Option<(Instant, Option<File>)>>;

pub(super) struct LockFile {
    spec: Arc<FileSpec>,
    path: PathBuf,
    /// True if the last wait timed out. Later writes then try the lock only once, until it is acquired again.
    is_stuck: AtomicBool,
    /// When the file was last opened, and the file itself during a run of writes.
    recent: Arc<Recent>,
}

impl LockFile {
    pub fn new(spec: Arc<FileSpec>) -> Self {
        Self {
            path: spec.directory.join(".logtune.lock"),
            spec,
            is_stuck: AtomicBool::new(false),
            recent: Arc::default(),
        }
    }

    /// Also returns the time of opening, if this is one of a run of writes and the file should be kept for the next, and whether the
    /// last write has used the same descriptor.
    fn open(&self) -> (Option<File>, Option<Instant>, bool) {
        let now = Instant::now();
        let recent = sys::lock(&self.recent)
            .replace((now, None))
            .filter(|(opened, _)| cfg!(unix) && now - *opened < REUSE_TIME);
        if let Some((opened, Some(file))) = recent {
            return (Some(file), Some(opened), true);
        }
        if self.path.is_symlink() {
            return (None, None, false);
        }
        let writable = self.spec.open_or_create(OpenOptions::new().read(true).write(true), &self.path);
        (writable.or_else(|_| File::open(&self.path)).ok(), recent.map(|_| now), false)
    }

    /// Returns true if the lock was acquired. It polls, since a blocking lock has no timeout.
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
                || sys::is_last_thread()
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

/// A guard for the directory's lock. If locking fails because of the file system, permissions or a stopped process that
/// holds the lock, the guard holds nothing and logging goes on without the lock.
pub(super) struct DirectoryLock {
    file: Option<File>,
    is_note_read: bool,
    has_note: bool,
    /// Where to keep the file for the next write, with the time when it was opened.
    reuse: Option<(Arc<Recent>, Instant)>,
}

impl DirectoryLock {
    pub fn acquire(lock_file: &LockFile) -> Self {
        let mut lock = Self::acquire_for_append(lock_file);
        lock.complete_interrupted_write(&lock_file.spec.directory);
        lock
    }

    /// Like [`acquire`](Self::acquire), but leaves the note unread in a run of writes. The caller must call
    /// [`complete_interrupted_write`](Self::complete_interrupted_write), unless it only appends to a file that nobody else has changed.
    pub fn acquire_for_append(lock_file: &LockFile) -> Self {
        let (file, opened, is_reused) = lock_file.open();
        let reuse = opened.map(|opened| (Arc::clone(&lock_file.recent), opened));
        let file = file.filter(|file| lock_file.wait_for(file));
        let mut lock = Self { file, is_note_read: false, has_note: false, reuse };
        if !is_reused {
            lock.complete_interrupted_write(&lock_file.spec.directory);
        }
        lock
    }

    pub fn complete_interrupted_write(&mut self, directory: &Path) {
        if std::mem::replace(&mut self.is_note_read, true) {
            return;
        }
        // If the disk is full, the write cannot be completed, and the note is left for a later holder.
        if self.read_note().is_some_and(|note| complete(directory, &note) != Some(false)) {
            self.has_note = true;
            self.clear_note();
        }
    }

    fn read_note(&mut self) -> Option<String> {
        let mut bytes = [0; NOTE_SIZE];
        let length = self.file.as_ref()?.read(&mut bytes).ok()?;
        // The next holder must read from the start of the file.
        self.reuse.take_if(|_| length > 0);
        let note = bytes[..length].split(|&b| b == b'\n').next().filter(|note| !note.is_empty())?;
        Some(String::from_utf8_lossy(note).into_owned())
    }

    fn write_note(&mut self, note: &[u8]) {
        self.reuse = None;
        if let Some(mut file) = self.file.as_ref().filter(|_| note.len() as u64 <= sys::file_size_limit()) {
            let _ = file.rewind().and_then(|()| file.write_all(note));
        }
    }

    /// Records that these lines of a journal page are about to be appended to `log`, which is now `size` bytes long.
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

    /// Leaves the note in the lock file, so that a later holder completes the write once the disk has room.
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
        // Closing the file would not release the lock if a child process has inherited the descriptor.
        let _ = self.file.as_ref().map(File::unlock);
        if let Some((recent, opened)) = &self.reuse {
            *sys::lock(recent) = Some((*opened, self.file.take()));
        }
    }
}

/// Completes the write that `note` describes. Returns `Some(false)` if the missing bytes could not be appended.
///
/// Returns `None` if the note is unusable, or if the log's content from the noted offset does not match those lines.
/// Replaying the journal then writes all of them.
fn complete(directory: &Path, note: &str) -> Option<bool> {
    let ["1", journal, page_at, start, end, done, size, log] = note.split('\t').collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let [page_at, start, end, done, size] =
        [page_at, start, end, done, size].map(|number| number.parse::<u64>().ok());
    let (page_at, start, length) =
        (page_at?, start?, end?.checked_sub(start?).filter(|length| *length <= PAGE_SIZE as u64)?);
    let open = |options: &OpenOptions, name| {
        // Anyone who can put a file into the folder can write a note.
        let path = inside(directory, name).filter(|path| sys::stays_inside(directory, path))?;
        sys::above_standard_streams(|| options.open(path)).ok()
    };
    let mut journal = open(OpenOptions::new().read(true).write(true), journal)?;
    let mut log = open(OpenOptions::new().read(true).append(true), log)?;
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
