//! Messages about the logger itself, on stderr.

use std::fmt::Display;
use std::sync::{LazyLock, Mutex};

use super::fork::PerProcess;
use crate::Error;
use crate::sys::{self, Stream};
use crate::words::RecentSet;

/// Prints `logtune: message`. It takes no lock and cannot fail.
pub(crate) fn notice(message: impl Display) {
    write(&format!("logtune: {message}\n"));
}

fn write(text: &str) {
    #[cfg(all(target_family = "wasm", target_os = "unknown"))]
    web_sys::console::warn_1(&text.trim_end().into());
    let _ = sys::write_unlocked(Stream::Stderr, text.as_bytes());
}

/// Prints a notice unless the same one was printed before. It is for mistakes in a call, which cannot return an error.
pub(crate) fn notice_once(message: String) {
    static PRINTED: LazyLock<PerProcess<Mutex<RecentSet>>> = LazyLock::new(PerProcess::default);
    if sys::lock(PRINTED.get()).insert(&message) {
        // `Error` escapes the control characters that the message may quote.
        notice(Error::plain(message));
    }
}
