//! From a line of JSON, logfmt or text to a record.
//!
//! The formats of JSON and logfmt are rows of a [`table`], and those of other Rust loggers' text are rows of [`lines`]. Only
//! [`echo`], whose `data` has no keys, has code of its own.

mod echo;

mod head;
mod level;
mod lines;
mod logfmt;
mod parts;
mod row;
mod table;
mod text;

pub(crate) use self::head::LineHead;
use self::logfmt::LogfmtReader;
pub(super) use self::parts::{instant, without_colors};
use self::table::Table;
use self::text::TextDecoder;
use crate::config::Config;
use crate::format::escape::NEXT_LINE;
use crate::record::level::Levels;
use crate::record::value::Tape;
use crate::select::Redactor;
use crate::time::{Time, Zone};
use crate::{Record, Value};

/// The time of a record whose line has none.
pub(crate) const NO_TIME: Time = Time { second: i64::MIN, nano: 0 };

/// Goes before the name of a field that reading adds, if the record has a field of that name already.
pub(crate) const ADDED_PREFIX: &str = "logtune.";

pub(crate) struct Decoder {
    /// The record that was decoded last. Call `encode` on its `inherited` before writing it in any format but text.
    pub record: Record,
    tape: Tape,
    objects: ObjectDecoder,
    text: TextDecoder,
    logfmt: LogfmtReader,
    redactor: Redactor,
    /// For the paths of `redact` as they are in the stored line, before `context.pin` has become the field `pin`.
    stored_redactor: Redactor,
    space: String,
}

struct ObjectDecoder {
    levels: Levels,
    zone: Zone,
    table: Table,
}

impl Decoder {
    pub fn new(config: &Config) -> Self {
        let table = Table::new(config);

        let has_paths = config.redact().iter().any(|name| name.contains(['.', '[']));
        Self {
            record: Record::empty(),
            tape: Tape::default(),
            objects: ObjectDecoder { levels: config.known_levels.clone(), zone: config.zone(), table },
            text: TextDecoder::new(config),
            logfmt: LogfmtReader::default(),
            redactor: config.redactor.clone(),
            stored_redactor: if has_paths {
                Redactor::new(config.redact(), &[], &[])
            } else {
                Redactor::default()
            },
            space: String::new(),
        }
    }

