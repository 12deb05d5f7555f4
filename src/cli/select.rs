//! The part that `view` and `stats` share: reading the chosen inputs, and passing on what the filters select.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use super::arguments::Selection;
use super::context::Failure;
use super::progress::Progress;
use super::query::Query;
use crate::config::source::Environment;
use crate::config::{Config, OutputKind};
use crate::process::notice;
use crate::read::scan::{self, Consumer, Scan};
use crate::{Record, pipeline, sys};

const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// The messages for the inputs that could not be read to their end. They fail the command, after its output.
#[must_use]
pub(super) struct Unreadable(Vec<String>);

impl Unreadable {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn report(mut self) -> Result<(), Failure> {
        let last = self.0.pop();
        self.0.into_iter().for_each(notice);
        last.map_or(Ok(()), |message| Err(Failure::Input(message)))
    }
}

pub(super) fn run(
    selection: Selection,
    follow: bool,
    config: &Config,
    environment: &Environment,
    output: &mut dyn Consumer,
) -> Result<Unreadable, Failure> {
    let query = Query::new(&selection, config).map_err(Failure::Usage)?;
    let mut selector = Selector { query, output, progress: Progress::new(), seen: Seen::default() };
    let paths = if selection.paths.is_empty() {
        log_directories(config, environment, follow)?
    } else {
        selection.paths
    };
    let is_stdin = |path: &PathBuf| path.as_os_str() == "-";
    let (streams, paths): (Vec<_>, Vec<_>) =
        paths.into_iter().partition(|path| is_stdin(path) || scan::is_stream(path));
    if follow && !paths.is_empty() {
        if !streams.is_empty() {
            return Err(Failure::Usage("--follow takes files and folders, or a pipe, not both".into()));
        }
        follow_files(&paths, Scan::new(config, true), &mut selector)?;
        return Ok(Unreadable(Vec::new()));
    }
    let mut scan = Scan::new(config, false);
    let size = scan.look_at(&paths);
    if size.is_none() && scan.failures.0.is_empty() {
        paths.iter().for_each(|folder| notice(Failure::about(folder, "no log files in it")));
    }
    for path in streams {
        let stdin = is_stdin(&path).then(|| Box::new(io::stdin()) as _);
        scan.add_stream(path, stdin);
    }
    selector.read_all(&mut scan, size)?;
    Ok(Unreadable(scan.failures.0.iter().map(ToString::to_string).collect()))
}

/// Ends only when the output fails, or when nobody reads it any more.
fn follow_files(paths: &[PathBuf], mut scan: Scan<'_>, selector: &mut Selector<'_>) -> io::Result<()> {
    let mut size = scan.look_at(paths);
    scan.failures.0.drain(..).for_each(|error| notice(format_args!("{error}; waiting for it")));
    loop {
        selector.read_all(&mut scan, size)?;
        scan.failures.0.drain(..).for_each(notice);
        if sys::is_stdout_closed() {
            return Ok(());
        }
        std::thread::sleep(POLL_INTERVAL);
        size = scan.look_at(paths);
        // A path that is missing was reported at the start.
        scan.failures.0.clear();
    }
}

fn log_directories(
    config: &Config,
    environment: &Environment,
    follow: bool,
) -> Result<Vec<PathBuf>, Failure> {
    let files = config.outputs().values().filter(|output| output.output_kind() == Some(OutputKind::File));
    let mut directories: Vec<_> = files.map(|output| pipeline::directory(output, environment)).collect();
    if directories.is_empty() {
        directories.push(pipeline::directory(config, environment));
    }
    directories.sort();
    directories.dedup();
    if !follow && !directories.iter().any(|directory| directory.is_dir()) {
        let hint = "the log directory is not there; name a file, a folder, or - for stdin";
        return Err(Failure::Input(Failure::about(&directories[0], hint)));
    }
    // An output that has had no record has no folder yet.
    directories.retain(|directory| follow || directory.is_dir());
    Ok(directories)
}

/// Applies the filters, and shows the progress.
struct Selector<'a> {
    query: Query,
    output: &'a mut dyn Consumer,
    progress: Progress,
    seen: Seen,
}

#[derive(Default)]
struct Seen {
    /// The output has had the first piece of a long line, and gets the rest too.
    is_within_line: bool,
    has_met_record: bool,
    has_hidden_text: bool,
}

impl Selector<'_> {
    fn read_all(&mut self, scan: &mut Scan<'_>, size: Option<u64>) -> io::Result<()> {
        self.progress.expect(size.unwrap_or(0));
        while scan.step(self)? {}
        self.progress.finish();
        self.output.idle()?;
        if self.seen.has_hidden_text && !std::mem::replace(&mut self.seen.has_met_record, true) {
            notice("no line is a JSON record, so none can pass the filters; --grep alone searches text");
        }
        Ok(())
    }
}

impl Consumer for Selector<'_> {
    #[inline]
    fn prefilter_drops(&mut self, line: &[u8]) -> bool {
        let is_dropped = self.query.rules_out(line);
        self.seen.has_met_record |= is_dropped;
        is_dropped
    }

    fn wants(&mut self, record: &Record) -> bool {
        self.seen.has_met_record = true;
        self.query.takes(record)
    }

    fn record(&mut self, record: &mut Record, line: &str) -> io::Result<()> {
        self.progress.make_way();
        self.output.record(record, line)
    }

    fn text(&mut self, text: &str, ends_line: bool) -> io::Result<()> {
        if self.query.needs_record() {
            self.seen.has_hidden_text = true;
        } else if self.seen.is_within_line || self.query.takes_text(text) {
            self.seen.is_within_line = !ends_line;
            self.progress.make_way();
            self.output.text(text, ends_line)?;
        }
        Ok(())
    }

    /// Flushing now and then lets a rare match show while the scan goes on.
    #[inline]
    fn advance(&mut self, bytes: u64) -> io::Result<()> {
        if self.progress.advance(bytes) && !self.seen.is_within_line {
            self.output.idle()?;
            self.progress.show();
        }
        Ok(())
    }

    fn idle(&mut self) -> io::Result<()> {
        self.output.idle()
    }
}
