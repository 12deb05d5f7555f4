//! The public types of the config's small tables.

use crate::record::optional::deserialize_optional_fields;

/// One table of `[levels]`. Its style is in [`Config::level_color`](crate::Config::level_color).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LevelConfig {
    pub(super) priority: Option<u16>,
    pub(super) label: Option<String>,
    pub(super) enabled: Option<bool>,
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

/// The table `[replay]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReplayConfig {
    pub(super) level: Option<String>,
    pub(super) records: Option<usize>,
}

impl ReplayConfig {
    /// The filter for the records to keep.
    pub fn level(&self) -> &str {
        self.level.as_deref().unwrap_or("debug")
    }

    /// How many records are kept; 0 if replay is off.
    pub fn records(&self) -> usize {
        self.records.unwrap_or(if self.level.is_some() { 200 } else { 0 })
    }
}

deserialize_optional_fields!(LevelConfig { priority, label, enabled });
deserialize_optional_fields!(ReplayConfig { level, records });
