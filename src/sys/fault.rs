//! Handlers for the signals of a crash, which must work beside the handlers of others.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI32, AtomicUsize};
use std::{mem, ptr};

use libc::{c_int, siginfo_t};

use super::signal::current_action;

/// What the kernel gives a handler with `SA_SIGINFO`. Only the kernel makes these, so their pointers are valid or null.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Info(*mut siginfo_t);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Context(*mut c_void);

/// The function may make only async-signal-safe calls.
pub(crate) type FaultHandler = extern "C" fn(c_int, Info, Context);

impl Info {
    /// Returns true if an instruction caused the signal. Returning from the handler then runs that instruction again.
    pub fn is_from_instruction(self) -> bool {
        // The codes of `kill` and `raise` are 0 or less on Linux, and above 0x10000 on the BSDs.
        // SAFETY: the pointer is valid while the handler runs. A handler that calls ours may pass null.
        unsafe { self.0.as_ref() }
            .is_some_and(|info| info.si_signo != libc::SIGABRT && (1..0x10000).contains(&info.si_code))
    }

    /// Returns true if the fault was a store to one of logtune's mappings. That store succeeds when the handler returns.
    pub fn detach_faulting_mapping(self) -> bool {
        // SAFETY: `is_from_instruction` has found the pointer valid, and every fault has an address.
        self.is_from_instruction() && super::mapped::detach_at(unsafe { (*self.0).si_addr() }.addr())
    }

    /// Returns true if the faulting address is next to the stack pointer. It is false on platforms whose context is not
    /// read here.
    pub fn is_stack_overflow(self, context: Context) -> bool {
        const NEAR: usize = 64 << 10;
        // SAFETY: `is_from_instruction` has found the pointer valid, and every fault has an address.
        let is_near = |pointer: usize| unsafe { (*self.0).si_addr() }.addr().abs_diff(pointer) < NEAR;
        self.is_from_instruction() && context.stack_pointer().is_some_and(is_near)
    }
}

impl Context {
    #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
    fn stack_pointer(self) -> Option<usize> {
        // SAFETY: the pointer is to a `ucontext_t` that is valid while the handler runs, or it is null.
        let registers = &unsafe { self.0.cast::<libc::ucontext_t>().as_ref() }?.uc_mcontext;
        #[cfg(target_arch = "x86_64")]
        return Some(registers.gregs[libc::REG_RSP as usize] as usize);
        #[cfg(target_arch = "aarch64")]
        return Some(registers.sp as usize);
    }

    #[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
    fn stack_pointer(self) -> Option<usize> {
        None
    }
}

/// One signal, and the action that it had before our handler. All methods are async-signal-safe.
pub(crate) struct Chain {
    pub signal: c_int,
    previous: AtomicUsize,
    previous_flags: AtomicI32,
}

impl Chain {
    pub const fn new(signal: c_int) -> Self {
        Self { signal, previous: AtomicUsize::new(libc::SIG_DFL), previous_flags: AtomicI32::new(0) }
    }

    pub fn starts_with(&self, handler: FaultHandler) -> bool {
        current_action(self.signal).sa_sigaction == handler as libc::sighandler_t
    }

    /// Puts the handler in front of the present action. Returns false, and changes nothing, if the signal is ignored.
    ///
    /// The mask and the flags stay, so that the earlier handler runs as it would have run alone.
    pub fn prepend(&self, handler: FaultHandler) -> bool {
        let mut action = current_action(self.signal);
        if action.sa_sigaction == libc::SIG_IGN {
            return false;
        }
        self.previous.store(action.sa_sigaction, SeqCst);
        self.previous_flags.store(action.sa_flags, SeqCst);
        action.sa_sigaction = handler as libc::sighandler_t;
        action.sa_flags |= libc::SA_SIGINFO;
        // SAFETY: the handler has the signature that `SA_SIGINFO` asks for.
        unsafe { libc::sigaction(self.signal, &action, ptr::null_mut()) == 0 }
    }

    /// Puts the earlier action back. Returns false, and changes nothing, if another handler has come in front of ours.
    pub fn remove(&self, handler: FaultHandler) -> bool {
        let mut action = current_action(self.signal);
        if action.sa_sigaction != handler as libc::sighandler_t {
            return false;
        }
        action.sa_sigaction = self.previous.load(SeqCst);
        action.sa_flags = self.previous_flags.load(SeqCst);
        // SAFETY: this action was installed before, with these flags.
        unsafe { libc::sigaction(self.signal, &action, ptr::null_mut()) == 0 }
    }

    pub fn has_previous_handler(&self) -> bool {
        self.previous.load(SeqCst) != libc::SIG_DFL
    }

    pub fn call_previous_handler(&self, info: Info, context: Context) {
        let address = self.previous.load(SeqCst);
        if address == libc::SIG_DFL {
            return;
        }
        // SAFETY: the address was installed as this signal's handler, and its flags say which signature it has.
        unsafe {
            if self.previous_flags.load(SeqCst) & libc::SA_SIGINFO == 0 {
                mem::transmute::<usize, extern "C" fn(c_int)>(address)(self.signal);
            } else {
                mem::transmute::<usize, FaultHandler>(address)(self.signal, info, context);
            }
        }
    }
}
