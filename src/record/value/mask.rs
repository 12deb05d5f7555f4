//! Masking and removing values on a tape.

use std::ops::Range;

use super::Value;
use super::tape::{Container, Span, Tape, Token, key_bit};
use crate::words;

/// Judges a value by its path, its own key and its content.
type IsSecret<'a> = dyn Fn(&str, &str, Value<'_>) -> bool + 'a;

impl Tape {
    /// Returns true if `accepts` takes a key at any depth, or a text that may be a [name in a list](Self::name_of_item).
    #[inline(always)]
    pub fn has_key_where(&self, accepts: impl Fn(&[u8]) -> bool) -> bool {
        let mut has_list = false;
        for token in &self.tokens {
            let Span { start, end } = match *token {
                Token::Key(span) => span,
                Token::Text(span) if has_list => span,
                Token::Container(Container::List, _) => {
                    has_list = true;
                    continue;
                }
                _ => continue,
            };
            if self.text.as_bytes().get(start as usize..end as usize).is_some_and(&accepts) {
                return true;
            }
        }
        false
    }

    /// Masks each value that `is_secret` accepts, and returns true if there were any. A path is [folded](words::fold), with a
    /// dot before each key, as in `.user.apikey`. `path` is a scratch buffer.
    #[inline(never)]
    pub fn mask_where(&mut self, path: &mut String, is_secret: &IsSecret<'_>) -> bool {
        path.clear();
        self.mask_in(0..self.tokens.len(), 0, path, is_secret)
    }

    pub fn mask_last_if(&mut self, is_secret: impl FnOnce(Value<'_>) -> bool) {
        if let Some(index) = self.items().last().filter(|value| is_secret(*value)).map(|value| value.index) {
            self.tokens[index] = Token::Container(Container::Masked, self.tokens.len() as u32);
        }
    }

    /// Masks each value that `is_secret` accepts with the text before it, which for the first one is `label`.
    pub fn mask_labelled(&mut self, label: &str, mut is_secret: impl FnMut(&str, Value<'_>) -> bool) -> bool {
        let (mut index, mut previous, mut has_masked) = (0, None, false);
        while index < self.tokens.len() {
            let label =
                previous.map_or(label, |index| Value { tape: self, index }.as_str().unwrap_or_default());
            let end = self.end_of(index);
            if is_secret(label, Value { tape: self, index }) {
                self.tokens[index] = Token::Container(Container::Masked, end as u32);
                has_masked = true;
            }
            previous = Some(index);
            index = end;
        }
        has_masked
    }

    /// The text of all keys and values, in one piece.
    #[inline]
    pub fn all_text(&self) -> &str {
        &self.text
    }

    /// Gives each text and key to `rewrite`, and each integer too if asked, after the key that it lies directly under. Where
    /// `rewrite` returns true, it has put the new text into `space`. Returns true if anything changed.
    pub fn rewrite_texts(
        &mut self,
        with_integers: bool,
        space: &mut String,
        rewrite: &dyn Fn(&str, &str, &mut String) -> bool,
    ) -> bool {
        let mut has_changed = false;
        for index in 0..self.tokens.len() {
            let key = match self.tokens[..index] {
                [.., Token::Key(key)] => self.str(key),
                _ => "",
            };
            let is_rewritten = match self.tokens[index] {
                Token::Text(span) | Token::Key(span) | Token::Big(span) => {
                    rewrite(key, self.str(span), space)
                }
                Token::Int(number) if with_integers => {
                    rewrite(key, itoa::Buffer::new().format(number), space)
                }
                Token::Uint(number) if with_integers => {
                    rewrite(key, itoa::Buffer::new().format(number), space)
                }
                _ => false,
            };
            if is_rewritten {
                let start = self.text.len();
                self.text.push_str(space);
                let is_key = matches!(self.tokens[index], Token::Key(_));
                self.tokens[index] = if is_key { Token::Key } else { Token::Text }(self.span_from(start));
                self.key_bits |= if is_key { key_bit(space) } else { 0 };
                has_changed = true;
            }
        }
        has_changed
    }

    /// Removes the entries at a dotted path, such as `user.email`, from inside the fields. Returns true if there were any.
    pub fn remove_nested(&mut self, path: &str) -> bool {
        let mut keys = Vec::new();
        self.entries()
            .for_each(|(key, value)| find_keys(value, path.strip_prefix(key).unwrap_or(""), &mut keys));
        for key in &keys {
            self.tokens[*key] = Token::Replaced;
        }
        !keys.is_empty()
    }

    /// The text before an item of a list, if that names it: in a list of pairs such as `[("password", "x")]`, or as
    /// `--password` does among a command's arguments. `lists` counts the lists that lie directly around the item.
    fn name_of_item(&self, index: usize, items: &Range<usize>, lists: usize) -> Option<Span> {
        let Token::Text(name) = *self.tokens[items.start..index].last()? else { return None };
        let is_pair = lists >= 2 && index == items.start + 1 && self.end_of(index) == items.end;
        let is_switch = matches!(self.tokens[index], Token::Text(text) if self.str(text).starts_with('-'));
        let is_option = lists >= 1 && self.str(name).starts_with("--") && !self.str(name).contains('=');
        (is_pair || (is_option && !is_switch)).then_some(name)
    }

    fn mask_in(
        &mut self,
        all: Range<usize>,
        lists: usize,
        path: &mut String,
        is_secret: &IsSecret<'_>,
    ) -> bool {
        let (parent, mut range, mut has_masked) = (path.len(), all.clone(), false);
        while let Some(mut index) = range.next() {
            let name = match self.tokens[index] {
                Token::Key(key) => range.next().map(|value| {
                    index = value;
                    key
                }),
                _ => self.name_of_item(index, &all, lists),
            };
            let is_masked = name.is_some_and(|name| {
                path.push('.');
                path.extend(words::folded(self.str(name)));
                is_secret(path, self.str(name), Value { tape: self, index })
            });
            range.start = self.end_of(index);
            match self.tokens[index] {
                _ if is_masked => {
                    self.tokens[index] = Token::Container(Container::Masked, range.start as u32);
                    has_masked = true;
                }
                Token::Container(container @ (Container::List | Container::Map), _) => {
                    let lists = if container == Container::List { lists + 1 } else { 0 };
                    has_masked |= self.mask_in(index + 1..range.start, lists, path, is_secret)
                }
                _ => {}
            }
            path.truncate(parent);
        }
        has_masked
    }
}

/// Adds the index of each key inside `value` that `rest` leads to. `rest` starts with a dot.
fn find_keys(value: Value<'_>, rest: &str, keys: &mut Vec<usize>) {
    let Some(path) = rest.strip_prefix('.') else { return };
    value.items().for_each(|item| find_keys(item, rest, keys));
    for (key, inner) in value.entries() {
        match path.strip_prefix(key) {
            Some("") => keys.push(inner.index - 1),
            rest => find_keys(inner, rest.unwrap_or(""), keys),
        }
    }
}
