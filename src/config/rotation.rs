//! The value of `rotate`.

use crate::time::{DateFormat, DatePattern, Locale, Time, Zone};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Rotation {
    Hourly,
    #[default]
    Daily,
    Weekly,
    Monthly,
    Never,
}

impl Rotation {
    pub const ALL: [Self; 5] = [Self::Hourly, Self::Daily, Self::Weekly, Self::Monthly, Self::Never];
    pub const WORDS: &[&str] = &["hourly", "daily", "weekly", "monthly", "never"];

    /// The `file_name_format` that gives this period.
    pub fn file_name_format(self) -> &'static str {
        match self {
            Self::Hourly => "yyyy-MM-dd-HH",
            Self::Daily | Self::Never => "yyyy-MM-dd",
            Self::Weekly => "RRRR-'W'II",
            Self::Monthly => "yyyy-MM",
        }
    }

    /// The shortest period after which `pattern` gives another name.
    pub fn of_pattern(pattern: &DatePattern) -> Self {
        // A Monday that starts a month, so that no step crosses a longer period's border by chance.
        const START_OF_2024: i64 = 1_704_067_200_000;
        let format = DateFormat::new(pattern, Zone::UTC, Locale::default());
        let after = |hours: i64| format.text(Time::from_millis(START_OF_2024 + hours * 3_600_000));
        let step = [1, 24, 7 * 24, 31 * 24].into_iter().position(|hours| after(hours) != after(0));
        step.map_or(Self::Never, |index| Self::ALL[index])
    }
}
