//! A line on a terminal's stderr that shows how far a long scan is.

use std::time::{Duration, Instant};

use crate::sys::{self, Stream};

const FIRST_AFTER: Duration = Duration::from_millis(400);
const INTERVAL: Duration = Duration::from_millis(100);
/// It moves on by bytes and not by time alone, so it keeps out of a pager that reads a screen at a time.
const STEP: u64 = 1_000_000;
const ERASE: &str = "\x1b[K";

pub(super) struct Progress {
    /// `None` if there is no terminal, or the scan is over.
    next: Option<Instant>,
    shares_terminal: bool,
    is_shown: bool,
    read: u64,
    total: u64,
}

impl Progress {
    pub fn new() -> Self {
        let can_erase =
            Stream::Stderr.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let next = can_erase.then(|| Instant::now() + FIRST_AFTER);
        Self { next, shares_terminal: Stream::Stdout.is_terminal(), is_shown: false, read: 0, total: 0 }
    }

    pub fn expect(&mut self, bytes: u64) {
        self.total = bytes;
    }

    /// Returns whether that completes a step.
    #[inline]
    pub fn advance(&mut self, bytes: u64) -> bool {
        self.read += bytes;
        bytes > 0 && self.read % STEP < bytes
    }

    pub fn show(&mut self) {
        if self.next.is_none_or(|next| Instant::now() < next) {
            return;
        }
        // A pipe has no size, and a file may have grown.
        let share = (self.read <= self.total).then(|| format!(", {}%", self.read * 100 / self.total));
        // With the cursor at the start, what a later program of the pipeline prints overwrites it.
        let text = format!("read {} MB{}{ERASE}\r", self.read / STEP, share.unwrap_or_default());
        let _ = sys::write_unlocked(Stream::Stderr, text.as_bytes());
        (self.is_shown, self.next) = (true, Some(Instant::now() + INTERVAL));
    }

    /// Before anything goes to stdout.
    #[inline]
    pub fn make_way(&mut self) {
        if self.shares_terminal {
            self.clear();
        }
    }

    pub fn finish(&mut self) {
        self.clear();
        self.next = None;
    }

    fn clear(&mut self) {
        if std::mem::take(&mut self.is_shown) {
            let _ = sys::write_unlocked(Stream::Stderr, ERASE.as_bytes());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}
