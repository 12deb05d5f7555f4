//! Escaping control characters, so that logged text cannot forge a record or send commands to a terminal.

use std::fmt::Write;

use crate::format::style::leading_sgr;
use crate::record::value::json::has_special;
use crate::sys::Append;
use crate::words::is_control;

/// Starts each continuation line of a record. The indent keeps the line from being mistaken for a new record.
pub(crate) const NEXT_LINE: &str = "\n    ";

/// What to do with colour codes that appear in logged text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ansi {
    Escape,
    Keep,
    Strip,
}

/// Escapes text that must stay on one line, such as a name or a tag. A line feed becomes `\n`.
#[inline]
pub(crate) fn write_line(text: &str, out: &mut String) {
    write(text, "\\n", Ansi::Escape, out);
}

/// Escapes control characters, and writes `newline` for each line feed. Returns true if a colour code was kept, in
/// which case the caller must restore the line's style.
#[inline]
pub(crate) fn write(text: &str, newline: &str, ansi: Ansi, out: &mut String) -> bool {
    if has_special(text, []) {
        return write_slowly(text, newline, ansi, out);
    }
    out.put(text);
    false
}

fn write_slowly(mut text: &str, newline: &str, ansi: Ansi, out: &mut String) -> bool {
    let mut colored = false;
    while let Some((at, c)) = text.char_indices().find(|&(_, c)| is_control(c)) {
        out.push_str(&text[..at]);
        let mut length = c.len_utf8();
        match leading_sgr(&text[at..]).filter(|_| ansi != Ansi::Escape) {
            Some(code) => {
                length = code.len();
                colored = ansi == Ansi::Keep;
                out.push_str(if colored { code } else { "" });
            }
            None if c == '\n' => out.push_str(newline),
            None => write_control(c, out),
        }
        text = &text[at + length..];
    }
    out.push_str(text);
    colored
}

pub(super) fn write_control(c: char, out: &mut String) {
    let _ = match c {
        '\n' => out.write_str("\\n"),
        '\r' => out.write_str("\\r"),
        '\t' => out.write_str("\\t"),
        ..='\u{ff}' => write!(out, "\\x{:02x}", u32::from(c)),
        _ => write!(out, "\\u{:04x}", u32::from(c)),
    };
}
