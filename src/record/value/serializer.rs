//! The serde `Serializer` of [`Writer`]. It writes any `Serialize` value to the tape, in the shape it would have in
//! JSON.

use std::fmt::{self, Display};

use serde::ser::{self, Serialize, Serializer};

use super::tape::{Container, Token};
use super::writer::{MAX_DEPTH, Outcome, Stop, Writer};
use super::{Value, json};

/// Limits recursion through `Option`s and newtypes, which open no container and so do not count towards `MAX_DEPTH`.
const MAX_ANCESTORS: usize = 4 * MAX_DEPTH;
const TOO_DEEP: &str = "[Too Deep]";

impl Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if let Self::Failed(cause) = self { cause } else { "the record is too large" })
    }
}

impl std::error::Error for Stop {}

impl ser::Error for Stop {
    fn custom<T: Display>(cause: T) -> Self {
        Self::Failed(cause.to_string().into())
    }
}

impl Writer<'_> {
    fn child<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        if !self.enter((std::ptr::from_ref(value).cast::<u8>().addr(), std::any::type_name::<T>()))? {
            return Ok(());
        }
        let (start, is_deepest) = (self.tape.tokens.len(), self.depth >= MAX_DEPTH);
        let outcome = value.serialize(&mut *self);
        self.tape.ancestors.pop();
        // At the depth limit a scalar is allowed, but `Compound::open` refuses a list or a map. serde does not say in
        // advance which a value is, so the refusal is detected afterwards.
        if is_deepest && outcome.is_err() && self.tape.tokens.len() == start {
            return self.text(TOO_DEEP);
        }
        outcome
    }

    /// Returns true if the value may be serialized. For a cycle or too deep a nesting, writes a placeholder instead.
    fn enter(&mut self, identity: (usize, &'static str)) -> Result<bool, Stop> {
        self.check_room()?;
        if self.tape.ancestors.contains(&identity) {
            self.text("[Circular Reference]")?;
        } else if self.tape.ancestors.len() >= MAX_ANCESTORS {
            self.text(TOO_DEEP)?;
        } else {
            self.tape.ancestors.push(identity);
            return Ok(true);
        }
        Ok(false)
    }

    /// Turns the value from `start` on into a key, whatever its type.
    fn make_key(&mut self, start: usize) {
        let (mut digits, mut text) = (itoa::Buffer::new(), String::new());
        let key = match self.tape.tokens[start] {
            Token::Text(span) | Token::Big(span) => return self.tape.tokens[start] = Token::Key(span),
            Token::Int(number) => digits.format(number),
            Token::Uint(number) => digits.format(number),
            _ => {
                json::write_value(Value { tape: self.tape, index: start }, &mut text);
                text.trim_matches('"')
            }
        };
        self.tape.tokens.truncate(start);
        self.key(key);
    }

    /// serde_json and toml pass some numbers, raw JSON and dates to their own serializers as a struct with one private
    /// key. This replaces such a struct with the value inside it.
    #[cold]
    fn unwrap_private(&mut self, opened: usize) {
        let [_, Token::Key(key), Token::Text(span)] = self.tape.tokens[opened..] else { return };
        let text = self.tape.str(span);
        let token = match self.tape.str(key) {
            "$serde_json::private::Number" if text.contains(['.', 'e', 'E']) => {
                text.parse().map_or(Token::Text(span), Token::Float)
            }
            "$serde_json::private::Number" => {
                text.parse().map(Token::Uint).or(text.parse().map(Token::Int)).unwrap_or(Token::Big(span))
            }
            "$serde_json::private::RawValue" | "$__toml_private_datetime" => Token::Text(span),
            _ => return,
        };
        self.tape.tokens.truncate(opened);
        self.tape.tokens.push(token);
    }

    fn open_variant(&mut self, variant: &str) -> Option<usize> {
        let opened = self.open(Container::Map);
        self.key(variant);
        Some(opened)
    }
}

pub struct Compound<'w, 't> {
    writer: &'w mut Writer<'t>,
    opened: usize,
    variant: Option<usize>,
    is_private: bool,
}

impl<'w, 't> Compound<'w, 't> {
    fn open(writer: &'w mut Writer<'t>, container: Container, variant: Option<&str>) -> Result<Self, Stop> {
        if writer.depth >= MAX_DEPTH {
            return Err(Stop::Full);
        }
        let variant = variant.and_then(|variant| writer.open_variant(variant));
        Ok(Self { opened: writer.open(container), writer, variant, is_private: false })
    }

    fn close(self) -> Outcome {
        if matches!(self.writer.tape.tokens.last(), Some(Token::Key(_))) {
            self.writer.push(Token::Null)?;
        }
        self.writer.close(self.opened)?;
        if self.is_private {
            self.writer.unwrap_private(self.opened);
        }
        self.variant.map_or(Ok(()), |variant| self.writer.close(variant))
    }
}

macro_rules! scalars {
    ($($method:ident($type:ty) => $token:ident;)*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Outcome {
            self.push(Token::$token(value.into()))
        }
    )*};
}

