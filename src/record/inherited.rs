//! The fields and names that a record inherits from the config, its logger and the scopes around the call.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use crate::record::value::{Tape, json, key_bit};

/// The merged fields of `[fields]`, the logger, scopes and spans. Each thread caches them until one of those changes.
#[derive(Clone, Default)]
pub(crate) struct Inherited {
    /// The cache key: the pipeline's generation, and then the id of each frame that was merged.
    pub sources: Vec<u64>,
    pub fields: Tape,
    pub names: String,
    pub group_depth: usize,
    /// Counts the records that the outermost collapsed group hides. `None` outside a collapsed group.
    pub hidden: Option<Arc<AtomicU64>>,
    json: String,
}

impl Inherited {
    pub fn clear(&mut self) {
        self.sources.clear();
        self.fields.clear();
        self.names.clear();
        self.json.clear();
        (self.group_depth, self.hidden) = (0, None);
    }

    /// Returns true if there was such a field.
    pub fn remove_field(&mut self, key: &str) -> bool {
        let was_there = self.fields.remove_field(key);
        if was_there {
            self.mark_edited();
        }
        was_there
    }

    /// Call this after changing `fields` for one record, so that the thread's next record gathers them anew.
    pub fn mark_edited(&mut self) {
        self.sources.clear();
        self.encode();
    }

    /// Caches the JSON of `fields`. Call this after the last change to `fields`.
    pub fn encode(&mut self) {
        self.json.clear();
        json::write_fields(&self.fields, &mut self.json);
    }

    /// Returns the cached JSON of all fields, as `"key":value,` each, or `None` if `is_taken` accepts one of their
    /// keys. `taken_bits` must have the [`key_bit`] of every key that `is_taken` accepts.
    #[inline]
    pub fn json_unless(&self, taken_bits: u64, is_taken: impl Fn(&str) -> bool) -> Option<&str> {
        let clashes =
            || self.fields.entries().any(|(key, _)| key_bit(key) & taken_bits != 0 && is_taken(key));
        (self.fields.key_bits() & taken_bits == 0 || !clashes()).then_some(&self.json)
    }

    #[inline]
    pub fn capacity(&self) -> usize {
        self.fields.capacity() + self.json.capacity()
    }
}
