//! Which outputs get the fields of a `tracing` span.

use crate::{Filter, Level};

/// What a span gives to the records inside it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SpanRole {
    /// A filter passes it. It counts as a scope does.
    Passed,
    /// All filters stop it. It gives the fields that nothing else gives.
    Stopped,
    Ignored,
}

#[derive(Clone)]
pub(crate) struct SpanPolicy {
    /// From this level up, a span counts even where the filter stops it.
    pub level: Level,
    /// The top-level filter.
    pub filter: Filter,
}

impl SpanPolicy {
    /// Returns true if an output with this filter gets the span's fields.
    pub fn shows(&self, filter: &Filter, level: Level, target: &str) -> bool {
        let is_muted =
            || filter.has_rule_against(level, target) || self.filter.has_rule_against(level, target);
        filter.enabled(level, target) || (level.priority() >= self.level.priority() && !is_muted())
    }
}
