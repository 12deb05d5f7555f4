//! Date formats that are valid, but almost surely not what their author meant.

use super::format::{DateFormat, DatePattern};
use super::item::{Item, Names, Unit};
use super::{Locale, Time, Zone};

/// 2026-12-24 18:05:09.123 in UTC. No two of its units are equal, so a sample shows which is which.
const SAMPLE_MILLIS: i64 = 1_798_135_509_123;

impl DatePattern {
    /// A warning with what the format gives and the likely fix. `text` is what it was parsed from.
    pub fn doubt(&self, text: &str, zone: &Zone, names_files: bool) -> Option<String> {
        let format = DateFormat::new(self, Zone::UTC, Locale::default());
        let example = if names_files { "yyyy-MM-dd" } else { "yyyy-MM-dd HH:mm:ss" };
        let fix = match (plain_word(text), format.mixed_up_units(names_files)) {
            (Some(word), _) if names_files => {
                format!(
                    "each letter of `{word}` is a token, so set `file_name = \"{word}.log\"`, or quote it as in `'{word}'-{example}`"
                )
            }
            (Some(word), _) => format!(
                "each letter of `{word}` is a token, so write a format such as `yyyy-MM-dd'T'HH:mm:ssXXX`"
            ),
            _ if text.contains("2006") || text.contains("15:04") => {
                format!("Go's layouts are plain text here, so write `{example}`")
            }
            (None, None) if format.claims_utc() && !zone.is_always_utc() => {
    "the `Z` is plain text and the time is not in UTC, so write `XXX` (or `%:z`), or set `timezone = \"UTC\"`".into()
}
(None, fix) => fix?.into(),
        };
        let sample = crate::words::excerpt(&format.text(Time::from_millis(SAMPLE_MILLIS)));
        Some(format!("it gives `{sample}` for 24 December 2026 at 18:05:09; {fix}"))
    }
}

impl DateFormat {
    /// Returns true if a literal `Z` follows the time of day.
    fn claims_utc(&self) -> bool {
        self.items.windows(2).any(|run| {
        matches!(run, [Item::Number(Unit::Second | Unit::Minute, ..) | Item::Fraction(_), Item::Text(text)] if text == "Z" || text.starts_with("Z "))
    })
    }

    /// What is wrong with the units that it combines, if anything.
    pub fn mixed_up_units(&self, names_files: bool) -> Option<&'static str> {
        use Unit::*;
        let unit_of = |item: &Item| match item {
            Item::Number(unit, ..) | Item::Ordinal(unit) => Some(*unit),
            Item::Name(Names::Month | Names::LoneMonth, _) => Some(Month),
            _ => None,
        };
        let count = |units: &[Unit]| {
            self.items.iter().filter_map(unit_of).filter(|unit| units.contains(unit)).count()
        };
        let has = |units: &[Unit]| count(units) > 0;
        let hours = [Hour, HourFromOne, HalfDayHour, HalfDayHourFromZero];
        let has_month_after_hour = self.items.windows(3).any(|run| {
            matches!(run, [Item::Number(hour, ..), Item::Text(between), Item::Number(Month, ..)]
                if hours.contains(hour) && (between == ":" || count(&[Month]) > 1))
        });
        let has_fraction = self.items.iter().any(|item| matches!(item, Item::Fraction(_)));
        let has_half_day =
            self.items.iter().any(|item| matches!(item, Item::ByHour(_) | Item::Name(Names::Meridiem, _)));
        Some(
            if !has(&[Month, DayOfYear]) && has(&[Year, ShortYear, Day]) && count(&[Minute]) > count(&hours) {
                "that is the minute in the month's place, so write `MM` (or `%m`) there"
            } else if has_month_after_hour && !has(&[Minute]) {
                "that is the month in the minute's place, so write `HH:mm:ss` (or `%H:%M:%S`)"
            } else if has_fraction && has(&[Minute]) && !has(&[Second, EpochSecond]) {
                "`S` is the fraction of a second, so write `ss` for seconds"
            } else if self
                .items
                .windows(3)
                .any(|run| matches!(run, [Item::Number(Second, ..), _, Item::Number(Second, ..)]))
            {
                "that is the second again, so write `SSS` for milliseconds"
            } else if !has(&[Day])
                && self
                    .items
                    .windows(3)
                    .any(|run| matches!(run, [Item::Number(Month, ..), _, Item::Name(Names::Weekday, _)]))
            {
                "that is the weekday in the day's place, so write `yyyy-MM-dd`"
            } else if names_files && has(&[Year, ShortYear]) && has(&[Day]) && !has(&[Month]) {
                "the names repeat each month, so add `MM` (or `%m`)"
            } else if has(&[Year, ShortYear]) && has(&[Week, IsoWeek]) && !has(&[Month, DayOfYear]) {
                "a week at the turn of the year gets the wrong year, so write `RRRR-'W'II` (or `%G-W%V`)"
            } else if has(&[IsoYear, ShortIsoYear, WeekYear]) && has(&[Month]) && !has(&[Week, IsoWeek]) {
                "the days at the turn of the year get the year of their week, so write `yyyy` (or `%Y`)"
            } else if has(&hours[2..]) && !has(&hours[..2]) && !has_half_day {
                "a morning and an evening hour read alike, so write `HH` (or `%H`)"
            } else {
                return None;
            },
        )
    }
}

/// The first run of letters outside quotes that reads as a word, such as `app` or `iso`.
///
/// Real tokens have a vowel only at the end of a run, as in `h:mma` and `MMMdo`.
fn plain_word(format: &str) -> Option<&str> {
    let is_word = |run: &&str| {
        let is_upper = run.bytes().all(|letter| letter.is_ascii_uppercase());
        let is_vowel = |letter: u8| b"aeiou".contains(&letter) || (is_upper && b"AIOU".contains(&letter));
        run.len() >= 3
            && run
                .as_bytes()
                .windows(2)
                .any(|pair| is_vowel(pair[0]) && pair[0] != pair[1] && !b"hH".contains(&pair[1]))
    };
    let unquoted = format.split(['\'', '[', ']']).step_by(2).filter(|_| !format.contains('%'));
    unquoted.flat_map(|text| text.split(|c: char| !c.is_ascii_alphabetic())).find(is_word)
}
