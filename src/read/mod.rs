//! Reading log files back, as the command `logtune view` does.
//!
//! This module needs the cargo feature `read`. Start with [`Reader`].

mod catalog;
mod deduplicate;
pub(crate) mod dialects;
mod failures;
pub(crate) mod lines;
mod listing;
mod merge;
mod reader;
pub(crate) mod scan;
mod source;

pub use reader::Reader;
