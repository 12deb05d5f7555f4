//! A file output that gives each value of a field its own folder.
//!
//! All folders share one buffer and one thread. A line's stamp holds its folder's number below its time.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::folder_name::FolderTemplate;
use super::housekeeper::Housekeeper;
use super::spec::FileSpec;
use super::writer::Writer;
use crate::Record;
use crate::output::buffer::{Buffer, Buffering, PageWriter};
use crate::output::destination::Destination;
use crate::output::losses::LossReporter;
use crate::output::page::Page;
use crate::process::{self, PerProcess, notice};
use crate::sys::{Mutex, lock};

const MAX_VALUES: usize = 10_000;
/// With the lock file and the files that are being listed or compressed, at most 64 descriptors are open.
const MAX_OPEN_LOGS: usize = 58;
const NUMBER_BITS: u32 = 14;
/// The folders `_` and `_other` come first, and do not count as values.
const SPECIAL_FOLDERS: usize = 2;
const OTHER: usize = 1;

pub(crate) struct PerFieldFiles {
    state: PerProcess<OpenFolders>,
    spec: FileSpec,
    template: FolderTemplate,
    losses: Arc<LossReporter>,
}

struct OpenFolders {
    buffer: Arc<Buffer<Writers>>,
    folders: Arc<Mutex<Folders>>,
    housekeeper: Housekeeper,
}

/// The folders in use, each with a number.
#[derive(Default)]
struct Folders {
    numbers: BTreeMap<String, usize>,
    names: Vec<String>,
    has_overflowed: bool,
}

impl Folders {
    fn number_of(&mut self, name: String) -> usize {
        match self.numbers.get(&name) {
            Some(number) => *number,
            None if self.names.len() == SPECIAL_FOLDERS + MAX_VALUES => OTHER,
            None => {
                self.numbers.insert(name.clone(), self.names.len());
                self.names.push(name);
                self.names.len() - 1
            }
        }
    }
}

impl PerFieldFiles {
    pub fn open(spec: FileSpec, template: FolderTemplate, losses: Arc<LossReporter>) -> Self {
        let state = OpenFolders::new(&spec, &template, &losses);
        Self { state: PerProcess::new(state), spec, template, losses }
    }

    fn state(&self) -> &OpenFolders {
        self.state.get_or(|| OpenFolders::new(&self.spec, &self.template, &self.losses))
    }
}

impl OpenFolders {
    fn new(spec: &FileSpec, template: &FolderTemplate, losses: &Arc<LossReporter>) -> Self {
        let mut folders = Folders::default();
        // Counting the folders of earlier runs keeps the limit across restarts.
        let existing = template.existing_folders(&spec.directory, SPECIAL_FOLDERS + MAX_VALUES);
        for name in template.special_folders().into_iter().chain(existing) {
            folders.number_of(name);
        }
        // A journal belongs to one folder, so writing at once is what keeps records through a kill here.
        let is_buffered = spec.buffering == Buffering::Memory && !process::in_forked_child();
        let (folders, housekeeper) = (Arc::new(Mutex::new(folders)), Housekeeper::default());
        let mut writers = Writers {
            spec: spec.clone(),
            losses: Arc::clone(losses),
            folders: Arc::clone(&folders),
            housekeeper: housekeeper.clone(),
            open: Vec::new(),
            swept_period: String::new(),
        };
        writers.sweep();
        let buffer = Buffer::new(writers, if is_buffered { Buffering::Memory } else { Buffering::None });
        Self { buffer, folders, housekeeper }
    }
}

impl Destination for PerFieldFiles {
    fn write(&self, record: &Record, line: &str) {
        let (state, name) = (self.state(), self.template.folder_of(record));
        let mut folders = lock(&state.folders);
        let number = folders.number_of(name);
        let is_first_overflow = number == OTHER && !std::mem::replace(&mut folders.has_overflowed, true);
        drop(folders);
        if is_first_overflow {
            notice(format_args!(
                "{} has {MAX_VALUES} folders, so further values share `_other`",
                self.spec.directory.display()
            ));
        }
        let stamp = self.spec.stamp(record.time) << NUMBER_BITS | number as i64;
        state.buffer.write_record(record.level, stamp, line.as_bytes());
    }

    fn flush(&self, timeout: Duration) -> io::Result<()> {
        self.state().buffer.flush(timeout)
    }

    fn finish(&self) {
        self.state().buffer.finish(|writers| writers.open.iter_mut().for_each(|(_, writer)| writer.finish()));
    }

    fn wait_until_idle(&self, deadline: Instant) {
        self.state().housekeeper.wait_until(deadline);
    }
}

impl Drop for PerFieldFiles {
    fn drop(&mut self) {
        self.state().housekeeper.stop();
    }
}

struct Writers {
    spec: FileSpec,
    losses: Arc<LossReporter>,
    folders: Arc<Mutex<Folders>>,
    housekeeper: Housekeeper,
    /// Each with its folder's number. The one used last is at the end.
    open: Vec<(usize, Writer)>,
    /// The stem of file names at the last sweep.
    swept_period: String,
}

impl Writers {
    fn new_writer(&self, number: usize) -> Writer {
        let directory = self.spec.directory.join(lock(&self.folders).names[number].trim_end_matches('/'));
        Writer::new(
            Arc::new(FileSpec { directory, ..self.spec.clone() }),
            Arc::clone(&self.losses),
            self.housekeeper.clone(),
        )
    }

    /// Runs retention in every folder once a period, since a folder that gets no records would keep its files for ever.
    fn sweep(&mut self) {
        if !self.spec.cleans_up() {
            return;
        }
        let period = self.spec.present_stem();
        if std::mem::replace(&mut self.swept_period, period) != self.swept_period {
            // A file that is open is neither compressed nor removed.
            self.open.drain(..).for_each(|(_, mut writer)| writer.finish());
            let count = lock(&self.folders).names.len();
            (0..count).for_each(|number| drop(self.new_writer(number).start()));
        }
    }

    fn write_to(&mut self, number: usize, page: &mut Page) {
        let known =
            self.open.iter().rposition(|(own, _)| *own == number).map(|index| self.open.remove(index).1);
        if self.open.len() == MAX_OPEN_LOGS {
            self.open.remove(0).1.finish();
        }
        let mut writer = known.unwrap_or_else(|| self.new_writer(number));
        writer.write_pending(page);
        self.open.push((number, writer));
    }
}

impl PageWriter for Writers {
    fn write_pending(&mut self, page: &mut Page) {
        let number_of = |line: usize| (page.stamp(line) & ((1 << NUMBER_BITS) - 1)) as usize;
        let mut lines: Vec<_> = page.pending().map(|line| (number_of(line), line)).collect();
        lines.sort_unstable();
        for run in lines.chunk_by(|a, b| a.0 == b.0) {
            let lines =
                run.iter().map(|&(_, line)| (page.stamp(line) >> NUMBER_BITS, page.text(line..line + 1)));
            self.write_to(run[0].0, &mut Page::of_lines(lines));
        }
        self.sweep();
    }

    fn is_flushed(&self) -> bool {
        self.open.iter().all(|(_, writer)| writer.is_flushed())
    }

    fn flush(&mut self) -> io::Result<()> {
        // The writer that was used last comes first, so the count of lost records goes to a folder that works.
        self.open.iter_mut().rev().map(|(_, writer)| writer.flush()).fold(Ok(()), Result::and)
    }
}
