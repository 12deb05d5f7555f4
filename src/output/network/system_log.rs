//! What syslog and journald have in common.

use std::io;

use crate::Value;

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
