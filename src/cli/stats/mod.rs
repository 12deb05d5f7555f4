//! `logtune stats`.

mod groups;
mod histogram;
mod report;
mod sample;
mod tally;

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

use self::groups::Groups;
use self::histogram::Histogram;
use self::report::Report;
use self::sample::{Sample, Sampler, Samples};
use self::tally::Tally;
use super::arguments;
use super::context::{Context, Failure};
use super::inputs::Inputs;
use super::pager::Screen;
use super::pool::{BatchSink, Worker, with_pool};
use super::progress::Progress;
use crate::Level;
use crate::read::deduplicate::Deduplicator;
use crate::read::dialects::NO_TIME;
use crate::time::Zone;

pub(super) fn run(
    arguments::Stats { selection, by, of, json }: arguments::Stats,
    context: &Context,
) -> Result<(), Failure> {
    let config = context.resolve_for_reading()?;
    let inputs = Inputs::new(&selection, false, &config, &context.sources.environment)?;
    let new_worker = || Worker::new(&selection, &config, Sampler::new(by.as_deref(), of.as_deref()));
    let mut stats = Stats::new(config.zone(), Groups::new(by.clone(), of.clone()));
    let remarks = with_pool(new_worker()?, new_worker, &mut stats, |pool| {
        inputs.read(None, Progress::new(true), pool)
    })?;
    if stats.records + stats.other_lines > 0 || remarks.unreadable.is_empty() {
        let report = Report::new(&stats, config.zone(), context.is_colored(&config));
        Screen::new(false).print(&if json { report.to_json() } else { report.to_text() })?;
    }
    remarks.report()
}

struct Stats {
    records: u64,
    other_lines: u64,
    levels: BTreeMap<Level, u64>,
    tags: Tally,
    targets: Tally,
    errors: Tally,
    histogram: Histogram,
    groups: Option<Groups>,
    deduplicator: Option<Deduplicator>,
}

impl Stats {
    fn new(zone: Zone, groups: Option<Groups>) -> Self {
        let (records, other_lines, levels, tags, targets, errors, deduplicator) = Default::default();
        Self {
            records,
            other_lines,
            levels,
            tags,
            targets,
            errors,
            histogram: Histogram::new(zone),
            groups,
            deduplicator,
        }
    }

    fn count(&mut self, sample: &Sample, texts: &str) {
        let (text, time) = (|range: &Range<usize>| &texts[range.clone()], sample.time);
        if let Some(groups) = &mut self.groups {
            groups.add(text(&sample.group), sample.number);
        }
        self.records += 1;
        *self.levels.entry(sample.level).or_default() += 1;
        if let Some(tag) = sample.tag.as_ref().map(text) {
            self.tags.add(tag, tag, time);
        }
        if !sample.target.is_empty() {
            self.targets.add(text(&sample.target), text(&sample.target), time);
        }
        if let Some([summary, key]) = &sample.error {
            self.errors.add(text(key), text(summary), time);
        }
        if time != NO_TIME {
            self.histogram.add(time, sample.error.is_some());
        }
    }
}

impl BatchSink<Samples> for Stats {
    fn take(&mut self, samples: &mut Samples, _: &mut Progress) -> io::Result<()> {
        self.other_lines += samples.other_lines;
        for sample in &samples.records {
            if !sample.fingerprint.is_some_and(|fingerprint| {
                self.deduplicator.get_or_insert_default().is_duplicate(fingerprint)
            }) {
                self.count(sample, &samples.text);
            }
        }
        Ok(())
    }
}
