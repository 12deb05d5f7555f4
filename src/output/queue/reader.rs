//! The worker's side of a queue: waiting for records, taking them in order, and freeing their room.

use std::io;
use std::sync::{Arc, MutexGuard};
use std::time::Duration;

use super::channel::{Channel, MAX_BATCH_RECORDS};
use super::ring::Slot;
use super::state::{Amount, Flush, Item, QueueState, SideRecord};
use super::transport::{LateFormat, Pace};
use crate::Record;
use crate::format::Caches;
use crate::output::destination::FormattedRecord;
use crate::record::packing::Unpacker;
use crate::sys::{self, lock};

/// While records keep coming, the worker naps and looks again, so that no caller has to wake it. Each nap that finds nothing
/// doubles the next, and after the longest the worker sleeps until it is woken.
const FIRST_NAP: Duration = Duration::from_millis(1);
const LONGEST_NAP: Duration = Duration::from_millis(16);
/// After a loss, the worker reports the count with the next delivery, or after this long if no record arrives.
const QUIET: Duration = Duration::from_secs(1);
/// How long the worker waits for a caller that was interrupted while it copied its record.
const COPY_PAUSE: Duration = Duration::from_micros(20);
/// An empty ring starts again at its beginning once it has come this far.
const REWIND_AFTER_WORDS: usize = 4 << 10;
/// No packed record is shorter.
const MIN_RECORD_WORDS: usize = 6;

pub(super) enum Next<'r> {
    Record(&'r FormattedRecord),
    Flush(Flush),
    /// All that was there at the last [`Reader::wait`] has been taken.
    End,
}

pub(super) enum Woken {
    ByWork,
    ToReportLosses,
    ToStop,
}

pub(super) struct Reader<'a> {
    channel: &'a Channel,
    /// The position of the next entry, and the position up to which no item comes between the entries.
    cursor: u64,
    until: u64,
    /// True until this pass has read the ring's head. Reading it just once keeps the worker from chasing the callers.
    may_read_head: bool,
    /// The position up to which the ring's room has been given back to the callers.
    freed_until: u64,
    /// The side records that have been taken, and whose room has not been given back yet.
    unfreed_side: Amount,
    format: Option<Arc<LateFormat>>,
    caches: Caches,
    packed: Vec<u8>,
    packed_inherited: Vec<u8>,
    unpacked: FormattedRecord,
    formatted: Option<Box<FormattedRecord>>,
}

impl<'a> Reader<'a> {
    pub fn new(channel: &'a Channel) -> Self {
        let (state, cursor) = (lock(&channel.state), channel.ring.delivered());
        Self {
            channel,
            cursor,
            until: cursor,
            may_read_head: true,
            freed_until: state.tail,
            unfreed_side: Amount::default(),
            format: state.format.clone(),
            caches: Caches::default(),
            packed: Vec::new(),
            packed_inherited: Vec::new(),
            unpacked: FormattedRecord { record: Record::empty(), line: String::new() },
            formatted: None,
        }
    }

    /// Waits until there is enough to do. All that was taken must have been freed.
    pub fn wait(&mut self, pace: Pace) -> Woken {
        let (channel, mut nap) = (self.channel, FIRST_NAP);
        let mut state = lock(&channel.state);
        if channel.ring.index(self.cursor) >= REWIND_AFTER_WORDS && state.items.is_empty() {
            self.rewind(&mut state);
        }
        let is_idle = |state: &QueueState| {
            state.items.is_empty() && !state.worker_must_stop && channel.ring.head() == self.cursor
        };
        while pace == Pace::Napping && nap <= LONGEST_NAP && (nap == FIRST_NAP || is_idle(&state)) {
            state = self.wait_for_batch(state, nap, false);
            nap *= 2;
        }
        if is_idle(&state) {
            let quiet = state.has_losses.then_some(QUIET);
            state.is_worker_asleep = true;
            state = sys::wait(&channel.for_worker, state, quiet, |state| {
                channel.ring.set_alarm(self.cursor) && is_idle(state)
            });
            state.is_worker_asleep = false;
        }
        let has_work = !is_idle(&state);
        if let (true, Pace::Lingering(linger)) = (has_work, pace) {
            state = self.wait_for_batch(state, linger, true);
        }
        channel.ring.clear_alarm();
        self.may_read_head = true;
        state.has_overflowed = false;
        state.has_losses &= has_work;
        match state.worker_must_stop {
            true => Woken::ToStop,
            false if has_work => Woken::ByWork,
            false => Woken::ToReportLosses,
        }
    }

    fn rewind(&mut self, state: &mut QueueState) {
        if let Some(start) = self.channel.ring.rewind(self.cursor) {
            self.cursor = start;
            self.until = start;
            self.freed_until = start;
            state.tail = start;
            self.mark_delivered();
            self.channel.reopen_ring(state);
        }
    }

