//! The callers' side of a queue: adding records, and waiting for the worker.

use std::io;
use std::sync::{Arc, Condvar, MutexGuard};
use std::time::{Duration, Instant};

use super::ring::{Pushed, Ring};
use super::state::{Flush, Item, QueueState, SideRecord};
use super::transport::{LateFormat, QueueSpec};
use crate::output::destination::{FormattedRecord, copy_error};
use crate::output::losses::LossReporter;
use crate::process::callback::{self, Callback};
use crate::process::deadlines::{FLUSH_TIMEOUT, REPEATED_FLUSH_TIMEOUT};
use crate::process::{shutdown, threads};
use crate::sys::{self, Mutex, lock};

pub(super) const MAX_BATCH_RECORDS: usize = 512;
pub(super) const MAX_BATCH_BYTES: usize = 1 << 20;
/// A larger queue keeps what exceeds its ring as side records.
const MAX_RING_BYTES: usize = 64 << 20;
/// A record is large if it takes more than the capacity divided by this.
const LARGE_RECORD_SHARE: usize = 16;

pub(crate) struct Channel {
    pub(super) ring: Ring,
    pub(super) state: Mutex<QueueState>,
    pub(super) for_worker: Condvar,
    for_callers: Condvar,
    size: QueueSpec,
    pub losses: Arc<LossReporter>,
}

impl Channel {
    pub(super) fn new(size: QueueSpec, losses: Arc<LossReporter>) -> Self {
        let ring = Ring::new(sys::zeroed_words(size.capacity.min(MAX_RING_BYTES) / 8));
        Self {
            ring,
            state: Mutex::default(),
            for_worker: Condvar::new(),
            for_callers: Condvar::new(),
            size,
            losses,
        }
    }

    /// Adds a packed record, or counts it as lost. Returns false, and does neither, if the output has been closed.
    #[inline]
    pub fn push(&self, packed: &[u64]) -> bool {
        match self.ring.push(packed) {
            Pushed::Quietly => {}
            Pushed::PastAlarm => self.wake_worker(&lock(&self.state)),
            Pushed::NoRoom => return self.push_slowly(packed),
        }
        self.flush_if_ending();
        true
    }

    #[cold]
    fn push_slowly(&self, packed: &[u64]) -> bool {
        self.push_when_there_is_room(8 * (packed.len() + 1), |state| {
            match self.ring.push_while_closed(state.tail, packed) {
                Pushed::Quietly => {}
                Pushed::PastAlarm => self.wake_worker(state),
                Pushed::NoRoom => self.push_aside(
                    state,
                    SideRecord::Packed(packed.iter().flat_map(|word| word.to_le_bytes()).collect()),
                ),
            }
        })
    }

    pub(super) fn push_formatted(&self, formatted: FormattedRecord) {
        let record = SideRecord::Formatted(Box::new(formatted));
        self.push_when_there_is_room(record.size(), |state| self.push_aside(state, record));
    }

    #[inline]
    fn push_when_there_is_room(&self, size: usize, push: impl FnOnce(&mut QueueState)) -> bool {
        match self.wait_for_room(size) {
            Some(state) if state.is_sealed => return false,
            Some(mut state) => push(&mut state),
            None => {
                self.losses.drop_for_full_queue();
                return true;
            }
        }
        self.flush_if_ending();
        true
    }

