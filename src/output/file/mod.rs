//! Rotating log files, which several processes may share.

mod claims;
mod compress;
mod folder_name;
mod housekeeper;
mod journal;
#[cfg(feature = "read")]
mod leftovers;
mod link;
mod lock;
mod name;
mod next_part;
mod note;
mod part;
mod per_field;
mod replay;
mod retention;
mod run;
mod spec;
mod writer;

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) use self::folder_name::{FIELD_TOKEN, FolderTemplate};
use self::housekeeper::Housekeeper;
use self::per_field::PerFieldFiles;

pub(crate) use self::journal::Owner;
#[cfg(feature = "read")]
pub(crate) use self::leftovers::{Leftovers, Unwritten};
pub(crate) use self::name::{NameSpec, Naming};
pub(crate) use self::replay::Ring;
pub(crate) use self::run::Run;
pub(crate) use self::spec::{FileSpec, Retention};
pub(crate) use self::writer::DeadRing;
use self::writer::Writer;
use super::buffer::{Buffer, Buffering};
use super::destination::Destination;
use super::losses::LossReporter;
use crate::Record;
use crate::process::{self, PerProcess};

/// `dead_rings` gets the rings of replay that killed runs have left in the folder.
pub(crate) fn open(
    mut spec: FileSpec,
    losses: Arc<LossReporter>,
    dead_rings: &mut Vec<DeadRing>,
) -> Arc<dyn Destination> {
    match spec.folders.take() {
        Some(template) => Arc::new(PerFieldFiles::open(spec, template, losses)),
        None => Arc::new(Files::open(spec, losses, dead_rings)),
    }
}

struct Files {
    state: PerProcess<SharedWriter>,
    spec: Arc<FileSpec>,
    losses: Arc<LossReporter>,
}

struct SharedWriter {
    buffer: Arc<Buffer<Writer>>,
    housekeeper: Housekeeper,
}

impl Files {
    /// Recovers journals and applies retention. The log file itself is opened by the first record.
    fn open(mut spec: FileSpec, losses: Arc<LossReporter>, dead_rings: &mut Vec<DeadRing>) -> Self {
        // A forked child may well end in `_exit` or `exec`, and nothing would write out its buffer.
        if process::in_forked_child() {
            spec.buffering = Buffering::None;
        }
        let spec = Arc::new(spec);
        let housekeeper = Housekeeper::default();
        let mut writer = Writer::new(Arc::clone(&spec), Arc::clone(&losses), housekeeper.clone());
        dead_rings.extend(writer.start());
        let buffer = Buffer::new(writer, spec.buffering);
        Self { state: PerProcess::new(SharedWriter { buffer, housekeeper }), spec, losses }
    }

    /// A forked child leaves its parent's buffer alone, and writes each record at once.
    #[inline]
    fn state(&self) -> &SharedWriter {
        self.state.get_or(|| {
            let housekeeper = Housekeeper::default();
            let writer = Writer::new(Arc::clone(&self.spec), Arc::clone(&self.losses), housekeeper.clone());
            SharedWriter { housekeeper, buffer: Buffer::new(writer, Buffering::None) }
        })
    }
}

impl Destination for Files {
    fn write(&self, record: &Record, line: &str) {
        self.state().buffer.write_record(record.level, self.spec.stamp(record.time), line.as_bytes());
    }

    fn flush(&self, timeout: Duration) -> io::Result<()> {
        self.state().buffer.flush(timeout)
    }

    fn finish(&self) {
        self.state().buffer.finish(Writer::finish);
    }

    fn wait_until_idle(&self, deadline: Instant) {
        self.state().housekeeper.wait_until(deadline);
    }
}

impl Drop for Files {
    fn drop(&mut self) {
        self.state().housekeeper.stop();
    }
}
