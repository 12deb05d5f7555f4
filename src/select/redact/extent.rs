//! Where a value in text ends.

use std::ops::Range;

use super::boundaries::{is_name_byte, run_end, tail};
use crate::words;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Quoted,
    /// Such as `Some("x")`, `Key { n: 1 }` or `[1, 2]`.
    Bracketed,
    Bare,
}

/// Returns the value that starts at `start`, without its quotes. One that is never closed runs to the end of the text.
pub(super) fn value_at(text: &str, start: usize, is_json: bool) -> (Range<usize>, Shape) {
    let bytes = text.as_bytes();
    // A byte string has a `b` before its quote.
    let after_prefix = start + usize::from(text[start..].starts_with('b'));
    let quote = run_end(text, after_prefix, |byte| byte == b'\\');
    if matches!(bytes.get(quote), Some(b'"' | b'\'')) {
        let escapes = quote - after_prefix;
        let end = closing_quote(bytes, quote, escapes).map_or(text.len(), |end| end - escapes);
        return (quote + 1..end, Shape::Quoted);
    }
    let word_end = run_end(text, start, |byte| byte.is_ascii_alphanumeric() || byte == b'_');
    // `Debug` puts a space between a struct's name and its brace.
    let is_struct = text[start..].starts_with(char::is_uppercase) && text[word_end..].starts_with(" {");
    let generics_end = run_end(text, word_end, |byte| is_name_byte(byte) || b"<>".contains(&byte));
    let is_generic = text[word_end..].starts_with('<') && text[generics_end..].starts_with('(');
    let bracket = if is_generic { generics_end } else { word_end + usize::from(is_struct) };
    if matches!(bytes.get(bracket), Some(b'(' | b'[' | b'{')) {
        return (start..bare_end(text, closing_bracket(bytes, bracket), is_json), Shape::Bracketed);
    }
    (start..bare_end(text, start, is_json), Shape::Bare)
}

/// Returns the end of what follows the scheme in an `Authorization` header: one token, or `a="x y", b=z`.
pub(super) fn end_of_credentials(text: &str, start: usize) -> usize {
    end_of_list(text, start, b',')
}

/// Returns the end of a `Cookie` or `Set-Cookie` header: `a=1; b=2; Secure`.
pub(super) fn end_of_cookies(text: &str, start: usize) -> usize {
    end_of_list(text, start, b';')
}

fn end_of_list(text: &str, mut item: usize, separator: u8) -> usize {
    const FLAGS: [&str; 3] = ["secure", "httponly", "partitioned"];
    const DATE_LENGTH: usize = "Wed, 21 Oct 2026 07:28:00".len();
    loop {
        let name_end = run_end(text, item, |byte| is_name_byte(byte) || byte == b'.');
        let value = name_end + usize::from(text[name_end..].starts_with('='));
        let is_date = text.get(value + DATE_LENGTH..).is_some_and(|rest| rest.starts_with(" GMT"));
        let has_quotes = value > name_end
            && text[value..]
                .trim_start_matches('\\')
                .strip_prefix('"')
                .is_some_and(|rest| !ends_string(rest));
        let end = if is_date && text[item..name_end].eq_ignore_ascii_case("expires") {
            value + DATE_LENGTH + " GMT".len()
        } else if has_quotes {
            let end = run_end(text, value_at(text, value, false).0.end, |byte| byte == b'\\');
            text.len().min(end + 1)
        } else if separator == b';' {
            end_of_cookie(text, item)
        } else {
            bare_end(text, item, false)
        };
        if text.as_bytes().get(end) != Some(&separator) {
            return end;
        }
        item = run_end(text, end + 1, |byte| byte == b' ');
        let word = &text[item..run_end(text, item, |byte| is_name_byte(byte) || b".[]%$".contains(&byte))];
        let goes_on = !word.is_empty() && text[item + word.len()..].starts_with(['=', ';']);
        if !goes_on && !FLAGS.iter().any(|flag| flag.eq_ignore_ascii_case(word)) {
            return end;
        }
    }
}

