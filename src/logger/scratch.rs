//! The memory in which a thread makes its records. Reusing it is why a call allocates nothing.

use std::cell::Cell;

use crate::pipeline::Buffers;
use crate::process::fork;
use crate::{Record, sys};

/// How deep a `Display` that logs may go before its records are dropped.
const MAX_NESTING: u8 = 16;
/// A thread gives back memory beyond this, so one large record does not stay with it.
const KEPT_MEMORY: usize = 256 << 10;

pub(super) struct Scratch {
    pub record: Record,
    pub buffers: Buffers,
    pub ids: fastrand::Rng,
    forks: u32,
}

thread_local! {
    /// Taken out while in use, so a call from inside a call makes its own.
    static SCRATCH: Cell<Option<Box<Scratch>>> = const { Cell::new(None) };
    static NESTING: Cell<u8> = const { Cell::new(0) };
}

#[inline(always)]
pub(super) fn with_scratch(work: impl FnOnce(&mut Scratch)) {
    let nesting = NESTING.get();
    if nesting >= MAX_NESTING {
        return;
    }
    NESTING.set(nesting + 1);
    let kept = SCRATCH.try_with(Cell::take).ok().flatten().filter(|scratch| scratch.forks == fork::forks());
    let mut scratch = kept.unwrap_or_else(new_scratch);
    let is_sound = sys::contain(
        #[inline(always)]
        || work(&mut scratch),
    )
    .is_ok();
    if is_sound && scratch.record.capacity() + scratch.buffers.line.capacity() <= KEPT_MEMORY {
        let _ = SCRATCH.try_with(|slot| slot.set(Some(scratch)));
    }
    NESTING.set(nesting);
}

#[cold]
fn new_scratch() -> Box<Scratch> {
    Box::new(Scratch {
        record: Record::empty(),
        buffers: Buffers::default(),
        ids: fastrand::Rng::with_seed(sys::seed()),
        forks: fork::forks(),
    })
}

/// Returns true while this thread runs the destructors of its thread-locals.
pub(super) fn is_thread_ending() -> bool {
    SCRATCH.try_with(|_| ()).is_err()
}
