//! Sizes, durations, rates, modes and flags, from text.

use std::time::Duration;

use crate::time::duration::{self, seconds_in};

/// `kB`, `MB`, … count in thousands, and `KiB`, `MiB`, … in 1024s.
pub(super) fn size(text: &str) -> Option<u64> {
    let size = text.trim().replace('_', "").parse::<bytesize::ByteSize>().ok()?.as_u64();
    // A size that is too large comes back as the largest number.
    (size < u64::MAX).then_some(size)
}

/// `7d`, `90 minutes`, `1h 30m`. Never zero, and at most a thousand years.
pub(crate) fn duration(text: &str) -> Option<Duration> {
    let seconds = duration::seconds(text)?;
    Duration::try_from_secs_f64(seconds).ok().filter(|duration| !duration.is_zero() && seconds < 3.2e10)
}

/// `100/s`, `5/10min`.
pub(super) fn rate(text: &str) -> Option<(u64, Duration)> {
    let (count, period) = text.split_once('/').filter(|_| !text.contains('+'))?;
    let period = duration(period).or_else(|| seconds_in(period.trim()).map(Duration::from_secs_f64))?;
    Some((count.trim().parse().ok().filter(|count| *count > 0)?, period))
}

pub(super) fn mode(text: &str) -> Option<u32> {
    let digits = text.trim().strip_prefix("0o").unwrap_or(text.trim());
    u32::from_str_radix(digits, 8)
        .ok()
        .filter(|mode| *mode <= 0o777 && digits.len() >= 3 && !digits.starts_with('+'))
}

pub(super) fn flag(text: &str) -> Option<bool> {
    match text.trim().to_ascii_lowercase().as_str() {
        "true" | "1" | "yes" | "on" => Some(true),
        "false" | "0" | "no" | "off" => Some(false),
        _ => None,
    }
}

/// `1%`, `1/100` or `0.01`, as a number from 0 to 1.
pub(super) fn share(text: &str) -> Option<f64> {
    let number = |text: &str| text.trim().parse::<f64>().ok();
    let share = match (text.trim().strip_suffix('%'), text.split_once('/')) {
        (Some(percent), _) => number(percent)? / 100.0,
        (_, Some((part, whole))) => number(part)? / number(whole)?,
        _ => number(text)?,
    };
    (0.0..=1.0).contains(&share).then_some(share)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_count_in_thousands_or_in_1024s() {
        let read = ["7", "2k", "2 KiB", "1_000 MB", "1,5 MB", "-1", "99999999999 TB"].map(size);
        assert_eq!(read, [Some(7), Some(2000), Some(2048), Some(1_000_000_000), None, None, None]);
    }

    #[test]
    fn a_duration_needs_a_unit_that_is_clear() {
        let read =
            ["1.5d", "30m 1h", "7D", "7", "1M", "0s"].map(|text| duration(text).map(|read| read.as_secs()));
        assert_eq!(read, [Some(129_600), Some(5400), Some(604_800), None, None, None]);
    }

    #[test]
    fn a_rate_may_leave_out_the_one_of_its_period() {
        assert_eq!(rate("100/s"), Some((100, Duration::from_secs(1))));
        assert_eq!(rate(" 5 / 10min"), Some((5, Duration::from_secs(600))));
        assert_eq!(["0/s", "5", "+1/s"].map(rate), [None; 3]);
    }

    #[test]
    fn a_share_has_three_forms() {
        assert_eq!(
            ["25%", "1/4", "0.25", "101%", "1/0"].map(share),
            [Some(0.25), Some(0.25), Some(0.25), None, None]
        );
    }
}
