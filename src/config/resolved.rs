//! The typed result of all layers.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::layers::Layers;
use super::origin::{Origin, Origins};
use super::output_config::OutputConfig;
use super::settings::accessors::getter;
use super::settings::common::{self, CommonSettings};
use super::settings::console::{self, ConsoleSettings};
use super::settings::file::{self, FileSettings};
use super::settings::logger::{self, LoggerSettings};
use super::settings::parsed::{Named, Table};
use super::source::ProfileChoice;
use crate::format::layout::Layout;
use crate::format::style::Palette;
use crate::record::fields::MAX_FIELD_SIZE;
use crate::record::level::Levels;
use crate::select::Redactor;
use crate::select::rules::Rule;

use crate::{Fields, Filter, Problem};

/// The settings in force, after all layers. Each key has a getter, except `rules`, `formats` and `spans`.
///
/// ```
/// let logger = logtune::Logger::builder().no_config_file().no_env().disable_file(true).max_files(3).build()?;
/// let config = logger.config();
/// assert_eq!(config.max_files(), Some(3));
/// assert_eq!(config.outputs()["file"].file().unwrap().max_files(), Some(3));
/// # Ok::<(), logtune::Error>(())
/// ```
#[derive(Clone)]
pub struct Config {
    pub(crate) logger: LoggerSettings,
    pub(crate) common: CommonSettings,
    pub(crate) console: ConsoleSettings,
    pub(crate) file: FileSettings,
    pub(crate) outputs: Table<OutputConfig>,
    pub(crate) known_levels: Levels,
    pub(crate) palette: Palette,
    pub(crate) formats: Named<Layout>,
    /// The rules that are turned on, each with the place where it is first named.
    pub(crate) rules: Vec<(Rule, Origin)>,
    pub(crate) redactor: Redactor,
    pub(crate) origins: Origins,
    pub(crate) warnings: Vec<Problem>,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) profiles: Vec<ProfileChoice>,
    /// The valid settings of all layers, for `explain` and for the record that a reload writes.
    pub(crate) layers: Arc<Layers>,
}

impl Config {
    common::for_each_key!(getter);
    console::for_each_key!(getter);
    file::for_each_key!(getter);
    logger::for_each_key!(getter);

    /// Fields that every record gets, those of `env_fields` included.
    pub fn fields(&self) -> Fields {
        let mut fields = Fields::default();
        for (key, value) in &self.logger.fields.0 {
            fields.0.push_field(key, MAX_FIELD_SIZE, |writer| value.0.serialize(writer));
        }
        fields
    }

    /// Each output by its name, `console` and `file` among them.
    pub fn outputs(&self) -> &BTreeMap<String, OutputConfig> {
        &self.outputs
    }

    /// `level` with the rules of `targets`.
    pub fn filter(&self) -> &Filter {
        &self.common.level
    }

    /// The value of `format` as a word. For [`Format::Custom`](super::Format::Custom) it is the name of a formatter or of one
    /// of `[formats]`.
    pub fn format_name(&self) -> &str {
        &self.common.format.name
    }

    /// The settings that load but probably do not do what was meant, lowest layer first. A logger prints each on stderr once.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    #[cfg(feature = "read")]
    pub(crate) fn zone(&self) -> crate::time::Zone {
        (*self.common.timezone).clone()
    }

    /// The filter without the levels that `[levels]` turns off.
    pub(crate) fn without_disabled_levels(&self, mut filter: Filter) -> Filter {
        for (name, _) in self.levels().iter().filter(|(_, level)| !level.enabled()) {
            if let Some(level) = self.known_levels.find(name) {
                filter.exclude(level);
            }
        }
        filter
    }
}

macro_rules! groups {
    ($($field:ident: $group:ty),*) => {$(
        impl AsRef<$group> for Config {
            fn as_ref(&self) -> &$group {
                &self.$field
            }
        }
    )*};
}
groups!(logger: LoggerSettings, common: CommonSettings, console: ConsoleSettings, file: FileSettings);

/// Leaves out what may be secret: fields, addresses and headers.
impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config")
            .field("filter", self.filter())
            .field("timezone", &self.timezone())
            .field("outputs", self.outputs())
            .finish_non_exhaustive()
    }
}
