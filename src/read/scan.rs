//! Going through files and streams, and handing out their lines in blocks.

use std::collections::VecDeque;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::block::Block;
use super::catalog::Catalog;
use super::failures::Failures;
use super::lines::{Line, Lines};
use super::merge::Merge;
use super::parser::RecordParser;
use super::source::Source;
use super::{LARGEST_RECORD, listing};
use crate::config::{Config, OutputConfig};

/// A block ends at the first record after this many bytes. One that does not end, such as an endless stack trace, is cut too.
const BLOCK_SIZE: usize = 96 << 10;
const LARGEST_BLOCK: usize = 4 << 20;

/// Reads the files first, merged by time, and then each stream.
pub(crate) struct Scan<'a> {
    pub failures: Failures,
    parser: RecordParser,
    may_repeat: bool,
    longest_line: usize,
    is_following: bool,
    catalog: Catalog,
    /// The outputs' values of `file_name`.
    file_names: Vec<String>,
    merge: Merge,
    /// The streams that are still to be read, each with its name. If there is no reader, the name is a path to open.
    streams: VecDeque<(PathBuf, Option<Box<dyn Read + 'a>>)>,
    stream: Option<(PathBuf, Lines<'a>, Line)>,
    /// The start of the next block, which the last one had no room for.
    next: Block,
}

/// Given a plain file that has not been read yet, its size and the number of all files, this returns the offset at which to start.
pub(crate) type FindStart<'a> = dyn FnMut(&File, u64, usize) -> u64 + 'a;

/// Returns true for a pipe or a device, which can be read only once.
pub(crate) fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|kind| !kind.is_file() && !kind.is_dir())
}

impl<'a> Scan<'a> {
    pub fn new(config: &Config, is_following: bool) -> Self {
        let largest =
            config.outputs().values().map(OutputConfig::max_record_size).fold(LARGEST_RECORD, u64::max);
        Self {
            failures: Failures::default(),
            parser: RecordParser::new(config),
            may_repeat: is_following,
            longest_line: largest as usize + (1 << 20),
            is_following,
            catalog: Catalog::new(is_following),
            file_names: config
                .outputs()
                .values()
                .filter_map(|output| output.file()?.file_name())
                .map(String::from)
                .collect(),
            merge: Merge::default(),
            streams: VecDeque::new(),
            stream: None,
            next: Block::default(),
        }
    }

    /// Lists these files and folders, so that the next blocks have what is new in them.
    ///
    /// Returns roughly how many bytes there are to read, or `None` if there is no log file.
    pub fn look_at(&mut self, paths: &[PathBuf], find_start: Option<&mut FindStart<'_>>) -> Option<u64> {
        let listed = listing::list(paths, &self.file_names, &mut self.parser, &mut self.failures);
        let is_empty = listed.is_empty();
        let indices = self.catalog.files_with_new_lines(listed);
        if let Some(find_start) = find_start {
            for &index in &indices {
                self.catalog
                    .file_mut(index)
                    .skip_ahead(&mut |file, size| find_start(file, size, indices.len()));
            }
        }
        let files: Vec<_> = indices.iter().map(|&index| self.catalog.file(index)).collect();
        self.may_repeat |= files.len() > 1;
        self.merge =
            Merge::new(&indices, &self.catalog, &mut self.parser, !self.is_following, self.longest_line);
        (!is_empty).then(|| files.iter().map(|file| file.unread_size()).sum())
    }

    pub fn add_stream(&mut self, name: PathBuf, stream: Option<Box<dyn Read + 'a>>) {
        self.streams.push_back((name, stream));
    }

    /// Replaces the block with the next lines. Returns false when there are none left.
    pub fn fill(&mut self, block: &mut Block) -> bool {
        block.clear();
        std::mem::swap(block, &mut self.next);
        block.may_repeat = self.may_repeat;
        while block.piece.is_none()
            && !block.is_followed_by_pause
            && self.next.runs.is_empty()
            && self.add_line(block)
        {}
        block.stored_size = std::mem::take(&mut self.merge.newly_read)
            + self.stream.as_ref().map_or(0, |(_, lines, _)| lines.newly_read());
        !(block.runs.is_empty() && self.next.runs.is_empty())
    }

    /// Adds the next line to this block or to the next, and where it can, the lines after it that are in memory already.
    fn add_line(&mut self, block: &mut Block) -> bool {
        let failures = self.failures.0.len();
        if let Some((line, file)) = self.merge.next(&mut self.catalog, &mut self.parser, &mut self.failures) {
            // A failure ends the block, so that it can be reported between the right two lines.
            let block =
                add(line, file, self.failures.0.len() > failures, block, &mut self.next, &mut self.parser);
            if let Some(lines) =
                self.merge.only_file().filter(|_| block.piece.is_none() && block.bytes.len() < BLOCK_SIZE)
            {
                lines.take_buffered(&mut block.bytes);
                block.end_run(file);
            }
            return true;
        }
        // Opening a pipe and reading from it may wait, so what the files have given comes first.
        let Some((name, lines, line)) = &mut self.stream else {
            block.is_followed_by_pause = !(block.runs.is_empty() || self.streams.is_empty());
            return block.is_followed_by_pause || self.open_next_stream();
        };
        if self.failures.unless_failed(name, lines.next(line, true)) != Some(true) {
            self.stream = None;
            return true;
        }
        let block = add(line, 0, false, block, &mut self.next, &mut self.parser);
        if block.piece.is_none() {
            lines.take_buffered(&mut block.bytes);
            block.end_run(0);
        }
        block.is_followed_by_pause = true;
        true
    }

    fn open_next_stream(&mut self) -> bool {
        let Some((name, stream)) = self.streams.pop_front() else { return false };
        let stream = stream.map_or_else(|| File::open(&name).map(|file| Box::new(file) as _), Ok);
        let source = self.failures.unless_failed(&name, stream.and_then(Source::of_stream));
        self.stream = source.map(|source| (name, Lines::new(source, 0, self.longest_line), Line::default()));
        true
    }
}

/// Returns the block that has got the line.
#[inline]
fn add<'b>(
    line: &Line,
    file: u64,
    ends_block: bool,
    block: &'b mut Block,
    next: &'b mut Block,
    parser: &mut RecordParser,
) -> &'b mut Block {
    let size = block.bytes.len();
    let is_full =
        size >= LARGEST_BLOCK || (size >= BLOCK_SIZE && parser.may_cut_between(&block.bytes, line.text()));
    let block = if ends_block || is_full || (size > 0 && !line.is_whole()) { next } else { block };
    block.bytes.extend_from_slice(line.text());
    match line.is_whole() {
        true => block.bytes.push(b'\n'),
        false => block.piece = Some(line.ends_line),
    }
    block.end_run(file);
    block
}
