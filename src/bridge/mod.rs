//! Records from other logging crates, and a library's records to them.

#[cfg(feature = "log")]
mod host;
#[cfg(feature = "log")]
mod log;
#[cfg(feature = "tracing")]
mod tracing;

#[cfg(feature = "log")]
pub(crate) use self::host::{host_wants, send_to_host};
use crate::Logger;

/// Fails if `log` has another logger.
pub(crate) fn take_over_log(_logger: &'static Logger) -> Result<(), ()> {
    #[cfg(feature = "log")]
    log::install(_logger)?;
    Ok(())
}

/// An application that has a subscriber of its own keeps it, and adds `Logger::layer` to that.
pub(crate) fn take_over_tracing(_logger: &'static Logger) {
    #[cfg(feature = "tracing")]
    tracing::install(_logger);
}

#[cfg(not(feature = "log"))]
pub(crate) fn host_wants(_: crate::Level, _: &str) -> bool {
    false
}

#[cfg(not(feature = "log"))]
pub(crate) fn send_to_host(_: &crate::Record) {}
