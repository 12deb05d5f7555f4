//! `error_frames`: adding the frames of the logging call to the `stack` of its errors.

use std::backtrace::Backtrace;

use super::backtrace;
use crate::format::escape::NEXT_LINE;
use crate::record::value::Tape;
use crate::{Record, Value};

/// Returns false for other values, and for an error that has frames already, as one from `anyhow` or a file may.
fn lacks_frames(value: Value<'_>) -> bool {
    value.is_error() && !value.stack().lines().any(|line| line.trim_start().starts_with("at "))
}

pub(super) fn add(record: &mut Record) {
    let own_fields = record.content.fields.entries().map(|(_, value)| value);
    if !record.values().chain(own_fields).any(lacks_frames) {
        return;
    }
    let mut frames = match record.backtrace() {
        Some(frames) => frames.to_owned(),
        None => backtrace::callers(&Backtrace::force_capture()),
    };
    // Without debug information no frame has a place, but the call's own is always known.
    if !frames.contains(" (") {
        frames = format!("at {}:{}:{}\n{frames}", record.file(), record.line(), record.column());
    }
    let frames: String = frames.lines().flat_map(|frame| [NEXT_LINE, frame]).collect();
    let push = |tape: &mut Tape, value: Value<'_>| {
        tape.push_value(usize::MAX, |writer| {
            if !lacks_frames(value) {
                return writer.copy(value);
            }
            let part = |key| value.get(key).and_then(Value::as_str).unwrap_or_default();
            writer.stored_error(part("name"), part("message"), &[value.stack(), &frames].concat())
        });
    };
    let (mut values, mut fields) = (Tape::default(), Tape::default());
    record.values().for_each(|value| push(&mut values, value));
    for (key, value) in record.content.fields.entries() {
        fields.push_key(key);
        push(&mut fields, value);
    }
    record.content.values = values;
    record.content.fields = fields;
}
