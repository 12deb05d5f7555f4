//! A `Config` made ready to run. A pipeline is immutable, and is replaced as a whole when anything changes.

mod compile;
mod dead_runs;
mod extensions;
pub(crate) mod formatter;
mod losses;
mod network;
mod output;
mod own_records;
#[cfg(feature = "cli")]
mod probe;
mod running;
mod spans;
mod spec;
mod taps;

pub(crate) use compile::{Checked, Strictness, unusable_directory};
pub(crate) use extensions::{Extensions, Mode, Processor};
pub(crate) use output::Buffers;
#[cfg(feature = "cli")]
pub(crate) use probe::probe;
pub(crate) use running::{Pipeline, TAGGED_BIT};
pub(crate) use spans::SpanRole;
#[cfg(feature = "cli")]
pub(crate) use spec::directory;
