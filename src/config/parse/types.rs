//! The types in which `Config` holds parsed values. Several keep the text too, which their getters return.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::config::choices::{Format, Worded};
use crate::config::tables::ReplayConfig;
use crate::format::layout::Layout;
use crate::format::style::Style;
use crate::select::condition::Name;
use crate::{Filter, Level};

pub(crate) type Table<T> = BTreeMap<String, T>;

/// A value beside the text that it was parsed from. Outputs that inherit it share it.
#[derive(Default)]
pub(crate) struct Parsed<T>(Arc<(String, T)>);

impl<T> Parsed<T> {
    pub fn new(text: &str, value: T) -> Self {
        Self(Arc::new((text.into(), value)))
    }

    pub fn text(&self) -> &str {
        &self.0.0
    }

    pub fn value(&self) -> &T {
        &self.0.1
    }
}

impl<T> Clone for Parsed<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

/// Gives a public enum a value to start from, without making a `Default` part of the public interface.
#[derive(Clone)]
pub(crate) struct Choice<T>(pub T);

impl<T: Worded> Default for Choice<T> {
    fn default() -> Self {
        Self(T::ALL[0])
    }
}

#[derive(Clone, Default)]
pub(crate) struct FormatName {
    pub format: Choice<Format>,
    /// The word of a built-in format, or the name that the config or the program has given it.
    pub name: String,
    /// For a platform's format and for one of `[formats]`.
    pub layout: Option<Arc<Layout>>,
}

/// The table `[formats]`.
#[derive(Clone, Default)]
pub(crate) struct Formats(pub Arc<Table<Layout>>);

/// A number from 0 to 1.
pub(crate) struct Share(pub f64);

#[derive(Clone, Default)]
pub(crate) struct Spans {
    pub level: Parsed<Option<Level>>,
    pub close: bool,
}

/// A table of styles.
#[derive(Clone, Default)]
pub(crate) struct Styles {
    pub texts: Table<String>,
    /// In the order of reading. An output's entries come after those that it inherits, and override them.
    pub parsed: Vec<(String, Style)>,
}

impl Styles {
    pub fn get(&self, name: &str) -> Option<Style> {
        self.parsed.iter().rfind(|(own, _)| own == name).map(|(_, style)| *style)
    }
}

#[derive(Clone)]
pub(crate) struct Replay {
    pub config: ReplayConfig,
    pub filter: Filter,
    pub by: Option<Name>,
}

impl Default for Replay {
    fn default() -> Self {
        Self { config: ReplayConfig { level: None, records: None }, filter: Level::DEBUG.into(), by: None }
    }
}
