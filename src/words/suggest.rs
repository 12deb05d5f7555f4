//! Messages for a word that is not known, with the word that was probably meant.

use std::fmt;

use super::{fold, foreign, prefix};

/// Why a text is not valid.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Invalid {
    pub cause: String,
    /// The word that was probably meant.
    pub suggestion: Option<String>,
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.cause, suggestion(self.suggestion.as_deref()))
    }
}

impl From<String> for Invalid {
    fn from(cause: String) -> Self {
        Self { cause, suggestion: None }
    }
}

impl From<&str> for Invalid {
    fn from(cause: &str) -> Self {
        cause.to_owned().into()
    }
}

impl From<Invalid> for String {
    fn from(invalid: Invalid) -> Self {
        invalid.to_string()
    }
}

/// These bound the work for one suggestion, since users' own names are among the candidates.
const MAX_WORD: usize = 80;
const MAX_CANDIDATES: usize = 1000;

/// Returns true if `word` is `known` with a few letters wrong, missing or swapped.
pub(crate) fn is_typo(word: &str, known: &str) -> bool {
    let (word, known) = (fold(prefix(word, MAX_WORD)), fold(prefix(known, MAX_WORD)));
    strsim::osa_distance(&word, &known) <= (known.chars().count() / 4).clamp(1, 2)
}

/// The candidate that `word` is most likely a slip for.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    nearest_of(word, &mut candidates.into_iter())
}

/// It is not generic, so that a program has one copy.
fn nearest_of<'a>(word: &str, candidates: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    if word.is_empty() || word.len() > MAX_WORD {
        return None;
    }
    let word = fold(word);
    let allowed = (word.chars().count() / 3).max(1) + usize::from(word.len() == 5);
    let scored = candidates.take(MAX_CANDIDATES).filter_map(|candidate| {
        let folded = fold(prefix(candidate, 2 * MAX_WORD));
        let part_of = word.len() >= 3 && (folded.starts_with(&word) || folded.ends_with(&word));
        let may_be_near = part_of || word.chars().count().abs_diff(folded.chars().count()) <= allowed;
        let distance = may_be_near.then(|| strsim::osa_distance(&word, &folded))?;
        (distance <= allowed || part_of).then_some((distance, candidate))
    });
    scored.min_by_key(|(distance, _)| *distance).map(|(_, candidate)| candidate)
}

/// The error for a word that is not one of `candidates`.
pub(crate) fn unknown<'a>(
    what: &str,
    word: &str,
    expected: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Invalid {
    unknown_among(what, word, expected, &mut candidates.into_iter())
}

fn unknown_among(
    what: &str,
    word: &str,
    expected: &str,
    candidates: &mut dyn Iterator<Item = &str>,
) -> Invalid {
    let candidates: Vec<_> = candidates.take(MAX_CANDIDATES).collect();
    let translated = foreign::our_word(what, word).filter(|ours| candidates.contains(ours));
    let near = translated.or_else(|| nearest(word, candidates)).filter(|near| *near != word);
    Invalid {
        cause: format!("unknown {what} `{}`, expected {expected}", excerpt(word)),
        suggestion: near.map(Into::into),
    }
}

/// The end of a message that suggests the word `meant`. It is empty if there is no such word.
pub(crate) fn suggestion(meant: Option<&str>) -> String {
    meant.map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default()
}

/// Like [`unknown`], for a list short enough to spell out.
pub(crate) fn not_one_of(what: &str, word: &str, candidates: &[&str]) -> Invalid {
    unknown(what, word, &format!("one of {}", candidates.join(", ")), candidates.iter().copied())
}

/// The start of a text, short enough to quote.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
