//! Where a setting comes from.

use std::fmt;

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
    pub const ALL: [Self; 11] = {
        use Layer::*;
        [
            Default,
            Theme,
            BuilderDefault,
            Embedded,
            File,
            Profile,
            Provider,
            Convention,
            Variable,
            Builder,
            RunTime,
        ]
    };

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
