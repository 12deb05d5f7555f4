//! Comparing and cutting the words that users type.

mod foreign;
mod recent;

mod sort;
mod suggest;

pub(crate) use recent::{RecentSet, hash};

pub(crate) use sort::sort_by;
pub(crate) use suggest::{Invalid, excerpt, is_typo, nearest, not_one_of, suggestion, unknown};

/// A word without what spellings differ in: case, `_` and `-`.
pub(crate) fn fold(word: &str) -> String {
    folded(word).collect()
}

pub(crate) fn folded(word: &str) -> impl Iterator<Item = char> {
    word.chars().filter(|c| !matches!(c, '_' | '-')).flat_map(char::to_lowercase)
}

/// Whether two ASCII words are equal once folded.
pub(crate) fn same(a: &str, b: &str) -> bool {
    fn letters(word: &str) -> impl Iterator<Item = u8> {
        word.bytes().filter(|b| !matches!(b, b'_' | b'-')).map(|b| b.to_ascii_lowercase())
    }
    letters(a).eq(letters(b))
}

/// Finds a word in a list, in any case and with any spaces around it.
pub(crate) fn position(word: &str, list: &[&str]) -> Option<usize> {
    list.iter().position(|own| own.eq_ignore_ascii_case(word.trim()))
}

/// Whether it can name a level or an output: it may end up in a filter or a file name.
pub(crate) fn is_name(word: &str) -> bool {
    word.starts_with(char::is_alphanumeric)
        && word.len() <= 64
        && word.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-')
}

/// The longest start of `text` within `bytes`.
pub(crate) fn prefix(text: &str, bytes: usize) -> &str {
    let end = (0..=bytes.min(text.len())).rev().find(|&end| text.is_char_boundary(end));
    &text[..end.unwrap_or(0)]
}

/// Splits at each separator that is outside `(…)` and `[…]`.
pub(crate) fn split_outside_brackets(text: &str, separator: fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut depth = 0usize;
    let mut previous = ' ';
    let parts = text.split(move |c: char| {
        match c {
            // The `[` of an SGR escape, however that is spelt, is closed by `m`.
            '(' | '[' => depth += 1,
            'm' if previous.is_ascii_digit() => depth = 0,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        previous = c;
        depth == 0 && separator(c)
    });
    parts.map(str::trim).filter(|part| !part.is_empty())
}

/// The text without the pair of quotes around it, if it has one.
pub(crate) fn unquote(text: &str) -> &str {
    let inside =
        |quote: char| text.strip_prefix(quote)?.strip_suffix(quote).filter(|inner| !inner.contains(quote));
    inside('"').or_else(|| inside('\'')).unwrap_or(text)
}

/// Returns true for a character that a terminal or a line-based reader would act on.
#[inline]
pub(crate) fn is_control(c: char) -> bool {
    // After the separators of lines and paragraphs come the characters that reorder text on screen.
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
