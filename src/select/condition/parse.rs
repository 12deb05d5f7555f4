//! Reading a condition's text.

use std::cmp::Ordering;

use super::name::Name;
use super::scalar::Scalar;
use super::test::{Literal, Test};
use super::{Condition, Node};
use crate::record::OwnKey;
use crate::record::level::Levels;
use crate::time::duration;
use crate::words;

const MAX_LENGTH: usize = 64 << 10;
const MAX_DEPTH: usize = 32;
const TESTS: &str = "=, !=, <, <=, >, >=, in, not in, contains, like or matches";
const WORD_TESTS: [&str; 4] = ["in", "contains", "like", "matches"];

impl Condition {
    /// The error shows the text around the fault, with `<HERE>` at its place.
    pub fn parse(text: &str, levels: &Levels) -> Result<Self, String> {
        if text.len() > MAX_LENGTH {
            return Err("the condition is longer than the limit of 64 KiB".into());
        }
        let mut parser = ConditionParser { text, rest: text.trim_start(), levels, depth: 0 };
        let node = parser.any()?;
        match parser.rest.chars().next() {
            None => Ok(Self(node)),
            Some(')') => Err(parser.fault("this `)` closes nothing")),
            Some(_) => {
                Err(parser.fault("expected `and`, `or` or the end; put text with spaces or signs in quotes"))
            }
        }
    }
}

#[derive(Clone, Copy)]
struct ConditionParser<'a> {
    text: &'a str,
    /// What is still to be read. It never starts with white space.
    rest: &'a str,
    levels: &'a Levels,
    depth: usize,
}

fn ends_word(c: char) -> bool {
    c.is_whitespace() || "()\"'`,=!<>&|“”‘’".contains(c)
}

impl<'a> ConditionParser<'a> {
    fn fault(&self, message: &str) -> String {
        const SHOWN: usize = 40;
        let before = &self.text[..self.text.len() - self.rest.len()];
        let (column, after) = (before.chars().count() + 1, words::prefix(self.rest, SHOWN));
        let start = before.char_indices().rev().nth(SHOWN).map_or(0, |(at, _)| at);
        let [left, right] =
            [start > 0, after.len() < self.rest.len()].map(|is_cut| if is_cut { "…" } else { "" });
        format!("at column {column}, `{left}{}<HERE>{after}{right}`: {message}", &before[start..])
    }

    fn skip(&mut self, length: usize) {
        self.rest = self.rest[length..].trim_start();
    }

