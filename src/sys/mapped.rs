//! Mapped files, for the journal.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicU32, Ordering};

use memmap2::{MmapMut, MmapOptions};

/// Maps a part of a journal that the caller has locked, and whose blocks are allocated.
pub(crate) fn map(file: &File, offset: u64, length: usize) -> io::Result<MmapMut> {
    // SAFETY: a mapping is sound only while nothing else changes the file, and no program can enforce that. The
    // caller's lock is advisory, so it keeps only other logtune processes away, and the journal's hidden name keeps it
    // out of shell globs. Another program that writes to the journal would garble buffered lines, and one that
    // truncates it causes SIGBUS. The manual says so, and this is why `journal` is not the default. Offsets that are
    // read from the mapping are bounds-checked, so garbled content cannot reach other memory.
    unsafe { MmapOptions::new().offset(offset).len(length).map_mut(file) }
}

/// Stores a little-endian word. If `place` is aligned, as it is in a mapped page's header, the store is atomic and
/// follows all earlier writes. A process that is killed then never leaves the word without the data that it describes.
#[inline]
pub(crate) fn store_word(place: &mut [u8; 4], word: u32) {
    let pointer = place.as_mut_ptr().cast::<u32>();
    if pointer.is_aligned() {
        // SAFETY: the pointer is aligned, and the exclusive borrow covers its four bytes.
        unsafe { AtomicU32::from_ptr(pointer) }.store(word.to_le(), Ordering::Release);
    } else {
        *place = word.to_le_bytes();
    }
}
