//! A buffer of whole lines, in memory or in a journal.
//!
//! ```text
//! count u32 | done u32 | sequence u32 | 0 u32 | lines → … ← entries
//! entry, from the back: end of the line u32 | stamp i64          all little-endian
//! ```
//! `count` is stored last, so the page stays consistent even if the process is killed in the middle of a write.

use std::ops::Range;

use memmap2::MmapMut;

use crate::sys;

pub(super) const PAGE_SIZE: usize = 256 << 10;
pub(super) const DONE_AT: usize = 4;
const COUNT_AT: usize = 0;
const SEQUENCE_AT: usize = 8;
const HEADER: usize = 16;
const ENTRY: usize = 12;

enum Memory {
    Heap(Box<[u8]>),
    Mapped(MmapMut),
}

pub(crate) struct Page {
    memory: Memory,
    count: usize,
    end: usize,
    /// For a page that is mapped from a journal, the journal's file name and the page's offset in it.
    pub(super) home: Option<(String, u64)>,
}

impl Page {
    pub fn new(size: usize) -> Self {
        Self { memory: Memory::Heap(vec![0; size].into()), count: 0, end: HEADER, home: None }
    }

    pub fn holding(stamp: i64, line: &[u8]) -> Self {
        Self::of_lines(std::iter::once((stamp, line)))
    }

    /// A page just large enough for these lines, each with its stamp.
    pub fn of_lines<'a>(lines: impl Iterator<Item = (i64, &'a [u8])> + Clone) -> Self {
        let mut page = Self::new(HEADER + lines.clone().map(|(_, line)| line.len() + ENTRY).sum::<usize>());
        for (stamp, line) in lines {
            page.push(stamp, line);
        }
        page
    }

    /// Makes a page from a journal's mapping. It keeps the lines already there, up to the first whose entry is invalid.
    pub(super) fn mapped(map: MmapMut, journal: &str, offset: u64) -> Self {
        let mut page =
            Self { memory: Memory::Mapped(map), count: 0, end: HEADER, home: Some((journal.into(), offset)) };
        let (size, claimed) = (page.bytes().len(), page.word(COUNT_AT));
        while page.count < claimed && page.end + (page.count + 1) * ENTRY <= size {
            let end = page.end_of(page.count);
            if end < page.end || end + (page.count + 1) * ENTRY > size {
                break;
            }
            (page.count, page.end) = (page.count + 1, end);
        }
        page
    }

    #[inline]
    fn bytes(&self) -> &[u8] {
        match &self.memory {
            Memory::Heap(bytes) => bytes,
            Memory::Mapped(map) => map,
        }
    }

    #[inline]
    fn bytes_mut(&mut self) -> &mut [u8] {
        match &mut self.memory {
            Memory::Heap(bytes) => bytes,
            Memory::Mapped(map) => map,
        }
    }

    #[inline]
    fn word(&self, at: usize) -> usize {
        self.bytes()[at..].first_chunk().map_or(0, |word| u32::from_le_bytes(*word) as usize)
    }

    #[inline]
    fn set_word(&mut self, at: usize, word: usize) {
        if let Some(place) = self.bytes_mut()[at..].first_chunk_mut() {
            sys::store_word(place, word as u32);
        }
    }

    #[inline]
    fn entry_at(&self, index: usize) -> usize {
        self.bytes().len() - (index + 1) * ENTRY
    }

    #[inline]
    fn end_of(&self, index: usize) -> usize {
        self.word(self.entry_at(index))
    }

    /// Appends a line. Returns false, and changes nothing, if the line does not fit.
    #[inline]
    pub fn push(&mut self, stamp: i64, line: &[u8]) -> bool {
        let (start, end, count) = (self.end, self.end + line.len(), self.count + 1);
        let bytes = self.bytes_mut();
        let Some(entry) = bytes.len().checked_sub(count * ENTRY).filter(|entry| end <= *entry) else {
            return false;
        };
        bytes[start..end].copy_from_slice(line);
        bytes[entry..entry + 4].copy_from_slice(&(end as u32).to_le_bytes());
        bytes[entry + 4..entry + ENTRY].copy_from_slice(&stamp.to_le_bytes());
        self.set_word(COUNT_AT, count);
        (self.count, self.end) = (count, end);
        true
    }

    #[inline]
    pub fn is_half_full(&self) -> bool {
        self.end + self.count * ENTRY > PAGE_SIZE / 2
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Returns the indices of the lines that have not been written out yet.
    pub fn pending(&self) -> Range<usize> {
        self.word(DONE_AT).min(self.count)..self.count
    }

    pub fn set_done(&mut self, done: usize) {
        self.set_word(DONE_AT, done);
    }

    /// Returns the number stored with a line: the record's time in milliseconds for a file, or its stream for a
    /// console.
    #[inline]
    pub fn stamp(&self, index: usize) -> i64 {
        self.bytes()[self.entry_at(index) + 4..].first_chunk().map_or(0, |stamp| i64::from_le_bytes(*stamp))
    }

    /// Returns the byte range of these lines in the page. `lines` must not be empty.
    #[inline]
    pub fn span(&self, lines: Range<usize>) -> Range<usize> {
        lines.start.checked_sub(1).map_or(HEADER, |before| self.end_of(before))..self.end_of(lines.end - 1)
    }

    pub fn text(&self, lines: Range<usize>) -> &[u8] {
        &self.bytes()[self.span(lines)]
    }

    /// Returns the longest run of lines from `first` on that fits in `room` bytes and whose stamps `agrees` accepts.
    /// The line `first` is always included.
    pub fn run(&self, first: usize, room: u64, mut agrees: impl FnMut(i64) -> bool) -> Range<usize> {
        let start = self.span(first..first + 1).start;
        let fits = |&index: &usize| (self.end_of(index) - start) as u64 <= room && agrees(self.stamp(index));
        first..first + 1 + (first + 1..self.count).take_while(fits).count()
    }

    pub fn clear(&mut self) {
        self.set_word(COUNT_AT, 0);
        self.set_done(0);
        (self.count, self.end) = (0, HEADER);
    }

    pub fn is_later_than(&self, other: &Page) -> bool {
        (self.word(SEQUENCE_AT) as u32).wrapping_sub(other.word(SEQUENCE_AT) as u32) == 1
    }

    pub fn follow(&mut self, other: &Page) {
        self.set_word(SEQUENCE_AT, (other.word(SEQUENCE_AT) as u32).wrapping_add(1) as usize);
    }
}
