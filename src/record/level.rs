//! Levels: the built-in ones, and those that a config defines.

use std::fmt;
use std::str::FromStr;

use super::level_names;

use crate::words::Invalid;
use crate::{Error, words};

/// How important a record is. Levels compare by priority; those of one priority, such as info and
/// success, are not equal and have a fixed order.
///
/// ```
/// use logtune::Level;
///
/// assert!(Level::WARN > Level::INFO);
/// assert_eq!("Warning".parse::<Level>()?, Level::WARN);
/// # Ok::<(), logtune::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(align(4))]
pub struct Level {
    priority: u16,
    /// The index in `BUILT_IN`, or past those the slot of the name.
    id: u16,
}

macro_rules! built_in {
    ($($index:literal $constant:ident $name:literal $priority:literal $doc:literal;)*) => {
        impl Level {
            $(
                #[doc = concat!($doc, " Priority ", $priority, ".")]
                pub const $constant: Level = Level { priority: $priority, id: $index };
            )*
            pub(crate) const BUILT_IN: [Level; 16] = [$(Level::$constant),*];
            const NAMES: [&'static str; 16] = [$($name),*];
        }
    };
}

built_in! {
    0 SILLY "silly" 5 "Finer than trace.";
    1 TRACE "trace" 10 "Each step of the work.";
    2 DEBUG "debug" 20 "What a developer needs.";
    3 TEST "test" 20 "Output of tests.";
    4 VERBOSE "verbose" 25 "More than info.";
    5 INFO "info" 30 "The normal course of things.";
    6 SUCCESS "success" 30 "Something went well.";
    7 TASK "task" 30 "A piece of work.";
    8 TITLE "title" 30 "A heading.";
    9 HIGHLIGHT "highlight" 30 "Something to stand out.";
    10 HTTP "http" 35 "A request.";
    11 WARN "warn" 40 "Something may be wrong.";
    12 ERROR "error" 50 "Something failed.";
    13 CRITICAL "critical" 55 "A failure that needs someone now.";
    14 FATAL "fatal" 60 "The program cannot go on.";
    15 LOG "log" 65 "Passes every threshold but `off`, and otherwise counts as info.";
}

const CUSTOM_INDEX: u16 = Level::BUILT_IN.len() as u16;

/// Where another word for a level is understood. Each place also takes the words of the ones before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Understood {
    Everywhere,
    /// A variable may be meant for a logger of syslog, .NET, Java, Python or Go too.
    InVariables,
    InLogs,
}

#[rustfmt::skip]
const OTHER_WORDS: [(&str, Understood, &[&str]); 17] = {
    use Understood::*;
    [
        ("warn", Everywhere, &["warning"]),
        ("log", Everywhere, &["neutral"]),
        ("silly", InVariables, &["all", "notset"]),
        ("trace", InVariables, &["finest", "finer"]),
        ("debug", InVariables, &["fine"]),
        ("verbose", InVariables, &["config"]),
        ("info", InVariables, &["information", "informational", "notice"]),
        ("error", InVariables, &["err", "severe"]),
        ("critical", InVariables, &["crit", "alert", "dpanic"]),
        ("fatal", InVariables, &["emerg", "emergency", "panic"]),
        ("off", InVariables, &["disabled", "quiet"]),
        ("trace", InLogs, &["trac", "trce", "trc"]),
        ("debug", InLogs, &["debg", "debu", "dbg", "dbug"]),
        ("info", InLogs, &["inf"]),
        ("warn", InLogs, &["wrn"]),
        ("error", InLogs, &["erro", "eror", "exception"]),
        ("fatal", InLogs, &["fata", "pani", "ftl"]),
    ]
};

/// logtune's word for another one, in any case.
pub(crate) fn our_word(word: &str, place: Understood) -> Option<&'static str> {
    let mut rows = OTHER_WORDS.iter().take_while(|(_, from, _)| *from <= place);
    rows.find(|(.., others)| others.iter().any(|other| other.eq_ignore_ascii_case(word)))
        .map(|(ours, ..)| *ours)
}

impl Level {
    /// The gate is a mask with one bit for each built-in level. All custom levels share this one bit.
    pub(crate) const CUSTOM_BIT: u32 = 1 << CUSTOM_INDEX;

