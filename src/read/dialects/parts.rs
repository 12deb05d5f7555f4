//! What all formats share: times, levels, and copying values into the record.

use std::borrow::Cow;

use crate::format::style::leading_sgr;
use crate::record::value::{Kind, Tape, json};
use crate::time::{Time, Zone};
use crate::{Record, Value};

/// A smaller count is more likely a duration than a time in the first years after 1970.
const SMALLEST_EPOCH: f64 = 1e8;

/// Parses an RFC 3339 timestamp.
pub(in crate::read) fn instant(text: &str) -> Option<Time> {
    in_utc(text.as_bytes()).or_else(|| {
        text.starts_with(|c: char| c.is_ascii_digit())
            .then(|| text.parse::<jiff::Timestamp>().ok().map(Time::from))?
    })
}

/// Reads the commonest form, `2026-12-24T10:00:00.123Z`, in a fraction of the general parser's time.
#[inline]
fn in_utc(text: &[u8]) -> Option<Time> {
    let (
        head @ [_, _, _, _, b'-', _, _, b'-', _, _, b'T', _, _, b':', _, _, b':', _, _],
        [b'.', fraction @ .., b'Z'],
    ) = text.split_first_chunk::<19>()?
    else {
        return None;
    };
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0u32, |number, digit| {
            digit.is_ascii_digit().then(|| number * 10 + u32::from(digit - b'0'))
        })
    };
    let two = |at: usize| number(&head[at..at + 2]).map(|number| number as i8);
    let scale = 10u32.pow(9u32.checked_sub(fraction.len() as u32).filter(|missing| *missing < 9)?);
    let time = jiff::civil::DateTime::new(
        number(&head[..4])? as i16,
        two(5)?,
        two(8)?,
        two(11)?,
        two(14)?,
        two(17)?,
        0,
    )
    .ok()?;
    Some(Time {
        second: jiff::tz::Offset::UTC.to_timestamp(time).ok()?.as_second(),
        nano: number(fraction)? * scale,
    })
}

/// Reads RFC 3339, the same without an offset, or a count since 1970 with this many decimal places of a second.
///
/// Without `digits`, the unit of a count follows from its size.
pub(super) fn time(value: Value<'_>, digits: Option<u32>, zone: &Zone) -> Option<Time> {
    let of_count = |count: i64| Some(since_epoch(count, digits.or_else(|| digits_of(count))?));
    match value.kind() {
        Kind::Text(text) => time_of_text(text, zone).or_else(|| {
            text.parse()
                .ok()
                .filter(|count| digits.is_some() || *count as f64 >= 10.0 * SMALLEST_EPOCH)
                .and_then(of_count)
        }),
        // Google Cloud's form.
        Kind::Map => Some(Time {
            second: value.get("seconds")?.as_i64()?.clamp(0, 1 << 40),
            nano: number(value.get("nanos")?)?.min(999_999_999),
        }),
        Kind::Float(count) => {
            // A float has no more than microseconds.
            let micros = count * 10f64.powi(6 - digits.or_else(|| digits_of(count as i64))? as i32);
            Some(since_epoch(micros.round() as i64, 6))
        }
        _ => value.as_i64().and_then(of_count),
    }
}

/// Reads RFC 3339, also with a space before the offset, with `UTC` after it or in its place, or with no offset.
pub(super) fn time_of_text(text: &str, zone: &Zone) -> Option<Time> {
    instant(text).or_else(|| {
        // A date alone is no time.
        let (head, offset) = text.split_at_checked(text.find(':')? + 3)?;
        let mut words = offset.split(' ');
        match (words.next()?, words.next()) {
            (rest, Some("UTC" | "GMT" | "Z")) => instant(&format!("{head}{rest}Z")),
            (rest, Some(offset)) => instant(&format!("{head}{rest}{offset}")),
            (_, None) => zone.0.to_timestamp(text.parse().ok()?).ok().map(Time::from),
        }
    })
}

/// Tells seconds, milliseconds, microseconds and nanoseconds apart. A count that gives no year from 1973 to 2286 in any of
/// them is something else, such as a duration.
pub(super) fn digits_of(count: i64) -> Option<u32> {
    [0, 3, 6, 9]
        .into_iter()
        .find(|digits| (SMALLEST_EPOCH as i64..10_000_000_000).contains(&(count / 10i64.pow(*digits))))
}

pub(super) fn since_epoch(count: i64, digits: u32) -> Time {
    let per_second = 10i64.pow(digits);
    Time {
        second: count.div_euclid(per_second).max(i64::MIN / 1000),
        nano: count.rem_euclid(per_second) as u32 * 10u32.pow(9 - digits),
    }
}

pub(in crate::read) fn without_colors(text: &str) -> Cow<'_, str> {
    let (mut plain, mut rest) = (String::new(), text);
    while let Some((at, code)) =
        rest.match_indices('\x1b').find_map(|(at, _)| Some((at, leading_sgr(&rest[at..])?)))
    {
        plain.push_str(&rest[..at]);
        rest = &rest[at + code.len()..];
    }
    if rest.len() == text.len() { text.into() } else { (plain + rest).into() }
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

/// Stores the value in an empty slot. Returns false if an earlier key of the line has filled it.
pub(super) fn fill(value: Value<'_>, text: &mut String) -> bool {
    text.is_empty().then(|| append(value, text)).is_some()
}

/// If the line gives a name two different values, the field becomes a list of both.
pub(super) fn add_field(tape: &mut Tape, key: &str, value: Value<'_>) {
    // Check for a duplicate key only while the tape is small, since the check is quadratic in the number of fields.
    if tape.size() < 4096 && tape.has_key(key) {
        return add_second_value(tape, key, value);
    }
    tape.push_key(key);
    tape.push_copy(value);
}

#[cold]
fn add_second_value(tape: &mut Tape, key: &str, value: Value<'_>) {
    let before = tape.clone();
    let Some(earlier) = before.get(key).filter(|earlier| format!("{earlier:?}") != format!("{value:?}"))
    else {
        return;
    };
    tape.push_field(key, usize::MAX, |writer| writer.list_of(&[earlier, value]));
}

pub(super) fn add_fields(tape: &mut Tape, object: Value<'_>) {
    object.entries().for_each(|(key, value)| add_field(tape, key, value));
}
