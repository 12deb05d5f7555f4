//! An open output: its destination, behind a queue if it has one.

use std::io;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::buffer::Buffering;
use super::console::{self, HookSlot};
use super::destination::Destination;
use super::file::{self, DeadRing, Ring};
use super::losses::LossReporter;
use super::queue::{Pace, Queue};
use super::sink::SinkDestination;
use super::spec::{DestinationSpec, OutputSpec};
use crate::process::PerProcess;
use crate::process::deadlines::{FATAL_FLUSH_TIMEOUT, FLUSH_TIMEOUT, PANIC_FLUSH_TIMEOUT};
use crate::process::pool::Bounded;
use crate::process::shutdown::{self, Participant};
use crate::sys::Mutex;
use crate::{process, sys};

/// Pipelines share it for as long as its spec stays the same. Dropping it is its last flush.
pub(crate) struct OpenOutput {
    pub spec: OutputSpec,
    pub destination: Arc<dyn Destination>,
    /// The queue that `destination` writes to. It also takes records that are not formatted yet.
    pub queue: Option<Arc<Queue>>,
    pub losses: Arc<LossReporter>,
    /// Holds the lines that `[replay]` keeps for a file output.
    pub ring: Option<Ring>,
    /// The rings that killed runs have left in its folder, until they are replayed.
    dead_rings: Mutex<Vec<DeadRing>>,
    panic_flush: PerProcess<Bounded>,
}

impl OpenOutput {
    pub fn open(name: &str, spec: OutputSpec, console_hook: &HookSlot) -> Arc<Self> {
        let losses = LossReporter::new(name);
        let (mut queue, mut dead_rings) = (None, Vec::new());
        let mut queued = |local: Arc<dyn Destination>, pace| match spec.queue {
            Some(size) => {
                Arc::clone(queue.insert(Queue::local(size, pace, local, &losses))) as Arc<dyn Destination>
            }
            None => local,
        };
        let destination = match spec.destination.clone() {
            #[cfg(all(target_family = "wasm", target_os = "unknown"))]
            DestinationSpec::Console(_) => Arc::new(super::browser::Browser),
            #[cfg_attr(all(target_family = "wasm", target_os = "unknown"), allow(unreachable_patterns))]
            DestinationSpec::Console(console) => {
                console::open(console, console_hook, &losses, |local| queued(local, Pace::Napping))
            }
            DestinationSpec::File(files) => {
                queued(file::open(*files, Arc::clone(&losses), &mut dead_rings), Pace::Napping)
            }
            DestinationSpec::Sink(sink) => {
                queued(Arc::new(SinkDestination { sink, losses: Arc::clone(&losses) }), Pace::Prompt)
            }
            DestinationSpec::Network(network) => {
                let (size, pace) = (spec.queue.unwrap_or_default(), network.pace());
                Arc::clone(queue.insert(Queue::remote(
                    size,
                    pace,
                    Box::new(move || network.connect()),
                    &losses,
                ))) as _
            }
        };
        let ring =
            spec.file().filter(|files| files.replay_records > 0 && files.folders.is_none()).map(Ring::new);
        let dead_rings = Mutex::new(dead_rings);
        let output = Arc::new(Self {
            spec,
            destination,
            queue,
            losses,
            ring,
            dead_rings,
            panic_flush: PerProcess::default(),
        });
        if output.needs_process_hooks() {
            process::register(Arc::downgrade(&output) as Weak<Self>);
        }
        output
    }

    pub fn take_dead_rings(&self) -> Vec<DeadRing> {
        std::mem::take(&mut sys::lock(&self.dead_rings))
    }

    pub fn needs_process_hooks(&self) -> bool {
        self.spec.uses_process_hooks && self.spec.holds_records()
    }

    /// A journal claims the signals by itself, and only once it exists.
    pub fn needs_signal_handlers(&self) -> bool {
        self.needs_process_hooks()
            && (self.queue.is_some()
                || self.spec.file().is_none_or(|files| files.buffering == Buffering::Memory))
    }

    /// Flushes for a caller who will see the result. That includes a failure which no caller has seen yet.
    pub fn flush_and_report(&self, timeout: Duration) -> io::Result<()> {
        let flushed = self.destination.flush(timeout);
        self.losses.take_unreported().map_or(flushed, Err)
    }
}

impl Participant for OpenOutput {
    fn flush(&self) {
        let _ = self.destination.flush(FLUSH_TIMEOUT);
    }

    fn finish(&self) {
        self.ring.iter().for_each(Ring::finish);
        // A sink or a connection could wait for ever for a thread that the exit has killed.
        let is_own_code =
            matches!(self.spec.destination, DestinationSpec::File(_) | DestinationSpec::Console(_));
        if sys::is_last_thread() && !is_own_code {
            return self.losses.give_up(self.destination.queued());
        }
        self.destination.finish();
        self.destination.wait_until_idle(Instant::now() + shutdown::time_left().unwrap_or_default());
    }

    /// A queue that drops is one for which no caller is to wait. If the process does end, it is flushed then.
    fn flush_for_panic(&self) {
        if !self.spec.queue.is_some_and(|queue| queue.drops_when_full) {
            let destination = Arc::clone(&self.destination);
            self.panic_flush
                .get()
                .run_unless_stalled(PANIC_FLUSH_TIMEOUT, move || destination.flush(FLUSH_TIMEOUT));
        }
    }

    /// Only files are flushed, since any other output could stall the fork.
    fn before_fork(&self) {
        if self.spec.file().is_some() {
            let _ = self.destination.flush(FATAL_FLUSH_TIMEOUT);
        }
    }
}

impl Drop for OpenOutput {
    fn drop(&mut self) {
        self.ring.iter().for_each(Ring::finish);
        if let Some(queue) = &self.queue {
            queue.seal();
        }
        self.destination.finish();
    }
}
