//! Per-thread buffers for building records. They are reused, so a logging call normally allocates nothing.

use std::cell::Cell;

use crate::pipeline::Buffers;
use crate::process::fork;
use crate::{Record, sys};

/// The limit on nested logging calls, as when a `Display` impl itself logs. Deeper records are dropped.
const MAX_NESTING: u8 = 16;
/// Buffers that grow beyond this size are freed, so that one large record does not hold on to memory.
const KEPT_MEMORY: usize = 256 << 10;

pub(super) struct Scratch {
    pub record: Record,
    pub buffers: Buffers,
    pub ids: fastrand::Rng,
    forks: u32,
}

thread_local! {
    /// Taken out of the cell while in use, so a nested logging call allocates its own buffers.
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
