//! The public way to read records.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use super::block::Block;
use super::deduplicate::{Deduplicator, Fingerprint};
use super::dialects::NO_TIME;
use super::parser::{Consumer, Origin, RecordParser};
use super::scan::{Scan, is_stream};
use crate::{Config, Record};

/// An iterator over the records of files, folders or any [`io::Read`].
///
/// It reads what `logtune view` reads: each of logtune's formats and the JSON or logfmt of many other loggers, plain or
/// compressed. Several files are merged by time, and a record that two outputs stored is given once.
/// Memory stays bounded, whatever the size of the input.
///
/// An input that cannot be read gives one `Err`, and the others are still read. Lines that are not records are skipped,
/// and [`skipped_lines`](Self::skipped_lines) counts them. A record that was stored with no time has
/// [`UNIX_EPOCH`].
///
/// ```
/// use logtune::Level;
/// use logtune::read::Reader;
///
/// let stored = r#"{"level":30,"time":1798113600000,"msg":"listening","port":8080}
/// Segmentation fault
/// {"level":50,"time":1798113601000,"msg":"no route"}"#;
///
/// let mut reader = Reader::new(stored.as_bytes());
/// let records = reader.by_ref().collect::<std::io::Result<Vec<_>>>()?;
/// assert_eq!(records[0].field("port").unwrap().as_u64(), Some(8080));
/// assert_eq!((records[1].level(), records[1].message()), (Level::ERROR, "no route"));
/// assert_eq!(reader.skipped_lines(), 1);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Reader<'a> {
    paths: Vec<PathBuf>,
    stream: Option<Box<dyn Read + 'a>>,
    config: Option<Config>,
    /// Started by the first call of `next`.
    scan: Option<(Scan<'a>, RecordParser, Block)>,
    found: Found,
    skipped_lines: u64,
}

#[derive(Default)]
struct Found {
    /// Each record of a block, and `None` for each of its other lines.
    entries: VecDeque<Option<Record>>,
    deduplicator: Option<Deduplicator>,
}

impl<'a> Reader<'a> {
    /// Reads a stream, such as stdin or a slice of bytes.
    pub fn new(stream: impl Read + 'a) -> Self {
        Self { stream: Some(Box::new(stream)), ..Self::of_paths(Vec::new()) }
    }

    /// Reads a file, or all log files in a folder and its subfolders.
    ///
    /// # Errors
    /// If there is nothing at that path.
    ///
    /// # Examples
    /// ```
    /// use logtune::read::Reader;
    ///
    /// let folder = tempfile::tempdir()?;
    /// let logger = logtune::Logger::builder().no_config_file().no_env().directory(folder.path()).build()?;
    /// logtune::info!(logger: logger, "paid"; cents = 250);
    /// logger.flush()?;
    ///
    /// let mut cents = 0;
    /// for record in Reader::open(folder.path())? {
    ///     cents += record?.field("cents").and_then(|value| value.as_u64()).unwrap_or(0);
    /// }
    /// assert_eq!(cents, 250);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::open_all([path])
    }

    /// Reads several files and folders, merged by the time of their records.
    ///
    /// # Errors
    /// If there is nothing at one of the paths.
    pub fn open_all(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> io::Result<Self> {
        let existing = |path: &Path| match path.metadata() {
            Ok(_) => Ok(path.to_owned()),
            Err(error) => Err(io::Error::new(error.kind(), format!("{}: {error}", path.display()))),
        };
        paths.into_iter().map(|path| existing(path.as_ref())).collect::<io::Result<_>>().map(Self::of_paths)
    }

    fn of_paths(paths: Vec<PathBuf>) -> Self {
        Self { paths, stream: None, config: None, scan: None, found: Found::default(), skipped_lines: 0 }
    }

    /// Reads with this config's levels, formats, patterns, time zone and redaction, in place of the defaults.
    ///
    /// Call it before the first record is read. [`Logger::config`](crate::Logger::config) gives a logger's config.
    #[must_use]
    pub fn config(self, config: &Config) -> Self {
        Self { config: Some(config.clone()), ..self }
    }

    /// How many of the lines so far were not records.
    pub fn skipped_lines(&self) -> u64 {
        self.skipped_lines
    }

    fn start(&mut self) -> (Scan<'a>, RecordParser, Block) {
        let config = self.config.take().unwrap_or_default();
        let mut scan = Scan::new(&config, false);
        let (streams, files): (Vec<_>, Vec<_>) = self.paths.drain(..).partition(|path| is_stream(path));
        scan.look_at(&files, None);
        for path in streams {
            scan.add_stream(path, None);
        }
        if let Some(stream) = self.stream.take() {
            scan.add_stream("the stream".into(), Some(stream));
        }
        (scan, RecordParser::new(&config), Block::default())
    }
}

impl Iterator for Reader<'_> {
    type Item = io::Result<Record>;

    fn next(&mut self) -> Option<io::Result<Record>> {
        if self.scan.is_none() {
            self.scan = Some(self.start());
        }
        let ((scan, parser, block), mut has_more) = (self.scan.as_mut()?, true);
        loop {
            match self.found.entries.pop_front() {
                Some(Some(record)) => return Some(Ok(record)),
                Some(None) => self.skipped_lines += 1,
                None if !has_more || !scan.failures.0.is_empty() => {
                    return scan.failures.0.pop_front().map(Err);
                }
                None => {
                    has_more = scan.fill(block);
                    if block.may_repeat {
                        self.found.deduplicator.get_or_insert_default();
                    }
                    parser.parse(block, &mut self.found);
                }
            }
        }
    }
}

impl Consumer for Found {
    fn record(&mut self, record: &mut Record, origin: Origin<'_>) {
        if let Some(seen) = &mut self.deduplicator
            && Fingerprint::of(record, origin).is_some_and(|fingerprint| seen.is_duplicate(fingerprint))
        {
            return;
        }
        record.context.inherited.encode();
        let mut record = record.clone();
        if record.time == NO_TIME {
            record.time = UNIX_EPOCH.into();
            record.context.awaits_time = true;
        }
        self.entries.push_back(Some(record));
    }

    fn text(&mut self, origin: Origin<'_>, ends_line: bool) {
        self.entries.extend((ends_line && !origin.content.trim().is_empty()).then_some(None));
    }
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("skipped_lines", &self.skipped_lines()).finish_non_exhaustive()
    }
}
