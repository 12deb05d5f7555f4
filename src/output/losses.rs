//! Counting the records that an output loses, and reporting them without a flood of notices.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};

use arc_swap::ArcSwapOption;

use super::destination::FormattedRecord;
use crate::process::counters::Counters;
use crate::process::{self, PerProcess};
use crate::sys::{self, Mutex};
use crate::time::Time;

/// Failures closer together than this are one outage, with one notice.
const OUTAGE_GAP_MILLIS: i64 = 5000;
/// An output that keeps losing records reports the count at most this often, unless a flush forces a report.
const COUNT_GAP_MILLIS: i64 = 1000;

/// Callbacks that report a number of lost records. `compose` formats the report for this output, and
/// `tell_other_outputs` writes it to the others. The pipeline provides both, since destinations do not format records.
pub(crate) struct LossHandlers {
    pub compose: Box<dyn Fn(u64) -> FormattedRecord + Send + Sync>,
    pub tell_other_outputs: Box<dyn Fn(u64) + Send + Sync>,
}

pub(crate) struct LossReporter {
    name: String,
    handlers: ArcSwapOption<LossHandlers>,
    counts: PerProcess<Counts>,
}

#[derive(Default)]
struct Counts {
    is_failing: AtomicBool,
    lost: AtomicU64,
    /// Unlike the other counts, a report does not reset it.
    lost_in_all: AtomicU64,
    /// The part of that which a full queue has dropped.
    dropped_in_all: AtomicU64,
    taken: Counters<1>,
    lost_unknown_to_others: AtomicU64,
    last_failure: AtomicI64,
    last_count: AtomicI64,
    last_count_to_others: AtomicI64,
    unreported: Mutex<Option<io::Error>>,
}

fn now() -> i64 {
    Time::from(sys::now()).millis()
}

fn is_due(last: &AtomicI64, forced: bool) -> bool {
    let is_due = forced || (now() - last.load(Relaxed)).abs() >= COUNT_GAP_MILLIS;
    is_due.then(|| last.store(now(), Relaxed)).is_some()
}

impl LossReporter {
    pub fn new(name: &str) -> Arc<Self> {
        Arc::new(Self { name: name.into(), handlers: ArcSwapOption::empty(), counts: PerProcess::default() })
    }

    pub fn set_handlers(&self, handlers: LossHandlers) {
        self.handlers.store(Some(Arc::new(handlers)));
    }

    #[cold]
    pub fn fail(&self, cause: &dyn std::fmt::Display, lost: u64) {
        let counts = self.counts.get();
        counts.lost.fetch_add(lost, Relaxed);
        counts.lost_in_all.fetch_add(lost, Relaxed);
        counts.lost_unknown_to_others.fetch_add(lost, Relaxed);
        let quiet_for = now() - counts.last_failure.swap(now(), Relaxed);
        if !counts.is_failing.swap(true, Relaxed) && quiet_for.abs() >= OUTAGE_GAP_MILLIS {
            process::notice(format_args!("output `{}` failed, and will be tried again: {cause}", self.name));
        }
    }

    /// Keeps a failure that a later flush could not see for itself, such as a failed sync or a rejected batch.
    ///
    /// The error is kept until the application flushes. logtune's own automatic flushes do not clear it.
    pub fn keep_for_next_flush(&self, error: io::Error) {
        *sys::lock(&self.counts.get().unreported) = Some(error);
    }

    /// Counts a record that the output has taken, whatever becomes of it.
    #[inline]
    pub fn count_taken(&self) {
        self.counts.get().taken.add(0, 1);
    }

    /// Returns true from a failure until its losses have been reported.
    pub fn is_failing(&self) -> bool {
        self.counts.get().is_failing.load(Relaxed)
    }

    pub fn taken(&self) -> u64 {
        self.counts.get().taken.sum(0)
    }

    pub fn drop_for_full_queue(&self) {
        self.fail(&"its queue is full", 1);
        self.counts.get().dropped_in_all.fetch_add(1, Relaxed);
    }

    pub fn dropped_in_all(&self) -> u64 {
        self.counts.get().dropped_in_all.load(Relaxed)
    }

    pub fn lost_in_all(&self) -> u64 {
        self.counts.get().lost_in_all.load(Relaxed)
    }

    pub fn take_unreported(&self) -> Option<io::Error> {
        sys::lock(&self.counts.get().unreported).take()
    }

    /// Handles the result of a write. A failure counts one lost record, and a success reports earlier losses with
    /// `write`.
    #[inline]
    pub fn account(
        &self,
        result: io::Result<()>,
        write: impl FnOnce(FormattedRecord, u64) -> io::Result<()>,
    ) {
        match result {
            Ok(()) => drop(self.report_losses(false, write)),
            Err(error) => self.fail(&error, 1),
        }
    }

    /// Calls `write` with a record that says how many records were lost, if any were and a report is due or `forced`.
    /// If `write` fails, the count is kept for the next report.
    #[inline]
    pub fn report_losses(
        &self,
        forced: bool,
        write: impl FnOnce(FormattedRecord, u64) -> io::Result<()>,
    ) -> io::Result<()> {
        let counts = self.counts.get();
        if !counts.is_failing.load(Relaxed) || !is_due(&counts.last_count, forced) {
            return Ok(());
        }
        counts.is_failing.store(false, Relaxed);
        let (lost @ 1.., Some(handlers)) = (counts.lost.swap(0, Relaxed), self.handlers.load_full()) else {
            return Ok(());
        };
        write((handlers.compose)(lost), lost).inspect_err(|_| {
            counts.lost.fetch_add(lost, Relaxed);
            counts.is_failing.store(true, Relaxed);
            counts.last_count.store(0, Relaxed);
        })
    }

    /// Reports the lost records, plus `unfinished` more, as a notice on stderr. This is for an output that closes while
    /// it still cannot write the report itself.
    pub fn give_up(&self, unfinished: u64) {
        let lost = self.counts.get().lost.swap(0, Relaxed) + unfinished;
        if let (1.., Some(handlers)) = (lost, self.handlers.load_full()) {
            process::notice(format_args!(
                "output `{}`: {}",
                self.name,
                (handlers.compose)(lost).record.content.message
            ));
        }
    }

    /// Reports the lost records to the other outputs, since this output's receiver may never recover to get the report.
    pub fn tell_other_outputs(&self, forced: bool) {
        let counts = self.counts.get();
        if counts.lost_unknown_to_others.load(Relaxed) > 0
            && is_due(&counts.last_count_to_others, forced)
            && let (lost @ 1.., Some(handlers)) =
                (counts.lost_unknown_to_others.swap(0, Relaxed), self.handlers.load_full())
        {
            (handlers.tell_other_outputs)(lost);
        }
    }
}
