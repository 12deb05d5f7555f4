//! Delaying death by SIGTERM, SIGINT or SIGHUP until the outputs are flushed.
//!
//! The handler only wakes a thread. That thread flushes, and then raises the signal again with its default action.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

static CLAIMS: AtomicUsize = AtomicUsize::new(0);
static IS_FORBIDDEN: AtomicBool = AtomicBool::new(false);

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

/// The global logger speaks for the application. If it turns the handlers off, no other logger's claim counts.
pub(crate) fn forbid(is_forbidden: bool) {
    if IS_FORBIDDEN.swap(is_forbidden, SeqCst) != is_forbidden {
        update();
    }
}

/// A forked child has the handlers but not their thread. Call this when it begins to hold records of its own.
pub(crate) fn resume_after_fork() {
    #[cfg(unix)]
    if is_wanted() {
        handler::start_thread();
    }
}

pub(super) fn die_if_caught() {
    #[cfg(unix)]
    handler::die_if_caught();
}

#[cfg(unix)]
fn is_wanted() -> bool {
    // The kernel ignores these signals for a container's first process, so there is no death to delay.
    CLAIMS.load(SeqCst) > 0 && !IS_FORBIDDEN.load(SeqCst) && std::process::id() != 1
}

fn update() {
    #[cfg(unix)]
    handler::install_if(is_wanted);
}

#[cfg(unix)]
mod handler {
    use std::io::Read;
    use std::os::fd::IntoRawFd;
    use std::sync::atomic::Ordering::SeqCst;
    use std::sync::atomic::{AtomicI32, AtomicU32};
    use std::sync::{LazyLock, Mutex, OnceLock};

    use libc::c_int;

    use crate::process::fork::PerProcess;
    use crate::process::{shutdown, threads};
    use crate::sys;
    use crate::sys::signal::{Action, raise_with_default_action, write_byte};

    const SIGNALS: [c_int; 3] = [libc::SIGTERM, libc::SIGINT, libc::SIGHUP];
    const OWN_HANDLER: Action = Action::Handler(on_signal);

    static CAUGHT: AtomicI32 = AtomicI32::new(0);
    static WAKE_DESCRIPTOR: AtomicI32 = AtomicI32::new(-1);
    /// The id of the process in which the thread runs, or 0.
    static THREAD_OWNER: AtomicU32 = AtomicU32::new(0);

    /// Installs the handler where a signal has its default action, or puts that action back.
    pub fn install_if(is_wanted: fn() -> bool) {
        // Asking under a lock keeps two loggers that change at once from leaving the older answer in place.
        static ORDER: LazyLock<PerProcess<Mutex<()>>> = LazyLock::new(PerProcess::default);
        let _order = sys::lock(ORDER.get());
        let (from, to) = match is_wanted() && start_thread() {
            true => (Action::Default, OWN_HANDLER),
            false => (OWN_HANDLER, Action::Default),
        };
        SIGNALS
            .into_iter()
            .filter(|&signal| from.is_installed_for(signal))
            .for_each(|signal| to.install_for(signal));
    }

    /// Starts the thread once in each process. Returns true if it runs.
    pub fn start_thread() -> bool {
        static HAS_STARTED: LazyLock<PerProcess<OnceLock<bool>>> = LazyLock::new(PerProcess::default);
        *HAS_STARTED.get().get_or_init(|| spawn_thread().is_ok())
    }

    fn spawn_thread() -> std::io::Result<()> {
        let (reader, writer) = std::io::pipe()?;
        let (mut reader, writer) =
            (sys::above_standard_streams(reader)?, sys::above_standard_streams(writer)?);
        threads::spawn("signal", move || {
            while reader.read_exact(&mut [0]).is_ok() {
                let _ = sys::contain(shutdown::finish_all);
                die_if_caught();
            }
            // Other code closed the pipe. Its number may be in use again, so it must not be closed a second time.
            THREAD_OWNER.store(0, SeqCst);
            std::mem::forget(reader);
        })?;
        CAUGHT.store(0, SeqCst);
        WAKE_DESCRIPTOR.store(writer.into_raw_fd(), SeqCst);
        THREAD_OWNER.store(std::process::id(), SeqCst);
        Ok(())
    }

    extern "C" fn on_signal(signal: c_int) {
        // A handler that was installed later may call this one. The application then decides what the signal does.
        if !OWN_HANDLER.is_installed_for(signal) {
            return;
        }
        let has_thread = THREAD_OWNER.load(SeqCst) == std::process::id();
        let is_first = || CAUGHT.compare_exchange(0, signal, SeqCst, SeqCst).is_ok();
        if !has_thread || (is_first() && !write_byte(WAKE_DESCRIPTOR.load(SeqCst))) {
            raise_with_default_action(signal);
        }
    }

    pub fn die_if_caught() {
        match CAUGHT.load(SeqCst) {
            0 => {}
            signal => raise_with_default_action(signal),
        }
    }
}
