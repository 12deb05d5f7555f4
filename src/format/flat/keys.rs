//! Writing the layout's own keys.

use crate::format::echo;
use crate::format::layout::{Layout, LevelLabel, Source, Syntax};
use crate::record::OwnKey;
use crate::record::trace::TraceContext;
use crate::record::value::{Kind, json, key_bit};
use crate::sys::Append;
use crate::time::{DateCache, DateFormat, Zone};
use crate::{Record, Value, process};

/// The kinds of content that only some records have, as bits.
pub(super) mod content {
    pub const NAME: u32 = 1;
    pub const SCOPE: u32 = 2;
    pub const TAG: u32 = 4;
    pub const VALUES: u32 = 8;
    pub const BACKTRACE: u32 = 16;
    pub const ERROR: u32 = 32;
    pub const TRACE: u32 = 64;
    /// Each record may have the field that a key names.
    pub const FIELD: u32 = 128;
}

/// One key of a layout, ready to be written.
pub(super) struct Entry {
    pub key: String,
    pub key_bit: u64,
    /// The key as it is written, such as `"time":` or `time=`.
    pub prefix: String,
    pub source: Source,
    /// The entry is left out for a record that has none of these kinds of [`content`]. 0 if it needs none.
    pub content: u32,
    dates: Option<DateFormat>,
    inner: Vec<Entry>,
}

/// What some keys take out of a record's values and fields.
#[derive(Default)]
pub(super) struct Extracted<'a> {
    pub content: u32,
    /// The error, and the name of its field if it has one.
    pub error: Option<(Option<&'a str>, Value<'a>)>,
    pub trace: TraceContext<'a>,
}

impl<'a> Extracted<'a> {
    #[inline(always)]
    pub fn of(record: &'a Record, needed: u32) -> Self {
        let Record { content: own, context, .. } = record;
        let bit = |bit: u32, is_there: bool| if is_there { bit } else { 0 };
        let mut extracted = Self {
            content: bit(content::NAME, !context.name.is_empty())
                | bit(content::SCOPE, !context.inherited.names.is_empty())
                | bit(content::TAG, own.is_tagged)
                | bit(content::VALUES, !own.values.is_empty())
                | bit(content::BACKTRACE, !own.backtrace.is_empty())
                | needed & content::FIELD,
            ..Self::default()
        };
        if needed & (content::ERROR | content::TRACE) != 0 {
            extracted.add_error_and_trace(record, needed);
        }
        extracted
    }

    #[inline(never)]
    fn add_error_and_trace(&mut self, record: &'a Record, needed: u32) {
        if needed & content::ERROR != 0 {
            // `tracing` users write `error = %e`, which gives text.
            let is_error = |(key, value): &(&str, Value<'_>)| match value.kind() {
                Kind::Text(_) => matches!(*key, "error" | "err"),
                kind => matches!(kind, Kind::Error),
            };
            let named =
                || record.content.fields.entries().find(is_error).map(|(key, value)| (Some(key), value));
            self.error =
                record.values().find(|value| value.is_error()).map(|value| (None, value)).or_else(named);
            self.content |= if self.error.is_some() { content::ERROR } else { 0 };
        }
        let key_bits = record.content.fields.key_bits() | record.context.inherited.fields.key_bits();
        if needed & content::TRACE != 0 && key_bits & (key_bit("trace_id") | key_bit("traceparent")) != 0 {
            self.trace = TraceContext::of(record);
            self.content |= if self.trace.trace_id.is_empty() { 0 } else { content::TRACE };
        }
    }
}

