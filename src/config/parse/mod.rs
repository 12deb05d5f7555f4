//! The third form of a value: each setting is parsed, once, into the type that `Config` holds.

mod filters;
pub(crate) mod leaf;
mod parser;
mod tables;
mod types;

pub(super) use filters::{FilterLayers, read_filters};
pub(crate) use parser::Registered;
pub(super) use parser::{Parser, Precheck, ReadKey};
pub(super) use tables::{read_palette, read_renames};
pub(crate) use types::{Choice, FormatName, Parsed, Replay, Styles, Table};
