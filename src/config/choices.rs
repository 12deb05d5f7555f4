//! Settings that are one of a few words.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::words;

macro_rules! choices {
    ($($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* #[serde(rename = $word)] $variant,)*
        }

        #[allow(dead_code, reason = "serde alone reads some of these enums")]
        impl $name {
            pub(crate) const WORDS: &[&str] = &[$($word),*];

            /// Finds a word in any case.
            pub(crate) fn find(word: &str) -> Option<Self> {
                words::position(word, Self::WORDS).map(|index| [$(Self::$variant),*][index])
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(Self::WORDS[*self as usize])
            }
        }
    )*};
}

choices! {
    /// The value of `format`.
    Format {
        /// The pattern.
        Text = "text",
        /// One flat JSON object, for log stores.
        Json = "json",
        /// The keys of `json`, as `key=value`.
        Logfmt = "logfmt",
        /// The JSON of `@atums/echo`; the default for files.
        Echo = "echo",
        /// One of `[formats]`, or a function from [`Builder::formatter`](crate::Builder::formatter).
        /// [`Config::format_name`](crate::Config::format_name) says which.
        Custom = "custom",
        /// The Elastic Common Schema.
        Ecs = "ecs",
        /// The JSON that Google Cloud Logging reads.
        Gcp = "gcp",
        /// The JSON that Datadog reads.
        Datadog = "datadog",
        /// The JSON of the Node logger pino.
        Pino = "pino",
    }
    /// The value of `stream`.
    Stream {
        /// Warn to fatal on stderr, the rest on stdout.
        Split = "split",
        /// Everything on stdout.
        Stdout = "stdout",
        /// Everything on stderr.
        Stderr = "stderr",
    }
    /// The value of `console_color`.
    ConsoleColor {
        /// `true`: where the stream is a terminal, unless a variable such as `NO_COLOR` says otherwise.
        Auto = "auto",
        /// Whatever the stream is.
        Always = "always",
        /// `false`.
        Never = "never",
    }
    /// The value of `rotate`: how often a new file starts.
    Rotation {
        /// Each hour.
        Hourly = "hourly",
        /// Each day. `true` stands for this.
        Daily = "daily",
        /// Each Monday.
        Weekly = "weekly",
        /// Each month.
        Monthly = "monthly",
        /// `false` stands for this.
        Never = "never",
        /// Each time the program starts.
        Startup = "startup",
    }
    /// The value of `durability`.
    Durability {
        /// Buffered in memory, and written within 50 ms, at once from `error` up, and when the process ends. SIGKILL loses the buffer.
        Buffered = "buffered",
        /// Survives any end of the process. A record is written at once, or in a burst to a mapped file first.
        Journal = "journal",
        /// A write for each record.
        Direct = "direct",
        /// A write and an fsync for each record.
        Sync = "sync",
    }
    /// The value of `overflow`: what a full queue does.
    Overflow {
        /// The caller waits.
        Block = "block",
        /// The record is dropped and counted.
        Drop = "drop",
    }
    /// The value of `theme`.
    Theme {
        /// echo's look.
        Default = "default",
        /// Softer colours in 24 bits.
        Truecolor = "truecolor",
        /// The time of day, three letters for the level, and the message.
        Compact = "compact",
        /// Columns of fixed width.
        Aligned = "aligned",
        /// The level on a coloured ground.
        Badges = "badges",
        /// The time of day, the level, the target and the message in columns, and then `key=value` fields.
        Modern = "modern",
        /// The level, the message and `key=value` fields. It is the look of [`Builder::tool`](crate::Builder::tool).
        Short = "short",
    }
}

impl Format {
    /// The words that no formatter and no table of `[formats]` can take.
    pub(crate) const BASIC: &[&str] = Self::WORDS.split_at(Self::Custom as usize).0;
    pub(crate) const PLATFORMS: &[&str] = Self::WORDS.split_at(Self::Custom as usize + 1).1;

    /// The formats that a config can choose by their own word.
    #[cfg(feature = "cli")]
    pub(crate) fn built_in() -> Vec<&'static str> {
        [Self::BASIC, Self::PLATFORMS].concat()
    }
}

impl Rotation {
    /// The `file_name_format` that gives this period.
    pub(crate) fn file_name_format(self) -> &'static str {
        match self {
            Self::Hourly => "yyyy-MM-dd-HH",
            Self::Daily | Self::Never => "yyyy-MM-dd",
            Self::Weekly => "RRRR-'W'II",
            Self::Monthly => "yyyy-MM",
            Self::Startup => "yyyy-MM-dd-HH-mm-ss",
        }
    }
}
