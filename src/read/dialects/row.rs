//! Reading an object by one [`Layout`].

use super::NO_TIME;
use super::level::{self, Found};
use super::parts::{self, add_field, add_fields, add_value, fill, number, set_message};
use crate::format::layout::{CLASH_PREFIX, Layout, LevelLabel, Source};
use crate::record::OwnKey;
use crate::record::level::Levels;
use crate::record::value::{Kind, key_bit};
use crate::time::Zone;
use crate::{Level, Record, Value};

pub(super) struct Row<'a> {
    pub layout: &'a Layout,
    /// A key whose [`key_bit`] is not among these is a field.
    pub known_bits: u64,
    /// Further keys, for what the line lacks otherwise: its time, level and message, and then the rest.
    pub fallback: [&'a [(String, Source)]; 2],
    /// True if the layout's keys come before all fields.
    pub is_ordered: bool,
}

/// What one line has given so far.
struct Reading<'a, 'v> {
    layout: &'a Layout,
    levels: &'a Levels,
    zone: &'a Zone,
    object: Value<'v>,
    record: &'a mut Record,
    level: Option<Level>,
    /// A level that is not known, with its key. Another key of the line may still give a known one.
    unknown_level: Option<(&'v str, Value<'v>)>,
    /// An error's name, message and stack.
    error: [Option<&'v str>; 3],
    /// The innermost span, which the list of spans may have too.
    span: Option<Value<'v>>,
    last_listed_span: Option<&'v str>,
}

impl Row<'_> {
    /// Returns `None` if the object turns out to be no record.
    pub fn read(&self, object: Value<'_>, record: &mut Record, levels: &Levels, zone: &Zone) -> Option<()> {
        let layout = self.layout;
        let mut reading = Reading {
            layout,
            levels,
            zone,
            object,
            record,
            level: None,
            unknown_level: None,
            error: [None; 3],
            span: None,
            last_listed_span: None,
        };
        for (key, value) in object.entries() {
            if self.known_bits & key_bit(key) == 0 && !key.starts_with(CLASH_PREFIX) {
                add_field(&mut reading.record.content.fields, key, value);
                continue;
            }
            let is_late = !reading.record.content.fields.is_empty()
                && (self.is_ordered || layout.reading.leading.iter().any(|leading| leading == key));
            if is_late || !reading.take(&layout.keys, key, value) {
                reading.add_field(key, value);
            }
        }
        let has_essentials =
            reading.level.is_some() && reading.record.time != NO_TIME && reading.record.content.has_message;
        let [essential, others] = self.fallback;
        for pair @ (key, source) in if has_essentials { &[] } else { essential }.iter().chain(others) {
            if reading.record.content.fields.has_key(key)
                && reading.lacks(source)
                && let Some((key, value)) = object.entries().find(|(own, _)| own == key)
                && (value.as_str().is_some()
                    || matches!(source, Source::Time(_))
                    || matches!(key, "message" | "msg"))
                && reading.take(std::slice::from_ref(pair), key, value)
            {
                reading.record.content.fields.remove_field(key);
            }
        }
        reading.finish()
    }
}

