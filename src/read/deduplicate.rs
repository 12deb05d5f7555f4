//! Dropping duplicates, so that a record that two outputs have stored is shown once.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::dialects::NO_TIME;
use crate::Record;

/// At least this many records are remembered. A duplicate may come much later than the original, since outputs flush at
/// different moments and threads write slightly out of order.
const REMEMBERED: usize = 50_000;

#[derive(Default)]
pub(super) struct Deduplicator {
    hasher: RandomState,
    /// Maps each record's hash to the series (the output) in which it was first seen. When full, it replaces `older`.
    recent: HashMap<u64, u64>,
    older: HashMap<u64, u64>,
}

impl Deduplicator {
    pub fn is_duplicate(&mut self, record: &Record, line: &str, series: u64) -> bool {
        // Prefer the id to the line's text, since the two outputs may have different formats.
        let fingerprint = match record.context.stored.as_ref().filter(|stored| !stored.id.is_empty()) {
            Some(stored) => self.hasher.hash_one((record.time.millis(), &stored.id, &record.content.message)),
            None if record.time == NO_TIME => return false,
            None => self.hasher.hash_one(line),
        };
        if self.recent.len() >= REMEMBERED {
            std::mem::swap(&mut self.recent, &mut self.older);
            self.recent.clear();
        }
        *self.older.get(&fingerprint).unwrap_or_else(|| self.recent.entry(fingerprint).or_insert(series))
            != series
    }
}
