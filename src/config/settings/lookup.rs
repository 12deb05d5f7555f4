//! Asks a struct's derived `Deserialize` about one key, so that no list of keys has to be kept by hand.
//!
//! serde stops at its first error. Giving it one key at a time finds all errors, each with its own line.

use figment::value::Value;
use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, MapAccess, Visitor};

/// What a key holds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Holds {
    /// A table with these keys.
    Keys(Vec<&'static str>),
    /// A table whose names users choose.
    Names,
    /// One of these words.
    Word(&'static [&'static str]),
    Value,
}

impl Holds {
    pub fn is_table(&self) -> bool {
        matches!(self, Self::Keys(_) | Self::Names)
    }
}

/// Where following a path has ended. It travels as serde's error, since no struct is ever finished.
#[derive(Debug)]
pub(super) enum Answer {
    Holds(Holds),
    Checked(Option<Box<figment::Error>>),
    NoSuchKey,
}

/// Follows `path` into `T`. With a value, it checks that against the key; without one, it tells what the key holds.
pub(super) fn ask<T: DeserializeOwned>(path: &[&str], value: Option<&Value>) -> Answer {
    T::deserialize(Question { path, value }).err().unwrap_or(Answer::NoSuchKey)
}

struct Question<'a> {
    path: &'a [&'a str],
    value: Option<&'a Value>,
}

impl Question<'_> {
    fn end(&self, holds: Holds) -> Answer {
        if self.path.is_empty() { Answer::Holds(holds) } else { Answer::NoSuchKey }
    }
}

impl<'de> Deserializer<'de> for Question<'_> {
    type Error = Answer;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Answer> {
        Err(self.end(Holds::Value))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Answer> {
        visitor.visit_some(self)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Answer> {
        if self.path.is_empty() { Err(self.end(Holds::Names)) } else { visitor.visit_map(self) }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Answer> {
        match self.path.first() {
            Some(key) if keys.contains(key) => visitor.visit_map(self),
            Some(_) => Err(Answer::NoSuchKey),
            None => Err(self.end(Holds::Keys(keys.into()))),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        words: &'static [&'static str],
        _: V,
    ) -> Result<V::Value, Answer> {
        Err(self.end(Holds::Word(words)))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct newtype_struct seq tuple
        tuple_struct identifier ignored_any
    }
}

impl<'de> MapAccess<'de> for Question<'_> {
    type Error = Answer;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Answer> {
        self.path.first().map(|name| seed.deserialize(StrDeserializer::new(name))).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Answer> {
        match (self.path.get(1..).unwrap_or_default(), self.value) {
            ([], Some(value)) => Err(Answer::Checked(seed.deserialize(value).err().map(Box::new))),
            (path, value) => seed.deserialize(Question { path, value }),
        }
    }
}

impl de::Error for Answer {
    fn custom<T>(_: T) -> Self {
        Self::NoSuchKey
    }
}

impl std::error::Error for Answer {}

impl std::fmt::Display for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{self:?}")
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[derive(serde::Deserialize)]
    #[allow(dead_code)]
    struct Sample {
        on: bool,
        inner: Option<BTreeMap<String, Sample>>,
    }

    fn holds(path: &[&str]) -> Option<Holds> {
        if let Answer::Holds(holds) = ask::<Sample>(path, None) { Some(holds) } else { None }
    }

    #[test]
    fn a_path_leads_through_structs_options_and_maps() {
        assert_eq!(holds(&["inner", "any name"]), Some(Holds::Keys(vec!["on", "inner"])));
        assert_eq!(holds(&["inner"]), Some(Holds::Names));
        assert_eq!(holds(&["inner", "a", "on"]), Some(Holds::Value));
        assert_eq!([holds(&["off"]), holds(&["on", "x"])], [None, None]);
    }

    #[test]
    fn a_value_is_checked_though_other_keys_are_missing() {
        let check = |value: Value| ask::<Sample>(&["inner", "a", "on"], Some(&value));
        assert!(matches!(check(true.into()), Answer::Checked(None)));
        assert!(matches!(check("yes".into()), Answer::Checked(Some(_))));
    }
}
