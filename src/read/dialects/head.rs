//! Reading the time and the level of a line without a JSON parser. The known formats usually start with those two keys.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::{level, parts};
use crate::Level;
use crate::record::level::Levels;
use crate::time::Time;

/// The unread rest of a line. The scanner reads only literals, unsigned integers and strings without escapes.
pub(super) struct Scanner<'a>(pub &'a [u8]);

impl<'a> Scanner<'a> {
    #[inline(always)]
    pub fn after(&mut self, literal: &str) -> Option<&mut Self> {
        self.0 = self.0.strip_prefix(literal.as_bytes())?;
        Some(self)
    }

    /// Reads a string's content up to the first quote, backslash or control character.
    #[inline]
    pub fn plain_text(&mut self) -> &'a [u8] {
        self.take_while(|byte| !matches!(byte, b'"' | b'\\' | ..b' '))
    }

    #[inline]
    pub fn integer(&mut self) -> Option<i64> {
        let digits = self.take_while(|byte| byte.is_ascii_digit());
        let value = || digits.iter().fold(0, |number, digit| number * 10 + i64::from(digit - b'0'));
        (1..=18).contains(&digits.len()).then(value)
    }

    #[inline]
    fn take_while(&mut self, is_taken: impl Fn(u8) -> bool) -> &'a [u8] {
        let taken;
        (taken, self.0) =
            self.0.split_at(self.0.iter().position(|&byte| !is_taken(byte)).unwrap_or(self.0.len()));
        taken
    }

    /// Reads a string or an integer, and the comma after it.
    #[inline]
    fn scalar(&mut self) -> Option<Scalar<'a>> {
        let (scalar, end) = match self.after("\"") {
            Some(inside) => (Scalar::Text(inside.plain_text()), "\","),
            None => (Scalar::Integer(self.integer()?), ","),
        };
        self.after(end).map(|_| scalar)
    }
}

#[derive(Clone, Copy)]
enum Scalar<'a> {
    Integer(i64),
    Text(&'a [u8]),
}

pub(crate) struct LineHead<'a> {
    time: Scalar<'a>,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    level: Scalar<'a>,
    pub may_be_echo: bool,
    rest: &'a [u8],
}

impl<'a> LineHead<'a> {
    #[inline]
    pub fn of(line: &'a [u8]) -> Option<Self> {
        let mut line = Scanner(line);
        let level_first = line.after("{")?.after("\"level\":").and_then(Scanner::scalar);
        let may_be_echo = line.after("\"timestamp\":").is_some();
        let time = if may_be_echo { line.scalar()? } else { line.after("\"time\":")?.scalar()? };
        let level = level_first.or_else(|| line.after("\"level\":")?.scalar())?;
        Some(Self { time, level, may_be_echo, rest: line.0 })
    }

    /// Returns true if the rest of the line may give another level, or hold a second record.
    #[inline]
    pub fn may_be_overruled(&self) -> bool {
        // Both `level` and `severity` have these letters, whatever the case of their first.
        static FINDER: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(b"eve"));
        FINDER
            .find_iter(self.rest)
            .any(|at| matches!(self.rest[at + 3..], [b'l', ..] | [b'r', b'i', b't', b'y', ..]))
    }

    #[inline]
    pub fn time(&self) -> Option<Time> {
        match self.time {
            // Such a `timestamp` counts milliseconds in the format `echo`, and seconds in the others.
            Scalar::Integer(..100_000_000_000 | 100_000_000_000_000..) if self.may_be_echo => None,
            Scalar::Integer(count) => Some(parts::since_epoch(count, parts::digits_of(count)?)),
            Scalar::Text(text) => parts::instant(str::from_utf8(text).ok()?),
        }
    }

    /// Reads `:value` up to its end, if that is an integer or a string without escapes. True for an integer.
    #[cfg(feature = "cli")]
    #[inline]
    pub fn simple_value(after_key: &[u8]) -> Option<(&str, bool)> {
        let mut scanner = Scanner(after_key.strip_prefix(b":")?);
        let is_number = scanner.after("\"").is_none();
        let text =
            if is_number { scanner.take_while(|byte| byte.is_ascii_digit()) } else { scanner.plain_text() };
        let is_whole =
            if is_number { matches!(scanner.0, [b',' | b'}', ..]) } else { scanner.0.starts_with(b"\"") };
        Some((str::from_utf8(text).ok().filter(|_| is_whole)?, is_number))
    }

    /// Returns the level, or `None` for a name that the config does not know.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    #[inline]
    pub fn level(&self, levels: &Levels) -> Option<Level> {
        match self.level {
            Scalar::Integer(number) => level::of_number(number),
            Scalar::Text(name) => levels.find(str::from_utf8(name).ok()?),
        }
    }
}
