//! A line on a terminal's stderr that shows how far a long scan is.

use std::time::{Duration, Instant};

use crate::read::block::Block;
use crate::sys::{self, Stream};

const FIRST_AFTER: Duration = Duration::from_millis(400);
const INTERVAL: Duration = Duration::from_millis(100);
/// The line is redrawn only after this many more bytes have been read. A pager that waits for the user stalls the scan,
/// so the line does not draw over the pager.
const STEP: u64 = 1_000_000;
const ERASE: &str = "\x1b[K";

pub(super) struct Progress {
    /// The earliest time for the next redraw. `None` if stderr is not a terminal that can erase, or the scan is over.
    next: Option<Instant>,
    shares_terminal: bool,
    is_shown: bool,
    read: u64,
    total: u64,
}

impl Progress {
    pub fn new(is_wanted: bool) -> Self {
        let can_erase = is_wanted
            && Stream::Stderr.prepare_terminal()
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let next = can_erase.then(|| Instant::now() + FIRST_AFTER);
        Self { next, shares_terminal: Stream::Stdout.is_terminal(), is_shown: false, read: 0, total: 0 }
    }

    pub fn expect(&mut self, bytes: u64) {
        self.total = bytes;
    }

    /// Counts the block as done, and redraws the line if the total has passed a multiple of `STEP`.
    pub fn advance(&mut self, block: &Block) {
        self.read += block.stored_size;
        // The output may be in the middle of a long line.
        if self.read % STEP < block.stored_size && !block.is_unwieldy() {
            self.show();
        }
    }

    fn show(&mut self) {
        if self.next.is_none_or(|next| Instant::now() < next) {
            return;
        }
        // Show no percentage beyond the expected total: a pipe has no known size, and a file may have grown.
        let share =
            (self.read <= self.total).then(|| format!(", {}%", self.read / STEP * STEP * 100 / self.total));
        // End with `\r`, so that output from a later program in the shell pipeline overwrites the progress line.
        let text = format!("read {} MB{}{ERASE}\r", self.read / STEP, share.unwrap_or_default());
        let _ = sys::write_unlocked(Stream::Stderr, text.as_bytes());
        self.is_shown = true;
        self.next = Some(Instant::now() + INTERVAL);
    }

    /// Erases the progress line if stdout is a terminal too. Call this before writing to stdout.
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
