//! The thread that takes records from a queue and delivers them to its transport.

use std::io;
use std::sync::MutexGuard;
use std::time::{Duration, Instant};

use super::channel::{Channel, MAX_BATCH_BYTES, MAX_BATCH_RECORDS};
use super::reader::{Next, Reader, Woken};
use super::state::{Flush, QueueState};
use super::transport::{Failure, Options, Pace, Transport};
use crate::output::destination::FormattedRecord;
use crate::output::losses::LossReporter;
use crate::process::callback::{self, Callback};
use crate::sys::{self, lock};

const FIRST_BACK_OFF: Duration = Duration::from_millis(100);
const LONGEST_BACK_OFF: Duration = Duration::from_secs(5);
/// After this many failures in a row the receiver counts as down, and a flush waits for one attempt only.
const ATTEMPTS_UNTIL_DOWN: u32 = 5;

pub(super) struct Worker<'a> {
    channel: &'a Channel,
    options: &'a Options,
    losses: &'a LossReporter,
    transport: Box<dyn Transport>,
    /// True if the transport has rejected records since room was last freed.
    has_losses: bool,
}

impl<'a> Worker<'a> {
    pub fn run(channel: &'a Channel, options: &'a Options) {
        let role = if options.size.feeds_files { Callback::FILE_WORKER } else { Callback::NONE };
        let _ = callback::run_as(Callback::SINK.or(role), || {
            let transport = (options.connect)();
            let mut worker = Self { channel, options, losses: &channel.losses, transport, has_losses: false };
            let mut reader = Reader::new(channel);
            loop {
                match reader.wait(options.pace) {
                    Woken::ByWork if worker.transport.takes_batches() => worker.deliver_batch(&mut reader),
                    Woken::ByWork => worker.deliver_each(&mut reader),
                    Woken::ToReportLosses => drop(worker.flush()),
                    // Threads that have not logged since may keep the channel for a long time.
                    Woken::ToStop => break sys::release_pages(channel.ring.words()),
                }
            }
        });
    }

