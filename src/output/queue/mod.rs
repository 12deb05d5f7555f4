//! A bounded queue that moves an output's formatting and writing to a worker thread, which retries a transport's transient
//! failures.
//!
//! Nearly all records travel through the [`ring`], packed into words. The rest wait beside it, under a lock.

mod channel;
mod reader;
mod ring;
mod state;
mod transport;
mod worker;

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use arc_swap::ArcSwapOption;
pub(crate) use channel::Channel;
use reader::{Next, Reader};
#[cfg(any(feature = "syslog", all(feature = "journald", target_os = "linux"), feature = "otlp"))]
pub(crate) use transport::Failure;
use transport::{Connect, Local, Options};
pub(crate) use transport::{LateFormat, Pace, QueueSpec, Transport};
use worker::Worker;

use super::destination::{Destination, FormattedRecord};
use super::losses::LossReporter;
use crate::Record;
use crate::process::deadlines::FLUSH_TIMEOUT;
use crate::process::{PerProcess, signals, threads};
use crate::sys::{self, lock, prefetch_for_write};

pub(crate) struct Queue {
    running: PerProcess<Running>,
    options: Arc<Options>,
    format: ArcSwapOption<LateFormat>,
    losses: Arc<LossReporter>,
    /// The destination that the queue feeds, unless it feeds the network.
    local: Option<Arc<dyn Destination>>,
}

struct Running {
    channel: Arc<Channel>,
    /// It changes only under the channel's lock.
    has_worker: AtomicBool,
}

impl Running {
    fn new(size: QueueSpec, losses: &Arc<LossReporter>) -> Self {
        Self { channel: Arc::new(Channel::new(size, Arc::clone(losses))), has_worker: AtomicBool::new(false) }
    }
}

impl Queue {
    pub fn local(
        size: QueueSpec,
        pace: Pace,
        destination: Arc<dyn Destination>,
        losses: &Arc<LossReporter>,
    ) -> Arc<Self> {
        let local = Some(Arc::clone(&destination));
        let connect: Connect = Box::new(move || Box::new(Local(Arc::clone(&destination))));
        Self::new(Options { size, is_remote: false, pace, connect }, local, losses)
    }

    pub fn remote(size: QueueSpec, pace: Pace, connect: Connect, losses: &Arc<LossReporter>) -> Arc<Self> {
        Self::new(Options { size, is_remote: true, pace, connect }, None, losses)
    }

    fn new(options: Options, local: Option<Arc<dyn Destination>>, losses: &Arc<LossReporter>) -> Arc<Self> {
        let running = PerProcess::new(Running::new(options.size, losses));
        Arc::new(Self {
            running,
            options: Arc::new(options),
            format: ArcSwapOption::empty(),
            losses: Arc::clone(losses),
            local,
        })
    }

    #[inline]
    fn running(&self) -> &Running {
        self.running.get_or(|| Running::new(self.options.size, &self.losses))
    }

    /// Returns the channel, and starts its worker if this is the first use.
    #[inline]
    pub fn channel(&self) -> io::Result<&Arc<Channel>> {
        let running = self.running();
        if !running.has_worker.load(Ordering::Relaxed) {
            self.start_worker(running)?;
        }
        Ok(&running.channel)
    }

    #[cold]
    fn start_worker(&self, Running { channel, has_worker }: &Running) -> io::Result<()> {
        let mut state = lock(&channel.state);
        if !has_worker.load(Ordering::Relaxed) {
            state.format = self.format.load_full();
            let (channel, options) = (Arc::clone(channel), Arc::clone(&self.options));
            threads::spawn("queue", move || Worker::run(&channel, &options))?;
            has_worker.store(true, Ordering::Relaxed);
            signals::resume_after_fork();
        }
        Ok(())
    }

    /// Sets the format of the records that are added from now on. Those that wait keep theirs.
    pub fn set_format(&self, format: LateFormat) {
        let (format, Running { channel, has_worker }) = (Arc::new(format), self.running());
        let mut state = lock(&channel.state);
        self.format.store(Some(Arc::clone(&format)));
        if has_worker.load(Ordering::Relaxed) {
            channel.push_format(&mut state, format);
        }
    }

    pub fn waiting(&self) -> u64 {
        let channel = &self.running().channel;
        channel.backlog(&lock(&channel.state)).0
    }

    /// Turns away the callers that still know the channel. The last flush must come after this.
    pub fn seal(&self) {
        self.running().channel.seal();
    }

    fn flush_within(&self, timeout: Duration, is_last: bool) -> io::Result<()> {
        if self.options.is_remote && !self.running().has_worker.load(Ordering::Relaxed) {
            return Ok(());
        }
        self.channel()?.flush(timeout, is_last)
    }

    /// Does the work of a worker that the exit of the process has killed.
    fn drain_into(&self, local: &dyn Destination) {
        // The worker may have been in the middle of a write, which finishing completes.
        local.finish();
        let mut reader = Reader::new(&self.running().channel);
        loop {
            match reader.next() {
                Next::Record(FormattedRecord { record, line }) => local.write(record, line),
                Next::Flush(_) => {}
                Next::End => return reader.mark_delivered(),
            }
        }
    }
}

impl Destination for Queue {
    fn write(&self, record: &Record, line: &str) {
        match self.channel() {
            Ok(channel) => {
                channel.push_formatted(FormattedRecord { record: record.clone(), line: line.into() })
            }
            Err(error) => self.losses.fail(&error, 1),
        }
    }

    fn flush(&self, timeout: Duration) -> io::Result<()> {
        self.flush_within(timeout, false)
    }

    fn queued(&self) -> u64 {
        self.waiting()
    }

    fn wait_until_idle(&self, deadline: Instant) {
        if let Some(destination) = &self.local {
            destination.wait_until_idle(deadline);
        }
    }

    /// Flushes for the last time, and counts undelivered records as lost. A repeated call does not count them again.
    fn finish(&self) {
        if let Some(local) = self.local.as_ref().filter(|_| sys::is_last_thread()) {
            return self.drain_into(&**local);
        }
        let channel = &self.running().channel;
        let (until, side_records) = lock(&channel.state).written_off;
        let has_written_off = until > channel.ring.delivered() || side_records > 0;
        if has_written_off && self.queued() == 0 {
            return;
        }
        if let Err(error) = self.flush_within(FLUSH_TIMEOUT, true) {
            let mut state = lock(&channel.state);
            let (stranded, end) = channel.backlog(&state);
            state.written_off = (end, state.side.count);
            drop(state);
            if stranded > 0 {
                self.losses.fail(&error, stranded);
            }
            self.losses.tell_other_outputs(true);
        }
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        let channel = &self.running().channel;
        lock(&channel.state).worker_must_stop = true;
        channel.for_worker.notify_one();
    }
}
