//! A set of fields, for a logger or a scope.

use std::fmt;

use super::value::capture::Capture;
use super::value::{Tape, Value};

/// The size in bytes at which a scope's field is truncated. The limit on a record's size applies later.
pub(crate) const MAX_FIELD_SIZE: usize = 16 << 20;

/// Named values, made by [`fields!`](crate::fields), for [`Logger::with`](crate::Logger::with).
#[derive(Clone, Default)]
pub struct Fields(pub(crate) Tape);

impl Fields {
    pub(crate) fn capture(named: &[(&str, &dyn Capture)]) -> Self {
        let mut tape = Tape::default();
        for (key, value) in named.iter() {
            tape.push_field(key, MAX_FIELD_SIZE, |writer| value.capture(writer));
        }
        Self(tape)
    }

    /// Iterates over the names and values.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Value<'_>)> {
        self.0.entries()
    }
}

/// Shows only the names, since the values have not been redacted yet.
impl fmt::Debug for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(|(key, _)| key)).finish()
    }
}

/// For fields whose names are known only at run time.
impl<K: AsRef<str>, V: serde::Serialize> FromIterator<(K, V)> for Fields {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut tape = Tape::default();
        for (key, value) in pairs {
            tape.push_field(key.as_ref(), MAX_FIELD_SIZE, |writer| value.serialize(writer));
        }
        Self(tape)
    }
}
