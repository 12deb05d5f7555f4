//! A buffer of whole lines, of which a journal may hold a copy.
//!
//! ```text
//! count u32 | done u32 | sequence u32 | 0 u32 | lines → … ← entries
//! entry, from the back: end of the line u32 | stamp i64          all little-endian
//! ```
//! `count` is stored last, so the copy stays consistent even if the process is killed in the middle of a write.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use crate::sys::Mapping;

pub(super) const PAGE_SIZE: usize = 256 << 10;
pub(super) const DONE_AT: usize = 4;
/// The stamp of a line that is not to be written. Only its high word counts, and no time is that early.
pub(super) const WITHDRAWN: i64 = i64::MIN;
const COUNT_AT: usize = 0;
const SEQUENCE_AT: usize = 8;
const HEADER: usize = 16;
const ENTRY: usize = 12;

pub(crate) struct Page {
    bytes: Box<[u8]>,
    count: usize,
    end: usize,
    /// How many of the lines have been written out.
    done: usize,
    sequence: u32,
    mirror: Option<Mirror>,
}

/// Where a journal holds a copy of a page.
pub(crate) struct Mirror {
    /// The journal's file name.
    pub journal: String,
    pub offset: u64,
    pub access: Access,
}

pub(crate) enum Access {
    /// The journal is this process's, and gets each line.
    Mapped(Mapping),
    /// The journal is a dead process's, and gets only the count of the lines that have been recovered.
    File(Arc<File>),
}

fn word_at(bytes: &[u8], at: usize) -> usize {
    bytes[at..].first_chunk().map_or(0, |word| u32::from_le_bytes(*word) as usize)
}

