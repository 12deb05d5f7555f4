//! Styles: what users write, and the SGR codes that terminals read.

mod color;
mod css;
mod depth;

mod parse;
mod sgr;

pub(crate) use depth::ColorDepth;
pub(crate) use parse::Palette;
pub(crate) use sgr::leading_sgr;

pub(crate) use crate::record::style::Style;

pub(crate) const RESET: &str = "\x1b[0m";
