//! Lines from a source, in bounded memory.

use std::io::{self, BufRead};

use super::source::{BUFFER, Source};

#[derive(Default)]
pub(super) struct Line {
    bytes: Vec<u8>,
    pub starts_line: bool,
    pub ends_line: bool,
}

impl Line {
    pub fn is_whole(&self) -> bool {
        self.starts_line && self.ends_line
    }

    /// How much memory it holds.
    pub fn size(&self) -> usize {
        self.bytes.capacity()
    }

    /// How many bytes of the content it stands for.
    pub fn length(&self) -> u64 {
        self.bytes.len() as u64
    }

    pub fn text(&self) -> &[u8] {
        without_line_end(without_byte_order_mark(&self.bytes))
    }
}

/// Files that were joined may have such a mark at the start of any line.
pub(super) fn without_byte_order_mark(line: &[u8]) -> &[u8] {
    line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line)
}

pub(crate) fn without_line_end(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}

pub(super) struct Lines<'a> {
    source: Source<'a>,
    /// Where in the content the next line starts.
    pub offset: u64,
    longest: usize,
    is_within_line: bool,
}

impl<'a> Lines<'a> {
    /// A line of more than `longest` bytes is returned in several pieces.
    pub fn new(source: Source<'a>, offset: u64, longest: usize) -> Self {
        Self { source, offset, longest, is_within_line: false }
    }

    /// Moves all whole lines that are in the buffer to `out`.
    pub fn take_buffered(&mut self, out: &mut Vec<u8>) {
        let buffer = self.source.content.buffer();
        let length = memchr::memrchr(b'\n', buffer).map_or(0, |at| at + 1);
        out.extend_from_slice(&buffer[..length]);
        self.source.content.consume(length);
        self.offset += length as u64;
    }

    /// Returns how many bytes were read from the file or pipe since the last call.
    pub fn newly_read(&self) -> u64 {
        self.source.stored.take()
    }

    /// Reads the next line, and returns false at the end of the input. A last line without a line feed is returned only
    /// if `is_final` is true, since a writer may otherwise still be adding to it.
    pub fn next(&mut self, line: &mut Line, is_final: bool) -> io::Result<bool> {
        line.bytes.clear();
        line.bytes.shrink_to(BUFFER);
        // After the first piece of an overlong line, the rest is returned in small pieces.
        let longest = if self.is_within_line { BUFFER } else { self.longest };
        line.ends_line = loop {
            let buffer = self.source.content.fill_buf()?;
            let is_in_character = |byte: &u8| byte & 0xc0 == 0x80;
            match buffer.first() {
                None if is_final && (self.is_within_line || !line.bytes.is_empty()) => break true,
                None => return Ok(false),
                Some(next)
                    if line.bytes.len() >= longest
                        && (!is_in_character(next) || line.bytes.len() >= longest + 3) =>
                {
                    break false;
                }
                Some(_) => {}
            }
            let buffer = &buffer[..buffer.len().min(longest.saturating_sub(line.bytes.len()).max(1))];
            let end = memchr::memchr(b'\n', buffer);
            let taken = end.map_or(buffer.len(), |end| end + 1);
            line.bytes.extend_from_slice(&buffer[..taken]);
            self.source.content.consume(taken);
            if end.is_some() {
                break true;
            }
        };
        line.starts_line = !std::mem::replace(&mut self.is_within_line, !line.ends_line);
        self.offset += line.bytes.len() as u64;
        Ok(true)
    }
}
