//! The trace that a record belongs to, as its fields name it.

use super::Record;
use super::value::Value;

/// Each id is hexadecimal text, or empty.
#[derive(Clone, Copy, Default)]
pub(crate) struct TraceContext<'a> {
    pub trace_id: &'a str,
    pub span_id: &'a str,
    #[cfg_attr(not(feature = "otlp"), allow(dead_code))]
    pub flags: u8,
}

impl<'a> TraceContext<'a> {
    /// Reads the W3C field `traceparent`, which the fields `trace_id` and `span_id` override. If `trace_id` names another
    /// trace, `traceparent` is ignored altogether.
    pub fn of(record: &'a Record) -> Self {
        let text = |key| record.field(key).and_then(Value::as_str).unwrap_or("");
        let mut trace = Self::parse(text("traceparent")).unwrap_or_default();
        if let Some(trace_id) =
            valid_id(text("trace_id"), 32).filter(|id| !id.eq_ignore_ascii_case(trace.trace_id))
        {
            trace = Self { trace_id, ..Self::default() };
        }
        if !trace.trace_id.is_empty() {
            trace.span_id = valid_id(text("span_id"), 16).unwrap_or(trace.span_id);
            trace.flags |= u8::from(record.context.is_sampled);
        }
        trace
    }

    fn parse(header: &'a str) -> Option<Self> {
        let mut parts = Some(header).filter(|header| !header.is_empty())?.split('-').skip(1);
        let (trace_id, span_id) = (valid_id(parts.next()?, 32)?, valid_id(parts.next()?, 16)?);
        Some(Self { trace_id, span_id, flags: u8::from_str_radix(parts.next()?, 16).ok()? })
    }
}

/// An id of all zeroes is invalid.
#[inline(never)]
fn valid_id(id: &str, digits: usize) -> Option<&str> {
    Some(id).filter(|id| {
        id.len() == digits && id.bytes().all(|b| b.is_ascii_hexdigit()) && id.bytes().any(|b| b != b'0')
    })
}
