//! The records of one block, on their way from the thread that parses them to the one logger.

use crate::Record;
use crate::cli::pool::Batcher;
use crate::cli::selector::Selected;
use crate::read::deduplicate::Fingerprint;
use crate::read::parser::Origin;

/// A record that holds more memory is not used again, so that the spare ones stay small.
const KEPT_MEMORY: usize = 8 << 10;

#[derive(Default)]
pub(super) struct Batch {
    /// Those from `count` on are spare.
    records: Vec<(Record, Option<Fingerprint>)>,
    count: usize,
    pub other_lines: u64,
    may_repeat: bool,
}

impl Batch {
    pub fn records(&mut self) -> &mut [(Record, Option<Fingerprint>)] {
        &mut self.records[..self.count]
    }
}

impl Batcher for Batch {
    type Batch = Self;

    fn start_batch(&mut self, mut old: Self, may_repeat: bool) {
        old.records.retain(|(record, _)| record.capacity() <= KEPT_MEMORY);
        *self = Self { records: old.records, may_repeat, ..Self::default() };
    }

    fn end_batch(&mut self) -> Self {
        std::mem::take(self)
    }
}

impl Selected for Batch {
    fn record(&mut self, record: &mut Record, origin: Origin<'_>, _: bool) {
        if self.count == self.records.len() {
            self.records.push((Record::empty(), None));
        }
        let (own, fingerprint) = &mut self.records[self.count];
        *fingerprint = self.may_repeat.then(|| Fingerprint::of(record, origin)).flatten();
        own.copy_from(record);
        self.count += 1;
    }

    fn text(&mut self, origin: Origin<'_>, ends_line: bool, _: bool) {
        self.other_lines += u64::from(ends_line && !origin.content.trim().is_empty());
    }
}
