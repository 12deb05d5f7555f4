//! Masking text that leaves the process outside any record: notices, and the message of a panic.

use std::sync::{Arc, LazyLock, Weak};

use arc_swap::ArcSwap;

/// Replaces the secrets in a text, and returns true if there were any.
pub(crate) type Mask = dyn Fn(&mut String) -> bool + Send + Sync;

static MASKS: LazyLock<ArcSwap<Vec<Weak<Mask>>>> = LazyLock::new(ArcSwap::default);

/// The mask applies for as long as it exists.
pub(crate) fn register(mask: &Arc<Mask>) {
    MASKS.rcu(|known| {
        let living = known.iter().filter(|known| known.strong_count() > 0);
        living.cloned().chain([Arc::downgrade(mask)]).collect::<Vec<_>>()
    });
}

/// Applies the masks of all running loggers.
pub(super) fn mask(text: &mut String) {
    for mask in MASKS.load().iter().filter_map(Weak::upgrade) {
        mask(text);
    }
}
