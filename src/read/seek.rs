//! Finding where the last records of a large file start, so that `--tail` need not read all of it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use super::block::Block;
use super::lines::without_line_end;
use super::parser::RecordParser;

/// A smaller file is read whole in a few milliseconds.
const SMALLEST_FOR_SEARCH: u64 = 8 << 20;
const CHUNK_SIZE: u64 = 128 << 10;

/// Returns the whole records that start in this range, and the offset of the first.
fn records_in(mut file: &File, start: u64, end: u64, parser: &mut RecordParser) -> Option<(u64, Vec<u8>)> {
    let mut bytes = Vec::with_capacity((end - start) as usize);
    file.seek(SeekFrom::Start(start)).and_then(|_| file.take(end - start).read_to_end(&mut bytes)).ok()?;
    bytes.truncate(memchr::memrchr(b'\n', &bytes)? + 1);
    // The first line may be incomplete, and the second is needed to tell whether the third starts a record.
    let mut starts = memchr::memchr_iter(b'\n', &bytes).skip(1).map(|at| at + 1);
    let starts_record = |at: &usize| {
        let line = bytes[*at..].split_inclusive(|byte| *byte == b'\n').next().unwrap_or_default();
        parser.may_cut_between(&bytes[..*at], without_line_end(line))
    };
    let first = if start == 0 { 0 } else { starts.find(starts_record)? };
    Some((start + first as u64, bytes.split_off(first)))
}

/// Goes back from the end until `is_enough` has seen enough, and returns where it has come to. It gives up, and returns 0, after
/// an eighth of a large file, since reading forward uses every core.
pub(crate) fn start_of_tail(
    file: &File,
    size: u64,
    parser: &mut RecordParser,
    mut is_enough: impl FnMut(&mut RecordParser, &Block) -> bool,
) -> u64 {
    let (mut start, limit) = (size, size.saturating_sub((size / 8).max(SMALLEST_FOR_SEARCH)));
    while start > limit {
        let Some((offset, bytes)) = records_in(file, start.saturating_sub(CHUNK_SIZE), start, parser)
            .filter(|(offset, _)| *offset < start)
        else {
            break;
        };
        start = offset;
        if is_enough(parser, &Block::of(bytes)) {
            return start;
        }
    }
    0
}
