//! A tape as words.

use super::tape::{Container, Span, Tape, Token};
use crate::record::packing::{Packer, Unpacker};

const CONTAINERS: [Container; 4] = [Container::List, Container::Map, Container::Error, Container::Masked];
const FIRST_CONTAINER: u64 = 9;

impl Tape {
    #[inline]
    pub fn pack(&self, packer: &mut Packer) {
        packer.words([self.tokens.len() as u64]);
        if !self.is_empty() {
            packer.words([self.key_bits]);
            packer.text(&self.text);
            for token in &self.tokens {
                packer.words(token.to_words());
            }
        }
    }

    /// The tape must be empty.
    #[inline]
    pub fn unpack(&mut self, unpacker: &mut Unpacker<'_>) {
        if let count @ 1.. = unpacker.word() {
            self.key_bits = unpacker.word();
            self.text.push_str(unpacker.text());
            self.tokens.extend((0..count).map(|_| Token::from_words(unpacker.word(), unpacker.word())));
        }
    }
}

impl Token {
    #[inline]
    fn to_words(self) -> [u64; 2] {
        let bits = |span: Span| u64::from(span.start) << 32 | u64::from(span.end);
        match self {
            Self::Null => [0, 0],
            Self::Bool(truth) => [1, truth.into()],
            Self::Int(number) => [2, number as u64],
            Self::Uint(number) => [3, number],
            Self::Float(number) => [4, number.to_bits()],
            Self::Big(span) => [5, bits(span)],
            Self::Text(span) => [6, bits(span)],
            Self::Key(span) => [7, bits(span)],
            Self::Replaced => [8, 0],
            Self::Container(container, end) => [FIRST_CONTAINER + container as u64, end.into()],
        }
    }

    #[inline]
    fn from_words(tag: u64, bits: u64) -> Self {
        let span = Span { start: (bits >> 32) as u32, end: bits as u32 };
        match tag {
            0 => Self::Null,
            1 => Self::Bool(bits != 0),
            2 => Self::Int(bits as i64),
            3 => Self::Uint(bits),
            4 => Self::Float(f64::from_bits(bits)),
            5 => Self::Big(span),
            6 => Self::Text(span),
            7 => Self::Key(span),
            8 => Self::Replaced,
            _ => Self::Container(CONTAINERS[(tag - FIRST_CONTAINER) as usize], bits as u32),
        }
    }
}
