//! `logtune stats`.

mod histogram;
mod report;
mod tally;

use std::collections::BTreeMap;
use std::io::{self, Write};

use self::histogram::Histogram;
use self::report::Report;
use self::tally::Tally;
use super::arguments::Selection;
use super::context::{Context, Failure};
use super::select;
use crate::read::dialects::NO_TIME;
use crate::read::scan::Consumer;
use crate::time::Zone;
use crate::{Level, Record, Value, words};

const MAX_SUMMARY: usize = 400;

pub(super) fn run(selection: Selection, as_json: bool, context: &Context) -> Result<(), Failure> {
    let config = context.resolve_for_reading()?;
    let zone = config.zone();
    let mut stats = Stats::new(zone.clone());
    let unreadable = select::run(selection, false, &config, &context.sources.environment, &mut stats)?;
    if stats.records + stats.other_lines > 0 || unreadable.is_empty() {
        let report = Report::new(&stats, zone);
        io::stdout().write_all(if as_json { report.to_json() } else { report.to_text() }.as_bytes())?;
    }
    unreadable.report()
}

struct Stats {
    records: u64,
    other_lines: u64,
    levels: BTreeMap<Level, u64>,
    tags: Tally,
    targets: Tally,
    errors: Tally,
    histogram: Histogram,
    /// Reused buffers for an error's summary, and for the key that it is counted under.
    space: (String, String),
}

impl Stats {
    fn new(zone: Zone) -> Self {
        let (records, other_lines, levels, tags, targets, errors, space) = Default::default();
        Self { records, other_lines, levels, tags, targets, errors, histogram: Histogram::new(zone), space }
    }
}

impl Consumer for Stats {
    fn record(&mut self, record: &mut Record, _: &str) -> io::Result<()> {
        self.records += 1;
        *self.levels.entry(record.level).or_default() += 1;
        if let Some(tag) = record.tag() {
            self.tags.add(tag, tag, record.time);
        }
        if !record.target().is_empty() {
            self.targets.add(record.target(), record.target(), record.time);
        }
        let is_error = record.level.reaches(Level::ERROR);
        if is_error {
            let (summary, key) = &mut self.space;
            summarise(record, summary);
            without_numbers(summary, key);
            self.errors.add(key, summary, record.time);
        }
        if record.time != NO_TIME {
            self.histogram.add(record.time, is_error);
        }
        Ok(())
    }

    fn text(&mut self, _: &str, ends_line: bool) -> io::Result<()> {
        self.other_lines += u64::from(ends_line);
        Ok(())
    }
}

/// Summarises a record in one line: its tag, context, message and first error, each cut to its first line.
fn summarise(record: &Record, summary: &mut String) {
    let error = record.values().chain(record.fields().map(|(_, value)| value)).find(|value| value.is_error());
    // Other loggers store an error as text.
    let as_text = || ["error", "err"].into_iter().find_map(|key| record.field(key)?.as_str());
    let error = error.map(Value::stack).or_else(as_text).unwrap_or_default();
    summary.clear();
    for part in [record.content.tag.as_str(), &record.content.tag_context, &record.content.message, error] {
        if let Some(line) = words::prefix(part, MAX_SUMMARY).lines().find(|line| !line.is_empty()) {
            summary.extend([if summary.is_empty() { "" } else { " " }, line]);
        }
    }
    summary.push_str(if summary.is_empty() { "(no message)" } else { "" });
}

/// Replaces each word that has a digit with `#`, so that errors that differ only in numbers, ids or addresses are
/// counted together: `user 42 not found` becomes `user # not found`.
fn without_numbers(summary: &str, key: &mut String) {
    key.clear();
    for piece in summary.split_inclusive(|c: char| !c.is_ascii_alphanumeric()) {
        let word = piece.trim_end_matches(|c: char| !c.is_ascii_alphanumeric());
        // A group of a UUID may have no digit, as in `1234-abcd`, so hex letters after `#-` count as a number too.
        let goes_on =
            key.ends_with("#-") && word.len() >= 4 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
        let is_number = goes_on || word.bytes().any(|byte| byte.is_ascii_digit());
        key.extend([if is_number { "#" } else { word }, &piece[word.len()..]]);
    }
}
