//! An output that has been checked and is not open yet.

use super::console::ConsoleSpec;
use super::file::FileSpec;
use super::network::NetworkSpec;
use super::queue::QueueSpec;
use super::sink::SharedSink;

/// Two equal specs would open the same thing, so a reload keeps the output that is open.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct OutputSpec {
    pub destination: DestinationSpec,
    pub queue: Option<QueueSpec>,
    /// Whether it is flushed when the process exits, panics or forks.
    pub uses_process_hooks: bool,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum DestinationSpec {
    Console(ConsoleSpec),
    File(Box<FileSpec>),
    Sink(SharedSink),
    Network(Box<NetworkSpec>),
}

impl OutputSpec {
    pub fn file(&self) -> Option<&FileSpec> {
        if let DestinationSpec::File(file) = &self.destination { Some(file) } else { None }
    }

    /// Returns true if a record can still be in memory after its call has returned.
    pub fn holds_records(&self) -> bool {
        self.queue.is_some()
            || !matches!(&self.destination, DestinationSpec::Console(console) if !console.is_buffered)
    }
}
