//! The pipeline that a logger runs with: which outputs take a record, and flushing them.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use super::extensions::Processor;
use super::output::Output;
use super::own_records::OwnRecords;
use super::spans::{SpanPolicy, SpanRole};
use super::taps::Taps;
use crate::config::{Config, OutputKind};
use crate::format::style::Palette;
use crate::process::deadlines::FLUSH_TIMEOUT;
use crate::process::secrets;
use crate::process::signals::SignalClaim;
use crate::process::threads::{self, Job};
use crate::record::level::Levels;
use crate::record::value::Tape;
use crate::select::Redactor;
use crate::select::condition::Name;
use crate::select::rules::Rules;
use crate::time::{Clock, Time};
use crate::{Error, Filter, Level, Record};

/// The bit of tagged records in a gate, after those of the levels.
pub(crate) const TAGGED_BIT: u32 = Level::CUSTOM_BIT << 1;

pub(crate) struct Replay {
    pub filter: Filter,
    pub records: usize,
    pub by: Option<Name>,
}

pub(crate) struct Pipeline {
    /// A number that is unique to each started pipeline. It is 0 for a pipeline that has not started.
    pub generation: u32,
    pub config: Option<Arc<Config>>,
    pub outputs: Vec<Output>,
    /// The filters that `set_level` has set on named loggers.
    pub named_levels: Vec<(String, Filter)>,
    pub levels: Levels,
    pub palette: Palette,
    pub tagged_level: Level,
    pub static_fields: Tape,
    pub own_records: OwnRecords,
    pub processors: Vec<Arc<Processor>>,
    pub timestamp: Option<Arc<Processor>>,
    pub adds_error_frames: bool,
    pub redactor: Redactor,
    pub rules: Rules,
    pub taps: Taps,
    /// True if a rule may drop records, which must not use up their call site's `rate_limit`.
    pub throttles_after_rules: bool,
    /// True if there is anything but masking to do between making a record and writing it.
    pub has_stages: bool,
    /// True if there is more to do there than the rules.
    pub has_stages_besides_rules: bool,
    /// The key bits of the fields that the rules and the outputs' `when` ask about.
    pub asked_key_bits: u64,
    pub replay: Option<Replay>,
    pub spans: SpanPolicy,
    /// A bit for each level whose spans every output and tap gets, whatever their target.
    pub certain_span_levels: u32,
    #[cfg_attr(not(feature = "tracing"), allow(dead_code))]
    pub logs_span_close: bool,
    pub stack_trace: Option<Filter>,
    pub rate_limit: Option<(u64, Duration)>,
    pub clock: Clock,
    pub started: Time,
    pub shows_timing: bool,
    pub shows_thread: bool,
    /// The size in bytes at which a message or value is truncated while it is captured.
    pub max_value_size: usize,
    /// Masks notices for as long as this pipeline runs.
    pub(super) _notice_mask: Option<Arc<secrets::Mask>>,
    /// It is the last field, so that signals are handled until the outputs have been closed.
    pub(super) _signals: Option<SignalClaim>,
}

impl Pipeline {
    /// Returns the empty pipeline that the global logger has until it starts.
    pub fn idle() -> Self {
        Self {
            generation: 0,
            config: None,
            outputs: Vec::new(),
            named_levels: Vec::new(),
            levels: Levels::default(),
            palette: Palette::default(),
            tagged_level: Level::INFO,
            static_fields: Tape::default(),
            own_records: OwnRecords::default(),
            redactor: Redactor::built_in(),
            _notice_mask: None,
            rules: Rules::default(),
            taps: Taps::default(),
            throttles_after_rules: false,
            has_stages: false,
            has_stages_besides_rules: false,
            spans: SpanPolicy { level: Level::TRACE, filter: Level::TRACE.into() },
            certain_span_levels: 0,
            logs_span_close: false,
            asked_key_bits: 0,
            replay: None,
            stack_trace: None,
            rate_limit: None,
            clock: Clock::default(),
            started: Time::default(),
            shows_timing: false,
            shows_thread: false,
            max_value_size: crate::record::fields::MAX_FIELD_SIZE,
            processors: Vec::new(),
            timestamp: None,
            adds_error_frames: false,
            _signals: None,
        }
    }

    pub fn output(&self, name: &str) -> Option<&Output> {
        self.outputs.iter().find(|output| output.name == name)
    }

    /// Returns true if `stack_trace` asks for a backtrace of this record.
    pub fn wants_backtrace(&self, record: &Record) -> bool {
        self.stack_trace
            .as_ref()
            .is_some_and(|filter| filter.picks(record.level, record.target(), &record.context.name))
    }

