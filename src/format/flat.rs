//! `json` and `logfmt`, the formats for log stores. A line has the logger's own keys, such as `time` and `level`, and
//! then the user's fields at the same depth.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::caches::Caches;
use super::echo;
use super::site_cache::{FormatId, Parts};
use crate::record::value::json::{self, is_control};
use crate::record::value::{Kind, key_bit};
use crate::sys::Append;
use crate::time::{DateFormat, Zone};
use crate::{Record, Value};

pub(crate) const OWN_KEYS: [&str; 14] = [
    "time", "level", "message", "target", "file", "line", "id", "name", "scope", "tag", "context", "error",
    "values", "stack",
];

/// Positions in [`OWN_KEYS`].
#[derive(Clone, Copy)]
enum Own {
    Time,
    Level,
    Message,
    Target,
    File,
    Line,
    Id,
    Name,
    Scope,
    Tag,
    Context,
    Error,
    Values,
    Stack,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Syntax {
    Json,
    Logfmt,
}

pub(crate) struct FlatFormat {
    syntax: Syntax,
    time: DateFormat,
    /// For each of [`OWN_KEYS`], its name after `rename`, and that name as it is written, such as `"time":` or `time=`.
    keys: Box<[(String, String)]>,
    /// The [`key_bit`] of each key that every record has.
    constant_bits: u64,
    format_id: FormatId,
}

/// One line being written. Each pair is followed by its separator.
struct Line<'a> {
    flat: &'a FlatFormat,
    out: &'a mut String,
    /// A bit for each own key that was written.
    written: u16,
    /// The [`key_bit`] of each own key that was written.
    written_bits: u64,
}

impl FlatFormat {
    pub fn new(syntax: Syntax, zone: Zone, rename: &BTreeMap<String, String>) -> Self {
        let keys = OWN_KEYS.iter().map(|&own| {
            let key = rename.get(own).map_or(own, String::as_str);
            let mut ready = String::new();
            syntax.write_key(key, &mut ready);
            (key.to_owned(), ready)
        });
        let keys: Box<[_]> = keys.collect();
        let constant_bits = keys[..Own::Name as usize].iter().fold(0, |bits, (key, _)| bits | key_bit(key));
        Self { syntax, time: DateFormat::rfc3339(zone), keys, constant_bits, format_id: FormatId::new() }
    }

    #[inline(never)]
    pub(super) fn write(&self, record: &Record, Caches { dates, sites, .. }: &mut Caches, out: &mut String) {
        let [start, level, place] =
            sites.parts(self.format_id, record, |parts| self.write_site(record, parts));
        out.put(start);
        dates.write(&self.time, record.time, out);
        out.put(level);
        self.syntax.write_text(&record.content.message, out);
        out.put(place);
        match (self.syntax, &record.context.stored) {
            (Syntax::Logfmt, Some(stored)) => self.syntax.write_text(&stored.id, out),
            _ => echo::write_id(record, out),
        }
        let is_json = self.syntax == Syntax::Json;
        out.put(if is_json { "\"," } else { " " });
        let mut line =
            Line { flat: self, out, written: (1 << Own::Name as u16) - 1, written_bits: self.constant_bits };
        line.text(Own::Name, &record.context.name);
        line.text(Own::Scope, &record.context.inherited.names);
        if record.content.is_tagged {
            line.text(Own::Tag, &record.content.tag);
            line.text(Own::Context, &record.content.tag_context);
        }
        if !record.content.values.is_empty() {
            line.values(record);
        }
        line.text(Own::Stack, &record.content.backtrace);
        line.fields(record);
        out.pop();
        out.put(if is_json { "}\n" } else { "\n" });
    }

