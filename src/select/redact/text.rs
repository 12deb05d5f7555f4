//! Masking the secrets inside a text, in time linear in its length.

use std::ops::Range;

use super::boundaries::Found;
use super::names::Names;
use super::triggers::{self, Trigger, Triggers};
use super::{finders, keys, known, named};
use crate::record::value::{CUT_MARK, MASK, Tape};
use crate::words;

/// One entry of `redact_text`.
#[derive(Clone)]
pub(crate) enum TextKind {
    Named,
    Url,
    Bearer,
    Jwt,
    Keys,
    Card,
    Email,
    #[cfg(feature = "regex")]
    Expression(regex::Regex),
}

impl TextKind {
    pub const WORDS: [&str; 7] = ["named", "url", "bearer", "jwt", "keys", "card", "email"];
    pub const ALL: [Self; 7] =
        [Self::Named, Self::Url, Self::Bearer, Self::Jwt, Self::Keys, Self::Card, Self::Email];
    /// How many of those are on by default.
    pub const USUAL: usize = 5;

    pub fn parse(text: &str) -> Result<Self, String> {
        if let Some(_expression) =
            text.strip_prefix('/').and_then(|rest| rest.strip_suffix('/')).filter(|inner| !inner.is_empty())
        {
            #[cfg(feature = "regex")]
            return crate::select::expression::compile(_expression)
                .map(Self::Expression)
                .map_err(|cause| format!("`{}`: {cause}", words::excerpt(text)));
            #[cfg(not(feature = "regex"))]
            return Err(format!("`{}` needs the cargo feature `regex`", words::excerpt(text)));
        }
        let index = Self::WORDS.iter().position(|word| word.eq_ignore_ascii_case(text.trim()));
        index.map(|index| Self::ALL[index].clone()).ok_or_else(|| {
            words::unknown(
                "kind",
                text,
                "named, url, bearer, jwt, keys, card, email or /expression/",
                Self::WORDS,
            )
            .into()
        })
    }
}

#[derive(Clone)]
enum Finder {
    Kind(TextKind),
    /// The rare forms of [`TextKind::Named`].
    RarelyNamed,
    /// One of the masker's `secrets`.
    Secret(usize),
    EncodedSecrets,
    /// The end of a value that was cut while it was captured, which may be the start of a secret.
    CutEnd,
}

/// The bit of the finders that run for any text.
const ALWAYS: u32 = 1 << 31;
/// Set among the bits of the fired triggers, it stops the search for `name:value` and `name=value`.
const SKIP_PAIRS: u32 = 1 << 30;

#[derive(Clone)]
pub(super) struct TextMasker {
    /// Each with the bits of its triggers.
    finders: Vec<(u32, Finder)>,
    triggers: Triggers,
    /// [`ALWAYS`] if a finder has no trigger, and otherwise 0.
    always: u32,
    secrets: Vec<String>,
    /// True if [`triggers::is_plain`] rules out all that the finders look for.
    skips_plain_text: bool,
    /// True if a number could be a secret.
    searches_numbers: bool,
}

impl TextMasker {
    pub fn new(kinds: &[TextKind], values: &[String]) -> Self {
        let secrets = known::forms_of(values);
        let of_secrets =
            (0..secrets.len()).map(Finder::Secret).chain(secrets.first().map(|_| Finder::EncodedSecrets));
        let (mut finders, mut triggers) = (Vec::new(), Triggers::new());
        let rare = kinds.iter().find(|kind| matches!(kind, TextKind::Named)).map(|_| Finder::RarelyNamed);
        for finder in
            kinds.iter().cloned().map(Finder::Kind).chain(rare).chain(of_secrets).chain([Finder::CutEnd])
        {
            let bits = finder.triggers(&secrets).into_iter().map(|trigger| triggers.add(trigger));
            finders.push((bits.reduce(|all, bit| all | bit).unwrap_or(ALWAYS), finder));
        }
        let is_usual = |kind: &TextKind| {
            matches!(
                kind,
                TextKind::Named | TextKind::Url | TextKind::Bearer | TextKind::Jwt | TextKind::Keys
            )
        };
        let searches_numbers = kinds.iter().any(|kind| matches!(kind, TextKind::Card))
            || secrets.iter().any(|secret| secret.bytes().all(|byte| byte.is_ascii_digit()));
        Self {
            always: finders.iter().fold(0, |always, (bits, _)| always | bits & ALWAYS),
            skips_plain_text: kinds.iter().all(is_usual)
                && !secrets.iter().any(|secret| triggers::is_plain(secret)),
            searches_numbers,
            finders,
            triggers,
            secrets,
        }
    }