    fn next_word(&self) -> &'a str {
        &self.rest[..self.rest.find(ends_word).unwrap_or(self.rest.len())]
    }

    fn take_sign(&mut self, sign: &str) -> bool {
        self.rest.starts_with(sign).then(|| self.skip(sign.len())).is_some()
    }

    fn take_keyword(&mut self, keyword: &str) -> bool {
        self.next_word().eq_ignore_ascii_case(keyword).then(|| self.skip(keyword.len())).is_some()
    }

    /// Takes `not` or `exists`, unless it is the name of a field, as in `exists = true`.
    fn take_prefix(&mut self, keyword: &str) -> bool {
        let mut ahead = *self;
        let is_prefix = ahead.take_keyword(keyword)
            && !ahead.rest.starts_with(['=', '<', '>'])
            && !ahead.rest.starts_with("!=");
        is_prefix.then(|| *self = ahead).is_some()
    }

    fn any(&mut self) -> Result<Node, String> {
        self.joined(["or", "||"], Self::all, Node::Any)
    }

    fn all(&mut self) -> Result<Node, String> {
        self.joined(["and", "&&"], Self::negated, Node::All)
    }

    fn joined(
        &mut self,
        [keyword, sign]: [&str; 2],
        part: fn(&mut Self) -> Result<Node, String>,
        join: fn(Vec<Node>) -> Node,
    ) -> Result<Node, String> {
        let mut parts = vec![part(self)?];
        while self.take_keyword(keyword) || self.take_sign(sign) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    fn negated(&mut self) -> Result<Node, String> {
        let mut is_negated = false;
        while self.take_prefix("not") || self.take_sign("!") {
            is_negated = !is_negated;
        }
        let node = if self.rest.starts_with('(') { self.bracketed()? } else { self.test()? };
        Ok(if is_negated { Node::Not(Box::new(node)) } else { node })
    }

    fn bracketed(&mut self) -> Result<Node, String> {
        if self.depth == MAX_DEPTH {
            return Err(self.fault("the brackets are nested deeper than the limit of 32"));
        }
        self.skip(1);
        self.depth += 1;
        let node = self.any()?;
        self.depth -= 1;
        if self.take_sign(")") { Ok(node) } else { Err(self.fault("expected `and`, `or` or `)`")) }
    }

    fn test(&mut self) -> Result<Node, String> {
        if self.take_prefix("exists") {
            return Ok(Node::Test(self.name()?, Test::Exists));
        }
        let name = self.name()?;
        for (sign, side, or_equal) in [
            ("<=", Ordering::Less, true),
            (">=", Ordering::Greater, true),
            ("<", Ordering::Less, false),
            (">", Ordering::Greater, false),
        ] {
            if self.take_sign(sign) {
                let (start, literal) = (*self, self.literal(&name)?);
                // As text, `10MB` would lie between `1` and `2`.
                let unit = duration::number_and_rest(start.next_word()).map(|(_, unit)| unit);
                if matches!(literal, Literal::Text(_))
                    && unit.is_some_and(|unit| {
                        !unit.is_empty() && unit.chars().all(|c| c.is_alphabetic() || c == '%')
                    })
                {
                    return Err(start
                        .fault("expected a plain number or a duration; put it in quotes to compare text"));
                }
                return Ok(Node::Test(name, Test::Compare { side, or_equal, literal }));
            }
        }
        let test = if self.take_sign("==") || self.take_sign("=") {
            Test::In(vec![self.literal(&name)?])
        } else if self.take_sign("!=") {
            Test::NotIn(vec![self.literal(&name)?])
        } else if self.take_keyword("in") {
            Test::In(self.list(&name)?)
        } else if self.take_keyword("not") {
            if !self.take_keyword("in") {
                return Err(self.fault("expected `in`; to negate another test, put `not` before the name"));
            }
            Test::NotIn(self.list(&name)?)
        } else {
            self.text_test()?
        };
        Ok(Node::Test(name, test))
    }

    fn text_test(&mut self) -> Result<Test, String> {
        if self.take_keyword("contains") {
            return Ok(Test::Contains(self.value()?.0));
        } else if self.take_keyword("like") {
            return Ok(Test::Like(wildmatch::WildMatch::new(&self.value()?.0)));
        }
        let start = *self;
        if !self.take_keyword("matches") {
            let hint = words::suggestion(words::nearest(self.next_word(), WORD_TESTS));
            return Err(self.fault(&format!("expected {TESTS} after the name{hint}")));
        }
        #[cfg(feature = "regex")]
        return crate::select::expression::compile(&self.value()?.0)
            .map(Test::Matches)
            .map_err(|cause| start.fault(&cause));
        #[cfg(not(feature = "regex"))]
        Err(start.fault("`matches` needs the cargo feature `regex`; `like` and `contains` work without it"))
    }

    /// A name is a word, in which any part may stand in backquotes.
    fn name(&mut self) -> Result<Name, String> {
        let mut name = String::new();
        loop {
            let word = self.next_word();
            name.push_str(word);
            self.rest = &self.rest[word.len()..];
            if !self.rest.starts_with('`') {
                break;
            }
            name.push_str(&self.quoted('`')?);
        }
        match self.rest.chars().next().filter(|_| name.is_empty()) {
            Some('"' | '\'') => Err(self.fault("expected a name; put an odd one in backquotes")),
            _ if name.is_empty() => Err(self.fault("expected a name, such as `level` or a field")),
            _ => {
                self.skip(0);
                Ok(Name::new(&name))
            }
        }
    }

    /// A backslash escapes only the quote and itself, so that a regular expression needs no doubled ones.
    fn quoted(&mut self, quote: char) -> Result<String, String> {
        let (mut text, mut rest) = (String::new(), self.rest[1..].chars());
        loop {
            match rest.next().ok_or_else(|| self.fault("this quote is never closed"))? {
                '\\' if rest.as_str().starts_with([quote, '\\']) => text.extend(rest.next()),
                c if c == quote => break,
                c => text.push(c),
            }
        }
        self.rest = rest.as_str();
        Ok(text)
    }

    /// Returns the text, and true if it stood in quotes.
    fn value(&mut self) -> Result<(String, bool), String> {
        let word = self.next_word();
        let value = match self.rest.chars().next() {
            Some(quote @ ('"' | '\'')) => (self.quoted(quote)?, true),
            Some('“' | '”' | '‘' | '’') => {
                return Err(self.fault("expected a straight quote, not a curly one"));
            }
            _ if word.is_empty()
                || ["and", "or"].iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
                    && self.rest.len() > word.len() =>
            {
                return Err(self.fault("expected a value"));
            }
            _ => (word.into(), false),
        };
        self.skip(if value.1 { 0 } else { word.len() });
        Ok(value)
    }

    fn literal(&mut self, name: &Name) -> Result<Literal, String> {
        let (start, (text, is_quoted)) = (*self, self.value()?);
        let number =
            Scalar::parse_number(&if text.starts_with('_') { text.clone() } else { text.replace('_', "") });
        let typed = match text.to_ascii_lowercase().as_str() {
            _ if name.own == Some(OwnKey::Level) && !matches!(number, Some(Scalar::Integer(_))) => Some(
                Scalar::Level(self.levels.parse(&text).map_err(|cause| start.fault(&cause.to_string()))?),
            ),
            _ if is_quoted && name.own != Some(OwnKey::Level) => None,
            "true" => Some(Scalar::Bool(true)),
            "false" => Some(Scalar::Bool(false)),
            "null" => Some(Scalar::Null),
            _ => number.or_else(|| duration::seconds(&text).map(Scalar::Duration)),
        };
        Ok(typed.map_or(Literal::Text(text), Literal::Typed))
    }

    fn list(&mut self, name: &Name) -> Result<Vec<Literal>, String> {
        if !self.take_sign("(") {
            return Err(self.fault("expected values in round brackets, such as (7, 9)"));
        }
        let mut literals = vec![self.literal(name)?];
        while self.take_sign(",") && !self.rest.starts_with(')') {
            literals.push(self.literal(name)?);
        }
        if self.take_sign(")") { Ok(literals) } else { Err(self.fault("expected `,` or `)`")) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(text: &str) -> Result<bool, String> {
        let mut record = crate::Record::new(crate::Level::WARN, "slow query");
        record.set_field("ms", 250);
        Ok(Condition::parse(text, &Levels::default())?.matches(&record))
    }

    #[test]
    fn and_binds_tighter_than_or() {
        let read = [
            "ms = 250 or ms = 1 and ms = 2",
            "(ms = 250 or ms = 1) and ms = 2",
            "not ms < 5 and level >= warn",
        ];
        assert_eq!(read.map(matches), [Ok(true), Ok(false), Ok(true)]);
    }

    #[test]
    fn an_unfinished_condition_is_an_error() {
        for text in ["ms >", "(ms = 1", "ms = 1 and", "message = \"open", "level = wran"] {
            assert!(matches(text).is_err(), "{text}");
        }
    }
}
