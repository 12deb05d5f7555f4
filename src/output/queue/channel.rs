//! What a queue's callers and its worker share.

use std::collections::VecDeque;
use std::io;
use std::sync::{Condvar, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::transport::Options;
use crate::output::destination::FormattedRecord;
use crate::sys;

pub(super) const MAX_BATCH_RECORDS: usize = 512;
pub(super) const MAX_BATCH_BYTES: usize = 1 << 20;

pub(super) enum Item {
    Record(Box<FormattedRecord>),
    Flush(Flush),
}

#[derive(Clone, Copy)]
pub(super) struct Flush {
    pub ticket: u64,
    pub is_last: bool,
}

#[derive(Default)]
pub(super) struct State {
    pub items: VecDeque<Item>,
    /// Of the entries that wait or are being delivered.
    pub bytes: usize,
    pub count: u64,
    /// How many of those were counted as lost when the output ended.
    pub written_off: u64,
    pub has_worker: bool,
    pub is_closed: bool,
    /// Waking a thread is a system call, so each side says when it sleeps.
    pub is_worker_idle: bool,
    pub waiting_callers: usize,
    /// A record has found no room since the last batch was taken.
    pub has_overflowed: bool,
    /// Records were lost, and the count may not be in the log yet.
    pub has_losses: bool,
    /// Rises with each step that the worker makes.
    pub progress: u64,
    /// The tickets of the last flush that was asked for, that was done, and that need not wait any longer.
    pub asked: u64,
    pub answered: u64,
    pub refused: u64,
    /// The last flush that failed: its ticket, and the cause. A later flush that works leaves it, for a caller who is slow
    /// to wake up.
    pub failed_flush: Option<(u64, io::Error)>,
    /// Why the entries at the front are being tried again.
    pub outage: Option<io::Error>,
    /// The end of a pause that the receiver asked for.
    pub resumes_at: Option<Instant>,
    /// A flush has waited its full time in vain, and there was no progress since.
    pub is_given_up: bool,
}

impl State {
    /// Whether to send now, and not wait for more. Half of a small queue stays free for what comes meanwhile.
    pub fn has_batch(&self, options: &Options) -> bool {
        self.items.len() >= MAX_BATCH_RECORDS
            || self.bytes >= MAX_BATCH_BYTES.min(options.size.capacity / 2)
            || self.has_overflowed
            || self.asked > self.answered
    }
}

#[derive(Default)]
pub(super) struct Channel {
    pub state: Mutex<State>,
    pub for_worker: Condvar,
    for_callers: Condvar,
}

impl Channel {
    pub fn wait_for_worker<'a>(
        &self,
        mut state: MutexGuard<'a, State>,
        limit: Option<Duration>,
        pending: impl FnMut(&mut State) -> bool,
    ) -> MutexGuard<'a, State> {
        state.waiting_callers += 1;
        state = sys::wait(&self.for_callers, state, limit, pending);
        state.waiting_callers -= 1;
        state
    }

    pub fn wake_callers(&self, state: &State) {
        if state.waiting_callers > 0 {
            self.for_callers.notify_all();
        }
    }
}

pub(super) fn size_of_entry(entry: &FormattedRecord) -> usize {
    entry.record.capacity() + entry.line.len()
}