    /// Returns true if nothing is masked in text that [`triggers::is_plain`].
    #[inline]
    pub fn skips_plain_text(&self) -> bool {
        self.skips_plain_text
    }

    #[inline]
    fn fired_by(&self, text: &str) -> u32 {
        if self.skips_plain_text && triggers::is_plain(text) {
            0
        } else {
            self.triggers.fired_by(text) | self.always
        }
    }

    /// If the text holds a secret, this puts the masked text in `out` and returns true.
    ///
    /// `whole_size` is the size of the message or the tape that the text belongs to.
    #[inline]
    pub fn mask(&self, text: &str, names: &Names, whole_size: usize, out: &mut String) -> bool {
        let fired = self.fired_by(text);
        fired != 0 && self.search(text, names, fired, whole_size, out)
    }

    /// As [`mask`](Self::mask), for the names of scopes. A bare colon joins those, so `hash_password:login` is no pair.
    pub fn mask_scope(&self, text: &str, names: &Names, out: &mut String) -> bool {
        let is_pair_sign =
            |bytes: &[u8]| matches!(bytes, [b'=', _] | [b':', b' ' | b'"' | b'\''] | [b'"', b':']);
        let skipped = || if text.as_bytes().windows(2).any(is_pair_sign) { 0 } else { SKIP_PAIRS };
        let fired = self.fired_by(text);
        fired != 0 && self.search(text, names, fired | skipped(), text.len(), out)
    }

    /// Returns true if anything was masked.
    #[inline]
    pub fn mask_tape(&self, tape: &mut Tape, names: &Names, space: &mut String) -> bool {
        let size = tape.size();
        (self.searches_numbers || self.fired_by(tape.all_text()) != 0)
            && tape.rewrite_texts(self.searches_numbers, space, &|key, text, out| match key {
                "scope" => self.mask_scope(text, names, out),
                _ => self.mask(text, names, size, out),
            })
    }

    #[inline(never)]
    fn search(&self, text: &str, names: &Names, fired: u32, whole_size: usize, out: &mut String) -> bool {
        let mut found = Found::new();
        for (_, finder) in self.finders.iter().filter(|(bits, _)| bits & fired != 0) {
            match finder {
                Finder::Kind(TextKind::Named) if fired & SKIP_PAIRS != 0 => {}
                Finder::Kind(TextKind::Named) => named::find(text, names, &mut found),
                Finder::RarelyNamed => named::find_rare(text, names, &mut found),
                Finder::Kind(TextKind::Url) => finders::url_logins(text, &mut found),
                Finder::Kind(TextKind::Bearer) => finders::bearer_tokens(text, &mut found),
                Finder::Kind(TextKind::Jwt) => finders::web_tokens(text, &mut found),
                Finder::Kind(TextKind::Keys) => keys::find(text, &mut found),
                Finder::Kind(TextKind::Card) => finders::card_numbers(text, &mut found),
                Finder::Kind(TextKind::Email) => finders::email_addresses(text, &mut found),
                #[cfg(feature = "regex")]
                Finder::Kind(TextKind::Expression(expression)) => {
                    found.extend(expression.find_iter(text).map(|each| each.range()))
                }
                Finder::Secret(index) => {
                    let places = text.match_indices(self.secrets[*index].as_str());
                    found.extend(places.map(|(at, secret)| at..at + secret.len()));
                }
                Finder::EncodedSecrets => known::find_encoded(text, &self.secrets, &mut found),
                // In a smaller text the mark is the user's own, or that of an output which has masked the text already.
                Finder::CutEnd if whole_size < super::CAPTURE_MARGIN / 4 => {}
                Finder::CutEnd => found.extend(
                    text.match_indices(CUT_MARK)
                        .take(8)
                        .map(|(at, _)| self.start_of_cut_secret(&text[..at])..at),
                ),
            }
        }
        found.retain(|range| !range.is_empty());
        if !found.is_empty() {
            replace(text, &mut found, out);
        }
        !found.is_empty()
    }

