//! What a key can hold. Reading, checking and the schema all follow from this.

use crate::words;

pub(crate) struct Key {
    pub name: &'static str,
    pub shape: Shape,
    /// As a variable would spell it.
    pub default: Option<&'static str>,
    pub places: u8,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub doc: &'static str,
}

/// Where a key may stand: at the top level, or in an output of some kind.
pub(crate) mod place {
    pub const TOP: u8 = 1;
    pub const CONSOLE: u8 = 2;
    pub const FILE: u8 = 4;
    pub const SINK: u8 = 8;
    pub const SYSLOG: u8 = 16;
    pub const JOURNALD: u8 = 32;
    pub const OTLP: u8 = 64;
    pub const NETWORK: u8 = SYSLOG | JOURNALD | OTLP;
    pub const OUTPUT: u8 = CONSOLE | FILE | SINK | NETWORK;
}

/// Keys that have a second name.
pub(crate) const KEY_ALIASES: [(&str, &str); 1] = [("endpoint", "address")];

pub(crate) enum Shape {
    Flag,
    Count {
        least: u64,
        most: u64,
    },
    Size {
        least: u64,
        most: u64,
    },
    Duration,
    Rate,
    Mode,
    Text,
    /// Text that no error or `explain` may show.
    Secret,
    Address,
    Path,
    /// A path, or empty text for none.
    OptionalPath,
    Level,
    Filter,
    /// The right side of a target rule.
    Selection,
    Pattern,
    Style,
    DateFormat,
    FileName,
    FileNameFormat,
    /// A flag, or the name of a period.
    Rotation,
    Zone,
    Locale,
    Choice(&'static [&'static str]),
    /// A built-in format, or the name of a registered formatter.
    Format,
    ConsoleColor,
    TextList,
    /// A flag, or the names to mask.
    SecretNames,
    /// The names of variables.
    Variables,
    /// A flag, or a list of the kinds of secret to look for.
    TextKinds,
    Condition,
    /// A part of a whole, such as `1%`.
    Share,
    Any,
    /// A table whose names users choose.
    Map(Names, &'static Shape),
    Table(&'static [Key]),
    /// A table of these keys, or a style alone.
    LevelDefinition(&'static [Key]),
    /// A table of those top-level keys that suit an output. The list holds this shape itself, hence the second reference.
    Output(&'static &'static [Key]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Names {
    Any,
    /// Equal in any case.
    Tags,
    Targets,
    Levels,
    Outputs,
    /// The names of rules and formats.
    Definitions,
    Headers,
    /// The logger's own keys in `json` and `logfmt`.
    RecordKeys,
}

impl Shape {
    /// The keys of a table that has fixed ones, with the places that count among them.
    pub fn keys(&self) -> Option<(&'static [Key], u8)> {
        match self {
            Self::Table(keys) | Self::LevelDefinition(keys) => Some((keys, place::TOP)),
            Self::Output(keys) => Some((keys, place::OUTPUT)),
            _ => None,
        }
    }

    /// The shape of one entry of a table, whose name has its documented spelling.
    pub fn of_entry(&self, name: &str) -> Option<&'static Shape> {
        match self {
            Self::Map(_, inner) => Some(inner),
            _ => self.keys()?.0.iter().find(|key| key.name == name).map(|key| &key.shape),
        }
    }

    pub fn is_table(&self) -> bool {
        self.keys().is_some() || matches!(self, Self::Map(..))
    }

    /// The message for a value of the wrong type. It leaves out what may be a secret.
    pub fn mismatch(&self, found: &str) -> String {
        match self {
            Self::Secret | Self::Map(Names::Headers, _) => format!("expected {}", self.expected()),
            _ => format!("expected {}, found {found}", self.expected()),
        }
    }

    pub fn expected(&self) -> String {
        match self {
            Self::Flag => "true or false".into(),
            Self::Count { least, most: u64::MAX } => format!("a whole number of {least} or more"),
            Self::Count { least, most } => format!("a whole number from {least} to {most}"),
            Self::Size { .. } => "a size such as \"10 MB\"".into(),
            Self::Duration => "a duration such as \"30s\", \"12h\" or \"7d\"".into(),
            Self::Rate => "a rate such as \"100/s\"".into(),
            Self::Mode => "permissions as octal text, such as \"0600\"".into(),
            Self::Level => "a level such as \"info\"".into(),
            Self::Filter | Self::Selection => "a filter such as \"info\"".into(),
            Self::Style => "a style such as \"bold red\"".into(),
            Self::Choice(words) => format!("one of {}", words.join(", ")),
            Self::Format => "the name of a format".into(),
            Self::ConsoleColor => "true, false or \"always\"".into(),
            Self::Rotation => "true, false, hourly, daily, weekly, monthly, startup or never".into(),
            Self::TextKinds => "true, false or a list such as [\"url\", \"email\"]".into(),
            Self::Condition => "a condition such as \"status >= 500\"".into(),
            Self::Share => "a share from 0% to 100%, such as \"1%\"".into(),
            Self::TextList | Self::Variables => "a list of texts".into(),
            Self::SecretNames => "a list of names, or false".into(),
            Self::LevelDefinition(_) => "a table or a style".into(),
            Self::Map(..) | Self::Table(_) | Self::Output(_) => "a table".into(),
            _ => "text".into(),
        }
    }
}

/// Finds a key in any of its spellings.
pub(crate) fn find_key(keys: &'static [Key], places: u8, written: &str) -> Option<&'static Key> {
    let name =
        KEY_ALIASES.iter().find(|(alias, _)| words::same(alias, written)).map_or(written, |(_, name)| name);
    keys.iter().find(|key| key.places & places != 0 && words::same(key.name, name))
}
