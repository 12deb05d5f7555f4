//! The value of `rotate`.

use std::time::Duration;

use crate::time::{DateFormat, DatePattern, Locale, Time, Zone};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Rotation {
    Hourly,
    #[default]
    Daily,
    Weekly,
    Monthly,
    Never,
    Startup,
}

const HOUR: u64 = 3600;
/// In seconds. The last four are those of the first four in [`Rotation::ALL`].
const PERIODS: [u64; 6] = [1, 60, HOUR, 24 * HOUR, 7 * 24 * HOUR, 31 * 24 * HOUR];

impl Rotation {
    pub const ALL: [Self; 6] =
        [Self::Hourly, Self::Daily, Self::Weekly, Self::Monthly, Self::Never, Self::Startup];
    pub const WORDS: &[&str] = &["hourly", "daily", "weekly", "monthly", "never", "startup"];

    /// The `file_name_format` that gives this period.
    pub fn file_name_format(self) -> &'static str {
        match self {
            Self::Hourly => "yyyy-MM-dd-HH",
            Self::Daily | Self::Never => "yyyy-MM-dd",
            Self::Weekly => "RRRR-'W'II",
            Self::Monthly => "yyyy-MM",
            Self::Startup => "yyyy-MM-dd-HH-mm-ss",
        }
    }

    /// The shortest period after which `pattern` gives another name.
    pub fn of_pattern(pattern: &DatePattern) -> Self {
        let period = period_of(pattern).as_secs();
        PERIODS[2..].iter().position(|own| period <= *own).map_or(Self::Never, |index| Self::ALL[index])
    }
}

/// For how long `pattern` gives one name. `Duration::MAX` if that is more than a month.
pub(super) fn period_of(pattern: &DatePattern) -> Duration {
    // A Monday that starts a month, so that no step crosses a longer period's border by chance.
    const START_OF_2024: i64 = 1_704_067_200_000;
    let format = DateFormat::new(pattern, Zone::UTC, Locale::default());
    let after = |seconds: u64| format.text(Time::from_millis(START_OF_2024 + seconds as i64 * 1000));
    PERIODS.into_iter().find(|seconds| after(*seconds) != after(0)).map_or(Duration::MAX, Duration::from_secs)
}
