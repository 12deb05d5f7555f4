//! What syslog and journald have in common.

use std::io;

use crate::{Level, Value};

/// Returns the RFC 5424 severity, which journald uses too. Even `fatal` is only "critical", since "emergency" is
/// broadcast to every terminal.
pub(super) fn syslog_severity(level: Level) -> u8 {
    match level.severity() {
        55.. => 2,
        50.. => 3,
        40.. => 4,
        30.. => 6,
        _ => 7,
    }
}

/// Returns a field's value as text, for protocols that have no other types.
pub(super) fn field_text(value: Value<'_>) -> String {
    if value.is_error() { value.stack().into() } else { value.to_string() }
}

pub(super) fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut)
}

/// Rewords a write timeout, which the system reports as "Resource temporarily unavailable".
pub(super) fn name_timeout(error: io::Error) -> io::Error {
    match is_timeout(&error) {
        true => io::Error::new(io::ErrorKind::TimedOut, "the receiver takes no records"),
        false => error,
    }
}
