//! The keys of the top level that every output may set too.

use super::parsed::{Parsed, ParsedTable, Table};
use super::values::{FormatName, RecordSize, Selection};
use crate::config::choices::Theme;
use crate::config::node::Node;
use crate::config::theme;
use crate::format::Pattern;
use crate::time::{DatePattern, Locale, Zone};
use crate::{Filter, Inspect};

settings! {
    pub(crate) struct CommonSettings {
        /// Which records pass: `warn` (and above), `error|info` (exactly those), `info,-http` (all but), `off`,
        /// and rules for targets, as in `info,hyper=warn`.
        level: Parsed<Filter> = "info",
        /// Rules for targets and logger names, each with its level.
        #[serde(default)]
        targets: ParsedTable<Selection>,
        /// No output at all.
        silent: bool = false,
        /// The format of records: `text`, `json`, `logfmt`, `echo`, `ecs`, `gcp`, `datadog`, `pino`, one of `[formats]`, or
        /// the name of a registered formatter. At the top level it is the console's; files default to `echo`.
        format: Parsed<FormatName> = "text",
        /// A set of patterns and styles, which other keys override.
        theme: Theme = "default",
        /// The layout of a line of text.
        pattern: Parsed<Pattern> = theme::PATTERN,
        /// The layout of a tagged record's line.
        custom_pattern: Parsed<Pattern> = theme::CUSTOM_PATTERN,
        /// The form of `{pretty-timestamp}`, in the tokens of date-fns, moment or strftime.
        date_format: Parsed<DatePattern> = theme::DATE_FORMAT,
        /// The zone of timestamps, file names and rotation: `local`, `UTC`, an offset or an IANA name.
        timezone: Parsed<Zone> = "local",
        /// The language of the names of months and days. All but `en` need the cargo feature `locale`.
        locale: Parsed<Locale> = "en",
        /// Whether objects and lists are coloured, and break into lines when they are long.
        pretty_print: bool = true,
        /// How values read in text output.
        inspect: Inspect = Node::of(Inspect::new().break_length(80).separator(" ").json(false)),
        /// Whether colour codes in messages reach the console. Other control codes never do.
        allow_ansi: bool = false,
        /// Other names for the logger's own keys in `json` and `logfmt`.
        #[serde(default)]
        rename: Table<String>,
        /// The size at which a record is cut, with a mark.
        max_record_size: Parsed<RecordSize> = "16 MiB",
    }
}
