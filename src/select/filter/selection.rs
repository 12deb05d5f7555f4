//! Which levels pass for one target: `off`, `warn` or `error|info`.

use std::fmt;

use crate::Level;
use crate::record::level::Levels;
use crate::words::Invalid;

pub(crate) const OFF_WORDS: [&str; 3] = ["off", "silent", "none"];

/// The steps of `Builder::verbosity`, quietest first.
const STEPS: [Level; 5] = [Level::ERROR, Level::WARN, Level::INFO, Level::DEBUG, Level::TRACE];

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Selection {
    Off,
    From(Level),
    Only(Vec<Level>),
}

impl Selection {
    pub fn parse(text: &str, levels: &Levels) -> Result<Self, Invalid> {
        let text = text.trim();
        if OFF_WORDS.iter().any(|word| word.eq_ignore_ascii_case(text)) {
            return Ok(Self::Off);
        }
        let names: Vec<_> = text.split('|').filter(|name| !name.trim().is_empty()).collect();
        if !text.contains('|') || names.is_empty() {
            return levels.parse(text).map(Self::From);
        }
        names.into_iter().map(|name| levels.parse(name.trim())).collect::<Result<_, _>>().map(Self::Only)
    }

    /// `0` is off, and `1` to `5` are error to trace, as in `RUST_LOG`.
    pub fn numbered(number: usize) -> Option<Self> {
        number.checked_sub(1).map_or(Some(Self::Off), |step| STEPS.get(step).copied().map(Self::From))
    }

    /// A record of the level `log` passes every threshold. As a threshold itself, `log` counts as info.
    #[inline(always)]
    pub fn passes(&self, level: Level) -> bool {
        match self {
            Self::Off => false,
            Self::From(least) => level.priority() >= least.severity() || level.index() == Level::LOG.index(),
            Self::Only(levels) => is_listed(level, levels),
        }
    }

    /// Returns the threshold moved by `steps` towards trace, or towards error if negative. It stops at either end.
    pub fn moved(&self, steps: i64) -> Self {
        let least = match self {
            Self::Off => u16::MAX,
            Self::From(level) => level.severity(),
            Self::Only(levels) => levels.iter().map(|level| level.severity()).min().unwrap_or(u16::MAX),
        };
        let count = steps.unsigned_abs().try_into().unwrap_or(usize::MAX);
        let reached = match steps > 0 {
            true => STEPS.into_iter().filter(|step| step.priority() < least).take(count).last(),
            false => STEPS.into_iter().rev().filter(|step| step.priority() > least).take(count).last(),
        };
        reached.map_or_else(|| self.clone(), Self::From)
    }
}

#[inline(never)]
fn is_listed(level: Level, levels: &[Level]) -> bool {
    levels.contains(&level) || (level == Level::LOG && levels.contains(&Level::INFO))
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Off => f.write_str("off"),
            Self::From(level) => write!(f, "{level}"),
            Self::Only(levels) if levels.len() == 1 => write!(f, "{}|", levels[0]),
            Self::Only(levels) => {
                f.write_str(&levels.iter().map(|level| level.name()).collect::<Vec<_>>().join("|"))
            }
        }
    }
}
