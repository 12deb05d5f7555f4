//! Records from other logging crates.

#[cfg(feature = "log")]
mod log;
#[cfg(feature = "tracing")]
mod tracing;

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