    /// The name, in lower case.
    pub fn name(self) -> &'static str {
        self.custom_slot().map_or_else(|| Self::NAMES[self.index()], level_names::get)
    }

    /// Where the name is kept, if the level is not built in.
    #[inline]
    pub(crate) fn custom_slot(self) -> Option<usize> {
        self.id.checked_sub(CUSTOM_INDEX).map(usize::from)
    }

    /// The number that thresholds compare.
    pub const fn priority(self) -> u16 {
        self.priority
    }

    /// The RFC 5424 severity, which journald uses too. Even `fatal` is only "critical", since "emergency" is broadcast to
    /// every terminal.
    pub(crate) fn syslog_severity(self) -> u8 {
        match self.severity() {
            55.. => 2,
            50.. => 3,
            40.. => 4,
            30.. => 6,
            _ => 7,
        }
    }

    /// Returns the priority that decides the console stream, immediate flushes, and the syslog or OTLP severity. It
    /// differs from `priority` only for `LOG`, which counts as info here.
    pub(crate) const fn severity(self) -> u16 {
        if self.id == Self::LOG.id { Self::INFO.priority } else { self.priority }
    }

    pub(crate) const fn reaches(self, other: Level) -> bool {
        self.severity() >= other.priority
    }

    #[inline(always)]
    pub(crate) const fn bit(self) -> u32 {
        1 << self.index()
    }

    /// Returns the level's index in `BUILT_IN`, or `BUILT_IN.len()` for a custom level.
    #[inline(always)]
    pub(crate) const fn index(self) -> usize {
        (if self.id < CUSTOM_INDEX { self.id } else { CUSTOM_INDEX }) as usize
    }

    #[inline(always)]
    pub(crate) fn to_bits(self) -> u32 {
        u32::from(self.priority) | u32::from(self.id) << 16
    }

    #[inline]
    pub(crate) fn from_bits(bits: u32) -> Self {
        Self { priority: bits as u16, id: (bits >> 16) as u16 }
    }

    pub(crate) fn built_in(name: &str) -> Option<Level> {
        let find = |name: &str| Self::NAMES.iter().position(|known| known.eq_ignore_ascii_case(name));
        find(name)
            .or_else(|| find(our_word(name, Understood::Everywhere)?))
            .map(|index| Self::BUILT_IN[index])
    }

    /// Returns a level that a config defines, or `None` if `name` is not valid or there is no room for it.
    pub(crate) fn custom(name: &str, priority: u16) -> Option<Level> {
        Self::named(name, priority, level_names::SLOTS)
    }

    /// Returns a level for a name that no config defines, so that its record keeps the label.
    pub(crate) fn invented(name: &str) -> Option<Level> {
        Self::named(name, Self::INFO.priority, level_names::SLOTS_FOR_INVENTED)
    }

    fn named(name: &str, priority: u16, most: usize) -> Option<Level> {
        let slot = words::is_name(name).then(|| level_names::slot_of(name, most))??;
        Some(Level { priority, id: CUSTOM_INDEX + slot as u16 })
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl serde::Serialize for Level {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// Reads what [`FromStr`] reads.
impl<'de> serde::Deserialize<'de> for Level {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

/// Reads the name of a built-in level, in any case.
impl FromStr for Level {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Levels::default().parse(name).map_err(Error::plain)
    }
}

/// The levels that one config knows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Levels {
    pub custom: Vec<Level>,
}

impl Levels {
    pub fn all(&self) -> impl Iterator<Item = Level> {
        Level::BUILT_IN.into_iter().chain(self.custom.iter().copied())
    }

    pub fn find(&self, name: &str) -> Option<Level> {
        let custom = || self.custom.iter().copied().find(|level| level.name().eq_ignore_ascii_case(name));
        Level::built_in(name).or_else(custom)
    }

    /// Returns false for a level that [`find_or_invent`](Self::find_or_invent) has invented.
    #[cfg(feature = "cli")]
    pub fn knows(&self, level: Level) -> bool {
        level.custom_slot().is_none() || self.custom.contains(&level)
    }

    pub fn parse(&self, name: &str) -> Result<Level, Invalid> {
        self.find(name.trim()).ok_or_else(|| {
            let names = self.all().map(Level::name).chain(["off", "warning"]);
            words::unknown("level", name, "trace, debug, info, warn, error or another level", names)
        })
    }

    /// Looks up a level, and invents one for an unknown name. Falls back to info if that fails.
    pub fn find_or_invent(&self, name: &str) -> Level {
        self.find(name).or_else(|| Level::invented(name)).unwrap_or(Level::INFO)
    }
}