    /// Renders the text that is constant for a call site. The three parts go before the values of `time`, `message` and
    /// `id`.
    fn write_site(&self, record: &Record, [start, level, place]: &mut Parts) {
        let (brace, quote) = if self.syntax == Syntax::Json { ("{", "\"") } else { ("", "") };
        let next = |key: Own, out: &mut String| {
            out.push(self.syntax.separator());
            out.push_str(&self.keys[key as usize].1);
        };
        start.extend([brace, &self.keys[Own::Time as usize].1, quote]);
        level.push_str(quote);
        next(Own::Level, level);
        self.syntax.write_text(record.level.name(), level);
        next(Own::Message, level);
        for (key, text) in [(Own::Target, record.target()), (Own::File, record.file_name())] {
            next(key, place);
            self.syntax.write_text(text, place);
        }
        next(Own::Line, place);
        json::write_integer(record.place.line, place);
        next(Own::Id, place);
        place.push_str(quote);
    }
}

impl Line<'_> {
    #[inline]
    fn own(&mut self, key: Own, write: impl FnOnce(&mut String)) {
        self.written |= 1 << key as u16;
        self.written_bits |= key_bit(&self.flat.keys[key as usize].0);
        self.out.push_str(&self.flat.keys[key as usize].1);
        write(self.out);
        self.out.push(self.flat.syntax.separator());
    }

    /// Writes an own key with a text value, or nothing if the text is empty.
    #[inline(always)]
    fn text(&mut self, key: Own, text: &str) {
        if !text.is_empty() {
            let syntax = self.flat.syntax;
            self.own(key, |out| syntax.write_text(text, out));
        }
    }

    fn values(&mut self, record: &Record) {
        let syntax = self.flat.syntax;
        let error = record.values().enumerate().find(|(_, value)| value.is_error());
        if let Some((_, error)) = error {
            self.own(Own::Error, |out| syntax.write_value(error, out));
        }
        let others =
            record.values().enumerate().filter(|(index, _)| error.is_none_or(|(taken, _)| taken != *index));
        if others.clone().next().is_some() {
            self.own(Own::Values, |out| {
                syntax.embed(out, |out| json::write_list(others.map(|(_, value)| value), out))
            });
        }
    }

    #[inline]
    fn is_own(&self, key: &str) -> bool {
        let mut written =
            self.flat.keys.iter().enumerate().filter(|(index, _)| self.written & (1 << index) != 0);
        self.written_bits & key_bit(key) != 0 && written.any(|(_, (own, _))| own == key)
    }

    fn fields(&mut self, record: &Record) {
        let is_taken = |key: &str| self.is_own(key) || record.content.fields.has_key(key);
        let ready = record
            .context
            .inherited
            .json_unless(self.written_bits | record.content.fields.key_bits(), is_taken);
        match ready.filter(|_| self.flat.syntax == Syntax::Json) {
            Some(inherited) if !self.has_clash(record) => {
                json::write_fields(&record.content.fields, self.out);
                self.out.put(inherited);
            }
            _ => record.fields().for_each(|(key, value)| self.field(record, key, value)),
        }
    }

    /// Returns true if one of the call's fields has the same name as an own key that this line has written.
    #[inline]
    fn has_clash(&self, record: &Record) -> bool {
        record.content.fields.key_bits() & self.written_bits != 0
            && record.content.fields.entries().any(|(key, _)| self.is_own(key))
    }

    #[inline]
    fn field(&mut self, record: &Record, key: &str, value: Value<'_>) {
        let syntax = self.flat.syntax;
        let start = self.out.len();
        syntax.write_key(key, self.out);
        if self.is_own(key) {
            self.set_aside(record, key, start + usize::from(syntax == Syntax::Json));
        }
        syntax.write_value(value, self.out);
        self.out.push(syntax.separator());
    }

    /// Renames a field that clashes with an own key, so that `level` becomes `fields.level`. The key was written at
    /// `start`. The prefix is repeated if `fields.level` is taken too.
    fn set_aside(&mut self, record: &Record, key: &str, start: usize) {
        const PREFIX: &str = "fields.";
        let own = self.flat.keys.iter().map(|(own, _)| own.as_str());
        let others = own.chain(record.fields().map(|(other, _)| other));
        let prefixes = |other: &str| {
            let before = other.strip_suffix(key.trim_start_matches(PREFIX))?;
            before.trim_start_matches(PREFIX).is_empty().then_some(before.len() / PREFIX.len())
        };
        for _ in 0..=others.filter_map(prefixes).max().unwrap_or(0) {
            self.out.insert_str(start, PREFIX);
        }
    }
}

