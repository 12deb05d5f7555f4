//! Writing to a file through a mapping, in a way that survives whatever another program does to that file.
//!
//! The process never reads the mapping, so overwriting the file cannot reach it. Truncating the file makes the next store raise
//! SIGBUS, and the handler then puts anonymous memory in the mapping's place.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::atomic::Ordering::{Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use memmap2::{MmapOptions, MmapRaw};

/// What the signal handler knows of one mapping. It is free while `start` is 0.
struct Slot {
    start: AtomicUsize,
    end: AtomicUsize,
    is_detached: AtomicBool,
}

static SLOTS: [Slot; 128] = [const {
    Slot { start: AtomicUsize::new(0), end: AtomicUsize::new(0), is_detached: AtomicBool::new(false) }
}; 128];

pub(crate) struct Mapping {
    map: MmapRaw,
    slot: &'static Slot,
}

impl Mapping {
    /// On Unix, a handler of SIGBUS that calls [`detach_at`] must be in place for as long as the mapping is written to.
    pub fn new(file: &File, offset: u64, length: usize) -> io::Result<Self> {
        let map = MmapOptions::new().offset(offset).len(length).map_raw(file)?;
        let start = map.as_ptr().addr();
        let slot = SLOTS.iter().find(|slot| slot.start.compare_exchange(0, start, SeqCst, SeqCst).is_ok());
        let slot = slot.ok_or_else(|| io::Error::other("too many files are mapped"))?;
        slot.is_detached.store(false, SeqCst);
        slot.end.store(start + length, SeqCst);
        Ok(Self { map, slot })
    }

    /// Returns true if stores no longer reach the file.
    pub fn is_detached(&self) -> bool {
        self.slot.is_detached.load(SeqCst)
    }

    #[inline]
    pub fn write(&mut self, at: usize, bytes: &[u8]) {
        if at.checked_add(bytes.len()).is_some_and(|end| end <= self.map.len()) {
            // SAFETY: the range is inside the mapping, to which no reference exists, so `bytes` cannot overlap it.
            unsafe { self.map.as_mut_ptr().add(at).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        }
    }

    /// Stores a little-endian word in one step and after all earlier writes. A process that is killed then never leaves the word
    /// without the data that it describes.
    #[inline]
    pub fn write_word(&mut self, at: usize, word: u32) {
        let pointer = self.map.as_mut_ptr().wrapping_add(at).cast::<u32>();
        if at < self.map.len().saturating_sub(3) && pointer.is_aligned() {
            // SAFETY: the pointer is aligned and inside the mapping, and the exclusive borrow keeps other threads away.
            unsafe { AtomicU32::from_ptr(pointer) }.store(word.to_le(), Release);
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        self.slot.end.store(0, SeqCst);
        self.slot.start.store(0, SeqCst);
    }
}

/// If the address is in a [`Mapping`], this replaces that with anonymous memory and returns true. Async-signal-safe.
#[cfg(unix)]
pub(super) fn detach_at(address: usize) -> bool {
    let range_of = |slot: &Slot| slot.start.load(SeqCst)..slot.end.load(SeqCst);
    let mut mapped = SLOTS.iter().map(|slot| (slot, range_of(slot)));
    let Some((slot, range)) = mapped.find(|(_, range)| range.start != 0 && range.contains(&address)) else {
        return false;
    };
    slot.is_detached.store(true, SeqCst);
    // SAFETY: the faulting thread is inside a method of this mapping, so it is alive. The mapping starts at the page that holds
    // its first byte, and nothing reads it, so its content may change.
    unsafe {
        let start = range.start - range.start % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let (access, kind) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON);
        libc::mmap(std::ptr::without_provenance_mut(start), range.end - start, access, kind, -1, 0)
            != libc::MAP_FAILED
    }
}
