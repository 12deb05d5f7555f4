//! A console that collects lines in a buffer.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use super::direct::Console;
use crate::output::buffer::{Buffer, Buffering, PageWriter};
use crate::output::destination::Destination;
use crate::output::page::Page;
use crate::sys::Stream;
use crate::{Level, Record, process};

/// A write to a pipe of up to this many bytes is atomic on Linux, so other writers cannot split its lines.
const PIPE_BUF: u64 = 4096;

impl PageWriter for Console {
    fn write_pending(&mut self, page: &mut Page) {
        // Single lines come from threads that log during the exit, and must not keep it waiting.
        let (is_backlog, mut has_failed) = (page.pending().len() > 1, false);
        while let Some(first) = page.pending().next() {
            let stamp = page.stamp(first);
            let lines = page.run(first, PIPE_BUF, |other| other == stamp);
            let stream = if stamp == Stream::Stdout as i64 { Stream::Stdout } else { Stream::Stderr };
            if let (written, Err(error)) = self.send(stream, page.text(lines.clone())) {
                let lost = lines.clone().filter(|&index| page.span(first..index + 1).len() > written);
                self.losses.fail(&error, lost.count() as u64);
                has_failed = true;
            }
            page.set_done(lines.end);
            if is_backlog {
                process::shutdown::note_progress();
            }
        }
        if !has_failed {
            let _ = self.report_losses(false);
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.report_losses(true)
    }
}

pub(super) struct BufferedConsole {
    buffer: Arc<Buffer<Console>>,
    /// Used in a forked child, which must not touch its copy of the parent's buffer.
    direct: Console,
}

impl BufferedConsole {
    pub fn new(direct: Console) -> Self {
        Self { buffer: Buffer::new(direct.clone(), Buffering::Memory), direct }
    }
}

impl Destination for BufferedConsole {
    fn write(&self, record: &Record, line: &str) {
        if process::in_forked_child() {
            return self.direct.write(record, line);
        }
        let stream = self.direct.spec.streams.of(record.level);
        self.buffer.write(stream as i64, line.as_bytes(), record.level.reaches(Level::ERROR));
    }

    fn flush(&self, _: Duration) -> io::Result<()> {
        if process::in_forked_child() { self.direct.report_losses(true) } else { self.buffer.flush_here() }
    }

    fn finish(&self) {
        if !process::in_forked_child() {
            self.buffer.finish(|_| ());
        }
    }
}
