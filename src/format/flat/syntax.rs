//! Keys and values as JSON and as logfmt.

use std::fmt::Write;

use crate::Value;
use crate::format::layout::Syntax;
use crate::record::value::Kind;
use crate::record::value::json;
use crate::words::is_control;

/// Returns true if logfmt allows the character outside quotes.
fn is_bare(c: char) -> bool {
    !(c.is_whitespace() || is_control(c) || matches!(c, '=' | '"' | '\\'))
}

impl Syntax {
    #[inline]
    pub(super) fn separator(self) -> char {
        if self == Self::Json { ',' } else { ' ' }
    }

    #[inline(always)]
    pub(super) fn write_key(self, key: &str, out: &mut String) {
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

    #[inline(never)]
    pub(super) fn write_text(self, text: &str, out: &mut String) {
        match self == Self::Logfmt && !text.is_empty() && text.chars().all(is_bare) {
            true => out.push_str(text),
            false => json::write_string(text, out),
        }
    }

    /// Writes the text and a separator.
    #[inline(always)]
    pub(super) fn write_text_value(self, text: &str, out: &mut String) {
        match self {
            Self::Json => json::write_between("\"", text, "\",", out),
            Self::Logfmt => {
                self.write_text(text, out);
                out.push(' ');
            }
        }
    }

    #[inline(always)]
    pub(super) fn write_value(self, value: Value<'_>, out: &mut String) {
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
    pub(super) fn embed(self, out: &mut String, write: impl FnOnce(&mut String)) {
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
pub(in crate::format) fn write_pairs<'a>(
    fields: impl Iterator<Item = (&'a str, Value<'a>)>,
    out: &mut String,
) {
    for (index, (key, value)) in fields.enumerate() {
        out.push_str(if index > 0 { " " } else { "" });
        Syntax::Logfmt.write_key(key, out);
        Syntax::Logfmt.write_value(value, out);
    }
}