impl Entry {
    pub fn compile(keys: &[(String, Source)], syntax: Syntax, zone: &Zone) -> Vec<Self> {
        let mut entries = Vec::new();
        for (key, source) in keys {
            let (mut inner, mut prefix) = (Vec::new(), String::new());
            if let Source::Object(members) = source {
                // logfmt has no nesting, so the members get dotted keys.
                let name = |member: &String| {
                    if syntax == Syntax::Json { member.clone() } else { format!("{key}.{member}") }
                };
                inner = Self::compile(
                    &members
                        .iter()
                        .map(|(member, source)| (name(member), source.clone()))
                        .collect::<Vec<_>>(),
                    syntax,
                    zone,
                );
            }
            syntax.write_key(key, &mut prefix);
            let content = match source {
                Source::Own(OwnKey::Name) => content::NAME,
                Source::Own(OwnKey::Scope) => content::SCOPE,
                Source::Own(OwnKey::Tag | OwnKey::Context) => content::TAG,
                Source::Error | Source::Values => content::VALUES,
                Source::Stack => content::BACKTRACE,
                Source::ErrorName | Source::ErrorMessage => content::ERROR,
                Source::ErrorStack => content::ERROR | content::BACKTRACE,
                Source::TraceId | Source::SpanId => content::TRACE,
                Source::Field(_) => content::FIELD,
                Source::Object(_) => {
                    let is_rare = inner.iter().all(|entry: &Self| entry.content != 0);
                    inner
                        .iter()
                        .fold(if is_rare { 0 } else { content::FIELD }, |all, entry| all | entry.content)
                }
                _ => 0,
            };
            let dates = if let Source::Time(unit) = source {
                Some(DateFormat::rfc3339(unit.digits(), zone.clone()))
            } else {
                None
            };
            let mut entry = Self {
                key: key.clone(),
                key_bit: key_bit(key),
                prefix,
                source: source.clone(),
                content,
                dates,
                inner,
            };
            entry.content = if entry.depends_only_on_site() { 0 } else { content };
            entries.push(entry);
        }
        entries
    }

    pub fn depends_only_on_site(&self) -> bool {
        use OwnKey::{File, Level, Line, Target};
        use Source::{Column, Own, Place, Text};
        !self
            .source
            .has(&|source| !matches!(source, Own(Level | Target | File | Line) | Column | Place | Text(_)))
    }

    pub fn is_always_written(&self) -> bool {
        matches!(
            self.source,
            Source::Time(_) | Source::UnixTime(_) | Source::Own(OwnKey::Message | OwnKey::Id)
        )
    }

    /// Writes the value and the separator of an entry that [is always written](Self::is_always_written).
    #[inline(always)]
    pub fn write_usual_value(
        &self,
        syntax: Syntax,
        record: &Record,
        dates: &mut DateCache,
        out: &mut String,
    ) {
        let (quote, quote_and_separator) = if syntax == Syntax::Json { ("\"", "\",") } else { ("", " ") };
        match (&self.source, &self.dates) {
            (Source::Own(OwnKey::Message), _) => syntax.write_text_value(&record.content.message, out),
            (Source::UnixTime(unit), _) => {
                let count = i128::from(record.time.second) * 10i128.pow(unit.digits())
                    + i128::from(record.time.nano / 10u32.pow(9 - unit.digits()));
                json::write_integer(i64::try_from(count).unwrap_or(i64::MAX), out);
                out.push(syntax.separator());
            }
            (_, Some(format)) => {
                out.put(quote);
                dates.write(format, record.time, out);
                out.put(quote_and_separator);
            }
            _ => match &record.context.stored {
                Some(stored) => syntax.write_text_value(&stored.id, out),
                None => {
                    out.put(quote);
                    echo::write_id(record, out);
                    out.put(quote_and_separator);
                }
            },
        }
    }

    /// Writes the key, the value and a separator. Returns false, and writes nothing, if the record has no such value.
    pub fn write(
        &self,
        layout: &Layout,
        record: &Record,
        extracted: &Extracted<'_>,
        dates: &mut DateCache,
        out: &mut String,
    ) -> bool {
        let (syntax, start) = (layout.syntax, out.len());
        if let Source::Object(_) = self.source {
            let is_json = syntax == Syntax::Json;
            out.put_all(if is_json { [self.prefix.as_str(), "{"] } else { ["", ""] });
            if self.inner.iter().filter(|entry| entry.write(layout, record, extracted, dates, out)).count()
                == 0
            {
                out.truncate(start);
            } else if is_json {
                json::close('}', out);
                out.push(',');
            }
            return out.len() > start;
        }
        out.put(&self.prefix);
        if self.is_always_written() {
            self.write_usual_value(syntax, record, dates, out);
        } else if self.write_other_value(layout, record, extracted, out).is_some() {
            out.push(syntax.separator());
        } else {
            out.truncate(start);
        }
        out.len() > start
    }

