//! Parsing JSON text into a tape.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::Value;
use super::tape::{Container, Tape, Token};
use super::writer::Writer;

impl Tape {
    /// Replaces the tape's content with the value in `json`. Returns `None` if `json` is not exactly one JSON value.
    pub fn read_json(&mut self, json: &str) -> Option<Value<'_>> {
        self.clear();
        let mut is_json = false;
        self.push_value(usize::MAX, |writer| {
            let mut source = serde_json::Deserializer::from_str(json);
            is_json = Seed(writer).deserialize(&mut source).and_then(|()| source.end()).is_ok();
            Ok(())
        });
        self.items().next().filter(|_| is_json)
    }
}

struct Seed<'w, 't>(&'w mut Writer<'t>);

impl Seed<'_, '_> {
    fn push<E>(self, token: Token) -> Result<(), E> {
        self.0.tape.tokens.push(token);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<(), D::Error> {
        source.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Seed<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        self.push(Token::Null)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<(), E> {
        self.push(Token::Bool(truth))
    }

    fn visit_i64<E>(self, number: i64) -> Result<(), E> {
        self.push(Token::Int(number))
    }

    fn visit_u64<E>(self, number: u64) -> Result<(), E> {
        self.push(Token::Uint(number))
    }

    fn visit_f64<E>(self, number: f64) -> Result<(), E> {
        self.push(Token::Float(number))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        self.0.text(text).map_err(E::custom)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let opened = self.0.open(Container::List);
        while items.next_element_seed(Seed(self.0))?.is_some() {}
        self.0.close(opened).map_err(de::Error::custom)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let opened = self.0.open(Container::Map);
        while entries.next_key_seed(Seed(self.0))?.is_some() {
            if let Some(key) = self.0.tape.tokens.last_mut()
                && let Token::Text(span) = *key
            {
                *key = Token::Key(span);
            }
            entries.next_value_seed(Seed(self.0))?;
        }
        self.0.close(opened).map_err(de::Error::custom)?;
        let (map, end) = (Value { tape: self.0.tape, index: opened }, self.0.tape.tokens.len());
        let text = |key| map.get(key).and_then(Value::as_str);
        if end - opened == 7
            && text("message").is_some()
            && text("name").zip(text("stack")).is_some_and(|(name, stack)| stack.starts_with(name))
        {
            self.0.tape.tokens[opened] = Token::Container(Container::Error, end as u32);
        }
        Ok(())
    }
}
