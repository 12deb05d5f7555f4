//! Reading the text format back through the patterns of the config.

use std::sync::LazyLock;

use super::parts::{self, add_fields, without_colors};
use super::{NO_TIME, level, logfmt};
use crate::config::Config;
use crate::format::escape::NEXT_LINE;
use crate::format::read_back::PatternReader;
use crate::format::{Pattern, Token};
use crate::record::value::Tape;
use crate::time::{DateFormat, Time};
use crate::{Level, Record};

/// How many places in a message are tried as the start of its fields.
const MAX_STARTS: usize = 16;

pub(super) struct TextDecoder(Vec<Style>);

/// One way in which the config writes text.
struct Style {
    reader: PatternReader,
    date: DateFormat,
    /// Each level with its label, the commonest first.
    labels: Vec<(Level, String)>,
}

impl TextDecoder {
    /// The default patterns come last, for the files from before a change of the config.
    pub fn new(config: &Config) -> Self {
        static DEFAULTS: LazyLock<[Config; 2]> =
            LazyLock::new(|| [Config::of_text_file(), Config::default()]);
        let (mut seen, mut styles) = (Vec::new(), Vec::new());
        for is_tagged in [false, true] {
            let chosen = config.outputs().values().chain([config]).map(|own| (own, own));
            for (own, zone) in chosen.chain(DEFAULTS.iter().map(|default| (default, config))) {
                let pattern = if is_tagged { &own.values.custom_pattern } else { &own.values.pattern };
                let identity = (pattern.text(), own.date_format(), zone.timezone());
                if is_distinctive(pattern.value()) && !seen.contains(&identity) {
                    seen.push(identity);
                    let main = [Level::INFO, Level::WARN, Level::ERROR, Level::DEBUG, Level::TRACE];
                    let bridged = own.bridged_pattern().filter(|_| !is_tagged);
                    styles.extend([pattern.value()].into_iter().chain(&bridged).map(|pattern| {
                        Style {
                            reader: PatternReader::new(pattern),
                            date: DateFormat::new(
                                own.values.date_format.value(),
                                zone.zone(),
                                own.values.locale.value().clone(),
                            ),
                            labels: main
                                .into_iter()
                                .chain(config.known_levels.all())
                                .map(|level| (level, own.label_of(level)))
                                .collect(),
                        }
                    }));
                }
            }
        }
        Self(styles)
    }

    /// `text` may have further lines. `scratch` and `space` are any tape and string.
    pub fn read(
        &self,
        text: &str,
        record: &mut Record,
        scratch: &mut Tape,
        space: &mut String,
    ) -> Option<()> {
        let text = without_colors(text);
        self.0.iter().find_map(|style| style.read(&text, record, scratch, space))
    }
}

/// A pattern such as `{message}` would take any line for a record.
fn is_distinctive(pattern: &Pattern) -> bool {
    [Token::LevelName, Token::Level, Token::Timestamp, Token::PrettyTimestamp]
        .iter()
        .any(|token| pattern.shows(token))
}

