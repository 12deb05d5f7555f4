//! Remembering which messages were seen, in bounded memory.

use std::collections::HashSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

/// The set holds at least this many of the latest values, and at most twice as many.
const GENERATION: usize = 8192;

/// A hash that is the same throughout the process.
pub(crate) fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
}

/// A set that forgets the values that have not come up for a long time.
#[derive(Default)]
pub(crate) struct RecentSet {
    recent: HashSet<u64>,
    older: HashSet<u64>,
}

impl RecentSet {
    /// Returns true if the value is new.
    pub fn insert(&mut self, value: impl Hash) -> bool {
        if self.recent.len() >= GENERATION {
            self.older = std::mem::take(&mut self.recent);
        }
        let key = hash(value);
        self.recent.insert(key) && !self.older.contains(&key)
    }
}
