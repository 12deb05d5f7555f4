//! SIGABRT, SIGSEGV, SIGBUS, SIGILL and SIGFPE: the crashing thread waits in the handler while another one flushes.
//!
//! The signal then does what it would have done. Other handlers may recover from a fault, as a JVM or a wasm runtime
//! does thousands of times, so the outputs are finished only when death is certain.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Instant;

use libc::c_int;

use super::thread::{self, Request};
use crate::process::deadlines::CRASH_TIMEOUT;
use crate::sys::fault::{Chain, Context, Info};
use crate::sys::signal::{self, Action};

struct Handled {
    chain: Chain,
    /// It stays true while another handler is in front of ours. Installing ours again would make them call each other.
    is_in_chain: AtomicBool,
    has_occurred: AtomicBool,
}

impl Handled {
    const fn new(signal: c_int) -> Self {
        Self {
            chain: Chain::new(signal),
            is_in_chain: AtomicBool::new(false),
            has_occurred: AtomicBool::new(false),
        }
    }

    fn set(&self, is_wanted: bool) {
        match (self.is_in_chain.load(SeqCst), is_wanted) {
            (false, true) => self.is_in_chain.store(self.chain.prepend(on_crash), SeqCst),
            (true, false) => self.is_in_chain.store(!self.chain.remove(on_crash), SeqCst),
            _ => {}
        }
    }
}

static ABORT: Handled = Handled::new(libc::SIGABRT);
static FAULTS: [Handled; 4] = [
    Handled::new(libc::SIGSEGV),
    Handled::new(libc::SIGBUS),
    Handled::new(libc::SIGILL),
    Handled::new(libc::SIGFPE),
];
static IS_ON: AtomicBool = AtomicBool::new(false);

/// A journal needs the handler of SIGBUS even if crashes are left alone.
pub(super) fn set_handlers(is_wanted: bool, has_journals: bool) {
    IS_ON.store(is_wanted, SeqCst);
    for handled in FAULTS.iter().chain([&ABORT]) {
        handled.set(is_wanted || (has_journals && handled.chain.signal == libc::SIGBUS));
    }
}

pub(super) fn handles_bus_errors() -> bool {
    FAULTS.iter().any(|handled| handled.chain.signal == libc::SIGBUS && handled.is_in_chain.load(SeqCst))
}

extern "C" fn on_crash(signal: c_int, info: Info, context: Context) {
    if signal == libc::SIGBUS && info.detach_faulting_mapping() {
        return;
    }
    let Handled { chain, has_occurred, .. } =
        FAULTS.iter().find(|fault| fault.chain.signal == signal).unwrap_or(&ABORT);
    let deadline = Instant::now() + CRASH_TIMEOUT;
    let request = |request| {
        if IS_ON.load(SeqCst) {
            thread::ask_and_wait(request, deadline);
        }
    };
    let will_recur = info.is_from_instruction();
    if chain.has_previous_handler() {
        let is_overflow = info.is_stack_overflow(context);
        // That handler may end the process itself. One that has recovered before probably recovers again.
        if !has_occurred.swap(true, SeqCst) || is_overflow || !will_recur {
            request(Request::Flush);
        }
        // Rust's handler reports an overflow and aborts, on a signal stack that has no room for a second signal.
        if is_overflow {
            ABORT.set(false);
        }
        chain.call_previous_handler(info, context);
        if is_overflow {
            ABORT.set(IS_ON.load(SeqCst));
        }
        if will_recur && Action::Default.is_installed_for(signal) {
            request(Request::Finish);
        }
    } else if will_recur {
        request(Request::Finish);
        // The instruction faults again after the return, so a core dump shows the original fault.
        Action::Default.install_for(signal);
    } else if chain.starts_with(on_crash) && std::process::id() != 1 {
        request(Request::Finish);
        Action::Default.install_for(signal);
        // The signal is blocked until the return, and then finds the thread where the first one did.
        signal::raise(signal);
    } else {
        // A later handler has called this one and decides what happens, or the kernel spares a container's first process.
        request(Request::Flush);
    }
}
