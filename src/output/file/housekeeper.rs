//! The thread that compresses finished files, and applies retention where that would hold up a writer.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Condvar, LazyLock, Weak};
use std::time::{Duration, Instant};

use super::compress::compress;
use super::lock::LockFile;
use super::name::PartName;
use super::retention::{finished_and_other_files, is_being_compressed};
use super::spec::FileSpec;
use crate::process::deadlines::BACKLOG_TIMEOUT;
use crate::process::{self, PerProcess, shutdown, threads};
use crate::sys::{self, Mutex, lock};

/// The thread of one output, which may have many folders.
#[derive(Clone, Default)]
pub(super) struct Housekeeper(Arc<Worker>);

/// The housekeepers of outputs that are gone, while they finish their last file.
static STOPPED: LazyLock<PerProcess<Mutex<Vec<Weak<Worker>>>>> = LazyLock::new(PerProcess::default);

#[derive(Default)]
struct Worker {
    state: Mutex<Rounds>,
    idle: Condvar,
}

#[derive(Default)]
struct Rounds {
    /// At most one for each folder.
    requests: HashMap<PathBuf, Request>,
    is_running: bool,
    has_complained: bool,
    /// A writer has waited in vain, and none waits again until the next archive is made.
    is_stalled: bool,
    /// The output is gone, so its retention limits no longer apply.
    is_stopped: bool,
}

struct Request {
    spec: Arc<FileSpec>,
    lock_file: Arc<LockFile>,
    /// The files before this one are finished.
    current: PartName,
}

impl Housekeeper {
    pub fn request(&self, spec: &Arc<FileSpec>, lock_file: &Arc<LockFile>, current: PartName) {
        let mut state = lock(&self.0.state);
        state.requests.insert(
            spec.directory.clone(),
            Request { spec: Arc::clone(spec), lock_file: Arc::clone(lock_file), current },
        );
        if !state.is_running {
            let worker = Arc::clone(&self.0);
            state.is_running = threads::spawn("clean", move || worker.run()).is_ok();
        }
    }

    /// Also waits for stopped housekeepers, since one may still hold a file that this one had to skip.
    pub fn wait_until(&self, deadline: Instant) {
        let stopped: Vec<_> = lock(STOPPED.get()).iter().filter_map(Weak::upgrade).collect();
        for worker in stopped.iter().chain([&self.0]) {
            let timeout = deadline.saturating_duration_since(Instant::now());
            drop(sys::wait(&worker.idle, lock(&worker.state), Some(timeout), |state| state.is_running));
        }
    }

    /// Holds up a writer that is faster than compression. Deleting files instead would take many small archives for each
    /// large file that waits, so that is done only if the wait is in vain.
    pub fn wait_for_room(&self, spec: &FileSpec, lock_file: &LockFile, current: &PartName) {
        const PAUSE: Duration = Duration::from_millis(2);
        let (limits, start) = (spec.retention.before_compression(), Instant::now());
        while start.elapsed() < BACKLOG_TIMEOUT && !lock(&self.0.state).is_stalled {
            if shutdown::has_begun() || sys::is_last_thread() {
                return;
            }
            std::thread::sleep(PAUSE);
            let is_running = lock(&self.0.state).is_running;
            let is_under_way = is_running
                || finished_and_other_files(spec, current)
                    .0
                    .iter()
                    .any(|file| is_being_compressed(spec, file));
            if !is_under_way || !limits.is_exceeded_by_backlog(spec, current) {
                return;
            }
        }
        lock(&self.0.state).is_stalled = true;
        limits.apply(spec, current, Some(lock_file));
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
            let finished =
                if spec.compress { finished_and_other_files(&spec, &current).0 } else { Vec::new() };
            let mut stuck = Vec::new();
            for file in finished.iter().filter(|file| !file.is_compressed) {
                if lock(&self.state).is_stopped {
                    break;
                }
                let path = spec.directory.join(&file.path);
                if let Err(error) = compress(&lock_file, &path)
                    && !std::mem::replace(&mut lock(&self.state).has_complained, true)
                {
                    process::notice(format_args!("{} stays uncompressed: {error}", path.display()));
                }
                if !path.exists() {
                    lock(&self.state).is_stalled = false;
                } else if !is_being_compressed(&spec, file) {
                    stuck.push(&file.path);
                }
            }
            // If another round is waiting for this folder, that one judges the sizes.
            let state = lock(&self.state);
            let is_last_round =
                !(state.is_stopped || (spec.compress && state.requests.contains_key(&spec.directory)));
            drop(state);
            if is_last_round && spec.directory.is_dir() {
                spec.retention.apply_to_archives(&spec, &current, &lock_file, &stuck);
            }
        }
    }

    fn next_request(&self) -> Option<Request> {
        let mut state = lock(&self.state);
        state.is_running = !state.requests.is_empty();
        self.idle.notify_all();
        state.requests.extract_if(|_, _| true).next().map(|(_, request)| request)
    }
}
