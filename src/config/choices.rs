//! Settings that are one of a few words. Each is `Display`, so a builder takes it in place of the word.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, DeserializeSeed, Deserializer, EnumAccess, VariantAccess, Visitor};

/// An enum whose variants each have a word.
pub(crate) trait Worded: Copy + 'static {
    const ALL: &[Self];
    const NAMES: &[&str];
}

macro_rules! choices {
    ($($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl $name {
            pub(crate) const WORDS: &[&str] = &[$($word),*];
        }

        impl Worded for $name {
            const ALL: &[Self] = &[$(Self::$variant),*];
            const NAMES: &[&str] = Self::WORDS;
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(Self::WORDS[*self as usize])
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_unit_variant(stringify!($name), *self as u32, Self::WORDS[*self as usize])
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_enum(stringify!($name), Self::WORDS, Variant(PhantomData))
            }
        }
    )*};
}

/// Deserializes a variant by its word or its index, as serde's derive macro would.
struct Variant<T>(PhantomData<T>);

impl<'de, T: Worded> Visitor<'de> for Variant<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "one of {}", T::NAMES.join(", "))
    }

    fn visit_enum<A: EnumAccess<'de>>(self, access: A) -> Result<T, A::Error> {
        let (value, content) = access.variant_seed(self)?;
        content.unit_variant().map(|()| value)
    }

    fn visit_u64<E: de::Error>(self, index: u64) -> Result<T, E> {
        let variant = usize::try_from(index).ok().and_then(|index| T::ALL.get(index).copied());
        variant.ok_or_else(|| E::invalid_value(de::Unexpected::Unsigned(index), &self))
    }

    fn visit_str<E: de::Error>(self, word: &str) -> Result<T, E> {
        let index = T::NAMES.iter().position(|name| *name == word);
        index.map(|index| T::ALL[index]).ok_or_else(|| E::unknown_variant(word, T::NAMES))
    }

    fn visit_bytes<E: de::Error>(self, word: &[u8]) -> Result<T, E> {
        self.visit_str(&String::from_utf8_lossy(word))
    }
}

impl<'de, T: Worded> DeserializeSeed<'de> for Variant<T> {
    type Value = T;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<T, D::Error> {
        deserializer.deserialize_identifier(self)
    }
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
    }
}

impl Format {
    /// The words that no formatter and no table of `[formats]` can take.
    pub(crate) const BASIC: &[&str] = Self::WORDS.split_at(Self::Custom as usize).0;
    pub(crate) const PLATFORMS: &[&str] = Self::WORDS.split_at(Self::Custom as usize + 1).1;

    /// The formats that a config can choose by their own word.
    #[cfg(any(feature = "cli", all(unix, feature = "control")))]
    pub(crate) fn built_in() -> Vec<&'static str> {
        [Self::BASIC, Self::PLATFORMS].concat()
    }
}
