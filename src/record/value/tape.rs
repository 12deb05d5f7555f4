//! The tape: values in order, as tokens that point into one string. Reusing it allocates nothing.

use std::ops::Range;

use super::{Kind, MASK, Value};

#[derive(Clone, Copy)]
pub(super) struct Span {
    start: u32,
    end: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Container {
    List,
    Map,
    Error,
    /// Redacted: whatever lies inside is skipped.
    Masked,
}

#[derive(Clone, Copy)]
pub(super) enum Token {
    Null,
    Bool(bool),
    Int(i64),
    Uint(u64),
    Float(f64),
    Big(Span),
    Text(Span),
    Key(Span),
    /// The key of an entry that a later one has replaced.
    Replaced,
    /// Holds the tokens up to this index; 0 while it is being written.
    Container(Container, u32),
}

/// Either a run of values, or a run of keys each followed by its value.
#[derive(Clone, Default)]
pub(crate) struct Tape {
    pub(super) tokens: Vec<Token>,
    pub(super) text: String,
    /// The [`key_bit`] of each top-level key.
    pub(super) key_bits: u64,
    /// The address and type of each value that is being written, to notice a cycle.
    pub(super) ancestors: Vec<(usize, &'static str)>,
    /// Working space: the keys of one map, each with its index.
    pub(super) keys: Vec<(Span, usize)>,
}

/// A cheap fingerprint: keys with different bits are different keys.
#[inline]
pub(crate) fn key_bit(key: &str) -> u64 {
    let bytes = key.as_bytes();
    let ends =
        if bytes.is_empty() { 0 } else { usize::from(bytes[0]) * 5 + usize::from(bytes[bytes.len() - 1]) };
    1 << ((ends + bytes.len() * 11) % 64)
}

impl Tape {
    #[inline]
    pub fn clear(&mut self) {
        self.tokens.clear();
        self.text.clear();
        self.key_bits = 0;
    }

    /// Becomes a copy of `other`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Tape) {
        self.tokens.clone_from(&other.tokens);
        self.text.clone_from(&other.text);
        self.key_bits = other.key_bits;
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.tokens.is_empty()
    }

    /// At most the length of its JSON.
    #[inline]
    pub fn size(&self) -> usize {
        self.text.len() + 2 * self.tokens.len()
    }

    /// The room for one more value, where all share `room`. A small value after a huge one is still kept whole.
    #[inline]
    pub fn share_of(&self, room: usize) -> usize {
        room.saturating_sub(self.size()).max(room.min(64 << 10))
    }

    /// The memory that it holds.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.text.capacity() + self.tokens.capacity() * size_of::<Token>()
    }

    #[inline]
    pub fn items(&self) -> impl Iterator<Item = Value<'_>> + Clone {
        self.items_in(0..self.tokens.len())
    }

    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = (&str, Value<'_>)> + Clone {
        self.entries_in(0..self.tokens.len())
    }

    pub fn get(&self, key: &str) -> Option<Value<'_>> {
        self.entries().find(|(name, _)| *name == key).map(|(_, value)| value)
    }

    #[inline]
    pub fn key_bits(&self) -> u64 {
        self.key_bits
    }

    #[inline]
    pub fn has_key(&self, key: &str) -> bool {
        self.key_bits & key_bit(key) != 0 && self.get(key).is_some()
    }

    #[inline]
    pub(super) fn items_in(&self, mut range: Range<usize>) -> impl Iterator<Item = Value<'_>> + Clone {
        std::iter::from_fn(move || {
            let index = range.next()?;
            range.start = self.end_of(index);
            Some(Value { tape: self, index })
        })
    }

    #[inline]
    pub(super) fn entries_in(
        &self,
        mut range: Range<usize>,
    ) -> impl Iterator<Item = (&str, Value<'_>)> + Clone {
        std::iter::from_fn(move || {
            loop {
                let (key, index) = (range.next()?, range.next()?);
                range.start = self.end_of(index);
                if let Token::Key(span) = self.tokens[key] {
                    return Some((self.str(span), Value { tape: self, index }));
                }
            }
        })
    }

    /// Of entries with the same key in the map that starts at `opened`, keeps the last, as a reader of JSON would.
    pub(super) fn replace_repeated_keys(&mut self, opened: usize) {
        let mut keys = std::mem::take(&mut self.keys);
        let (mut index, mut bits, mut may_repeat) = (opened + 1, 0, false);
        while index + 1 < self.tokens.len() {
            if let Token::Key(span) = self.tokens[index] {
                let bit = key_bit(self.str(span));
                may_repeat |= bits & bit != 0;
                bits |= bit;
                keys.push((span, index));
            }
            index = self.end_of(index + 1);
        }
        if may_repeat {
            keys.sort_unstable_by_key(|&(span, index)| (self.str(span), index));
            for pair in keys.windows(2) {
                if self.str(pair[0].0) == self.str(pair[1].0) {
                    self.tokens[pair[0].1] = Token::Replaced;
                }
            }
        }
        keys.clear();
        self.keys = keys;
    }

    /// The index after the value that starts at `index`.
    #[inline]
    pub(super) fn end_of(&self, index: usize) -> usize {
        match self.tokens[index] {
            Token::Container(_, end) => (end as usize).max(index + 1),
            _ => index + 1,
        }
    }

    #[inline(always)]
    pub(super) fn kind(&self, index: usize) -> Kind<'_> {
        match self.tokens[index] {
            Token::Null | Token::Replaced => Kind::Null,
            Token::Bool(truth) => Kind::Bool(truth),
            Token::Int(number) => Kind::Int(number),
            Token::Uint(number) => Kind::Uint(number),
            Token::Float(number) => Kind::Float(number),
            Token::Big(span) => Kind::Big(self.str(span)),
            Token::Text(span) | Token::Key(span) => Kind::Text(self.str(span)),
            Token::Container(Container::List, _) => Kind::List,
            Token::Container(Container::Map, _) => Kind::Map,
            Token::Container(Container::Error, _) => Kind::Error,
            Token::Container(Container::Masked, _) => Kind::Text(MASK),
        }
    }

    #[inline]
    pub(super) fn str(&self, span: Span) -> &str {
        self.text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }

    /// The text that was added from `start` on.
    #[inline]
    pub(super) fn span_from(&self, start: usize) -> Span {
        Span { start: start as u32, end: self.text.len() as u32 }
    }
}
