//! Reading a duration such as `7d`, `1h 30m` or `250.1µs`.
//!
//! jiff's parser refuses `1.5d`, `7D` and `30m 1h`, which configs may have.

/// Splits `1.5 MB` into its number and what follows.
pub(crate) fn number_and_rest(text: &str) -> Option<(f64, &str)> {
    let (number, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.' && c != '_').unwrap_or(text.len()));
    let number = if number.contains('_') { number.replace('_', "").parse() } else { number.parse() };
    Some((number.ok()?, rest.trim_start()))
}

const DAY: f64 = 86_400.0;
const UNITS: [(f64, &[&str]); 10] = [
    (1e-3, &["ms", "millisecond", "milliseconds"]),
    (1e-6, &["µs", "us", "μs"]),
    (1.0, &["s", "sec", "secs", "second", "seconds"]),
    (1e-9, &["ns"]),
    (60.0, &["m", "min", "mins", "minute", "minutes"]),
    (3600.0, &["h", "hr", "hrs", "hour", "hours"]),
    (DAY, &["d", "day", "days"]),
    (7.0 * DAY, &["w", "week", "weeks"]),
    (30.0 * DAY, &["month", "months"]),
    (365.0 * DAY, &["y", "year", "years"]),
];

pub(crate) fn seconds_in(unit: &str) -> Option<f64> {
    // `M` might be minutes or months, and retention must not guess.
    let is_unit = |name: &&str| name.eq_ignore_ascii_case(unit) && unit != "M";
    UNITS.iter().find(|(_, names)| names.iter().any(is_unit)).map(|(seconds, _)| *seconds)
}

/// Each number needs a unit.
pub(crate) fn seconds(text: &str) -> Option<f64> {
    let (mut rest, mut seconds) = (text.trim(), None);
    while !rest.is_empty() {
        let (number, after) = number_and_rest(rest)?;
        let (unit, after) = after.split_at(after.find(|c: char| !c.is_alphabetic()).unwrap_or(after.len()));
        seconds = Some(seconds.unwrap_or(0.0) + number * seconds_in(unit)?);
        rest = after.trim_start();
    }
    seconds
}
