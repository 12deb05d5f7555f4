//! The typed config of one output.

use std::fmt;

use super::choices::{Durability, Format, Overflow};
use super::kind::OutputKind;
use super::origin::Origins;
use super::settings::accessors::getter;
use super::settings::common::{self, CommonSettings};
use super::settings::console::ConsoleSettings;
use super::settings::file::FileSettings;
use super::settings::output::{
    DeliverySettings, NetworkSettings, OtlpSettings, SystemLogSettings, TlsSettings,
};
use super::settings::parsed::Table;
use super::settings::tables::LevelConfig;
use super::theme;
use crate::format::Pattern;
use crate::format::layout::{Layout, Syntax};

use crate::time::{DateFormat, Locale, Zone};
use crate::{Filter, Level};

/// The settings of one output, with what it takes from the top level filled in.
#[derive(Clone)]
pub struct OutputConfig {
    pub(crate) common: CommonSettings,
    pub(crate) delivery: DeliverySettings,
    pub(crate) own: KindSettings,
    pub(crate) levels: Table<LevelConfig>,
    pub(crate) origins: Origins,
    /// False while `inspect.break_length` has its default.
    pub(crate) has_chosen_break_length: bool,
}

/// The settings that depend on an output's kind.
#[derive(Clone)]
#[allow(dead_code, reason = "each kind of network output is a cargo feature")]
pub(crate) enum KindSettings {
    Console(ConsoleSettings, Durability),
    File(FileSettings),
    Syslog(NetworkSettings, SystemLogSettings, TlsSettings),
    Journald(NetworkSettings, SystemLogSettings),
    Otlp(NetworkSettings, OtlpSettings, TlsSettings),
    Sink,
}

impl OutputConfig {
    common::for_each_key!(getter);

    /// `console`, `file`, `syslog`, `journald`, `otlp` or the name of a registered sink.
    pub fn kind(&self) -> &str {
        &self.delivery.kind
    }

    /// The size of the output's queue, if it has one.
    pub fn queue(&self) -> Option<u64> {
        self.delivery.queue.as_deref().map(|size| size.0)
    }

    /// What a full queue does.
    pub fn overflow(&self) -> Overflow {
        self.delivery.overflow
    }

    /// `level` with the rules of `targets`.
    pub fn filter(&self) -> &Filter {
        &self.common.level
    }

    /// The value of `format` as a word. For [`Format::Custom`] it is the name of a formatter or of one of `[formats]`.
    pub fn format_name(&self) -> &str {
        &self.common.format.name
    }

    /// The further settings of a console output.
    pub fn console(&self) -> Option<&ConsoleSettings> {
        if let KindSettings::Console(console, _) = &self.own { Some(console) } else { None }
    }

    /// The further settings of a file output.
    pub fn file(&self) -> Option<&FileSettings> {
        if let KindSettings::File(file) = &self.own { Some(file) } else { None }
    }

    /// When a record reaches the console or the file. `None` for other kinds. With a queue it is `Buffered`, since records
    /// wait in memory.
    pub fn durability(&self) -> Option<Durability> {
        self.durability_as_set().map(|set| if self.queue().is_some() { Durability::Buffered } else { set })
    }

    pub(super) fn durability_as_set(&self) -> Option<Durability> {
        match &self.own {
            KindSettings::Console(_, durability) => Some(*durability),
            _ => self.file().map(FileSettings::durability),
        }
    }

    pub(crate) fn output_kind(&self) -> OutputKind {
        OutputKind::of(self.kind())
    }

    /// The file settings, unless `disable_file` is set.
    pub(crate) fn written_files(&self) -> Option<&FileSettings> {
        self.file().filter(|file| !file.disable_file)
    }

    /// What `{level-name}` writes.
    pub(crate) fn label_of(&self, level: Level) -> String {
        let label = self.levels.get(level.name()).and_then(LevelConfig::label);
        label.map_or_else(|| level.name().to_uppercase(), str::to_owned)
    }

    /// The layout of the format. `None` for `text`, `echo` and a registered formatter.
    pub(crate) fn layout(&self) -> Option<Layout> {
        let own = |syntax| Some(Layout::own(syntax, &|key| self.rename().get(key)));
        match self.format() {
            Format::Json => own(Syntax::Json),
            Format::Logfmt => own(Syntax::Logfmt),
            _ => self.common.format.layout.clone(),
        }
    }

    /// `pattern` and `custom_pattern`. Unless `has_time`, those of a theme leave out the time.
    pub(crate) fn patterns(&self, has_time: bool) -> [Pattern; 2] {
        [("pattern", &self.common.pattern), ("custom_pattern", &self.common.custom_pattern)].map(
            |(key, pattern)| {
                let needs_change = !has_time && self.origins.of(key).is_none();
                let changed = needs_change.then(|| theme::parse(pattern.text(), false)).flatten();
                changed.unwrap_or_else(|| Pattern::clone(pattern))
            },
        )
    }

    /// The pattern for records from `log` and `tracing`, if the default theme's pattern applies.
    pub(crate) fn bridged_pattern(&self, has_time: bool) -> Option<Pattern> {
        let is_default = self.pattern() == theme::PATTERN && self.origins.of("pattern").is_none();
        is_default.then(|| theme::parse(theme::BRIDGED_PATTERN, has_time))?
    }

    pub(crate) fn date(&self, zone: Zone) -> DateFormat {
        DateFormat::new(&self.common.date_format, zone, Locale::clone(&self.common.locale))
    }

    pub(crate) fn zone(&self) -> Zone {
        Zone::clone(&self.common.timezone)
    }
}

impl AsRef<CommonSettings> for OutputConfig {
    fn as_ref(&self) -> &CommonSettings {
        &self.common
    }
}

/// Leaves out what may be secret: addresses and headers.
impl fmt::Debug for OutputConfig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OutputConfig")
            .field("kind", &self.kind())
            .field("filter", self.filter())
            .field("format", &self.format_name())
            .field("directory", &self.file().map(FileSettings::directory))
            .finish_non_exhaustive()
    }
}
