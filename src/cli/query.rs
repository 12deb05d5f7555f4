//! The filters of `view` and `stats`.

use std::ops::RangeInclusive;

use memchr::memmem::Finder;
use regex::{Regex, RegexBuilder};

use super::arguments::Selection;
use super::period::{self, ALL_TIME};
use crate::config::Config;
use crate::read::dialects::{LineHead, NO_TIME};
use crate::record::level::Levels;
use crate::record::value::{Kind, json};
use crate::select::condition::{Condition, Scalar, Usage};
use crate::select::filter::covers;
use crate::{Filter, Level, Record, Value};

pub(super) struct Query {
    level: Option<LevelTest>,
    millis: RangeInclusive<i64>,
    tags: Vec<String>,
    targets: Vec<String>,
    conditions: Vec<Where>,
    /// True if a condition may test the prefix or the stream of a line.
    pub may_name_origin: bool,
    levels: Levels,
    grep: Option<Regex>,
    space: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Match,
    NoMatch,
    /// It might match, if its level were known.
    UnknownLevel,
    UnknownTime,
}

/// One `--where`.
struct Where {
    condition: Condition,
    /// Finds the end of the key that the condition requires, such as `status"`.
    required_key: Option<Finder<'static>>,
}

impl Where {
    fn new(text: &str, config: &Config) -> Result<Self, String> {
        let condition = Condition::parse(text, &config.known_levels)
            .map_err(|cause| format!("--where: {cause}{}", quoted_form(text, config)))?;
        // The parts of an error and the ids of a trace may come from keys of other names.
        let name = condition.required_field().map(|(name, _)| name);
        let required_key = name
            .filter(|name| !name.starts_with("err") && !["trace_id", "span_id"].contains(name))
            .and_then(|name| name.rsplit('.').next())
            .map(|last| Finder::new(&format!("{last}\"")).into_owned());
        Ok(Self { condition, required_key })
    }

    /// Returns true if the JSON line has the required key, and each value under it is a simple one that fails the test.
    fn rules_out(&self, line: &[u8]) -> bool {
        let Some((key, (_, accepts))) = self.required_key.as_ref().zip(self.condition.required_field())
        else {
            return false;
        };
        let mut values =
            key.find_iter(line).map(|at| LineHead::simple_value(&line[at + key.needle().len()..])).peekable();
        let fails = |(text, is_number): (&str, bool)| {
            let value = if is_number { Scalar::parse_number(text) } else { Some(Scalar::Text(text)) };
            value.is_some_and(|value| !accepts(value))
        };
        values.peek().is_some()
            && values.all(|value| value.is_some_and(fails))
            && memchr::memchr(b'\\', line).is_none()
    }
}

/// Shows how to write `KEY=VALUE` as a condition, if that is what the text looks like.
fn quoted_form(text: &str, config: &Config) -> String {
    let Some((key, value)) = text.split_once('=') else { return String::new() };
    let key = if key.trim().contains(' ') { &format!("`{}`", key.trim()) } else { key.trim() };
    let quoted = format!("{key} = \"{}\"", value.trim().replace('\\', "\\\\").replace('"', "\\\""));
    match Condition::parse(&quoted, &config.known_levels) {
        Ok(_) => format!("\nto find that very text, write: --where '{}'", quoted.replace('\'', "'\\''")),
        Err(_) => String::new(),
    }
}

pub(super) fn grep_of(selection: &Selection) -> Result<Option<Regex>, String> {
    let grep = selection.grep.as_ref().map(|text| text_or_expression(text, selection.ignore_case));
    grep.transpose().map_err(|error| format!("--grep: {error}"))
}

impl Query {
    pub fn new(selection: &Selection, config: &Config) -> Result<Self, String> {
        let level = selection.level.as_ref().map(|text| LevelTest::new(text, &config.known_levels));
        let (since, until) = (selection.since.as_deref(), selection.until.as_deref());
        Ok(Self {
            level: level.transpose().map_err(|message| format!("--level: {message}"))?,
            millis: period::between(since, until, &config.zone())?,
            tags: selection.tags.clone(),
            targets: selection.targets.clone(),
            conditions: selection
                .conditions
                .iter()
                .map(|text| Where::new(text, config))
                .collect::<Result<_, _>>()?,
            may_name_origin: selection
                .conditions
                .iter()
                .any(|text| text.contains("prefix") || text.contains("stream")),
            levels: config.known_levels.clone(),
            grep: grep_of(selection)?,
            space: String::new(),
        })
    }

    pub fn usages(&self) -> impl Iterator<Item = Usage> {
        self.conditions.iter().flat_map(|each| each.condition.usages())
    }

    pub fn has_prefilter(&self) -> bool {
        self.millis != ALL_TIME
            || self.level.is_some()
            || self.conditions.iter().any(|condition| condition.required_key.is_some())
    }

    /// The prefilter: returns true if the time or the level at the start of the line, or one field, shows that it cannot match, so
    /// that it need not be parsed. It never drops a record that `judge` would accept or count.
    #[inline]
    pub fn rules_out(&self, head: &LineHead<'_>, line: &[u8]) -> bool {
        (self.millis != ALL_TIME && head.time().is_some_and(|time| !self.millis.contains(&time.millis())))
            || self.level.as_ref().is_some_and(|test| test.rules_out(head, line))
            || self.conditions.iter().any(|condition| condition.rules_out(line))
    }

