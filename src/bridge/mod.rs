//! Receives records from `log` and `tracing`, and forwards the records of the `library` macros to `log`.

#[cfg(all(feature = "log", feature = "tracing"))]
mod forward;
#[cfg(feature = "log")]
mod host;
#[cfg(feature = "log")]
mod log;
#[cfg(feature = "tracing")]
mod tracing;

#[cfg(feature = "log")]
pub(crate) use self::host::{host_wants, send_to_host};
#[cfg(feature = "tracing")]
pub(crate) use self::tracing::in_unnamed_span;
use crate::Logger;
use crate::logger::OtherLayers;

/// Installs the logger for the `log` crate. Fails if another logger is already installed.
pub(crate) fn take_over_log(_logger: &'static Logger) -> Result<(), ()> {
    #[cfg(feature = "log")]
    log::install(_logger)?;
    Ok(())
}

/// Installs a global `tracing` subscriber, unless there is one. An application with its own subscriber adds
/// `Logger::layer` to it instead.
pub(crate) fn take_over_tracing(_logger: &'static Logger, _layers: OtherLayers) {
    #[cfg(feature = "tracing")]
    tracing::install(_logger, _layers);
}

/// Returns true if the program's own `tracing` subscriber has logtune's layer. Its usual `.init()` also takes over `log`, and
/// passes those records on.
pub(crate) fn receives_through_tracing() -> bool {
    #[cfg(feature = "tracing")]
    return tracing::is_subscribed();
    #[cfg(not(feature = "tracing"))]
    false
}

#[cfg(not(feature = "log"))]
pub(crate) fn host_wants(_: crate::Level, _: &str) -> bool {
    false
}

#[cfg(not(feature = "log"))]
pub(crate) fn send_to_host(_: &crate::Record) {}
