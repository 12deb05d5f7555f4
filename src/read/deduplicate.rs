//! A record that two outputs have stored is shown once.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::dialects::NO_TIME;
use crate::Record;

/// Outputs flush at different moments, and threads write a little out of order, so a duplicate may come late.
const REMEMBERED: usize = 50_000;

#[derive(Default)]
pub(super) struct Deduplicator {
    hasher: RandomState,
    /// Each record's fingerprint, with the series that it came from first.
    recent: HashMap<u64, u64>,
    older: HashMap<u64, u64>,
}

impl Deduplicator {
    pub fn is_duplicate(&mut self, record: &Record, line: &str, series: u64) -> bool {
        // The id is the same in every format.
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