    /// Returns where a secret could start that was cut at the end of `text`: at its last word, at a run of digits and
    /// spaces, or at the start of a value of `redact_env`.
    fn start_of_cut_secret(&self, text: &str) -> usize {
        let tail_start = |length: usize| words::prefix(text, text.len().saturating_sub(length)).len();
        let before_word = text
            .trim_end_matches(|c: char| !c.is_whitespace())
            .trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ');
        let starts = self.secrets.iter().filter_map(|secret| {
            let tail = tail_start(secret.len());
            text[tail..].find(words::prefix(secret, 4)).map(|at| tail + at)
        });
        starts.fold(before_word.len().max(tail_start(1024)), usize::min)
    }
}

impl Finder {
    /// Each of its secrets fires one of these. There are none if it must see all text.
    fn triggers<'a>(&self, secrets: &'a [String]) -> Vec<Trigger<'a>> {
        const ANY: &[u8] = b"";
        let start_of = |bytes: &'a [u8]| [0, 1, 2].map(|at| &bytes[at..=at]);
        match self {
            Self::Kind(TextKind::Named) => vec![[ANY, b":=", ANY]],
            Self::RarelyNamed => {
                vec![[ANY, b"<", b"/"], [b"%", b"3", b"Dd"], [b"-", b"-", ANY], [b"(", b"\"\n", ANY]]
            }
            Self::Kind(TextKind::Url) => vec![[ANY, ANY, b"@"]],
            Self::Kind(TextKind::Bearer) => vec![[b"rR", b"eE", b"rR"]],
            Self::Kind(TextKind::Jwt) => vec![start_of(b"eyJ")],
            Self::Kind(TextKind::Keys) => {
                let starts = keys::KEYS.iter().map(|(start, ..)| *start).chain([keys::PEM_START]);
                // The bytes around the first sign are the rarest. The end of `sk_test_` is in every `request_id`.
                let rare_part = |start: &'static str| {
                    let sign =
                        start.bytes().position(|byte| !byte.is_ascii_alphanumeric()).unwrap_or(start.len());
                    start_of(&start.as_bytes()[sign.saturating_sub(1).min(start.len() - 3)..])
                };
                starts.map(rare_part).collect()
            }
            Self::Kind(TextKind::Card) => vec![[b"0123456789"; 3]],
            Self::Kind(TextKind::Email) => vec![[ANY, b"@", ANY]],
            #[cfg(feature = "regex")]
            Self::Kind(TextKind::Expression(_)) => Vec::new(),
            // A secret often starts with a common word, such as `postgres`, so the trigger comes from its middle.
            Self::Secret(index) => {
                vec![start_of(&secrets[*index].as_bytes()[secrets[*index].len() / 2 - 1..])]
            }
            Self::EncodedSecrets => vec![[ANY, b"%+", ANY], [b"%", ANY, ANY]],
            Self::CutEnd => vec![start_of(CUT_MARK.as_bytes())],
        }
    }
}

/// Writes the text with one mask in place of each run of ranges that touch or overlap.
fn replace(text: &str, ranges: &mut [Range<usize>], out: &mut String) {
    ranges.sort_unstable_by_key(|range| range.start);
    out.clear();
    let mut copied = None;
    for range in ranges {
        if copied.is_none_or(|copied| range.start > copied) {
            out.extend([text.get(copied.unwrap_or(0)..range.start).unwrap_or_default(), MASK]);
        }
        copied = copied.max(Some(range.end));
    }
    out.push_str(text.get(copied.unwrap_or(0)..).unwrap_or_default());
}
