//! Values that are parsed from text while serde reads them, such as filters, patterns and sizes.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use figment::value::Value;
use serde::de::{self, Deserialize, Deserializer, Unexpected};

use crate::config::environment::Environment;
use crate::format::layout::Layout;
use crate::format::style::Palette;
use crate::record::level::Levels;
use crate::words::Invalid;

pub(crate) type Table<T> = BTreeMap<String, T>;

/// The names that the program has registered, which a config may use.
#[derive(Clone, Default)]
pub(crate) struct Registered {
    pub sinks: Vec<String>,
    pub formatters: Vec<String>,
    /// True where the program's names are not known, as in the command. A name then passes unless it looks like a
    /// misspelling of a built-in one.
    pub accepts_unknown: bool,
}

/// The names that a value may refer to.
#[derive(Default)]
pub(crate) struct Definitions {
    pub levels: Levels,
    pub palette: Palette,
    pub formats: Table<Layout>,
    pub registered: Registered,
    pub environment: Environment,
    /// Why the last value was not valid. A serde error could carry only one message, and no suggestion.
    errors: RefCell<Vec<Invalid>>,
}

// `Deserialize` takes no arguments, so the definitions reach it through the thread.
scoped_tls::scoped_thread_local!(static DEFINITIONS: Definitions);

impl Definitions {
    pub fn new(registered: Registered, environment: Environment) -> Self {
        Self { registered, environment, ..Self::default() }
    }
    /// Runs serde with these definitions.
    pub fn apply<T>(&self, deserialize: impl FnOnce() -> T) -> T {
        DEFINITIONS.set(self, deserialize)
    }

    pub fn take_errors(&self) -> Vec<Invalid> {
        self.errors.take()
    }
}

pub(crate) enum ParseError {
    /// The value is not what [`Parse::EXPECTED`] says.
    Unexpected,
    Invalid(Vec<Invalid>),
}

impl<T: Into<Invalid>> From<T> for ParseError {
    fn from(error: T) -> Self {
        Self::Invalid(vec![error.into()])
    }
}

pub(crate) trait Parse: Sized {
    /// Follows "expected" in an error.
    const EXPECTED: &str = "text";

    fn parse(text: &str, definitions: &Definitions) -> Result<Self, ParseError>;

    /// The text that a value of another type stands for, as the number 5000 does for a size.
    fn text_of(_: &Value) -> Option<String> {
        None
    }
}

/// A value with the text that it was parsed from.
pub(crate) struct Parsed<T>(Arc<(String, T)>);

impl<T> Parsed<T> {
    pub fn new(text: &str, value: T) -> Self {
        Self(Arc::new((text.into(), value)))
    }

    pub fn text(&self) -> &str {
        &self.0.0
    }
}

impl<'de, T: Parse> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let unexpected = || de::Error::invalid_type(Unexpected::Other("another value"), &T::EXPECTED);
        let text = match <Value as Deserialize>::deserialize(deserializer)? {
            Value::String(_, text) => text,
            other => T::text_of(&other).ok_or_else(unexpected)?,
        };
        let parse = |definitions: &Definitions| match T::parse(&text, definitions) {
            Ok(value) => Ok(Self::new(&text, value)),
            Err(ParseError::Unexpected) => Err(unexpected()),
            Err(ParseError::Invalid(errors)) => {
                let message = errors.iter().map(Invalid::to_string).collect::<Vec<_>>().join("; ");
                definitions.errors.replace(errors);
                Err(de::Error::custom(message))
            }
        };
        if DEFINITIONS.is_set() { DEFINITIONS.with(parse) } else { parse(&Definitions::default()) }
    }
}

impl<T> Deref for Parsed<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.1
    }
}

impl<T> Clone for Parsed<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> PartialEq for Parsed<T> {
    fn eq(&self, other: &Self) -> bool {
        self.text() == other.text()
    }
}

impl<T> Eq for Parsed<T> {}

impl<T> fmt::Debug for Parsed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text().fmt(f)
    }
}

/// A table of parsed values. It keeps their texts as a table too, which getters lend out.
pub(crate) struct ParsedTable<T> {
    pub values: Table<Parsed<T>>,
    pub texts: Table<String>,
}

impl<'de, T: Parse> Deserialize<'de> for ParsedTable<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let values = Table::<Parsed<T>>::deserialize(deserializer)?;
        Ok(Self {
            texts: values.iter().map(|(name, value)| (name.clone(), value.text().into())).collect(),
            values,
        })
    }
}

impl<T> Default for ParsedTable<T> {
    fn default() -> Self {
        Self { values: Table::new(), texts: Table::new() }
    }
}

impl<T> Clone for ParsedTable<T> {
    fn clone(&self) -> Self {
        Self { values: self.values.clone(), texts: self.texts.clone() }
    }
}
