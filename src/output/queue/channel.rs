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
    /// `bytes` and `count` total the records that are queued or being delivered.
    pub bytes: usize,
    pub count: u64,
    /// How many of the records in `count` have already been counted as lost by `finish`.
    pub written_off: u64,
    pub has_worker: bool,
    pub is_closed: bool,
    /// Waking a thread costs a system call, so these two fields say whether the worker or any caller is asleep.
    pub is_worker_idle: bool,
    pub waiting_callers: usize,
    /// True if a record has found the queue full since the worker last took a batch.
    pub has_overflowed: bool,
    /// True if records were lost and the loss may not have been reported yet.
    pub has_losses: bool,
    /// Incremented whenever the worker finishes a batch or a flush. A flush times out only while this stands still.
    pub progress: u64,
    /// Each flush takes the next ticket number. `asked` is the last ticket that was issued, and `answered` the last
    /// that was completed. Flushes up to `refused` stop waiting, because the receiver is down.
    pub asked: u64,
    pub answered: u64,
    pub refused: u64,
    /// The ticket and the error of the last flush that failed. A later successful flush does not clear it, since the
    /// caller of the failed flush may not have woken up yet.
    pub failed_flush: Option<(u64, io::Error)>,
    /// The error for which the current batch is being retried.
    pub outage: Option<io::Error>,
    /// When the pause that the receiver asked for with `Retry-After` ends.
    pub resumes_at: Option<Instant>,
    /// True if a flush has timed out and the worker has made no progress since. Later flushes use a shorter timeout.
    pub is_given_up: bool,
}

impl State {
    /// Returns true if the worker should send without waiting for more records. A small queue sends when it is half
    /// full, which leaves room for the records that arrive during the send.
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
