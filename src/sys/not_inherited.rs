//! Descriptors that a forked child does not keep.

#![allow(unsafe_code)]

use std::ops::Deref;
use std::os::fd::AsRawFd;
use std::sync::Once;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::SeqCst;

const FREE: i32 = -1;
static CLOSED_IN_CHILD: [AtomicI32; 128] = [const { AtomicI32::new(FREE) }; 128];
/// What a slot holds in the child. It stays taken, so that the copy of its owner knows not to close the descriptor again.
const CLOSED: i32 = -2;

/// A socket or a locked file that a forked child closes at once, so that it ends with the process that opened it.
///
/// The child may drop its copy, but must not use it.
pub(crate) struct NotInherited<T: AsRawFd> {
    inner: std::mem::ManuallyDrop<T>,
    slot: Option<&'static AtomicI32>,
}

extern "C" fn close_all() {
    for slot in CLOSED_IN_CHILD.iter().filter(|slot| slot.load(SeqCst) >= 0) {
        // SAFETY: the descriptor was open at the fork, and its owner will not close it again. `close` is async-signal-safe.
        unsafe { libc::close(slot.swap(CLOSED, SeqCst)) };
    }
}

impl<T: AsRawFd> NotInherited<T> {
    pub fn new(inner: T) -> Self {
        static HOOKED: Once = Once::new();
        HOOKED.call_once(|| super::after_fork_in_child(close_all));
        let slot = CLOSED_IN_CHILD
            .iter()
            .find(|slot| slot.compare_exchange(FREE, inner.as_raw_fd(), SeqCst, SeqCst).is_ok());
        Self { inner: std::mem::ManuallyDrop::new(inner), slot }
    }
}

impl<T: AsRawFd> Deref for NotInherited<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.inner
    }
}

impl<T: AsRawFd> Drop for NotInherited<T> {
    fn drop(&mut self) {
        if self.slot.is_none_or(|slot| slot.swap(FREE, SeqCst) != CLOSED) {
            // SAFETY: the value is not used after this.
            unsafe { std::mem::ManuallyDrop::drop(&mut self.inner) };
        }
    }
}
