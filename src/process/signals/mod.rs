//! Flushing the outputs before a signal ends the process.
//!
//! A handler may call only a few functions, so the handlers wake a thread, and that thread flushes.

#[cfg(windows)]
mod console;
#[cfg(unix)]
mod crash;
#[cfg(unix)]
mod termination;
#[cfg(unix)]
mod thread;

use std::sync::LazyLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::fork::PerProcess;
use crate::sys::Mutex;

static CLAIMS: AtomicUsize = AtomicUsize::new(0);
static JOURNALS: AtomicUsize = AtomicUsize::new(0);
static IS_FORBIDDEN: AtomicBool = AtomicBool::new(false);
static COVERS_CRASHES: AtomicBool = AtomicBool::new(false);

/// While any claim exists, logtune handles those of the signals that had their default action.
pub(crate) struct SignalClaim(());

impl SignalClaim {
    pub fn new() -> Self {
        CLAIMS.fetch_add(1, SeqCst);
        update();
        Self(())
    }
}

impl Drop for SignalClaim {
    fn drop(&mut self) {
        if CLAIMS.fetch_sub(1, SeqCst) == 1 {
            update();
        }
    }
}

/// While it exists, truncating a journal does not end the process.
pub(crate) struct JournalGuard(());

impl JournalGuard {
    /// Returns `None` if the handler for that cannot be installed.
    pub fn new() -> Option<Self> {
        JOURNALS.fetch_add(1, SeqCst);
        update();
        #[cfg(unix)]
        return Some(Self(())).filter(|_| crash::handles_bus_errors());
        // Other systems refuse to truncate a file that is mapped.
        #[cfg(not(unix))]
        Some(Self(()))
    }
}

impl Drop for JournalGuard {
    fn drop(&mut self) {
        if JOURNALS.fetch_sub(1, SeqCst) == 1 {
            update();
        }
    }
}

/// The global logger speaks for the application. If it turns the handlers off, no other logger's claim counts. Crashes
/// are handled only if it turns them on.
pub(crate) fn set_by_global_logger(is_allowed: bool) {
    IS_FORBIDDEN.store(!is_allowed, SeqCst);
    COVERS_CRASHES.store(is_allowed, SeqCst);
    update();
}

/// A forked child has the handlers but not their thread. Call this when it begins to hold records of its own.
pub(crate) fn resume_after_fork() {
    #[cfg(unix)]
    if is_wanted() {
        thread::start(termination::finish);
    }
}

pub(super) fn die_if_caught() {
    #[cfg(unix)]
    termination::die_if_caught();
}

#[cfg(any(unix, windows))]
fn is_wanted() -> bool {
    CLAIMS.load(SeqCst) > 0 && !IS_FORBIDDEN.load(SeqCst)
}

fn update() {
    // Asking under a lock keeps two loggers that change at once from leaving the older answer in place.
    static ORDER: LazyLock<PerProcess<Mutex<()>>> = LazyLock::new(PerProcess::default);
    let _order = crate::sys::lock(ORDER.get());
    #[cfg(unix)]
    {
        let is_on = is_wanted() && thread::start(termination::finish);
        // The kernel ignores SIGTERM and the like for a container's first process, so there is no death to delay.
        termination::set_handlers(is_on && std::process::id() != 1);
        crash::set_handlers(is_on && COVERS_CRASHES.load(SeqCst), JOURNALS.load(SeqCst) > 0);
    }
    #[cfg(windows)]
    console::set_handler(is_wanted());
}
