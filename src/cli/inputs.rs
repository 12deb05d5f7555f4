//! The part that `view` and `stats` share: reading the chosen files and streams, block by block.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::arguments::Selection;
use super::context::Failure;
use super::progress::Progress;
use super::selector::{Hidden, Selected, Selector};
use super::survey::Survey;
use crate::config::Config;
use crate::config::environment::Environment;
use crate::process::notice;
use crate::read::block::Block;
use crate::read::parser::{Origin, RecordParser};
use crate::read::scan::{self, Scan};
use crate::read::seek;
use crate::{Record, pipeline, sys};

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// While following, the count of hidden lines is repeated at most this often.
const HIDDEN_INTERVAL: Duration = Duration::from_secs(60);

pub(super) trait BlockSink {
    /// It may leave another block, whose memory is then used again.
    fn take(&mut self, block: &mut Block, progress: &mut Progress) -> io::Result<()>;

    /// All that the inputs have for now has been taken. Returns what the filters have hidden and seen so far.
    fn end_pass(&mut self, progress: &mut Progress) -> io::Result<(Hidden, &Survey)>;
}

/// What is said on stderr after the output.
#[must_use]
#[derive(Default)]
pub(super) struct Remarks {
    notices: Vec<String>,
    /// A message for each input that could not be read to its end. They fail the command.
    pub unreadable: Vec<String>,
}

impl Remarks {
    pub fn report(mut self) -> Result<(), Failure> {
        let last = self.unreadable.pop();
        self.notices.into_iter().chain(self.unreadable).for_each(notice);
        last.map_or(Ok(()), |message| Err(Failure::Input(message)))
    }
}

/// The last so many matches, and this many lines before them.
#[derive(Clone, Copy)]
pub(super) struct Tail {
    pub matches: usize,
    pub lines_before: usize,
}

pub(super) struct Inputs<'a> {
    config: &'a Config,
    /// Says why records may show twice.
    overlap: Option<String>,
    streams: Vec<PathBuf>,
    files: Vec<PathBuf>,
    follows: bool,
    counter: Selector<Counter>,
}

#[derive(Default)]
struct Counter {
    matches: usize,
    lines: usize,
    counts_lines: bool,
}

impl Selected for Counter {
    fn wants_all(&self) -> bool {
        self.counts_lines
    }

    fn record(&mut self, _: &mut Record, _: Origin<'_>, is_match: bool) {
        self.lines += 1;
        self.matches += usize::from(is_match);
    }

    fn text(&mut self, _: Origin<'_>, _: bool, is_match: bool) {
        self.lines += 1;
        self.matches += usize::from(is_match);
    }
}

fn is_stdin(path: &std::path::Path) -> bool {
    path.as_os_str() == "-"
}