/// Browsers send any sign in a cookie, and spaces too. So it runs to the next `;`, if one follows soon.
fn end_of_cookie(text: &str, start: usize) -> usize {
    const LOOKAHEAD: usize = 64;
    let ends_word =
        |&at: &usize| matches!(text.as_bytes()[at], 0..=b' ' | b';') || is_escaped_line_end(text, at);
    let word_end = (start..text.len()).find(ends_word).unwrap_or(text.len());
    let after = words::prefix(&text[word_end..], LOOKAHEAD);
    let line_end = (0..after.len()).find(|at| is_escaped_line_end(text, word_end + at));
    let after = &after[..line_end.unwrap_or(after.len())];
    match after.find([';', '\n', '\r', '"', '=', '\x1b']).filter(|at| after[*at..].starts_with(';')) {
        Some(at) => word_end + at,
        None => {
            let word = &text[start..word_end];
            let json = word.find('{').unwrap_or(word.len());
            let closing = word.match_indices('"').find(|(at, _)| *at < json && ends_string(&word[at + 1..]));
            start
                + word[..closing.map_or(word.len(), |(at, _)| at)]
                    .trim_end_matches([',', ')', '}', ']', '\\'])
                    .len()
        }
    }
}

/// Returns true for a line's end as `Debug` writes it. A password may hold `\n` too, so the next line must start as one would.
fn is_escaped_line_end(text: &str, at: usize) -> bool {
    let bytes = text.as_bytes();
    match bytes[at..] {
        [b'\\', b'r', b'\\', b'n', ..] => true,
        [b'\\', b'n', ..] => {
            let name_end = run_end(text, at + 2, |byte| is_name_byte(byte) || byte == b'.');
            match name_end > at + 2 {
                true => matches!(bytes[name_end..], [b':' | b'=', ..] | [b' ', b'=', ..]),
                false => matches!(bytes.get(name_end), None | Some(b' ' | b'"' | b'\\')),
            }
        }
        _ => false,
    }
}

/// Returns true if the quote at `at` closes a string that was opened shortly before, as in `prompt: "Password: ", n: 1`.
pub(super) fn closes_string(text: &str, at: usize) -> bool {
    const LOOKBEHIND: usize = 128;
    let is_opening = |(before, inside): (&str, &str)| {
        (before.is_empty() || before.ends_with(['=', ':', ' ', '(', '[']))
            && inside.starts_with(char::is_alphanumeric)
    };
    text[at..].strip_prefix('"').is_some_and(ends_string)
        && tail(&text[..at], LOOKBEHIND).rsplit_once('"').is_some_and(is_opening)
}

/// Returns true if a quote before `rest` closes a string that the value stands in.
fn ends_string(rest: &str) -> bool {
    rest.is_empty() || rest.starts_with([',', '}', ']', ')', ' '])
}

pub(super) fn starts_pair(text: &str, at: usize) -> bool {
    let name_end = run_end(text, at, |byte| is_name_byte(byte) || byte == b'.');
    name_end > at && text.as_bytes().get(name_end) == Some(&b'=')
}

/// `escapes` is the number of backslashes before the opening quote, which is more than 0 for JSON inside a string.
fn closing_quote(bytes: &[u8], opening: usize, escapes: usize) -> Option<usize> {
    let mut backslashes = 0;
    (opening + 1..bytes.len()).find(|&at| {
        let closes = bytes[at] == bytes[opening] && backslashes % (2 * escapes + 2) == escapes;
        backslashes = if bytes[at] == b'\\' { backslashes + 1 } else { 0 };
        closes
    })
}

/// Returns the position after the bracket that closes the one at `opening`.
fn closing_bracket(bytes: &[u8], opening: usize) -> usize {
    let (mut at, mut depth, mut backslashes) = (opening, 0, 0);
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' if depth == 1 => return at + 1,
            b')' | b']' | b'}' => depth -= 1,
            b'"' => at = closing_quote(bytes, at, backslashes).unwrap_or(bytes.len()),
            _ => {}
        }
        at += 1;
        backslashes = if byte == b'\\' { backslashes + 1 } else { 0 };
    }
    bytes.len()
}

/// A value without quotes ends at white space. A password may hold any sign, so `&`, `;` and `,` end it only if the next
/// pair follows.
fn bare_end(text: &str, start: usize, is_json: bool) -> usize {
    let bytes = text.as_bytes();
    let is_end = |&at: &usize| match bytes[at] {
        b',' | b'}' | b']' if is_json => true,
        b'&' | b';' | b',' => starts_pair(text, at + 1),
        b'"' => ends_string(&text[at + 1..]),
        b'\\' => is_escaped_line_end(text, at),
        byte => byte.is_ascii_whitespace() || byte == b'\x1b',
    };
    let end = (start..bytes.len()).find(is_end).unwrap_or(bytes.len());
    start + text[start..end].trim_end_matches([',', ';', ')', '}', ']', '\\']).len()
}
