//! The format `echo`, as logtune and all versions of `@atums/echo` write it.

use super::head::Scanner;
use super::parts::{self, add_field, add_fields, add_value, append, fill, number, set_message};
use super::{NO_TIME, level};
use crate::record::RecordKind;
use crate::record::level::Levels;
use crate::record::value::Kind;
use crate::time::Time;
use crate::{Level, Record, Value};

/// Reads the six keys before `data` without the JSON parser. They are half of a typical line, and nearly always come in
/// a fixed order and without escapes.
///
/// Returns the value of `level`, and the rest of the line from the key `data` on. On `None`, `record` is unchanged.
pub(super) fn read_head<'a>(line: &'a str, record: &mut Record) -> Option<(&'a str, &'a str)> {
    let mut scanner = Scanner(line.as_bytes());
    let millis = scanner.after("{\"timestamp\":")?.integer()?;
    let text = |scanner: &mut Scanner<'_>| {
        let start = line.len() - scanner.0.len();
        line.get(start..start + scanner.plain_text().len())
    };
    let level = text(scanner.after(",\"level\":\"")?)?;
    let id = text(scanner.after("\",\"id\":\"")?)?;
    let file = text(scanner.after("\",\"file\":\"")?)?;
    let line_number = scanner.after("\",\"line\":\"")?.integer()?.try_into().ok()?;
    let column = scanner.after("\",\"column\":\"")?.integer()?.try_into().ok()?;
    let rest =
        line.get(line.len() - scanner.after("\",")?.0.len()..).filter(|rest| rest.starts_with("\"data\""))?;
    record.time = Time::from_millis(millis);
    record.place.line = line_number;
    record.place.column = column;
    record.place.file.set(file);
    record.context.stored.get_or_insert_default().id.push_str(id);
    Some((level, rest))
}

/// Returns true if the object looks like an `echo` record. No single key decides that, since other formats may have
/// fields named `timestamp` or `data` too.
pub(super) fn is_echo(object: Value<'_>) -> bool {
    object.get("timestamp").is_some_and(|time| {
        let has = |key| object.get(key).is_some();
        let marks = [time.as_f64().is_some(), has("data"), has("column")];
        marks.into_iter().filter(|mark| *mark).count() >= 2 && !has("message") && !has("msg") && !has("time")
    })
}

/// Fills `record` from an `echo` object. `level` is `Some` if [`read_head`] has already read the first keys.
pub(super) fn read<'a>(
    object: Value<'a>,
    mut level: Option<&'a str>,
    record: &mut Record,
    levels: &Levels,
) -> Option<()> {
    record.context.stored.get_or_insert_default().has_column = true;
    let (mut data, mut severity) = (None, None);
    for (key, value) in object.entries() {
        match key {
            "data" => data = Some(value),
            "timestamp" if record.time == NO_TIME => record.time = time(value)?,
            "level" if level.is_none() => level = Some(value.as_str()?),
            "severity" => severity = value.as_str(),
            "line" => record.place.line = number(value).unwrap_or(0),
            "column" => record.place.column = number(value).unwrap_or(0),
            "group" => record.context.inherited.group_depth = number(value).unwrap_or(0) as usize,
            "table" => record.presentation.kind = RecordKind::Table,
            "fields" => add_fields(&mut record.context.inherited.fields, value),
            _ if value.is_null() || read_own_key(key, value, record) => {}
            _ => add_field(&mut record.context.inherited.fields, key, value),
        }
    }
    let is_tag_key = |(key, _): (&str, Value<'_>)| matches!(key, "context" | "data" | "joined");
    let tagged = data.filter(|data| data.entries().all(is_tag_key));
    match tagged.and_then(|data| Some((data.get("context")?, data.get("data")?, data.get("joined")))) {
        Some((context, inner, joined)) => {
            record.content.is_tagged = true;
            record.level = severity.map_or(Level::INFO, |name| levels.find_or_invent(name));
            record.content.tag.push_str(level?);
            append(context, &mut record.content.tag_context);
            read_data(inner, joined.is_some(), record);
        }
        None => {
            record.level = levels
                .find(level?)
                .or_else(|| level::of_foreign_text(level?, levels))
                .or_else(|| Some(levels.find_or_invent(level?)))?;
            if let Some(data) = data {
                read_data(data, true, record);
            }
        }
    }
    Some(())
}

fn time(value: Value<'_>) -> Option<Time> {
    let millis = value.as_i64().or_else(|| Some(value.as_f64()? as i64));
    millis.map(Time::from_millis).or_else(|| parts::instant(value.as_str()?))
}

/// Splits `data`: a string at the start is the message, an object at the end holds the fields, and the rest are values.
fn read_data(data: Value<'_>, may_be_several: bool, record: &mut Record) {
    let is_several = may_be_several && matches!(data.kind(), Kind::List);
    let items = data.items().take_while(|_| is_several).chain((!is_several).then_some(data));
    let mut items = items.enumerate().peekable();
    while let Some((index, item)) = items.next() {
        match item.kind() {
            Kind::Text(_) if index == 0 => set_message(item, record),
            Kind::Map if items.peek().is_none() && item.entries().next().is_some() => {
                add_fields(&mut record.content.fields, item);
            }
            _ => add_value(record, item),
        }
    }
}

/// Stores the value if `key` is one of the logger's own. Returns true if it did.
fn read_own_key(key: &str, value: Value<'_>, record: &mut Record) -> bool {
    let stored = record.context.stored.get_or_insert_default();
    match (key, value.as_str()) {
        ("target", Some(target)) if record.place.target.as_str().is_empty() => {
            record.place.target.set(target)
        }
        ("id", Some(id)) if stored.id.is_empty() => stored.id.push_str(id),
        ("file", Some(file)) if record.place.file.as_str().is_empty() => record.place.file.set(file),
        ("line", _) if record.place.line == 0 => {
            return number(value).map(|line| record.place.line = line).is_some();
        }
        ("name", Some(_)) => return fill(value, &mut record.context.name),
        ("scope", Some(_)) => return fill(value, &mut record.context.inherited.names),
        ("stack", Some(_)) => return fill(value, &mut record.content.backtrace),
        _ => return false,
    }
    true
}
