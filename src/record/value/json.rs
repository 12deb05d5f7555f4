//! Values as JSON.

use std::fmt::Write;

use super::{Kind, Tape, Value};
use crate::sys::Append;
use crate::words::is_control;

/// Returns true if the text has a byte that may need escaping: a control, a non-ASCII byte, or one of `also`.
///
/// It tests eight bytes at once, in a `u64`. A borrow or carry can spill into the next byte, but only from a byte that
/// is special itself, so the answer is still exact.
#[inline(always)]
pub(crate) fn has_special<const N: usize>(text: &str, also: [u8; N]) -> bool {
    const ONES: u64 = u64::MAX / 255;
    let flags = |word: u64| {
        let outside = word.wrapping_sub(ONES * 0x20) | word.wrapping_add(ONES) | word;
        also.iter().fold(outside, |flags, &byte| flags | (word ^ (ONES * u64::from(byte))).wrapping_sub(ONES))
    };
    let bytes = text.as_bytes();
    let flags = if let Some(last) = bytes.last_chunk::<8>() {
        let words = bytes[..bytes.len() - 1].as_chunks::<8>().0.iter();
        words.fold(flags(u64::from_ne_bytes(*last)), |all, word| all | flags(u64::from_ne_bytes(*word)))
    } else if let Some((first, last)) = bytes.first_chunk::<4>().zip(bytes.last_chunk::<4>()) {
        flags(u64::from(u32::from_ne_bytes(*first)) << 32 | u64::from(u32::from_ne_bytes(*last)))
    } else if let Some((&first, &last)) = bytes.first().zip(bytes.last()) {
        flags(u64::from_le_bytes([first, bytes[bytes.len() / 2], last, b'a', b'a', b'a', b'a', b'a']))
    } else {
        0
    };
    flags & (ONES * 0x80) != 0
}

pub(crate) fn write_string(text: &str, out: &mut String) {
    write_between("\"", text, "\"", out);
}

/// Writes `text` with JSON escapes, between `before` and `after`. Those two are written as they are, and must supply
/// the quotes.
#[inline(always)]
pub(crate) fn write_between(before: &str, text: &str, after: &str, out: &mut String) {
    if has_special(text, [b'"', b'\\']) {
        write_escaped(before, text, after, out);
    } else {
        out.put_all([before, text, after]);
    }
}

#[inline(never)]
fn write_escaped(before: &str, text: &str, after: &str, out: &mut String) {
    out.push_str(before);
    let mut start = 0;
    for (at, c) in text.char_indices().filter(|&(_, c)| is_control(c) || c == '"' || c == '\\') {
        out.push_str(&text[start..at]);
        start = at + c.len_utf8();
        match c {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            _ => drop(write!(out, "\\u{:04x}", u32::from(c))),
        }
    }
    out.put_all([&text[start..], after]);
}

#[inline]
pub(crate) fn write_integer(number: impl itoa::Integer, out: &mut String) {
    out.put(itoa::Buffer::new().format(number));
}

/// Returns JavaScript's name for an infinity or NaN, which JSON cannot write as a number.
pub(crate) fn non_finite(number: f64) -> Option<&'static str> {
    match number {
        f64::INFINITY => Some("Infinity"),
        f64::NEG_INFINITY => Some("-Infinity"),
        _ => number.is_nan().then_some("NaN"),
    }
}

pub(crate) fn write_value(value: Value<'_>, out: &mut String) {
    match value.kind() {
        Kind::Null => out.push_str("null"),
        Kind::Bool(true) => out.push_str("true"),
        Kind::Bool(false) => out.push_str("false"),
        Kind::Int(number) => write_integer(number, out),
        Kind::Uint(number) => write_integer(number, out),
        Kind::Float(number) => match non_finite(number) {
            Some(word) => write_string(word, out),
            None => out.put(zmij::Buffer::new().format_finite(number)),
        },
        // An integer beyond 64 bits is written as a string, since most JSON parsers would round it as a number.
        Kind::Big(text) | Kind::Text(text) => write_string(text, out),
        Kind::List => write_list(value.items(), out),
        Kind::Map | Kind::Error => write_map(value.entries(), out),
    }
}

pub(crate) fn write_list<'a>(items: impl Iterator<Item = Value<'a>>, out: &mut String) {
    out.push('[');
    for item in items {
        write_value(item, out);
        out.push(',');
    }
    close(']', out);
}

#[inline]
pub(crate) fn write_map<'a>(entries: impl Iterator<Item = (&'a str, Value<'a>)>, out: &mut String) {
    out.push('{');
    entries.for_each(|(key, value)| write_entry(key, value, out));
    close('}', out);
}

/// Writes `"key":value,` for each field. One scan of the tape's whole text nearly always shows that nothing needs
/// escaping, which saves a scan for each key and value.
#[inline(never)]
pub(crate) fn write_fields(fields: &Tape, out: &mut String) {
    write_each_field(fields, out, |_| {});
}

/// As [`write_fields`]. `after_each` gets the length of `out` after each field.
#[inline(always)]
pub(crate) fn write_each_field(fields: &Tape, out: &mut String, mut after_each: impl FnMut(usize)) {
    let needs_escapes = has_special(&fields.text, [b'"', b'\\']);
    for (key, value) in fields.entries() {
        if needs_escapes {
            write_entry(key, value, out);
        } else {
            out.put_all(["\"", key, "\":"]);
            match value.kind() {
                Kind::Text(text) => out.put_all(["\"", text, "\""]),
                Kind::Uint(number) => write_integer(number, out),
                Kind::Int(number) => write_integer(number, out),
                _ => write_value(value, out),
            }
            out.push(',');
        }
        after_each(out.len());
    }
}

/// Writes `"key":value,`.
#[inline(never)]
pub(crate) fn write_entry(key: &str, value: Value<'_>, out: &mut String) {
    write_between("\"", key, "\":", out);
    write_value(value, out);
    out.push(',');
}

/// Closes a list or a map, and removes the comma after its last member.
#[inline]
pub(crate) fn close(bracket: char, out: &mut String) {
    if out.as_bytes().last() == Some(&b',') {
        out.truncate(out.len() - 1);
    }
    out.push(bracket);
}
