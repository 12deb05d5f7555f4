//! The thread that flushes on behalf of the signal handlers.

use std::io::Read;
use std::os::fd::IntoRawFd;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI32, AtomicU32};
use std::sync::{LazyLock, OnceLock};
use std::time::{Duration, Instant};

use crate::process::deadlines::SIGNAL_FLUSH_TIMEOUT;
use crate::process::fork::PerProcess;
use crate::process::{shutdown, threads};
use crate::sys;
use crate::sys::signal::write_byte;

static WAKE_DESCRIPTOR: AtomicI32 = AtomicI32::new(-1);
/// The id of the process in which the thread runs, or 0.
static OWNER: AtomicU32 = AtomicU32::new(0);
static ASKED: AtomicU32 = AtomicU32::new(0);
static ANSWERED: AtomicU32 = AtomicU32::new(0);

#[derive(Clone, Copy)]
pub(super) enum Request {
    /// The process may go on.
    Flush,
    /// The process is about to die.
    Finish,
    /// The same, and the thread is to end it.
    Terminate,
}

/// Starts the thread once in each process. Returns true if it runs. `terminate` serves [`Request::Terminate`].
pub(super) fn start(terminate: fn()) -> bool {
    static HAS_STARTED: LazyLock<PerProcess<OnceLock<bool>>> = LazyLock::new(PerProcess::default);
    *HAS_STARTED.get().get_or_init(|| spawn(terminate).is_ok())
}

fn spawn(terminate: fn()) -> std::io::Result<()> {
    let (reader, writer) = std::io::pipe()?;
    let (mut reader, writer) =
        (sys::above_standard_streams(|| Ok(reader))?, sys::above_standard_streams(|| Ok(writer))?);
    threads::spawn("signal", move || {
        let mut request = [0];
        while reader.read_exact(&mut request).is_ok() {
            let _ = sys::contain(|| match request[0] {
                byte if byte == Request::Flush as u8 => shutdown::flush_all(SIGNAL_FLUSH_TIMEOUT),
                byte if byte == Request::Finish as u8 => shutdown::finish_for_crash(),
                _ => terminate(),
            });
            ANSWERED.fetch_add(1, SeqCst);
        }
        // Other code closed the pipe. Its number may be in use again, so it must not be closed a second time.
        OWNER.store(0, SeqCst);
        std::mem::forget(reader);
    })?;
    // A forked child may have inherited a request that only its parent answers.
    ANSWERED.store(ASKED.load(SeqCst), SeqCst);
    WAKE_DESCRIPTOR.store(writer.into_raw_fd(), SeqCst);
    OWNER.store(std::process::id(), SeqCst);
    Ok(())
}

/// Wakes the thread. Returns false if this process has none. Async-signal-safe.
pub(super) fn ask(request: Request) -> bool {
    if OWNER.load(SeqCst) != std::process::id() {
        return false;
    }
    ASKED.fetch_add(1, SeqCst);
    write_byte(WAKE_DESCRIPTOR.load(SeqCst), request as u8)
}

/// Wakes the thread, and waits for it until `deadline`. Async-signal-safe: it only reads the clock and sleeps.
pub(super) fn ask_and_wait(request: Request, deadline: Instant) {
    if ask(request) {
        let ticket = ASKED.load(SeqCst);
        while ANSWERED.load(SeqCst) < ticket && Instant::now() < deadline {
            std::thread::sleep(Duration::from_micros(200));
        }
    }
}
