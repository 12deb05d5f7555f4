//! The names of levels that are not built in.
//!
//! They are never freed, so that `Level` can be `Copy` and fit in a register. The fixed size of the table bounds that leak.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{LazyLock, OnceLock};

pub(crate) const SLOTS: usize = 8192;
/// Names that come from data fill at most half of the table, so that a config's levels always fit.
pub(super) const SLOTS_FOR_INVENTED: usize = SLOTS / 2;

/// As a static array it would add 200 kB to every program.
static NAMES: LazyLock<Vec<OnceLock<Box<str>>>> = LazyLock::new(|| vec![OnceLock::new(); SLOTS]);
static USED: AtomicUsize = AtomicUsize::new(0);

/// Empty for a slot that is not in use.
pub(crate) fn get(slot: usize) -> &'static str {
    NAMES.get(slot).and_then(OnceLock::get).map_or("", |name| name)
}

/// Finds the name, in any case. A new one is added only while fewer than `most` slots are in use.
pub(super) fn slot_of(name: &str, most: usize) -> Option<usize> {
    let first = name.bytes().fold(0usize, |hash, byte| (hash + usize::from(byte | 0x20)) * 0x9E37 % 65_521);
    for slot in (first..first + SLOTS).map(|slot| slot % SLOTS) {
        if NAMES[slot].get().is_none() && USED.load(Relaxed) >= most {
            return None;
        }
        let known = NAMES[slot].get_or_init(|| {
            USED.fetch_add(1, Relaxed);
            name.to_ascii_lowercase().into()
        });
        if known.eq_ignore_ascii_case(name) {
            return Some(slot);
        }
    }
    None
}
