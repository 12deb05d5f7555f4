//! The typed result of all layers.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use figment::value::Value;
use serde::Serialize;

use super::choices::{ConsoleColor, Durability, Format, Overflow, Stream, Theme};
use super::keys::with_keys;
use super::kind::OutputKind;
use super::origin::{Layer, Origin};
use super::parse::{
    Choice, FormatName, Formats, MaskList, Parsed, ReadKey, Replay, RuleTable, Spans, Styles, Table,
};
use super::rotation::Rotation;
use super::tables::{LevelConfig, ReplayConfig};
use super::theme;
use crate::format::Pattern;
use crate::format::layout::{Layout, Syntax};
use crate::format::style::Palette;
use crate::record::fields::MAX_FIELD_SIZE;
use crate::record::level::Levels;
use crate::select::Redactor;
use crate::select::condition::Condition;
use crate::time::{DatePattern, Locale, Zone};
use crate::{Fields, Filter, Inspect, Level, Problem};

/// How a getter returns a stored field.
trait Get<'a, T> {
    fn get_value(&'a self) -> T;
}

impl<T: Copy> Get<'_, T> for T {
    fn get_value(&self) -> T {
        *self
    }
}

macro_rules! get_as {
    ($([$($generic:tt)*] $stored:ty => $returned:ty, $how:expr;)*) => {$(
        impl<'a, $($generic)*> Get<'a, $returned> for $stored {
            fn get_value(&'a self) -> $returned {
                $how(self)
            }
        }
    )*};
}

get_as! {
    [] String => &'a str, Deref::deref;
    [] PathBuf => &'a Path, Deref::deref;
    [] Option<String> => Option<&'a str>, Option::as_deref;
    [] Option<PathBuf> => Option<&'a Path>, Option::as_deref;
    [] MaskList => &'a [String], MaskList::entries;
    [] Inspect => &'a Inspect, std::convert::identity;
    [] Replay => &'a ReplayConfig, |replay: &'a Replay| &replay.config;
    [] Styles => &'a Table<String>, |styles: &'a Styles| &styles.texts;
    [] Rotation => bool, |rotation: &Rotation| *rotation != Rotation::Never;
    [] FormatName => Format, |name: &FormatName| name.format.0;
    [T] Table<T> => &'a Table<T>, std::convert::identity;
    [T] Parsed<T> => &'a str, Parsed::text;
    [T: Copy] Choice<T> => T, |choice: &Choice<T>| choice.0;
}

