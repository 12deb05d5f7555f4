//! Unbuffered writes to standard output and standard error.

use std::io::{self, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use arc_swap::ArcSwapOption;

use crate::output::destination::{Destination, copy_error};
use crate::output::losses::LossReporter;
use crate::process::PerProcess;
use crate::process::callback::{self, Callback};
use crate::sys::{self, Mutex, Stream};
use crate::{Level, Record, process};

/// Set when a console with `ignores_closed_pipe` gets a broken pipe, so that the command `logtune` can stop.
pub(crate) static HAS_MET_CLOSED_PIPE: AtomicBool = AtomicBool::new(false);

/// Runs around each write, to keep a progress bar out of the way.
pub(crate) type Hook = Box<dyn Fn(&mut dyn FnMut()) + Send + Sync>;
pub(crate) type HookSlot = Arc<ArcSwapOption<Hook>>;

/// The stream that a console writes to. `None` sends `warn` and above to stderr, and the rest to stdout.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Streams(pub Option<Stream>);

impl Streams {
    #[inline]
    pub fn of(self, level: Level) -> Stream {
        self.0.unwrap_or(if level.reaches(Level::WARN) { Stream::Stderr } else { Stream::Stdout })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ConsoleSpec {
    pub streams: Streams,
    pub route: Route,
    pub is_buffered: bool,
    /// True for the command `logtune`, which ends quietly when nobody reads its output any more.
    pub ignores_closed_pipe: bool,
}

#[derive(Clone)]
pub(super) struct Console {
    pub spec: ConsoleSpec,
    pub losses: Arc<LossReporter>,
    hook: HookSlot,
    /// The states of stdout and stderr.
    states: Arc<[StreamState; 2]>,
}

/// The outcome of the last write to a stream. `is_torn` means that a failed write left a partial line.
#[derive(Default)]
struct StreamState {
    has_failed: AtomicBool,
    error: ArcSwapOption<io::Error>,
    is_torn: AtomicBool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Route {
    /// Writes straight to the file descriptor. Taking std's lock could deadlock, since its holder may be waiting for this thread.
    /// `println!` writes each line at once, so the order between the two is kept.
    Descriptor,
    /// Writes with `print!`, whose output `cargo test` captures.
    Print,
}

impl Console {
    pub fn new(spec: ConsoleSpec, hook: HookSlot, losses: Arc<LossReporter>) -> Self {
        Self { spec, losses, hook, states: Arc::default() }
    }

    pub fn send(&self, stream: Stream, bytes: &[u8]) -> (usize, io::Result<()>) {
        let mut outcome = None;
        let mut write = || _ = outcome.get_or_insert_with(|| self.send_now(stream, bytes));
        if let Some(hook) = &*self.hook.load()
            && !process::in_forked_child()
            && !sys::is_last_thread()
            && !callback::is_inside(Callback::CONSOLE_HOOK)
        {
            let _ = callback::run(Callback::CONSOLE_HOOK, || hook(&mut write));
        }
        // Write here if there is no hook, or if the hook returned or panicked without calling `write`.
        match outcome.unwrap_or_else(|| self.send_now(stream, bytes)) {
            (_, Err(error)) if self.ignores(&error) => {
                HAS_MET_CLOSED_PIPE.store(true, Relaxed);
                (bytes.len(), Ok(()))
            }
            outcome => outcome,
        }
    }

    fn ignores(&self, error: &io::Error) -> bool {
        self.spec.ignores_closed_pipe && error.kind() == io::ErrorKind::BrokenPipe
    }

    /// Writes the bytes and records the outcome. If an earlier failure left a partial line, a line feed goes first.
    fn send_now(&self, stream: Stream, bytes: &[u8]) -> (usize, io::Result<()>) {
        let state = &self.states[stream as usize];
        let had_failed = state.has_failed.load(Relaxed);
        if had_failed
            && state.is_torn.swap(false, Relaxed)
            && let (0, Err(error)) = self.write_to(stream, b"\n")
        {
            state.is_torn.store(true, Relaxed);
            return (0, Err(error));
        }
        let (written, result) = self.write_to(stream, bytes);
        let failure = result.as_ref().err().filter(|error| !self.ignores(error));
        if let Some(error) = failure {
            state.error.store(Some(Arc::new(copy_error(error))));
            state.is_torn.fetch_or(bytes[..written].last().is_some_and(|last| *last != b'\n'), Relaxed);
        }
        if had_failed != failure.is_some() {
            state.has_failed.store(failure.is_some(), Relaxed);
        }
        (written, result)
    }

    /// Returns how many bytes were accepted, and any error.
    fn write_to(&self, stream: Stream, bytes: &[u8]) -> (usize, io::Result<()>) {
        // A pipe takes a long line in several writes, between which no other line may come.
        static TURNS: LazyLock<PerProcess<[Mutex<()>; 2]>> = LazyLock::new(PerProcess::default);
        let may_be_abandoned = process::in_forked_child() || sys::is_last_thread();
        match if may_be_abandoned { Route::Descriptor } else { self.spec.route } {
            Route::Descriptor => {
                let _turn = sys::lock(&TURNS.get()[stream as usize]);
                write_fully(&mut Descriptor(stream), bytes)
            }
            Route::Print => {
                let text = String::from_utf8_lossy(bytes);
                let printed =
                    sys::contain(
                        || if stream == Stream::Stdout { print!("{text}") } else { eprint!("{text}") },
                    );
                (bytes.len(), printed.map_err(io::Error::other))
            }
        }
    }

    #[inline]
    pub fn report_losses(&self, forced: bool) -> io::Result<()> {
        // The loss report is a warning, so a split console sends it to stderr. That would succeed while stdout is still
        // failing, so hold the report back until stdout works again.
        let stdout = &self.states[Stream::Stdout as usize];
        if self.spec.streams.0.is_none()
            && stdout.has_failed.load(Relaxed)
            && let Some(error) = &*stdout.error.load()
        {
            return Err(copy_error(error));
        }
        self.losses.report_losses(forced, |note, _| {
            let (written, result) = self.send(self.spec.streams.of(note.record.level), note.line.as_bytes());
            if written == note.line.len() { Ok(()) } else { result }
        })
    }
}

struct Descriptor(Stream);

impl Write for Descriptor {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        sys::write_unlocked(self.0, bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Like `write_all` and `flush`, but also returns how many bytes were written, and retries on `WouldBlock`, since
/// another program may have made the stream non-blocking.
pub(crate) fn write_fully(stream: &mut impl Write, bytes: &[u8]) -> (usize, io::Result<()>) {
    let mut written = 0;
    loop {
        let step = match &bytes[written..] {
            [] => stream.flush().map(|()| None),
            rest => stream.write(rest).map(Some),
        };
        match step {
            Ok(None) => return (written, Ok(())),
            Ok(Some(0)) => return (written, Err(io::ErrorKind::WriteZero.into())),
            Ok(Some(more)) => written += more,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                std::thread::sleep(Duration::from_millis(1))
            }
            Err(error) => return (written, Err(error)),
        }
    }
}

impl Destination for Console {
    fn write(&self, record: &Record, line: &str) {
        match self.send(self.spec.streams.of(record.level), line.as_bytes()) {
            (_, Ok(())) => drop(self.report_losses(false)),
            (written, Err(error)) => self.losses.fail(&error, (written < line.len()).into()),
        }
    }

    fn flush(&self, _: Duration) -> io::Result<()> {
        self.report_losses(true)
    }
}
