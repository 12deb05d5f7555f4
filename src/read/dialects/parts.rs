//! What all formats share: times, levels, and copying values into the record.

use crate::record::value::{Kind, Tape, json};
use crate::time::Time;
use crate::{Level, Record, Value};

/// Parses an RFC 3339 timestamp.
pub(super) fn instant(text: &str) -> Option<Time> {
    text.parse::<jiff::Timestamp>().ok().map(Time::from)
}

/// Reads a count of seconds, milliseconds, microseconds or nanoseconds since 1970. The unit is guessed from the
/// magnitude, which is right for the years 1973 to 5138.
pub(super) fn since_epoch(count: i64) -> Time {
    Time::from_millis(match count {
        ..100_000_000_000 => count.saturating_mul(1000),
        100_000_000_000..100_000_000_000_000 => count,
        100_000_000_000_000..100_000_000_000_000_000 => count / 1000,
        _ => count / 1_000_000,
    })
}

/// Converts a numeric level of pino. Its numbers, from 10 for trace to 60 for fatal, equal logtune's priorities.
pub(super) fn numbered_level(number: i64) -> Level {
    let steps = [Level::FATAL, Level::ERROR, Level::WARN, Level::INFO, Level::DEBUG];
    steps.into_iter().find(|level| number >= level.priority().into()).unwrap_or(Level::TRACE)
}

/// Reads a line or column number. It may be a string, which is how `echo` writes it.
pub(super) fn number(value: Value<'_>) -> Option<u32> {
    value.as_u64().map_or_else(|| value.as_str()?.parse().ok(), |number| number.try_into().ok())
}

pub(super) fn append(value: Value<'_>, text: &mut String) {
    match value.kind() {
        Kind::Null => {}
        Kind::Text(own) => text.push_str(own),
        _ => json::write_value(value, text),
    }
}

pub(super) fn set_message(value: Value<'_>, record: &mut Record) {
    append(value, &mut record.content.message);
    record.content.has_message = true;
}

pub(super) fn add_value(record: &mut Record, value: Value<'_>) {
    record.content.values.push_value(usize::MAX, |writer| writer.copy(value));
}

pub(super) fn add_field(tape: &mut Tape, key: &str, value: Value<'_>) {
    // Check for a duplicate key only while the tape is small, since the check is quadratic in the number of fields.
    if tape.size() < 4096 {
        return tape.push_field(key, usize::MAX, |writer| writer.copy(value));
    }
    tape.push_key(key);
    tape.push_value(usize::MAX, |writer| writer.copy(value));
}

pub(super) fn add_fields(tape: &mut Tape, object: Value<'_>) {
    object.entries().for_each(|(key, value)| add_field(tape, key, value));
}

/// Stores the value if `key` is one of the logger's own keys in both `echo` and `json`. Returns true if it did.
pub(super) fn read_own_key(key: &str, value: Value<'_>, record: &mut Record) -> bool {
    let stored = record.context.stored.get_or_insert_default();
    match (key, value.as_str()) {
        ("target", Some(target)) if record.place.target.as_str().is_empty() => {
            record.place.target.set(target)
        }
        ("id", Some(id)) if stored.id.is_empty() => stored.id.push_str(id),
        ("file", Some(file)) => record.place.file.set(file),
        ("line", _) => return number(value).map(|line| record.place.line = line).is_some(),
        ("name", Some(name)) => record.context.name.push_str(name),
        ("scope", Some(scope)) => record.context.inherited.names.push_str(scope),
        ("stack", Some(stack)) => record.content.backtrace.push_str(stack),
        _ => return false,
    }
    true
}
