//! The keys of the top level that a console output may set too.

use super::parsed::{Parsed, ParsedTable};
use crate::config::choices::{ConsoleColor, Stream};
use crate::config::theme;
use crate::format::style::Style;

settings! {
    /// The settings that only a console output has.
    pub struct ConsoleSettings {
        /// Whether to write to the console.
        console: bool = true,
        /// `true` colours a stream that is a terminal, `false` none, `"always"` any.
        console_color: Parsed<ConsoleColor> = true,
        /// The console's stream. `split` puts warn to fatal on stderr and the rest on stdout. With any built-in
        /// format but `text`, it defaults to `stdout`.
        stream: Stream = "split",
        /// The style of each level.
        level_color: ParsedTable<Style> = theme::LEVEL_COLOR,
        /// The style of each tag and logger name, matched in any case. Others are green.
        #[serde(default)]
        custom_colors: ParsedTable<Style>,
        /// Whether file names on a coloured console are links (OSC 8).
        hyperlinks: bool = false,
        /// Whether text on a terminal is broken between words to fit its width, and indented under the message.
        wrap: bool = true,
    }
}

impl ConsoleSettings {
    for_each_key!(getter);
}

impl AsRef<Self> for ConsoleSettings {
    fn as_ref(&self) -> &Self {
        self
    }
}
