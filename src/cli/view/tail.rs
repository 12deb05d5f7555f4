//! Keeping the last matches for `--tail`, with the lines around them, in bounded memory.

use std::collections::VecDeque;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, Write};

use crate::sys;

const SEGMENT_SIZE: usize = 4 << 20;
/// Older segments wait in temporary files.
const SEGMENTS_IN_MEMORY: usize = 6;

/// Each entry is one of these two, its text, and [`END`], a byte that UTF-8 never has.
const MATCH: u8 = 1;
const CONTEXT: u8 = 0;
const END: u8 = 0xff;

pub(super) struct Tail {
    wanted: usize,
    /// The matches in all segments.
    matches: usize,
    segments: VecDeque<Segment>,
}

#[derive(Default)]
struct Segment {
    matches: usize,
    /// Empty once the entries are in `file`.
    entries: Vec<u8>,
    file: Option<File>,
}

impl Tail {
    pub fn new(wanted: usize) -> Self {
        Self { wanted, matches: 0, segments: VecDeque::new() }
    }

    pub fn push(&mut self, text: &str, is_match: bool) {
        if self.segments.back().is_none_or(|last| last.entries.len() >= SEGMENT_SIZE) {
            self.start_segment();
        }
        let Some(last) = self.segments.back_mut() else { return };
        last.entries.push(if is_match { MATCH } else { CONTEXT });
        last.entries.extend(text.as_bytes());
        last.entries.push(END);
        last.matches += usize::from(is_match);
        self.matches += usize::from(is_match);
    }

    fn start_segment(&mut self) {
        // One match more than is wanted stays, and with it the lines before the first wanted one.
        while let Some(first) =
            self.segments.front().filter(|first| self.matches - first.matches > self.wanted)
        {
            self.matches -= first.matches;
            self.segments.pop_front();
        }
        if let Some(old) =
            self.segments.iter_mut().rev().nth(SEGMENTS_IN_MEMORY - 1).filter(|old| old.file.is_none())
        {
            // Without a temporary file the entries stay in memory.
            old.file = temporary_file().and_then(|mut file| file.write_all(&old.entries).map(|()| file)).ok();
            if old.file.is_some() {
                old.entries = Vec::new();
            }
        }
        self.segments.push_back(Segment::default());
    }

    /// Prints the wanted matches, and at most `lines_before` lines before the first.
    pub fn print(self, lines_before: usize, mut print: impl FnMut(&str) -> io::Result<()>) -> io::Result<()> {
        let mut unwanted = self.matches.saturating_sub(self.wanted);
        // `None` from the first wanted match on.
        let (mut before, mut out) = (Some(VecDeque::new()), String::new());
        for Segment { mut entries, file, .. } in self.segments {
            if let Some(mut file) = file {
                file.rewind().and_then(|()| file.read_to_end(&mut entries))?;
            }
            for (kind, text) in entries.split(|byte| *byte == END).filter_map(<[u8]>::split_first) {
                let text = str::from_utf8(text).map_err(io::Error::other)?;
                match (&mut before, *kind) {
                    (Some(before), CONTEXT) => {
                        before.push_back(text.to_owned());
                        before.drain(..before.len().saturating_sub(lines_before));
                    }
                    (Some(before), _) if unwanted > 0 => {
                        before.clear();
                        unwanted -= 1;
                    }
                    _ => {
                        out.extend(before.take().into_iter().flatten());
                        out.push_str(text);
                    }
                }
            }
            print(&out)?;
            out.clear();
        }
        Ok(())
    }
}

/// Only this user can read it, and it has no name, so it goes with the process.
fn temporary_file() -> io::Result<File> {
    let path = std::env::temp_dir().join(format!("logtune-tail-{:x}", sys::seed()));
    let file = sys::create_file(OpenOptions::new().read(true).write(true), &path, Some(0o600))?;
    fs::remove_file(path).map(|()| file)
}
