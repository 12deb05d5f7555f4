//! Choosing the layout by which a line is read: logtune's own, one of the config's, a platform's, or a row of `dialects.toml`.

use std::sync::LazyLock;

use super::row::Row;
use crate::Value;
use crate::config::{Config, Format, formats};
use crate::format::layout::{Layout, Source, Syntax};
use crate::record::OwnKey;
use crate::record::value::key_bit;

/// Every line of `json` and `logfmt` starts with this many of its keys, in order.
const ALWAYS_WRITTEN: usize = 7;

pub(super) struct Table {
    /// `json` and `logfmt`, with and without the names of `rename`.
    logtune: Vec<Dialect>,
    /// The config's own formats, which come before [`BUILT_IN`].
    configured: Vec<Dialect>,
    /// The choice depends only on a line's keys and the form of its level, and most lines are like the one before.
    last_keys: Vec<String>,
    last_level: Wants,
    last_choice: Option<Choice>,
}

/// An index into one of the lists of dialects.
#[derive(Clone, Copy)]
enum Choice {
    Logtune { index: usize, is_ordered: bool },
    Configured(usize),
    BuiltIn(usize),
}

/// The platforms' formats, and then those of `dialects.toml`, of which the first is the fallback.
static BUILT_IN: LazyLock<Vec<Dialect>> = LazyLock::new(|| {
    let platforms = Format::PLATFORMS.iter().filter_map(|name| formats::built_in(name));
    platforms
        .chain(formats::read_table(include_str!("dialects.toml")).into_iter().map(|(_, layout)| layout))
        .map(Dialect::new)
        .collect()
});

type Keys = &'static [(String, Source)];

/// The fallback's keys for a time, a level or a message, and its others, which would take a field from a platform's format.
static FALLBACK: LazyLock<(Keys, Keys)> = LazyLock::new(|| {
    let keys = &BUILT_IN[Format::PLATFORMS.len()].layout.keys;
    keys.split_at(keys.partition_point(|(_, source)| {
        matches!(source, Source::Time(_) | Source::Own(OwnKey::Level | OwnKey::Message))
    }))
});

struct Dialect {
    layout: Layout,
    /// The [`key_bit`] of each key that means something to the layout.
    known_bits: u64,
    /// A line must meet one of each list. The rarest comes first.
    marks: Vec<Vec<Mark>>,
}

struct Mark {
    key: String,
    bit: u64,
    wants: Wants,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Wants {
    Anything,
    Nothing,
    Number,
    Capitals,
}

impl Table {
    pub fn new(config: &Config) -> Self {
        let mut own: Vec<_> = config
            .formats
            .0
            .iter()
            .map(|(_, layout)| layout.clone())
            .map(with_own_marks)
            .filter(|layout| !layout.reading.marks.is_empty())
            .collect();
        own.sort_by_key(|layout| std::cmp::Reverse(layout.reading.marks.len()));
        let renames =
            config.outputs().values().map(|output| output.rename()).filter(|rename| !rename.is_empty());
        let renamed = renames.map(|rename| Layout::own(Syntax::Json, &|key| rename.get(key)));
        let logtune = renamed.chain([Layout::own(Syntax::Json, &|_| None)]).map(|mut layout| {
            layout.reading.is_loose = true;
            Dialect::new(with_own_marks(layout))
        });
        Self {
            logtune: logtune.collect(),
            configured: own.into_iter().map(Dialect::new).collect(),
            last_keys: Vec::new(),
            last_level: Wants::Nothing,
            last_choice: None,
        }
    }

    /// Returns true if the config has formats of its own, in which a usual key may mean something else.
    pub fn has_own_formats(&self) -> bool {
        !self.configured.is_empty() || self.logtune.len() > 1
    }