macro_rules! getter {
    ($(#[$doc:meta])* $name:ident $returned:ty) => {
        $(#[$doc])*
        pub fn $name(&self) -> $returned {
            self.values.$name.get_value()
        }
    };
    ($(#[$doc:meta])* $name:ident) => {};
}

macro_rules! config {
    ($($(#[doc = $doc:literal])* $name:ident: $stored:ty $(=> $returned:ty)?, $shape:expr, $default:expr, $places:expr $(, $setter:ident)?;)*) => {
        /// A field for each key.
        #[derive(Clone, Default)]
        #[allow(dead_code, reason = "some keys are read only with a cargo feature")]
        pub(crate) struct Values {
            $(pub $name: $stored,)*
        }

        impl Values {
            pub(super) fn field(&mut self, key: &str) -> Option<&mut dyn ReadKey> {
                match key {
                    $(stringify!($name) => Some(&mut self.$name),)*
                    _ => None,
                }
            }
        }

        impl Config {
            $(getter!($(#[doc = $doc])* $name $($returned)?);)*
        }
    };
}

with_keys!(config);

/// Which setting gave a key its value. A key that has its default value has none.
#[derive(Clone)]
pub(crate) struct KeyOrigin {
    pub key: String,
    pub origin: Origin,
    /// The output in which it was set. `None` for the top level.
    pub output: Option<String>,
}

/// The settings in force, after all layers. Each key has a getter, except `address` and `headers`, which may be secret,
/// and `when`, `rules`, `formats` and `spans`.
///
/// Each of [`outputs`](Self::outputs) is a `Config` too, with what it takes from the top level filled in.
///
/// ```
/// let logger = logtune::Logger::builder().no_config_file().no_env().disable_file(true).max_files(3).build()?;
/// assert_eq!(logger.config().max_files(), Some(3));
/// assert_eq!(logger.config().outputs()["file"].max_files(), Some(3));
/// # Ok::<(), logtune::Error>(())
/// ```
#[derive(Clone)]
pub struct Config {
    /// Boxed, since it is large and maps move their values around.
    pub(crate) values: Box<Values>,
    pub(crate) outputs: Table<Config>,
    pub(crate) filter: Filter,
    pub(crate) known_levels: Levels,
    pub(crate) palette: Palette,
    pub(crate) origins: Vec<KeyOrigin>,
    pub(crate) warnings: Vec<Problem>,
    /// For an output, the folders of the other file outputs.
    pub(crate) other_folders: Vec<PathBuf>,
    pub(crate) redactor: Redactor,
    /// False while `inspect.break_length` has its default.
    pub(crate) has_chosen_break_length: bool,
}

impl Config {
    /// A config on which no key has been read, not even the defaults.
    pub(super) fn blank() -> Self {
        let (values, outputs, filter, known_levels, palette, origins, warnings, other_folders) =
            Default::default();
        Self {
            values,
            outputs,
            filter,
            known_levels,
            palette,
            origins,
            warnings,
            other_folders,
            redactor: Redactor::default(),
            has_chosen_break_length: false,
        }
    }

    /// Fields that every record gets, those of `env_fields` included.
    pub fn fields(&self) -> Fields {
        let mut fields = Fields::default();
        for (key, value) in &self.values.fields {
            fields.0.push_key(key);
            fields.0.push_value(MAX_FIELD_SIZE, |writer| value.serialize(writer));
        }
        fields
    }

    /// Each output by its name, `console` and `file` among them.
    pub fn outputs(&self) -> &BTreeMap<String, Config> {
        &self.outputs
    }

    /// `level` with the rules of `targets`.
    pub fn filter(&self) -> &Filter {
        &self.filter
    }

    /// The value of `format` as a word. For [`Format::Custom`] it is the name of a formatter or of one of `[formats]`.
    pub fn format_name(&self) -> &str {
        &self.values.format.name
    }

    /// The settings that load but probably do not do what was meant, lowest layer first.
    ///
    /// A logger prints each on stderr once. The list is empty for the `Config` of an output.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// `None` for the top level.
    pub(crate) fn output_kind(&self) -> Option<OutputKind> {
        self.kind().map(OutputKind::of)
    }

    pub(crate) fn writes_files(&self) -> bool {
        self.output_kind() == Some(OutputKind::File) && !self.disable_file()
    }

    /// What `{level-name}` writes.
    pub(crate) fn label_of(&self, level: crate::Level) -> String {
        self.levels()
            .get(level.name())
            .and_then(|own| own.label())
            .map_or_else(|| level.name().to_uppercase(), str::to_owned)
    }

    /// The layout of the format. `None` for `text`, `echo` and a registered formatter.
    pub(crate) fn layout(&self) -> Option<Layout> {
        let own = |syntax| Some(Layout::own(syntax, &|key| self.rename().get(key)));
        match self.format() {
            Format::Json => own(Syntax::Json),
            Format::Logfmt => own(Syntax::Logfmt),
            _ => self.values.format.layout.as_deref().cloned(),
        }
    }

    /// The pattern for records from `log` and `tracing`, if the default theme's pattern applies.
    pub(crate) fn bridged_pattern(&self) -> Option<Pattern> {
        let is_default = self.pattern() == theme::PATTERN && self.origin_of("pattern").is_none();
        is_default.then(|| Pattern::parse(theme::BRIDGED_PATTERN, &Palette::default()).ok())?
    }

    /// The layer that has set `level` to `off`, which stops what lower layers have turned on.
    pub(crate) fn off_layer(&self) -> Option<Layer> {
        self.origin_of("level").filter(|_| self.filter.is_off_by_default()).map(|set| set.origin.layer)
    }

    pub(crate) fn zone(&self) -> Zone {
        self.values.timezone.value().clone()
    }

    pub(crate) fn origin_of(&self, key: &str) -> Option<&KeyOrigin> {
        self.origins.iter().find(|origin| origin.key == key)
    }

    /// Returns true if this is an output's config, and the output's own table sets the key.
    pub(crate) fn sets_itself(&self, key: &str) -> bool {
        self.origin_of(key).is_some_and(|origin| origin.output.is_some())
    }

    /// A problem with the value of `key`, which names the setting that gave it.
    pub(crate) fn problem(&self, key: &str, message: String) -> Problem {
        match self.origin_of(key) {
            Some(origin) => Problem::new(&origin.origin, origin.dotted_key(), message),
            None => Problem::new("", key, message),
        }
    }

    /// The filter without the levels that `[levels]` turns off.
    pub(crate) fn without_disabled_levels(&self, mut filter: Filter) -> Filter {
        let disabled = self.values.levels.iter().filter(|(_, level)| !level.enabled());
        disabled.filter_map(|(name, _)| self.known_levels.find(name)).for_each(|level| filter.exclude(level));
        filter
    }
}

impl KeyOrigin {
    pub fn dotted_key(&self) -> String {
        self.output.as_ref().map_or(self.key.clone(), |output| format!("outputs.{output}.{}", self.key))
    }
}

/// Leaves out what may be secret: fields, addresses and headers.
impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config")
            .field("filter", &self.filter)
            .field("format", &self.format())
            .field("timezone", &self.timezone())
            .field("directory", &self.directory())
            .field("outputs", self.outputs())
            .finish_non_exhaustive()
    }
}
