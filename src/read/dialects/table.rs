//! Choosing the layout by which a line is read: logtune's own, one of the config's, a platform's, or a row of `dialects.toml`.

use std::sync::LazyLock;

use super::row::Row;
use crate::Value;
use crate::config::{Config, Format, formats};
use crate::format::layout::{Layout, Source, Syntax};
use crate::record::value::key_bit;

/// Every line of `json` and `logfmt` starts with this many of its keys, in order.
const ALWAYS_WRITTEN: usize = 7;
/// This many keys of the fallback name a time, a level or a message. The others would take a field from a platform's format.
const ESSENTIAL_FALLBACKS: usize = 19;

pub(super) struct Table {
    /// `json` and `logfmt`, with and without the names of `rename`.
    logtune: Vec<Dialect>,
    /// The config's own formats, which come before [`BUILT_IN`].
    configured: Vec<Dialect>,
}

/// The platforms' formats, and then those of `dialects.toml`, of which the first is the fallback.
static BUILT_IN: LazyLock<Vec<Dialect>> = LazyLock::new(|| {
    let platforms = Format::PLATFORMS.iter().filter_map(|name| formats::built_in(name));
    platforms
        .chain(formats::read_table(include_str!("dialects.toml")).into_iter().map(|(_, layout)| layout))
        .map(Dialect::new)
        .collect()
});

struct Dialect {
    layout: Layout,
    /// The [`key_bit`] of each key that a line must have.
    required_bits: u64,
}

impl Table {
    pub fn new(config: &Config) -> Self {
        let mut own: Vec<_> = config
            .values
            .formats
            .0
            .values()
            .cloned()
            .map(with_own_marks)
            .filter(|layout| !layout.reading.marks.is_empty())
            .collect();
        own.sort_by_key(|layout| std::cmp::Reverse(layout.reading.marks.len()));
        let renames = config.outputs().values().map(Config::rename).filter(|rename| !rename.is_empty());
        let renamed = renames.map(|rename| Layout::own(Syntax::Json, &|key| rename.get(key)));
        let logtune = renamed.chain([Layout::own(Syntax::Json, &|_| None)]).map(|mut layout| {
            layout.reading.is_loose = true;
            Dialect::new(with_own_marks(layout))
        });
        Self { logtune: logtune.collect(), configured: own.into_iter().map(Dialect::new).collect() }
    }

    /// Returns true if the config has formats of its own, in which a usual key may mean something else.
    pub fn has_own_formats(&self) -> bool {
        !self.configured.is_empty() || self.logtune.len() > 1
    }

    #[inline]
    pub fn row_of(&self, object: Value<'_>) -> Option<Row<'_>> {
        let key_bits = object.key_bits();
        let has_keys = |dialect: &&Dialect| key_bits & dialect.required_bits == dialect.required_bits;
        let fits = |dialect: &&Dialect| has_keys(dialect) && dialect.fits(object);
        // Fields may have any names, so only a format that extends logtune's own may take one of its lines.
        let own = self.logtune.iter().filter(has_keys).find(|dialect| dialect.starts_as(object));
        let configured =
            self.configured.iter().find(fits).filter(|dialect| own.is_none() || dialect.starts_as(object));
        if let Some(dialect) = configured.or(own).or_else(|| self.logtune.iter().find(fits)) {
            return Some(Row {
                layout: &dialect.layout,
                fallback: &[],
                is_ordered: configured.is_none() && own.is_some(),
            });
        }
        let (index, dialect) = BUILT_IN.iter().enumerate().find(|(_, dialect)| fits(dialect))?;
        let fallback = &BUILT_IN[Format::PLATFORMS.len()].layout.keys[..];
        let fallback =
            if index < Format::PLATFORMS.len() { &fallback[..ESSENTIAL_FALLBACKS] } else { fallback };
        Some(Row { layout: &dialect.layout, fallback, is_ordered: false })
    }
}

impl Dialect {
    fn new(layout: Layout) -> Self {
        let single =
            layout.reading.marks.iter().filter(|marks| marks.len() == 1).map(|marks| marks[0].as_str());
        let keys = single
            .filter(|mark| !mark.starts_with('!'))
            .map(|mark| mark.trim_end_matches(":number").trim_end_matches(":capitals"));
        Self { required_bits: keys.fold(0, |bits, key| bits | key_bit(key)), layout }
    }

    fn fits(&self, object: Value<'_>) -> bool {
        let meets = |mark: &String| match mark.rsplit_once(':') {
            Some((key, "number")) => object.get(key).is_some_and(|value| value.as_f64().is_some()),
            Some((key, "capitals")) => matches!(
                object.get(key).and_then(Value::as_str),
                Some("TRACE" | "DEBUG" | "INFO" | "WARN" | "ERROR")
            ),
            _ => mark
                .strip_prefix('!')
                .map_or_else(|| object.get(mark).is_some(), |key| object.get(key).is_none()),
        };
        // The last mark is the rarest, and so the first to be looked for.
        let marks = &self.layout.reading.marks;
        !marks.is_empty() && marks.iter().rev().all(|marks| marks.iter().any(meets))
    }

    fn starts_as(&self, object: Value<'_>) -> bool {
        let keys = self.layout.keys.iter().map(|(key, _)| key.as_str());
        keys.take(ALWAYS_WRITTEN).eq(object.entries().map(|(key, _)| key).take(ALWAYS_WRITTEN))
    }
}

/// A user's format is known by the keys that each of its lines has.
fn with_own_marks(mut layout: Layout) -> Layout {
    use Source::{File, Hostname, Id, Level, Line, Message, Pid, Target, Text, Time, UnixTime};
    if layout.syntax == Syntax::Logfmt {
        layout.keys = dotted(&layout.keys, "");
    }
    let is_constant = |source: &Source| {
        matches!(
            source,
            Time(_) | UnixTime(_) | Level | Message | Target | File | Line | Id | Pid | Hostname | Text(_)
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
