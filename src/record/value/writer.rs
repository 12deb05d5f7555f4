//! Writing one value to a tape within a size limit. The tape stays well-formed even if user code fails or panics.

use std::error::Error;
use std::fmt::{self, Write};

use super::tape::{Container, Tape, Token, key_bit};
use super::{Kind, Value};
use crate::sys::Append;
use crate::{sys, words};

pub(crate) const CUT_MARK: &str = "…[truncated]";
pub(crate) const MAX_DEPTH: usize = 64;

/// Why a value could not be written whole.
#[derive(Debug)]
pub enum Stop {
    Full,
    Failed(Box<str>),
}

pub(crate) type Outcome = Result<(), Stop>;

pub struct Writer<'t> {
    pub(super) tape: &'t mut Tape,
    /// The size of the tape at which this value is cut.
    limit: usize,
    pub(super) depth: usize,
}

impl Tape {
    /// Adds exactly one value of at most about `room` bytes, also if `write` fails or panics.
    #[inline]
    pub fn push_value(&mut self, room: usize, write: impl FnOnce(&mut Writer<'_>) -> Outcome) {
        let start = self.tokens.len();
        let mut writer = Writer { limit: self.size().saturating_add(room), tape: self, depth: 0 };
        match sys::contain(|| write(&mut writer)) {
            Ok(Ok(())) if writer.depth == 0 => {}
            failure => writer.break_off(start, failure),
        }
    }

    /// Adds a value of another tape, whole. It runs no user's code, so a scalar needs none of the care of `push_value`.
    #[cfg(feature = "read")]
    #[inline]
    pub fn push_copy(&mut self, value: Value<'_>) {
        match value.tape.tokens[value.index] {
            Token::Text(span) => {
                let start = self.text.len();
                self.text.put(value.tape.str(span));
                self.tokens.push(Token::Text(self.span_from(start)));
            }
            token @ (Token::Uint(_) | Token::Float(_) | Token::Bool(_)) => self.tokens.push(token),
            _ => self.push_value(usize::MAX, |writer| writer.copy(value)),
        }
    }

    /// Adds a named value, which replaces an earlier one of that name.
    #[inline(always)]
    pub fn push_field(&mut self, key: &str, room: usize, write: impl FnOnce(&mut Writer<'_>) -> Outcome) {
        let earlier_bits = self.key_bits;
        self.push_key(key);
        if self.key_bits == earlier_bits {
            self.replace_earlier(key);
        }
        self.push_value(room, write);
    }

    /// Marks an earlier field named `key` as replaced. The lookup cannot find the key that was just pushed, since that
    /// key has no value yet.
    #[inline(never)]
    fn replace_earlier(&mut self, key: &str) {
        if let Some(earlier) = self.get(key).map(|value| value.index - 1) {
            self.tokens[earlier] = Token::Replaced;
        }
    }

    /// Starts a field without checking for an earlier field of the same name. The caller must push its value next.
    #[inline(always)]
    pub fn push_key(&mut self, key: &str) {
        self.key_bits |= key_bit(key);
        let start = self.text.len();
        self.text.put(key);
        self.tokens.push(Token::Key(self.span_from(start)));
    }

    /// Removes a field, and returns true if it existed. The tape is rebuilt, so none of the value's text stays in it.
    pub fn remove_field(&mut self, key: &str) -> bool {
        let was_there = self.has_key(key);
        if was_there {
            self.rebuild(Some(key));
        }
        was_there
    }

    /// Frees the fields that were replaced, and the one named `without`.
    pub fn rebuild(&mut self, without: Option<&str>) {
        let mut rest = Tape::default();
        for (key, value) in self.entries().filter(|(key, _)| Some(*key) != without) {
            rest.push_key(key);
            rest.push_value(usize::MAX, |writer| writer.copy(value));
        }
        *self = rest;
    }

    pub fn push_fields_of(&mut self, other: &Tape, room: usize) {
        other.entries().for_each(|(key, value)| self.push_field(key, room, |writer| writer.copy(value)));
    }
}

impl Writer<'_> {
    #[inline]
    pub(super) fn push(&mut self, token: Token) -> Outcome {
        self.tape.tokens.push(token);
        Ok(())
    }

    #[inline]
    fn room(&self) -> usize {
        self.limit.saturating_sub(self.tape.size())
    }

    #[inline]
    pub(super) fn check_room(&self) -> Outcome {
        if self.room() == 0 { Err(Stop::Full) } else { Ok(()) }
    }

    #[inline(always)]
    fn store(&mut self, text: &str, room: usize) -> super::tape::Span {
        let start = self.tape.text.len();
        if text.len() <= room.max(CUT_MARK.len()) {
            self.tape.text.put(text);
        } else {
            self.store_cut(text, room);
        }
        self.tape.span_from(start)
    }

    #[cold]
    fn store_cut(&mut self, text: &str, room: usize) {
        self.tape.text.extend([words::prefix(text, room), CUT_MARK]);
    }

    #[inline]
    pub(crate) fn text(&mut self, text: &str) -> Outcome {
        let span = self.store(text, self.room());
        self.push(Token::Text(span))
    }

    #[inline]
    pub(crate) fn key(&mut self, key: &str) {
        let span = self.store(key, self.room().max(64));
        self.tape.tokens.push(Token::Key(span));
    }

    pub(crate) fn formatted(&mut self, text: fmt::Arguments<'_>) -> Outcome {
        let (start, room) = (self.tape.text.len(), self.room());
        write_capped(&mut self.tape.text, room, |out| out.write_fmt(text));
        self.push(Token::Text(self.tape.span_from(start)))
    }

    pub(super) fn big(&mut self, digits: &str) -> Outcome {
        let span = self.store(digits, usize::MAX);
        self.push(Token::Big(span))
    }

    #[inline]
    pub(crate) fn open(&mut self, container: Container) -> usize {
        self.depth += 1;
        self.tape.tokens.push(Token::Container(container, 0));
        self.tape.tokens.len() - 1
    }

    #[inline]
    pub(crate) fn close(&mut self, opened: usize) -> Outcome {
        self.depth -= 1;
        let length = self.tape.tokens.len() as u32;
        if let Token::Container(_, end) = &mut self.tape.tokens[opened] {
            *end = length;
        }
        Ok(())
    }

    pub(crate) fn error(&mut self, name: &str, error: &dyn Error) -> Outcome {
        self.error_with_backtrace(name, error, "")
    }

    pub(super) fn error_with_backtrace(&mut self, name: &str, error: &dyn Error, backtrace: &str) -> Outcome {
        let room = self.room() / 2;
        let opened = self.open(Container::Error);
        self.key("name");
        self.text(name)?;
        self.key("message");
        let message = self.tape.text.len();
        write_capped(&mut self.tape.text, room, |out| write!(out, "{error}"));
        let message = message..self.tape.text.len();
        self.push(Token::Text(self.tape.span_from(message.start)))?;
        self.key("stack");
        let (stack, room) = (self.tape.text.len(), room.saturating_sub(message.len()));
        self.tape.text.extend([name, ": "]);
        self.tape.text.extend_from_within(message);
        write_capped(&mut self.tape.text, room, |out| {
            let mut causes = std::iter::successors(error.source(), |&cause| cause.source()).take(MAX_DEPTH);
            causes.try_for_each(|cause| write!(out, "\nCaused by: {cause}"))?;
            out.write_str(backtrace)
        });
        self.push(Token::Text(self.tape.span_from(stack)))?;
        self.close(opened)
    }

    /// Writes an error whose name, message and stack are already strings, such as one that was read from a log.
    pub(crate) fn stored_error(&mut self, name: &str, message: &str, stack: &str) -> Outcome {
        let room = self.room() / 2;
        let opened = self.open(Container::Error);
        for (key, text) in [("name", name), ("message", message), ("stack", stack)] {
            self.key(key);
            let span = self.store(text, room);
            self.push(Token::Text(span))?;
        }
        self.close(opened)
    }

    #[cfg(feature = "read")]
    pub(crate) fn list_of(&mut self, items: &[Value<'_>]) -> Outcome {
        let opened = self.open(Container::List);
        items.iter().try_for_each(|item| self.copy(*item))?;
        self.close(opened)
    }

    pub(crate) fn copy(&mut self, value: Value<'_>) -> Outcome {
        match value.kind() {
            Kind::Text(text) => self.text(text),
            Kind::Big(digits) => self.big(digits),
            Kind::Error => {
                let part = |key| value.get(key).and_then(Value::as_str).unwrap_or_default();
                self.stored_error(part("name"), part("message"), part("stack"))
            }
            Kind::List => {
                let opened = self.open(Container::List);
                value.items().try_for_each(|item| self.check_room().and_then(|()| self.copy(item)))?;
                self.close(opened)
            }
            Kind::Map => {
                let opened = self.open(Container::Map);
                for (key, value) in value.entries() {
                    self.check_room()?;
                    self.key(key);
                    self.copy(value)?;
                }
                self.close(opened)
            }
            _ => self.push(value.tape.tokens[value.index]),
        }
    }

    #[cold]
    fn break_off(&mut self, start: usize, outcome: Result<Outcome, String>) {
        match outcome {
            Ok(Ok(()) | Err(Stop::Full)) => self.seal(start, CUT_MARK),
            Ok(Err(Stop::Failed(cause))) => self.seal(start, &format!("[serialize failed: {cause}]")),
            Err(panic) => self.seal(start, &format!("[{panic}]")),
        }
    }

    /// Repairs the half-written value that starts at token `start`: puts `mark` where writing stopped, and closes every
    /// open container.
    #[cold]
    pub(super) fn seal(&mut self, start: usize, mark: &str) {
        self.limit = usize::MAX;
        self.tape.ancestors.clear();
        let written = self.tape.tokens.iter().enumerate().skip(start);
        let open: Vec<_> =
            written.filter(|(_, token)| matches!(token, Token::Container(_, 0))).map(|(at, _)| at).collect();
        match open.last().map(|&innermost| self.tape.tokens[innermost]) {
            None => self.tape.tokens.truncate(start),
            Some(Token::Container(Container::List, _)) => {}
            Some(_) if matches!(self.tape.tokens.last(), Some(Token::Key(_))) => {}
            Some(_) => self.key("…"),
        }
        let _ = self.text(mark);
        self.depth = open.len();
        for opened in open {
            let _ = self.close(opened);
        }
    }
}

/// A writer that accepts text up to a limit and then returns an error, which stops an endless `Display`.
pub(crate) struct Capped<'a> {
    pub out: &'a mut String,
    limit: usize,
    is_full: bool,
}

impl Write for Capped<'_> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // Long text, a reallocation and the limit all go to the slow path, so the common case makes no function call.
        let room = self.out.capacity() - self.out.len();
        if text.len() > 32 || text.len() > room || self.out.len() + text.len() > self.limit {
            return self.write_slowly(text);
        }
        self.out.put(text);
        Ok(())
    }
}

impl Capped<'_> {
    #[inline(never)]
    fn write_slowly(&mut self, text: &str) -> fmt::Result {
        if self.out.len() + text.len() <= self.limit {
            self.out.push_str(text);
            return Ok(());
        }
        self.out.push_str(words::prefix(text, self.limit.saturating_sub(self.out.len())));
        self.is_full = true;
        self.limit = 0;
        Err(fmt::Error)
    }
}

/// Runs user code that formats text, and appends at most `room` bytes of it. A marker such as `…[truncated]` follows if
/// the text was cut, or if the code failed or panicked.
#[inline]
pub(crate) fn write_capped(
    out: &mut String,
    room: usize,
    write: impl FnOnce(&mut Capped<'_>) -> fmt::Result,
) {
    let mut capped = Capped { limit: out.len().saturating_add(room), out, is_full: false };
    match sys::contain(|| write(&mut capped)) {
        _ if capped.is_full => out.push_str(CUT_MARK),
        Ok(Ok(())) => {}
        Ok(Err(fmt::Error)) => out.push_str("[formatting failed]"),
        Err(panic) => out.extend(["[", &panic, "]"]),
    }
}
