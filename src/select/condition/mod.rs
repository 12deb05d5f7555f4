//! The language that selects records: `level >= warn and not target like "hyper*"`.

mod analysis;
mod name;
mod parse;
mod scalar;
mod test;
#[cfg(feature = "cli")]
mod usage;

pub(crate) use self::name::{Name, Subject, View, may_have_field};
pub(crate) use self::scalar::Scalar;
use self::test::Test;
#[cfg(feature = "cli")]
pub(crate) use self::usage::Usage;
use crate::Record;

/// A parsed condition. Running it allocates nothing.
pub(crate) struct Condition(Node);

enum Node {
    All(Vec<Node>),
    Any(Vec<Node>),
    Not(Box<Node>),
    Test(Name, Test),
}

/// The condition that every record meets.
impl Default for Condition {
    fn default() -> Self {
        Self(Node::All(Vec::new()))
    }
}

impl Condition {
    pub fn matches(&self, record: &Record) -> bool {
        self.decide(Subject { record, view: View::Stored }) == Some(true)
    }

    /// Returns `None` if the answer depends on something that the subject's view does not know yet.
    #[inline]
    pub fn decide(&self, subject: Subject<'_>) -> Option<bool> {
        self.0.decide(&|name, test| test.decide(name, subject))
    }
}

impl Node {
    /// `of_test` answers each test.
    fn decide(&self, of_test: &impl Fn(&Name, &Test) -> Option<bool>) -> Option<bool> {
        let (parts, decisive) = match self {
            Self::Test(name, test) => return of_test(name, test),
            Self::Not(inner) => return inner.decide(of_test).map(|truth| !truth),
            Self::All(parts) => (parts, false),
            Self::Any(parts) => (parts, true),
        };
        let mut answer = Some(!decisive);
        for part in parts {
            match part.decide(of_test) {
                Some(truth) if truth == decisive => return Some(decisive),
                Some(_) => {}
                None => answer = None,
            }
        }
        answer
    }
}
