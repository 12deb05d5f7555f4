//! A config as its source wrote it, with line numbers, before it is known what the keys mean.

use figment::value::{Dict, Empty, Num, Value};

use crate::config::limits::MAX_SIZE;
use crate::config::origin::Origin;
use crate::record::value::{Kind, Tape};
use crate::words;

/// What a source says about one key, or about the whole config if `path` is empty.
pub(crate) struct Input {
    pub origin: Origin,
    pub path: Vec<String>,
    pub node: Node,
}

impl Input {
    pub fn new(origin: Origin, path: &[&str], node: Node) -> Self {
        Self { origin, path: path.iter().map(|&name| name.into()).collect(), node }
    }

    pub fn dotted(origin: Origin, key: &str, node: Node) -> Self {
        Self::new(origin, &key.split('.').filter(|_| !key.is_empty()).collect::<Vec<_>>(), node)
    }
}

#[derive(Clone, PartialEq)]
pub(crate) struct Node {
    pub data: Data,
    /// 0 if the source has no lines.
    pub line: usize,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Data {
    Null,
    /// A flag, a number, a text or a list.
    Value(Value),
    /// Text that may stand for any type, as a variable's does.
    Loose(String),
    /// In the order of writing. A name may be repeated, which is reported later.
    Table(Vec<(String, Node)>),
    /// Why a value from code could not be serialized.
    Broken(String),
}

impl Data {
    pub fn integer(number: i128) -> Self {
        Self::Value(match (u64::try_from(number), i64::try_from(number)) {
            (Ok(number), _) => number.into(),
            (_, Ok(number)) => number.into(),
            _ => number.into(),
        })
    }

    pub fn float(number: f64) -> Self {
        Self::Value(number.into())
    }

    pub fn list(items: Vec<Node>) -> Self {
        Self::Value(Value::Array(
            Default::default(),
            items.into_iter().map(|item| item.data.into_value()).collect(),
        ))
    }

    pub fn into_value(self) -> Value {
        match self {
            Self::Null | Self::Broken(_) => Empty::None.into(),
            Self::Value(value) => value,
            Self::Loose(text) => text.into(),
            Self::Table(entries) => {
                let mut table = Dict::new();
                for (key, node) in entries {
                    drop(table.insert(key, node.data.into_value()));
                }
                Value::Dict(Default::default(), table)
            }
        }
    }
}

impl From<Data> for Node {
    fn from(data: Data) -> Self {
        Self { data, line: 0 }
    }
}

impl From<bool> for Node {
    fn from(flag: bool) -> Self {
        Data::Value(flag.into()).into()
    }
}

impl From<&str> for Node {
    fn from(text: &str) -> Self {
        Self::loose(text)
    }
}

impl Node {
    pub fn table<'a>(entries: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        Data::Table(entries.into_iter().map(|(name, node)| (name.into(), node)).collect()).into()
    }

    pub fn loose(text: impl ToString) -> Self {
        Data::Loose(text.to_string()).into()
    }

    /// Anything but a table has none.
    pub fn into_entries(self) -> Vec<(String, Self)> {
        if let Data::Table(entries) = self.data { entries } else { Vec::new() }
    }

    /// Goes through a tape, which bounds the size and the depth, and contains a panic in `serialize`.
    pub fn of(value: impl serde::Serialize) -> Self {
        let mut tape = Tape::default();
        // This text stays if `serialize` never returns.
        let mut failure = Some("it panicked".to_owned());
        // The tape gets more room than the limit, so that a value which it cuts is over the limit.
        tape.push_value(2 * MAX_SIZE, |writer| {
            let outcome = value.serialize(writer);
            failure = outcome.as_ref().err().map(ToString::to_string);
            outcome
        });
        if tape.size() > MAX_SIZE {
            failure = Some("it is larger than the limit of 1 MiB".into());
        }
        let node = tape.items().next().filter(|_| failure.is_none()).map(Self::from_tape);
        node.unwrap_or_else(|| Data::Broken(failure.unwrap_or_default()).into())
    }

    fn from_tape(value: crate::Value<'_>) -> Self {
        Self::from(match value.kind() {
            Kind::Null => Data::Null,
            Kind::Bool(truth) => Data::Value(truth.into()),
            Kind::Int(number) => Data::integer(number.into()),
            Kind::Uint(number) => Data::integer(number.into()),
            Kind::Float(number) => Data::float(number),
            Kind::Big(text) | Kind::Text(text) => Data::Value(text.into()),
            Kind::List => Data::list(value.items().map(Self::from_tape).collect()),
            Kind::Map | Kind::Error => Data::Table(
                value.entries().map(|(key, value)| (key.into(), Self::from_tape(value))).collect(),
            ),
        })
    }

    /// As [`of`](Self::of), but text may stand for any type.
    pub fn of_loose(value: impl serde::Serialize) -> Self {
        match Self::of(value).data {
            Data::Value(Value::String(_, text)) => Data::Loose(text).into(),
            other => other.into(),
        }
    }
}

/// The value of a number that was written as an integer.
pub(crate) fn integer_of(number: Num) -> Option<i128> {
    number.to_i128().or_else(|| number.to_u128()?.try_into().ok())
}

pub(crate) fn float_of(value: &Value) -> Option<f64> {
    let number = value.to_num()?;
    number.to_f64().or_else(|| Some(integer_of(number)? as f64))
}

/// JSON has one type for numbers, so `3.0` counts too.
pub(crate) fn whole_number(value: &Value) -> Option<u64> {
    match integer_of(value.to_num()?) {
        Some(integer) => integer.try_into().ok(),
        None => float_of(value)
            .filter(|float| float.fract() == 0.0 && (0.0..1e15).contains(float))
            .map(|float| float as u64),
    }
}

/// How an error names the value that it found.
pub(crate) fn describe(value: &Value, is_loose: bool) -> String {
    match value {
        Value::String(_, text) if is_loose => format!("`{}`", words::excerpt(text)),
        Value::String(_, text) => format!("the text \"{}\"", words::excerpt(text)),
        Value::Char(_, character) => format!("the text \"{character}\""),
        Value::Bool(_, truth) => format!("`{truth}`"),
        Value::Num(_, number) => match integer_of(*number) {
            Some(integer) => format!("the number {integer}"),
            None => format!("the number {}", number.to_f64().unwrap_or(f64::INFINITY)),
        },
        Value::Empty(..) => "null".into(),
        Value::Array(..) => "a list".into(),
        Value::Dict(..) => "a table".into(),
    }
}
