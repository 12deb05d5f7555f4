//! Loggers whose output a test can read back.

use std::fmt;

use logtune::{Builder, Logger};
use serde_json::Value;

pub use crate::clock::Clock;
use crate::common::{Lines, at, isolated};

/// The time of every record, unless a test sets a clock.
pub const NOW: &str = "2025-12-31T23:59:59.999Z";

/// Takes every level, at the time [`NOW`].
pub fn builder() -> Builder {
    isolated().level("silly").clock(|| at(NOW))
}

pub fn text(pattern: &str) -> (Logger, Lines) {
    Lines::of(builder().pattern(pattern).custom_pattern(pattern))
}

pub fn formatted(format: &str, builder: Builder) -> (Logger, Lines) {
    Lines::of(builder.set("outputs.lines.format", format))
}

#[track_caller]
pub fn only(lines: &Lines) -> String {
    let [line] = lines.take().try_into().expect("exactly one record");
    line
}

#[track_caller]
pub fn parse(line: &str) -> Value {
    serde_json::from_str(line).unwrap_or_else(|error| panic!("{error}: {line:.2000}"))
}

/// The `data` of the echo record that a call writes.
macro_rules! data {
    ($($call:tt)+) => {{
        let (logger, lines) = $crate::support::formatted("echo", $crate::support::builder());
        logtune::info!(logger: logger, $($call)+);
        $crate::support::parse(&$crate::support::only(&lines))["data"].take()
    }};
}
pub(crate) use data;

/// An error with a chain of sources.
#[derive(Debug)]
pub struct QueryError(&'static str, Option<Box<QueryError>>);

impl QueryError {
    pub const STACK: &str = "QueryError: query failed\nCaused by: connection lost\nCaused by: timed out";

    pub fn with_two_sources() -> Self {
        let inner = Self("connection lost", Some(Box::new(Self("timed out", None))));
        Self("query failed", Some(Box::new(inner)))
    }
}

impl fmt::Display for QueryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl std::error::Error for QueryError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.1.as_deref().map(|source| source as _)
    }
}

/// The text without its SGR escapes.
pub fn uncolored(text: &str) -> String {
    let mut pieces = text.split("\x1b[");
    pieces.next().into_iter().chain(pieces.map(|piece| piece.split_once('m').unwrap().1)).collect()
}

/// The keys and values of a line of logfmt, in order.
pub fn pairs(mut line: &str) -> Vec<(String, String)> {
    let mut pairs = Vec::new();
    while let Some((key, rest)) = line.split_once('=') {
        assert!(!key.is_empty() && !key.contains([' ', '"']), "{key:?}");
        let (value, length) = if rest.starts_with('"') {
            let mut strings = serde_json::Deserializer::from_str(rest).into_iter::<String>();
            (strings.next().unwrap().unwrap(), strings.byte_offset())
        } else {
            let bare = rest.split(' ').next().unwrap();
            assert!(!bare.contains(['"', '=']), "{bare:?}");
            (bare.to_owned(), bare.len())
        };
        pairs.push((key.to_owned(), value));
        line = rest[length..].strip_prefix(' ').unwrap_or(&rest[length..]);
    }
    assert_eq!(line, "");
    pairs
}

impl Clock {
    pub fn builder(&self) -> Builder {
        self.drive(builder())
    }
}
