//! Gives figment's values to the structs' derived `Deserialize`: a whole table, or one key by its path.
//!
//! serde stops at its first error, so checking one key at a time finds all errors, each with its own line. The same walk
//! tells which keys there are. figment's own deserializer can do neither, and using it as well adds 0.7 MB to a program.

use std::collections::btree_map;
use std::fmt::{self, Display};

use figment::value::{Num, Value};
use serde::de::value::{SeqDeserializer, StrDeserializer};
use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, Expected, IntoDeserializer, MapAccess, Unexpected,
    Visitor,
};

use crate::config::node::{float_of, integer_of};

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

/// Why no struct was made. A path never makes one, so what was found at its end travels as serde's error too.
#[derive(Debug, PartialEq)]
pub(crate) enum Answer {
    Holds(Holds),
    NoSuchKey,
    Valid,
    /// What serde expected in place of the value.
    Expected(String),
    Invalid(String),
}

/// Follows `path` into `T`. With a value, it checks that against the key; without one, it tells what the key holds.
pub(super) fn ask<T: DeserializeOwned>(path: &[&str], value: Option<&Value>) -> Answer {
    T::deserialize(Reader { path, value }).err().map_or(Answer::Valid, |answer| *answer)
}

pub(in crate::config) fn extract<T: DeserializeOwned>(table: &Value) -> Result<T, Box<Answer>> {
    T::deserialize(Reader::of(table))
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    /// The names that lead to the value.
    path: &'a [&'a str],
    value: Option<&'a Value>,
}

impl<'a> Reader<'a> {
    fn of(value: &'a Value) -> Self {
        Self { path: &[], value: Some(value) }
    }

    /// The value, if the path has reached it.
    fn value(self, holds: Holds) -> Result<&'a Value, Box<Answer>> {
        match self.path {
            [] => self.value.ok_or_else(|| Answer::Holds(holds).into()),
            _ => Err(Answer::NoSuchKey.into()),
        }
    }

    fn entries(self, keys: Option<&[&'static str]>) -> Result<Entries<'a>, Box<Answer>> {
        match self.path {
            [name, ..] if keys.is_some_and(|keys| !keys.contains(name)) => Err(Answer::NoSuchKey.into()),
            [name, path @ ..] => Ok(Entries::OnPath(name, Self { path, ..self })),
            [] => match self.value(keys.map_or(Holds::Names, |keys| Holds::Keys(keys.into())))?.as_dict() {
                Some(table) => Ok(Entries::All(table.iter(), None)),
                None => Err(Answer::Expected("a table".into()).into()),
            },
        }
    }
}

impl<'de> Deserializer<'de> for Reader<'_> {
    type Error = Box<Answer>;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        match self.value(Holds::Value)? {
            Value::String(_, text) => visitor.visit_str(text),
            Value::Char(_, character) => visitor.visit_char(*character),
            Value::Bool(_, flag) => visitor.visit_bool(*flag),
            Value::Num(_, Num::U128(number)) => visitor.visit_u128(*number),
            value @ Value::Num(_, number) => {
                match integer_of(*number).map(|whole| (u64::try_from(whole), i64::try_from(whole))) {
                    Some((Ok(whole), _)) => visitor.visit_u64(whole),
                    Some((_, Ok(whole))) => visitor.visit_i64(whole),
                    _ => visitor.visit_f64(float_of(value).unwrap_or(f64::NAN)),
                }
            }
            Value::Empty(..) => visitor.visit_none(),
            Value::Array(_, items) => visitor.visit_seq(SeqDeserializer::new(items.iter().map(Reader::of))),
            Value::Dict(_, table) => visitor.visit_map(Entries::All(table.iter(), None)),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        visitor.visit_some(self)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        visitor.visit_map(self.entries(None)?)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        visitor.visit_map(self.entries(Some(keys))?)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        words: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        visitor.visit_enum(StrDeserializer::new(self.value(Holds::Word(words))?.as_str().unwrap_or_default()))
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct newtype_struct seq tuple
        tuple_struct identifier
    }
}

impl<'de> IntoDeserializer<'de, Box<Answer>> for Reader<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

enum Entries<'a> {
    /// Just the entry that the path leads into.
    OnPath(&'a str, Reader<'a>),
    /// With the value whose name was read last.
    All(btree_map::Iter<'a, String, Value>, Option<&'a Value>),
}

impl<'a> Entries<'a> {
    fn next_name(&mut self) -> Option<&'a str> {
        match self {
            Self::OnPath(name, _) => Some(name),
            Self::All(entries, current) => entries.next().map(|(name, value)| {
                *current = Some(value);
                name.as_str()
            }),
        }
    }
}

impl<'de> MapAccess<'de> for Entries<'_> {
    type Error = Box<Answer>;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Self::Error> {
        self.next_name().map(|name| seed.deserialize(StrDeserializer::new(name))).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Self::Error> {
        let (reader, is_on_path) = match *self {
            Self::OnPath(_, reader) => (reader, true),
            Self::All(_, value) => (Reader { path: &[], value }, false),
        };
        let value = seed.deserialize(reader)?;
        if is_on_path { Err(Answer::Valid.into()) } else { Ok(value) }
    }
}

impl de::Error for Box<Answer> {
    fn custom<T: Display>(message: T) -> Self {
        Answer::Invalid(message.to_string()).into()
    }

    fn invalid_type(_: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Answer::Expected(expected.to_string()).into()
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }
}

impl std::error::Error for Answer {}

impl Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Expected(expected) => write!(f, "expected {expected}"),
            Self::Invalid(message) => f.write_str(message),
            _ => f.write_str("the settings do not fit their keys"),
        }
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
        assert_eq!(
            [true.into(), "yes".into()].map(check),
            [Answer::Valid, Answer::Expected("a boolean".into())]
        );
    }
}
