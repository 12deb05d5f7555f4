//! What a record has from its surroundings rather than from its call.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use crate::record::value::{Tape, json, key_bit};

/// Static, logger, scope and span fields, merged. A thread keeps it for as long as they stay the same.
#[derive(Clone, Default)]
pub(crate) struct Inherited {
    /// The ids of all that it was merged from.
    pub sources: Vec<u64>,
    pub fields: Tape,
    pub names: String,
    pub group_depth: usize,
    /// The count of the outermost collapsed group.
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

    /// To be called once `fields` is final.
    pub fn encode(&mut self) {
        self.json.clear();
        json::write_fields(&self.fields, &mut self.json);
    }

    /// All fields as `"key":value,`, unless one of them has a key that is taken. `taken_bits` covers those keys.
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
