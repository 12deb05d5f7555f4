//! The settings of the text format, parsed.

use std::path::PathBuf;

use crate::format::pattern::Pattern;
use crate::format::style::Style;
use crate::time::DateFormat;
use crate::{Inspect, Level};

pub(crate) struct TextOptions {
    pub pattern: Pattern,
    pub custom_pattern: Pattern,
    pub date: DateFormat,
    /// Each known level with its label and style, the built-in ones first.
    pub levels: Vec<(Level, String, Style)>,
    /// The first entry for a tag counts.
    pub tags: Vec<(String, Style)>,
    pub inspect: Inspect,
    pub pretty: bool,
    pub allow_ansi: bool,
    pub hyperlinks: bool,
    /// What the paths of source files are relative to.
    pub source_root: PathBuf,
    pub tables_as_csv: bool,
    /// A browser indents groups itself.
    pub indents_groups: bool,
    /// Not needed where the protocol keeps records apart.
    pub indents_lines: bool,
}
