//! A histogram of records over time. Each bar covers more time as the range grows, so that all bars fit on a screen.

use std::collections::BTreeMap;

use crate::time::{DateFormat, Time, Zone};

const MAX_BARS: i64 = 32;
/// The time that one bar may cover, in seconds. Each width is a multiple of the one before, so bars merge exactly.
const WIDTHS: [i64; 8] = [1, 10, 60, 300, 900, 3600, 6 * 3600, 86_400];

#[derive(Clone, Copy, Default)]
pub(super) struct Bar {
    pub records: u64,
    pub errors: u64,
}

pub(super) struct Histogram {
    zone: Zone,
    width: i64,
    /// The bars, keyed by their start in seconds since 1970, in local time.
    bars: BTreeMap<i64, Bar>,
    /// Caches the last time zone conversion, as the second in UTC and the same second in local time.
    last_second: Option<(i64, i64)>,
}

impl Histogram {
    pub fn new(zone: Zone) -> Self {
        Self { zone, width: 1, bars: BTreeMap::new(), last_second: None }
    }

    pub fn add(&mut self, time: Time, is_error: bool) {
        let local = match self.last_second {
            Some((second, local)) if second == time.second => local,
            _ => time.to_jiff().as_second() + i64::from(self.zone.0.to_offset(time.to_jiff()).seconds()),
        };
        self.last_second = Some((time.second, local));
        self.merge(local, Bar { records: 1, errors: is_error.into() });
        while self.span() >= MAX_BARS * self.width {
            self.width = WIDTHS.into_iter().find(|width| *width > self.width).unwrap_or(self.width * 2);
            std::mem::take(&mut self.bars).into_iter().for_each(|(start, bar)| self.merge(start, bar));
        }
    }

    fn merge(&mut self, second: i64, more: Bar) {
        let bar = self.bars.entry(second - second.rem_euclid(self.width)).or_default();
        bar.records += more.records;
        bar.errors += more.errors;
    }

    fn span(&self) -> i64 {
        self.bars.keys().next_back().zip(self.bars.keys().next()).map_or(0, |(last, first)| last - first)
    }

    /// Returns every bar from the first to the last, empty ones included, each with its formatted start time.
    pub fn bars(&self) -> Vec<(String, Bar)> {
        let form = match self.width {
            ..60 => "yyyy-MM-dd HH:mm:ss",
            60..86_400 => "yyyy-MM-dd HH:mm",
            _ => "yyyy-MM-dd",
        };
        let form = DateFormat::built_in(form, Zone::UTC);
        let Some(first) = self.bars.keys().next() else { return Vec::new() };
        let starts = (0..=self.span() / self.width).map(|index| first + index * self.width);
        let bar = |second| {
            (form.text(Time { second, nano: 0 }), self.bars.get(&second).copied().unwrap_or_default())
        };
        starts.map(bar).collect()
    }
}
