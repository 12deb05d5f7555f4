//! Comparing and cutting the words that users type.

mod foreign;
mod recent;
mod sort;
mod suggest;

pub(crate) use recent::{RecentSet, hash};
pub(crate) use sort::sort_by;
pub(crate) use suggest::{DID_YOU_MEAN, excerpt, is_typo, nearest, not_one_of, suggestion, unknown};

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

/// Replaces each `%XX` by its byte. Any other `%` stays.
pub(crate) fn percent_decode(text: &str) -> Vec<u8> {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece
            .get(..2)
            .filter(|code| !code.starts_with('+'))
            .and_then(|code| u8::from_str_radix(code, 16).ok())
        {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece[2..].bytes())),
            None => bytes.extend(b"%".iter().copied().chain(piece.bytes())),
        }
    }
    bytes
}

/// Returns true if all of `text` matches `pattern`, in which `*` stands for any text and `?` for one character.
pub(crate) fn matches_wildcards(pattern: &str, text: &str) -> bool {
    let (mut pattern, mut text) = (pattern.chars(), text.chars());
    // Only the last star ever needs to take more text.
    let mut after_star = None;
    loop {
        let before = text.clone();
        match (pattern.next(), text.next()) {
            (None, None) => return true,
            (Some('*'), _) if pattern.as_str().is_empty() => return true,
            (Some('*'), _) => (after_star, text) = (Some((pattern.clone(), before.clone())), before),
            (Some(wanted), Some(found)) if wanted == found || wanted == '?' => {}
            _ => match &mut after_star {
                Some((rest, start)) if !start.as_str().is_empty() => {
                    start.next();
                    (pattern, text) = (rest.clone(), start.clone());
                }
                _ => return false,
            },
        }
    }
}

/// Returns true for a character that a terminal or a line-based reader would act on.
#[inline]
pub(crate) fn is_control(c: char) -> bool {
    // After the separators of lines and paragraphs come the characters that reorder text on screen.
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
