//! Reading the text of other Rust loggers, by the rows of `lines.toml`.

use std::sync::LazyLock;

use regex::bytes::{Captures, Regex, RegexBuilder};
use serde::Serialize;

use super::NO_TIME;
use super::parts::{self, add_field};
use crate::config::node::Node;
use crate::config::syntax;
use crate::format::escape::NEXT_LINE;
use crate::record::value::{Kind, Tape};
use crate::time::Zone;
use crate::{Level, Record, words};

/// The start of a record is looked for in this many bytes. Span fields may take most of them.
const LONGEST_START: usize = 16 << 10;

#[derive(Default)]
struct Row {
    line: Option<Regex>,
    pairs: Option<Pairs>,
    below: Vec<Regex>,
}

/// How a format writes fields.
#[derive(Clone)]
struct Pairs {
    separator: String,
    sign: String,
    has_spaces: bool,
}

static ROWS: LazyLock<Vec<Row>> = LazyLock::new(|| {
    let texts = |node: Node| {
        let value = node.data.into_value();
        let items = value.as_array().unwrap_or(std::slice::from_ref(&value));
        items.iter().filter_map(|item| Some(item.as_str()?.to_owned())).collect::<Vec<_>>()
    };
    let mut tables = syntax::parse(".toml", include_bytes!("lines.toml"))
        .map(Node::into_entries)
        .unwrap_or_default()
        .into_iter();
    let named: Vec<_> = tables
        .next()
        .into_iter()
        .flat_map(|(_, parts)| parts.into_entries())
        .map(|(name, node)| (name, texts(node).concat()))
        .collect();
    let compile = |text: &str, end: &str| {
        let text = named.iter().fold(text.to_owned(), |text, (name, part)| text.replace(name, part));
        let built = RegexBuilder::new(&format!("^(?:{text}){end}")).unicode(false).build();
        debug_assert!(built.is_ok(), "{built:?}");
        built.ok()
    };
    let read = |(_, table): (String, Node)| {
        let mut row = Row::default();
        for (key, node) in table.into_entries() {
            match (key.as_str(), &texts(node)[..]) {
                ("line", [line]) => row.line = compile(line, ""),
                ("pairs", [separator, sign]) => {
                    row.pairs =
                        Some(Pairs { separator: separator.clone(), sign: sign.clone(), has_spaces: false })
                }
                ("spaces", _) => row.pairs.iter_mut().for_each(|pairs| pairs.has_spaces = true),
                (_, below) => row.below = below.iter().filter_map(|line| compile(line, "$")).collect(),
            }
        }
        row
    };
    tables.map(read).collect()
});

/// The first line, if it can start a record. Most other lines are ruled out before any expression is compiled.
fn start_of(text: &str) -> Option<&[u8]> {
    let line = words::prefix(text, LONGEST_START).split('\n').next()?;
    let head = words::prefix(line, 128);
    ["INFO", "DEBUG", "WARN", "ERROR", "TRACE"]
        .iter()
        .any(|level| head.contains(level))
        .then_some(line.as_bytes())
}

pub(super) fn starts_record(text: &str) -> bool {
    start_of(text).is_some_and(|start| {
        ROWS.iter().any(|row| row.line.as_ref().is_some_and(|line| line.is_match(start)))
    })
}

/// `text` has no colour codes, and may have further lines. `scratch` is any tape.
pub(super) fn read(text: &str, record: &mut Record, zone: &Zone, scratch: &mut Tape) -> Option<()> {
    let start = start_of(text)?;
    let (row, groups) = ROWS.iter().find_map(|row| {
        Some((row, row.line.as_ref().filter(|line| line.is_match(start))?.captures(start)?))
    })?;
    let mut message = text.get(groups.get(0)?.end()..)?.trim_end();
    record.level = Level::built_in(group(&groups, "level")?)?;
    record.time = group(&groups, "time").and_then(|time| parts::time_of_text(time, zone)).unwrap_or(NO_TIME);
    read_place(&groups, record);
    let pairs = row.pairs.as_ref();
    for (name, fields) in spans_of(group(&groups, "spans").unwrap_or_default()) {
        add_span(name, pairs.map(|pairs| (pairs, fields)), record, scratch);
    }
    // Spans are listed innermost first, so going backwards gives the order of a scope.
    while let Some((before, last)) = message.rsplit_once('\n')
        && let Some(groups) = row.below.iter().find_map(|below| below.captures(last.as_bytes()))
    {
        read_place(&groups, record);
        if let Some(name) = group(&groups, "span") {
            add_span(name, pairs.zip(group(&groups, "fields")), record, scratch);
        }
        message = before;
    }
    let fields = &mut record.content.fields;
    let has_own_place = row.line.as_ref()?.capture_names().any(|name| name == Some("fields"));
    let (first, later) = message.split_at(message.find('\n').unwrap_or(message.len()));
    let message = match pairs {
        Some(pairs) if has_own_place => {
            pairs.read(group(&groups, "fields").unwrap_or_default(), fields, scratch);
            message
        }
        // The lines after a record's fields are another writer's, such as those of a panic.
        Some(pairs) if !later.is_empty() && pairs.ends(first) => {
            &[pairs.read(first, fields, scratch), later].concat()
        }
        Some(pairs) => pairs.read(message, fields, scratch),
        None => message,
    };
    // env_logger indents further lines as logtune does.
    let is_indented = message.matches('\n').count() == message.matches(NEXT_LINE).count();
    record.content.message = if is_indented { message.replace(NEXT_LINE, "\n") } else { message.into() };
    record.content.has_message = true;
    Some(())
}

