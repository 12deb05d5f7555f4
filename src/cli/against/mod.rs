//! `logtune check --against`: stored records go through a real logger, whose outputs only count.

mod batch;
mod report;
mod targets;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};

use self::batch::Batch;
use self::report::{Matches, Report, Volume};
use self::targets::Targets;
use super::arguments::Selection;
use super::context::{Context, Failure};
use super::inputs::Inputs;
use super::pager::Screen;
use super::pool::{BatchSink, Worker, with_pool};
use super::progress::Progress;
use super::survey::Survey;
use crate::output::sink::SharedSink;
use crate::pipeline::Mode;
use crate::read::deduplicate::Deduplicator;
use crate::select::Redactor;
use crate::select::condition::Usage;
use crate::select::rules::Rule;
use crate::time::Time;
use crate::{Config, Logger, Record, Sink};

pub(super) fn run(paths: Vec<PathBuf>, as_json: bool, context: &Context) -> Result<(), Failure> {
    let config = context.resolve()?.config;
    // The logger must get the secrets that the files hold, to count them.
    let unmasked = Config { redactor: Redactor::default(), ..config.clone() };
    let selection = Selection { paths, ..Selection::default() };
    let inputs = Inputs::new(&selection, false, &unmasked, &context.sources.environment)?;
    let new_worker = || Worker::new(&selection, &unmasked, Batch::default());
    let mut trial = Trial::new(&config, context)?;
    let remarks = with_pool(new_worker()?, new_worker, &mut trial, |pool| {
        inputs.read(None, Progress::new(true), pool)
    })?;
    let report = trial.finish(&config)?;
    if report.records > 0 || remarks.unreadable.is_empty() {
        let text = if as_json { report.to_json() } else { report.to_text() };
        Screen::new(false).print(&text)?;
    }
    remarks.report()
}

/// Stands in for an output.
#[derive(Default)]
struct Meter {
    records: AtomicU64,
    bytes: AtomicU64,
}

impl Sink for Meter {
    fn write(&self, _: &Record, line: &str) -> io::Result<()> {
        self.records.fetch_add(1, Relaxed);
        self.bytes.fetch_add(line.len() as u64, Relaxed);
        Ok(())
    }
}

struct Trial {
    logger: Logger,
    /// The logger's clock in milliseconds. It shows each record's own time, so that `rate_limit` sees the real pace.
    now: Arc<AtomicI64>,
    meters: Vec<(String, Arc<Meter>)>,
    deduplicator: Deduplicator,
    targets: Targets,
    survey: Survey,
    report: Report,
}

impl Trial {
    fn new(config: &Config, context: &Context) -> Result<Self, Failure> {
        let now = Arc::new(AtomicI64::new(0));
        let meters: Vec<_> =
            config.outputs().keys().map(|name| (name.clone(), Arc::<Meter>::default())).collect();
        let clock = Arc::clone(&now);
        let mut builder = Logger::builder().clock(move || Time::from_millis(clock.load(Relaxed)).to_system());
        builder.sources = context.sources.clone();
        builder.extensions.mode = Mode::Command;
        builder.extensions.stand_ins =
            meters.iter().map(|(name, meter)| (name.clone(), SharedSink(Arc::clone(meter) as _))).collect();
        // A backtrace would be this command's own.
        let logger =
            builder.watch(false).control(false).stack_trace("off").set("error_frames", false).build()?;
        let of_outputs = config.outputs().values().filter_map(|output| output.delivery.when.as_deref());
        let usages = config.rules.iter().flat_map(|(rule, _)| usages_of(rule));
        Ok(Self {
            logger,
            now,
            meters,
            deduplicator: Deduplicator::default(),
            targets: Targets::new(config),
            survey: Survey::new(usages.chain(of_outputs.flat_map(|when| when.usages())).collect()),
            report: Report::default(),
        })
    }

    fn finish(mut self, config: &Config) -> Result<Report, Failure> {
        self.logger.flush()?;
        let stats = self.logger.stats();
        self.report.targets = self.targets.matches();
        for (rule, _) in &config.rules {
            let matched = stats.rules.get(&rule.name).copied().unwrap_or(0);
            let nearest = (matched == 0).then(|| self.nearest_for(rule)).flatten();
            self.report.rules.insert(rule.name.clone(), Matches { matched, nearest });
        }
        for (name, meter) in self.meters.into_iter().filter(|(name, _)| stats.outputs.contains_key(name)) {
            let volume = Volume { records: meter.records.load(Relaxed), bytes: meter.bytes.load(Relaxed) };
            self.report.outputs.insert(name, volume);
        }
        self.report.notes = self.survey.describe();
        Ok(self.report)
    }

    /// What a rule that matches nothing may have meant: a name that records have, or else a target.
    fn nearest_for(&self, rule: &Rule) -> Option<String> {
        let name =
            usages_of(rule).iter().find_map(|usage| self.survey.nearest_to_missing(usage.name.as_str()));
        let tests = rule.when.tests().into_iter().filter(|test| test.name() == "target");
        name.or_else(|| tests.flat_map(|test| test.words()).find_map(|target| self.targets.nearest(&target)))
    }
}

fn usages_of(rule: &Rule) -> Vec<Usage> {
    rule.when.usages().into_iter().chain(rule.by.clone().map(Usage::of)).collect()
}

impl BatchSink<Batch> for Trial {
    fn take(&mut self, batch: &mut Batch, _: &mut Progress) -> io::Result<()> {
        self.report.other_lines += batch.other_lines;
        for (record, fingerprint) in batch.records() {
            if fingerprint.is_some_and(|fingerprint| self.deduplicator.is_duplicate(fingerprint)) {
                continue;
            }
            self.report.records += 1;
            self.targets.count(record);
            if !self.survey.is_settled() {
                self.survey.look_at(record);
            }
            self.now.store(record.time.millis(), Relaxed);
            self.report.masked += u64::from(self.logger.write_record(record, true));
        }
        Ok(())
    }
}
