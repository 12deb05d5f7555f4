//! Where a setting comes from.

use std::fmt;

use crate::{Filter, Problem, ProblemKind};

/// Lowest first. A setting overrides those of lower layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Layer {
    Default,
    Theme,
    /// The builder's `set_default`.
    BuilderDefault,
    /// The builder's `config_str`.
    Embedded,
    File,
    /// The chosen profile of the files.
    Profile,
    Provider,
    /// Variables that are conventions of other libraries: `RUST_LOG` and `OTEL_*`.
    Convention,
    Variable,
    Builder,
    RunTime,
}

impl Layer {
    pub const COUNT: usize = Self::RunTime as usize + 1;

    /// Returns true for the layers whose values logtune supplies itself.
    pub fn is_built_in(self) -> bool {
        self <= Self::Theme
    }

    pub fn is_from_file(self) -> bool {
        matches!(self, Self::File | Self::Profile)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Origin {
    pub layer: Layer,
    /// The name of a file or a variable, or a word such as `builder`.
    pub source: String,
    /// 0 if the source has no lines.
    pub line: usize,
}

impl Origin {
    pub fn new(layer: Layer, source: impl Into<String>) -> Self {
        Self { layer, source: source.into(), line: 0 }
    }

    pub fn at(&self, line: usize) -> Self {
        Self { line, ..self.clone() }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.source)?;
        if self.line > 0 { write!(f, ":{}", self.line) } else { Ok(()) }
    }
}

/// Which setting gave a key its value.
#[derive(Clone)]
pub(crate) struct KeyOrigin {
    pub key: String,
    pub origin: Origin,
    /// The output in which it was set. `None` for the top level.
    pub output: Option<String>,
}

impl KeyOrigin {
    pub fn new(key: &str, origin: &Origin, output: Option<&str>) -> Self {
        Self { key: key.into(), origin: origin.clone(), output: output.map(Into::into) }
    }

    pub fn dotted_key(&self) -> String {
        self.output.as_ref().map_or(self.key.clone(), |output| format!("outputs.{output}.{}", self.key))
    }
}

/// The origins of the keys of the top level or of one output. A key that has a built-in value has none.
#[derive(Clone, Default)]
pub(crate) struct Origins(pub Vec<KeyOrigin>);

impl Origins {
    pub(super) fn set(&mut self, key: &str, origin: Option<KeyOrigin>) {
        self.0.retain(|known| known.key != key);
        self.0.extend(origin);
    }

    pub fn of(&self, key: &str) -> Option<&KeyOrigin> {
        self.0.iter().find(|origin| origin.key == key)
    }

    /// Returns true if the output's own table sets the key.
    pub fn is_set_in_output(&self, key: &str) -> bool {
        self.of(key).is_some_and(|origin| origin.output.is_some())
    }

    /// The layer that has set `level` to `off`, which stops what lower layers have turned on.
    pub(super) fn off_layer(&self, filter: &Filter) -> Option<Layer> {
        self.of("level").filter(|_| filter.is_off_by_default()).map(|set| set.origin.layer)
    }

    /// Says that an output cannot be opened, and names the setting that gave `key` its value.
    pub fn failure(&self, key: &str, message: String) -> Problem {
        match self.of(key) {
            Some(set) => Problem::new(ProblemKind::OutputFailed, &set.origin, set.dotted_key(), message),
            None => Problem::new(ProblemKind::OutputFailed, "", key, message),
        }
    }
}