    /// Reads the time and the level at the start of a line, where that is sure to give what decoding would.
    #[inline]
    pub fn head_of<'a>(&self, line: &'a [u8]) -> Option<LineHead<'a>> {
        LineHead::of(line).filter(|_| !self.objects.table.has_own_formats())
    }

    /// Returns true if the line is a record in JSON or logfmt.
    pub fn decode(&mut self, line: &str) -> bool {
        if is_logged_text(line) {
            return false;
        }
        // If a file is truncated while a writer has it open without `O_APPEND`, NULs fill the gap before the next record.
        let line = line.trim_start_matches([' ', '\t', '\0']);
        let Self { record, tape, objects, logfmt, space, .. } = self;
        reset(record);
        let read = match echo::read_head(line, record) {
            Some((level, rest)) => tape
                .read_members(rest)
                .and_then(|object| echo::read(object, Some(level), record, &objects.levels)),
            None => {
                let is_read = match line.starts_with('{') {
                    // Python writes `NaN` and `Infinity`, which JSON lacks.
                    true => {
                        tape.read_json(line).is_some()
                            || (["NaN", "Infinity"].iter().any(|word| line.contains(word))
                                && tape.read_inspected(line).is_some())
                    }
                    false => logfmt.read(line, tape).is_some(),
                };
                if is_read && !self.stored_redactor.is_off() {
                    self.stored_redactor.mask_tape(tape, space);
                }
                is_read.then(|| objects.read(tape.items().next()?, record)).flatten()
            }
        };
        if read.is_none() {
            return false;
        }
        self.redactor.mask_record(record, space);
        if record.content.message.starts_with("{\"") && line.contains("\"__REALTIME_TIMESTAMP\"") {
            self.decode_message();
        }
        true
    }

    /// The journal holds a service's JSON as the message of its own record, with a level that says nothing.
    #[cold]
    fn decode_message(&mut self) {
        let outer = self.record.clone();
        if outer.content.message.contains("__REALTIME_TIMESTAMP") || !self.decode(&outer.content.message) {
            self.record = outer;
            return;
        }
        let record = &mut self.record;
        record.context.inherited.fields.push_fields_of(&outer.content.fields, usize::MAX);
        record.time = if record.time == NO_TIME { outer.time } else { record.time };
        let (own, journal) =
            (record.context.stored.get_or_insert_default(), outer.context.stored.unwrap_or_default());
        for (key, own, journal) in [
            ("_PID", &mut own.pid, journal.pid),
            ("_HOSTNAME", &mut own.hostname, journal.hostname),
            ("SYSLOG_IDENTIFIER", &mut record.context.name, outer.context.name),
        ] {
            if own.is_empty() {
                *own = journal;
            } else if !journal.is_empty() && *own != journal {
                record.context.inherited.fields.push_field(key, usize::MAX, |writer| writer.text(&journal));
            }
        }
    }

    /// Adds a field, given as JSON, to the decoded record. A field of the record's own keeps its name.
    pub fn add_field(&mut self, key: &str, json: &str) {
        let Self { record, tape, redactor, space, .. } = self;
        let Some(value) = tape.read_json(json) else { return };
        let key = if record.field(key).is_some() { &format!("{ADDED_PREFIX}{key}") } else { key };
        record.content.fields.push_field(key, usize::MAX, |writer| writer.copy(value));
        redactor.mask_record(record, space);
    }

    pub fn masks(&self) -> bool {
        !self.redactor.is_off()
    }

    /// Returns true if the lines are one record in a pattern of the config, or a default one.
    pub fn decode_text(&mut self, lines: &str) -> bool {
        let Self { record, tape, logfmt, space, .. } = self;
        reset(record);
        let is_record = !is_logged_text(lines) && self.text.read(lines, record, tape, logfmt).is_some();
        is_record.then(|| self.redactor.mask_record(record, space)).is_some()
    }

    /// Adds lines that follow a record in the text format, and are no part of its pattern.
    pub fn add_lines(&mut self, lines: &str) {
        self.record.content.message.push_str(without_colors(lines).trim_end());
        self.redactor.mask_record(&mut self.record, &mut self.space);
    }

    pub fn starts_foreign_text(line: &str) -> bool {
        !is_logged_text(line) && lines::starts_record(&without_colors(line))
    }

    /// Returns true if the lines are one record in the text of another Rust logger.
    pub fn decode_foreign_text(&mut self, text: &str) -> bool {
        let Self { record, tape, space, objects, .. } = self;
        reset(record);
        let is_record = !is_logged_text(text)
            && lines::read(&without_colors(text), record, &objects.zone, tape).is_some();
        is_record.then(|| self.redactor.mask_record(record, space)).is_some()
    }
}

/// logtune and env_logger indent the further lines of a message so. Whatever such a line says, it is no record.
pub(super) fn is_logged_text(line: &str) -> bool {
    line.starts_with(&NEXT_LINE[1..])
}

impl ObjectDecoder {
    fn read(&mut self, object: Value<'_>, record: &mut Record) -> Option<()> {
        match self.table.row_of(object) {
            Some(row) if row.is_ordered || !row.layout.reading.is_loose || !echo::is_echo(object) => {
                row.read(object, record, &self.levels, &self.zone)
            }
            _ if echo::is_echo(object) => echo::read(object, None, record, &self.levels),
            _ => None,
        }
    }
}

fn reset(record: &mut Record) {
    record.clear();
    record.context.inherited.clear();
    record.place.target.set_static("");
    record.place.file.set_static("");
    record.context.thread.clear();
    record.time = NO_TIME;
    record.place.line = 0;
    record.place.column = 0;
    let stored = record.context.stored.get_or_insert_default();
    stored.has_column = false;
    [&mut stored.id, &mut stored.pid, &mut stored.hostname].into_iter().for_each(String::clear);
}