    fn filters(&self) -> impl Iterator<Item = &Filter> {
        let named = self.named_levels.iter().map(|(_, filter)| filter).filter(|_| !self.outputs.is_empty());
        self.outputs
            .iter()
            .map(|output| &output.filter)
            .chain(named)
            .chain(self.replay.iter().map(|replay| &replay.filter))
            .chain(self.rules.allow_filters())
            .chain(self.taps.filters())
    }

    /// Returns true if a call site cannot cache whether its records pass.
    pub fn depends_on_spans(&self) -> bool {
        cfg!(feature = "tracing") && self.outputs.iter().any(|output| output.filter.has_span_rules())
    }

    /// Returns true if some calls may leave the making and masking of their record to a queue's worker.
    pub fn may_defer(&self) -> bool {
        !self.has_stages_besides_rules
            && self.taps.filters().next().is_none()
            && self.rate_limit.is_none()
            && self.clock.0.is_none()
            && self.outputs.iter().any(|output| output.queue().is_some())
    }

    /// Returns a bit for each output that takes the records of a call site, or 0 if its calls cannot be deferred.
    ///
    /// `key_bits` are those of the site's fields. A call that a rule may match is not deferred, since the records that the
    /// rule drops would take room in the queue, and could push out others.
    pub fn deferred_route(&self, level: Level, target: &str, key_bits: u64) -> u16 {
        let mut site = Record { level, ..Record::empty() };
        site.set_target(target);
        if level.reaches(Level::FATAL)
            || self.outputs.iter().any(|output| output.filter.needs_record())
            || self.rules.conditions().any(|when| when.decide_for_site(&site, key_bits) != Some(false))
        {
            return 0;
        }
        let mut takers =
            self.outputs.iter().enumerate().filter(|(_, output)| output.filter.passes(level, target, ""));
        let route = takers.try_fold(0, |route, (index, output)| {
            match output.when.as_ref().map_or(Some(true), |when| when.decide_for_site(&site, key_bits))? {
                true => output.queue().and(Some(route | 1u16.checked_shl(index as u32)?)),
                false => Some(route),
            }
        });
        route.unwrap_or(0)
    }

    /// Whether the level passes for any target or name at all.
    pub fn may_pass(&self, level: Level) -> bool {
        self.filters().any(|filter| filter.may_pass(level))
    }

    /// Returns true if an output, the replay buffer or a tap would accept a record with this level, target and logger name.
    #[inline]
    pub fn passes(&self, level: Level, target: &str, name: &str) -> bool {
        self.outputs.iter().any(|output| self.filter_of(output, name).passes(level, target, name))
            || self.replay.as_ref().is_some_and(|replay| replay.filter.passes(level, target, name))
            || self.taps.filters().any(|filter| filter.passes(level, target, name))
    }

    /// Returns true if an `allow` rule could pass such a call, inside the right scopes.
    #[inline]
    pub fn may_allow(&self, level: Level, target: &str, name: &str) -> bool {
        self.rules.allow_filters().any(|filter| filter.passes(level, target, name))
    }

    /// The filters of all that get records as they are: the outputs and the taps.
    fn readers(&self) -> impl Iterator<Item = &Filter> {
        self.outputs.iter().map(|output| &output.filter).chain(self.taps.filters())
    }

    pub fn role_of_span(&self, level: Level, target: &str) -> SpanRole {
        let top = &self.spans.filter;
        if self.readers().chain([top]).any(|filter| filter.enabled(level, target)) {
            SpanRole::Passed
        } else if self.spans.shows(top, level, target) {
            SpanRole::Stopped
        } else {
            SpanRole::Ignored
        }
    }

    /// Returns true if an output or a tap must not get the fields of this span.
    pub fn hides_span(&self, level: Level, target: &str) -> bool {
        self.readers().any(|filter| !self.spans.shows(filter, level, target))
    }

    /// Returns the rate as the first of two if it applies before the rules, and else as the second.
    #[inline]
    pub fn split_rate<T>(&self, rate: Option<T>) -> (Option<T>, Option<T>) {
        if self.throttles_after_rules { (None, rate) } else { (rate, None) }
    }

    /// Runs the rules. Returns false if they drop the record.
    pub fn apply_rules(&self, record: &mut Record) -> bool {
        self.rules.is_empty()
            || self
                .rules
                .apply(record, |record| self.outputs.iter().any(|output| self.lets_through(output, record)))
    }

    pub fn level_of_name(&self, name: &str) -> Option<&Filter> {
        self.named_levels.iter().find(|(own, _)| own == name).map(|(_, filter)| filter)
    }

