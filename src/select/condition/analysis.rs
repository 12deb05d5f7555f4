//! What can be told about a condition without a record.

use std::cmp::Ordering;

use super::name::{Name, Subject, View};
use super::scalar::Scalar;
use super::test::Test;
use super::{Condition, Node};
use crate::record::OwnKey;
use crate::{Level, Record};

/// Tests are compared in pairs, so longer conjunctions are not looked at.
const MAX_PARTS: usize = 64;

/// One test of a condition, for code that knows which values its name can have.
#[derive(Clone, Copy)]
pub(crate) struct NamedTest<'a>(pub(super) &'a Name, pub(super) &'a Test);

impl<'a> NamedTest<'a> {
    pub fn name(self) -> &'a str {
        &self.0.text
    }

    /// The values that `=`, `!=` or `in` name.
    pub fn words(self) -> Vec<String> {
        let (Test::In(literals) | Test::NotIn(literals)) = self.1 else { return Vec::new() };
        literals.iter().map(|literal| literal.value().with_text(str::to_owned).unwrap_or_default()).collect()
    }

    pub fn accepts(self, text: &str) -> bool {
        self.1.accepts(Scalar::Text(text))
    }
}

impl Condition {
    /// All its tests, in the order of writing.
    pub fn tests(&self) -> Vec<NamedTest<'_>> {
        let (mut tests, mut pending) = (Vec::new(), vec![&self.0]);
        while let Some(node) = pending.pop() {
            match node {
                Node::All(parts) | Node::Any(parts) => pending.extend(parts.iter().rev()),
                Node::Not(inner) => pending.push(inner),
                Node::Test(name, test) => tests.push(NamedTest(name, test)),
            }
        }
        tests
    }

    pub fn is_empty(&self) -> bool {
        matches!(&self.0, Node::All(parts) if parts.is_empty())
    }

    /// Returns the key bits of a field without which no record matches, or all bits if there is none.
    pub fn required_key_bits(&self) -> u64 {
        let parts = if let Node::All(parts) = &self.0 { parts } else { std::slice::from_ref(&self.0) };
        let bits = |part: &Node| {
            if let Node::Test(name @ Name { own: None, .. }, _) = part { Some(name.key_bits) } else { None }
        };
        parts.iter().find_map(bits).unwrap_or(u64::MAX)
    }

    /// The key bits of all fields that it asks about.
    pub fn key_bits(&self) -> u64 {
        self.tests().iter().filter(|test| test.0.sees_fields).fold(0, |bits, test| bits | test.0.key_bits)
    }

    /// Decides for all records that have the level and target of `site`, no unnamed values, and only fields with these key
    /// bits. Returns `None` if they differ.
    pub fn decide_for_site(&self, site: &Record, key_bits: u64) -> Option<bool> {
        self.0.decide(&|name, test| match (name.sees_fields && name.key_bits & key_bits != 0, name.own) {
            (true, _) => None,
            (false, None) => Some(false),
            (false, Some(_)) => test.decide(name, Subject { record: site, view: View::Site }),
        })
    }

    /// Returns false if no record of this level can match.
    pub fn may_match_level(&self, level: Level) -> bool {
        self.decide(Subject { record: &Record { level, ..Record::empty() }, view: View::Level })
            != Some(false)
    }

    /// Returns true if the condition reads the thread's name, which a record gets only on demand.
    pub fn reads_thread(&self) -> bool {
        self.0.find_name(&|name| name.own == Some(OwnKey::Thread)).is_some()
    }

    pub fn reads_level(&self) -> bool {
        self.0.find_name(&|name| name.own == Some(OwnKey::Level)).is_some()
    }

    /// Returns the name of a field that must equal, or be ordered against, a literal that masking cannot produce, and the test of one of its values.
    #[cfg(feature = "cli")]
    pub fn required_field(&self) -> Option<(&str, impl Fn(Scalar<'_>) -> bool)> {
        let parts = if let Node::All(parts) = &self.0 { parts } else { std::slice::from_ref(&self.0) };
        parts.iter().find_map(|part| match part {
            Node::Test(Name { own: None, text, .. }, test) if is_independent_of_masking(test) => {
                Some((text.as_str(), |value: Scalar<'_>| test.accepts(value)))
            }
            _ => None,
        })
    }

    /// Returns a name whose value comes from a call's arguments, which an `allow` rule does not see.
    pub fn name_from_arguments(&self) -> Option<&str> {
        self.0.find_name(&|name| matches!(name.own, Some(OwnKey::Message | OwnKey::Tag | OwnKey::Context)))
    }

    /// Says why no record can match, if the tests rule each other out. It takes no field for a list.
    pub fn contradiction(&self) -> Option<String> {
        self.0.contradiction()
    }
}

impl Node {
    fn find_name(&self, is_wanted: &dyn Fn(&Name) -> bool) -> Option<&str> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().find_map(|part| part.find_name(is_wanted)),
            Self::Not(inner) => inner.find_name(is_wanted),
            Self::Test(name, _) => is_wanted(name).then_some(&name.text),
        }
    }

    fn contradiction(&self) -> Option<String> {
        match self {
            Self::Any(parts) => parts.iter().map(Self::contradiction).reduce(Option::and)?,
            Self::All(parts) => parts.iter().find_map(Self::contradiction).or_else(|| {
                let parts = &parts[..parts.len().min(MAX_PARTS)];
                let name =
                    parts.iter().find_map(|first| parts.iter().find_map(|second| first.rules_out(second)))?;
                Some(format!("the tests of `{name}` rule each other out; did you mean `or`?"))
            }),
            Self::Test(name, Test::Compare { .. }) if name.text.bytes().all(|byte| byte.is_ascii_digit()) => {
                Some(format!(
                    "`{}` is read as the name of a field; put the name before the test, and the value after it",
                    name.text
                ))
            }
            _ => None,
        }
    }

    /// Returns the name that both test, if no one value of it passes both.
    fn rules_out(&self, other: &Self) -> Option<&str> {
        let Self::Test(name, test) = self else { return None };
        let (is_negated, other) =
            if let Self::Not(inner) = other { (true, &**inner) } else { (false, other) };
        let Self::Test(other_name, other) = other else { return None };
        let is_ruled_out = match (test, other) {
            // Such a name may have two values.
            _ if name != other_name || (name.own == Some(OwnKey::Id) && name.sees_fields) => false,
            (_, Test::Exists) => is_negated,
            (Test::In(literals), _) => {
                literals.iter().all(|literal| other.accepts(literal.value()) == is_negated)
            }
            (
                Test::Compare { side: Ordering::Greater, or_equal, literal: least },
                Test::Compare { side: Ordering::Less, or_equal: other_or_equal, literal: most },
            ) if !is_negated => {
                let is_ordered = !matches!(least.value(), Scalar::Text(_));
                is_ordered
                    && least.value().compare(most.value()).is_some_and(|order| {
                        order.is_gt() || (order.is_eq() && !(*or_equal && *other_or_equal))
                    })
            }
            _ => false,
        };
        is_ruled_out.then_some(&name.text)
    }
}

#[cfg(feature = "cli")]
fn is_independent_of_masking(test: &Test) -> bool {
    match test {
        Test::In(literals) => !literals
            .iter()
            .any(|literal| matches!(literal.value(), Scalar::Text(text) if text.contains('['))),
        Test::Compare { literal, .. } => !matches!(literal.value(), Scalar::Text(_)),
        _ => false,
    }
}
