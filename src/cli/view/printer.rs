//! Printing pages in order: without duplicates, with the lines around each match, and only the last ones for `--tail`.

use std::collections::VecDeque;
use std::io;

use super::render::Page;
use super::tail::Tail;
use crate::cli::pager::Screen;
use crate::cli::pool::BatchSink;
use crate::cli::progress::Progress;
use crate::read::deduplicate::Deduplicator;

const GAP: &str = "--\n";

pub(super) struct Printer {
    screen: Screen,
    deduplicator: Deduplicator,
    /// How many lines to show before and after a match.
    context: (usize, usize),
    /// The latest lines that were not shown.
    before: VecDeque<String>,
    after_left: usize,
    /// `None` before the first match. Then true if lines have been left out since the last that was shown.
    has_gap: Option<bool>,
    marks_gaps: bool,
    tail: Option<Tail>,
    out: String,
}

impl Printer {
    /// `marks_gaps` puts `--` between the groups of lines, as grep does.
    pub fn new(screen: Screen, context: (usize, usize), tail: Option<usize>, marks_gaps: bool) -> Self {
        let tail = tail.map(Tail::new);
        let (deduplicator, before, after_left, has_gap, out) = Default::default();
        Self { screen, deduplicator, context, before, after_left, has_gap, marks_gaps, tail, out }
    }

    fn add(&mut self, text: &str, is_match: bool) {
        if is_match {
            if self.has_gap.replace(false) == Some(true) && self.marks_gaps {
                self.emit(GAP, false);
            }
            while let Some(line) = self.before.pop_front() {
                self.emit(&line, false);
            }
            self.emit(text, true);
            self.after_left = self.context.1;
        } else if self.after_left > 0 {
            self.emit(text, false);
            self.after_left -= 1;
        } else {
            self.before.push_back(text.into());
            if self.before.len() > self.context.0 {
                self.before.pop_front();
                self.has_gap = self.has_gap.map(|_| true);
            }
        }
    }

    fn emit(&mut self, text: &str, is_match: bool) {
        match &mut self.tail {
            Some(tail) => tail.push(text, is_match),
            None => self.out.push_str(text),
        }
    }
}

impl BatchSink<Page> for Printer {
    fn take(&mut self, page: &mut Page, progress: &mut Progress) -> io::Result<()> {
        if !page.may_repeat && self.context == (0, 0) && self.tail.is_none() {
            return show(&mut self.screen, &page.text, progress);
        }
        let mut start = 0;
        self.out.clear();
        for entry in &page.entries {
            let text = &page.text[std::mem::replace(&mut start, entry.end)..entry.end];
            if !entry.fingerprint.is_some_and(|fingerprint| self.deduplicator.is_duplicate(fingerprint)) {
                self.add(text, entry.is_match);
            }
        }
        show(&mut self.screen, &self.out, progress)
    }

    /// Prints what `--tail` has kept. Later pages are printed as they come.
    fn end_pass(&mut self, progress: &mut Progress) -> io::Result<()> {
        self.tail
            .take()
            .map_or(Ok(()), |tail| tail.print(self.context.0, |text| show(&mut self.screen, text, progress)))
    }
}

fn show(screen: &mut Screen, text: &str, progress: &mut Progress) -> io::Result<()> {
    if text.is_empty() {
        return Ok(());
    }
    progress.make_way();
    screen.print(text)
}
