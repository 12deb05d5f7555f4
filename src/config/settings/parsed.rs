//! Values that are parsed from text while serde reads them, such as filters, patterns and sizes.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;

use std::ops::Deref;
use std::sync::Arc;

use figment::value::Value;
use serde::de::{self, Deserialize, Deserializer, MapAccess, Unexpected, Visitor};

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
    pub formats: Named<Layout>,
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
        let value = <Value as Deserialize>::deserialize(deserializer)?;
        let (text, mut parsed) = (value.as_str().map(String::from).or_else(|| T::text_of(&value)), None);
        let message = text.and_then(|text| {
            with_definitions(&mut |definitions| {
                T::parse(&text, definitions).map(|value| parsed = Some(Self::new(&text, value)))
            })
        });
        parsed.ok_or_else(|| error(message, T::EXPECTED))
    }
}

/// Returns the message of an error that has one.
fn with_definitions(parse: &mut dyn FnMut(&Definitions) -> Result<(), ParseError>) -> Option<String> {
    let mut parse = |definitions: &Definitions| {
        let Err(ParseError::Invalid(errors)) = parse(definitions) else { return None };
        let message = errors.iter().map(Invalid::to_string).collect::<Vec<_>>().join("; ");
        definitions.errors.replace(errors);
        Some(message)
    };
    if DEFINITIONS.is_set() { DEFINITIONS.with(parse) } else { parse(&Definitions::default()) }
}

pub(super) fn error<E: de::Error>(message: Option<String>, expected: &str) -> E {
    message.map_or_else(|| E::invalid_type(Unexpected::Other("another value"), &expected), E::custom)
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

/// A table as a list, sorted by name. A `BTreeMap` would add 10 kB to a program for each type of value.
#[derive(Clone)]
pub(crate) struct Named<T>(pub Vec<(String, T)>);

impl<T> Named<T> {
    pub fn get(&self, name: &str) -> Option<&T> {
        self.0.binary_search_by(|(own, _)| own.as_str().cmp(name)).ok().map(|index| &self.0[index].1)
    }

    pub fn insert(&mut self, name: &str, value: T) {
        match self.0.binary_search_by(|(own, _)| own.as_str().cmp(name)) {
            Ok(index) => self.0[index].1 = value,
            Err(index) => self.0.insert(index, (name.into(), value)),
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for Named<T> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a table")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = entries.next_entry::<String, T>()? {
            self.insert(&name, value);
        }
        Ok(self)
    }
}

/// A table of parsed values. It keeps their texts as a table too, which getters lend out.
pub(crate) struct ParsedTable<T> {
    pub values: Named<Parsed<T>>,
    pub texts: Table<String>,
}

impl<'de, T: Parse> Deserialize<'de> for ParsedTable<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (values, mut texts) = (Named::<Parsed<T>>::deserialize(deserializer)?, Table::new());
        for (name, value) in &values.0 {
            texts.insert(name.clone(), value.text().into());
        }
        Ok(Self { values, texts })
    }
}

impl<T> Default for ParsedTable<T> {
    fn default() -> Self {
        Self { values: Named::default(), texts: Table::new() }
    }
}

impl<T> Clone for ParsedTable<T> {
    fn clone(&self) -> Self {
        Self { values: self.values.clone(), texts: self.texts.clone() }
    }
}
