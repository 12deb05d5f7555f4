//! What `--since` and `--until` mean.

use std::ops::RangeInclusive;

use jiff::civil::{self, Date};

use crate::config::units;
use crate::time::{Time, Zone};
use crate::{sys, words};

pub(super) const ALL_TIME: RangeInclusive<i64> = i64::MIN..=i64::MAX;

enum When {
    Millis(i64),
    Day(Date),
    At(Date, civil::Time),
    /// A time of day without a date. The date is chosen from the current time and from the other bound.
    Clock(civil::Time),
}

/// Returns the period from `since` to `until`, in milliseconds since 1970. A missing bound leaves that side open.
pub(super) fn between(
    since: Option<&str>,
    until: Option<&str>,
    zone: &Zone,
) -> Result<RangeInclusive<i64>, String> {
    let now = Time::from(sys::now());
    let local_now = zone.0.to_datetime(now.to_jiff());
    let today = local_now.date();
    let read = |flag: &str, text: &str| {
        When::parse(text.trim(), now, today).ok_or_else(|| {
            let expected = "2026-12-24, '2026-12-24 18:00', 18:00, yesterday or 2h";
            format!("{flag}: cannot read `{}`, expected {expected}", words::excerpt(text).escape_debug())
        })
    };
    let mut start = since.map_or(Ok(When::Millis(i64::MIN)), |text| read("--since", text))?;
    let mut end = until.map_or(Ok(When::Millis(i64::MAX)), |text| read("--until", text))?;
    // In the morning, `--since 22:00 --until 06:00` is last night.
    if let When::Clock(from) = start {
        let day = if from > local_now.time() { today.yesterday().unwrap_or(today) } else { today };
        start = When::At(day, from);
        if let When::Clock(to) = end {
            end = When::At(if to < from { day.tomorrow().unwrap_or(day) } else { day }, to);
        }
    }
    // Only the first and the last day of the calendar can be out of range.
    let millis = |day: Date, clock| {
        let beyond = if day < today { i64::MIN } else { i64::MAX };
        zone.0.to_timestamp(day.to_datetime(clock)).map_or(beyond, |instant| instant.as_millisecond())
    };
    let start_of = |when| match when {
        When::Millis(millis) => millis,
        When::Day(day) => millis(day, civil::Time::midnight()),
        When::At(day, clock) => millis(day, clock),
        When::Clock(clock) => millis(today, clock),
    };
    let end = match end {
        When::Day(day) => day.tomorrow().map_or(i64::MAX, |next| start_of(When::Day(next)).saturating_sub(1)),
        end => start_of(end),
    };
    let period = start_of(start)..=end;
    if period.is_empty() { Err("--since is later than --until".into()) } else { Ok(period) }
}

impl When {
    fn parse(text: &str, now: Time, today: Date) -> Option<Self> {
        // Parse a duration before lower-casing the text, so that the ambiguous unit `M` is not taken for minutes.
        if let Some(ago) = units::duration(text.trim_start_matches('-').trim_end_matches("ago")) {
            return Some(Self::Millis(now.minus(ago).millis()));
        }
        let text = text.to_ascii_lowercase();
        let text = text.as_str();
        // Check the characters first. jiff would parse a date from `2026-12-24 18:00`, or a time from `18:00+02:00`,
        // and silently drop the rest.
        let is_digits_and =
            |text: &str, marks: &str| text.chars().all(|c| c.is_ascii_digit() || marks.contains(c));
        let day = |text: &str| match text {
            "today" => Some(today),
            "yesterday" => today.yesterday().ok(),
            _ => text.replace('/', "-").parse().ok().filter(|_| is_digits_and(text, "-/")),
        };
        let clock = |text: &str| {
            let padding = if text.find(':')? == 1 { "0" } else { "" };
            format!("{padding}{text}").parse().ok().filter(|_| is_digits_and(text, ":."))
        };
        let day_and_clock = || {
            let (date, time) = text.split_once(' ').or_else(|| text.split_once('t'))?;
            Some(Self::At(day(date)?, clock(time.trim())?))
        };
        let instant =
            || text.replace(" +", "+").replace(" -", "-").replace(" utc", "z").parse::<jiff::Timestamp>();
        let millis = || match text {
            "now" => Some(now.millis()),
            _ => Some(instant().ok()?.as_millisecond()),
        };
        let local = day(text).map(Self::Day).or_else(|| clock(text).map(Self::Clock)).or_else(day_and_clock);
        local.or_else(|| millis().map(Self::Millis))
    }
}
