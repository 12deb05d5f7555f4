//! Builds one record and sends it to the outputs. In the steady state this allocates nothing.

use std::backtrace::Backtrace;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::handle::Logger;
use super::metadata::Metadata;
use super::scratch::{self, Scratch, with_scratch};
use super::{backtrace, capture, throttle};
use crate::pipeline::{Buffers, Pipeline};
use crate::process::callback::{self, Callback};
use crate::process::deadlines::FATAL_FLUSH_TIMEOUT;
use crate::process::{notice_once, shutdown};
use crate::record::fields::MAX_FIELD_SIZE;
use crate::record::frame::{Frame, FrameKind};
use crate::record::scope;
use crate::record::{Inherited, RecordKind};
use crate::time::Time;
use crate::words::hash;
use crate::{Level, Record, sys};

impl Logger {
    /// Makes the record of a call and writes it. `fill` adds the message, the values and the fields.
    #[inline]
    pub(crate) fn emit(&self, call: &Metadata<'_>, fill: impl FnOnce(&mut Record, &Pipeline)) {
        let is_admitted = call.is_admitted || self.is_captured();
        let pipeline = self.state.pipeline.load();
        let (level, name) = (call.level.unwrap_or(pipeline.tagged_level), self.name().unwrap_or(""));
        if !is_admitted && !pipeline.passes(level, call.target.as_str(), name) {
            return;
        }
        with_scratch(
            #[inline(always)]
            |Scratch { record, buffers, ids, .. }| {
                record.clear();
                (record.time, record.level, record.id) = (pipeline.clock.now(), level, ids.u64(..));
                (record.place.line, record.place.column) = (call.line, call.column);
                call.target.store(&mut record.place.target);
                call.file.store(&mut record.place.file);
                if !name.is_empty() {
                    record.context.name.push_str(name);
                }
                let rate =
                    call.every.map(|period| (1, period)).or(pipeline.rate_limit).filter(|_| !call.is_vital);
                let Some(skipped) = self.throttle(rate, record, record.time) else { return };
                fill(record, &pipeline);
                if call.once && !self.is_first(&pipeline, record) {
                    return;
                }
                if skipped > 0 {
                    add_skipped(record, skipped);
                }
                let is_captured = self.inherit(&pipeline, &mut record.context.inherited, &mut buffers.line);
                if !pipeline.processors.is_empty() {
                    // On an earlier call, a processor may have replaced the reused record with one read from a file.
                    // Its stored IDs must not carry over.
                    record.context.stored = None;
                    if !process(&pipeline, record, &mut buffers.line) {
                        return;
                    }
                }
                self.complete(&pipeline, record, is_captured, &mut buffers.line);
                match call.divert {
                    Some(divert) => divert(record),
                    None => self.deliver(&pipeline, record, call.to, buffers),
                }
            },
        );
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
    pub fn write(&self, record: Record) {
        self.write_record(record, true);
    }

    pub(crate) fn write_unthrottled(&self, record: Record) {
        self.write_record(record, false);
    }

    fn write_record(&self, mut record: Record, is_throttled: bool) {
        if record.context.name.is_empty() {
            record.context.name.extend(self.name());
        }
        let is_admitted = self.is_captured();
        let pipeline = self.state.pipeline.load();
        if !is_admitted && !pipeline.passes(record.level, record.target(), &record.context.name) {
            return;
        }
        with_scratch(|Scratch { buffers, .. }| {
            let (record, now) = (&mut record, pipeline.clock.now());
            if std::mem::take(&mut record.context.awaits_time) {
                record.time = now;
            }
            match self.throttle(pipeline.rate_limit.filter(|_| is_throttled), record, now) {
                None => return,
                Some(0) => {}
                Some(skipped) => add_skipped(record, skipped),
            }
            let own = std::mem::take(&mut record.context.inherited);
            let inherited = &mut record.context.inherited;
            let is_captured = self.inherit(&pipeline, inherited, &mut buffers.line);
            inherited.fields.push_fields_of(&own.fields, MAX_FIELD_SIZE);
            if !own.names.is_empty() {
                inherited.names = own.names;
            }
            inherited.mark_edited();
            if process(&pipeline, record, &mut buffers.line) {
                self.complete(&pipeline, record, is_captured, &mut buffers.line);
                self.deliver(&pipeline, record, "", buffers);
            }
        });
    }

    /// Returns true the first time a `once` record is seen. Records that are only kept for replay are tracked
    /// separately, so they do not suppress a later one that would be written.
    #[inline(never)]
    fn is_first(&self, pipeline: &Pipeline, record: &Record) -> bool {
        let is_only_kept = pipeline.replay.is_some() && pipeline.takers(record, "").next().is_none();
        let key = if record.content.has_message {
            hash((&record.content.message, &record.content.tag, &record.content.tag_context))
        } else {
            site_key(record)
        };
        throttle::is_first(hash((self.state.id, key, is_only_kept)))
    }

    /// Returns how many records of this site were skipped before this one, or `None` if it is to be skipped too.
    #[inline]
    fn throttle(&self, rate: Option<(u64, Duration)>, record: &Record, now: Time) -> Option<u64> {
        rate.map_or(Some(0), |rate| self.state.throttle.get().admit(site_key(record), now, rate))
    }

    /// Brings the thread's copy of the inherited fields up to date. Returns true inside `test::capture`.
    #[inline]
    fn inherit(&self, pipeline: &Pipeline, inherited: &mut Inherited, space: &mut String) -> bool {
        let (mut sources, mut is_captured) = (inherited.sources.iter(), false);
        let mut is_current = sources.next() == Some(&pipeline.generation.into());
        self.for_each_frame(|frame| {
            is_current &= sources.next() == Some(&frame.id());
            is_captured |= matches!(frame.kind, FrameKind::Capture(_));
        });
        if !is_current || sources.next().is_some() {
            self.gather(pipeline, inherited, space);
        }
        is_captured
    }

    /// Redacts the call's values and fields, adds any configured backtrace, timing and thread name, and passes the
    /// record to `test::capture`.
    #[inline]
    fn complete(&self, pipeline: &Pipeline, record: &mut Record, is_captured: bool, space: &mut String) {
        if !pipeline.redactor.is_off() {
            pipeline.redactor.apply(&mut record.content.values, space);
            pipeline.redactor.apply(&mut record.content.fields, space);
        }
        if pipeline.stack_trace.is_some() || pipeline.shows_timing || pipeline.shows_thread {
            self.add_extras(pipeline, record);
        }
        if is_captured && !matches!(record.presentation.kind, RecordKind::GroupEnd { .. }) {
            capture::add(record);
        }
    }

    #[inline]
    fn for_each_frame(&self, mut visit: impl FnMut(&Arc<Frame>)) {
        if let Some(bound) = &self.bound {
            bound.frames().iter().for_each(&mut visit);
        }
        scope::for_each_frame(visit);
    }

    #[inline(never)]
    fn gather(&self, pipeline: &Pipeline, inherited: &mut Inherited, space: &mut String) {
        inherited.clear();
        inherited.sources.push(pipeline.generation.into());
        inherited.fields.copy_from(&pipeline.static_fields);
        self.for_each_frame(|frame| {
            inherited.sources.push(frame.id());
            frame.copy_fields_to(&mut inherited.fields);
            if !frame.name.is_empty() {
                inherited.names.extend([if inherited.names.is_empty() { "" } else { ":" }, &frame.name]);
            }
            if let FrameKind::Group { hidden, .. } = &frame.kind {
                inherited.group_depth += 1;
                inherited.hidden = inherited.hidden.take().or_else(|| hidden.clone());
            }
        });
        // Processors must see the unredacted fields. If there are any processors, `process` redacts after they run.
        if pipeline.processors.is_empty() {
            pipeline.redactor.apply(&mut inherited.fields, space);
        }
        inherited.encode();
    }

    #[cold]
    fn add_extras(&self, pipeline: &Pipeline, record: &mut Record) {
        if pipeline.wants_backtrace(record)
            && record.content.backtrace.is_empty()
            && record.presentation.kind == RecordKind::Plain
        {
            record.content.backtrace = backtrace::callers(&Backtrace::force_capture());
        }
        if pipeline.shows_timing {
            let elapsed = record.time.since(pipeline.started);
            let before = self.state.last_record.swap(elapsed.as_nanos() as i64, Ordering::Relaxed);
            record.context.timing =
                Some((elapsed, elapsed.saturating_sub(Duration::from_nanos(before as u64))));
        }
        // `thread::current` can panic once the thread's thread-locals have been destroyed.
        if pipeline.shows_thread
            && record.context.thread.is_empty()
            && !shutdown::has_begun()
            && !scratch::is_thread_ending()
        {
            let thread = sys::contain(std::thread::current);
            record.context.thread = thread.as_ref().map(backtrace::thread_name).unwrap_or_default();
        }
    }

    #[inline]
    fn deliver(&self, pipeline: &Pipeline, record: &Record, to: &str, buffers: &mut Buffers) {
        let to = if to.is_empty() { to } else { pipeline.checked_route(to, notice_once) };
        if pipeline.replay.is_some() {
            self.state.replay.get().see(pipeline, record, to, buffers);
        }
        for output in &pipeline.outputs {
            if pipeline.takes(output, record, to) {
                output.write(record, buffers);
            }
        }
        if record.level.reaches(Level::FATAL) {
            pipeline.flush(FATAL_FLUSH_TIMEOUT);
        }
    }
}

/// Runs the processors, and then redacts the inherited fields. Returns false if a processor dropped the record.
#[inline(never)]
fn process(pipeline: &Pipeline, record: &mut Record, space: &mut String) -> bool {
    // Records logged from inside a processor skip the processors, which would otherwise recurse forever.
    let is_exempt = callback::is_inside(Callback::PROCESSOR)
        || matches!(record.presentation.kind, RecordKind::GroupEnd { .. });
    if !is_exempt && !pipeline.processors.iter().all(|processor| processor.run(record)) {
        return false;
    }
    let inherited = &mut record.context.inherited;
    if !pipeline.redactor.is_off() && !inherited.fields.is_empty() {
        pipeline.redactor.apply(&mut inherited.fields, space);
        inherited.mark_edited();
    }
    true
}

#[cold]
fn add_skipped(record: &mut Record, skipped: u64) {
    let key = if record.content.fields.has_key("skipped") { "logtune.skipped" } else { "skipped" };
    record.set_field(key, skipped);
}

#[inline(never)]
fn site_key(record: &Record) -> u64 {
    hash((record.file(), record.place.line, record.place.column, record.target()))
}
