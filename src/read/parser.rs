//! From a block of lines to records: unwrapping, joining and decoding them.

use std::borrow::Cow;

use super::block::{Block, is_continuation, last_line};
use super::dialects::{Decoder, LineHead, NO_TIME, is_logged_text, without_colors};
use super::envelope::{Envelope, may_be_partial};
use super::lines::{without_byte_order_mark, without_line_end};
use super::otlp;
use crate::time::Time;
use crate::{Config, Record, words};

/// Where a record or a line of text came from.
#[derive(Clone, Copy, Default)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) struct Origin<'a> {
    /// The lines as they were stored, without the last line feed. Nothing in them is masked.
    pub stored: &'a str,
    /// What the program itself wrote: the same without prefix and envelope.
    pub content: &'a str,
    pub prefix: &'a str,
    pub stream: &'static str,
    /// Identifies the file.
    pub file: u64,
    /// True for a record in the text format.
    pub is_text: bool,
}

pub(crate) trait Consumer {
    /// Returns true if [`rules_out`](Self::rules_out) is worth asking.
    fn has_prefilter(&self) -> bool {
        false
    }

    /// Returns true if the line can be dropped without decoding it.
    fn rules_out(&mut self, _head: &LineHead<'_>, _line: &[u8]) -> bool {
        false
    }

    fn record(&mut self, record: &mut Record, origin: Origin<'_>);

    /// Gets a line that is not a record, or one piece of a line that is too long to hold.
    fn text(&mut self, origin: Origin<'_>, ends_line: bool);

    /// Gets a line of the last record, which a pipe gave only after that record had to be handed over.
    fn late_line(&mut self, origin: Origin<'_>) {
        self.text(origin, true);
    }
}

pub(crate) struct RecordParser {
    decoder: Decoder,
    /// For stdout and stderr, the parts of a split line so far: as they were stored, and their content.
    partials: [(String, String); 2],
    /// True if the last line was part of a record in a text format.
    is_in_text: bool,
    /// Holds a record while the lines after it are looked at.
    spare: Record,
}

/// `from_utf8_lossy` is slow even for valid text.
fn text_of(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Into::into)
}

fn line_length(bytes: &[u8]) -> usize {
    memchr::memchr(b'\n', bytes).map_or(bytes.len(), |at| at + 1)
}

/// Returns true for a line that starts with a JSON object, or with a date.
fn starts_as_record(line: &str) -> bool {
    let line = without_colors(words::prefix(line, 64));
    line.starts_with("{\"")
        || matches!(
            line.trim_start_matches('[').as_bytes(),
            [b'1' | b'2', _, _, _, b'-' | b'/', b'0' | b'1', _, b'-' | b'/', ..]
        )
}

/// The line and the lines after it, with a line feed between them and none at the end.
fn joined<'a>(line: &'a str, after: &[u8]) -> Cow<'a, str> {
    let mut lines = Cow::from(line);
    for line in after.split_inclusive(|byte| *byte == b'\n') {
        lines.to_mut().extend(["\n", &text_of(without_line_end(line))]);
    }
    lines
}

impl RecordParser {
    pub fn new(config: &Config) -> Self {
        Self {
            decoder: Decoder::new(config),
            partials: Default::default(),
            is_in_text: false,
            spare: Record::empty(),
        }
    }

