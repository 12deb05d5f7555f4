//! Turning a record into text. Nothing here writes it anywhere.

mod caches;
mod custom;
mod echo;
pub(crate) mod escape;
mod flat;
mod formatter;
mod inspect;
pub(crate) mod layout;
pub(crate) mod markup;
mod pattern;
mod priority;
#[cfg(feature = "read")]
pub(crate) mod read_back;
mod site_cache;
pub(crate) mod style;
mod table;
mod text;
mod width;

pub(crate) use caches::Caches;
pub(crate) use custom::{CustomFormat, FormatFn};
pub(crate) use flat::FlatFormat;
pub(crate) use formatter::{Encoder, Formatter};
pub(crate) use layout::OWN_KEYS;
pub(crate) use pattern::{Pattern, Token};
pub(crate) use text::{TextFormat, TextOptions};
#[cfg(feature = "cli")]
pub(crate) use width::width;