/// Returns true if logfmt allows the character outside quotes.
fn is_bare(c: char) -> bool {
    !(c.is_whitespace() || is_control(c) || matches!(c, '=' | '"' | '\\'))
}

impl Syntax {
    #[inline]
    fn separator(self) -> char {
        if self == Self::Json { ',' } else { ' ' }
    }

    #[inline(always)]
    fn write_key(self, key: &str, out: &mut String) {
        match self {
            Self::Json => json::write_between("\"", key, "\":", out),
            Self::Logfmt => Self::write_bare_key(key, out),
        }
    }

    /// logfmt cannot quote a key, so special characters are percent-encoded: `a b` becomes `a%20b`. Unlike replacing
    /// them, this keeps different keys distinct.
    fn write_bare_key(key: &str, out: &mut String) {
        for c in key.chars() {
            // go-logfmt takes U+FFFD in a key for invalid UTF-8.
            match is_bare(c) && !matches!(c, '%' | char::REPLACEMENT_CHARACTER) {
                true => out.push(c),
                false => c.encode_utf8(&mut [0; 4]).bytes().for_each(|byte| _ = write!(out, "%{byte:02X}")),
            }
        }
        out.push_str(if key.is_empty() { "%=" } else { "=" });
    }

    #[inline]
    fn write_text(self, text: &str, out: &mut String) {
        match self == Self::Logfmt && !text.is_empty() && text.chars().all(is_bare) {
            true => out.push_str(text),
            false => json::write_string(text, out),
        }
    }

    #[inline(always)]
    fn write_value(self, value: Value<'_>, out: &mut String) {
        match self {
            Self::Json => json::write_value(value, out),
            Self::Logfmt => self.write_logfmt_value(value, out),
        }
    }

    fn write_logfmt_value(self, value: Value<'_>, out: &mut String) {
        match value.kind() {
            Kind::Text(text) | Kind::Big(text) => self.write_text(text, out),
            Kind::Error => self.write_text(value.stack(), out),
            Kind::List | Kind::Map => self.embed(out, |out| json::write_value(value, out)),
            _ => json::write_value(value, out),
        }
    }

    /// Lets `write` append JSON. For logfmt, the JSON is then quoted as one string if it needs quotes.
    fn embed(self, out: &mut String, write: impl FnOnce(&mut String)) {
        let start = out.len();
        write(out);
        if self == Self::Logfmt && !out[start..].chars().all(is_bare) {
            quote_in_place(out, start);
        }
    }
}

/// Turns the JSON from `start` on into a quoted string, without a second buffer. The JSON must have no control
/// characters, since only `"` and `\` are escaped.
fn quote_in_place(out: &mut String, start: usize) {
    let (mut copied, end) = (start, out.len());
    out.push('"');
    for at in start..end {
        if matches!(out.as_bytes()[at], b'"' | b'\\') {
            out.extend_from_within(copied..at);
            out.push('\\');
            copied = at;
        }
    }
    out.extend_from_within(copied..end);
    out.push('"');
    out.drain(start..end);
}

/// Writes the token `{fields}` of the text format, as logfmt pairs.
pub(super) fn write_pairs<'a>(fields: impl Iterator<Item = (&'a str, Value<'a>)>, out: &mut String) {
    for (index, (key, value)) in fields.enumerate() {
        out.push_str(if index > 0 { " " } else { "" });
        Syntax::Logfmt.write_key(key, out);
        Syntax::Logfmt.write_value(value, out);
    }
}
