//! The state behind `once`, `every` and `rate_limit`. Its memory use is bounded.

use std::collections::HashMap;
use std::sync::LazyLock;
use std::time::Duration;

use crate::process::PerProcess;
use crate::record::Place;
use crate::sys::Mutex;
use crate::time::Time;
use crate::words::{RecentSet, hash};
use crate::{Level, Record, sys};

const SHARDS: usize = 64;
/// In each shard. The sites spread unevenly, so this leaves room for 8,192 in all.
const MAX_SITES: usize = 256;

/// The sites are spread over shards, so that threads at different sites seldom wait for each other.
pub(super) struct Throttle(Box<[Shard]>);

#[derive(Default)]
#[repr(align(64))]
struct Shard(Mutex<HashMap<u64, Window>>);

impl Default for Throttle {
    fn default() -> Self {
        Self((0..SHARDS).map(|_| Shard::default()).collect())
    }
}

struct Window {
    start: Time,
    passed: u64,
    skipped: Option<Box<Skipped>>,
}

/// Records of one call site that were skipped, and that no record has counted yet.
pub(super) struct Skipped {
    pub count: u64,
    pub level: Level,
    pub place: Place,
    pub logger_name: String,
    pub to: String,
}

#[inline(never)]
pub(super) fn site_key(record: &Record) -> u64 {
    hash((record.file(), record.place.line, record.place.column, record.target()))
}

impl Throttle {
    /// Returns `None` if the record must be skipped. Otherwise returns how many records were skipped before it.
    pub fn admit(
        &self,
        record: &Record,
        to: &str,
        now: Time,
        (most, period): (u64, Duration),
    ) -> Option<u64> {
        // A site whose level varies, such as an access log's, must not spend the errors' share on its info records.
        let site = site_key(record) ^ u64::from(record.level.to_bits());
        let mut windows = sys::lock(&self.0[(site >> 32) as usize % SHARDS].0);
        if windows.len() >= MAX_SITES && !windows.contains_key(&site) {
            // The counts of the forgotten sites are added to one of them.
            let all = windows.drain().filter_map(|(_, window)| window.skipped);
            let skipped = all.reduce(|sum, next| Box::new(Skipped { count: sum.count + next.count, ..*sum }));
            windows.insert(0, Window { start: now, passed: 0, skipped });
        }
        let window = windows.entry(site).or_insert(Window { start: now, passed: 0, skipped: None });
        // Threads read the clock before they take the lock, so times can arrive slightly out of order. Only a large
        // step backwards means that the clock was set back.
        if now.since(window.start) >= period || window.start.since(now) > period.min(Duration::from_secs(60))
        {
            window.start = now;
            window.passed = 0;
        }
        if window.passed >= most {
            let first = || {
                Box::new(Skipped {
                    count: 0,
                    level: record.level,
                    place: record.place.clone(),
                    logger_name: record.context.name.clone(),
                    to: to.into(),
                })
            };
            window.skipped.get_or_insert_with(first).count += 1;
            return None;
        }
        window.passed += 1;
        Some(window.skipped.as_mut().map_or(0, |skipped| std::mem::take(&mut skipped.count)))
    }

    pub fn take_skipped(&self) -> Vec<Skipped> {
        let mut all = Vec::new();
        for shard in &self.0 {
            all.extend(sys::lock(&shard.0).values_mut().filter_map(|window| Some(*window.skipped.take()?)));
        }
        all.retain(|skipped| skipped.count > 0);
        all
    }
}

static MESSAGES: LazyLock<PerProcess<Mutex<RecentSet>>> = LazyLock::new(PerProcess::default);

pub(super) fn is_first(message: u64) -> bool {
    sys::lock(MESSAGES.get()).insert(message)
}

/// Forgets which messages `once: true` and [`deprecate!`](crate::deprecate) have logged.
pub fn clear_once() {
    *sys::lock(MESSAGES.get()) = RecentSet::default();
}
