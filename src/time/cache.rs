//! A cache of formatted timestamps, so that the calendar conversion runs once a second and not for each record.

use super::format::push_fraction;
use super::{DateFormat, Time};
use crate::sys::Append;

#[derive(Default)]
pub(crate) struct DateCache {
    entries: [CachedDate; 4],
    next_to_replace: usize,
}

#[derive(Default)]
struct CachedDate {
    format: u64,
    second: i64,
    text: String,
    /// For each fraction of a second in the format, its position in `text` and its number of digits.
    gaps: Vec<(usize, usize)>,
    /// `text` with the fractions filled in. It is valid while the time's nanoseconds are within `ready_for`.
    ready: String,
    ready_for: std::ops::Range<u32>,
}

impl DateCache {
    #[inline(always)]
    pub fn write(&mut self, format: &DateFormat, time: Time, out: &mut String) {
        let is_ready = |entry: &&CachedDate| {
            entry.format == format.id && entry.second == time.second && entry.ready_for.contains(&time.nano)
        };
        match self.entries.iter().find(is_ready) {
            Some(entry) => out.put(&entry.ready),
            None => self.fill_gaps(format, time, out),
        }
    }

    #[inline(never)]
    fn fill_gaps(&mut self, format: &DateFormat, time: Time, out: &mut String) {
        let current =
            self.entries.iter().position(|entry| entry.format == format.id && entry.second == time.second);
        let index = current.unwrap_or_else(|| self.refresh(format, time));
        let CachedDate { text, gaps, ready, ready_for, .. } = &mut self.entries[index];
        let (mut start, mut step) = (0, 1_000_000_000);
        ready.clear();
        for &(at, digits) in &*gaps {
            ready.put(&text[start..at]);
            push_fraction(ready, time.nano, digits);
            start = at;
            step = step.min(10u32.pow(9 - digits.min(9) as u32));
        }
        ready.put(&text[start..]);
        *ready_for = time.nano / step * step..(time.nano / step + 1) * step;
        out.put(ready);
    }

    #[cold]
    fn refresh(&mut self, format: &DateFormat, time: Time) -> usize {
        let index = self.entries.iter().position(|entry| entry.format == format.id).unwrap_or_else(|| {
            self.next_to_replace = (self.next_to_replace + 1) % self.entries.len();
            self.next_to_replace
        });
        let CachedDate { format: id, second, text, gaps, .. } = &mut self.entries[index];
        *id = format.id;
        *second = if format.changes_within_second() { !time.second } else { time.second };
        text.clear();
        gaps.clear();
        format.write(time, text, &mut |text, digits| gaps.push((text.len(), digits)));
        index
    }
}
