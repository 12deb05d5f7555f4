//! What `stats` needs of each record. Any thread can take these samples, and the main thread then counts them.

use std::ops::Range;

use crate::cli::pool::Batcher;
use crate::cli::selector::Selected;
use crate::read::deduplicate::Fingerprint;
use crate::read::parser::Origin;
use crate::select::condition::{Name, Scalar, Subject, Usage, View};
use crate::time::{Time, duration};
use crate::{Level, Record, Value, words};

const MAX_KEY_BYTES: usize = 200;
const MAX_SUMMARY: usize = 400;
/// The group of the records that lack the name.
const MISSING: &str = "(none)";

/// The samples of one block.
#[derive(Default)]
pub(super) struct Samples {
    pub records: Vec<Sample>,
    pub other_lines: u64,
    /// Holds the texts of all samples.
    pub text: String,
    may_repeat: bool,
}

/// The ranges are places in [`Samples::text`].
pub(super) struct Sample {
    pub level: Level,
    pub time: Time,
    pub fingerprint: Option<Fingerprint>,
    pub tag: Option<Range<usize>>,
    pub target: Range<usize>,
    /// For an error, its summary and the key that it is counted under.
    pub error: Option<[Range<usize>; 2]>,
    /// The value of `--by`.
    pub group: Range<usize>,
    /// The value of `--of`.
    pub number: Option<f64>,
}

impl Samples {
    fn store(&mut self, text: &str) -> Range<usize> {
        let start = self.text.len();
        self.text.push_str(words::prefix(text, MAX_KEY_BYTES));
        start..self.text.len()
    }
}

pub(super) struct Sampler {
    by: Option<Name>,
    of: Option<Name>,
    samples: Samples,
    /// Reused buffers for an error's summary and key.
    space: (String, String),
}

impl Sampler {
    pub fn new(by: Option<&str>, of: Option<&str>) -> Self {
        let [by, of] = [by, of].map(|name| name.map(|name| Name::new(name.trim_matches('`'))));
        Self { by, of, samples: Samples::default(), space: Default::default() }
    }
}

impl Batcher for Sampler {
    type Batch = Samples;

    fn start_batch(&mut self, mut old: Samples, may_repeat: bool) {
        old.records.clear();
        old.text.clear();
        self.samples = Samples { other_lines: 0, may_repeat, ..old };
    }

    fn end_batch(&mut self) -> Samples {
        std::mem::take(&mut self.samples)
    }
}

impl Selected for Sampler {
    fn wants_origin_as_fields(&self) -> bool {
        self.by.is_some()
    }

    fn usages(&self) -> Vec<Usage> {
        self.by.clone().map(Usage::of).into_iter().chain(self.of.clone().map(Usage::of_number)).collect()
    }

    fn record(&mut self, record: &mut Record, origin: Origin<'_>, _: bool) {
        let (Self { by, of, samples, space: (summary, key) }, subject) =
            (self, Subject { record, view: View::Stored });
        let group = by.as_ref().map(|by| {
            let found = by.with_value(subject, |value| {
                let value =
                    if let Scalar::Error { message, .. } = value { Scalar::Text(message) } else { value };
                value.with_text(|text| samples.store(text))
            });
            found.flatten().unwrap_or_else(|| samples.store(MISSING))
        });
        let error = record.level.reaches(Level::ERROR).then(|| {
            summarise(record, summary);
            without_numbers(summary, key);
            [samples.store(summary), samples.store(key)]
        });
        let sample = Sample {
            level: record.level,
            time: record.time,
            fingerprint: samples.may_repeat.then(|| Fingerprint::of(record, origin)).flatten(),
            tag: record.tag().map(|tag| samples.store(tag)),
            target: samples.store(record.target()),
            error,
            group: group.unwrap_or_default(),
            number: of.as_ref().and_then(|of| of.with_value(subject, number_of)?),
        };
        samples.records.push(sample);
    }

    fn text(&mut self, _: Origin<'_>, ends_line: bool, _: bool) {
        self.samples.other_lines += u64::from(ends_line);
    }
}

/// A duration counts in milliseconds.
fn number_of(value: Scalar<'_>) -> Option<f64> {
    match value {
        Scalar::Integer(number) => Some(number as f64),
        Scalar::Float(number) => Some(number),
        Scalar::Duration(seconds) => Some((seconds * 1e9).round() / 1e6),
        Scalar::Text(text) => {
            number_of(Scalar::parse_number(text).or_else(|| duration::seconds(text).map(Scalar::Duration))?)
        }
        _ => None,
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