fn group<'a>(groups: &Captures<'a>, name: &str) -> Option<&'a str> {
    str::from_utf8(groups.name(name)?.as_bytes()).ok()
}

fn read_place(groups: &Captures<'_>, record: &mut Record) {
    if let Some(target) = group(groups, "target") {
        record.place.target.set(target);
    }
    if let Some((file, line)) = group(groups, "file").zip(group(groups, "line")) {
        record.place.file.set(file);
        record.place.line = line.parse().unwrap_or(0);
    }
    record.context.thread.push_str(group(groups, "thread").unwrap_or_default());
}

/// Splits `request{id=7}:query` into each span's name and fields.
fn spans_of(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut start = 0;
    let colons = outside_brackets(text).filter(|at| text.as_bytes()[*at] == b':').chain([text.len()]);
    let spans = colons
        .map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
        .filter(|span| !span.is_empty());
    spans.map(|span| {
        span.split_once('{').map_or((span, ""), |(name, rest)| (name, rest.strip_suffix('}').unwrap_or(rest)))
    })
}

fn add_span(name: &str, fields: Option<(&Pairs, &str)>, record: &mut Record, scratch: &mut Tape) {
    let (inherited, mut own) = (&mut record.context.inherited, Tape::default());
    inherited.push_name(name);
    if let Some((pairs, text)) = fields {
        pairs.read(&format!("{}{text}", pairs.separator), &mut own, scratch);
    }
    // An inner span overrides an outer one, as in the logger itself.
    inherited.fields.push_fields_of(&own, usize::MAX);
}

/// The positions of the bytes that are inside no quotes and no brackets. A line feed closes those that a message has left open.
fn outside_brackets(text: &str) -> impl Iterator<Item = usize> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0u32, false, false);
    text.bytes().enumerate().filter_map(move |(at, byte)| {
        let was_outside = depth == 0 && !is_quoted;
        match byte {
            b'\n' => (depth, is_quoted) = (0, false),
            b'"' if !is_escaped => is_quoted = !is_quoted,
            b'(' | b'[' | b'{' if !is_quoted => depth += 1,
            b')' | b']' | b'}' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_escaped = byte == b'\\' && !is_escaped;
        was_outside.then_some(at)
    })
}

impl Pairs {
    /// Adds the pairs at the end of `text` to `fields`, and returns what comes before them.
    fn read<'a>(&self, text: &'a str, fields: &mut Tape, scratch: &mut Tape) -> &'a str {
        let found = self.find(text);
        let ends = found.iter().skip(1).map(|(start, ..)| *start).chain([text.len()]);
        for ((_, key, value), end) in found.iter().zip(ends) {
            add_text_field(fields, key, text.get(*value..end).unwrap_or_default(), scratch);
        }
        &text[..found.first().map_or(text.len(), |(start, ..)| *start)]
    }

    /// Returns true if the line ends in a pair whose value is one word or is in quotes, and so does not go on.
    fn ends(&self, line: &str) -> bool {
        self.find(line).last().map(|(.., value)| &line[*value..]).is_some_and(|value| {
            value.ends_with('"') || !(value.contains(' ') || value.ends_with(['(', '[', '{']))
        })
    }

    /// Each pair as where it starts, its name, and where its value starts.
    fn find<'a>(&self, text: &'a str) -> Vec<(usize, &'a str, usize)> {
        let key_at = |start: usize| {
            let rest = text.get(start..)?;
            let length =
                rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"_.#".contains(byte)).count();
            let is_key = rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
                && rest[length..].starts_with(&self.sign);
            is_key.then(|| (&rest[..length], start + length + self.sign.len()))
        };
        // A message may start as a pair does with `: `.
        let mut found = Vec::from_iter(
            key_at(0)
                .filter(|_| self.sign == "=" || self.may_start(text))
                .map(|(key, value)| (0, key, value)),
        );
        // A message may leave a quote or a bracket open. Only those from the first pair on count then.
        let is_open = outside_brackets(&format!("{text} ")).last() != Some(text.len());
        let first_pair = || {
            text.match_indices(&self.separator)
                .map(|(at, _)| at)
                .find(|at| key_at(at + self.separator.len()).is_some())
        };
        let start = is_open.then(first_pair).flatten().unwrap_or(0);
        for at in outside_brackets(&text[start..])
            .map(|at| start + at)
            .filter(|at| text.as_bytes()[*at..].starts_with(self.separator.as_bytes()))
        {
            match key_at(at + self.separator.len()) {
                Some((key, value)) => found.push((at, key, value)),
                // What looked like pairs was part of the message.
                None if !self.has_spaces => found.clear(),
                None => {}
            }
        }
        found
    }

    /// Returns true if the first value is in quotes, or a number, which no sentence after a colon is.
    fn may_start(&self, text: &str) -> bool {
        let value = text
            .split_once(&self.sign)
            .and_then(|(_, rest)| rest.split(&self.separator).next())
            .unwrap_or_default();
        value.starts_with('"') || value.parse::<f64>().is_ok()
    }
}

/// A value is a string in quotes, a number or a boolean as `Debug` writes them, or else text.
fn add_text_field(fields: &mut Tape, key: &str, text: &str, scratch: &mut Tape) {
    let is_same = |value: &crate::Value<'_>| match value.kind() {
        Kind::Text(_) => text.starts_with('"'),
        Kind::Bool(_) | Kind::Int(_) | Kind::Uint(_) | Kind::Float(_) => {
            format!("{value:?}") == text || text.ends_with(".0")
        }
        _ => false,
    };
    match scratch.read_inspected(text).filter(is_same) {
        Some(value) => add_field(fields, key, value),
        None => fields.push_field(key, usize::MAX, |writer| text.serialize(writer)),
    }
}
