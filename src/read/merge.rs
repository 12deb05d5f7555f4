//! Merging files by the time of their records. A file is opened when the merge reaches its first record, and closed at its end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io;

use super::catalog::{Catalog, LogFile};
use super::failures::Failures;
use super::lines::{Line, Lines};
use super::parser::RecordParser;
use super::source::BUFFER;

/// How far into a file to look for its first record.
const PEEKED_LINES: usize = 100;
/// Files beyond this many take no descriptor between two reads, and read less at once.
const MAX_OPEN: usize = 64;
const SMALL_BUFFER: usize = 4 << 10;
/// How much the long lines that wait for their turn may take. A further one is dropped, and read again when its turn has come.
const MAX_WAITING_BYTES: usize = 32 << 20;

#[derive(Default)]
pub(super) struct Merge {
    /// The file that gave the last line.
    current: Option<(Turn, Cursor)>,
    /// The other files, by their next line.
    waiting: BinaryHeap<Reverse<Turn>>,
    /// By catalog index, the cursor of each waiting file that is open.
    cursors: Vec<Option<Cursor>>,
    /// The journals that wait for the end of their log file, as catalog indices: the log's, and the journal's.
    continuations: Vec<(usize, usize)>,
    open_count: usize,
    waiting_bytes: usize,
    /// False while following files. A last line without a line feed may then be incomplete, and waits for the next
    /// poll.
    is_final: bool,
    longest_line: usize,
    /// How many bytes were read from disk since the caller last reset this count.
    pub newly_read: u64,
}

/// The lowest comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    /// The time of the line, or of the last record before it.
    time: i64,
    /// JSON goes before text, so that of a record in both the fuller form is kept.
    is_text: bool,
    /// The catalog index.
    file: usize,
}

struct Cursor {
    lines: Lines<'static>,
    line: Line,
    has_descriptor: bool,
}

impl Cursor {
    fn long_bytes(&self) -> usize {
        if self.line.size() > BUFFER { self.line.size() } else { 0 }
    }
}

impl Merge {
    pub fn new(
        files: &[usize],
        catalog: &Catalog,
        parser: &mut RecordParser,
        is_final: bool,
        longest_line: usize,
    ) -> Self {
        let mut merge = Self { is_final, longest_line, ..Self::default() };
        merge.cursors.resize_with(files.iter().max().map_or(0, |last| last + 1), || None);
        for &index in files {
            let file = catalog.file(index);
            match file
                .continued_log()
                .and_then(|log| files.iter().find(|other| catalog.file(**other).path == log))
            {
                Some(&log) => merge.continuations.push((log, index)),
                None => {
                    // A file in which no time is found sorts first, so its lines are not interleaved with those of other files.
                    let time = (files.len() > 1).then(|| first_time(file, parser, longest_line)).flatten();
                    merge.waiting.push(Reverse(Turn {
                        time: time.unwrap_or(i64::MIN),
                        is_text: !file.is_json(),
                        file: index,
                    }));
                }
            }
        }
        merge
    }

    /// Returns the next line in time order, with the [`LogFile::id`] of its file.
    #[inline]
    pub fn next(
        &mut self,
        catalog: &mut Catalog,
        parser: &mut RecordParser,
        failures: &mut Failures,
    ) -> Option<(&Line, u64)> {
        self.advance(catalog, parser, failures);
        while self.current.is_none() {
            let Reverse(turn) = self.waiting.pop()?;
            if let Some(cursor) = self.cursors[turn.file].take() {
                self.waiting_bytes -= cursor.long_bytes();
                self.current = Some((turn, cursor));
            } else if let Some(cursor) = self.open(catalog.file(turn.file), failures) {
                self.current = Some((turn, cursor));
                self.advance(catalog, parser, failures);
            } else {
                self.continue_after(turn);
            }
        }
        self.current.as_ref().map(|(turn, cursor)| (&cursor.line, catalog.file(turn.file).id))
    }

    /// The lines of the file that gave the last line, if no other file is left to be merged with it.
    pub fn only_file(&mut self) -> Option<&mut Lines<'static>> {
        self.current.as_mut().filter(|_| self.waiting.is_empty()).map(|(_, cursor)| &mut cursor.lines)
    }

    fn open(&mut self, file: &LogFile, failures: &mut Failures) -> Option<Cursor> {
        let has_descriptor = self.open_count < MAX_OPEN;
        let source = match file.open(if has_descriptor { BUFFER } else { SMALL_BUFFER }, has_descriptor) {
            // Retention may remove a file after it was listed.
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            opened => failures.unless_failed(&file.path, opened),
        }?;
        self.open_count += usize::from(has_descriptor);
        Some(Cursor {
            lines: Lines::new(source, file.offset, self.longest_line),
            line: Line::default(),
            has_descriptor,
        })
    }

    /// Reads the current file's next line. The file stays current only if that line comes first.
    #[inline]
    fn advance(&mut self, catalog: &mut Catalog, parser: &mut RecordParser, failures: &mut Failures) {
        let Some((turn, Cursor { lines, line, .. })) = &mut self.current else { return };
        let file = catalog.file_mut(turn.file);
        let has_line = failures.unless_failed(&file.path, lines.next(line, self.is_final)) == Some(true);
        self.newly_read += lines.newly_read();
        if has_line {
            let Some(Reverse(first)) = self.waiting.peek() else { return };
            turn.time = time_of(line, parser).unwrap_or(turn.time);
            if *turn < *first {
                return;
            }
        }
        let Some((turn, cursor)) = self.current.take() else { return };
        let size = cursor.long_bytes();
        if has_line
            && (size == 0 || self.waiting_bytes + size <= MAX_WAITING_BYTES || !cursor.line.is_whole())
        {
            self.waiting_bytes += size;
            self.cursors[turn.file] = Some(cursor);
        } else {
            file.offset = cursor.lines.offset - if has_line { cursor.line.length() } else { 0 };
            self.open_count -= usize::from(cursor.has_descriptor);
        }
        if has_line { self.waiting.push(Reverse(turn)) } else { self.continue_after(turn) }
    }

    /// Lets the next journal of a log file that has ended take its place.
    fn continue_after(&mut self, ended: Turn) {
        if let Some(at) = self.continuations.iter().position(|(log, _)| *log == ended.file) {
            let (_, next) = self.continuations.remove(at);
            self.continuations
                .iter_mut()
                .filter(|(log, _)| *log == ended.file)
                .for_each(|(log, _)| *log = next);
            self.waiting.push(Reverse(Turn { file: next, ..ended }));
        }
    }
}

fn time_of(line: &Line, parser: &mut RecordParser) -> Option<i64> {
    line.starts_line.then(|| parser.time_of(line.text()))?.map(|time| time.millis())
}

fn first_time(file: &LogFile, parser: &mut RecordParser, longest_line: usize) -> Option<i64> {
    let (mut lines, mut line) =
        (Lines::new(file.open(SMALL_BUFFER, true).ok()?, 0, longest_line), Line::default());
    (0..PEEKED_LINES)
        .map_while(|_| lines.next(&mut line, true).ok()?.then(|| time_of(&line, parser)))
        .flatten()
        .next()
}
