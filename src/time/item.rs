//! The items that date formats are parsed into, whether their syntax is strftime, Moment.js or date-fns.

use std::fmt::Write;
use std::ops::RangeInclusive;

use jiff::civil::DateTime;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Item {
    Text(String),
    /// A number, padded to a width with a character.
    Number(Unit, usize, char),
    Ordinal(Unit),
    Name(Names, Form),
    /// One text for each hour of the day.
    ByHour(Box<[&'static str; 24]>),
    /// Fractional seconds, with this many digits.
    Fraction(usize),
    Offset(OffsetForm),
    ZoneAbbreviation {
        is_lower: bool,
    },
    /// The IANA name, or the offset in this form if the zone has no name.
    ZoneName(OffsetForm),
    EpochMillis,
    /// A localized date-fns format such as `PPpp`, where `date` counts the `P`s and `time` counts the `p`s.
    /// `DateFormat::new` expands it into the items of its locale.
    LongForm {
        date: usize,
        time: usize,
    },
    /// Another item in upper case.
    Upper(Box<Item>),
}

impl Item {
    pub fn padded(unit: Unit, width: usize) -> Self {
        Self::Number(unit, width, '0')
    }
}

pub(super) fn push_char(items: &mut Vec<Item>, c: char) {
    match items.last_mut() {
        Some(Item::Text(text)) => text.push(c),
        _ => items.push(Item::Text(c.into())),
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    Century,
    Year,
    ShortYear,
    IsoYear,
    ShortIsoYear,
    WeekYear,
    Quarter,
    Month,
    Day,
    DayOfYear,
    IsoWeek,
    /// Weeks start on Sunday, and the first one holds 1 January.
    Week,
    /// strftime's weeks: the days before the year's first Sunday or Monday are in week 0.
    WeekFromSunday,
    WeekFromMonday,
    IsoWeekday,
    WeekdayFromZero,
    WeekdayFromOne,
    Hour,
    HourFromOne,
    HalfDayHour,
    HalfDayHourFromZero,
    Minute,
    Second,
    EpochSecond,
}

impl Unit {
    pub fn of(self, time: DateTime, epoch_second: i64) -> i64 {
        let hour = i64::from(time.hour());
        let weekday = i64::from(time.weekday().to_sunday_zero_offset());
        let saturday = || time.date().saturating_add(jiff::SignedDuration::from_hours((6 - weekday) * 24));
        match self {
            Self::Century => (time.year() / 100).into(),
            Self::WeekFromSunday => (i64::from(time.day_of_year()) + 6 - weekday) / 7,
            Self::WeekFromMonday => (i64::from(time.day_of_year()) + 6 - (weekday + 6) % 7) / 7,
            Self::Year => time.year().into(),
            Self::ShortYear => time.year().rem_euclid(100).into(),
            Self::IsoYear => time.iso_week_date().year().into(),
            Self::ShortIsoYear => time.iso_week_date().year().rem_euclid(100).into(),
            Self::WeekYear => saturday().year().into(),
            Self::Quarter => ((time.month() + 2) / 3).into(),
            Self::Month => time.month().into(),
            Self::Day => time.day().into(),
            Self::DayOfYear => time.day_of_year().into(),
            Self::IsoWeek => time.iso_week_date().week().into(),
            Self::Week => ((saturday().day_of_year() + 6) / 7).into(),
            Self::IsoWeekday => time.weekday().to_monday_one_offset().into(),
            Self::WeekdayFromZero => weekday,
            Self::WeekdayFromOne => weekday + 1,
            Self::Hour => hour,
            Self::HourFromOne => (hour + 23) % 24 + 1,
            Self::HalfDayHour => (hour + 11) % 12 + 1,
            Self::HalfDayHourFromZero => hour % 12,
            Self::Minute => time.minute().into(),
            Self::Second => time.second().into(),
            Self::EpochSecond => epoch_second,
        }
    }

    pub fn range(self) -> RangeInclusive<i64> {
        match self {
            Self::Year | Self::IsoYear | Self::WeekYear => 1000..=9999,
            Self::Century | Self::ShortYear | Self::ShortIsoYear => 0..=99,
            Self::WeekFromSunday | Self::WeekFromMonday => 0..=53,
            Self::Quarter => 1..=4,
            Self::Month | Self::HalfDayHour => 1..=12,
            Self::Day => 1..=31,
            Self::DayOfYear => 1..=366,
            Self::IsoWeek | Self::Week => 1..=53,
            Self::IsoWeekday | Self::WeekdayFromOne => 1..=7,
            Self::WeekdayFromZero => 0..=6,
            Self::Hour => 0..=23,
            Self::HourFromOne => 1..=24,
            Self::HalfDayHourFromZero => 0..=11,
            Self::Minute | Self::Second => 0..=59,
            Self::EpochSecond => 0..=253_402_207_200,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Names {
    Month,
    /// The standalone month name, which some languages use when no day accompanies it.
    LoneMonth,
    Weekday,
    Meridiem,
    Era,
}

impl Names {
    pub fn count(self) -> usize {
        match self {
            Self::Month | Self::LoneMonth => 12,
            Self::Weekday => 7,
            Self::Meridiem | Self::Era => 2,
        }
    }

    pub fn index(self, time: DateTime) -> usize {
        match self {
            Self::Month | Self::LoneMonth => time.month() as usize - 1,
            Self::Weekday => time.weekday().to_sunday_zero_offset() as usize,
            Self::Meridiem => usize::from(time.hour() >= 12),
            Self::Era => usize::from(time.year() > 0),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Abbreviated,
    Wide,
    Narrow,
    TwoLetters,
    Lower,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct OffsetForm {
    /// Writes `Z` if the offset is zero.
    pub zulu: bool,
    pub colon: bool,
    /// Minutes are left out when they are zero.
    pub short: bool,
    pub gmt: bool,
    pub seconds: bool,
}

impl OffsetForm {
    pub const fn numeric(colon: bool) -> Self {
        Self { zulu: false, colon, short: false, gmt: false, seconds: false }
    }

    pub fn write(self, seconds: i32, out: &mut String) {
        if self.zulu && seconds == 0 {
            return out.push('Z');
        }
        let (hours, minutes) = (seconds.abs() / 3600, seconds.abs() / 60 % 60);
        let (prefix, sign) = (if self.gmt { "GMT" } else { "" }, if seconds < 0 { '-' } else { '+' });
        let width = if self.gmt && self.short { 1 } else { 2 };
        let _ = write!(out, "{prefix}{sign}{hours:0width$}");
        if !self.short || minutes != 0 {
            let _ = write!(out, "{}{minutes:02}", if self.colon { ":" } else { "" });
        }
        if self.seconds {
            let _ = write!(out, ":{:02}", seconds.abs() % 60);
        }
    }
}
