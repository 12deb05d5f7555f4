//! Passing the records of `log` on to the program's own `tracing` layers, as `tracing_subscriber`'s `.init()` does.

use std::sync::OnceLock;

use tracing_core::LevelFilter;
use tracing_log::AsLog;

/// The finest level that those layers want. It is set only if there are any.
static LEVEL: OnceLock<log::LevelFilter> = OnceLock::new();

/// `hint` is the layers' `max_level_hint`.
pub(super) fn start(hint: Option<LevelFilter>) {
    let _ = LEVEL.set(hint.unwrap_or(LevelFilter::TRACE).as_log());
}

#[inline]
pub(super) fn level() -> Option<log::LevelFilter> {
    LEVEL.get().copied()
}

#[inline(never)]
pub(super) fn send(record: &log::Record<'_>) {
    let _ = tracing_log::format_trace(record);
}
