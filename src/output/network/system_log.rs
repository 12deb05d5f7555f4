//! What syslog and journald have in common.

use std::io;

use crate::{Level, Value};

/// RFC 5424's severity, which journald shares. Emergency is left to the system, since it is sent to every terminal.
pub(super) fn syslog_severity(level: Level) -> u8 {
    match level.severity() {
        55.. => 2,
        50.. => 3,
        40.. => 4,
        30.. => 6,
        _ => 7,
    }
}

/// For protocols whose fields are all text.
pub(super) fn field_text(value: Value<'_>) -> String {
    if value.is_error() { value.stack().into() } else { value.to_string() }
}

pub(super) fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut)
}

/// The system's words for a write that timed out are "Resource temporarily unavailable".
pub(super) fn name_timeout(error: io::Error) -> io::Error {
    match is_timeout(&error) {
        true => io::Error::new(io::ErrorKind::TimedOut, "the receiver takes no records"),
        false => error,
    }
}