impl<'w, 't> Serializer for &'w mut Writer<'t> {
    type Ok = ();
    type Error = Stop;
    type SerializeSeq = Compound<'w, 't>;
    type SerializeTuple = Compound<'w, 't>;
    type SerializeTupleStruct = Compound<'w, 't>;
    type SerializeTupleVariant = Compound<'w, 't>;
    type SerializeMap = Compound<'w, 't>;
    type SerializeStruct = Compound<'w, 't>;
    type SerializeStructVariant = Compound<'w, 't>;

    scalars! {
        serialize_bool(bool) => Bool;
        serialize_i8(i8) => Int;
        serialize_i16(i16) => Int;
        serialize_i32(i32) => Int;
        serialize_i64(i64) => Int;
        serialize_u8(u8) => Uint;
        serialize_u16(u16) => Uint;
        serialize_u32(u32) => Uint;
        serialize_u64(u64) => Uint;
        serialize_f64(f64) => Float;
    }

    fn serialize_i128(self, value: i128) -> Outcome {
        match (u128::try_from(value), i64::try_from(value)) {
            (Ok(positive), _) => self.serialize_u128(positive),
            (_, Ok(small)) => self.serialize_i64(small),
            _ => self.big(itoa::Buffer::new().format(value)),
        }
    }

    fn serialize_u128(self, value: u128) -> Outcome {
        match u64::try_from(value) {
            Ok(small) => self.serialize_u64(small),
            Err(_) => self.big(itoa::Buffer::new().format(value)),
        }
    }

    fn serialize_f32(self, value: f32) -> Outcome {
        // Convert through decimal text, since a cast to `f64` would turn 0.1 into 0.10000000149011612.
        self.serialize_f64(zmij::Buffer::new().format(value).parse().unwrap_or(value.into()))
    }

    fn serialize_char(self, value: char) -> Outcome {
        self.text(value.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_str(self, value: &str) -> Outcome {
        self.text(value)
    }

    fn collect_str<T: Display + ?Sized>(self, value: &T) -> Outcome {
        self.formatted(format_args!("{value}"))
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Outcome {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Outcome {
        self.push(Token::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        self.child(value)
    }

    fn serialize_unit(self) -> Outcome {
        self.push(Token::Null)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Outcome {
        self.push(Token::Null)
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Outcome {
        self.text(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Outcome {
        self.child(value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Outcome {
        let map = Compound::open(self, Container::Map, None)?;
        map.writer.key(variant);
        map.writer.child(value)?;
        map.close()
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Compound<'w, 't>, Stop> {
        Compound::open(self, Container::List, None)
    }

    fn serialize_tuple(self, _: usize) -> Result<Compound<'w, 't>, Stop> {
        Compound::open(self, Container::List, None)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Compound<'w, 't>, Stop> {
        Compound::open(self, Container::List, None)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &str,
        _: usize,
    ) -> Result<Compound<'w, 't>, Stop> {
        Compound::open(self, Container::List, Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Compound<'w, 't>, Stop> {
        Compound::open(self, Container::Map, None)
    }

    #[inline]
    fn serialize_struct(self, name: &str, _: usize) -> Result<Compound<'w, 't>, Stop> {
        Ok(Compound { is_private: name.starts_with('$'), ..Compound::open(self, Container::Map, None)? })
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &str,
        _: usize,
    ) -> Result<Compound<'w, 't>, Stop> {
        Compound::open(self, Container::Map, Some(variant))
    }
}

macro_rules! compounds {
    ($($trait:ident::$method:ident($($key:ident)?);)*) => {$(
        impl ser::$trait for Compound<'_, '_> {
            type Ok = ();
            type Error = Stop;

            fn $method<T: Serialize + ?Sized>(&mut self, $($key: &'static str,)? value: &T) -> Outcome {
                $(self.writer.key($key);)?
                self.writer.child(value)
            }

            fn end(self) -> Outcome {
                self.close()
            }
        }
    )*};
}

compounds! {
    SerializeSeq::serialize_element();
    SerializeTuple::serialize_element();
    SerializeTupleStruct::serialize_field();
    SerializeTupleVariant::serialize_field();
    SerializeStruct::serialize_field(key);
    SerializeStructVariant::serialize_field(key);
}

impl ser::SerializeMap for Compound<'_, '_> {
    type Ok = ();
    type Error = Stop;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Outcome {
        let start = self.writer.tape.tokens.len();
        let outcome = crate::sys::contain(|| self.writer.child(key))
            .unwrap_or_else(|panic| Err(Stop::Failed(panic.into())));
        match outcome {
            Ok(()) => self.writer.make_key(start),
            // Remove a half-written key, which would otherwise be read as a value.
            Err(_) => self.writer.tape.tokens.truncate(start),
        }
        outcome
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        self.writer.child(value)
    }

    fn end(self) -> Outcome {
        // A key can appear twice through `#[serde(flatten)]`, in a multimap, or when keys such as 1 and "1" collide.
        self.writer.tape.replace_repeated_keys(self.opened);
        self.close()
    }
}
