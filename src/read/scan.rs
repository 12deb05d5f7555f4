//! Going through files and streams line by line, and handing each line to a consumer.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::catalog::Catalog;
use super::deduplicate::Deduplicator;
use super::dialects::Decoder;
use super::failures::Failures;
use super::lines::{Line, Lines};
use super::listing;
use super::merge::Merge;
use super::source::Source;
use crate::{Config, Record};

/// The default of `max_record_size`. Lines up to this size are read whole even if the config sets a lower limit, since
/// the files may have been written with another config.
const LARGEST_RECORD: u64 = 16 << 20;

/// Takes the lines of a scan. An error that it returns ends the scan.
pub(crate) trait Consumer {
    /// Returns true if the line can be dropped without decoding it.
    fn prefilter_drops(&mut self, _line: &[u8]) -> bool {
        false
    }

    /// Returns true if the record should be passed to [`record`](Self::record). Duplicates are dropped afterwards.
    fn wants(&mut self, _record: &Record) -> bool {
        true
    }

    fn record(&mut self, record: &mut Record, line: &str) -> io::Result<()>;

    /// Gets a line that is not a record, or one piece of a line that is too long to hold.
    fn text(&mut self, text: &str, ends_line: bool) -> io::Result<()>;

    /// Reports that this many more bytes have been read from the input, before decompression.
    fn advance(&mut self, _bytes: u64) -> io::Result<()> {
        Ok(())
    }

    /// Called when the next read from a stream may block, so that the consumer can flush its output.
    fn idle(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Reads the files first, merged by time, and then each stream.
pub(crate) struct Scan<'a> {
    pub failures: Failures,
    decoder: Decoder,
    deduplicator: Option<Deduplicator>,
    longest_line: usize,
    is_following: bool,
    catalog: Catalog,
    /// The outputs' values of `file_name`.
    file_names: Vec<String>,
    merge: Merge,
    /// The streams that are still to be read, each with its name. If there is no reader, the name is a path to open.
    streams: VecDeque<(PathBuf, Option<Box<dyn Read + 'a>>)>,
    stream: Option<(PathBuf, Lines<'a>, Line)>,
}

/// Returns true for a pipe or a device, which can be read only once.
pub(crate) fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|kind| !kind.is_file() && !kind.is_dir())
}

impl<'a> Scan<'a> {
    pub fn new(config: &Config, is_following: bool) -> Self {
        let largest = config.outputs().values().map(Config::max_record_size).fold(LARGEST_RECORD, u64::max);
        Self {
            failures: Failures::default(),
            decoder: Decoder::new(config),
            deduplicator: is_following.then(Deduplicator::default),
            longest_line: largest as usize + (1 << 20),
            is_following,
            catalog: Catalog::new(is_following),
            file_names: config.outputs().values().filter_map(Config::file_name).map(String::from).collect(),
            merge: Merge::default(),
            streams: VecDeque::new(),
            stream: None,
        }
    }

    /// Lists these files and folders, so that the next steps read what is new in them.
    ///
    /// Returns roughly how many bytes there are to read, or `None` if there is no log file.
    pub fn look_at(&mut self, paths: &[PathBuf]) -> Option<u64> {
        let listed = listing::list(paths, &self.file_names, &mut self.failures);
        let is_empty = listed.is_empty();
        let indices = self.catalog.files_with_new_lines(listed);
        let files: Vec<_> = indices.iter().map(|&index| self.catalog.file(index)).collect();
        if files.iter().any(|file| file.series != files[0].series) {
            self.deduplicator.get_or_insert_default();
        }
        self.merge =
            Merge::new(&indices, &self.catalog, &mut self.decoder, !self.is_following, self.longest_line);
        (!is_empty).then(|| files.iter().map(|file| file.unread_size()).sum())
    }

    pub fn add_stream(&mut self, name: PathBuf, stream: Option<Box<dyn Read + 'a>>) {
        self.streams.push_back((name, stream));
    }

    /// Handles one line. Returns false when there is none left.
    #[inline]
    pub fn step(&mut self, consumer: &mut impl Consumer) -> io::Result<bool> {
        consumer.advance(std::mem::take(&mut self.merge.newly_read))?;
        if let Some((line, series)) =
            self.merge.next(&mut self.catalog, &mut self.decoder, &mut self.failures)
        {
            return take(line, series, &mut self.decoder, &mut self.deduplicator, consumer).map(|()| true);
        }
        let Some((name, lines, line)) = &mut self.stream else { return Ok(self.open_next_stream()) };
        if self.failures.unless_failed(name, lines.next(line, true)) != Some(true) {
            self.stream = None;
            return Ok(true);
        }
        consumer.advance(lines.newly_read())?;
        take(line, 0, &mut self.decoder, &mut self.deduplicator, consumer)?;
        if lines.would_wait() {
            consumer.idle()?;
        }
        Ok(true)
    }

    fn open_next_stream(&mut self) -> bool {
        let Some((name, stream)) = self.streams.pop_front() else { return false };
        let stream = stream.map_or_else(|| File::open(&name).map(|file| Box::new(file) as _), Ok);
        let source = self.failures.unless_failed(&name, stream.and_then(Source::of_stream));
        self.stream = source.map(|source| (name, Lines::new(source, 0, self.longest_line), Line::default()));
        true
    }
}

#[inline]
fn take(
    line: &Line,
    series: u64,
    decoder: &mut Decoder,
    deduplicator: &mut Option<Deduplicator>,
    consumer: &mut impl Consumer,
) -> io::Result<()> {
    let bytes = line.text();
    if line.is_whole() && consumer.prefilter_drops(bytes) {
        return Ok(());
    }
    // `from_utf8_lossy` is slow even for valid text.
    let text = str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Into::into);
    let Some(record) = line.is_whole().then(|| decoder.decode(&text)).flatten() else {
        return consumer.text(&text, line.ends_line);
    };
    if !consumer.wants(record)
        || deduplicator.as_mut().is_some_and(|seen| seen.is_duplicate(record, &text, series))
    {
        return Ok(());
    }
    consumer.record(record, &text)
}
