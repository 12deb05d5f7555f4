//! The tests that a condition applies to a name.

use std::cmp::Ordering;

use super::name::{Name, Subject};
use super::scalar::Scalar;

pub(super) enum Test {
    Exists,
    In(Vec<Literal>),
    /// The name exists, and none of its values is among these.
    NotIn(Vec<Literal>),
    Compare {
        side: Ordering,
        or_equal: bool,
        literal: Literal,
    },
    Contains(String),
    Like(wildmatch::WildMatch),
    #[cfg(feature = "regex")]
    Matches(regex::Regex),
}

pub(super) enum Literal {
    Text(String),
    Typed(Scalar<'static>),
}

impl Literal {
    #[inline]
    pub fn value(&self) -> Scalar<'_> {
        match self {
            Self::Text(text) => Scalar::Text(text),
            Self::Typed(value) => *value,
        }
    }
}

impl Test {
    #[inline]
    pub fn decide(&self, name: &Name, subject: Subject<'_>) -> Option<bool> {
        if name.is_unknown_in(subject) {
            return None;
        }
        if let Some(value) = name.only_value(subject) {
            return Some(self.accepts(value));
        }
        let is_negative = matches!(self, Self::NotIn(_));
        let mut exists = false;
        let is_found = name.search(subject, &mut |value| {
            exists = true;
            self.accepts(value) != is_negative
        });
        Some(exists && is_found != is_negative)
    }

    #[inline]
    pub fn accepts(&self, value: Scalar<'_>) -> bool {
        let is_among = |literals: &[Literal]| literals.iter().any(|literal| value.equals(literal.value()));
        let has_text = |test: &dyn Fn(&str) -> bool| value.with_text(test) == Some(true);
        match self {
            Self::Exists => true,
            Self::In(literals) => is_among(literals),
            Self::NotIn(literals) => !is_among(literals),
            Self::Compare { side, or_equal, literal } => value
                .compare(literal.value())
                .is_some_and(|order| order == *side || (*or_equal && order.is_eq())),
            Self::Contains(part) => has_text(&|text| text.contains(part.as_str())),
            Self::Like(pattern) => has_text(&|text| pattern.matches(text)),
            #[cfg(feature = "regex")]
            Self::Matches(expression) => has_text(&|text| expression.is_match(text)),
        }
    }
}
