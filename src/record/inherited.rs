//! The fields and names that a record inherits from the config, its logger and the scopes around the call.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use crate::record::fields::MAX_FIELD_SIZE;
use crate::record::level::Level;
use crate::record::value::{Tape, Value, json};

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
    /// The fields before redaction, if that has changed them and a condition may need them.
    pub unmasked: Option<Arc<Tape>>,
    /// The bits of the levels that an `allow` rule may pass in these scopes.
    pub allowed_levels: u32,
    /// Outermost first.
    pub private_spans: Vec<PrivateSpan>,
    /// The thread's [scope version](super::scope::version) at which `sources` was last found to be right.
    pub checked_at: Option<(u64, u64)>,
    /// True inside `test::capture`.
    pub is_captured: bool,
    /// `"key":value,` for each field, and where each of those ends.
    json: String,
    json_ends: Vec<usize>,
}

/// What a span that only some outputs get has added to a record, so that it can be taken back for the other outputs.
#[derive(Clone)]
pub(crate) struct PrivateSpan {
    pub level: Level,
    pub target: &'static str,
    pub name: String,
    /// The keys of its fields, without those that a scope inside it has replaced for all outputs.
    pub keys: Vec<String>,
    /// The fields of outer scopes that it has replaced.
    pub replaced: Tape,
}

impl PrivateSpan {
    /// `outer` is the value that the key had outside the span.
    pub fn add(&mut self, key: &str, outer: Option<Value<'_>>) {
        self.keys.push(key.into());
        if let Some(outer) = outer {
            self.replaced.push_field(key, MAX_FIELD_SIZE, |writer| writer.copy(outer));
        }
    }
}

impl Inherited {
    pub fn clear(&mut self) {
        self.sources.clear();
        self.fields.clear();
        self.names.clear();
        self.json.clear();
        self.json_ends.clear();
        self.checked_at = None;
        self.private_spans.clear();
        self.group_depth = 0;
        self.hidden = None;
        self.unmasked = None;
        self.allowed_levels = 0;
    }

    /// Adds the name of a scope or span inside those that are there.
    pub fn push_name(&mut self, name: &str) {
        self.names.extend([if self.names.is_empty() { "" } else { ":" }, name]);
    }

    /// Makes this a copy of `other`, reusing its allocations.
    pub fn copy_from(&mut self, other: &Self) {
        self.sources.clone_from(&other.sources);
        self.fields.copy_from(&other.fields);
        self.names.clone_from(&other.names);
        self.json.clone_from(&other.json);
        self.json_ends.clone_from(&other.json_ends);
        self.checked_at = None;
        self.private_spans.clone_from(&other.private_spans);
        self.hidden = other.hidden.clone();
        self.unmasked = other.unmasked.clone();
        self.group_depth = other.group_depth;
        self.allowed_levels = other.allowed_levels;
    }

    #[inline]
    pub fn unmasked_fields(&self) -> &Tape {
        self.unmasked.as_deref().unwrap_or(&self.fields)
    }

    /// Lays what a record has brought from another logger or from a file over this.
    pub fn override_with(&mut self, own: Self) {
        self.fields.push_fields_of(&own.fields, MAX_FIELD_SIZE);
        if let Some(unmasked) = &mut self.unmasked {
            Arc::make_mut(unmasked).push_fields_of(&own.fields, MAX_FIELD_SIZE);
        }
        for span in &mut self.private_spans {
            span.keys.retain(|key| !own.fields.has_key(key));
        }
        self.private_spans.extend(own.private_spans);
        if !own.names.is_empty() {
            self.names = own.names;
        }
        // The new fields may meet the condition of an `allow` rule.
        self.allowed_levels = u32::MAX;
        self.mark_edited();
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
        self.json_ends.clear();
        json::write_each_field(&self.fields, &mut self.json, |end| self.json_ends.push(end));
    }

    /// All fields as `"key":value,` each.
    #[inline]
    pub fn json(&self) -> &str {
        &self.json
    }

    /// Each field with its part of [`json`](Self::json).
    #[inline]
    pub fn encoded(&self) -> impl Iterator<Item = (&str, Value<'_>, Range<usize>)> {
        let mut start = 0;
        let with_json = move |((key, value), &end)| (key, value, std::mem::replace(&mut start, end)..end);
        self.fields.entries().zip(&self.json_ends).map(with_json)
    }

    #[inline]
    pub fn capacity(&self) -> usize {
        self.fields.capacity() + self.json.capacity()
    }
}
