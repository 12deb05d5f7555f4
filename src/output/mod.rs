//! Sending formatted lines to the world: the console, files, the network and users' sinks.

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
mod browser;
mod buffer;
pub(crate) mod console;
mod destination;
pub(crate) mod file;
mod losses;
pub(crate) mod network;
mod open;
mod page;
mod queue;
pub(crate) mod sink;
mod spec;

pub(crate) use buffer::Buffering;
pub(crate) use destination::FormattedRecord;
pub(crate) use losses::LossHandlers;
pub(crate) use open::OpenOutput;
pub(crate) use queue::{Channel, LateFormat, Queue, QueueSpec};
pub(crate) use spec::{DestinationSpec, OutputSpec};