impl Style {
    fn read(&self, text: &str, record: &mut Record, scratch: &mut Tape, space: &mut String) -> Option<()> {
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let mut accepts = |token: &Token, piece: &str| match token {
            Token::Timestamp | Token::PrettyTimestamp => self.time(token, piece).is_some(),
            Token::LevelName | Token::Level => self.level(token, piece).is_some(),
            Token::Line | Token::Column | Token::Pid => is_digits(piece),
            Token::Target
            | Token::Name
            | Token::Logger
            | Token::Id
            | Token::Hostname
            | Token::FileName
            | Token::Path => !piece.contains(' '),
            Token::Fields => piece.is_empty() || logfmt::to_json(piece, scratch, space).is_some(),
            _ => true,
        };
        let pieces = self.reader.split(text, &mut accepts, &|token, piece| self.level(token, piece))?;
        record.level = level::unknown();
        for (token, piece) in pieces {
            let Record { place, content, context, .. } = record;
            let stored = context.stored.get_or_insert_default();
            match token {
                Token::Timestamp | Token::PrettyTimestamp => {
                    record.time = self.time(token, piece).flatten().unwrap_or(record.time)
                }
                Token::LevelName | Token::Level => record.level = self.level(token, piece)?,
                Token::FileName | Token::Path | Token::AbsolutePath => place.file.set(piece),
                Token::Line => place.line = piece.parse().unwrap_or(0),
                Token::Column => place.column = piece.parse().unwrap_or(0),
                Token::Target | Token::Logger => place.target.set(piece),
                Token::Data | Token::DataPairs | Token::Message => {
                    let message = match token {
                        Token::Data => split_off_fields(piece, &mut content.fields, scratch),
                        Token::DataPairs => &split_off_pairs(piece, &mut content.fields, scratch, space),
                        _ => piece,
                    };
                    (content.message, content.has_message) = (message.replace(NEXT_LINE, "\n"), true);
                }
                Token::Fields => {
                    let fields =
                        logfmt::to_json(piece, scratch, space).and_then(|()| scratch.read_json(space));
                    fields.into_iter().for_each(|fields| add_fields(&mut content.fields, fields));
                }
                Token::Field(key) if !piece.is_empty() => record.set_field(key, piece),
                Token::Tag => (content.tag, content.is_tagged) = (piece.into(), true),
                Token::Context => content.tag_context = piece.into(),
                Token::Name => context.name = piece.into(),
                Token::Scope => context.inherited.names = piece.into(),
                Token::Thread => context.thread = piece.into(),
                Token::Id => stored.id = piece.into(),
                Token::Pid => stored.pid = piece.into(),
                Token::Hostname => stored.hostname = piece.into(),
                _ => {}
            }
        }
        Some(())
    }

    /// `Some(None)` for a text that fits and gives no instant, such as a time of day alone.
    fn time(&self, token: &Token, text: &str) -> Option<Option<Time>> {
        let time = if *token == Token::Timestamp {
            parts::instant(text).map(Some)
        } else {
            self.date.parse_instant(text)
        };
        time.map(|time| time.filter(|time| *time != NO_TIME))
    }

    /// A width may have cut the label short.
    fn level(&self, token: &Token, text: &str) -> Option<Level> {
        let find = |is_it: &dyn Fn(&(Level, String)) -> bool| {
            self.labels.iter().find(|each| is_it(each)).map(|(level, _)| *level)
        };
        match token {
            Token::Level => find(&|(level, _)| text.parse() == Ok(level.priority())),
            Token::LevelName => find(&|(_, label)| label == text)
                .or_else(|| find(&|(_, label)| text.len() >= 3 && label.starts_with(text))),
            _ => None,
        }
    }
}

/// Reads the fields at the end of `{data}`, and returns what comes before them.
fn split_off_fields<'a>(data: &'a str, fields: &mut Tape, scratch: &mut Tape) -> &'a str {
    let braces =
        data.match_indices('{').map(|(at, _)| at).filter(|at| *at == 0 || data[..*at].ends_with(' '));
    for at in braces.take(if data.ends_with('}') { MAX_STARTS } else { 0 }) {
        if let Some(object) =
            scratch.read_inspected(&data[at..]).filter(|object| object.entries().next().is_some())
        {
            add_fields(fields, object);
            return &data[..at.saturating_sub(1)];
        }
    }
    data
}

/// Reads the pairs at the end of a line of `{data-pairs}`, and returns the text around them.
fn split_off_pairs(data: &str, fields: &mut Tape, scratch: &mut Tape, space: &mut String) -> String {
    let word_starts =
        data.match_indices('=').map(|(at, _)| data[..at].rfind(' ').map_or(0, |space| space + 1));
    for start in word_starts.take(MAX_STARTS) {
        let (pairs, after) = data[start..].split_at(data[start..].find('\n').unwrap_or(data.len() - start));
        if let Some(object) = logfmt::to_json(pairs, scratch, space).and_then(|()| scratch.read_json(space)) {
            add_fields(fields, object);
            return [data[..start].trim_end(), after].concat();
        }
    }
    data.into()
}