impl Page {
    pub fn new(size: usize) -> Self {
        Self { bytes: vec![0; size].into(), count: 0, end: HEADER, done: 0, sequence: 0, mirror: None }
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

    /// Reads a journal's copy. It keeps the lines up to the first that is damaged.
    pub(super) fn stored(bytes: &[u8], mirror: Mirror) -> Self {
        let (done, sequence) = (word_at(bytes, DONE_AT), word_at(bytes, SEQUENCE_AT) as u32);
        let mut page =
            Self { bytes: bytes.into(), count: 0, end: HEADER, done, sequence, mirror: Some(mirror) };
        while page.count < word_at(bytes, COUNT_AT) && page.end + (page.count + 1) * ENTRY <= bytes.len() {
            let end = page.end_of(page.count);
            let line = bytes[..page.entry_at(page.count)].get(page.end..end);
            if !line.is_some_and(|line| line.ends_with(b"\n") && str::from_utf8(line).is_ok()) {
                break;
            }
            page.count += 1;
            page.end = end;
        }
        page
    }

    pub(super) fn mirror(&self) -> Option<&Mirror> {
        self.mirror.as_ref()
    }

    /// Gives the page a new copy, or none.
    pub(super) fn set_mirror(&mut self, mirror: Option<Mirror>) {
        self.mirror = mirror;
        let entries = self.bytes.len() - self.count * ENTRY;
        if let Some(Mirror { access: Access::Mapped(map), .. }) = &mut self.mirror {
            map.write(HEADER, &self.bytes[HEADER..self.end]);
            map.write(entries, &self.bytes[entries..]);
        }
        self.store(SEQUENCE_AT, self.sequence as usize);
        self.store(DONE_AT, self.done);
        self.store(COUNT_AT, self.count);
    }

    fn store(&mut self, at: usize, word: usize) {
        match &mut self.mirror {
            Some(Mirror { access: Access::Mapped(map), .. }) => map.write_word(at, word as u32),
            Some(Mirror { access: Access::File(file), offset, .. }) => {
                // If this fails, the worst outcome is that a kill during recovery doubles lines.
                let _ = file
                    .seek(SeekFrom::Start(*offset + at as u64))
                    .and_then(|_| file.write_all(&(word as u32).to_le_bytes()));
            }
            None => {}
        }
    }

    /// Whoever completes an interrupted write also marks its lines as done in the dead process's journal.
    pub(super) fn skip_lines_that_others_wrote(&mut self) {
        let mut word = [0; 4];
        if let Some(Mirror { access: Access::File(file), offset, .. }) = &mut self.mirror
            && file
                .seek(SeekFrom::Start(*offset + DONE_AT as u64))
                .and_then(|_| file.read_exact(&mut word))
                .is_ok()
        {
            self.done = self.done.max(word_at(&word, 0));
        }
    }

    #[inline]
    fn entry_at(&self, index: usize) -> usize {
        self.bytes.len() - (index + 1) * ENTRY
    }

    #[inline]
    fn end_of(&self, index: usize) -> usize {
        word_at(&self.bytes, self.entry_at(index))
    }

    /// Appends a line. Returns false, and changes nothing, if the line does not fit.
    #[inline]
    pub fn push(&mut self, stamp: i64, line: &[u8]) -> bool {
        let (start, end, count) = (self.end, self.end + line.len(), self.count + 1);
        let Some(at) = self.bytes.len().checked_sub(count * ENTRY).filter(|entry| end <= *entry) else {
            return false;
        };
        let (end_bytes, stamp) = ((end as u32).to_le_bytes(), stamp.to_le_bytes());
        self.bytes[start..end].copy_from_slice(line);
        self.bytes[at..at + 4].copy_from_slice(&end_bytes);
        self.bytes[at + 4..at + ENTRY].copy_from_slice(&stamp);
        if let Some(Mirror { access: Access::Mapped(map), .. }) = &mut self.mirror {
            map.write(start, line);
            map.write(at, &end_bytes);
            map.write(at + 4, &stamp);
            map.write_word(COUNT_AT, count as u32);
        }
        self.count = count;
        self.end = end;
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
        self.done.min(self.count)..self.count
    }

    pub fn set_done(&mut self, done: usize) {
        self.done = done;
        self.store(DONE_AT, done);
    }

    /// Returns the number stored with a line: the time in milliseconds that picks its file, or its stream for a console.
    #[inline]
    pub fn stamp(&self, index: usize) -> i64 {
        self.bytes[self.entry_at(index) + 4..].first_chunk().map_or(0, |stamp| i64::from_le_bytes(*stamp))
    }

    pub(super) fn is_withdrawn(&self, index: usize) -> bool {
        self.stamp(index) >> 32 == WITHDRAWN >> 32
    }

    /// Replaces the high word of a line's stamp, which a kill cannot leave half done. A dead process's journal stays as it is.
    pub(super) fn restamp(&mut self, index: usize, stamp: i64) {
        let (at, word) = (self.entry_at(index) + 8, (stamp >> 32) as u32);
        self.bytes[at..at + 4].copy_from_slice(&word.to_le_bytes());
        if let Some(Mirror { access: Access::Mapped(map), .. }) = &mut self.mirror {
            map.write_word(at, word);
        }
    }

    /// Returns the byte range of these lines in the page. `lines` must not be empty.
    #[inline]
    pub fn span(&self, lines: Range<usize>) -> Range<usize> {
        lines.start.checked_sub(1).map_or(HEADER, |before| self.end_of(before))..self.end_of(lines.end - 1)
    }

    pub fn text(&self, lines: Range<usize>) -> &[u8] {
        &self.bytes[self.span(lines)]
    }

    /// Returns the longest run of lines from `first` on that fits in `room` bytes and whose stamps `agrees` accepts.
    /// The line `first` is always included.
    pub fn run(&self, first: usize, room: u64, mut agrees: impl FnMut(i64) -> bool) -> Range<usize> {
        let start = self.span(first..first + 1).start;
        let fits = |&index: &usize| {
            (self.end_of(index) - start) as u64 <= room
                && !self.is_withdrawn(index)
                && agrees(self.stamp(index))
        };
        first..first + 1 + (first + 1..self.count).take_while(fits).count()
    }

    pub fn clear(&mut self) {
        self.store(COUNT_AT, 0);
        self.set_done(0);
        self.count = 0;
        self.end = HEADER;
    }

    pub fn is_later_than(&self, other: &Page) -> bool {
        self.sequence.wrapping_sub(other.sequence) == 1
    }

    pub fn follow(&mut self, other: &Page) {
        self.sequence = other.sequence.wrapping_add(1);
        self.store(SEQUENCE_AT, self.sequence as usize);
    }
}
