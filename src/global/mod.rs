//! The global logger, which the macros use, and the functions that start it.

mod clipboard;
mod init;
mod instance;
pub mod test;

pub use clipboard::copy;
pub use init::{flush, init, logger, start};
pub(crate) use instance::GLOBAL;
