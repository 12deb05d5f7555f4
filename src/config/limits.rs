//! The bounds that keep the time and memory for any config small.

pub(super) const MAX_SIZE: usize = 1 << 20;
pub(super) const MAX_NESTING: usize = 32;
/// `logtune check` resolves the whole config once for each.
pub(super) const MAX_PROFILES: usize = 256;
/// The size of the files times the number of their profiles.
#[cfg(feature = "cli")]
pub(crate) const MAX_CHECKED_BYTES: usize = 8 << 20;
/// After so many, the files are given up: each costs a search for the nearest word.
pub(super) const MAX_PROBLEMS: usize = 100;
/// Not counting `console` and `file`.
pub(super) const MAX_OUTPUTS: usize = 256;
/// Each output has a copy of the settings that it inherits. This bounds the memory of all those copies.
pub(super) const MAX_COPIED_BYTES: usize = 64 << 20;
