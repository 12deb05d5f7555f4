//! Masking values by the names that lead to them.

use crate::record::value::{MAX_DEPTH, Tape};

/// The patterns of `redact`, in lower case.
#[derive(Default)]
pub(crate) struct Redactor(Vec<String>);

impl Redactor {
    pub fn new(patterns: &[String]) -> Self {
        Self(patterns.iter().map(|pattern| pattern.trim().to_lowercase()).collect())
    }

    #[inline]
    pub fn is_off(&self) -> bool {
        self.0.is_empty()
    }

    /// `path` is working space.
    pub fn apply(&self, tape: &mut Tape, path: &mut String) {
        if !self.is_off() {
            path.clear();
            tape.mask_where(path, &|path| self.matches(path));
        }
    }

    /// Whether a pattern is the last names of the path, which has a dot before each name.
    fn matches(&self, path: &str) -> bool {
        let mut tails = path.rmatch_indices('.').take(MAX_DEPTH).map(|(dot, _)| &path[dot + 1..]);
        tails.any(|tail| self.0.iter().any(|pattern| glob(pattern, tail)))
    }
}

/// Whether `text` is the pattern, in which `*` stands for any text.
fn glob(pattern: &str, text: &str) -> bool {
    let Some((first, later)) = pattern.split_once('*') else { return pattern == text };
    let (middle, last) = later.rsplit_once('*').unwrap_or(("", later));
    let between = text.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    between.is_some_and(|rest| {
        middle.split('*').try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1)).is_some()
    })
}
