//! The tape stores nested values flat, as a vector of tokens whose text lies in one shared string. Both are reused
//! between records, so a typical record allocates nothing.

use std::ops::Range;

use super::{Kind, MASK, Value};

#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Container {
    List,
    Map,
    Error,
    /// A redacted value. It reads as `MASK`, and the tokens inside it are skipped.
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
    /// Overwrites the key of an entry when a later entry has the same key. Readers skip the whole entry.
    Replaced,
    /// Starts a container. The number is the index just past its last token, or 0 while the container is still open.
    Container(Container, u32),
}

/// Holds either a sequence of values, or a sequence of fields, each of which is a key followed by its value.
#[derive(Clone, Default)]
pub(crate) struct Tape {
    pub(super) tokens: Vec<Token>,
    pub(super) text: String,
    /// The [`key_bit`] of each top-level key.
    pub(super) key_bits: u64,
    /// The address and type name of each value that is being serialized, outermost first. A repeat means a cycle.
    pub(super) ancestors: Vec<(usize, &'static str)>,
    /// Scratch space for `replace_repeated_keys`: the keys of one map, each with its token's index.
    pub(super) keys: Vec<(Span, usize)>,
}

/// Hashes a key to one of 64 bits, for a small Bloom filter. Keys with different bits are different, but keys with the
/// same bit still have to be compared.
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

    /// Makes this tape a copy of `other`, reusing its allocations.
    pub fn copy_from(&mut self, other: &Tape) {
        self.tokens.clone_from(&other.tokens);
        self.text.clone_from(&other.text);
        self.key_bits = other.key_bits;
    }

    /// An empty tape with room for so many fields with short values.
    #[cfg(feature = "tracing")]
    pub fn for_fields(count: usize) -> Self {
        Self {
            tokens: Vec::with_capacity(2 * count),
            text: String::with_capacity(32 * count),
            ..Self::default()
        }
    }

    /// Adds all fields of a tape that has none of this one's keys.
    pub fn append(&mut self, other: &Tape) {
        let (text, tokens) = (self.text.len() as u32, self.tokens.len() as u32);
        let moved = |span: Span| Span { start: span.start + text, end: span.end + text };
        self.tokens.extend(other.tokens.iter().map(|token| match *token {
            Token::Big(span) => Token::Big(moved(span)),
            Token::Text(span) => Token::Text(moved(span)),
            Token::Key(span) => Token::Key(moved(span)),
            Token::Container(container, end) => Token::Container(container, end + tokens),
            scalar => scalar,
        }));
        self.text.push_str(&other.text);
        self.key_bits |= other.key_bits;
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.tokens.is_empty()
    }

    /// Returns a cheap estimate of the content's size in bytes, which size limits are checked against.
    #[inline]
    pub fn size(&self) -> usize {
        self.text.len() + 2 * self.tokens.len()
    }

    /// Returns how many bytes the next value may take, if the whole tape should fit in `room`. A value always gets 64
    /// KiB, or `room` if that is less, so that a small value after a huge one is still kept whole.
    #[inline]
    pub fn share_of(&self, room: usize) -> usize {
        room.saturating_sub(self.size()).max(room.min(64 << 10))
    }

    /// Returns the bytes allocated for the tokens and the text.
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

    /// Removes duplicate keys from the map whose token is at `opened`. The last entry wins, as in most JSON parsers.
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

    /// Returns the index just past the value that starts at `index`, including everything nested in it.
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

    /// Returns the span from `start` to the end of the text.
    #[inline]
    pub(super) fn span_from(&self, start: usize) -> Span {
        Span { start: start as u32, end: self.text.len() as u32 }
    }
}