    /// Returns `None` if the record has to be dropped.
    fn wait_for_room(&self, size: usize) -> Option<MutexGuard<'_, QueueState>> {
        // An empty queue accepts any record, even one that is larger than its capacity.
        let is_full = |state: &QueueState| {
            let used = 8 * self.ring.distance(state.tail, self.ring.head()) + state.side.bytes;
            used > 0 && used + size > self.size.capacity && !state.is_sealed
        };
        // A console hook could be waiting for a sink that logs.
        let may_wait = !self.size.drops_when_full
            && !self.could_wait_for_itself()
            && !callback::is_inside(Callback::CONSOLE_HOOK);
        let mut state = lock(&self.state);
        if !(is_full(&state) || (may_wait && state.is_room_claimed)) {
            return Some(state);
        }
        if !std::mem::replace(&mut state.has_overflowed, true) {
            self.wake_worker(&state);
        }
        let (mut has_room, mut has_claim) = (false, false);
        if may_wait {
            // Other callers take no lock, so they may fill the queue again at any time. The record goes in all the same.
            state = self.wait_for_worker(state, shutdown::time_left(), |state| {
                has_room = !is_full(state) && (has_claim || !state.is_room_claimed);
                if !has_room && !state.is_room_claimed && size > self.size.capacity / LARGE_RECORD_SHARE {
                    has_claim = true;
                    state.is_room_claimed = true;
                    self.ring.close();
                }
                !has_room
            });
        }
        if has_claim {
            state.is_room_claimed = false;
            self.reopen_ring(&state);
            self.wake_callers(&state);
        }
        state.has_losses |= !has_room;
        has_room.then_some(state)
    }

    /// Returns true on a thread for which this queue's worker may be waiting, or on that worker itself.
    #[inline]
    fn could_wait_for_itself(&self) -> bool {
        callback::is_inside(if self.size.feeds_files { Callback::FILE_WORKER } else { Callback::SINK })
    }

    /// Gives the free room to the callers that take no lock, unless something needs them to go through the lock.
    pub(super) fn reopen_ring(&self, state: &QueueState) {
        if state.side.count == 0 && !state.is_room_claimed {
            self.ring.open(state.tail);
        }
    }

    /// While side records take up room, the ring is closed, so that each caller counts them under the lock.
    fn push_aside(&self, state: &mut QueueState, record: SideRecord) {
        (state.side.count, state.side.bytes) = (state.side.count + 1, state.side.bytes + record.size());
        self.ring.close();
        state.items.push_back((self.ring.head(), Item::Record(record)));
        if state.is_worker_asleep || state.side.count == MAX_BATCH_RECORDS as u64 {
            self.wake_worker(state);
        }
    }

    pub(super) fn push_format(&self, state: &mut QueueState, format: Arc<LateFormat>) {
        let head = self.ring.head();
        if matches!(state.items.back(), Some((at, Item::Format(_))) if *at == head) {
            state.items.pop_back();
        }
        state.items.push_back((head, Item::Format(format)));
    }

    /// How many bytes make the worker start without waiting for more. A small queue starts when it is half full, which leaves
    /// room for the records that arrive meanwhile.
    pub(super) fn batch_bytes(&self) -> usize {
        MAX_BATCH_BYTES.min(self.size.capacity / 2)
    }

    /// It takes the state to show that the lock is held, without which the worker could miss the signal.
    #[cold]
    fn wake_worker(&self, _: &QueueState) {
        self.ring.clear_alarm();
        threads::remember_signal_mask();
        self.for_worker.notify_one();
    }

    #[inline]
    fn flush_if_ending(&self) {
        if shutdown::has_begun() && !self.could_wait_for_itself() {
            drop(self.flush(FLUSH_TIMEOUT, false));
        }
    }

    /// Waits until the worker has delivered all earlier records and flushed. It gives up after `timeout` without progress.
    pub(super) fn flush(&self, timeout: Duration, mut is_last: bool) -> io::Result<()> {
        // The hook holds the console, for which a sink behind this queue may be waiting.
        let timeout = if callback::is_inside(Callback::CONSOLE_HOOK) {
            timeout.min(REPEATED_FLUSH_TIMEOUT)
        } else {
            timeout
        };
        let mut state = lock(&self.state);
        state.asked += 1;
        let (ticket, head) = (state.asked, self.ring.head());
        // Merge two flushes in a row. Completing the later ticket completes the earlier one too.
        if let Some((at, Item::Flush(earlier))) = state.items.back()
            && *at == head
        {
            is_last |= earlier.is_last;
            state.items.pop_back();
        }
        state.items.push_back((head, Item::Flush(Flush { ticket, is_last })));
        self.wake_worker(&state);
        let progress = |state: &QueueState| (state.progress, self.ring.delivered());
        while state.answered < ticket {
            let timeout = if state.is_given_up { timeout.min(REPEATED_FLUSH_TIMEOUT) } else { timeout };
            let (before, limit) = (progress(&state), self.time_left_at_exit().unwrap_or(timeout));
            let deadline = Instant::now() + limit;
            let is_hopeless = |state: &QueueState| {
                state.refused >= ticket || state.resumes_at.is_some_and(|at| at > deadline)
            };
            state = self.wait_for_worker(state, Some(limit), |state| {
                state.progress == before.0 && !is_hopeless(state)
            });
            if state.answered < ticket && (progress(&state) == before || limit.is_zero()) {
                state.is_given_up |= limit >= FLUSH_TIMEOUT && !is_hopeless(&state);
                let stalled = || io::Error::new(io::ErrorKind::TimedOut, "the receiver takes no records");
                return Err(state.outage.as_ref().map_or_else(stalled, copy_error));
            } else if is_last {
                shutdown::note_progress();
            }
        }
        let failure = state.failed_flush.as_ref().filter(|(failed, _)| *failed >= ticket);
        failure.map_or(Ok(()), |(_, error)| Err(copy_error(error)))
    }

    fn time_left_at_exit(&self) -> Option<Duration> {
        let left_in_all = self
            .size
            .longest_drain
            .zip(shutdown::elapsed())
            .map(|(longest, elapsed)| longest.saturating_sub(elapsed));
        Some(shutdown::time_left()?.min(left_in_all.unwrap_or(Duration::MAX)))
    }

    /// Counts the records that are not delivered yet and have not been written off, and returns where they end.
    pub(super) fn backlog(&self, state: &QueueState) -> (u64, u64) {
        let (from, head) = (self.ring.delivered().max(state.written_off.0), self.ring.head());
        (
            self.ring.count(from, head, usize::MAX) as u64
                + state.side.count.saturating_sub(state.written_off.1),
            head,
        )
    }

    pub(super) fn seal(&self) {
        let mut state = lock(&self.state);
        state.is_sealed = true;
        self.ring.seal();
        self.wake_callers(&state);
    }

    fn wait_for_worker<'a>(
        &self,
        mut state: MutexGuard<'a, QueueState>,
        limit: Option<Duration>,
        pending: impl FnMut(&mut QueueState) -> bool,
    ) -> MutexGuard<'a, QueueState> {
        state.waiting_callers += 1;
        state = sys::wait(&self.for_callers, state, limit, pending);
        state.waiting_callers -= 1;
        state
    }

    pub(super) fn wake_callers(&self, state: &QueueState) {
        if state.waiting_callers > 0 {
            self.for_callers.notify_all();
        }
    }
}
