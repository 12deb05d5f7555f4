//! The note in the lock file, which says what is being appended to which log file.
//!
//! A kill or a full disk can stop a write in the middle. The next holder of the lock then finds the note, and leaves the file
//! whole. If the lines are in a journal, it appends the missing bytes and marks the lines as done, so that none is recovered
//! twice. Otherwise it takes back the unfinished line.
//!
//! ```text
//! 1 | journal | the page's offset | start | end | done | the log's size | log       separated by tabs
//! 2 | length | the log's size | log
//! ```

use std::fmt;
use std::fs::{File, OpenOptions};
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use super::spec::inside;
use crate::output::page::{DONE_AT, PAGE_SIZE, Page};
use crate::sys;

/// The kernel copies a write in blocks of at least this size, and lets a kill in only between two.
const BLOCK: u64 = 4096;

pub(super) struct Note<'a> {
    pub log: &'a str,
    /// The size of the log before the write.
    pub size: u64,
    length: u64,
    pub source: Option<Source<'a>>,
}

/// Where in a journal the lines are.
pub(super) struct Source<'a> {
    pub journal: &'a str,
    pub page_at: u64,
    start: u64,
    /// How many lines of the page are done after the write.
    pub done: u32,
}

impl<'a> Note<'a> {
    /// Returns `None` for a write that cannot leave anything to repair.
    pub fn before_writing(page: &'a Page, lines: Range<usize>, log: &'a str, size: u64) -> Option<Self> {
        let span = page.span(lines.clone());
        let source = page.mirror().map(|mirror| Source {
            journal: &mirror.journal,
            page_at: mirror.offset,
            start: span.start as u64,
            done: lines.end as u32,
        });
        let length = span.len() as u64;
        (source.is_some() || size % BLOCK + length > BLOCK).then_some(Self { log, size, length, source })
    }

    pub fn parse(text: &'a str) -> Option<Self> {
        let number = |text: &str| text.parse::<u64>().ok();
        match text.split('\t').collect::<Vec<_>>()[..] {
            ["1", journal, page_at, start, end, done, size, log] => {
                let source = Source {
                    journal,
                    page_at: number(page_at)?,
                    start: number(start)?,
                    done: done.parse().ok()?,
                };
                let length =
                    number(end)?.checked_sub(source.start).filter(|length| *length <= PAGE_SIZE as u64)?;
                Some(Self { log, size: number(size)?, length, source: Some(source) })
            }
            ["2", length, size, log] => {
                Some(Self { log, size: number(size)?, length: number(length)?, source: None })
            }
            _ => None,
        }
    }

    /// The bytes of this write that have reached the log.
    pub fn written(&self, directory: &Path) -> Option<Vec<u8>> {
        let mut log = open(directory, self.log, OpenOptions::new().read(true))?;
        (log.metadata().ok()?.len() >= self.size).then(|| read(&mut log, self.size, self.length))?
    }

    /// The bytes that must follow `written`. `None` if they are in no journal, or if the log holds something else.
    pub fn missing(&self, directory: &Path, written: &[u8]) -> Option<Vec<u8>> {
        let source = self.source.as_ref()?;
        let mut journal = open(directory, source.journal, OpenOptions::new().read(true))?;
        let lines = read(&mut journal, source.page_at.checked_add(source.start)?, self.length)?;
        lines.strip_prefix(written).filter(|_| lines.len() as u64 == self.length).map(Into::into)
    }

    /// The size of the log without its unfinished line, if the write was cut short and is in no journal.
    pub fn whole_size(&self, written: &[u8]) -> Option<u64> {
        let whole = memchr::memrchr(b'\n', written).map_or(0, |at| at + 1);
        (self.source.is_none() && (written.len() as u64) < self.length && whole < written.len())
            .then(|| self.size + whole as u64)
    }

    /// Returns `Some(false)` if the missing bytes could not be appended, and `None` if there is nothing to do. Recovering the
    /// journal then writes all of the lines.
    pub fn repair(&self, directory: &Path) -> Option<bool> {
        let written = self.written(directory)?;
        if let Some(size) = self.whole_size(&written) {
            return open(directory, self.log, OpenOptions::new().write(true))?
                .set_len(size)
                .ok()
                .map(|()| true);
        }
        let (missing, source) = (self.missing(directory, &written)?, self.source.as_ref()?);
        let mut journal = open(directory, source.journal, OpenOptions::new().write(true))?;
        let mut log = open(directory, self.log, OpenOptions::new().append(true))?;
        let done_at = source.page_at.checked_add(DONE_AT as u64)?;
        if self.size.saturating_add(self.length).max(done_at.saturating_add(4)) > sys::file_size_limit()
            || log.write_all(&missing).is_err()
        {
            return Some(false);
        }
        journal.seek(SeekFrom::Start(done_at)).ok()?;
        journal.write_all(&source.done.to_le_bytes()).ok().map(|()| true)
    }
}

impl fmt::Display for Note<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { log, size, length, .. } = self;
        match self.source {
            Some(Source { journal, page_at, start, done }) => {
                write!(f, "1\t{journal}\t{page_at}\t{start}\t{}\t{done}\t{size}\t{log}", start + length)
            }
            None => write!(f, "2\t{length}\t{size}\t{log}"),
        }
    }
}

/// Anyone who can put a file into the folder can write a note, so its names are not trusted.
fn open(directory: &Path, name: &str, options: &OpenOptions) -> Option<File> {
    let path = inside(directory, name).filter(|path| path.is_file() && sys::stays_inside(directory, path))?;
    sys::above_standard_streams(|| options.open(path)).ok()
}

fn read(file: &mut File, at: u64, length: u64) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(at)).and_then(|_| file.take(length).read_to_end(&mut bytes)).ok().map(|_| bytes)
}
