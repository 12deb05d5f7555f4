//! Builds one record and sends it to the outputs. In the steady state this allocates nothing.

use std::backtrace::Backtrace;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::handle::Logger;
use super::metadata::Metadata;
use super::scratch::{self, Scratch, with_scratch};
use super::{backtrace, capture, error_frames, throttle};
use crate::pipeline::{Buffers, Pipeline};
use crate::process::callback::{self, Callback};
use crate::process::deadlines::FATAL_FLUSH_TIMEOUT;
use crate::process::{notice_once, shutdown};
use crate::record::RecordKind;
use crate::record::inherited::Inherited;
use crate::select::condition::{Subject, View};
use crate::words::{self, hash};
use crate::{Level, Record, sys};

/// What differs between records on their way through the stages.
struct Passage<'a> {
    to: &'a str,
    /// The rate limit, if it applies only after the rules.
    late_rate: Option<(u64, Duration)>,
    divert: Option<fn(&Record)>,
    /// What a record that was made elsewhere has inherited there.
    own: Option<Box<Inherited>>,
}

impl Logger {
    /// Makes the record of a call and writes it. `fill` adds the message, the values and the fields.
    #[inline]
    pub(crate) fn emit(&self, call: &Metadata<'_>, fill: impl FnOnce(&mut Record, &Pipeline)) {
        let is_admitted = call.is_admitted || self.is_captured();
        let pipeline = self.state.pipeline.load();
        let (level, name) = (call.level.unwrap_or(pipeline.tagged_level), self.name().unwrap_or(""));
        if !is_admitted
            && !pipeline.passes(level, call.target.as_str(), name)
            && !self.is_allowed(&pipeline, call)
        {
            return;
        }
        with_scratch(
            #[inline(always)]
            |Scratch { record, buffers, ids, .. }| {
                call.start(record, level, self.name());
                record.time = pipeline.clock.now();
                record.id = ids.u64(..);
                let rate =
                    call.every.map(|period| (1, period)).or(pipeline.rate_limit).filter(|_| !call.is_vital);
                let (early_rate, late_rate) = pipeline.split_rate(rate);
                let admit = |rate| self.state.admit(&pipeline, record, call.to, record.time, rate);
                let Some(skipped) = early_rate.map_or(Some(0), admit) else { return };
                fill(record, &pipeline);
                if call.once && !self.is_first(&pipeline, record) {
                    return;
                }
                add_skipped(record, skipped);
                self.submit(
                    &pipeline,
                    record,
                    Passage { to: call.to, late_rate, divert: call.divert, own: None },
                    buffers,
                );
            },
        );
    }

    /// Takes a record through the stages, in order. Every record of the program goes this way. Returns true if it was masked.
    #[inline(always)]
    fn submit(
        &self,
        pipeline: &Pipeline,
        record: &mut Record,
        passage: Passage<'_>,
        buffers: &mut Buffers,
    ) -> bool {
        let Passage { to, late_rate, divert, own } = passage;
        let (space, is_foreign) = (&mut buffers.line, own.is_some());
        let is_captured = self.inherit(pipeline, record, space);
        if let Some(own) = own {
            record.context.inherited.override_with(*own);
        } else if pipeline.has_stages {
            // On an earlier call, a processor may have replaced the reused record with one read from a file.
            record.context.stored = None;
        }
        #[cfg(feature = "opentelemetry")]
        crate::record::opentelemetry::add_active_trace(record);
        if pipeline.has_stages && !self.run_stages(pipeline, record) {
            return false;
        }
        if let Some(rate) = late_rate {
            let now = if is_foreign { pipeline.clock.now() } else { record.time };
            let Some(skipped) = self.state.admit(pipeline, record, to, now, rate) else { return false };
            add_skipped(record, skipped);
        }
        // Otherwise the inherited fields were masked when they were merged.
        let is_masked = if is_foreign || !pipeline.processors.is_empty() {
            pipeline.redactor.mask_record(record, space)
        } else {
            pipeline.redactor.mask_call(record, space)
        };
        capture::add_if(is_captured, record);
        match divert {
            Some(divert) => divert(record),
            None => self.deliver(pipeline, record, to, buffers),
        }
        is_masked
    }

