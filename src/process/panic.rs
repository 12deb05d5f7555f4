//! The panic hook. It flushes the outputs, since the process may abort next, and then calls the hook that it replaced.

use std::cell::Cell;
use std::io::Write;
use std::panic::{self, PanicHookInfo};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, LazyLock, OnceLock, Weak};
use std::thread::{JoinHandle, Thread};
use std::time::{Duration, Instant};

use super::callback::{self, Callback};
use super::deadlines::{PANIC_TIMEOUT, SHUTDOWN_TIMEOUT};
use super::fork::PerProcess;
use super::shutdown::{self, Participant};
use super::threads::Job;
use super::{hooks, pool};
use crate::sys::{self, Mutex, Stream};

/// What the global logger does for a panic.
#[derive(Clone, Copy)]
pub(crate) struct PanicLogger {
    /// Makes the record, and returns the job that writes it. `None` if panics are not logged.
    pub log: fn(&PanicHookInfo<'_>) -> Option<Job>,
    /// Returns the masked message, if it holds a secret.
    pub mask: fn(&str) -> Option<String>,
}

static PANIC_LOGGER: OnceLock<PanicLogger> = OnceLock::new();

/// The callbacks whose panics the logger reports itself, once and not for each record.
const REPORTED_BY_LOGGER: Callback = Callback::SINK.or(Callback::FORMATTER).or(Callback::PROCESSOR);

thread_local! {
    static IS_SHOWN: Cell<bool> = const { Cell::new(false) };
    /// True on a thread that repeats another's panic with a masked message.
    static IS_STAND_IN: Cell<bool> = const { Cell::new(false) };
}

/// Notes that a terminal gets the record of the panic, which this thread is writing.
pub(crate) fn mark_shown() {
    IS_SHOWN.set(true);
}

/// Only the global logger calls this.
pub(crate) fn log_panics_with(logger: PanicLogger) {
    let _ = PANIC_LOGGER.set(logger);
}

pub(crate) fn install_hook() {
    static IS_INSTALLED: AtomicBool = AtomicBool::new(false);
    // std refuses a hook from a thread that is panicking.
    if std::thread::panicking() || IS_INSTALLED.swap(true, Ordering::Relaxed) {
        return;
    }
    // std cannot be asked whether a hook is set, but a second `take_hook` gives its default one. Equal vtables mean equal code, so
    // a hook of the application's is never mistaken for that. If the compiler duplicates the vtable, a panic only shows twice.
    let [earlier, default] = [(); 2].map(|()| panic::take_hook());
    let application_has_hook = !std::ptr::eq(&*earlier, &*default);
    panic::set_hook(Box::new(move |info| {
        if IS_STAND_IN.get() {
            return earlier(info);
        } else if !sys::is_containing() {
            // Rust's own message would only repeat the record. A pipe or a file still gets it, as do other hooks.
            if flush_for(info) && !application_has_hook && Stream::Stderr.is_terminal() {
                return;
            }
        } else if callback::is_inside(REPORTED_BY_LOGGER) {
            // A library's private logger must not hide any panic from a hook that the application has set.
            if !application_has_hook || PANIC_LOGGER.get().is_some() {
                return;
            }
        }
        match PANIC_LOGGER.get().and_then(|logger| (logger.mask)(sys::panic_message(info.payload()))) {
            None => earlier(info),
            Some(masked) => report_masked(info, &masked, application_has_hook),
        }
    }));
}

/// Stands in for the earlier hook, which would print the secret.
fn report_masked(info: &PanicHookInfo<'_>, message: &str, application_has_hook: bool) {
    let place = info.location().map(ToString::to_string).unwrap_or_default();
    // In an exit handler, asking for the thread can panic.
    let thread = (!shutdown::has_begun() || cfg!(panic = "abort")).then(std::thread::current);
    let name = thread.as_ref().and_then(Thread::name).unwrap_or("<unnamed>");
    if !application_has_hook {
        let text = format!("\nthread '{name}' panicked at {place}:\n{message}\n");
        return drop(std::io::stderr().write_all(text.as_bytes()));
    }
    // That hook may have more to do, such as restoring the terminal. Only a panic can give it another message.
    let message = format!("{place}: {message}");
    let stand_in = std::thread::Builder::new().name(name.into()).spawn(|| {
        IS_STAND_IN.set(true);
        panic::panic_any(message)
    });
    // The hook may need a lock that this thread holds.
    let deadline = Instant::now() + SHUTDOWN_TIMEOUT;
    while stand_in.as_ref().is_ok_and(|thread: &JoinHandle<()>| !thread.is_finished())
        && Instant::now() < deadline
    {
        std::thread::sleep(Duration::from_micros(200));
    }
}

/// Lets the exit wait for the records of panics, if the hook stopped waiting before they were written.
#[derive(Default)]
struct PendingRecords {
    count: Mutex<usize>,
    written: Condvar,
}

impl PendingRecords {
    fn get() -> &'static Self {
        static PENDING: LazyLock<PerProcess<OnceLock<Arc<PendingRecords>>>> =
            LazyLock::new(PerProcess::default);
        PENDING.get().get_or_init(|| {
            let pending = Arc::<Self>::default();
            hooks::register(Arc::downgrade(&pending) as Weak<Self>);
            pending
        })
    }
}

impl Participant for PendingRecords {
    fn flush(&self) {}

    fn finish(&self) {
        drop(sys::wait(&self.written, sys::lock(&self.count), shutdown::time_left(), |count| *count > 0));
    }
}

/// Other threads do the writing, since this one may hold a lock that writing needs. Returns true if a terminal
/// has got the panic's record.
fn flush_for(info: &PanicHookInfo<'_>) -> bool {
    let aborts = cfg!(panic = "abort") && !sys::IN_BROWSER;
    if aborts {
        shutdown::begin();
    }
    let written = PANIC_LOGGER.get().and_then(|logger| (logger.log)(info)).map(|write| {
        let pending = PendingRecords::get();
        *sys::lock(&pending.count) += 1;
        let job = pool::start(move || {
            IS_SHOWN.set(false);
            let _ = sys::contain(write);
            *sys::lock(&pending.count) -= 1;
            pending.written.notify_all();
            IS_SHOWN.get()
        });
        job.wait(if aborts { SHUTDOWN_TIMEOUT } else { PANIC_TIMEOUT })
    });
    if aborts {
        shutdown::finish_for_crash();
    } else {
        shutdown::participants().iter().for_each(|participant| participant.flush_for_panic());
    }
    written == Some(Some(true))
}
