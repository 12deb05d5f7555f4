//! Where words start and end. An escape or a colour code ends in a letter or a digit, but is no part of the word after it.

use std::ops::Range;

use crate::words;

/// The places of the secrets in a text.
pub(super) type Found = Vec<Range<usize>>;

/// The escape character, and how `Debug`, JSON and shells write it.
const ESCAPE_CHARACTERS: [&str; 5] = ["\x1b", r"\u{1b}", r"\u001b", r"\x1b", r"\033"];

/// Returns where the run of bytes that `accepts` takes ends, if it starts at `start`.
pub(super) fn run_end(text: &str, start: usize, accepts: impl Fn(u8) -> bool) -> usize {
    start + text.as_bytes()[start..].iter().take_while(|byte| accepts(**byte)).count()
}

/// Returns where such a run starts, if it ends at `end`.
pub(super) fn run_start(text: &str, end: usize, accepts: impl Fn(u8) -> bool) -> usize {
    end - text.as_bytes()[..end].iter().rev().take_while(|byte| accepts(**byte)).count()
}

/// The last `length` bytes of the text, and the rest of a character that they would cut.
pub(super) fn tail(text: &str, length: usize) -> &str {
    &text[words::prefix(text, text.len().saturating_sub(length)).len()..]
}

fn is_parameter(byte: u8) -> bool {
    byte.is_ascii_digit() || byte == b';'
}

/// Returns where the colour codes start that end at `end`, or `end` if there are none.
pub(super) fn before_colors(text: &str, mut end: usize) -> usize {
    while text[..end].ends_with('m') {
        let before = text[..run_start(text, end - 1, is_parameter)].strip_suffix('[');
        match before
            .and_then(|before| ESCAPE_CHARACTERS.iter().find_map(|escape| before.strip_suffix(escape)))
        {
            Some(before) => end = before.len(),
            None => break,
        }
    }
    end
}

/// Returns where the colour codes end that start at `start`, or `start` if there are none.
pub(super) fn after_colors(text: &str, mut start: usize) -> usize {
    while let Some(rest) =
        ESCAPE_CHARACTERS.iter().find_map(|escape| text[start..].strip_prefix(escape)?.strip_prefix('['))
    {
        let end = run_end(text, text.len() - rest.len(), is_parameter);
        if !text[end..].starts_with('m') {
            break;
        }
        start = end + 1;
    }
    start
}

/// Returns true if an escape such as `\n`, `\u0026` or `%26`, or a colour code, ends at `at`.
pub(super) fn follows_escape(text: &str, at: usize) -> bool {
    match &text.as_bytes()[..at] {
        [.., b'\\', b'n' | b'r' | b't'] => true,
        [.., b'\\', b'u', a, b, c, d] => [a, b, c, d].iter().all(|digit| digit.is_ascii_hexdigit()),
        [.., b'%', a, b] if a.is_ascii_hexdigit() && b.is_ascii_hexdigit() => true,
        [.., b'm'] => before_colors(text, at) < at,
        _ => false,
    }
}

pub(super) fn starts_word(text: &str, at: usize) -> bool {
    !text.as_bytes()[..at].last().is_some_and(u8::is_ascii_alphanumeric) || follows_escape(text, at)
}

pub(super) fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_-".contains(&byte)
}
