//! Sinks: destinations that the application supplies.

use std::io::{self, Write};
use std::sync::{Arc, TryLockError};
use std::time::Duration;

use super::destination::Destination;
use super::losses::LossReporter;
use crate::process::callback::{self, Callback};
use crate::process::{self, shutdown};
use crate::sys::Mutex;
use crate::{Record, sys};

/// A destination for records. Closures implement this trait, and [`writer`] makes a sink from an [`io::Write`].
///
/// An error or a panic in a sink does not reach the caller. It is reported once on stderr, the other outputs keep
/// working, and the sink later gets a record that says how many records it lost. A sink runs on the caller's thread
/// unless its output has a `queue`. Records that a sink logs itself go to the console and the files, not to sinks.
///
/// ```
/// use logtune::{Logger, Record, warn};
///
/// let (sender, receiver) = std::sync::mpsc::channel();
/// let logger = Logger::builder()
///     .no_config_file()
///     .disable_file(true)
///     .sink("alerts", move |record: &Record, _line: &str| drop(sender.send(record.message().to_owned())))
///     .build()?;
/// warn!(logger: logger, "disk is {}% full", 93);
/// assert_eq!(receiver.recv().unwrap(), "disk is 93% full");
/// # Ok::<(), logtune::Error>(())
/// ```
pub trait Sink: Send + Sync + 'static {
    /// Takes one record. `line` is that record in the output's format, and ends in a line feed.
    ///
    /// # Errors
    /// An error counts the record as lost.
    fn write(&self, record: &Record, line: &str) -> io::Result<()>;

    /// Runs for [`Logger::flush`](crate::Logger::flush), when the sink is removed, and when the process ends.
    ///
    /// # Errors
    /// `Logger::flush` returns the error.
    fn flush(&self) -> io::Result<()> {
        Ok(())
    }
}

/// What a closure that is a [`Sink`] may return: `()` or `io::Result<()>`.
pub trait SinkResult: sealed::IntoResult {}

impl<T: sealed::IntoResult> SinkResult for T {}

mod sealed {
    pub trait IntoResult {
        fn into_result(self) -> std::io::Result<()>;
    }

    impl IntoResult for () {
        fn into_result(self) -> std::io::Result<()> {
            Ok(())
        }
    }

    impl IntoResult for std::io::Result<()> {
        fn into_result(self) -> Self {
            self
        }
    }
}

impl<F: Fn(&Record, &str) -> R + Send + Sync + 'static, R: SinkResult> Sink for F {
    fn write(&self, record: &Record, line: &str) -> io::Result<()> {
        self(record, line).into_result()
    }
}

/// A sink that writes each line to `writer`, and flushes it with the logger.
///
/// ```
/// let builder = logtune::Logger::builder().sink("pipe", logtune::sink::writer(std::io::sink()));
/// ```
pub fn writer(writer: impl Write + Send + 'static) -> impl Sink {
    WriterSink(Mutex::new(Lines { writer, is_torn: false }))
}

struct WriterSink<W>(Mutex<Lines<W>>);

struct Lines<W> {
    writer: W,
    /// A failed write left part of a line behind.
    is_torn: bool,
}

impl<W: Write> Write for Lines<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.writer.write(bytes)?;
        self.is_torn = if written == 0 { self.is_torn } else { written < bytes.len() };
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl<W> WriterSink<W> {
    fn with(&self, work: impl FnOnce(&mut Lines<W>) -> io::Result<()>) -> io::Result<()> {
        if !process::in_forked_child() {
            return work(&mut sys::lock(&self.0));
        }
        // In a forked child, the lock may be held by a thread that no longer exists. So try for about 10 ms, and never
        // block.
        for _ in 0..100 {
            match self.0.try_lock() {
                Ok(mut lines) => return work(&mut lines),
                Err(TryLockError::Poisoned(lines)) => return work(&mut lines.into_inner()),
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_micros(100)),
            }
        }
        Err(io::Error::other("the writer was in use when the process forked"))
    }
}

impl<W: Write + Send + 'static> Sink for WriterSink<W> {
    fn write(&self, _: &Record, line: &str) -> io::Result<()> {
        self.with(|lines| {
            if lines.is_torn {
                lines.write_all(b"\n")?;
            }
            lines.write_all(line.as_bytes())
        })
    }

    fn flush(&self) -> io::Result<()> {
        self.with(Lines::flush)
    }
}

/// A registered sink. Two values are equal if they point to the same sink.
#[derive(Clone)]
pub(crate) struct SharedSink(pub Arc<dyn Sink>);

impl PartialEq for SharedSink {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for SharedSink {}

fn run_sink(work: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    callback::run(Callback::SINK, work)
        .unwrap_or_else(|panic| Err(io::Error::other(format!("the sink {panic}"))))
}

pub(super) struct SinkDestination {
    pub sink: SharedSink,
    pub losses: Arc<LossReporter>,
}

impl SinkDestination {
    fn send(&self, record: &Record, line: &str) -> io::Result<()> {
        run_sink(|| {
            self.sink.0.write(record, line)?;
            if shutdown::has_begun() { self.sink.0.flush() } else { Ok(()) }
        })
    }
}

impl Destination for SinkDestination {
    fn write(&self, record: &Record, line: &str) {
        self.losses.account(self.send(record, line), |note, _| self.send(&note.record, &note.line));
    }

    fn flush(&self, _: Duration) -> io::Result<()> {
        let stated = self.losses.report_losses(true, |note, _| self.send(&note.record, &note.line));
        stated.and(run_sink(|| self.sink.0.flush()))
    }
}
