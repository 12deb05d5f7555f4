//! Reading the text format back through the patterns of the config.

use std::sync::LazyLock;

use super::logfmt::LogfmtReader;
use super::parts::{self, add_fields, without_colors};
use super::{NO_TIME, level};
use crate::config::source::Sources;
use crate::config::{Config, OutputConfig, Registered, resolve};
use crate::format::escape::NEXT_LINE;
use crate::format::read_back::PatternReader;
use crate::format::{Pattern, Token};
use crate::record::OwnKey;
use crate::record::value::Tape;
use crate::time::Zone;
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
        static DEFAULTS: LazyLock<Vec<OutputConfig>> = LazyLock::new(default_text_outputs);
        let (mut seen, mut styles) = (Vec::new(), Vec::new());
        for is_tagged in [false, true] {
            let chosen = config.outputs().values().map(|own| (own, &own.common.timezone));
            for (own, zone) in chosen.chain(DEFAULTS.iter().map(|default| (default, &config.common.timezone)))
            {
                let pattern = if is_tagged { &own.common.custom_pattern } else { &own.common.pattern };
                let identity = (pattern.text(), own.date_format(), zone.text());
                if is_distinctive(pattern) && !seen.contains(&identity) {
                    seen.push(identity);
                    let main = [Level::INFO, Level::WARN, Level::ERROR, Level::DEBUG, Level::TRACE];
                    let bridged = own.bridged_pattern(true).filter(|_| !is_tagged);
                    styles.extend([&**pattern].into_iter().chain(&bridged).map(|pattern| {
                        Style {
                            reader: PatternReader::new(pattern),
                            date: own.date(Zone::clone(zone)),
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
        logfmt: &mut LogfmtReader,
    ) -> Option<()> {
        let text = without_colors(text);
        self.0.iter().find_map(|style| style.read(&text, record, scratch, logfmt))
    }
}

/// A pattern such as `{message}` would take any line for a record.
fn is_distinctive(pattern: &Pattern) -> bool {
    [Token::LevelName, Token::Level, Token::Timestamp, Token::PrettyTimestamp]
        .iter()
        .any(|token| pattern.shows(token))
}

impl Style {
    fn read(
        &self,
        text: &str,
        record: &mut Record,
        scratch: &mut Tape,
        logfmt: &mut LogfmtReader,
    ) -> Option<()> {
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let mut accepts = |token: &Token, piece: &str| match token {
            Token::Timestamp | Token::PrettyTimestamp => self.time(token, piece).is_some(),
            Token::LevelName | Token::Level => self.level(token, piece).is_some(),
            Token::Own(OwnKey::Line) | Token::Column | Token::Own(OwnKey::Pid) => is_digits(piece),
            Token::Own(OwnKey::Target | OwnKey::Name)
            | Token::Logger
            | Token::Own(OwnKey::Id | OwnKey::Hostname | OwnKey::File)
            | Token::Path => !piece.contains(' '),
            Token::Fields => piece.is_empty() || logfmt.read(piece, scratch).is_some(),
            _ => true,
        };
        let pieces = self.reader.split(text, &mut accepts, &|token, piece| self.level(token, piece))?;
        record.level = level::unknown();
        record.context.stored.get_or_insert_default();
        for (token, piece) in pieces {
            let Record { place, content, .. } = record;
            match token {
                Token::Timestamp | Token::PrettyTimestamp => {
                    record.time = self.time(token, piece).flatten().unwrap_or(record.time)
                }
                Token::LevelName | Token::Level => record.level = self.level(token, piece)?,
                Token::Own(OwnKey::File) | Token::Path | Token::AbsolutePath => place.file.set(piece),
                Token::Own(OwnKey::Line) => place.line = piece.parse().unwrap_or(0),
                Token::Column => place.column = piece.parse().unwrap_or(0),
                Token::Own(OwnKey::Target) | Token::Logger => place.target.set(piece),
                Token::Data | Token::DataPairs | Token::Message => {
                    let message = match token {
                        Token::Data => split_off_fields(piece, &mut content.fields, scratch),
                        Token::DataPairs => &split_off_pairs(piece, &mut content.fields, scratch, logfmt),
                        _ => piece,
                    };
                    content.message = message.replace(NEXT_LINE, "\n");
                    content.has_message = true;
                }
                Token::Fields => {
                    let fields = logfmt.read(piece, scratch);
                    if let Some(fields) = fields {
                        add_fields(&mut content.fields, fields);
                    }
                }
                Token::Field(key) if !piece.is_empty() => record.set_field(key, piece),
                Token::Own(key) => {
                    content.is_tagged |= *key == OwnKey::Tag;
                    if let Some(text) = key.text_mut(record) {
                        *text = piece.into();
                    }
                }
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
fn split_off_pairs(data: &str, fields: &mut Tape, scratch: &mut Tape, logfmt: &mut LogfmtReader) -> String {
    let word_starts =
        data.match_indices('=').map(|(at, _)| data[..at].rfind(' ').map_or(0, |space| space + 1));
    for start in word_starts.take(MAX_STARTS) {
        let (pairs, after) = data[start..].split_at(data[start..].find('\n').unwrap_or(data.len() - start));
        if let Some(object) = logfmt.read(pairs, scratch) {
            add_fields(fields, object);
            return [data[..start].trim_end(), after].concat();
        }
    }
    data.into()
}

/// A text file and the console, with no config.
fn default_text_outputs() -> Vec<OutputConfig> {
    let builder = vec![("outputs.file.format".into(), "text".into())];
    resolve(&Sources { builder, ..Sources::default() }, &Registered::default())
        .config
        .outputs
        .into_values()
        .rev()
        .collect()
}
