//! Time zones. Named zones come from the database that is built in, so they work on a system that has none.

use std::path::PathBuf;

use jiff::tz::{Offset, TimeZone};

use super::bundled::{self, BundledZone};
use crate::words;
use crate::words::Invalid;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Zone(pub TimeZone);

impl Default for Zone {
    fn default() -> Self {
        Self::UTC
    }
}

impl Zone {
    pub const UTC: Zone = Zone(TimeZone::UTC);

    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let text = text.trim();
        let zone = match text.to_ascii_lowercase().as_str() {
            "local" => Some(local()),
            "utc" | "z" => Some(TimeZone::UTC),
            _ if text.starts_with(['+', '-']) => offset(text).map(TimeZone::fixed),
            _ => named(text),
        };
        zone.map(Self).ok_or_else(|| {
            let expected = "local, UTC, an offset such as +05:30 or a name such as Europe/Berlin";
            let prefixed = ["UTC", "GMT"].iter().find_map(|name| {
                text.to_ascii_uppercase().strip_prefix(name).map(|rest| rest.replace(' ', ""))
            });
            let padded = |rest: String| {
                if rest.len() == 2 || rest.find(':') == Some(2) {
                    format!("{}0{}", &rest[..1], &rest[1..])
                } else {
                    rest
                }
            };
            match prefixed.filter(|rest| rest.starts_with(['+', '-'])).and_then(|rest| offset(&padded(rest)))
            {
                Some(offset) => {
                    let (sign, minutes) =
                        (if offset.is_negative() { '-' } else { '+' }, offset.seconds().abs() / 60);
                    format!(
                        "unknown time zone `{}`; write the offset alone, as `{sign}{:02}:{:02}`",
                        words::excerpt(text),
                        minutes / 60,
                        minutes % 60
                    )
                    .into()
                }
                None => words::unknown("time zone", text, expected, Self::names()),
            }
        })
    }

    /// Returns false for a zone that is off UTC in winter or in summer.
    pub fn is_always_utc(&self) -> bool {
        const JANUARY_AND_JULY: [i64; 2] = [1_767_225_600, 1_782_864_000];
        JANUARY_AND_JULY
            .into_iter()
            .filter_map(|second| jiff::Timestamp::from_second(second).ok())
            .all(|time| self.0.to_offset(time).seconds() == 0)
    }

    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        ["local"].into_iter().chain(bundled::names())
    }
}

/// Returns the local time zone, as the command `date` would choose it.
fn local() -> TimeZone {
    local_from_file().or_else(local_from_system).unwrap_or(TimeZone::UTC)
}

/// The fallback when there is no zone file. On Linux and macOS only `TZ` is left, which holds a name or a POSIX rule
/// such as `JST-9`.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn local_from_system() -> Option<TimeZone> {
    let variable = std::env::var("TZ").ok()?;
    let text = variable.trim_start_matches(':');
    // If `TZ` is the path of a zone file that does not exist, the part after `zoneinfo/` still names the zone.
    named(text.rsplit_once("zoneinfo/").map_or(text, |(_, name)| name)).or_else(|| {
        // For a rule with no dates, such as `CET-1CEST`, the C library takes those of the United States.
        TimeZone::posix(text).or_else(|_| TimeZone::posix(&format!("{text},M3.2.0,M11.1.0"))).ok()
    })
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn local_from_system() -> Option<TimeZone> {
    TimeZone::try_system().ok().or_else(|| named(std::env::var("TZ").ok()?.trim_start_matches(':')))
}

/// Reads the one file that the C library would read. jiff would first list every zone on disk, which takes a millisecond.
fn local_from_file() -> Option<TimeZone> {
    let path = match std::env::var_os("TZ") {
        Some(name) => system_directory().join(name.to_str()?.trim_start_matches(':')),
        None => PathBuf::from("/etc/localtime"),
    };
    let rules = std::fs::read(Some(&path).filter(|path| cfg!(unix) && path.is_file())?).ok()?;
    let target = if path.starts_with(system_directory()) { path } else { path.read_link().unwrap_or(path) };
    let name = target.to_str()?.rsplit_once("zoneinfo/").map_or("local", |(_, name)| name);
    TimeZone::tzif(name, &rules).ok()
}

fn system_directory() -> PathBuf {
    std::env::var_os("TZDIR").map_or(PathBuf::from("/usr/share/zoneinfo"), PathBuf::from)
}

fn offset(text: &str) -> Option<Offset> {
    let (sign, digits) = text.split_at(1);
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "00"),
    };
    let number =
        |digits: &str| digits.bytes().all(|b| b.is_ascii_digit()).then(|| digits.parse::<u8>().ok())?;
    let (hours, minutes) = (number(hours)?, number(minutes).filter(|_| minutes.len() == 2)?);
    let seconds = (hours < 24 && minutes < 60).then(|| i32::from(hours) * 3600 + i32::from(minutes) * 60)?;
    Offset::from_seconds(if sign == "-" { -seconds } else { seconds }).ok()
}

fn named(name: &str) -> Option<TimeZone> {
    let zone = BundledZone::find(name)?;
    TimeZone::tzif(zone.name, &zone.rules()?).ok()
}
