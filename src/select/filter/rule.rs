//! A filter's rule for one target, and which targets it covers.

use std::collections::HashSet;

use super::selection::Selection;
use crate::record::level::Levels;
use crate::words;
use crate::words::Invalid;

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Rule {
    pub target: String,
    pub(super) matching: Matching,
    pub(super) selection: Selection,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Matching {
    /// `wgpu` covers `wgpu::core` and not `wgpu_core`. Case is ignored, and `-` equals `_`.
    Segments,
    /// `wgpu*` covers both.
    Prefix,
    /// A case-sensitive prefix, as in env_logger. If no such rule matches a target, these rules match like `Segments`.
    RustLog,
}

impl Rule {
    pub fn parse(target: &str, selection: &str, levels: &Levels) -> Result<Self, Invalid> {
        let (path, matching) = match target.trim().strip_suffix('*') {
            Some(path) if path.ends_with("::") => (path, Matching::Segments),
            Some(path) => (path, Matching::Prefix),
            None => (target.trim(), Matching::Segments),
        };
        let segments: Vec<_> = path.trim_end_matches("::").split("::").map(str::trim).collect();
        let lacks_comma = segments[0]
            .split_once([' ', ';'])
            .is_some_and(|(first, _)| Selection::parse(first, levels).is_ok());
        let is_odd = |segment: &&str| {
            segment.is_empty()
                || segment.starts_with('-')
                || segment.contains(['[', ']', '{', '}', '=', ',', '*', ';', '|', '"', '\''])
        };
        if lacks_comma || segments.iter().any(is_odd) {
            let hint = if lacks_comma { "; a comma separates the parts of a filter" } else { "" };
            let target = words::excerpt(target.trim());
            return Err(format!("`{target}` is no target, expected a path such as `my_app::db`{hint}").into());
        }
        Ok(Self { target: segments.join("::"), matching, selection: Selection::parse(selection, levels)? })
    }

    /// The target as a filter spells it.
    #[cfg(feature = "cli")]
    pub fn name(&self) -> String {
        format!("{}{}", self.target, if self.matching == Matching::Prefix { "*" } else { "" })
    }

    /// Returns true if it is about this target or logger name, even where a longer rule decides.
    #[cfg(feature = "cli")]
    pub fn covers(&self, target: &str, name: &str) -> bool {
        find(std::slice::from_ref(self), target, name).is_some()
    }

    fn is_exact_prefix_of(&self, target: &str) -> bool {
        self.matching == Matching::RustLog && target.starts_with(&self.target)
    }

    fn covers_loosely(&self, path: &str) -> bool {
        match self.matching {
            Matching::Prefix => without_start(&self.target, path).is_some(),
            Matching::Segments | Matching::RustLog => covers(self.target.trim_end_matches("::"), path),
        }
    }

    /// Returns a key that is equal for two rules about the same target.
    pub fn target_key(&self) -> u64 {
        words::hash((self.folded_target(), self.matching == Matching::Prefix))
    }

    /// Returns the target in lower case and with `-` as `_`, so that different spellings compare equal.
    fn folded_target(&self) -> String {
        self.target.chars().map(|c| if c == '-' { '_' } else { c.to_ascii_lowercase() }).collect()
    }
}

/// Finds the rule for a record's target and logger name. The longest target wins. On a tie, a `Segments` rule wins, and
/// then the last one.
#[inline(never)]
pub(super) fn find<'a>(rules: &'a [Rule], target: &str, name: &str) -> Option<&'a Rule> {
    let has_exact = rules.iter().any(|rule| rule.is_exact_prefix_of(target));
    let applies = |rule: &&Rule| match rule.matching {
        Matching::RustLog if has_exact => rule.is_exact_prefix_of(target) || rule.covers_loosely(name),
        _ => rule.covers_loosely(target) || rule.covers_loosely(name),
    };
    rules.iter().filter(applies).max_by_key(|rule| (rule.target.len(), rule.matching == Matching::Segments))
}

/// Removes each rule that a later one for the same target replaces.
pub(super) fn drop_replaced(rules: &mut Vec<Rule>) {
    let mut later = HashSet::new();
    rules.reverse();
    rules.retain(|rule| {
        let key = |matching: Matching, target: &str| words::hash((matching as u8, target));
        let folded = rule.folded_target();
        match rule.matching {
            // `RUST_LOG` treats `Foo` and `foo` as different targets. Either one replaces a lower layer's rule for that
            // name, since such a rule ignores case.
            Matching::RustLog => {
                later.insert(key(Matching::Segments, &folded));
                later.insert(key(Matching::RustLog, &rule.target))
            }
            matching => later.insert(key(matching, &folded)),
        }
    });
    rules.reverse();
}

/// What follows `start` in `path`, if `path` begins with it. Case is ignored, and `-` equals `_`.
fn without_start<'a>(start: &str, path: &'a str) -> Option<&'a [u8]> {
    let fold = |byte: u8| if byte == b'-' { b'_' } else { byte.to_ascii_lowercase() };
    let (own, rest) = path.as_bytes().split_at_checked(start.len())?;
    start.bytes().zip(own).all(|(a, &b)| fold(a) == fold(b)).then_some(rest)
}

/// Returns true if `rule` equals `path` or its leading segments: `a::b` covers `a::b::c`, but not `a::bc`.
pub(crate) fn covers(rule: &str, path: &str) -> bool {
    matches!(without_start(rule, path), Some([] | [b':', b':', ..] | [b'.', ..]))
}
