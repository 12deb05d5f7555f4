//! The period that a `file_name_format` gives.

use std::time::Duration;

use super::choices::Rotation;
use crate::time::{DateFormat, DatePattern, Locale, Time, Zone};

const HOUR: u64 = 3600;
/// In seconds. A pattern that changes more often than each hour counts as hourly.
const PERIODS: [(u64, Rotation); 6] = [
    (1, Rotation::Hourly),
    (60, Rotation::Hourly),
    (HOUR, Rotation::Hourly),
    (24 * HOUR, Rotation::Daily),
    (7 * 24 * HOUR, Rotation::Weekly),
    (31 * 24 * HOUR, Rotation::Monthly),
];

/// For how long `pattern` gives one name, and the word for that. `Duration::MAX` if it is more than a month.
pub(super) fn period_of(pattern: &DatePattern) -> (Duration, Rotation) {
    // A Monday that starts a month, so that no step crosses a longer period's border by chance.
    const START_OF_2024: i64 = 1_704_067_200_000;
    let format = DateFormat::new(pattern, Zone::UTC, Locale::default());
    let after = |seconds: u64| format.text(Time::from_millis(START_OF_2024 + seconds as i64 * 1000));
    let period = PERIODS.into_iter().find(|(seconds, _)| after(*seconds) != after(0));
    period.map_or((Duration::MAX, Rotation::Never), |(seconds, word)| (Duration::from_secs(seconds), word))
}