    fn write_other_value(
        &self,
        layout: &Layout,
        record: &Record,
        extracted: &Extracted<'_>,
        out: &mut String,
    ) -> Option<()> {
        let syntax = layout.syntax;
        match &self.source {
            Source::Own(OwnKey::Level) => match layout.label_of(record.level) {
                Some(LevelLabel::Number(number)) => json::write_integer(*number, out),
                Some(LevelLabel::Text(label)) => syntax.write_text(label, out),
                None => syntax.write_text(record.level.name(), out),
            },
            Source::Own(OwnKey::Line) => json::write_integer(record.place.line, out),
            Source::Column => json::write_integer(record.place.column, out),
            Source::Own(OwnKey::Target) => syntax.write_text(record.target(), out),
            Source::Own(OwnKey::File) => syntax.write_text(record.file_name(), out),
            Source::Text(constant) => syntax.write_text(constant, out),
            Source::Field(name) => syntax.write_value(record.field(name)?, out),
            Source::Error => syntax.write_value(record.values().find(|value| value.is_error())?, out),
            Source::Values => write_values(layout, record, out)?,
            Source::Own(OwnKey::Pid) => {
                let stored = record.context.stored.as_deref();
                json::write_integer(
                    stored.map_or(Some(process::fork::pid()), |stored| stored.pid.parse().ok())?,
                    out,
                );
            }
            _ => self.write_optional_text(syntax, record, extracted, out)?,
        }
        Some(())
    }

    /// Writes a text that is left out where it is empty.
    fn write_optional_text(
        &self,
        syntax: Syntax,
        record: &Record,
        extracted: &Extracted<'_>,
        out: &mut String,
    ) -> Option<()> {
        let error = extracted.error.map(|(_, error)| error);
        let part_of_error = |part| error.and_then(|error| error.get(part)?.as_str());
        let text = match &self.source {
            Source::Place if record.file().is_empty() => "",
            Source::Place => &format!("{}:{}", record.file_name(), record.place.line),
            Source::Own(key) => key.text(record)?,
            Source::Stack => &record.content.backtrace,
            Source::TraceId => extracted.trace.trace_id,
            Source::SpanId => extracted.trace.span_id,
            Source::ErrorName => part_of_error("name")?,
            Source::ErrorMessage => part_of_error("message").or(error?.as_str())?,
            Source::ErrorStack => match (part_of_error("stack"), record.backtrace()) {
                (Some(stack), Some(backtrace)) => &format!("{stack}\n{backtrace}"),
                (stack, backtrace) => stack.or(backtrace)?,
            },
            _ => "",
        };
        (!text.is_empty()).then(|| syntax.write_text(text, out))
    }
}

/// Writes the unnamed values as a list, without the first error if the layout has a key for that.
fn write_values(layout: &Layout, record: &Record, out: &mut String) -> Option<()> {
    let has_error_key = || {
        layout
            .keys
            .iter()
            .any(|(_, source)| source.has(&|source| matches!(source, Source::Error | Source::ErrorMessage)))
    };
    let taken = record.values().position(Value::is_error).filter(|_| has_error_key());
    let mut others = record
        .values()
        .enumerate()
        .filter(|(index, _)| Some(*index) != taken)
        .map(|(_, value)| value)
        .peekable();
    others.peek()?;
    layout.syntax.embed(out, |out| match layout.has_values_as_text {
        true => write_texts(others, out),
        false => json::write_list(others, out),
    });
    Some(())
}

/// Writes a list in which each value that is no text is replaced by its JSON, as text.
fn write_texts<'a>(values: impl Iterator<Item = Value<'a>>, out: &mut String) {
    out.push('[');
    for value in values {
        let mut as_json = String::new();
        let text = value.as_str().unwrap_or_else(|| {
            json::write_value(value, &mut as_json);
            &as_json
        });
        json::write_string(text, out);
        out.push(',');
    }
    json::close(']', out);
}