    fn state(&self) -> MutexGuard<'a, QueueState> {
        lock(&self.channel.state)
    }

    fn deliver_each(&mut self, reader: &mut Reader<'_>) {
        // A sink or a connection may take long for each record, while callers wait for room.
        let frees_each = self.options.is_remote || self.options.pace == Pace::Prompt;
        let flush = loop {
            match reader.next() {
                Next::Record(record) => self.deliver(std::slice::from_ref(record)),
                Next::Flush(flush) => break Some(flush),
                Next::End => break None,
            }
            reader.mark_delivered();
            if frees_each || reader.should_free() {
                reader.free(std::mem::take(&mut self.has_losses));
                if self.state().worker_must_stop {
                    return;
                }
            }
        };
        self.end_pass(reader, flush);
    }

    fn deliver_batch(&mut self, reader: &mut Reader<'_>) {
        let (mut batch, mut bytes) = (Vec::new(), 0);
        let flush = loop {
            match reader.next() {
                Next::Record(formatted) => batch.push(formatted.clone()),
                Next::Flush(flush) => break Some(flush),
                Next::End => break None,
            }
            bytes += batch.last().map_or(0, |last| last.record.capacity() + last.line.len());
            if batch.len() == MAX_BATCH_RECORDS || bytes >= MAX_BATCH_BYTES {
                break None;
            }
        };
        if !batch.is_empty() {
            self.deliver(&batch);
        }
        self.end_pass(reader, flush);
    }

    fn end_pass(&mut self, reader: &mut Reader<'_>, flush: Option<Flush>) {
        reader.free(std::mem::take(&mut self.has_losses));
        if let Some(flush) = flush.filter(|_| !self.state().worker_must_stop) {
            self.answer(flush);
        }
    }

    fn advance(&self, change: impl FnOnce(&mut QueueState)) {
        let mut state = self.state();
        change(&mut state);
        state.progress += 1;
        state.is_given_up = false;
        self.channel.wake_callers(&state);
    }

    fn deliver(&mut self, batch: &[FormattedRecord]) {
        let mut failures = 0;
        // The last flush ticket that was issued before the current attempt began. It is 0 during the first attempt.
        let mut attempted_for = 0;
        loop {
            // Catch a panic in the transport. If the worker died, callers that wait for room would block forever.
            let attempt = sys::contain(|| self.transport.deliver(batch)).unwrap_or_else(|panic| {
                Err(Failure::Permanent { error: io::Error::other(format!("it {panic}")), lost: batch.len() })
            });
            match attempt {
                Ok(()) => {
                    // The report of losses is a second request, which a waiting flush must not take for a stall.
                    if self.options.is_remote {
                        self.advance(|_| {});
                    }
                    break drop(self.report_losses(false));
                }
                Err(Failure::TooLarge(_)) if batch.len() > 1 => {
                    self.advance(|_| {});
                    let (first, second) = batch.split_at(batch.len() / 2);
                    self.deliver(first);
                    break self.deliver(second);
                }
                Err(Failure::TooLarge(error)) => break self.give_up(error, 1),
                Err(Failure::Permanent { error, lost }) => break self.give_up(error, lost),
                Err(Failure::Transient { error, retry_after }) => {
                    self.losses.fail(&error, 0);
                    self.losses.tell_other_outputs(false);
                    failures += 1;
                    let state = self.pause(error, retry_after, failures, attempted_for);
                    if state.worker_must_stop {
                        return;
                    }
                    attempted_for = state.asked;
                }
            }
        }
    }

    fn give_up(&mut self, error: io::Error, lost: usize) {
        self.losses.fail(&error, lost as u64);
        self.losses.keep_for_next_flush(error);
        self.has_losses = true;
        self.losses.tell_other_outputs(false);
    }

    /// Waits before the next attempt, with exponential back-off. A new flush ends the wait early, unless the receiver
    /// asked for the pause.
    fn pause(
        &self,
        error: io::Error,
        retry_after: Option<Duration>,
        failures: u32,
        attempted_for: u64,
    ) -> MutexGuard<'a, QueueState> {
        let back_off = LONGEST_BACK_OFF.min(FIRST_BACK_OFF * (1 << (failures - 1).min(16)));
        let jitter = fastrand::Rng::with_seed(sys::seed()).f32() * 0.4 + 0.8;
        let pause = retry_after.unwrap_or_default().max(back_off.mul_f32(jitter));
        let mut state = self.state();
        state.outage = Some(error);
        state.resumes_at = retry_after.map(|_| Instant::now() + pause);
        if failures >= ATTEMPTS_UNTIL_DOWN {
            state.refused = attempted_for;
        }
        self.channel.wake_callers(&state);
        let known = if failures == 1 { state.asked } else { attempted_for };
        let goes_on = |state: &mut QueueState| {
            !state.worker_must_stop && (retry_after.is_some() || state.asked == known)
        };
        state = sys::wait(&self.channel.for_worker, state, Some(pause), goes_on);
        state.resumes_at = None;
        state
    }

    fn answer(&mut self, Flush { ticket, is_last }: Flush) {
        let flushed = self.flush();
        if is_last {
            let _ = sys::contain(|| self.transport.finish());
        }
        self.advance(|state| {
            state.answered = ticket;
            if let Err(error) = flushed {
                state.failed_flush = Some((ticket, error));
            }
        });
    }

    fn flush(&mut self) -> io::Result<()> {
        sys::contain(|| self.report_losses(true).and(self.transport.flush()))
            .unwrap_or_else(|panic| Err(io::Error::other(format!("it {panic}"))))
    }

    /// Reports lost records for a network transport. A local destination reports its own when it writes or flushes.
    fn report_losses(&mut self, forced: bool) -> io::Result<()> {
        if !self.options.is_remote {
            return Ok(());
        }
        self.losses.tell_other_outputs(forced);
        self.losses.report_losses(forced, |note, _| {
            let delivered = self.transport.deliver(&[note]);
            delivered.map_err(Failure::into_error)
        })
    }
}