impl<'a> Inputs<'a> {
    pub fn new(
        selection: &Selection,
        follow: bool,
        config: &'a Config,
        environment: &Environment,
    ) -> Result<Self, Failure> {
        let counter = Selector::new(selection, config, Counter::default()).map_err(Failure::Usage)?;

        let paths = if selection.paths.is_empty() {
            log_directories(config, environment, follow)?
        } else {
            selection.paths.clone()
        };
        let overlap = super::overlap::describe(config, environment, &paths);
        let (streams, files): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|path| is_stdin(path) || scan::is_stream(path));
        if follow && !files.is_empty() && !streams.is_empty() {
            return Err(Failure::Usage("--follow takes files and folders, or a pipe, not both".into()));
        }
        Ok(Self { overlap, config, follows: follow && streams.is_empty(), streams, files, counter })
    }

    /// Returns true if more may come at any time.
    pub fn is_live(&self) -> bool {
        self.follows || !self.streams.is_empty()
    }

    pub fn read(
        mut self,
        tail: Option<Tail>,
        mut progress: Progress,
        sink: &mut dyn BlockSink,
    ) -> io::Result<Remarks> {
        let (mut scan, mut parser, files) =
            (Scan::new(self.config, self.follows), None, std::mem::take(&mut self.files));
        let mut has_skipped = false;
        let mut find_start = |file: &File, size, count: usize| {
            // Where several files are merged, any line of one decides the order of the others.
            let tail = tail.filter(|tail| count == 1 || tail.matches == 0);
            let start = tail.map_or(0, |tail| self.start_of_tail(file, size, tail, &mut parser));
            has_skipped |= start > 0;
            start
        };
        let size = scan.look_at(&files, tail.map(|_| &mut find_start as _));
        progress.expect(size.unwrap_or(0));
        if self.follows {
            scan.failures.0.drain(..).for_each(|error| notice(format_args!("{error}; waiting for it")));
            self.overlap.into_iter().for_each(notice);
            return follow(&files, scan, &mut progress, sink).map(|()| Remarks::default());
        }
        if size.is_none() && scan.failures.0.is_empty() {
            for folder in &files {
                notice(Failure::about(folder, "no log files in it"));
            }
        }
        for path in self.streams {
            let stdin = is_stdin(&path).then(|| Box::new(io::stdin()) as _);
            scan.add_stream(path, stdin);
        }
        let (hidden, survey) = read_pass(&mut scan, &mut progress, sink)?;
        let missing = survey.describe().into_iter().filter(|_| !has_skipped);
        Ok(Remarks {
            notices: self.overlap.into_iter().chain(hidden.describe()).chain(missing).collect(),
            unreadable: scan.failures.0.iter().map(ToString::to_string).collect(),
        })
    }

    fn start_of_tail(
        &mut self,
        file: &File,
        size: u64,
        tail: Tail,
        parser: &mut Option<RecordParser>,
    ) -> u64 {
        self.counter.selected = Counter::default();
        seek::start_of_tail(
            file,
            size,
            parser.get_or_insert_with(|| RecordParser::new(self.config)),
            |parser, block| {
                if self.counter.selected.matches >= tail.matches && !self.counter.selected.counts_lines {
                    self.counter.selected.counts_lines = true;
                    self.counter.selected.lines = 0;
                }
                parser.parse(block, &mut self.counter);
                let Counter { matches, lines, counts_lines } = self.counter.selected;
                matches >= tail.matches
                    && (tail.lines_before == 0 || (counts_lines && lines >= tail.lines_before))
            },
        )
    }
}

fn read_pass<'s>(
    scan: &mut Scan<'_>,
    progress: &mut Progress,
    sink: &'s mut dyn BlockSink,
) -> io::Result<(Hidden, &'s Survey)> {
    let mut block = Block::default();
    while scan.fill(&mut block) {
        sink.take(&mut block, progress)?;
    }
    let seen = sink.end_pass(progress);
    progress.finish();
    seen
}

/// Ends only when the output fails, or when nobody reads it any more.
fn follow(
    paths: &[PathBuf],
    mut scan: Scan<'_>,
    progress: &mut Progress,
    sink: &mut dyn BlockSink,
) -> io::Result<()> {
    let (mut reported, mut next_report) = (Hidden::default(), Instant::now());
    loop {
        let (hidden, _) = read_pass(&mut scan, progress, sink)?;
        if hidden != reported && Instant::now() >= next_report {
            hidden.describe().for_each(notice);
            reported = hidden;
            next_report = Instant::now() + HIDDEN_INTERVAL;
        }
        scan.failures.0.drain(..).for_each(notice);
        if sys::is_stdout_closed() {
            return Ok(());
        }
        std::thread::sleep(POLL_INTERVAL);
        scan.look_at(paths, None);
        // A path that is missing was reported at the start.
        scan.failures.0.clear();
    }
}

fn log_directories(
    config: &Config,
    environment: &Environment,
    follow: bool,
) -> Result<Vec<PathBuf>, Failure> {
    let files = config.outputs().values().filter_map(|output| output.file());
    let mut directories: Vec<_> = files.map(|output| pipeline::directory(output, environment)).collect();
    if directories.is_empty() {
        directories.push(pipeline::directory(&config.file, environment));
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
