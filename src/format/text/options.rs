//! The settings of the text format, parsed.

use std::path::PathBuf;
use std::sync::LazyLock;

use crate::format::pattern::Pattern;
use crate::format::style::{Palette, Style};
use crate::time::DateFormat;
use crate::{Inspect, Level, Record};

pub(crate) struct TextOptions {
    pub pattern: Pattern,
    pub custom_pattern: Pattern,
    /// For records from `log` and `tracing`. Only the default theme has one.
    pub bridged_pattern: Option<Pattern>,
    pub date: DateFormat,
    /// Each known level with its label and style, the built-in ones first.
    pub levels: Vec<(Level, String, Style)>,
    /// The style of each tag. If a tag is listed twice, the first entry wins.
    pub tags: Vec<(String, Style)>,
    pub inspect: Inspect,
    /// False if `break_length` has its default, which yields to the width of a terminal.
    pub has_chosen_break_length: bool,
    pub is_terminal: bool,
    /// Set if lines are wrapped for a terminal. It returns the terminal's present width, since users resize windows.
    pub columns: Option<Box<dyn Fn() -> Option<usize> + Send + Sync>>,
    /// For the pattern of a single call.
    pub palette: Palette,
    pub pretty: bool,
    pub allow_ansi: bool,
    pub hyperlinks: bool,
    /// The directory that the paths of source files are relative to. It is looked up when a line first needs it.
    pub source_root: LazyLock<PathBuf, Box<dyn FnOnce() -> PathBuf + Send>>,
    pub tables_as_csv: bool,
    /// False for a browser's console, which indents groups itself.
    pub indents_groups: bool,
    /// Whether continuation lines are indented. False for journald and OTLP, whose protocols keep records apart.
    pub indents_lines: bool,
}

impl TextOptions {
    /// Only logtune's own macros know their column.
    #[inline]
    pub(super) fn bridged_pattern_for(&self, record: &Record) -> Option<&Pattern> {
        self.bridged_pattern.as_ref().filter(|_| {
            record.place.column == 0
                && !record.content.is_tagged
                && !record.target().is_empty()
                && record.context.stored.as_ref().is_none_or(|stored| stored.has_column)
        })
    }
}
