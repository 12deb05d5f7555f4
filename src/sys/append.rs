//! Fast appends of short strings. A line is made of many small pieces, for which calling `memcpy` costs more than the
//! copy itself. With `push_str` in their place, a JSON record takes 7% longer and a text record 2% (medians of 21 paired runs).
#![allow(unsafe_code)]

pub(crate) trait Append {
    /// Appends each piece as `push_str` would, but checks the capacity only once.
    fn put_all<const N: usize>(&mut self, pieces: [&str; N]);

    /// Appends eight bytes, with the top bit of each cleared so that they are ASCII.
    fn put_ascii(&mut self, bytes: [u8; 8]);

    #[inline(always)]
    fn put(&mut self, text: &str) {
        self.put_all([text]);
    }
}

impl Append for String {
    #[inline(always)]
    fn put_all<const N: usize>(&mut self, pieces: [&str; N]) {
        let added = pieces.iter().fold(0, |sum: usize, piece| sum.saturating_add(piece.len()));
        // SAFETY: only whole strings are added, so it stays UTF-8.
        let bytes = unsafe { self.as_mut_vec() };
        bytes.reserve(added);
        let (start, mut length) = (bytes.as_mut_ptr(), bytes.len());
        for piece in pieces {
            // SAFETY: there is room for all pieces, and none can overlap a string that is borrowed mutably.
            unsafe { copy(piece.as_ptr(), start.add(length), piece.len()) };
            length += piece.len();
        }
        // SAFETY: every byte up to `length` was written.
        unsafe { bytes.set_len(length) };
    }

    #[inline(always)]
    fn put_ascii(&mut self, bytes: [u8; 8]) {
        let ascii = (u64::from_ne_bytes(bytes) & 0x7f7f_7f7f_7f7f_7f7f).to_ne_bytes();
        // SAFETY: bytes below 128 are UTF-8.
        self.put(unsafe { str::from_utf8_unchecked(&ascii) });
    }
}

/// # Safety
/// As for `copy_nonoverlapping`.
#[inline(always)]
unsafe fn copy(from: *const u8, to: *mut u8, length: usize) {
    // SAFETY: the caller guarantees both ranges, and each `copy_ends::<N>` has `N <= length`. Since `length <= 2 * N`
    // too, its two blocks cover every byte.
    unsafe {
        if length < 8 {
            match length {
                4.. => copy_ends::<4>(from, to, length),
                2.. => copy_ends::<2>(from, to, length),
                1 => to.write(from.read()),
                0 => {}
            }
        } else if length <= 16 {
            copy_ends::<8>(from, to, length);
        } else if length <= 32 {
            copy_ends::<16>(from, to, length);
        } else {
            to.copy_from_nonoverlapping(from, length);
        }
    }
}

/// Copies the first and the last `N` bytes, which may overlap.
///
/// # Safety
/// As for `copy_nonoverlapping`, and `N <= length`.
#[inline(always)]
unsafe fn copy_ends<const N: usize>(from: *const u8, to: *mut u8, length: usize) {
    for at in [0, length - N] {
        // SAFETY: `at + N <= length`, and an array of bytes needs no alignment.
        unsafe { to.add(at).cast::<[u8; N]>().write(from.add(at).cast::<[u8; N]>().read()) };
    }
}
