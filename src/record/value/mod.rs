//! Logged values. Each is read from the user's type once, onto a flat tape that all outputs share.

pub(crate) mod capture;

pub(crate) mod json;
mod mask;
mod packed;
#[cfg(feature = "read")]
mod parse;
pub(crate) mod plain;
mod serializer;
mod tape;
mod writer;

use std::fmt;

use serde::ser::{Serialize, Serializer};

#[cfg(feature = "read")]
pub(crate) use tape::Container;
pub(crate) use tape::{Tape, key_bit};
#[cfg(feature = "tracing")]
pub(crate) use writer::Outcome;
#[cfg(any(feature = "log", feature = "tracing", feature = "read"))]
pub(crate) use writer::Writer;
pub(crate) use writer::{CUT_MARK, MAX_DEPTH, write_capped};

/// The text that replaces a redacted value.
pub(crate) const MASK: &str = "[REDACTED]";

/// A value or a field of a [`Record`](crate::Record), after redaction.
///
/// It implements `Serialize`. `Display` writes it as JSON, except that a string is written without quotes or escapes.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    tape: &'a Tape,
    index: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind<'a> {
    Null,
    Bool(bool),
    Int(i64),
    Uint(u64),
    Float(f64),
    /// The digits of an integer beyond 64 bits.
    Big(&'a str),
    Text(&'a str),
    List,
    Map,
    /// A map of `name`, `message` and `stack`.
    Error,
}

impl<'a> Value<'a> {
    /// Returns the text if the value is a string.
    pub fn as_str(self) -> Option<&'a str> {
        if let Kind::Text(text) = self.kind() { Some(text) } else { None }
    }

    /// Returns the value if it is a `bool`.
    pub fn as_bool(self) -> Option<bool> {
        if let Kind::Bool(truth) = self.kind() { Some(truth) } else { None }
    }

    /// Returns the value if it is an integer that fits in an `i64`.
    pub fn as_i64(self) -> Option<i64> {
        self.integer()?.try_into().ok()
    }

    /// Returns the value if it is an integer that fits in a `u64`.
    pub fn as_u64(self) -> Option<u64> {
        self.integer()?.try_into().ok()
    }

    /// The number, whether it was logged as a float or as an integer.
    pub fn as_f64(self) -> Option<f64> {
        if let Kind::Float(number) = self.kind() {
            Some(number)
        } else {
            self.integer().map(|number| number as f64)
        }
    }

    /// Whether it is `None` or `()`.
    pub fn is_null(self) -> bool {
        matches!(self.kind(), Kind::Null)
    }

    /// Whether it was captured as an error. It then has the entries `name`, `message` and `stack`.
    pub fn is_error(self) -> bool {
        matches!(self.kind(), Kind::Error)
    }

    /// Returns the entry named `key`, if the value is a struct, map or error that has one.
    #[inline]
    pub fn get(self, key: &str) -> Option<Value<'a>> {
        (self.key_bits() & key_bit(key) != 0).then(|| self.search(key))?
    }

    /// Has the [`key_bit`] of each key. Only a parsed object knows them, and any other value has all bits.
    #[inline]
    pub(crate) fn key_bits(self) -> u64 {
        if self.index == 0 && self.tape.key_bits != 0 { self.tape.key_bits } else { u64::MAX }
    }

    fn search(self, key: &str) -> Option<Value<'a>> {
        self.entries().find(|(name, _)| *name == key).map(|(_, value)| value)
    }

    /// The items of a list; none for other values.
    pub fn items(self) -> impl Iterator<Item = Value<'a>> + Clone {
        self.tape.items_in(self.children(matches!(self.kind(), Kind::List)))
    }

    /// The entries of a struct, map or error; none for other values.
    pub fn entries(self) -> impl Iterator<Item = (&'a str, Value<'a>)> + Clone {
        self.tape.entries_in(self.children(matches!(self.kind(), Kind::Map | Kind::Error)))
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind<'a> {
        self.tape.kind(self.index)
    }

    /// Returns an error as `Name: message`, with a line for each cause.
    pub(crate) fn stack(self) -> &'a str {
        self.get("stack").and_then(Value::as_str).unwrap_or_default()
    }

    fn integer(self) -> Option<i128> {
        match self.kind() {
            Kind::Int(number) => Some(number.into()),
            Kind::Uint(number) => Some(number.into()),
            Kind::Big(digits) => digits.parse().ok(),
            _ => None,
        }
    }

    fn children(self, wanted: bool) -> std::ops::Range<usize> {
        if wanted { self.index + 1..self.tape.end_of(self.index) } else { 0..0 }
    }
}

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::{SerializeMap, SerializeSeq};
        match self.kind() {
            Kind::Null => serializer.serialize_unit(),
            Kind::Bool(truth) => serializer.serialize_bool(truth),
            Kind::Int(number) => serializer.serialize_i64(number),
            Kind::Uint(number) => serializer.serialize_u64(number),
            Kind::Float(number) => serializer.serialize_f64(number),
            Kind::Big(text) | Kind::Text(text) => serializer.serialize_str(text),
            Kind::List => {
                let mut list = serializer.serialize_seq(Some(self.items().count()))?;
                self.items().try_for_each(|item| list.serialize_element(&item))?;
                list.end()
            }
            Kind::Map | Kind::Error => {
                let mut map = serializer.serialize_map(Some(self.entries().count()))?;
                self.entries().try_for_each(|(key, value)| map.serialize_entry(key, &value))?;
                map.end()
            }
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            Kind::Text(text) | Kind::Big(text) => f.pad(text),
            _ => fmt::Debug::fmt(self, f),
        }
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        json::write_value(*self, &mut text);
        f.pad(&text)
    }
}
