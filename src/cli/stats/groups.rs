//! `--by` and `--of`: counts and percentiles for each value of a name, in bounded memory.
//!
//! A sketch would make every percentile approximate. These are exact up to 400,000 different numbers.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::tally::{MAX_KEYS, OTHERS};

/// With more different numbers than this, in all groups together, their last bits are dropped.
const MAX_NUMBERS: usize = 400_000;
/// Of the 52 bits of a float's fraction, ten are left after the first step, which is about three digits.
const FIRST_DROPPED_BITS: u32 = 42;

pub(super) struct Groups {
    pub by: Option<String>,
    pub of: Option<String>,
    groups: HashMap<String, Group>,
    dropped_bits: u32,
    numbers: usize,
}

#[derive(Default)]
pub(super) struct Group {
    pub records: u64,
    /// How often each number came, by its bits.
    counts: HashMap<u64, u64>,
    max: Option<f64>,
}

impl Groups {
    pub fn new(by: Option<String>, of: Option<String>) -> Option<Self> {
        (by.is_some() || of.is_some()).then(|| Self {
            by,
            of,
            groups: HashMap::new(),
            dropped_bits: 0,
            numbers: 0,
        })
    }

    pub fn add(&mut self, key: &str, number: Option<f64>) {
        let mut key = if self.by.is_some() { key } else { "(all)" };
        if !self.groups.contains_key(key) {
            if self.groups.len() >= MAX_KEYS {
                key = OTHERS;
            }
            self.groups.entry(key.into()).or_default();
        }
        let Some(group) = self.groups.get_mut(key) else { return };
        group.records += 1;
        if let Some(number) = number {
            let count =
                group.counts.entry(number.to_bits() >> self.dropped_bits << self.dropped_bits).or_default();
            self.numbers += usize::from(*count == 0);
            *count += 1;
            group.max = Some(group.max.map_or(number, |max| max.max(number)));
        }
        while self.numbers > MAX_NUMBERS && self.dropped_bits < 62 {
            self.drop_more_bits();
        }
    }

    fn drop_more_bits(&mut self) {
        self.dropped_bits = FIRST_DROPPED_BITS.max(self.dropped_bits + 2);
        for group in self.groups.values_mut() {
            for (bits, count) in std::mem::take(&mut group.counts) {
                *group.counts.entry(bits >> self.dropped_bits << self.dropped_bits).or_default() += count;
            }
        }
        self.numbers = self.groups.values().map(|group| group.counts.len()).sum();
    }

    /// The name of `--of`, if some records lack its number. The percentiles stand only for the others.
    pub fn partly_measured(&self) -> Option<&String> {
        self.of.as_ref().filter(|_| self.groups.values().any(|group| group.measured() < group.records))
    }

    pub fn is_exact(&self) -> bool {
        self.dropped_bits == 0
    }

    /// The largest first.
    pub fn ranked(&self) -> Vec<(&String, &Group)> {
        let mut ranked: Vec<_> = self.groups.iter().collect();
        ranked.sort_by_key(|(key, group)| (Reverse(group.records), *key));
        ranked
    }
}

impl Group {
    pub const FIGURES: [&str; 4] = ["p50", "p95", "p99", "max"];

    /// How many of the records have the number.
    pub fn measured(&self) -> u64 {
        self.counts.values().sum()
    }

    /// Each percentile is the smallest number that this share of the numbers does not exceed.
    pub fn figures(&self) -> Option<[f64; 4]> {
        let mut counts: Vec<_> =
            self.counts.iter().map(|(bits, count)| (f64::from_bits(*bits), *count)).collect();
        counts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let percentile = |percent: u64| {
            let (rank, mut seen) =
                ((counts.iter().map(|(_, count)| count).sum::<u64>() * percent).div_ceil(100), 0);
            let mut running = counts.iter().map(|(number, count)| {
                seen += count;
                (*number, seen)
            });
            running.find(|(_, seen)| *seen >= rank).map(|(number, _)| number)
        };
        Some([percentile(50)?, percentile(95)?, percentile(99)?, self.max?])
    }
}
