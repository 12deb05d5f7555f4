//! The lock that guards writing, rotating and pruning in a log directory. Its file also holds the [`Note`] of the present write.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::note::Note;
use super::spec::FileSpec;
use crate::process::deadlines::LOCK_TIMEOUT;
use crate::process::shutdown;
use crate::sys::{self, Mutex};

/// How long a run of writes uses one descriptor of the lock file. It is short, since a forked child shares the lock of a
/// descriptor that it inherits, and since someone may remove the file.
const REUSE_TIME: Duration = Duration::from_millis(1);
pub(super) const LOCK_FILE: &str = ".logtune.lock";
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
            path: spec.directory.join(LOCK_FILE),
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
        let Some(text) = self.file.as_ref().and_then(read_note) else { return };
        if !text.is_empty() && Note::parse(&text).and_then(|note| note.repair(directory)) != Some(false) {
            self.has_note = true;
            self.clear_note();
        }
    }

    /// Returns false if writing has to go on without the lock.
    pub fn is_held(&self) -> bool {
        self.file.is_some()
    }

    fn write_note(&mut self, note: &[u8]) {
        if let Some(mut file) = self.file.as_ref().filter(|_| note.len() as u64 <= sys::file_size_limit()) {
            let _ = file.rewind().and_then(|()| file.write_all(note));
        }
    }

    pub fn leave_note(&mut self, note: &Note<'_>) {
        let mut text = io::Cursor::new([0; NOTE_SIZE]);
        if writeln!(text, "{note}").is_ok() {
            self.write_note(&text.get_ref()[..text.position() as usize]);
            self.has_note = true;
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

/// Returns the lock file's first line, which is empty if no write is under way.
pub(super) fn read_note(mut file: &File) -> Option<String> {
    let mut bytes = [0; NOTE_SIZE];
    let length = file.rewind().and_then(|()| file.read(&mut bytes)).ok()?;
    Some(String::from_utf8_lossy(bytes[..length].split(|&b| b == b'\n').next()?).into_owned())
}
