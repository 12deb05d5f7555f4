//! Thin wrappers around the platform. All `unsafe` code is in this folder; when to use it is decided elsewhere.

mod append;
mod cast;
mod confine;
#[cfg(unix)]
pub(crate) mod fault;
mod file_state;
mod mapped;
mod memory;
#[cfg(unix)]
mod not_inherited;
#[cfg(not(unix))]
mod other;
#[cfg(unix)]
pub(crate) mod signal;
#[cfg(all(unix, feature = "control"))]
pub(crate) mod socket;
mod stream;
mod sync;
#[cfg(unix)]
mod unix;
mod unwind;
#[cfg(windows)]
mod windows;

use std::sync::OnceLock;
use std::time::SystemTime;

pub(crate) use append::Append;
pub(crate) use cast::{closure_of_type, downcast};
pub(crate) use confine::{is_spelt_inside, stays_inside};
pub(crate) use file_state::WatchedPath;
pub(crate) use mapped::Mapping;
pub(crate) use memory::{prefetch_for_write, release_pages, zeroed_words};
#[cfg(unix)]
pub(crate) use not_inherited::NotInherited;
#[cfg(not(any(unix, windows)))]
use other as platform;
#[cfg(not(unix))]
pub(crate) use other::{NotInherited, allow_bus_errors};
#[cfg(feature = "cli")]
pub(crate) use platform::is_stdout_closed;
pub(crate) use platform::{
    above_standard_streams, after_fork_in_child, at_exit, before_fork, belongs_to_root, claim_file, clock,
    create_file, create_folder, file_identity, file_size_limit, is_stderr_writable, may_stderr_block,
    unless_claimed, write_unlocked,
};
#[cfg(unix)]
pub(crate) use signal::allow_bus_errors;
pub(crate) use stream::Stream;
pub(crate) use sync::{Mutex, lock, wait};
#[cfg(unix)]
use unix as platform;

pub(crate) use unwind::{contain, is_containing, panic_message};
#[cfg(windows)]
use windows as platform;
#[cfg(windows)]
pub(crate) use windows::{is_last_thread, set_console_handler};

/// True in a browser, which has no files, environment variables, threads or signals.
pub(crate) const IN_BROWSER: bool = cfg!(all(target_family = "wasm", target_os = "unknown"));

/// Only Windows kills the other threads before the exit hook runs.
#[cfg(not(windows))]
#[inline]
pub(crate) const fn is_last_thread() -> bool {
    false
}

#[inline]
pub(crate) fn now() -> SystemTime {
    #[cfg(all(target_family = "wasm", target_os = "unknown"))]
    return std::time::UNIX_EPOCH + std::time::Duration::from_millis(js_sys::Date::now() as u64);
    #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
    SystemTime::now()
}

pub(crate) fn pid() -> u32 {
    if cfg!(any(unix, windows)) { std::process::id() } else { 0 }
}

pub(crate) fn hostname() -> &'static str {
    static NAME: OnceLock<String> = OnceLock::new();
    #[cfg(any(unix, windows))]
    let read = || gethostname::gethostname().to_string_lossy().into_owned();
    #[cfg(not(any(unix, windows)))]
    let read = String::new;
    NAME.get_or_init(read)
}

/// The name of the executable, without `.exe`. It is empty if the system does not tell.
pub(crate) fn program_name() -> &'static str {
    static NAME: OnceLock<String> = OnceLock::new();
    NAME.get_or_init(|| {
        let path = std::env::current_exe().unwrap_or_default();
        // Linux appends " (deleted)" to the path once the executable has been replaced, as in an upgrade.
        path.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .trim_end_matches(" (deleted)")
            .trim_end_matches(".exe")
            .into()
    })
}

/// A number that differs between calls, threads and processes. It is not fit for secrets.
pub(crate) fn seed() -> u64 {
    use std::hash::{BuildHasher, RandomState};
    RandomState::new().hash_one((now(), pid()))
}
