//! Every key, as a field of a struct that serde reads.
//!
//! The keys are in groups, by where they may stand: at the top level, in any output, or in outputs of one kind.

#[macro_use]
pub(crate) mod accessors;

pub(crate) mod common;
pub(crate) mod console;
pub(crate) mod deserializer;
pub(crate) mod file;
pub(crate) mod groups;
pub(crate) mod logger;
pub(crate) mod output;
pub(crate) mod parsed;
#[cfg(feature = "cli")]
pub(crate) mod schema;
pub(crate) mod tables;
pub(crate) mod values;
