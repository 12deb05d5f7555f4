//! Reading log files back, as the command `logtune view` does.
//!
//! This module needs the cargo feature `read`. Start with [`Reader`].

pub(crate) mod block;
mod catalog;
pub(crate) mod deduplicate;
pub(crate) mod dialects;
mod envelope;
mod failures;
pub(crate) mod lines;
mod listing;
mod merge;
mod otlp;
pub(crate) mod parser;
mod reader;
pub(crate) mod scan;
#[cfg(feature = "cli")]
pub(crate) mod seek;
mod source;
mod stored;
mod unpack;

pub use reader::Reader;

/// The default of `max_record_size`. Lines up to this size are read whole even if the config sets a lower limit, since the
/// files may have been written with another config.
const LARGEST_RECORD: u64 = 16 << 20;
