//! Compressing finished files on a thread of their own.
//!
//! The archive is written under a hidden name, synced, renamed, and only then is the original removed. A crash
//! leaves the original, or both; the next run goes on from there.

use std::collections::BTreeMap;
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, LazyLock, Mutex, Weak};
use std::time::Instant;

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

use super::lock::{DirectoryLock, LockFile};
use super::name::{PartName, unfinished_archive};
use super::part::claim_if_closed;
use super::retention::finished_and_other_files;
use super::spec::FileSpec;
use crate::process::{self, PerProcess, threads};
use crate::sys::{self, lock};

/// The thread of one output, which may have many folders.
#[derive(Clone, Default)]
pub(super) struct Compressor(Arc<Worker>);

/// The compressors of outputs that are gone, while they finish their last file.
static STOPPED: LazyLock<PerProcess<Mutex<Vec<Weak<Worker>>>>> = LazyLock::new(PerProcess::default);

#[derive(Default)]
struct Worker {
    state: Mutex<State>,
    idle: Condvar,
}

#[derive(Default)]
struct State {
    /// At most one for each folder.
    requests: BTreeMap<PathBuf, Request>,
    is_running: bool,
    has_complained: bool,
    /// The output is gone, so its retention limits no longer apply.
    is_stopped: bool,
}

struct Request {
    spec: Arc<FileSpec>,
    lock_file: Arc<LockFile>,
    /// The files before this one are to be compressed.
    current: PartName,
}

impl Compressor {
    pub fn request(&self, spec: &Arc<FileSpec>, lock_file: &Arc<LockFile>, current: PartName) {
        let mut state = lock(&self.0.state);
        state.requests.insert(
            spec.directory.clone(),
            Request { spec: Arc::clone(spec), lock_file: Arc::clone(lock_file), current },
        );
        if !state.is_running {
            let worker = Arc::clone(&self.0);
            state.is_running = threads::spawn("gzip", move || worker.run()).is_ok();
        }
    }

    /// Also waits for stopped compressors, since one may still hold a file that this one had to skip.
    pub fn wait_until(&self, deadline: Instant) {
        let stopped: Vec<_> = lock(STOPPED.get()).iter().filter_map(Weak::upgrade).collect();
        for worker in stopped.iter().chain([&self.0]) {
            let timeout = deadline.saturating_duration_since(Instant::now());
            drop(sys::wait(&worker.idle, lock(&worker.state), Some(timeout), |state| state.is_running));
        }
    }

    /// Lets the thread end after the file that it is working on. The next output in this directory does the others.
    pub fn stop(&self) {
        lock(&self.0.state).is_stopped = true;
        let mut stopped = lock(STOPPED.get());
        stopped.retain(|worker| worker.strong_count() > 0);
        stopped.push(Arc::downgrade(&self.0));
    }
}

impl Worker {
    fn run(&self) {
        while let Some(Request { spec, lock_file, current }) = self.next_request() {
            for file in finished_and_other_files(&spec, &current).0.iter().filter(|file| !file.is_compressed)
            {
                if lock(&self.state).is_stopped {
                    break;
                }
                let path = spec.directory.join(&file.path);
                if let Err(error) = compress(&lock_file, &path)
                    && !std::mem::replace(&mut lock(&self.state).has_complained, true)
                {
                    process::notice(format_args!("{} stays uncompressed: {error}", path.display()));
                }
            }
            // If another round is waiting for this folder, that one judges the sizes.
            let state = lock(&self.state);
            let is_last_round = !state.is_stopped && !state.requests.contains_key(&spec.directory);
            drop(state);
            if is_last_round && spec.directory.is_dir() {
                let _lock = DirectoryLock::acquire(&lock_file);
                spec.retention.apply(&spec, &current);
            }
        }
    }

    fn next_request(&self) -> Option<Request> {
        let mut state = lock(&self.state);
        state.is_running = !state.requests.is_empty();
        self.idle.notify_all();
        state.requests.pop_first().map(|(_, request)| request)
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
