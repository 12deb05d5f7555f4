//! The time zone rules that are built into the program. `build.rs` has compressed them.

use std::io::Read;

use flate2::bufread::DeflateDecoder;

// `NAMES` has the zones' names with spaces between. `ZONES` has an entry
// for each name: its block, and the start and end of its rules in that block once it is inflated. `BLOCK_OFFSETS` says
// where each block starts in `BLOCKS`.
include!(concat!(env!("OUT_DIR"), "/zones.rs"));
static BLOCKS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/zones.deflate"));

pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
    NAMES.split(' ')
}

/// A zone of the bundle.
#[derive(Clone, Copy)]
pub(super) struct BundledZone {
    /// In its usual case.
    pub name: &'static str,
    index: usize,
}

impl BundledZone {
    /// Finds a name in any case.
    pub fn find(name: &str) -> Option<Self> {
        names()
            .enumerate()
            .find(|(_, own)| own.eq_ignore_ascii_case(name))
            .map(|(index, name)| Self { name, index })
    }

    /// Its rules, in the TZif format.
    pub fn rules(self) -> Option<Vec<u8>> {
        let [block, start, end] = ZONES[self.index].map(usize::from);
        let mut inflated = vec![0; end];
        DeflateDecoder::new(&BLOCKS[BLOCK_OFFSETS[block]..]).read_exact(&mut inflated).ok()?;
        Some(inflated.split_off(start))
    }
}
