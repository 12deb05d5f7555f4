//! Which names are secret: the built-in ones, and those that `redact` adds or exempts.

use wildmatch::WildMatch;

use crate::Value;
use crate::record::value::{Kind, MAX_DEPTH};
use crate::words;

/// A shorter `token` is more likely a parser's or a language model's.
const MIN_TOKEN_LENGTH: usize = 16;
/// A longer name in text matches no entry of `redact`.
const MAX_NAME: usize = 128;

/// What a built-in name stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BuiltIn {
    Password,
    Secret,
    Token,
    Authorization,
    Cookie,
}

/// Each name as the word before its last, which may be empty, and its last word.
const BUILT_IN: [(&str, &str, BuiltIn); 12] = [
    ("pass", "word", BuiltIn::Password),
    ("pass", "phrase", BuiltIn::Password),
    ("", "passwd", BuiltIn::Password),
    ("", "secret", BuiltIn::Secret),
    ("api", "key", BuiltIn::Secret),
    ("secret", "key", BuiltIn::Secret),
    ("access", "key", BuiltIn::Secret),
    ("private", "key", BuiltIn::Secret),
    ("", "credentials", BuiltIn::Secret),
    ("", "token", BuiltIn::Token),
    ("", "authorization", BuiltIn::Authorization),
    ("", "cookie", BuiltIn::Cookie),
];

impl BuiltIn {
    #[inline(never)]
    fn ends(name: &[u8]) -> bool {
        str::from_utf8(name).is_ok_and(|name| Self::ending(name).is_some())
    }

    /// Finds the built-in name that `text` ends in.
    pub fn ending(text: &str) -> Option<Self> {
        // A form that asks for a password twice numbers its fields.
        let unnumbered = text.strip_suffix(|c: char| c.is_ascii_digit()).unwrap_or(text);
        let ends = unnumbered.as_bytes().last_chunk::<3>()?.map(|byte| byte.to_ascii_lowercase());
        BUILT_IN.iter().filter(|(_, last, _)| last.as_bytes().last_chunk() == Some(&ends)).find_map(
            |&(first, last, kind)| {
                let name = if kind == Self::Password { unnumbered } else { text };
                let before = strip_word(name, last)?;
                strip_word(before.strip_suffix(['_', '-', '.', ' ']).unwrap_or(before), first)?;
                // `PGPASSWORD` and `csrftoken` are two words written as one, but `preauthorization` is not.
                let is_inside_word = before.ends_with(|c: char| c.is_ascii_alphabetic())
                    && name.as_bytes()[before.len()].is_ascii_lowercase();
                (kind != Self::Authorization || !is_inside_word).then_some(kind)
            },
        )
    }

    /// Returns true if a value under this name may be a secret.
    fn covers(self, value: Value<'_>) -> bool {
        match value.kind() {
            Kind::Null | Kind::Bool(_) | Kind::Error => false,
            Kind::Text(text) => self.covers_text(text),
            Kind::Int(_) | Kind::Uint(_) | Kind::Float(_) | Kind::Big(_) => self == Self::Password,
            Kind::List if self == Self::Token => value.items().any(|item| self.covers(item)),
            Kind::Map if self == Self::Token => value.get("value").is_some_and(|inner| self.covers(inner)),
            // The numbers inside may be the bytes of a key.
            Kind::List => value.items().any(|item| Self::Password.covers(item)),
            Kind::Map => value.entries().any(|(_, item)| Self::Password.covers(item)),
        }
    }

    pub fn covers_text(self, text: &str) -> bool {
        const NOTHING: [&str; 7] = ["", "true", "false", "null", "none", "nil", "undefined"];
        let inner = text.strip_prefix("Some(").and_then(|rest| rest.strip_suffix(')')).unwrap_or(text);
        match self {
            Self::Token => {
                // A parser's token is often a variant, such as `Identifier("counter")`.
                let wrapped = inner.strip_suffix(')').and_then(|rest| rest.split_once('('));
                let inner =
                    wrapped.filter(|(name, _)| words::is_name(name)).map_or(inner, |(_, inside)| inside);
                let token = value_member(inner).unwrap_or_else(|| words::unquote(inner.trim()));
                token.chars().nth(MIN_TOKEN_LENGTH - 1).is_some() && !token.contains(char::is_whitespace)
            }
            _ => !NOTHING.iter().any(|word| word.eq_ignore_ascii_case(inner)),
        }
    }
}

/// The text of the member `value`, in a struct as `Debug` or JSON writes it. A token's type often has one.
pub(super) fn value_member(text: &str) -> Option<&str> {
    text.contains('{').then_some(())?;
    [" value: \"", "\"value\":\""].iter().find_map(|start| text.split_once(start)?.1.split('"').next())
}

fn strip_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (before, end) = text.split_at_checked(text.len().checked_sub(word.len())?)?;
    end.eq_ignore_ascii_case(word).then_some(before)
}

/// Why a name in text is secret. It may be for both reasons.
#[derive(Clone, Copy)]
pub(super) struct SecretName {
    pub built_in: Option<BuiltIn>,
    pub is_listed: bool,
}

/// All patterns are [folded](words::fold).
#[derive(Clone)]
pub(super) struct Names {
    listed: Vec<WildMatch>,
    /// The last name of each listed pattern. Text shows no reliable nesting, so only that name is searched for there.
    listed_in_text: Vec<WildMatch>,
    exempt: Vec<WildMatch>,
    /// For each last byte of a name, the bytes before it with which the name may be secret, as two words of bits.
    endings: [[u64; 2]; 256],
}

