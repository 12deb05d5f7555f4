//! Parsing JSON into a tape. The text is copied once, and a string without escapes is only a span of that copy.

use super::Value;
use super::tape::{Container, Span, Tape, Token, key_bit};

const MAX_DEPTH: usize = 128;

impl Tape {
    /// Replaces the tape's content with the value in `json`. Returns `None` if `json` is not exactly one JSON value.
    pub fn read_json(&mut self, json: &str) -> Option<Value<'_>> {
        JsonParser::<false>::run(json, self)
    }

    /// The same for the text format's values, such as `{ user: 'ada', tags: [ 1, NaN ] }`. It reads JSON too.
    pub fn read_inspected(&mut self, text: &str) -> Option<Value<'_>> {
        JsonParser::<true>::run(text, self)
    }

    /// Like [`read_json`](Self::read_json), for an object whose `{` and first members have been read already.
    pub fn read_members(&mut self, members: &str) -> Option<Value<'_>> {
        let mut parser = JsonParser::<false>::new(members, self)?;
        parser.map(0)?;
        parser.finish()
    }
}

struct JsonParser<'s, 't, const IS_LENIENT: bool> {
    source: &'s str,
    at: usize,
    tape: &'t mut Tape,
}

impl<'s, 't, const IS_LENIENT: bool> JsonParser<'s, 't, IS_LENIENT> {
    fn new(source: &'s str, tape: &'t mut Tape) -> Option<Self> {
        // Unescaped strings follow the copy, and spans have 32 bits.
        (source.len() < 1 << 31).then_some(())?;
        tape.clear();
        tape.text.push_str(source);
        Some(Self { source, at: 0, tape })
    }

