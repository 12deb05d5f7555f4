//! What a queue feeds.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use crate::output::destination::{Destination, FormattedRecord};
use crate::process::deadlines::FLUSH_TIMEOUT;

/// It lives on the queue's thread.
pub(crate) trait Transport {
    /// Gets one entry at a time, unless it takes batches.
    fn deliver(&mut self, entries: &[FormattedRecord]) -> Result<(), Failure>;

    /// Tries to reach the receiver without sending a record, and says what it found out.
    #[cfg(feature = "cli")]
    fn probe(&mut self) -> io::Result<&'static str> {
        Ok("has no receiver")
    }

    fn takes_batches(&self) -> bool {
        false
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn finish(&mut self) {}
}

pub(crate) enum Failure {
    /// The entries are tried again, no sooner than the receiver asked.
    Transient { error: io::Error, retry_after: Option<Duration> },
    /// Trying again would not help.
    Permanent { error: io::Error, lost: usize },
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Transient { error, retry_after: None }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct QueueSpec {
    /// In bytes of memory.
    pub capacity: usize,
    pub drops_when_full: bool,
}

/// Makes the transport, on the queue's thread.
pub(crate) type Connect = Box<dyn Fn() -> Box<dyn Transport> + Send + Sync>;

pub(super) struct Options {
    pub size: QueueSpec,
    /// A network transport has no destination behind it that would report its losses, so the queue does.
    pub is_remote: bool,
    /// How long to wait for a batch to fill.
    pub linger: Duration,
    pub connect: Connect,
}

/// A destination of this machine behind a queue.
pub(super) struct Local(pub Arc<dyn Destination>);

impl Transport for Local {
    fn deliver(&mut self, entries: &[FormattedRecord]) -> Result<(), Failure> {
        entries.iter().for_each(|entry| self.0.write(&entry.record, &entry.line));
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush(FLUSH_TIMEOUT)
    }

    fn finish(&mut self) {
        self.0.finish();
    }
}