    #[inline]
    fn filter_of<'a>(&'a self, output: &'a Output, name: &str) -> &'a Filter {
        if name.is_empty() || output.has_own_level {
            &output.filter
        } else {
            self.level_of_name(name).unwrap_or(&output.filter)
        }
    }

    /// The outputs that take the record, in the order of writing.
    #[inline]
    pub fn takers<'a>(&'a self, record: &'a Record, to: &'a str) -> impl Iterator<Item = &'a Output> {
        self.outputs.iter().filter(move |output| self.takes(output, record, to))
    }

    #[inline(always)]
    pub fn takes(&self, output: &Output, record: &Record, to: &str) -> bool {
        let is_certain = output.certain_levels & record.level.bit() != 0
            && record.context.name.is_empty()
            && to.is_empty();
        is_certain
            || (self.lets_through(output, record) && output.is_addressed_by(to) && output.wants(record))
    }

    #[inline(never)]
    fn lets_through(&self, output: &Output, record: &Record) -> bool {
        (record.context.is_allowed && !output.has_own_level)
            || self.filter_of(output, &record.context.name).passes_record(record)
    }

    /// Returns true if the record was made only because a tap asked for it. It must leave no trace in what outputs get.
    #[inline]
    pub fn is_only_for_taps(&self, record: &Record) -> bool {
        self.taps.filters().next().is_some()
            && !self.outputs.iter().any(|output| self.lets_through(output, record))
            && !self.replay.as_ref().is_some_and(|replay| replay.filter.passes_record(record))
    }

    /// Returns true if an output that follows the logger's level rejects the record, or if every output rejects it.
    pub fn filters_out(&self, record: &Record) -> bool {
        let takes = |output: &Output| self.lets_through(output, record);
        self.outputs.iter().any(|output| !output.has_own_level && !takes(output))
            || !self.outputs.iter().any(takes)
    }

    /// Returns the name in a `to:` route that is no output's.
    ///
    /// An output may exist only in some configs, so leaving out a missing one is a mistake only if it looks like a misspelling.
    pub fn unknown_output<'a>(&self, to: &'a str) -> Option<&'a str> {
        let outputs = self.config.as_ref()?.outputs();
        let is_mistake = |name: &&str| match name.strip_prefix('-') {
            Some(name) => {
                !outputs.contains_key(name) && outputs.keys().any(|known| crate::words::is_typo(name, known))
            }
            None => !outputs.contains_key(*name),
        };
        to.split(',').map(str::trim).filter(|name| !name.is_empty()).find(is_mistake)
    }

    /// Flushes at the application's request. The error has a problem for each output that failed.
    pub fn flush_and_report(&self) -> Result<(), Error> {
        let failures = self.flush_with(&|output| output.open.flush_and_report(FLUSH_TIMEOUT));
        Error::of_outputs(&failures).map_or(Ok(()), Err)
    }

    /// Flushes when there is no caller to return an error to. The application's next flush still reports any failure.
    pub fn flush(&self, timeout: Duration) {
        self.flush_with(&|output| output.open.destination.flush(timeout));
    }

    fn flush_with(&self, flush: &dyn Fn(&Output) -> io::Result<()>) -> Vec<(&str, io::Error)> {
        let outputs = self.outputs.iter().filter(|output| !output.would_reenter());
        // Flushing a network output may write its count of lost records to the files, so they are flushed again last.
        let has_network = self.outputs.iter().any(|output| output.kind.is_network());
        let again = outputs.clone().filter(|output| has_network && output.kind == OutputKind::File);
        let mut failures: Vec<(&str, io::Error)> = Vec::new();
        for output in outputs.chain(again) {
            if let Err(error) = flush(output)
                && !failures.iter().any(|(name, _)| *name == output.name)
            {
                failures.push((&output.name, error));
            }
        }
        failures
    }

    /// Flushes the outputs that `successor` does not have, and so would never flush.
    ///
    /// An output may be removed because it is stuck, so the wait is limited.
    pub fn flush_outputs_missing_from(&self, successor: &Pipeline) {
        let is_kept = |old: &Output| successor.outputs.iter().any(|new| Arc::ptr_eq(&new.open, &old.open));
        let jobs = self.outputs.iter().filter(|output| !is_kept(output)).map(|output| {
            let open = Arc::clone(&output.open);
            Box::new(move || drop(open.destination.flush(FLUSH_TIMEOUT))) as Job
        });
        threads::run_within(FLUSH_TIMEOUT, jobs.collect());
    }
}