    /// The time by which a line is merged with those of other files.
    pub(super) fn time_of(&mut self, line: &[u8]) -> Option<Time> {
        struct First(Option<Time>);
        impl Consumer for First {
            fn record(&mut self, record: &mut Record, _: Origin<'_>) {
                self.0.get_or_insert(record.time);
            }

            fn text(&mut self, _: Origin<'_>, _: bool) {}
        }
        self.decoder.head_of(line).and_then(|head| head.time()).or_else(|| {
            let mut first = First(None);
            self.is_in_text = false;
            self.parse_line(&text_of(line), &mut &[][..], 0, &mut first);
            self.give_up_partials(0, &mut first);
            first.0.filter(|time| *time != NO_TIME)
        })
    }

    pub fn parse(&mut self, block: &Block, consumer: &mut impl Consumer) {
        let (mut start, has_prefilter) = (0, consumer.has_prefilter());
        for &(end, file) in &block.runs {
            let mut rest = &block.bytes[std::mem::replace(&mut start, end)..end];
            if let Some(ends_line) = block.piece {
                let text = &text_of(rest);
                return consumer.text(Origin { stored: text, content: text, ..Origin::default() }, ends_line);
            }
            while !rest.is_empty() {
                let line;
                (line, rest) = rest.split_at(line_length(rest));
                let line = without_line_end(without_byte_order_mark(line));
                let is_ruled_out = has_prefilter
                    && line.ends_with(b"}")
                    && self
                        .decoder
                        .head_of(line)
                        .is_some_and(|head| consumer.rules_out(&head, line) && !head.may_be_overruled());
                if is_ruled_out {
                    self.is_in_text = false;
                } else {
                    self.parse_line(&text_of(line), &mut rest, file, consumer);
                }
            }
            self.is_in_text &= block.is_followed_by_pause;
        }
        if !block.is_followed_by_pause {
            self.give_up_partials(block.runs.last().map_or(0, |(_, file)| *file), consumer);
        }
    }

    /// A record in a text format takes its further lines from `rest`.
    #[inline]
    fn parse_line(&mut self, line: &str, rest: &mut &[u8], file: u64, consumer: &mut impl Consumer) {
        let origin = Origin { stored: line, content: line, file, ..Origin::default() };
        if self.is_in_text && !self.starts_record(line, rest) {
            return consumer.late_line(origin);
        }
        self.is_in_text = false;
        if self.parse_structured(origin, None, consumer) {
            return;
        }
        let envelope = Envelope::of(line);
        // A pattern may start with a time too, but none goes on as a runtime's envelope does.
        if envelope.as_ref().is_none_or(|envelope| envelope.stream.is_empty())
            && self.parse_text(origin, rest, consumer)
        {
            self.is_in_text = true;
            return;
        }
        match envelope {
            Some(envelope) => self.parse_wrapped(envelope, origin, consumer),
            None => consumer.text(origin, true),
        }
    }

    /// Returns false for a line that would belong to a text record before it. `rest` has the lines after it.
    fn starts_record(&mut self, line: &str, rest: &[u8]) -> bool {
        if is_logged_text(line) || line.trim().is_empty() {
            return false;
        } else if is_continuation(line.as_bytes()) {
            return Decoder::starts_foreign_text(line);
        }
        // A line that looks like a record, and is none that can be read, must be counted and not vanish in the one before.
        starts_as_record(line)
            || self.decoder.decode(line)
            || Envelope::of(line)
                .is_some_and(|envelope| envelope.is_sure() || self.decoder.decode(&envelope.content))
            || self.decode_own_text(line, rest).is_some()
            || Decoder::starts_foreign_text(line)
    }

    /// Returns true if `next` belongs to no record that starts in `before`, which ends in a line feed.
    pub(super) fn may_cut_between(&mut self, before: &[u8], next: &[u8]) -> bool {
        !may_be_partial(last_line(before)) && self.starts_record(&text_of(next), &[])
    }

    /// Decodes the line with the indented lines at the start of `rest`, or else alone. Returns how much of `rest` it has used.
    fn decode_own_text(&mut self, line: &str, rest: &[u8]) -> Option<usize> {
        let mut length = 0;
        while !is_continuation(line.as_bytes()) && is_continuation(&rest[length..]) {
            length += line_length(&rest[length..]);
        }
        let is_whole = length > 0 && self.decoder.decode_text(&joined(line, &rest[..length]));
        if is_whole { Some(length) } else { self.decoder.decode_text(line).then_some(0) }
    }

    #[inline]
    fn parse_structured(
        &mut self,
        origin: Origin<'_>,
        envelope: Option<&Envelope<'_>>,
        consumer: &mut impl Consumer,
    ) -> bool {
        let is_record = self.decoder.decode(origin.content);
        // A record of OpenTelemetry's protocol has been decoded with the types still around its values.
        let has_typed_values = || {
            self.decoder.record.content.message.starts_with("{\"")
                || self.decoder.record.content.fields.has_key("attributes")
        };
        if (!is_record || has_typed_values())
            && let Some(records) = otlp::records_of(origin.content)
        {
            // The stored form hides a field's name from redaction.
            let keeps_stored = records.len() == 1 && !self.decoder.masks();
            let stored = |content| if keeps_stored { origin.stored } else { content };
            for content in records.iter().map(String::as_str) {
                let origin = Origin { stored: stored(content), content, ..origin };
                if self.decoder.decode(content) {
                    self.hand_over(origin, envelope, consumer)
                } else {
                    consumer.text(origin, true)
                }
            }
            return true;
        }
        is_record.then(|| self.hand_over(origin, envelope, consumer)).is_some()
    }

    #[inline]
    fn hand_over(
        &mut self,
        origin: Origin<'_>,
        envelope: Option<&Envelope<'_>>,
        consumer: &mut impl Consumer,
    ) {
        if let Some(Envelope { time, attributes, .. }) = envelope {
            let record = &mut self.decoder.record;
            record.time = time.filter(|_| record.time == NO_TIME).unwrap_or(record.time);
            if !attributes.is_empty() {
                self.decoder.add_field("attrs", attributes);
            }
        }
        consumer.record(&mut self.decoder.record, origin);
    }

    fn parse_text(&mut self, origin: Origin<'_>, rest: &mut &[u8], consumer: &mut impl Consumer) -> bool {
        let decoded = self.decode_own_text(origin.content, rest);
        if decoded.is_none() && !Decoder::starts_foreign_text(origin.content) {
            return false;
        }
        std::mem::swap(&mut self.spare, &mut self.decoder.record);
        let mut length = decoded.unwrap_or(0);
        while length < rest.len() {
            let (line, after) = rest[length..].split_at(line_length(&rest[length..]));
            if self.starts_record(&text_of(without_line_end(without_byte_order_mark(line))), after) {
                break;
            }
            length += line.len();
        }
        std::mem::swap(&mut self.spare, &mut self.decoder.record);
        let lines = joined(origin.content, &rest[..length]);
        match decoded {
            Some(used) if used < length => self.decoder.add_lines(&joined("", &rest[used..length])),
            None if !self.decoder.decode_foreign_text(&lines) => return false,
            _ => {}
        }
        *rest = &rest[length..];
        self.hand_over(Origin { stored: &lines, content: &lines, is_text: true, ..origin }, None, consumer);
        true
    }

    fn parse_wrapped(&mut self, envelope: Envelope<'_>, line: Origin<'_>, consumer: &mut impl Consumer) {
        let partial = &mut self.partials[usize::from(envelope.stream == "stderr")];
        let is_split = envelope.is_partial || !(partial.0.is_empty() || envelope.stream.is_empty());
        if is_split {
            partial.0.extend([if partial.0.is_empty() { "" } else { "\n" }, line.stored]);
            partial.1.push_str(&envelope.content);
        }
        if envelope.is_partial && partial.1.len() < super::LARGEST_RECORD as usize {
            return;
        }
        let joined = is_split.then(|| std::mem::take(partial));
        let (stored, content) =
            joined.as_ref().map_or((line.stored, &*envelope.content), |(stored, content)| (stored, content));
        let origin = Origin {
            stored,
            content,
            prefix: &without_colors(envelope.prefix),
            stream: envelope.stream,
            ..line
        };
        if self.parse_structured(origin, Some(&envelope), consumer) {
            return;
        }
        match self.decoder.decode_text(content) || self.decoder.decode_foreign_text(content) {
            true => self.hand_over(Origin { is_text: true, ..origin }, Some(&envelope), consumer),
            false if envelope.stream.is_empty() => consumer.text(line, true),
            false => consumer.text(origin, true),
        }
    }

    /// Returns true if the next block must come to this parser, since it may complete a split line.
    #[cfg(feature = "cli")]
    pub fn has_partials(&self) -> bool {
        self.partials.iter().any(|(stored, _)| !stored.is_empty())
    }

    /// Hands over the parts whose end has not come.
    fn give_up_partials(&mut self, file: u64, consumer: &mut impl Consumer) {
        for (stored, content) in
            std::mem::take(&mut self.partials).iter().filter(|(stored, _)| !stored.is_empty())
        {
            let origin = Origin { stored, content, file, ..Origin::default() };
            if !self.parse_structured(origin, None, consumer) {
                consumer.text(origin, true);
            }
        }
    }
}
