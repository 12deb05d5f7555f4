//! What a logger has counted.

use std::collections::BTreeMap;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use serde::Serialize;

use crate::Level;
use crate::pipeline::Pipeline;
use crate::process::counters::Counters;
use crate::record::level_names;

/// A snapshot of a logger's counts, from [`Logger::stats`](crate::Logger::stats).
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// How many records at least one output has taken.
    pub records: u64,
    /// The same by the name of the level. A level with no records is left out.
    pub levels: BTreeMap<String, u64>,
    /// Each running output by its name. Its counts start again when a change of the config reopens it.
    pub outputs: BTreeMap<String, OutputStats>,
    /// How many records each rule has matched, by its name. A record that the filter stops reaches no rule.
    pub rules: BTreeMap<String, u64>,
}

/// What became of the records that one output took. Each record is in exactly one count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OutputStats {
    /// Written, or in a file's buffer on the way there.
    pub written: u64,
    /// Waiting in the output's queue.
    pub queued: u64,
    /// Dropped because that queue was full.
    pub dropped: u64,
    /// Lost because the output failed.
    pub lost: u64,
}

#[derive(Default)]
pub(super) struct LevelCounts {
    built_in: Counters<{ Level::BUILT_IN.len() }>,
    /// By the slot of the level's name.
    custom: OnceLock<Box<[AtomicU64]>>,
}

impl LevelCounts {
    #[inline]
    pub fn add(&self, level: Level) {
        match level.custom_slot() {
            None => self.built_in.add(level.index(), 1),
            Some(slot) => self.add_custom(slot),
        }
    }

    #[cold]
    fn add_custom(&self, slot: usize) {
        self.custom.get_or_init(|| (0..level_names::SLOTS).map(|_| AtomicU64::new(0)).collect())[slot]
            .fetch_add(1, Relaxed);
    }

    pub fn snapshot(&self, pipeline: &Pipeline) -> Stats {
        let built_in =
            Level::BUILT_IN.into_iter().map(|level| (level.name(), self.built_in.sum(level.index())));
        let custom = self
            .custom
            .get()
            .into_iter()
            .flatten()
            .enumerate()
            .map(|(slot, count)| (level_names::get(slot), count.load(Relaxed)));
        let mut stats = Stats::default();
        for (name, count) in built_in.chain(custom).filter(|(_, count)| *count > 0) {
            stats.records += count;
            stats.levels.insert(name.into(), count);
        }
        for rule in pipeline.rules.all() {
            stats.rules.insert(rule.name.clone(), rule.matches.sum(0));
        }
        for output in &pipeline.outputs {
            let (queued, losses) =
                (output.open.queue.as_ref().map_or(0, |queue| queue.waiting()), &output.open.losses);
            let (dropped, missing) = (losses.dropped_in_all(), losses.lost_in_all());
            let written = losses.taken().saturating_sub(missing + queued);
            stats.outputs.insert(
                output.name.clone(),
                OutputStats { written, queued, dropped, lost: missing.saturating_sub(dropped) },
            );
        }
        stats
    }
}
