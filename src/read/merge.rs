//! Merging files by the time of their records. A file is opened when the merge reaches its first record and closed at
//! its end, so few files are open at once.

use std::collections::VecDeque;
use std::io;

use super::catalog::{Catalog, LogFile};
use super::failures::Failures;
use super::lines::{Line, Lines};
use super::parser::Parser;

/// How far into a file to look for its first record.
const PEEKED_LINES: usize = 100;

#[derive(Default)]
pub(super) struct Merge {
    /// The files that are not open yet, earliest first: the time of each file's first record, and its catalog index.
    waiting: VecDeque<(i64, usize)>,
    open: Vec<Cursor>,
    /// The journals that wait for the end of their log file, as catalog indices: the log's, and the journal's.
    continuations: Vec<(usize, usize)>,
    /// The index in `open` of the cursor that must read a line before the next comparison.
    used: Option<usize>,
    opened_count: usize,
    /// False while following files. A last line without a line feed may then be incomplete, and waits for the next
    /// poll.
    is_final: bool,
    longest_line: usize,
    /// How many bytes were read from disk since the caller last reset this count.
    pub newly_read: u64,
}

struct Cursor {
    file: usize,
    lines: Lines<'static>,
    line: Line,
    /// The time of this line, or of the last record before it.
    time: i64,
    /// Breaks ties: of two lines with the same time, the line from the file that was opened first comes first. JSON goes
    /// before text, so that of a record in both the fuller form is kept.
    rank: (bool, usize),
}

impl Merge {
    pub fn new(
        files: &[usize],
        catalog: &Catalog,
        parser: &mut Parser,
        is_final: bool,
        longest_line: usize,
    ) -> Self {
        // A file in which no time is found sorts first, so its lines are not interleaved with those of other files.
        let mut first_time = |index| {
            let time = (files.len() > 1).then(|| first_time(catalog.file(index), parser, longest_line));
            time.flatten().unwrap_or(i64::MIN)
        };
        let (mut waiting, mut continuations) = (Vec::new(), Vec::new());
        for &index in files {
            let log = catalog
                .file(index)
                .continued_log()
                .and_then(|log| files.iter().find(|other| catalog.file(**other).path == log));
            match log {
                Some(&log) => continuations.push((log, index)),
                None => waiting.push((first_time(index), index)),
            }
        }
        waiting.sort_by_key(|(time, index)| (*time, !catalog.file(*index).is_json()));
        Self { waiting: waiting.into(), continuations, is_final, longest_line, ..Self::default() }
    }

    /// Returns the next line in time order, with the [`LogFile::series`] of its file.
    #[inline]
    pub fn next(
        &mut self,
        catalog: &mut Catalog,
        parser: &mut Parser,
        failures: &mut Failures,
    ) -> Option<(&Line, u64)> {
        loop {
            if let Some(used) = self.used.take() {
                self.advance(used, catalog, parser, failures);
            }
            let earliest =
                (0..self.open.len()).min_by_key(|&index| (self.open[index].time, self.open[index].rank));
            let is_due = |(time, _): &(i64, usize)| {
                earliest.is_none_or(|index| {
                    *time < self.open[index].time
                        || (*time == self.open[index].time && self.open[index].rank.0)
                })
            };
            if let Some((time, file)) = self.waiting.front().copied().filter(is_due) {
                self.waiting.pop_front();
                self.open_file(time, file, catalog.file(file), failures);
            } else {
                self.used = earliest;
                let cursor = &self.open[earliest?];
                return Some((&cursor.line, catalog.file(cursor.file).series));
            }
        }
    }

    /// The lines of the file that gave the last line, if no other file is left to be merged with it.
    pub fn only_file(&mut self) -> Option<&mut Lines<'static>> {
        if let ([only], true) = (&mut self.open[..], self.waiting.is_empty()) {
            Some(&mut only.lines)
        } else {
            None
        }
    }

    fn open_file(&mut self, time: i64, index: usize, file: &LogFile, failures: &mut Failures) {
        let source = match file.open() {
            // Retention may remove a file after it was listed.
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            opened => failures.unless_failed(&file.path, opened),
        };
        if let Some(source) = source {
            let lines = Lines::new(source, file.offset, self.longest_line);
            self.used = Some(self.open.len());
            self.opened_count += 1;
            self.open.push(Cursor {
                file: index,
                lines,
                line: Line::default(),
                time,
                rank: (!file.is_json(), self.opened_count),
            });
        } else {
            self.continue_after(index, time);
        }
    }

    /// Lets the next journal of a log file that has ended take its place.
    fn continue_after(&mut self, ended: usize, time: i64) {
        if let Some(at) = self.continuations.iter().position(|(log, _)| *log == ended) {
            let (_, next) = self.continuations.remove(at);
            self.continuations.iter_mut().filter(|(log, _)| *log == ended).for_each(|(log, _)| *log = next);
            self.waiting.push_front((time.saturating_sub(1), next));
        }
    }

    #[inline]
    fn advance(&mut self, index: usize, catalog: &mut Catalog, parser: &mut Parser, failures: &mut Failures) {
        let is_merging = self.open.len() + self.waiting.len() > 1;
        let Cursor { file, lines, line, time, .. } = &mut self.open[index];
        let file = catalog.file_mut(*file);
        let has_line = failures.unless_failed(&file.path, lines.next(line, self.is_final)) == Some(true);
        self.newly_read += lines.newly_read();
        if !has_line {
            file.offset = lines.offset;
            let ended = self.open.swap_remove(index);
            self.continue_after(ended.file, ended.time);
        } else if is_merging {
            *time = time_of(line, parser).unwrap_or(*time);
        }
    }
}

fn time_of(line: &Line, parser: &mut Parser) -> Option<i64> {
    line.starts_line.then(|| parser.time_of(line.text()))?.map(|time| time.millis())
}

fn first_time(file: &LogFile, parser: &mut Parser, longest_line: usize) -> Option<i64> {
    let (mut lines, mut line) = (Lines::new(file.open().ok()?, 0, longest_line), Line::default());
    (0..PEEKED_LINES)
        .map_while(|_| lines.next(&mut line, true).ok()?.then(|| time_of(&line, parser)))
        .flatten()
        .next()
}
