//! Trace ids from OpenTelemetry's active context.

use std::cell::Cell;

use opentelemetry::trace::TraceContextExt;
use opentelemetry::{Context, SpanId, TraceId};

use super::Record;
use crate::sys;

/// The context is a thread-local, which panics if it is read after its destructor has run. Destructors run in reverse order
/// of first use, so this one, which is first used just after the context, runs just before it.
struct EndOfThread;

impl Drop for EndOfThread {
    fn drop(&mut self) {
        IS_THREAD_ENDING.set(true);
    }
}

thread_local! {
    static IS_THREAD_ENDING: Cell<bool> = const { Cell::new(false) };
    static END_OF_THREAD: EndOfThread = const { EndOfThread };
}

/// The ids of the active span, and whether its trace is sampled.
#[inline]
pub(crate) fn active_trace() -> Option<(TraceId, SpanId, bool)> {
    if IS_THREAD_ENDING.get() {
        return None;
    }
    let read = |context: &Context| {
        context.has_active_span().then(|| {
            let span = context.span();
            let ids = span.span_context();
            (ids.trace_id(), ids.span_id(), ids.is_sampled())
        })
    };
    let ids = sys::contain(|| Context::map_current(read));
    let _ = END_OF_THREAD.try_with(|_| ());
    ids.ok().flatten().filter(|(trace_id, ..)| *trace_id != TraceId::INVALID)
}

/// Adds the fields `trace_id` and `span_id`, unless the record names its own trace.
#[inline]
pub(crate) fn add_active_trace(record: &mut Record) {
    if let Some((trace_id, span_id, is_sampled)) = active_trace()
        && record.field("trace_id").is_none()
    {
        record.context.is_sampled = is_sampled;
        record.set_field("trace_id", format_args!("{trace_id:032x}"));
        record.set_field("span_id", format_args!("{span_id:016x}"));
    }
}
