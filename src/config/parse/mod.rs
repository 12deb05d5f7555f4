//! The third form of a value: each setting is parsed, once, into the type that `Config` holds.

pub(super) mod filters;
mod formats;
pub(crate) mod leaf;
pub(super) mod masking;
mod parser;
mod rules;
mod tables;
mod types;

pub(super) use formats::read_formats;
pub(crate) use masking::MaskList;
pub(crate) use parser::Registered;
pub(super) use parser::{Parser, Precheck, ReadKey};
pub(crate) use rules::RuleTable;
pub(super) use tables::{read_palette, read_renames};
pub(crate) use types::{Choice, FormatName, Formats, Parsed, Replay, Spans, Styles, Table};
