//! Locks that go on working after a panic, since that is when a logger is needed most.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Locks the mutex, even if it is poisoned.
#[inline]
pub(crate) fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Waits on the condition variable while `pending` returns true, but no longer than `limit`. Ignores poisoning.
pub(crate) fn wait<'a, T>(
    signal: &Condvar,
    guard: MutexGuard<'a, T>,
    limit: Option<Duration>,
    pending: impl FnMut(&mut T) -> bool,
) -> MutexGuard<'a, T> {
    match limit {
        Some(limit) => {
            signal.wait_timeout_while(guard, limit, pending).unwrap_or_else(PoisonError::into_inner).0
        }
        None => signal.wait_while(guard, pending).unwrap_or_else(PoisonError::into_inner),
    }
}
