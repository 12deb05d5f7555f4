//! What a queue feeds.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use crate::Record;
use crate::format::Caches;
use crate::output::destination::{Destination, FormattedRecord};
use crate::process::deadlines::FLUSH_TIMEOUT;
use crate::select::Redactor;

/// Delivers a queue's records. A transport is made and used only on the queue's worker thread.
pub(crate) trait Transport {
    /// Delivers the records. `entries` holds exactly one record unless `takes_batches` returns true.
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
    /// The worker retries the batch, and waits at least `retry_after` first.
    Transient { error: io::Error, retry_after: Option<Duration> },
    /// A retry would not help. `lost` is how many records of the batch were not delivered.
    Permanent { error: io::Error, lost: usize },
    /// The receiver may take the records in smaller batches.
    #[cfg_attr(not(feature = "otlp"), allow(dead_code))]
    TooLarge(io::Error),
}

impl Failure {
    pub fn into_error(self) -> io::Error {
        let (Self::Transient { error, .. } | Self::Permanent { error, .. } | Self::TooLarge(error)) = self;
        error
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Transient { error, retry_after: None }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct QueueSpec {
    /// How many bytes of memory the queued records may hold.
    pub capacity: usize,
    pub drops_when_full: bool,
    /// The worker of a file output never waits for another queue, so a sink may wait for it.
    pub feeds_files: bool,
    /// How long a normal exit waits at most while records are being delivered. Only a network output has such a limit.
    pub longest_drain: Option<Duration>,
}

/// When the worker looks for records.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pace {
    /// The first record wakes it. A sink's worker needs that: the caller who wakes it also passes on the application's signal
    /// mask, which a process that the sink spawns must inherit.
    Prompt,
    /// It looks between short naps, for as long as records keep coming, so that no caller has to wake it.
    Napping,
    /// The first record wakes it, and it then waits this long for a batch to fill.
    #[cfg_attr(not(feature = "otlp"), allow(dead_code))]
    Lingering(Duration),
}

/// Replaces the text with the record's line.
pub(crate) type WriteLine = dyn Fn(&Record, &mut Caches, &mut String) + Send + Sync;

/// How the worker makes a line of a packed record.
pub(crate) struct LateFormat {
    pub write: Box<WriteLine>,
    /// The size in bytes at which the values of a deferred call are cut.
    pub max_value_size: usize,
    /// Masks the record of a deferred call. All other records are masked before they are queued.
    pub redactor: Redactor,
}

/// Makes the transport, on the queue's thread.
pub(crate) type Connect = Box<dyn Fn() -> Box<dyn Transport> + Send + Sync>;

pub(super) struct Options {
    pub size: QueueSpec,
    /// True for a network transport. It has no `Destination` to report its losses, so the queue's worker does that.
    pub is_remote: bool,
    pub pace: Pace,
    pub connect: Connect,
}

/// Adapts a local destination, such as a file, the console or a sink, so that a queue can feed it.
pub(super) struct Local(pub Arc<dyn Destination>);

impl Transport for Local {
    fn deliver(&mut self, entries: &[FormattedRecord]) -> Result<(), Failure> {
        for entry in entries.iter() {
            self.0.write(&entry.record, &entry.line);
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush(FLUSH_TIMEOUT)
    }

    fn finish(&mut self) {
        self.0.finish();
    }
}