    /// Logs a record that was made at run time, read from a file, or taken from another logger.
    ///
    /// The record is handled like that of any logging call: the filter and `rate_limit` apply, it gets the fields of
    /// this logger and of the current scopes, and it is processed and redacted. If two fields have the same name, the
    /// record's own field wins.
    ///
    /// ```
    /// use logtune::{Level, Record};
    ///
    /// /// What a C library's log callback might do.
    /// fn on_message(is_error: bool, file: &str, line: u32, text: &str) {
    ///     let mut record = Record::new(if is_error { Level::ERROR } else { Level::INFO }, text);
    ///     record.set_target("libdecode");
    ///     record.set_place(file, line, 0);
    ///     logtune::logger().write(record);
    /// }
    ///
    /// let records = logtune::test::capture(|| on_message(true, "frame.c", 88, "bad header"));
    /// assert_eq!((records[0].file(), records[0].message()), ("frame.c", "bad header"));
    /// ```
    pub fn write(&self, mut record: Record) {
        self.write_record(&mut record, true);
    }

    pub(crate) fn write_unthrottled(&self, mut record: Record) {
        self.write_record(&mut record, false);
    }

    /// Returns true if something in the record was masked.
    pub(crate) fn write_record(&self, record: &mut Record, is_throttled: bool) -> bool {
        if record.context.name.is_empty() {
            record.context.name.extend(self.name());
        }
        let is_admitted = self.is_captured();
        let pipeline = self.state.pipeline.load();
        let (level, target, name) = (record.level, record.target(), &record.context.name);
        if !is_admitted && !pipeline.passes(level, target, name) && !pipeline.may_allow(level, target, name) {
            return false;
        }
        let mut is_masked = false;
        with_scratch(|Scratch { buffers, ids, .. }| {
            if std::mem::take(&mut record.context.awaits_time) {
                record.time = pipeline.clock.now();
            }
            // `sample` draws by these bits, which a record that was read from a log lacks.
            if let Some(stored) = &record.context.stored {
                record.id = if stored.id.is_empty() { ids.u64(..) } else { hash(&stored.id) };
            }
            record.context.is_allowed = false;
            let (early_rate, late_rate) = pipeline.split_rate(pipeline.rate_limit.filter(|_| is_throttled));
            let admit = |rate| self.state.admit(&pipeline, record, "", pipeline.clock.now(), rate);
            let Some(skipped) = early_rate.map_or(Some(0), admit) else { return };
            add_skipped(record, skipped);
            let own = Some(Box::new(std::mem::take(&mut record.context.inherited)));
            is_masked =
                self.submit(&pipeline, record, Passage { to: "", late_rate, divert: None, own }, buffers);
        });
        is_masked
    }

    /// Returns true the first time a `once` record is seen. Records that are only kept for replay, or made for a tap, are tracked
    /// separately, so they do not suppress a later one that would be written.
    #[inline(never)]
    fn is_first(&self, pipeline: &Pipeline, record: &Record) -> bool {
        let is_only_kept = (pipeline.replay.is_some() || pipeline.taps.filters().next().is_some())
            && pipeline.takers(record, "").next().is_none();
        let key = if record.content.has_message {
            hash((&record.content.message, &record.content.tag, &record.content.tag_context))
        } else {
            throttle::site_key(record)
        };
        throttle::is_first(hash((self.state.id, key, is_only_kept)))
    }

    /// Runs the processors and the rules. Returns false if it was dropped.
    #[inline(never)]
    fn run_stages(&self, pipeline: &Pipeline, record: &mut Record) -> bool {
        // `thread::current` can panic once the thread's thread-locals have been destroyed.
        if pipeline.shows_thread
            && record.context.thread.is_empty()
            && !shutdown::has_begun()
            && !scratch::is_thread_ending()
        {
            record.context.thread =
                sys::contain(std::thread::current).as_ref().map(backtrace::thread_name).unwrap_or_default();
        }
        if !matches!(record.presentation.kind, RecordKind::GroupEnd { .. }) {
            // Records logged from inside a processor skip the processors, which would otherwise recurse forever.
            let is_processed = |record: &mut Record| {
                callback::is_inside(Callback::PROCESSOR)
                    || pipeline.processors.iter().all(|processor| processor.run(record))
            };
            if !((pipeline.processors.is_empty() || is_processed(record)) && pipeline.apply_rules(record)) {
                return false;
            }
        }
        if let Some(replay) = &pipeline.replay {
            let subject = Subject { record, view: View::Unmasked };
            record.context.replay_group =
                replay.by.as_ref().and_then(|by| by.with_value(subject, |value| value.stable_hash()));
        }
        if pipeline.stack_trace.is_some() || pipeline.shows_timing || pipeline.adds_error_frames {
            self.add_extras(pipeline, record);
        }
        if let Some(timestamp) =
            pipeline.timestamp.as_ref().filter(|_| !callback::is_inside(Callback::PROCESSOR))
        {
            timestamp.run(record);
        }
        true
    }

