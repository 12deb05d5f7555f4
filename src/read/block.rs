//! A run of whole lines, which one thread can parse by itself.

#[derive(Default)]
pub(crate) struct Block {
    /// Each line ends in a line feed, unless the block is a piece.
    pub(super) bytes: Vec<u8>,
    /// Where each run of lines from one file ends, and that file.
    pub(super) runs: Vec<(usize, u64)>,
    /// Set if the block is one piece of a line that is too long to hold. True for the last piece.
    pub(super) piece: Option<bool>,
    /// How many bytes were read from the inputs for it, before decompression.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub stored_size: u64,
    /// True if records may also be in another file.
    pub may_repeat: bool,
    /// True if the next read may have to wait, so that what this block gives should be shown now.
    pub is_followed_by_pause: bool,
}

impl Block {
    #[cfg(feature = "cli")]
    pub(super) fn of(bytes: Vec<u8>) -> Self {
        Self { runs: vec![(bytes.len(), 0)], bytes, ..Self::default() }
    }

    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.runs.clear();
        self.piece = None;
        self.is_followed_by_pause = false;
    }

    /// Gives the bytes that were added last to this file.
    pub(super) fn end_run(&mut self, file: u64) {
        self.runs.pop_if(|(_, last)| *last == file);
        self.runs.push((self.bytes.len(), file));
    }

    /// Returns true if blocks like this should not be parsed side by side: they are too large, or depend on each other.
    #[cfg(feature = "cli")]
    pub fn is_unwieldy(&self) -> bool {
        self.piece.is_some() || self.bytes.len() > 1 << 20
    }
}

/// Returns true for a further line of a text record, such as a stack frame or a field.
pub(super) fn is_continuation(line: &[u8]) -> bool {
    matches!(line, [b' ', b' ', ..] | [b'\t' | b'}' | b']', ..])
}

/// The last line of `lines`, which end in a line feed.
pub(super) fn last_line(lines: &[u8]) -> &[u8] {
    let lines = lines.strip_suffix(b"\n").unwrap_or(lines);
    &lines[memchr::memrchr(b'\n', lines).map_or(0, |at| at + 1)..]
}
