//! Locks that go on working after a panic, since that is when a logger is needed most.

#[cfg(not(windows))]
pub(crate) use std::sync::Mutex;
use std::sync::{Condvar, MutexGuard, PoisonError};
use std::time::Duration;

#[cfg(windows)]
pub(crate) use super::windows::Mutex;

/// Locks the mutex, even if it is poisoned, or the exit of the process has killed its holder.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    #[cfg(windows)]
    match mutex.try_lock() {
        Ok(guard) => return guard,
        Err(std::sync::TryLockError::Poisoned(poisoned)) => return poisoned.into_inner(),
        Err(std::sync::TryLockError::WouldBlock) => mutex.release_if_abandoned(),
    }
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
        _ if super::is_last_thread() => guard,
        Some(limit) => {
            signal.wait_timeout_while(guard, limit, pending).unwrap_or_else(PoisonError::into_inner).0
        }
        None => signal.wait_while(guard, pending).unwrap_or_else(PoisonError::into_inner),
    }
}
