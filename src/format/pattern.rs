//! Parses a text pattern, such as `{timestamp} {level-name} {data}`, into formatting steps.

use super::site_cache::FormatId;
use super::width::Width;
use crate::format::style::{Palette, Style};
use crate::record::OwnKey;
use crate::{Level, words};

const MAX_LENGTH: usize = 64 << 10;
const MAX_NESTING: usize = 32;

#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
pub(crate) enum Token {
    /// A key as it is. The level and the message have tokens of their own, since they are styled.
    Own(OwnKey),
    Timestamp,
    PrettyTimestamp,
    Elapsed,
    Delta,
    LevelName,
    Level,
    Path,
    AbsolutePath,
    Column,
    Data,
    DataPairs,
    Message,
    Fields,
    Field(String),
    Logger,
}

const TOKENS: [(&str, Token); 25] = [
    ("timestamp", Token::Timestamp),
    ("pretty-timestamp", Token::PrettyTimestamp),
    ("elapsed", Token::Elapsed),
    ("delta", Token::Delta),
    ("level-name", Token::LevelName),
    ("level", Token::Level),
    ("file-name", Token::Own(OwnKey::File)),
    ("path", Token::Path),
    ("absolute-path", Token::AbsolutePath),
    ("line", Token::Own(OwnKey::Line)),
    ("column", Token::Column),
    ("data", Token::Data),
    ("data-pairs", Token::DataPairs),
    ("message", Token::Message),
    ("fields", Token::Fields),
    ("id", Token::Own(OwnKey::Id)),
    ("tag", Token::Own(OwnKey::Tag)),
    ("context", Token::Own(OwnKey::Context)),
    ("name", Token::Own(OwnKey::Name)),
    ("target", Token::Own(OwnKey::Target)),
    ("logger", Token::Logger),
    ("scope", Token::Own(OwnKey::Scope)),
    ("thread", Token::Own(OwnKey::Thread)),
    ("pid", Token::Own(OwnKey::Pid)),
    ("hostname", Token::Own(OwnKey::Hostname)),
];
const DIRECTIVES: [&str; 5] = ["color", "reset", "if", "end", "field"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Paint {
    Fixed(Style),
    Level,
    Tag,
    Name,
}

/// One formatting step. `repr(u8)`, here and on [`Token`], gives an explicit discriminant, which is faster to match
/// than one packed into a niche.
#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
pub(super) enum Op {
    Literal(String),
    Token(Token, Option<Width>),
    Paint(Paint),
    /// Steps that are dropped if one of them has nothing to write, and the width of what remains.
    If(Vec<Op>, Option<Width>),
    /// The first step of `{if:LEVEL}`. It counts as an empty token for a record below that level.
    Reaches(Level),
    /// Steps whose output is the same for every record of a call site, and so can be cached.
    Site(FormatId, Vec<Op>),
}

impl Op {
    fn depends_only_on_site(&self) -> bool {
        use OwnKey::{File, Line, Name, Target};
        use Token::{AbsolutePath, Column, Level, LevelName, Logger, Own, Path};
        match self {
            Self::Literal(_) | Self::Site(..) | Self::Reaches(_) => true,
            Self::Paint(paint) => *paint != Paint::Tag,
            Self::Token(token, _) => {
                matches!(
                    token,
                    Own(File | Line | Name | Target)
                        | LevelName
                        | Level
                        | Path
                        | AbsolutePath
                        | Column
                        | Logger
                )
            }
            Self::If(inner, _) => inner.iter().all(Self::depends_only_on_site),
        }
    }
}

/// Merges each run of steps that depend only on the call site into one `Op::Site`.
pub(super) fn group_by_site(ops: &[Op]) -> Vec<Op> {
    let runs = ops.chunk_by(|a, b| a.depends_only_on_site() && b.depends_only_on_site());
    runs.map(|run| match run {
        [alone] if matches!(alone, Op::Literal(_)) || !alone.depends_only_on_site() => alone.clone(),
        _ => Op::Site(FormatId::new(), run.into()),
    })
    .collect()
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pattern(pub(super) Vec<Op>);

pub(super) fn push_literal(ops: &mut Vec<Op>, text: &str) {
    match ops.last_mut() {
        _ if text.is_empty() => {}
        Some(Op::Literal(last)) => last.push_str(text),
        _ => ops.push(Op::Literal(text.into())),
    }
}

fn leaves_style_open(ops: &[Op], reset: &Op, was_open: bool) -> bool {
    ops.iter().fold(was_open, |is_open, op| match op {
        Op::Paint(_) => op != reset,
        Op::If(inner, _) => is_open || leaves_style_open(inner, reset, is_open),
        _ => is_open,
    })
}

impl Pattern {
    /// For a pattern of Logback, log4j or Python, such as `%d %p %m`.
    pub const PERCENT_HINT: &str =
        "`%` is plain text here; the tokens are {pretty-timestamp}, {level-name}, {target}, {data} and so on";

    /// On failure, returns a message for each problem. Parsing stops after ten problems.
    pub fn parse(pattern: &str, palette: &Palette) -> Result<Self, Vec<String>> {
        if pattern.len() > MAX_LENGTH {
            return Err(vec!["the pattern is longer than the limit of 64 KiB".into()]);
        }
        let mut parser = PatternParser { palette, ops: Vec::new(), outer: Vec::new() };
        let mut problems = Vec::new();
        let mut rest = pattern;
        while let Some((before, after)) = rest.split_once('{') {
            push_literal(&mut parser.ops, before);
            let word = after
                .split(|c: char| !c.is_ascii_alphanumeric() && c != '-' && c != '_')
                .next()
                .unwrap_or("");
            let tail = &after[word.len()..];
            let is_known = || names().any(|name| words::same(name, word));
            rest = after;
            if !word.starts_with(|c: char| c.is_ascii_alphabetic())
                || !(tail.starts_with(['}', ':']) || is_known())
            {
                push_literal(&mut parser.ops, "{");
                rest = after.strip_prefix('{').unwrap_or(after);
            } else if let Some((argument, next)) =
                tail.split_once('}').filter(|_| tail.starts_with(['}', ':']))
            {
                problems.extend(parser.token(word, argument.strip_prefix(':')).err());
                rest = next;
            } else {
                problems.push(format!(
                    "`{{{}` is never closed, expected `}}`; `{{{{` is a brace itself",
                    words::excerpt(word)
                ));
            }
            if problems.len() >= 10 {
                break;
            }
        }
        push_literal(&mut parser.ops, rest);
        if !parser.outer.is_empty() {
            problems.push("`{if}` is never closed, expected `{end}`".into());
        }
        // A style that stays open would colour the next line, or the shell's prompt.
        if let Ok(reset) = Palette::default().parse("reset").map(|style| Op::Paint(Paint::Fixed(style)))
            && leaves_style_open(&parser.ops, &reset, false)
        {
            parser.ops.push(reset);
        }
        problems.dedup();
        if problems.is_empty() { Ok(Self(parser.ops)) } else { Err(problems) }
    }

    /// The same pattern without the timestamp tokens, for records that were stored with no time.
    #[cfg(feature = "cli")]
    pub fn without_time(&self) -> Self {
        fn strip(ops: &[Op]) -> Vec<Op> {
            let kept = ops.iter().filter_map(|op| match op {
                Op::Token(Token::Timestamp | Token::PrettyTimestamp, _) => None,
                Op::If(inner, fit) => Some(Op::If(strip(inner), *fit)),
                other => Some(other.clone()),
            });
            kept.collect()
        }
        Self(strip(&self.0))
    }

    /// Returns true if the pattern has a token for the message.
    pub fn shows_message(&self) -> bool {
        [Token::Data, Token::DataPairs, Token::Message].iter().any(|token| self.shows(token))
    }

    pub fn shows(&self, token: &Token) -> bool {
        fn within(ops: &[Op], token: &Token) -> bool {
            ops.iter().any(|op| {
                matches!(op, Op::Token(own, _) if own == token)
                    || matches!(op, Op::If(inner, _) if within(inner, token))
            })
        }
        within(&self.0, token)
    }
}

fn names<'a>() -> impl Iterator<Item = &'a str> {
    TOKENS.into_iter().map(|(name, _)| name).chain(DIRECTIVES)
}

struct PatternParser<'a> {
    palette: &'a Palette,
    ops: Vec<Op>,
    /// The steps parsed before each `{if}` that is still open, outermost first.
    outer: Vec<Vec<Op>>,
}

impl PatternParser<'_> {
    fn token(&mut self, word: &str, argument: Option<&str>) -> Result<(), String> {
        let fit = || {
            let bad_width = |spec| {
                format!("`{}` is no width, expected one such as `{{{word}:<5}}`", words::excerpt(spec))
            };
            argument.map(|spec| Width::parse(spec)?.ok_or_else(|| bad_width(spec))).transpose()
        };
        let op = match (words::fold(word).as_str(), argument) {
            ("if", _) if self.outer.len() == MAX_NESTING => {
                return Err(format!("`{{if}}` is nested deeper than the limit of {MAX_NESTING}"));
            }
            ("if", _) => {
                self.outer.push(std::mem::take(&mut self.ops));
                let Some(name) = argument else { return Ok(()) };
                Op::Reaches(Level::built_in(name).ok_or_else(|| {
                    let names = Level::BUILT_IN.map(Level::name);
                    words::unknown("level", name, "a built-in one, as in `{if:warn}`", names)
                })?)
            }
            ("end", _) => {
                let outer = self.outer.pop().ok_or("`{end}` has no `{if}` before it")?;
                Op::If(std::mem::replace(&mut self.ops, outer), fit()?)
            }
            ("reset", None) => Op::Paint(Paint::Fixed(Palette::default().parse("reset")?)),
            ("reset", Some(_)) => return Err(format!("`{{{word}}}` takes no argument")),
            ("color", Some(style)) => Op::Paint(self.paint(style.trim())?),
            ("color", None) => return Err("`{color}` needs a style, as in `{color:red}`".into()),
            ("field", None | Some("")) => {
                return Err("`{field}` needs a key, as in `{field:request_id}`".into());
            }
            ("field", Some(argument)) => {
                let (key, spec) = argument.rsplit_once(':').unwrap_or((argument, ""));
                let fit = Width::parse(spec)?;
                Op::Token(Token::Field(if fit.is_some() { key } else { argument }.into()), fit)
            }
            _ => {
                let token = TOKENS.into_iter().find(|(name, _)| words::same(name, word));
                let (_, token) = token.ok_or_else(|| {
                    words::unknown("token", word, "one such as {level-name} or {data}", names())
                })?;
                Op::Token(token, fit()?)
            }
        };
        self.ops.push(op);
        Ok(())
    }

    fn paint(&self, style: &str) -> Result<Paint, String> {
        let context = Paint::Fixed(Style::colored(colored::Color::Cyan));
        let by_record = [
            ("levelColor", Paint::Level),
            ("tagColor", Paint::Tag),
            ("nameColor", Paint::Name),
            ("contextColor", context),
        ];
        if let Some((_, paint)) = by_record.iter().find(|(name, _)| words::same(name, style)) {
            return Ok(*paint);
        }
        self.palette.parse(style).map(Paint::Fixed).map_err(|problem| {
            let names = by_record.map(|(name, _)| name);
            if words::nearest(style, names).is_some() {
                words::unknown("colour", style, "a style", names).into()
            } else {
                problem.into()
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<Pattern, Vec<String>> {
        Pattern::parse(text, &Palette::default())
    }

    #[test]
    fn tokens_are_found_in_any_spelling_and_inside_blocks() {
        let pattern = parsed("{levelName:<5} {if}[{FILE_NAME}]{end}").unwrap();
        assert!(
            pattern.shows(&Token::LevelName)
                && pattern.shows(&Token::Own(OwnKey::File))
                && !pattern.shows_message()
        );
    }

    #[test]
    fn every_mistake_is_listed() {
        let errors = parsed("{mesage} {color:gren} {field}").err().unwrap();
        let parts = ["`message`", "`green`", "needs a key"];
        assert!(
            errors.len() == 3 && errors.iter().zip(parts).all(|(error, part)| error.contains(part)),
            "{errors:?}"
        );
    }
}
