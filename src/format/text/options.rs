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
    /// The style of each tag. If a tag is listed twice, the first entry wins.
    pub tags: Vec<(String, Style)>,
    pub inspect: Inspect,
    pub pretty: bool,
    pub allow_ansi: bool,
    pub hyperlinks: bool,
    /// The directory that the paths of source files are relative to.
    pub source_root: PathBuf,
    pub tables_as_csv: bool,
    /// False for a browser's console, which indents groups itself.
    pub indents_groups: bool,
    /// Whether continuation lines are indented. False for journald and OTLP, whose protocols keep records apart.
    pub indents_lines: bool,
}