impl<'v> Reading<'_, 'v> {
    fn lacks(&self, source: &Source) -> bool {
        match source {
            Source::Time(_) => self.record.time == NO_TIME,
            Source::Own(OwnKey::Level) => self.level.is_none() && self.unknown_level.is_none(),
            Source::Own(OwnKey::Message) => !self.record.content.has_message,
            Source::Own(OwnKey::Target) => self.record.target().is_empty(),
            _ => self.record.context.name.is_empty(),
        }
    }

    /// Returns true if a key of a loose layout is more likely a field, since it lacks what would come with it.
    #[inline]
    fn is_alone(&self, source: &Source, value: Value<'_>) -> bool {
        let has = |wanted: Source| {
            self.layout.keys.iter().any(|(key, own)| *own == wanted && self.object.get(key).is_some())
        };
        let has_text = |key| value.get(key).and_then(Value::as_str).is_some_and(|text| !text.is_empty());
        match source {
            // Taking a field for a tag would hide the level.
            Source::Own(OwnKey::Tag) => value.as_str().is_none() || !has(Source::Own(OwnKey::Context)),
            Source::Own(OwnKey::Context) => value.as_str().is_none() || !has(Source::Own(OwnKey::Tag)),
            // It is a file that the program worked on, and its folders matter.
            Source::Own(OwnKey::File) => {
                self.record.target().is_empty()
                    && !has(Source::Own(OwnKey::Line))
                    && !has(Source::Own(OwnKey::Target))
            }
            Source::Object(members) if members.iter().any(|(_, own)| *own == Source::ErrorStack) => {
                !members.iter().all(|(key, _)| has_text(key))
            }
            Source::Own(OwnKey::Level) => {
                self.level.is_some() || (value.as_str().is_none() && value.as_f64().is_none())
            }
            Source::Own(OwnKey::Name) | Source::Stack | Source::Own(OwnKey::Id) => value.as_str().is_none(),
            Source::Own(OwnKey::Scope) => value.as_f64().is_some() || value.is_null(),
            Source::Own(OwnKey::Message) => false,
            _ => value.is_null(),
        }
    }

    /// Returns false if the entry is a field.
    fn take(&mut self, keys: &[(String, Source)], key: &'v str, value: Value<'v>) -> bool {
        let Some((_, source)) = keys.iter().find(|(own, _)| own == key) else { return false };
        if self.layout.reading.is_loose && self.is_alone(source, value) {
            return false;
        }
        let is_span = |span: Value<'_>| span.get("name").is_some();
        let Record { time, place, content, .. } = self.record;
        let text = match (source, value.kind()) {
            (_, Kind::Null) => return true,
            (Source::Object(members), Kind::Map | Kind::Error) => {
                let is_nest = self.layout.reading.nests.iter().any(|nest| nest == key);
                for (member, value) in value.entries() {
                    if !self.take(members, member, value)
                        && !self.layout.reading.ignored.iter().any(|own| own == member)
                    {
                        let name = if is_nest { member } else { &format!("{key}.{member}") };
                        add_field(&mut self.record.content.fields, name, value);
                    }
                }
                return true;
            }
            (Source::Own(OwnKey::Scope), Kind::Map) if is_span(value) => {
                return self.span.replace(value).is_none();
            }
            (Source::Own(OwnKey::Scope), Kind::List) if value.items().all(is_span) => {
                value.items().for_each(|span| self.last_listed_span = Some(add_span(span, self.record)));
                return true;
            }
            (Source::Own(OwnKey::Target), Kind::Text(same)) if same == place.target.as_str() => return true,
            (Source::Own(OwnKey::File), Kind::Text(same)) if same == place.file.as_str() => return true,
            (Source::Time(_) | Source::UnixTime(_), _) if *time == NO_TIME => {
                let digits = if let Source::UnixTime(unit) = source { Some(unit.digits()) } else { None };
                return parts::time(value, digits, self.zone).map(|read| *time = read).is_some();
            }
            (Source::Own(OwnKey::Level), _) => return self.take_level(key, value),
            // journalctl writes a message with control characters as a list of its bytes.
            (Source::Own(OwnKey::Message), Kind::List) if key == "MESSAGE" => {
                let bytes =
                    value.items().map(|item| item.as_u64()?.try_into().ok()).collect::<Option<Vec<u8>>>();
                return bytes
                    .map(|bytes| {
                        (content.message, content.has_message) =
                            (String::from_utf8_lossy(&bytes).into(), true)
                    })
                    .is_some();
            }
            (Source::Own(OwnKey::Message), _) if !content.has_message => {
                set_message(value, self.record);
                return true;
            }
            (Source::Own(OwnKey::Line), _) if place.line == 0 || number(value) == Some(place.line) => {
                return number(value).map(|line| place.line = line).is_some();
            }
            (Source::Column, _) => return number(value).map(|column| place.column = column).is_some(),
            (Source::Place, Kind::Text(text)) if place.file.as_str().is_empty() => {
                let file_and_line =
                    text.rsplit_once(':').and_then(|(file, line)| Some((file, line.parse().ok()?)));
                return file_and_line.map(|(file, line)| (place.file.set(file), place.line = line)).is_some();
            }
            (Source::Own(OwnKey::Target), Kind::Text(target)) if place.target.as_str().is_empty() => {
                place.target.set(target);
                return true;
            }
            (Source::Own(OwnKey::File), Kind::Text(file)) if place.file.as_str().is_empty() => {
                place.file.set(file);
                return true;
            }
            (Source::Error, Kind::Error) => {
                add_value(self.record, value);
                return true;
            }
            (Source::Values, Kind::List) => {
                value.items().for_each(|item| add_value(self.record, item));
                return true;
            }
            (Source::ErrorName, Kind::Text(text)) => return *self.error[0].get_or_insert(text) == text,
            (Source::ErrorMessage, Kind::Text(text)) => return *self.error[1].get_or_insert(text) == text,
            (Source::ErrorStack, Kind::Text(text)) => return *self.error[2].get_or_insert(text) == text,
            (Source::TraceId | Source::SpanId, Kind::Text("")) => return true,
            (Source::TraceId, _) => {
                add_field(&mut content.fields, "trace_id", value);
                return true;
            }
            (Source::SpanId, _) => {
                add_field(&mut content.fields, "span_id", value);
                return true;
            }
            (Source::Field(name), _) => {
                add_field(&mut content.fields, name, value);
                return true;
            }
            (Source::Text(constant), Kind::Text(text)) => return constant == text,
            (_, Kind::List | Kind::Map | Kind::Error) => return false,
            (Source::Own(key), _) => return key.text_mut(self.record).is_some_and(|text| fill(value, text)),
            (Source::Stack, _) => &mut content.backtrace,
            _ => return false,
        };
        fill(value, text)
    }

    /// A second key for the level only says the same in other words.
    fn take_level(&mut self, key: &'v str, value: Value<'v>) -> bool {
        let number = value.as_i64().or_else(|| value.as_str()?.parse().ok());
        let is_label = |label: &LevelLabel| match label {
            LevelLabel::Text(text) => value.as_str() == Some(text),
            LevelLabel::Number(own) => number == Some(*own),
        };
        let labelled = self.layout.levels.iter().find(|(_, label)| is_label(label)).map(|(level, _)| *level);
        match labelled.map_or_else(|| level::of(value, self.levels), Found::Known) {
            Found::Known(level) => self.level = self.level.or(Some(level)),
            _ => {
                return self
                    .unknown_level
                    .is_none()
                    .then(|| self.unknown_level = Some((key, value)))
                    .is_some();
            }
        }
        true
    }

    fn add_field(&mut self, key: &str, value: Value<'_>) {
        let (layout, fields) = (self.layout, &mut self.record.content.fields);
        if layout.reading.ignored.iter().any(|own| own == key) {
            return;
        } else if layout.reading.outer.iter().any(|own| own == key) && matches!(value.kind(), Kind::Map) {
            return add_fields(&mut self.record.context.inherited.fields, value);
        }
        let is_nest =
            (!key.is_empty() && layout.fields == key) || layout.reading.nests.iter().any(|nest| nest == key);
        // PHP writes an empty map as `[]`.
        let is_empty = matches!(value.kind(), Kind::Null | Kind::List) && value.items().next().is_none();
        if is_nest && (is_empty || matches!(value.kind(), Kind::Map)) {
            return add_fields(fields, value);
        }
        let key = after(&layout.reading.field_prefix, key).unwrap_or(key);
        let nested = after(&layout.fields, key).and_then(|rest| rest.strip_prefix('.'));
        let first_segment = |key: &str| key.split('.').next().unwrap_or_default().to_owned();
        let clashes = |name: &&str| {
            let mut own =
                layout.keys.iter().map(|(key, _)| key).chain(&layout.reserved).chain(&layout.objects);
            own.any(|own| first_segment(own) == first_segment(name))
        };
        add_field(
            fields,
            nested.or_else(|| key.strip_prefix(CLASH_PREFIX).filter(clashes)).unwrap_or(key),
            value,
        );
    }

    fn finish(self) -> Option<()> {
        let (record, reading) = (self.record, &self.layout.reading);
        let has_level = self.level.is_some() || self.unknown_level.is_some();
        if (reading.is_loose && !has_level)
            || (reading.needs_time_or_message && record.time == NO_TIME && !record.content.has_message)
        {
            return None;
        }
        // When an event reports that a span has closed, the list lacks that span.
        if let Some(span) =
            self.span.filter(|span| span.get("name").and_then(Value::as_str) != self.last_listed_span)
        {
            add_span(span, record);
        }
        record.content.is_tagged = !(record.content.tag.is_empty() && record.content.tag_context.is_empty());
        record.level = match (self.level, self.unknown_level) {
            (Some(level), _) => level,
            (None, Some((key, value))) => level::or_unknown(key, value, self.levels, record),
            (None, None) => self.layout.reading.default_level.unwrap_or_else(level::unknown),
        };
        match self.error {
            [Some(name), Some(message), stack] => {
                let first_line = format!("{name}: {message}");
                record.content.values.push_value(usize::MAX, |writer| {
                    writer.stored_error(name, message, stack.unwrap_or(&first_line))
                });
            }
            [name, message, stack] => {
                if let Some(message) = message {
                    record.set_field("error", message);
                }
                if let Some(name) = name {
                    record.set_field("error.type", name);
                }
                record.content.backtrace.extend(stack);
            }
        }
        Some(())
    }
}

/// An empty prefix stands for none. It must not reach `memcmp`, which is very slow with an empty `String`'s dangling pointer.
fn after<'k>(prefix: &str, key: &'k str) -> Option<&'k str> {
    if prefix.is_empty() { None } else { key.strip_prefix(prefix) }
}

/// Returns the span's name.
fn add_span<'v>(span: Value<'v>, record: &mut Record) -> &'v str {
    let (inherited, name) =
        (&mut record.context.inherited, span.get("name").and_then(Value::as_str).unwrap_or_default());
    inherited.push_name(name);
    for (key, value) in span.entries().filter(|(key, _)| *key != "name") {
        // An inner span overrides an outer one, as in the logger itself.
        inherited.fields.push_field(key, usize::MAX, |writer| writer.copy(value));
    }
    name
}
