//! The public way to read records.

use std::fmt;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use super::dialects::NO_TIME;
use super::scan::{Consumer, Scan, is_stream};
use crate::{Config, Record};

/// An iterator over the records of files, folders or any [`io::Read`].
///
/// It reads what `logtune view` reads: logtune's formats `echo` and `json`, and the JSON of pino, tracing-subscriber and
/// log4rs, plain or gzipped. Several files are merged by time, and a record that two outputs stored is given once.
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
    scan: Option<Scan<'a>>,
    found: Found,
}

#[derive(Default)]
struct Found {
    record: Option<Record>,
    skipped_lines: u64,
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
        Self { paths, stream: None, config: None, scan: None, found: Found::default() }
    }

    /// Reads with this config's `levels`, `rename`, `timezone` and `redact`, in place of the defaults.
    ///
    /// Call it before the first record is read. [`Logger::config`](crate::Logger::config) gives a logger's config.
    #[must_use]
    pub fn config(self, config: &Config) -> Self {
        Self { config: Some(config.clone()), ..self }
    }

    /// How many of the lines so far were not records.
    pub fn skipped_lines(&self) -> u64 {
        self.found.skipped_lines
    }

    fn start(&mut self) -> Scan<'a> {
        let mut scan = Scan::new(&self.config.take().unwrap_or_default(), false);
        let (streams, files): (Vec<_>, Vec<_>) = self.paths.drain(..).partition(|path| is_stream(path));
        scan.look_at(&files);
        streams.into_iter().for_each(|path| scan.add_stream(path, None));
        self.stream.take().into_iter().for_each(|stream| scan.add_stream("the stream".into(), Some(stream)));
        scan
    }
}

impl Iterator for Reader<'_> {
    type Item = io::Result<Record>;

    fn next(&mut self) -> Option<io::Result<Record>> {
        if self.scan.is_none() {
            self.scan = Some(self.start());
        }
        let (scan, mut has_more) = (self.scan.as_mut()?, true);
        loop {
            // One step can produce both a failure and a record. The failure happened first, so it is returned first.
            if let Some(item) =
                scan.failures.0.pop_front().map(Err).or_else(|| self.found.record.take().map(Ok))
            {
                return Some(item);
            }
            if !has_more {
                return None;
            }
            // `Found` never fails.
            has_more = scan.step(&mut self.found).unwrap_or(false);
        }
    }
}

impl Consumer for Found {
    fn record(&mut self, record: &mut Record, _: &str) -> io::Result<()> {
        record.context.inherited.encode();
        let record = self.record.insert(record.clone());
        if record.time == NO_TIME {
            (record.time, record.context.awaits_time) = (UNIX_EPOCH.into(), true);
        }
        Ok(())
    }

    fn text(&mut self, text: &str, ends_line: bool) -> io::Result<()> {
        self.skipped_lines += u64::from(ends_line && !text.trim().is_empty());
        Ok(())
    }
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("skipped_lines", &self.skipped_lines()).finish_non_exhaustive()
    }
}