impl Names {
    /// `entries` are those of `redact`, lowest layer first.
    pub fn new(entries: &[String]) -> Self {
        let (mut listed, mut exempt) = (Vec::new(), Vec::new());
        for entry in entries {
            let patterns = patterns_of(entry.trim_start_matches('!'));
            if entry.starts_with('!') {
                exempt.extend(patterns);
            } else {
                exempt.retain(|earlier| !patterns.contains(earlier));
                listed.extend(patterns);
            }
        }
        let last_names = listed
            .iter()
            .filter_map(|pattern| pattern.rsplit('.').find(|name| !name.trim_matches('*').is_empty()));
        let listed_in_text: Vec<_> =
            last_names.filter(|name| !name.contains('[')).map(String::from).collect();
        const ANY: [u64; 2] = [u64::MAX; 2];
        let mut endings =
            std::array::from_fn(|last| if (last as u8).is_ascii_alphabetic() { [0; 2] } else { ANY });
        let patterns = listed.iter().chain(&listed_in_text).map(String::as_str);
        for name in BUILT_IN.iter().map(|(_, last, _)| *last).chain(patterns) {
            match *name.as_bytes() {
                [.., b'*'] => endings = [ANY; 256],
                [.., before @ b'a'..=b'z', last] => {
                    for last in [last, last.to_ascii_uppercase()] {
                        for before in [before, before.to_ascii_uppercase(), b'_', b'-'] {
                            endings[usize::from(last)][usize::from(before / 64)] |= 1 << (before % 64);
                        }
                    }
                }
                [.., last] => [last, last.to_ascii_uppercase()]
                    .into_iter()
                    .for_each(|last| endings[usize::from(last)] = ANY),
                [] => {}
            }
        }
        let compile =
            |patterns: Vec<String>| patterns.iter().map(|pattern| WildMatch::new(pattern)).collect();
        Self {
            listed: compile(listed),
            listed_in_text: compile(listed_in_text),
            exempt: compile(exempt),
            endings,
        }
    }

    /// Rules out most names by their last two letters.
    #[inline(always)]
    pub fn may_be_secret(&self, name: &[u8]) -> bool {
        match *name {
            [.., before, last] => {
                self.endings[usize::from(last)][usize::from(before / 64 % 2)] >> (before % 64) & 1 != 0
            }
            _ => true,
        }
    }

    /// Returns false if no path that ends in this key is secret.
    #[inline]
    pub fn may_mask(&self, key: &[u8]) -> bool {
        self.may_be_secret(key) && (!self.listed.is_empty() || BuiltIn::ends(key))
    }

    /// Judges the value under `key`. `path` is folded, has a dot before each key, and ends in that key: `.user.apikey`.
    pub fn masks(&self, path: &str, key: &str, value: Value<'_>) -> bool {
        let is_secret =
            matches_end(&self.listed, path) || BuiltIn::ending(key).is_some_and(|kind| kind.covers(value));
        is_secret && !matches_end(&self.exempt, path)
    }

    /// Judges the name at the end of `text`, whose last word starts at `start`.
    pub fn in_text(&self, text: &str, start: usize) -> Option<SecretName> {
        let (mut buffer, mut length) = ([0; MAX_NAME + 4], 0);
        if !(self.listed.is_empty() && self.exempt.is_empty()) && text.len() - start <= MAX_NAME {
            for letter in words::folded(&text[start..]) {
                length += letter.encode_utf8(&mut buffer[length.min(MAX_NAME)..]).len();
            }
        }
        let name = buffer.get(..length).and_then(|name| str::from_utf8(name).ok()).unwrap_or_default();
        let matches =
            |patterns: &[WildMatch]| !name.is_empty() && patterns.iter().any(|pattern| pattern.matches(name));
        let (built_in, is_listed) = (BuiltIn::ending(text), matches(&self.listed_in_text));
        ((built_in.is_some() || is_listed) && !matches(&self.exempt))
            .then_some(SecretName { built_in, is_listed })
    }
}

/// Returns true if a pattern matches the trailing keys of `path`.
fn matches_end(patterns: &[WildMatch], path: &str) -> bool {
    let mut tails = path.rmatch_indices('.').take(MAX_DEPTH).map(|(dot, _)| &path[dot + 1..]);
    !patterns.is_empty() && tails.any(|tail| patterns.iter().any(|pattern| pattern.matches(tail)))
}

fn patterns_of(entry: &str) -> Vec<String> {
    let pattern = words::fold(entry.trim());
    // The items of a list add no name to a path. So `users.*.password` must also match `users.password`.
    let dotted = with_dots(&pattern);
    let mut patterns = vec![dotted.replace(".*.", "."), dotted, pattern];
    patterns.dedup();
    patterns
}

/// Converts the bracket syntax of other loggers to dots: `users[*].name` becomes `users.*.name`, and `headers["host"]`
/// becomes `headers.host`.
fn with_dots(pattern: &str) -> String {
    let (mut dotted, mut rest) = (String::new(), pattern);
    while let Some((before, (inside, after))) =
        rest.split_once('[').and_then(|(before, rest)| Some((before, rest.split_once(']')?)))
    {
        // An index masks every item, which errs on the safe side. As the last step, it masks the whole list.
        let is_item = inside == "*" || inside.bytes().all(|byte| byte.is_ascii_digit());
        let name = if is_item { if after.is_empty() { "" } else { "*" } } else { words::unquote(inside) };
        dotted.extend([before, if name.is_empty() { "" } else { "." }, name]);
        rest = after;
    }
    dotted.push_str(rest);
    if pattern.starts_with('[') {
        dotted.trim_start_matches('.').trim_start_matches("*.").into()
    } else {
        dotted
    }
}
