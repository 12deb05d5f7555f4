//! The small tables of the top level, such as `[replay]` and `[rules.NAME]`.

use std::marker::PhantomData;
use std::sync::Arc;

use figment::value::Value;
use serde::Deserialize;

use super::parsed::{Named, Parsed};
use super::values::{ReplayCount, Share};
use crate::format::layout::Syntax;
use crate::format::style::Style;
use crate::select::condition::{Condition, Name};
use crate::{Filter, Level};

/// One table of `[levels]`. Its style is in [`Config::level_color`](crate::Config::level_color).
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
pub struct LevelConfig {
    /// Of a new level; 30 unless set, as for info.
    priority: Option<u16>,
    /// What `{level-name}` shows; the name in capitals unless set.
    label: Option<String>,
    /// The style that `levelColor` stands for.
    style: Option<Parsed<Style>>,
    /// `false` turns the level off in every output.
    enabled: Option<bool>,
}

impl LevelConfig {
    /// The priority, if the table sets one.
    pub fn priority(&self) -> Option<u16> {
        self.priority
    }

    /// The label, if the table sets one.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    /// Whether records of the level are written at all.
    pub fn enabled(&self) -> bool {
        self.enabled != Some(false)
    }
}

/// The table `[replay]`. Any of its keys turns replay on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
pub struct ReplayConfig {
    /// A filter for the records to keep. With `records` alone it is `debug`.
    level: Option<Parsed<Filter>>,
    /// How many to keep. With `level` alone it is 200.
    records: Option<ReplayCount>,
    /// A field such as `request_id`. An error then replays only the records with its value.
    pub(crate) by: Option<Parsed<Name>>,
}

impl ReplayConfig {
    /// The filter for the records to keep.
    pub fn level(&self) -> &str {
        self.level.as_ref().map_or("debug", Parsed::text)
    }

    /// How many records are kept; 0 if replay is off.
    pub fn records(&self) -> usize {
        let default = if self.level.is_some() || self.by.is_some() { 200 } else { 0 };
        self.records.map_or(default, |count| count.0)
    }

    pub(crate) fn filter(&self) -> Filter {
        self.level.as_deref().map_or(Level::DEBUG.into(), Filter::clone)
    }
}

#[derive(Clone, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
pub(crate) struct SpanSettings {
    /// A span below this level gives its fields only to the outputs whose filter passes it.
    pub level: Parsed<Level>,
    /// Whether a span that the filter passes writes a record when it closes.
    pub close: bool,
}

#[derive(Clone, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
pub(crate) struct RuleSettings {
    /// The condition, such as `status >= 500`. Without it the rule covers all records.
    pub when: Option<Parsed<Arc<Condition>>>,
    /// `false` turns the rule off.
    pub enabled: Option<bool>,
    /// Whether the record is dropped.
    #[serde(default)]
    pub drop: bool,
    /// The level that the record gets.
    pub level: Option<Parsed<Level>>,
    /// Fields to add.
    #[serde(default)]
    pub set: Named<AnyValue>,
    /// Fields to take out.
    #[serde(default)]
    pub remove: Vec<String>,
    /// The share of records to keep, such as `1%`. All from `error` up are kept, unless `when` tests `level`.
    pub sample: Option<Parsed<Share>>,
    /// A field such as `request_id`. `sample` keeps all records with one value, or none.
    pub by: Option<Parsed<Name>>,
    /// A filter for records that pass even though the top-level filter stops them.
    pub allow: Option<Parsed<Filter>>,
}

#[derive(Clone, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
#[allow(
    dead_code,
    reason = "figment forgets the order of keys, so a layout is built from the list of settings"
)]
pub(crate) struct FormatTable {
    /// The format to start from, such as `json`.
    extends: Option<String>,
    /// Whether a line is JSON or `key=value` pairs.
    style: Option<Syntax>,
    /// Each key of a line with its source, in order. `false` removes a key.
    keys: Option<Named<AnyValue>>,
    /// The key under which the fields are nested.
    fields: Option<String>,
    /// The text or number to write for each level.
    levels: Option<Named<AnyValue>>,
    /// Further names that no field may take.
    reserved: Option<Vec<String>>,
    /// Names that only a field which is an object may take.
    objects: Option<Vec<String>>,
}

/// A value of any type, such as a field's.
#[derive(Clone, Deserialize)]
#[serde(transparent)]
pub(crate) struct AnyValue(pub Value);

/// An output's keys depend on its kind, so each output is extracted by itself.
#[derive(Clone, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
pub(crate) struct OutputTable {}

/// A list for masking, with the entries of all layers. `T` says what an entry is.
#[derive(Clone, Default, Deserialize)]
#[serde(transparent)]
pub(crate) struct Masks<T> {
    pub entries: Vec<String>,
    #[serde(skip)]
    entry: PhantomData<T>,
}

#[derive(Clone, Default)]
pub(crate) struct SecretName;

#[derive(Clone, Default)]
pub(crate) struct SecretKind;

#[derive(Clone, Default)]
pub(crate) struct VariableName;
