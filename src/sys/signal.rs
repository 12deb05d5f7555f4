//! Signal handlers and signal masks.

#![allow(unsafe_code)]

use std::os::fd::RawFd;
use std::{mem, ptr};

use libc::c_int;

/// What a signal does when it arrives.
#[derive(Clone, Copy)]
pub(crate) enum Action {
    Default,
    /// The function may make only async-signal-safe calls.
    Handler(extern "C" fn(c_int)),
}

impl Action {
    fn address(self) -> libc::sighandler_t {
        match self {
            Self::Default => libc::SIG_DFL,
            Self::Handler(handler) => handler as libc::sighandler_t,
        }
    }

    /// Async-signal-safe.
    pub fn is_installed_for(self, signal: c_int) -> bool {
        current_action(signal).sa_sigaction == self.address()
    }

    /// Async-signal-safe.
    pub fn install_for(self, signal: c_int) {
        // SAFETY: all zeroes is a valid `sigaction`, and the action is the default one or a function with a handler's
        // signature. That the function is async-signal-safe is not checked; `Action::Handler` requires it of the
        // caller.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = self.address();
            action.sa_flags = libc::SA_RESTART;
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}

/// Async-signal-safe.
pub(super) fn current_action(signal: c_int) -> libc::sigaction {
    // SAFETY: all zeroes is a valid `sigaction`, and with a null new action the call only reads the current one.
    unsafe {
        let mut action = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action
    }
}

/// Sends the signal to this thread. Async-signal-safe.
pub(crate) fn raise(signal: c_int) {
    // SAFETY: the call takes no pointers.
    unsafe { libc::raise(signal) };
}

/// Raises the signal with its default action, even if this thread blocks it. Async-signal-safe.
pub(crate) fn raise_with_default_action(signal: c_int) {
    Action::Default.install_for(signal);
    unblock(signal);
    raise(signal);
}

fn unblock(signal: c_int) {
    // SAFETY: `set` is initialised before it is read.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        libc::sigaddset(&mut set, signal);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, ptr::null_mut());
    }
}

/// Call this before writing to a mapping. A program that uses `sigwait` may block all signals, and a fault whose signal is blocked
/// ends the process without running the handler.
#[inline]
pub(crate) fn allow_bus_errors() {
    thread_local!(static IS_ALLOWED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    if !IS_ALLOWED.get() {
        unblock(libc::SIGBUS);
        IS_ALLOWED.set(true);
    }
}

/// Writes one byte, to wake the thread that reads the pipe. Returns true if that worked. Async-signal-safe.
pub(crate) fn write_byte(descriptor: RawFd, byte: u8) -> bool {
    // SAFETY: the byte outlives the call.
    unsafe { libc::write(descriptor, [byte].as_ptr().cast(), 1) == 1 }
}

/// A set of blocked signals. Bit `n - 1` stands for signal `n`.
#[derive(Clone, Copy)]
pub(crate) struct Mask(pub u64);

impl Mask {
    /// Every signal except the faults. If a fault occurs while its signal is blocked, the kernel ends the process
    /// without running the handler.
    pub const ALL_BUT_FAULTS: Self =
        Self(!(bit(libc::SIGSEGV) | bit(libc::SIGBUS) | bit(libc::SIGILL) | bit(libc::SIGFPE)));

    /// The signals that this thread blocks.
    pub fn current() -> Self {
        // SAFETY: all zeroes is a valid set, and with a null new set the call only reads the current one.
        unsafe {
            let mut set = mem::zeroed();
            libc::pthread_sigmask(libc::SIG_BLOCK, ptr::null(), &mut set);
            Self((1..=LAST_SIGNAL).filter(|&signal| libc::sigismember(&set, signal) == 1).map(bit).sum())
        }
    }

    /// Makes this the thread's mask until the guard is dropped. Threads and processes that start meanwhile inherit it.
    pub fn apply(self) -> MaskGuard {
        // SAFETY: both sets are initialised before they are read, and `LAST_SIGNAL` keeps each signal within the set.
        unsafe {
            let (mut set, mut before) = (mem::zeroed(), mem::zeroed());
            libc::sigemptyset(&mut set);
            for signal in (1..=LAST_SIGNAL).filter(|&signal| self.0 & bit(signal) != 0) {
                libc::sigaddset(&mut set, signal);
            }
            libc::pthread_sigmask(libc::SIG_SETMASK, &set, &mut before);
            MaskGuard(before)
        }
    }
}

/// The highest signal number to use. On some platforms a `sigset_t` has only 32 bits, and `sigaddset` does not check
/// its argument.
const LAST_SIGNAL: c_int = if size_of::<libc::sigset_t>() < 8 { 31 } else { 64 };

const fn bit(signal: c_int) -> u64 {
    1 << (signal - 1)
}

pub(crate) struct MaskGuard(libc::sigset_t);

impl Drop for MaskGuard {
    fn drop(&mut self) {
        // SAFETY: the set is the mask that this thread had before.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.0, ptr::null_mut()) };
    }
}