    #[inline]
    pub fn row_of(&mut self, object: Value<'_>) -> Option<Row<'_>> {
        let (level, keys) = (Wants::form_of(object.get("level")), object.entries().map(|(key, _)| key));
        if level != self.last_level || !keys.clone().eq(self.last_keys.iter().map(String::as_str)) {
            self.last_keys.resize_with(keys.clone().count(), String::new);
            self.last_keys.iter_mut().zip(keys).for_each(|(last, key)| key.clone_into(last));
            (self.last_level, self.last_choice) = (level, self.choose(object));
        }
        let (essential, others) = *FALLBACK;
        let (dialect, fallback, is_ordered): (_, [&[_]; 2], _) = match self.last_choice? {
            Choice::Logtune { index, is_ordered } => (&self.logtune[index], [&[]; 2], is_ordered),
            Choice::Configured(index) => (&self.configured[index], [&[]; 2], false),
            Choice::BuiltIn(index) if index < Format::PLATFORMS.len() => {
                (&BUILT_IN[index], [essential, &[]], false)
            }
            Choice::BuiltIn(index) => (&BUILT_IN[index], [essential, others], false),
        };
        Some(Row { layout: &dialect.layout, known_bits: dialect.known_bits, fallback, is_ordered })
    }

    fn choose(&self, object: Value<'_>) -> Option<Choice> {
        let key_bits = object.key_bits();
        let fits = |dialect: &Dialect| dialect.fits(object, key_bits);
        // Fields may have any names, so only a format that extends logtune's own may take one of its lines.
        let own = self.logtune.iter().position(|dialect| dialect.starts_as(object));
        let configured = self
            .configured
            .iter()
            .position(|dialect| fits(dialect) && (own.is_none() || dialect.starts_as(object)));
        let logtune = || own.or_else(|| self.logtune.iter().position(fits));
        (configured.map(Choice::Configured))
            .or_else(|| logtune().map(|index| Choice::Logtune { index, is_ordered: own.is_some() }))
            .or_else(|| BUILT_IN.iter().position(fits).map(Choice::BuiltIn))
    }
}

impl Wants {
    fn form_of(value: Option<Value<'_>>) -> Self {
        match value.map(|value| (value.as_str(), value.as_f64())) {
            None => Self::Nothing,
            Some((Some("TRACE" | "DEBUG" | "INFO" | "WARN" | "ERROR"), _)) => Self::Capitals,
            Some((_, Some(_))) => Self::Number,
            Some(_) => Self::Anything,
        }
    }
}

impl Mark {
    fn new(text: &str) -> Self {
        let (key, wants) = match (text.rsplit_once(':'), text.strip_prefix('!')) {
            (Some((key @ "level", "number")), _) => (key, Wants::Number),
            (Some((key @ "level", "capitals")), _) => (key, Wants::Capitals),
            (_, Some(key)) => (key, Wants::Nothing),
            _ => (text, Wants::Anything),
        };
        Self { key: key.into(), bit: key_bit(key), wants }
    }

    #[inline]
    fn is_met_by(&self, object: Value<'_>, key_bits: u64) -> bool {
        let value = if key_bits & self.bit == 0 { None } else { object.get(&self.key) };
        if self.wants == Wants::Anything { value.is_some() } else { Wants::form_of(value) == self.wants }
    }
}

impl Dialect {
    fn new(layout: Layout) -> Self {
        let reading = &layout.reading;
        let marks: Vec<Vec<_>> = reading
            .marks
            .iter()
            .rev()
            .map(|marks| marks.iter().map(|mark| Mark::new(mark)).collect())
            .collect();
        let known = layout
            .keys
            .iter()
            .map(|(key, _)| key)
            .chain(&reading.nests)
            .chain(&reading.outer)
            .chain(&reading.ignored);
        // With a prefix or a nest of fields, any key may mean something.
        let is_plain = layout.fields.is_empty() && reading.field_prefix.is_empty();
        Self {
            known_bits: known.fold(if is_plain { 0 } else { u64::MAX }, |bits, key| bits | key_bit(key)),
            marks,
            layout,
        }
    }

    #[inline]
    fn fits(&self, object: Value<'_>, key_bits: u64) -> bool {
        !self.marks.is_empty()
            && self.marks.iter().all(|marks| marks.iter().any(|mark| mark.is_met_by(object, key_bits)))
    }

    fn starts_as(&self, object: Value<'_>) -> bool {
        let keys = self.layout.keys.iter().map(|(key, _)| key.as_str());
        keys.take(ALWAYS_WRITTEN).eq(object.entries().map(|(key, _)| key).take(ALWAYS_WRITTEN))
    }
}

/// A user's format is known by the keys that each of its lines has.
fn with_own_marks(mut layout: Layout) -> Layout {
    use OwnKey::{File, Hostname, Id, Level, Line, Message, Pid, Target};
    use Source::{Own, Text, Time, UnixTime};
    if layout.syntax == Syntax::Logfmt {
        layout.keys = dotted(&layout.keys, "");
    }
    let is_constant = |source: &Source| {
        matches!(
            source,
            Time(_)
                | UnixTime(_)
                | Own(Level | Message | Target | File | Line | Id | Pid | Hostname)
                | Text(_)
        )
    };
    layout.reading.marks = layout
        .keys
        .iter()
        .filter(|(_, source)| source.has(&is_constant))
        .map(|(key, _)| vec![key.clone()])
        .collect();
    layout
}

/// logfmt has no objects, and writes their members under dotted keys.
fn dotted(keys: &[(String, Source)], prefix: &str) -> Vec<(String, Source)> {
    let of_key = |(key, source): &(String, Source)| match source {
        Source::Object(members) => dotted(members, &format!("{prefix}{key}.")),
        _ => vec![(format!("{prefix}{key}"), source.clone())],
    };
    keys.iter().flat_map(of_key).collect()
}
