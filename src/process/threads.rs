//! The threads that logtune starts.
//!
//! They block signals, so that an application that collects signals with `sigwait` gets them all. Users' code that runs
//! on them gets the application's mask back, because a process that it spawns inherits the mask.

use std::cell::Cell;
use std::io;
#[cfg(unix)]
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar};
use std::time::Duration;

#[cfg(unix)]
use crate::sys::signal::Mask;
use crate::sys::{self, Mutex, lock};

thread_local!(static IS_OWN: Cell<bool> = const { Cell::new(false) });

/// The signal mask of the application's thread that last started or woke one of logtune's.
#[cfg(unix)]
static APPLICATION_MASK: AtomicU64 = AtomicU64::new(0);

/// Returns true on a thread that [`spawn`] started.
pub(crate) fn is_own() -> bool {
    IS_OWN.get()
}

pub(crate) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    spawn_boxed(name, Box::new(work))
}

/// Not generic, so that a program holds std's code for starting a thread only once.
fn spawn_boxed(name: &str, work: Box<dyn FnOnce() + Send>) -> io::Result<()> {
    if sys::is_last_thread() {
        return Err(io::Error::other("the process is exiting"));
    }
    remember_signal_mask();
    #[cfg(unix)]
    let _blocked = Mask::ALL_BUT_FAULTS.apply();
    let thread = std::thread::Builder::new().name(format!("logtune-{name}")).spawn(move || {
        IS_OWN.set(true);
        work();
    });
    thread.map(drop)
}

/// Call this before waking a thread that runs users' code, since the application may have changed its mask.
pub(crate) fn remember_signal_mask() {
    #[cfg(unix)]
    if !is_own() {
        APPLICATION_MASK.store(Mask::current().0, Relaxed);
    }
}

/// Runs `code` with the signal mask that it would have on the application's thread.
#[inline]
pub(super) fn with_application_signals<T>(code: impl FnOnce() -> T) -> T {
    #[cfg(unix)]
    let _unblocked = is_own().then(|| Mask(APPLICATION_MASK.load(Relaxed)).apply());
    code()
}

pub(crate) type Job = Box<dyn Fn() + Send + Sync>;

/// Runs each job on a thread of its own, and waits at most `timeout`.
pub(crate) fn run_within(timeout: Duration, jobs: Vec<Job>) {
    let left = Cell::new(timeout);
    run_while(&|| left.take(), jobs);
}

/// The same, but it waits for as long as `time_left` grants more time.
pub(super) fn run_while(time_left: &dyn Fn() -> Duration, jobs: Vec<Job>) {
    let running = Arc::new((Mutex::new(jobs.len()), Condvar::new()));
    for job in jobs {
        let running = Arc::clone(&running);
        let job = Arc::new(move || {
            let _ = sys::contain(&job);
            *lock(&running.0) -= 1;
            running.1.notify_all();
        });
        let shared = Arc::clone(&job);
        if spawn("flush", move || shared()).is_err() {
            job();
        }
    }
    // A browser cannot wait. It has no threads either, so it has run the jobs above.
    let mut count = lock(&running.0);
    while *count > 0
        && let limit = time_left()
        && !limit.is_zero()
    {
        count = sys::wait(&running.1, count, Some(limit), |running| *running > 0);
    }
}
