//! Choosing a key's value from its settings, and reporting those that are not valid.

use super::types::Formats;
use crate::config::diagnostics::Diagnostics;
use crate::config::origin::Origin;
use crate::config::shape::Shape;
use crate::config::source::Sources;
use crate::config::tree::{Setting, Tree};
use crate::format::style::Palette;
use crate::record::level::Levels;

/// The names that the program has registered, which a config may use.
#[derive(Clone, Default)]
pub(crate) struct Registered {
    pub sinks: Vec<String>,
    pub formatters: Vec<String>,
    /// True where the program's names are not known, as in the command. A name then passes unless it looks like a
    /// misspelling of a built-in one.
    pub accepts_unknown: bool,
}

/// Why a setting cannot be used. A pattern may have several faults.
pub(crate) struct Invalid(pub Vec<String>);

impl<T: Into<String>> From<T> for Invalid {
    fn from(message: T) -> Self {
        Self(vec![message.into()])
    }
}

/// What is needed to understand a value.
pub(crate) struct Vocabulary<'a> {
    pub sources: &'a Sources,
    pub registered: &'a Registered,
    pub levels: Levels,
    pub palette: Palette,
    pub formats: Formats,
}

pub(crate) struct Parser<'a> {
    pub vocabulary: Vocabulary<'a>,
    pub diagnostics: Diagnostics,
    /// The origin of the last valid setting that a user made. The caller takes it after each key.
    pub winner: Option<Origin>,
    /// A test that each setting must pass before it is parsed.
    pub precheck: Option<Precheck>,
}

pub(crate) type Precheck = Box<dyn Fn(&Setting<'_>) -> Result<(), String>>;

/// Parses one setting, and stores its value if it is valid.
pub(crate) type Accept<'f> = dyn FnMut(&Setting<'_>, &Vocabulary<'_>) -> Result<(), Invalid> + 'f;

impl<'a> Parser<'a> {
    pub fn new(sources: &'a Sources, registered: &'a Registered, diagnostics: Diagnostics) -> Self {
        let vocabulary = Vocabulary {
            sources,
            registered,
            levels: Levels::default(),
            palette: Palette::default(),
            formats: Formats::default(),
        };
        Self { vocabulary, diagnostics, winner: None, precheck: None }
    }

    /// Gives a key's settings to `accept`, lowest first, so that the highest valid one is stored last.
    ///
    /// Users' settings are all checked, even those that are overridden. A built-in one is parsed only if it is needed.
    pub fn pick(&mut self, key: Tree<'_>, accept: &mut Accept<'_>) {
        let settings = key.settings();
        let (built_in, chosen) =
            settings.split_at(settings.partition_point(|setting| setting.layer.is_built_in()));
        let valid = chosen.iter().filter(|setting| self.try_setting(setting, accept)).count();
        if let (0, Some(fallback)) = (valid, built_in.last()) {
            self.try_setting(fallback, accept);
        }
    }

    /// Returns true if the setting is valid.
    pub fn try_setting(&mut self, setting: &Setting<'_>, accept: &mut Accept<'_>) -> bool {
        if self.diagnostics.has_given_up_on(setting.layer) {
            return false;
        }
        let checked = self.precheck.as_ref().map_or(Ok(()), |check| check(setting).map_err(Invalid::from));
        match checked.and_then(|()| accept(setting, &self.vocabulary)) {
            Ok(()) if setting.layer.is_built_in() => true,
            Ok(()) => {
                self.winner = Some(setting.origin());
                true
            }
            Err(Invalid(messages)) => {
                messages.into_iter().for_each(|message| self.reject(setting, message));
                false
            }
        }
    }

    pub fn reject(&mut self, setting: &Setting<'_>, message: String) {
        let order = self.diagnostics.set_order(setting.order);
        self.diagnostics.error(&setting.origin(), setting.key, message);
        self.diagnostics.set_order(order);
    }
}

/// A type that one setting parses to.
pub(crate) trait FromSetting: Sized {
    fn parse(setting: &Setting<'_>, shape: &Shape, vocabulary: &Vocabulary<'_>) -> Result<Self, Invalid>;
}

/// A field of `Config`.
pub(crate) trait ReadKey {
    /// Lays the settings in `tree` over the present value. A table keeps the entries that `tree` does not have.
    fn read(&mut self, tree: Tree<'_>, shape: &Shape, parser: &mut Parser<'_>);
}

impl<T: FromSetting> ReadKey for T {
    #[inline(never)]
    fn read(&mut self, tree: Tree<'_>, shape: &Shape, parser: &mut Parser<'_>) {
        parser.pick(tree, &mut |setting, vocabulary| {
            T::parse(setting, shape, vocabulary).map(|value| *self = value)
        });
    }
}
