//! The state behind `once`, `every` and `rate_limit`. Its memory use is bounded.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};
use std::time::Duration;

use crate::process::PerProcess;
use crate::sys;
use crate::time::Time;
use crate::words::RecentSet;

const MAX_SITES: usize = 8192;

#[derive(Default)]
pub(super) struct Throttle(Mutex<HashMap<u64, Window>>);

struct Window {
    start: Time,
    passed: u64,
    skipped: u64,
}

impl Throttle {
    /// Returns `None` if the record must be skipped. Otherwise returns how many records were skipped before it.
    pub fn admit(&self, site: u64, now: Time, (most, period): (u64, Duration)) -> Option<u64> {
        let mut windows = sys::lock(&self.0);
        if windows.len() >= MAX_SITES && !windows.contains_key(&site) {
            windows.clear();
        }
        let window = windows.entry(site).or_insert(Window { start: now, passed: 0, skipped: 0 });
        // Threads read the clock before they take the lock, so times can arrive slightly out of order. Only a large
        // step backwards means that the clock was set back.
        if now.since(window.start) >= period || window.start.since(now) > period.min(Duration::from_secs(60))
        {
            (window.start, window.passed) = (now, 0);
        }
        if window.passed >= most {
            window.skipped += 1;
            return None;
        }
        window.passed += 1;
        Some(std::mem::take(&mut window.skipped))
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
