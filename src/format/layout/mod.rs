//! The layouts of structured lines: which keys a line has, and what each holds.
//!
//! A layout is data. `json`, `logfmt`, the platforms' formats and those of `[formats]` all have this one form, which both
//! the writer and the reader go by.

mod source;

pub(crate) use self::source::Source;
use crate::Level;

/// The keys of `json` and `logfmt`. Each is also the word for its source.
pub(crate) const OWN_KEYS: [&str; 14] = [
    "time", "level", "message", "target", "file", "line", "id", "name", "scope", "tag", "context", "error",
    "values", "stack",
];

/// What goes before the name of a field that would clash with a key.
pub(crate) const CLASH_PREFIX: &str = "fields.";

/// One bit of a `u64` stands for each key of a line.
pub(crate) const MAX_KEYS: usize = 64;

#[derive(Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Syntax {
    #[default]
    Json,
    Logfmt,
}

impl Syntax {
    pub const WORDS: &[&str] = &["json", "logfmt"];
}

#[derive(Clone, PartialEq)]
pub(crate) enum LevelLabel {
    Text(String),
    Number(i64),
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Layout {
    pub syntax: Syntax,
    pub keys: Vec<(String, Source)>,
    /// The key under which the fields are nested. If it is empty, they follow the other keys.
    pub fields: String,
    /// A level may have several labels. The first is written, and all are read.
    pub levels: Vec<(Level, LevelLabel)>,
    /// Further names that mean something to the platform, and that no field may take.
    pub reserved: Vec<String>,
    /// Names under which the platform expects an object, and that a field of another type may not take.
    pub objects: Vec<String>,
    /// Names that an object may not take.
    pub keywords: Vec<String>,
    /// True if each unnamed value is written as text.
    pub has_values_as_text: bool,
    pub reading: Reading,
}

/// What only the reader needs. `src/read/dialects/dialects.toml` describes these keys.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Reading {
    /// A line must have one key of each list.
    pub marks: Vec<Vec<String>>,
    pub nests: Vec<String>,
    pub outer: Vec<String>,
    pub leading: Vec<String>,
    pub ignored: Vec<String>,
    pub is_loose: bool,
    pub needs_time_or_message: bool,
    pub field_prefix: String,
    pub default_level: Option<Level>,
}

impl Layout {
    /// `json` or `logfmt`. `name_of` gives each key the name that `rename` has for it.
    pub fn own<'a>(syntax: Syntax, name_of: &dyn Fn(&str) -> Option<&'a String>) -> Self {
        let key =
            |own: &&str| Some((name_of(own).map_or(*own, String::as_str).into(), Source::parse(own).ok()?));
        Self { syntax, keys: OWN_KEYS.iter().filter_map(key).collect(), ..Self::default() }
    }

    /// Returns true if a key at any depth has this source.
    pub fn has(&self, wanted: &Source) -> bool {
        self.keys.iter().any(|(_, source)| source.has(&|source| source == wanted))
    }

    /// Returns `None` if the level is written by its own name.
    ///
    /// A layout that labels debug, info, warn and error has a scale of its own. Each other level then takes the label of
    /// the nearest one below it.
    pub fn label_of(&self, level: Level) -> Option<&LevelLabel> {
        let label = |level: Level| self.levels.iter().find(|(own, _)| *own == level).map(|(_, label)| label);
        label(level).or_else(|| {
            [Level::DEBUG, Level::INFO, Level::WARN, Level::ERROR]
                .into_iter()
                .try_for_each(|main| label(main).map(drop))?;
            let listed = self.levels.iter().map(|(own, _)| *own);
            let below = listed
                .clone()
                .filter(|own| own.severity() <= level.severity())
                .max_by_key(|own| (own.severity(), std::cmp::Reverse(*own)));
            label(below.or(listed.min())?)
        })
    }
}
