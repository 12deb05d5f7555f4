//! A cache for the parts of a line that are the same for every record of a call site, such as its file and level.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::record::PlaceText;
use crate::{Level, Record};

/// A site may be in either of two slots, so that two sites which take turns never push each other out.
const SLOTS: usize = 256;
/// An entry of more bytes than this is formatted for every record and not cached, so that the cache stays small.
const MAX_SIZE: usize = 1024;

pub(super) type Parts = [String; 3];

/// Identifies a format. All formats on a thread share one cache, so the id is part of the cache key.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct FormatId(u64);

impl FormatId {
    pub const ECHO: Self = Self(1);

    pub fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(2);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

#[derive(Default)]
pub(crate) struct SiteCache {
    slots: Vec<Option<Box<CachedSite>>>,
    /// The last entry that was evicted or was too large to cache. The next entry reuses its memory.
    spare: Option<Box<CachedSite>>,
}

#[derive(Default)]
struct CachedSite {
    format_id: FormatId,
    place: (u32, u32),
    level: Option<Level>,
    file: PlaceText,
    target: PlaceText,
    name: String,
    parts: Parts,
}

impl CachedSite {
    #[inline(always)]
    fn serves(&self, format_id: FormatId, record: &Record) -> bool {
        self.format_id == format_id
            && self.place == (record.place.line, record.place.column)
            && self.level == Some(record.level)
            && self.file.is(&record.place.file)
            && self.target.is(&record.place.target)
            && ((self.name.is_empty() && record.context.name.is_empty()) || self.name == record.context.name)
    }

    fn size(&self) -> usize {
        let parts: usize = self.parts.iter().map(String::capacity).sum();
        parts + self.file.capacity() + self.target.capacity() + self.name.capacity()
    }
}

impl SiteCache {
    /// Returns the cached parts for the record's call site, and calls `render` to make them on a cache miss.
    ///
    /// `render` may read only the record's level, place, target and logger name, since those are the cache key.
    #[inline(always)]
    pub(super) fn parts(
        &mut self,
        format_id: FormatId,
        record: &Record,
        render: impl FnOnce(&mut Parts),
    ) -> &Parts {
        let place = u64::from(record.place.line) << 32
            | u64::from(record.place.column) << 16
            | record.level.index() as u64;
        let rest = format_id.0 << 8 ^ ((record.file().len() + record.context.name.len()) as u64) << 24;
        let slot = ((place ^ rest).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOTS.ilog2())) as usize;
        let is_kept = matches!(self.slots.get(slot), Some(Some(entry)) if entry.serves(format_id, record));
        let entry =
            if is_kept { &mut self.slots[slot] } else { self.find_or_fill(slot, format_id, record, render) };
        &entry.get_or_insert_default().parts
    }

    #[inline(never)]
    fn find_or_fill(
        &mut self,
        slot: usize,
        format_id: FormatId,
        record: &Record,
        render: impl FnOnce(&mut Parts),
    ) -> &mut Option<Box<CachedSite>> {
        self.slots.resize_with(SLOTS, || None);
        if self.slots[slot ^ 1].as_ref().is_some_and(|entry| entry.serves(format_id, record)) {
            return &mut self.slots[slot ^ 1];
        }
        let mut entry = self.spare.take().filter(|spare| spare.size() <= MAX_SIZE).unwrap_or_default();
        entry.format_id = format_id;
        entry.place = (record.place.line, record.place.column);
        entry.level = Some(record.level);
        entry.file.copy_from(&record.place.file);
        entry.target.copy_from(&record.place.target);
        entry.name.clone_from(&record.context.name);
        entry.parts.iter_mut().for_each(String::clear);
        render(&mut entry.parts);
        if entry.size() > MAX_SIZE {
            self.spare = Some(entry);
            return &mut self.spare;
        }
        if self.slots[slot].is_some() {
            self.slots.swap(slot, slot ^ 1);
        }
        self.spare = self.slots[slot].replace(entry);
        &mut self.slots[slot]
    }
}