    fn wait_for_batch(
        &self,
        state: MutexGuard<'a, QueueState>,
        limit: Duration,
        counts_records: bool,
    ) -> MutexGuard<'a, QueueState> {
        let (ring, batch_bytes) = (&self.channel.ring, self.channel.batch_bytes());
        sys::wait(&self.channel.for_worker, state, Some(limit), |state| {
            let is_urgent = state.worker_must_stop || state.has_overflowed || state.asked > state.answered;
            if is_urgent || state.side.bytes >= batch_bytes.max(1) {
                return false;
            }
            let (head, mut words) = (ring.head(), (batch_bytes - state.side.bytes) / 8);
            if counts_records {
                let count = ring.count(self.cursor, head, MAX_BATCH_RECORDS) + state.side.count as usize;
                let Some(missing) = (MAX_BATCH_RECORDS - 1).checked_sub(count) else { return false };
                words = words.min(ring.distance(self.cursor, head) + missing * MIN_RECORD_WORDS);
            }
            ring.set_alarm(ring.after(self.cursor, words))
        })
    }

    #[inline]
    pub fn next(&mut self) -> Next<'_> {
        loop {
            if self.cursor < self.until {
                let (slot, next) = self.channel.ring.slot(self.cursor);
                match slot {
                    Slot::Ready => {
                        self.channel.ring.read(std::mem::replace(&mut self.cursor, next), &mut self.packed);
                        if self.unpack() {
                            return Next::Record(&self.unpacked);
                        }
                    }
                    Slot::Unfinished if !sys::is_last_thread() => std::thread::sleep(COPY_PAUSE),
                    Slot::Unfinished | Slot::Padding => self.cursor = next,
                }
                continue;
            }
            match self.next_item() {
                Some(Item::Record(SideRecord::Formatted(formatted))) => {
                    return Next::Record(self.formatted.insert(formatted));
                }
                Some(Item::Record(SideRecord::Packed(packed))) => {
                    self.packed = packed;
                    if self.unpack() {
                        return Next::Record(&self.unpacked);
                    }
                }
                Some(Item::Format(format)) => self.format = Some(format),
                Some(Item::Flush(flush)) => return Next::Flush(flush),
                None if self.cursor == self.until => return Next::End,
                None => {}
            }
        }
    }

    /// Takes the item that comes next. If entries of the ring come first, it moves `until` instead.
    fn next_item(&mut self) -> Option<Item> {
        let mut state = lock(&self.channel.state);
        match state.items.front() {
            Some((at, _)) if *at > self.cursor => self.until = *at,
            Some((_, Item::Record(record))) => {
                self.unfreed_side = Amount {
                    count: self.unfreed_side.count + 1,
                    bytes: self.unfreed_side.bytes + record.size(),
                }
            }
            Some((_, Item::Format(format))) => state.format = Some(Arc::clone(format)),
            Some((_, Item::Flush(_))) => {}
            None if std::mem::take(&mut self.may_read_head) => self.until = self.channel.ring.head(),
            None => {}
        }
        if self.until > self.cursor { None } else { state.items.pop_front().map(|(_, item)| item) }
    }

    /// Makes the record and its line. If that panics, the record counts as lost, the worker goes on, and this returns false.
    #[inline]
    fn unpack(&mut self) -> bool {
        let (FormattedRecord { record, line }, Some(format)) = (&mut self.unpacked, &self.format) else {
            return true;
        };
        let formatted = sys::contain(|| {
            if record.unpack(Unpacker(&self.packed), &mut self.packed_inherited, format.max_value_size) {
                format.redactor.mask_call(record, line);
            }
            (format.write)(record, &mut self.caches, line);
        });
        formatted
            .map_err(|panic| self.channel.losses.fail(&io::Error::other(format!("its format {panic}")), 1))
            .is_ok()
    }

    #[inline]
    pub fn mark_delivered(&self) {
        self.channel.ring.set_delivered(self.cursor);
    }

    /// Returns true if so much has been taken that freeing it should not wait for the end of the pass.
    #[inline]
    pub fn should_free(&self) -> bool {
        self.unfreed_side.count > 0
            || (self.cursor - self.freed_until) as usize * 8 >= self.channel.batch_bytes() / 4
    }

    /// Gives the room of all that was taken back to the callers.
    pub fn free(&mut self, has_losses: bool) {
        let (ring, taken) = (&self.channel.ring, std::mem::take(&mut self.unfreed_side));
        self.formatted = None;
        let mut state = lock(&self.channel.state);
        self.mark_delivered();
        ring.clear(state.tail, self.cursor);
        state.tail = self.cursor;
        self.freed_until = self.cursor;
        state.side = Amount { count: state.side.count - taken.count, bytes: state.side.bytes - taken.bytes };
        state.written_off.1 = state.written_off.1.saturating_sub(taken.count);
        self.channel.reopen_ring(&state);
        (state.has_losses, state.outage) = (state.has_losses || has_losses, None);
        state.progress += 1;
        state.is_given_up = false;
        self.channel.wake_callers(&state);
    }
}