    fn run(source: &'s str, tape: &'t mut Tape) -> Option<Value<'t>> {
        let mut parser = Self::new(source, tape)?;
        parser.value(0)?;
        parser.finish()
    }

    fn finish(mut self) -> Option<Value<'t>> {
        self.peek().is_none().then_some(Value { tape: self.tape, index: 0 })
    }

    /// Skips white space, and returns the byte after it.
    #[inline(always)]
    fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.source.as_bytes().get(self.at)? {
                byte @ b'!'.. => return Some(byte),
                b' ' | b'\t' | b'\n' | b'\r' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    #[inline(always)]
    fn eat(&mut self, byte: u8) -> bool {
        let is_there = self.source.as_bytes().get(self.at) == Some(&byte) || self.peek() == Some(byte);
        self.at += usize::from(is_there);
        is_there
    }

    #[inline(always)]
    fn span_while(&mut self, is_taken: impl Fn(u8) -> bool) -> Span {
        let start = self.at;
        self.at += self.source.as_bytes()[start..].iter().take_while(|byte| is_taken(**byte)).count();
        Span { start: start as u32, end: self.at as u32 }
    }

    #[inline(always)]
    fn value(&mut self, depth: usize) -> Option<()> {
        let token = match self.peek()? {
            b'"' => Token::Text(self.string(b'"')?),
            b'0'..=b'9' | b'-' => self.number()?,
            bracket @ (b'{' | b'[') => {
                self.at += 1;
                return if bracket == b'{' { self.map(depth + 1) } else { self.list(depth + 1) };
            }
            quote @ (b'\'' | b'`') if IS_LENIENT => Token::Text(self.string(quote)?),
            _ => self.word()?,
        };
        self.tape.tokens.push(token);
        Some(())
    }

    fn word(&mut self) -> Option<Token> {
        let span = self.span_while(|byte| byte.is_ascii_alphabetic() || byte == b'-');
        match self.tape.str(span) {
            "null" => Some(Token::Null),
            "true" => Some(Token::Bool(true)),
            "false" => Some(Token::Bool(false)),
            "NaN" | "Infinity" | "-Infinity" if IS_LENIENT => Some(Token::Text(span)),
            _ => None,
        }
    }

    #[inline]
    fn number(&mut self) -> Option<Token> {
        let bytes = &self.source.as_bytes()[self.at..];
        let (mut length, mut number) = (0, 0u64);
        while let Some(digit @ b'0'..=b'9') = bytes.get(length) {
            length += 1;
            number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        }
        if (length == 1 || ((2..20).contains(&length) && bytes[0] != b'0'))
            && !matches!(bytes.get(length), Some(b'.' | b'e' | b'E'))
        {
            self.at += length;
            return Some(Token::Uint(number));
        }
        self.other_number()
    }

    fn other_number(&mut self) -> Option<Token> {
        if self.source[self.at..].starts_with("-I") {
            return self.word();
        }
        let span = self.span_while(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E'));
        let text = self.tape.str(span);
        let digits = text.strip_prefix('-').unwrap_or(text).as_bytes();
        match digits {
            [b'0', b'0'..=b'9', ..] | [.., b'.'] => None,
            [_, ..] if digits.iter().all(u8::is_ascii_digit) => Some(
                text.parse().map(Token::Uint).or(text.parse().map(Token::Int)).unwrap_or(Token::Big(span)),
            ),
            [b'0'..=b'9', ..] => text
                .parse()
                .ok()
                .map(|number: f64| if number.is_finite() { Token::Float(number) } else { Token::Text(span) }),
            _ => None,
        }
    }

    /// Moves on to the next quote, backslash or control character, eight bytes at a time.
    #[inline(always)]
    fn skip_plain_text(&mut self, quote: u8) {
        const ONES: u64 = u64::MAX / 255;
        let mut rest = &self.source.as_bytes()[self.at..];
        while let Some((chunk, after)) = rest.split_first_chunk() {
            let word = u64::from_le_bytes(*chunk);
            let below = |word: u64, limit: u64| word.wrapping_sub(ONES * limit) & !word;
            let found = below(word ^ (ONES * u64::from(quote)), 1)
                | below(word ^ (ONES * u64::from(b'\\')), 1)
                | below(word, 0x20);
            if found & (ONES * 0x80) != 0 {
                let length = (found & (ONES * 0x80)).trailing_zeros() as usize / 8;
                self.at = self.source.len() - rest.len() + length;
                return;
            }
            rest = after;
        }
        self.at = self.source.len() - rest.len();
        self.span_while(|byte| byte != quote && byte != b'\\' && byte >= b' ');
    }

    #[inline(always)]
    fn string(&mut self, quote: u8) -> Option<Span> {
        self.at += 1;
        let start = self.at;
        self.skip_plain_text(quote);
        if self.source.as_bytes().get(self.at) != Some(&quote) {
            return self.escaped_string(start, quote);
        }
        self.at += 1;
        Some(Span { start: start as u32, end: self.at as u32 - 1 })
    }

    #[inline(never)]
    fn escaped_string(&mut self, mut from: usize, quote: u8) -> Option<Span> {
        let start = self.tape.text.len();
        loop {
            self.tape.text.push_str(&self.source[from..self.at]);
            self.at += 1;
            match *self.source.as_bytes().get(self.at - 1)? {
                b'\\' => {
                    let character = self.escape()?;
                    self.tape.text.push(character);
                }
                byte => return (byte == quote).then(|| self.tape.span_from(start)),
            }
            from = self.at;
            self.skip_plain_text(quote);
        }
    }

    fn escape(&mut self) -> Option<char> {
        self.at += 1;
        Some(match *self.source.as_bytes().get(self.at - 1)? {
            b'n' => '\n',
            b't' => '\t',
            b'r' => '\r',
            b'b' => '\x08',
            b'f' => '\x0c',
            byte @ (b'"' | b'\\' | b'/') => byte.into(),
            byte @ (b'\'' | b'`') if IS_LENIENT => byte.into(),
            b'x' if IS_LENIENT => char::from_u32(self.hex(2)?)?,
            b'u' => {
                let (mut unit, after) = (self.hex(4)?, self.at);
                if (0xd800..0xdc00).contains(&unit) && self.source[after..].starts_with("\\u") {
                    self.at += 2;
                    match self.hex(4)? {
                        low @ 0xdc00..0xe000 => unit = 0x10000 + ((unit - 0xd800) << 10) + (low - 0xdc00),
                        _ => self.at = after,
                    }
                }
                // JavaScript writes half of a surrogate pair when a string was cut inside an emoji.
                char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)
            }
            _ => return None,
        })
    }

    fn hex(&mut self, length: usize) -> Option<u32> {
        let digits = self.source.get(self.at..self.at + length)?;
        self.at += length;
        digits.chars().try_fold(0, |number, digit| Some(number << 4 | digit.to_digit(16)?))
    }

    /// Reads the members of a container up to `end`, and returns the index of its token.
    #[inline(always)]
    fn members(
        &mut self,
        container: Container,
        end: u8,
        mut member: impl FnMut(&mut Self) -> Option<()>,
    ) -> Option<usize> {
        let opened = self.tape.tokens.len();
        self.tape.tokens.push(Token::Null);
        if !self.eat(end) {
            member(self)?;
            while self.eat(b',') {
                member(self)?;
            }
            self.eat(end).then_some(())?;
        }
        self.tape.tokens[opened] = Token::Container(container, self.tape.tokens.len() as u32);
        Some(opened)
    }

    #[inline(never)]
    fn list(&mut self, depth: usize) -> Option<()> {
        (depth <= MAX_DEPTH).then_some(())?;
        let (start, tokens) = (self.at, self.tape.tokens.len());
        if self.members(Container::List, b']', |parser| parser.value(depth)).is_none() {
            // The text format has notes such as `[Object]` and `[Error: timeout]`.
            (IS_LENIENT && self.source[start..].starts_with(char::is_alphabetic)).then_some(())?;
            self.tape.tokens.truncate(tokens);
            self.at = start;
            let note = self.span_while(|byte| byte != b']');
            self.tape.tokens.push(Token::Text(note));
            self.eat(b']').then_some(())?;
        }
        Some(())
    }

    #[inline(never)]
    fn map(&mut self, depth: usize) -> Option<()> {
        (depth <= MAX_DEPTH).then_some(())?;
        let is_root = self.tape.tokens.is_empty();
        let opened = self.members(
            Container::Map,
            b'}',
            #[inline(always)]
            |parser| {
                let key = match parser.peek()? {
                    b'"' => parser.string(b'"')?,
                    quote @ (b'\'' | b'`') if IS_LENIENT => parser.string(quote)?,
                    _ if IS_LENIENT => parser.span_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_'),
                    _ => return None,
                };
                parser.tape.tokens.push(Token::Key(key));
                if is_root {
                    parser.tape.key_bits |= key_bit(parser.tape.str(key));
                }
                parser.eat(b':').then_some(())?;
                parser.value(depth)
            },
        )?;
        let (map, end) = (Value { tape: self.tape, index: opened }, self.tape.tokens.len());
        let text = |key| map.get(key).and_then(Value::as_str);
        if end - opened == 7
            && text("message").is_some()
            && text("name").zip(text("stack")).is_some_and(|(name, stack)| stack.starts_with(name))
        {
            self.tape.tokens[opened] = Token::Container(Container::Error, end as u32);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn again(text: &str) -> Option<String> {
        let mut out = String::new();
        crate::record::value::json::write_value(Tape::default().read_json(text)?, &mut out);
        Some(out)
    }

    #[test]
    fn json_is_read_without_loss() {
        let read =
            again(r#"{ "a": [1, -2.5, null], "big": 18446744073709551615, "text": "\u00e9\ud83d\ude00\n" }"#);
        assert_eq!(read.unwrap(), r#"{"a":[1,-2.5,null],"big":18446744073709551615,"text":"é😀\n"}"#);
    }

    #[test]
    fn broken_json_is_refused() {
        for text in ["", "{", "[1 2]", "{\"a\"}", "\"open", "1 1"] {
            assert_eq!(again(text), None, "{text}");
        }
    }
}