    #[inline]
    pub fn judge(&mut self, record: &Record, also_searched: &str) -> Verdict {
        let (has_time, is_level_known) = (record.time != NO_TIME, self.levels.knows(record.level));
        // In the format `json`, whose lines have an id, a tag with no context is read as a field.
        let has_id = || record.context.stored.as_ref().is_some_and(|stored| !stored.id.is_empty());
        let own_tag = || {
            record
                .tag()
                .or_else(|| record.field("tag").filter(|_| has_id() && record.place.column == 0)?.as_str())
        };
        let is_tag = |tag: &String| own_tag().is_some_and(|own| lower_case(own).eq(lower_case(tag)));
        let is_target =
            |target: &String| covers(target, record.target()) || covers(target, &record.context.name);
        let mut is_level_wrong = self
            .level
            .as_ref()
            .is_some_and(|test| !test.filter.picks(record.level, record.target(), &record.context.name));
        if (is_level_wrong && is_level_known) || (has_time && !self.millis.contains(&record.time.millis())) {
            return Verdict::NoMatch;
        }
        for Where { condition, .. } in self.conditions.iter().filter(|each| !each.condition.matches(record)) {
            if is_level_known || !condition.reads_level() {
                return Verdict::NoMatch;
            }
            is_level_wrong = true;
        }
        let is_rest_met = (self.tags.is_empty() || self.tags.iter().any(is_tag))
            && (self.targets.is_empty() || self.targets.iter().any(is_target))
            && self.grep.as_ref().is_none_or(|grep| {
                has_match(record, grep, &mut self.space)
                    || (!also_searched.is_empty() && grep.is_match(also_searched))
            });
        match is_rest_met {
            false => Verdict::NoMatch,
            true if is_level_wrong => Verdict::UnknownLevel,
            true if !has_time && self.millis != ALL_TIME => Verdict::UnknownTime,
            true => Verdict::Match,
        }
    }

    /// Returns true if any filter but `--grep` is set. A line that is not a record cannot pass such a filter.
    pub fn needs_record(&self) -> bool {
        let lists = self.tags.len() + self.targets.len() + self.conditions.len();
        self.level.is_some() || self.millis != ALL_TIME || lists > 0
    }

    pub fn takes_text(&self, text: &str) -> bool {
        self.grep.as_ref().is_none_or(|grep| grep.is_match(text))
    }
}

struct LevelTest {
    filter: Filter,
    levels: Levels,
    passes_info: bool,

    context_key: Finder<'static>,
}

impl LevelTest {
    fn new(text: &str, levels: &Levels) -> Result<Self, String> {
        let lowest = levels.all().min().unwrap_or(Level::SILLY);
        let filter = Filter::parse(text, levels)?.over(lowest.into());
        let passes_info = filter.may_pass(Level::INFO);
        Ok(Self { passes_info, filter, levels: levels.clone(), context_key: Finder::new(b"\"context\"") })
    }

    /// Returns true if the line cannot pass the level filter. In the format `echo`, the key `level` may hold the tag of
    /// a `custom!` record. The real level is then info, unless `severity` [overrules](LineHead::may_be_overruled) it.
    fn rules_out(&self, start: &LineHead<'_>, line: &[u8]) -> bool {
        let may_pass = start.level(&self.levels).is_none_or(|level| self.filter.may_pass(level));
        !(may_pass || (start.may_be_echo && self.passes_info && self.context_key.find(line).is_some()))
    }
}

fn lower_case(text: &str) -> impl Iterator<Item = char> {
    text.chars().flat_map(char::to_lowercase)
}

/// Builds a regex that matches `text` either literally or as a regular expression, so that `a+b` finds both `a+b` and
/// `aab`. Text that is not a valid expression is matched literally.
fn text_or_expression(text: &str, ignore_case: bool) -> Result<Regex, regex::Error> {
    let build = |pattern: &str| RegexBuilder::new(pattern).case_insensitive(ignore_case).build();
    let literal = regex::escape(text);
    build(text).and_then(|_| build(&format!("{literal}|(?:{text})"))).or_else(|_| build(&literal))
}

/// Returns the value as `Display` would write it, using `space` as a buffer to avoid an allocation.
fn text_of<'a>(value: Value<'a>, space: &'a mut String) -> &'a str {
    if let Kind::Text(text) | Kind::Big(text) = value.kind() {
        return text;
    }
    space.clear();
    json::write_value(value, space);
    space
}

fn has_match(record: &Record, grep: &Regex, space: &mut String) -> bool {
    let texts = [
        &record.content.message,
        &record.content.tag,
        &record.content.tag_context,
        &record.content.backtrace,
        &record.context.name,
    ];
    let mut values = record.values().map(|value| ("", value)).chain(record.fields());
    texts.into_iter().any(|text| !text.is_empty() && grep.is_match(text))
        || values.any(|(key, value)| entry_has_match(key, value, grep, space))
}

fn entry_has_match(key: &str, value: Value<'_>, grep: &Regex, space: &mut String) -> bool {
    (!key.is_empty() && grep.is_match(key))
        || match value.kind() {
            Kind::List => value.items().any(|item| entry_has_match("", item, grep, space)),
            Kind::Map => value.entries().any(|(key, value)| entry_has_match(key, value, grep, space)),
            Kind::Error => value.entries().any(|(_, part)| entry_has_match("", part, grep, space)),
            _ => grep.is_match(text_of(value, space)),
        }
}