    #[cold]
    fn add_extras(&self, pipeline: &Pipeline, record: &mut Record) {
        if pipeline.wants_backtrace(record)
            && record.content.backtrace.is_empty()
            && record.presentation.kind == RecordKind::Plain
        {
            record.content.backtrace = backtrace::callers(&Backtrace::force_capture());
        }
        if pipeline.adds_error_frames {
            error_frames::add(record);
        }
        if pipeline.shows_timing {
            let elapsed = record.time.since(pipeline.started);
            let before = match pipeline.is_only_for_taps(record) {
                true => self.state.last_record.load(Ordering::Relaxed),
                false => self.state.last_record.swap(elapsed.as_nanos() as i64, Ordering::Relaxed),
            };
            record.context.timing =
                Some((elapsed, elapsed.saturating_sub(Duration::from_nanos(before as u64))));
        }
    }

    #[inline]
    fn deliver(&self, pipeline: &Pipeline, record: &Record, to: &str, buffers: &mut Buffers) {
        if !to.is_empty()
            && let Some(unknown) = pipeline.unknown_output(to)
        {
            return self.deliver_misaddressed(pipeline, record, (to, unknown), buffers);
        }
        if pipeline.replay.is_some() {
            self.state.replay.get().see(pipeline, record, to, buffers);
        }
        let mut is_taken = false;
        for output in &pipeline.outputs {
            if pipeline.takes(output, record, to) {
                output.write(record, buffers);
                is_taken = true;
            }
        }
        if is_taken && !matches!(record.presentation.kind, RecordKind::GroupEnd { .. }) {
            self.state.level_counts.add(record.level);
        }
        pipeline.taps.offer(record, &pipeline.spans, buffers);
        // The panic hook does its own flush.
        if record.level.reaches(Level::FATAL) && record.presentation.kind != RecordKind::Panic {
            pipeline.flush(FATAL_FLUSH_TIMEOUT);
        }
    }

    /// The content was meant for certain outputs, so only those that `to` names get it. The others learn that it is missing.
    #[cold]
    fn deliver_misaddressed(
        &self,
        pipeline: &Pipeline,
        record: &Record,
        (to, unknown): (&str, &str),
        buffers: &mut Buffers,
    ) {
        let outputs = pipeline.config.iter().flat_map(|config| config.outputs().keys());
        let outputs: Vec<_> = outputs.map(String::as_str).collect();
        let missing = unknown.trim_start_matches('-');
        notice_once(format!("`to:` has an {}", words::not_one_of("output", missing, &outputs)));

        let named: Vec<_> = to.split(',').map(str::trim).filter(|name| outputs.contains(name)).collect();
        if !named.is_empty() {
            self.deliver(pipeline, record, &named.join(","), buffers);
        }
        let message = format!(
            "a record is withheld, since its `to:` names the unknown output `{}`",
            words::excerpt(missing)
        );
        let mut stand_in = pipeline.own_records.record(record.level, message);
        stand_in.time = record.time;
        stand_in.place = record.place.clone();
        stand_in.context.name = record.context.name.clone();
        stand_in.context.is_allowed = record.context.is_allowed;
        let others: Vec<_> = named.iter().map(|name| format!("-{name}")).collect();
        self.deliver(pipeline, &stand_in, &others.join(","), buffers);
    }
}

#[inline]
fn add_skipped(record: &mut Record, skipped: u64) {
    if skipped > 0 {
        let key = if record.content.fields.has_key("skipped") { "logtune.skipped" } else { "skipped" };
        record.set_field(key, skipped);
    }
}
