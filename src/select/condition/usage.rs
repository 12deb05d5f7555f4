//! Whether records have what a condition asks about, so that a misspelt name does not look like an empty result.

use super::Condition;
use super::analysis::NamedTest;
use super::name::{Name, Subject, View};
use super::scalar::Scalar;
use super::test::Test;
use crate::Record;

/// One use of a name.
#[derive(Clone)]
pub(crate) struct Usage {
    pub name: Name,
    /// What the name is compared with, unless that is text, which any value may be.
    literal: Option<Scalar<'static>>,
    pub is_found: bool,
    pub is_comparable: bool,
}

impl Usage {
    pub fn of(name: Name) -> Self {
        Self { name, literal: None, is_found: false, is_comparable: false }
    }

    pub fn of_number(name: Name) -> Self {
        Self { literal: Some(Scalar::Null), ..Self::of(name) }
    }

    pub fn look_at(&mut self, record: &Record) {
        let fits = |value: Scalar<'_>| match self.literal {
            None => true,
            Some(Scalar::Null) => [Scalar::Integer(0), Scalar::Duration(0.0)]
                .into_iter()
                .any(|number| value.compare(number).is_some()),
            Some(literal) => value.compare(literal).is_some(),
        };
        self.is_comparable = self.is_comparable
            || self.name.search(Subject { record, view: View::Stored }, &mut |value| {
                self.is_found = true;
                fits(value)
            });
    }

    /// The type that no value had.
    pub fn wanted_type(&self) -> &'static str {
        if matches!(self.literal, Some(Scalar::Duration(_))) { "a duration" } else { "a number" }
    }
}

impl Condition {
    pub fn usages(&self) -> Vec<Usage> {
        let usage = |NamedTest(name, test)| {
            let literal = match test {
                Test::Compare { literal, .. } => Some(literal.value()),
                Test::In(literals) if literals.len() == 1 => Some(literals[0].value()),
                _ => None,
            };
            let literal = match literal {
                Some(Scalar::Integer(_) | Scalar::Float(_)) => Some(Scalar::Integer(0)),
                Some(Scalar::Duration(_)) => Some(Scalar::Duration(0.0)),
                _ => None,
            };
            Usage { literal, ..Usage::of(name.clone()) }
        };
        self.tests().into_iter().map(usage).collect()
    }
}
