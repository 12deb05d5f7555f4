//! What a queue keeps under its lock: all but the ring.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::time::Instant;

use super::transport::LateFormat;
use crate::output::destination::FormattedRecord;

/// What the ring cannot hold.
pub(super) enum Item {
    Record(SideRecord),
    /// The format of the records that follow.
    Format(Arc<LateFormat>),
    Flush(Flush),
}

pub(super) enum SideRecord {
    /// A record that cannot be packed, or that has a format which must run on the caller's thread.
    Formatted(Box<FormattedRecord>),
    /// The bytes of a packed record that did not fit into the ring.
    Packed(Vec<u8>),
}

impl SideRecord {
    pub fn size(&self) -> usize {
        size_of::<(u64, Item)>()
            + match self {
                Self::Formatted(formatted) => formatted.record.capacity() + formatted.line.len(),
                Self::Packed(bytes) => bytes.len(),
            }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Flush {
    pub ticket: u64,
    pub is_last: bool,
}

/// A number of side records, and their size.
#[derive(Clone, Copy, Default)]
pub(super) struct Amount {
    pub count: u64,
    pub bytes: usize,
}

#[derive(Default)]
pub(super) struct QueueState {
    /// Each item has the position in the ring before which it comes.
    pub items: VecDeque<(u64, Item)>,
    /// The side records that wait or are being delivered.
    pub side: Amount,
    /// The position up to which the ring has been cleared.
    pub tail: u64,
    /// The format that the worker is using.
    pub format: Option<Arc<LateFormat>>,
    /// What `finish` has already counted as lost: the ring up to this position, and this many side records.
    pub written_off: (u64, u64),
    /// True once the output is being closed. Callers that still know the queue must ask their logger again.
    pub is_sealed: bool,
    /// True once the queue has been dropped.
    pub worker_must_stop: bool,
    /// True while a large record waits for room. Other callers wait behind it, since they would otherwise take all the room
    /// that the worker frees, for ever.
    pub is_room_claimed: bool,
    /// Waking a thread costs a system call, so these two fields say whether the worker or any caller is asleep.
    pub is_worker_asleep: bool,
    pub waiting_callers: usize,
    /// True if a record has found the queue full since the worker last looked.
    pub has_overflowed: bool,
    /// True if records were lost and the loss may not have been reported yet.
    pub has_losses: bool,
    /// Incremented whenever the worker frees room or finishes a flush.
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
