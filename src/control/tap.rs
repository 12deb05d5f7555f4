//! The records that one `logtune attach` is to get. A tap is no output, so it changes nothing that outputs do.

use crate::format::{Caches, Encoder, Formatter};
use crate::process::fork;
use crate::record::RecordKind;
use crate::select::condition::Condition;
use crate::sys::Mutex;
use crate::{Filter, Record, sys};

/// What the client has not taken yet may hold this many bytes. Further records are dropped.
const CAPACITY: usize = 4 << 20;
const FORMATTER: Formatter =
    Formatter { encoder: Encoder::Echo, max_record_size: CAPACITY / 4, adds_priority: false };

pub(crate) struct Tap {
    /// `None` to follow the program's own level.
    pub filter: Option<Filter>,
    conditions: Vec<Condition>,
    waiting: Mutex<Waiting>,
    forks: u32,
}

#[derive(Default)]
pub(crate) struct Waiting {
    pub lines: String,
    /// How many records came after those lines, and found no room.
    pub dropped: u64,
}

impl Tap {
    pub fn new(filter: Option<Filter>, conditions: Vec<Condition>) -> Self {
        Self { filter, conditions, waiting: Mutex::default(), forks: fork::forks() }
    }

    /// A forked child has its parent's taps, but not their clients.
    pub fn is_of_this_process(&self) -> bool {
        self.forks == fork::forks()
    }

    pub fn reads_thread(&self) -> bool {
        self.conditions.iter().any(Condition::reads_thread)
    }

    /// The record must have been masked. Nobody holds the lock for longer than a copy takes.
    pub fn offer(&self, record: &Record, caches: &mut Caches, line: &mut String) {
        let is_wanted = !matches!(record.presentation.kind, RecordKind::GroupEnd { .. })
            && self.conditions.iter().all(|condition| condition.matches(record));
        if is_wanted && self.is_of_this_process() {
            FORMATTER.write(record, caches, line);
            let mut waiting = sys::lock(&self.waiting);
            match waiting.dropped == 0 && waiting.lines.len() + line.len() <= CAPACITY {
                true => waiting.lines.push_str(line),
                false => waiting.dropped += 1,
            }
        }
    }

    /// Replaces `taken` with what waits.
    pub fn take(&self, taken: &mut Waiting) {
        taken.lines.clear();
        taken.dropped = 0;
        std::mem::swap(taken, &mut sys::lock(&self.waiting));
    }
}
