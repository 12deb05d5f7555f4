//! Compressing finished files on a thread of their own.
//!
//! The archive is written under a hidden name, synced, renamed, and only then is the original removed. A crash
//! leaves the original, or both; the next run goes on from there.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufReader, Read};
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Instant;

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

use super::lock::{DirectoryLock, LockFile};
use super::name::{PartName, unfinished_archive};
use super::part::claim_if_closed;
use super::retention::finished_and_other_files;
use super::spec::FileSpec;
use crate::process::{self, threads};
use crate::sys::{self, lock};

#[derive(Clone)]
pub(super) struct Compressor(Arc<Worker>);

struct Worker {
    spec: Arc<FileSpec>,
    lock_file: Arc<LockFile>,
    state: Mutex<State>,
    idle: Condvar,
}

#[derive(Default)]
struct State {
    /// Files before this one are to be compressed.
    wanted: Option<PartName>,
    is_running: bool,
    has_complained: bool,
    /// The output is gone, so its retention limits no longer apply.
    is_stopped: bool,
}

impl Compressor {
    pub fn new(spec: Arc<FileSpec>, lock_file: Arc<LockFile>) -> Self {
        Self(Arc::new(Worker { spec, lock_file, state: Mutex::default(), idle: Condvar::new() }))
    }

    pub fn request(&self, current: PartName) {
        let mut state = lock(&self.0.state);
        state.wanted = Some(current);
        if !state.is_running {
            let worker = Arc::clone(&self.0);
            state.is_running = threads::spawn("gzip", move || worker.run()).is_ok();
        }
    }

    pub fn wait_until(&self, deadline: Instant) {
        let timeout = deadline.saturating_duration_since(Instant::now());
        drop(sys::wait(&self.0.idle, lock(&self.0.state), Some(timeout), |state| state.is_running));
    }

    /// Lets the thread end after the file that it is working on. The next output in this directory does the others.
    pub fn stop(&self) {
        lock(&self.0.state).is_stopped = true;
    }
}

impl Worker {
    fn run(&self) {
        let spec = &*self.spec;
        while let Some(current) = self.next_request() {
            for file in finished_and_other_files(spec, &current).0.iter().filter(|file| !file.is_compressed) {
                if lock(&self.state).is_stopped {
                    break;
                }
                let path = spec.directory.join(&file.path);
                if let Err(error) = compress(&self.lock_file, &path)
                    && !std::mem::replace(&mut lock(&self.state).has_complained, true)
                {
                    process::notice(format_args!("{} stays uncompressed: {error}", path.display()));
                }
            }
            // A further round would judge the sizes better.
            let is_last_round = matches!(*lock(&self.state), State { wanted: None, is_stopped: false, .. });
            if is_last_round && spec.directory.is_dir() {
                let _lock = DirectoryLock::acquire(&self.lock_file);
                spec.retention.apply(spec, &current);
            }
        }
    }

    fn next_request(&self) -> Option<PartName> {
        let mut state = lock(&self.state);
        state.is_running = state.wanted.is_some();
        self.idle.notify_all();
        state.wanted.take()
    }
}

fn compress(lock_file: &LockFile, path: &Path) -> io::Result<()> {
    let directory_lock = || DirectoryLock::acquire(lock_file);
    let Some(source) = path.exists().then(|| (directory_lock(), claim_if_closed(path)).1).flatten() else {
        return Ok(());
    };
    let before = source.metadata()?;
    let is_unchanged = || {
        fs::metadata(path).is_ok_and(|now| {
            (sys::file_identity(&now), now.len()) == (sys::file_identity(&before), before.len())
        })
    };
    let (mut archive, unfinished) = (path.to_owned(), unfinished_archive(path));
    archive.as_mut_os_string().push(".gz");
    if let Ok(existing) = File::open(&archive) {
        if !same_content(MultiGzDecoder::new(existing), &source) {
            return Err(io::Error::other("an archive of that name holds something else"));
        }
        let _lock = directory_lock();
        return if is_unchanged() { fs::remove_file(path) } else { Ok(()) };
    }
    let finished = write_archive(&source, &unfinished).and_then(|()| {
        let _lock = directory_lock();
        if is_unchanged() {
            fs::rename(&unfinished, &archive)?;
            let _ = archive.parent().map(|folder| File::open(folder)?.sync_all());
            fs::remove_file(path)?;
        }
        Ok(())
    });
    let _ = fs::remove_file(&unfinished);
    // A file that was deleted meanwhile needs no archive.
    finished.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// The archive gets the original's permissions before its content, and its time after.
fn write_archive(mut source: &File, path: &Path) -> io::Result<()> {
    let original = source.metadata()?;
    let _ = fs::remove_file(path);
    let file = sys::create_with_mode(OpenOptions::new().write(true).create_new(true), path, 0o600)?;
    file.set_permissions(original.permissions())?;
    let mut encoder = GzEncoder::new(file, Compression::default());
    io::copy(&mut source, &mut encoder)?;
    let file = encoder.finish()?;
    original.modified().and_then(|time| file.set_modified(time))?;
    file.sync_all()
}

fn same_content(a: impl Read, b: impl Read) -> bool {
    let (mut a, mut b) = (BufReader::new(a).bytes(), BufReader::new(b).bytes());
    loop {
        match (a.next(), b.next()) {
            (None, None) => return true,
            (Some(Ok(a)), Some(Ok(b))) if a == b => {}
            _ => return false,
        }
    }
}
