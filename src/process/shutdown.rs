//! Writing out what outputs still hold when the process ends.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, LazyLock, OnceLock, Weak};
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;

use super::deadlines::{
    LAST_WRITE_TIMEOUT, MIN_SHUTDOWN_TIMEOUT, OUTPUT_SHUTDOWN_TIMEOUT, SHUTDOWN_TIMEOUT, WRITE_PAUSE,
};
use super::threads::{self, Job};

static HAS_BEGUN: AtomicBool = AtomicBool::new(false);
static BEGAN_AT: OnceLock<Instant> = OnceLock::new();
/// When the latest [`WRITE_PAUSE`] began, in milliseconds after `BEGAN_AT`.
static PAUSE_BEGAN: AtomicU64 = AtomicU64::new(0);
/// True if the program itself has chosen to exit. Nobody is then waiting for it to obey a signal.
static IS_NORMAL_EXIT: AtomicBool = AtomicBool::new(false);
static HAS_CRASHED: AtomicBool = AtomicBool::new(false);
/// When a backlog last shrank during a normal exit, in milliseconds after `BEGAN_AT`. The time limits count from there.
static LAST_PROGRESS: AtomicU64 = AtomicU64::new(0);
static PARTICIPANTS: LazyLock<ArcSwap<Vec<Weak<dyn Participant>>>> = LazyLock::new(ArcSwap::default);

thread_local!(static IS_ENDING_THE_PROCESS: Cell<bool> = const { Cell::new(false) });

/// Something that holds records which would be lost with the process.
pub(crate) trait Participant: Send + Sync {
    /// Writes what it holds. The process may go on afterwards.
    fn flush(&self);
    /// Writes what it holds, and from then on writes each record at once.
    fn finish(&self);
    /// As `flush`, for a panic. Programs may catch thousands, so it must not wait for long.
    fn flush_for_panic(&self) {}

    /// Runs in the parent before a `fork`. A parent that then leaves by `_exit`, as in `daemon`, flushes nothing.
    fn before_fork(&self) {}
}

pub(super) fn add(participant: &Weak<dyn Participant>) {
    PARTICIPANTS.rcu(|known| {
        known
            .iter()
            .filter(|known| known.strong_count() > 0)
            .chain([participant])
            .cloned()
            .collect::<Vec<_>>()
    });
}

pub(super) fn participants() -> Vec<Arc<dyn Participant>> {
    PARTICIPANTS.load().iter().filter_map(Weak::upgrade).collect()
}

/// Returns true once the process is ending. Outputs then write each record at once.
///
/// A relaxed load is enough. A caller reads the flag after taking a buffer's lock, which the last flush takes too.
#[inline]
pub(crate) fn has_begun() -> bool {
    HAS_BEGUN.load(Relaxed)
}

/// How much longer an output may wait. `None` unless the process is ending.
pub(crate) fn time_left() -> Option<Duration> {
    Some(OUTPUT_SHUTDOWN_TIMEOUT.saturating_sub(time_without_progress()?))
}

fn time_without_progress() -> Option<Duration> {
    Some(elapsed()?.saturating_sub(Duration::from_millis(LAST_PROGRESS.load(Relaxed))))
}

/// How long ago the shutdown began.
pub(crate) fn elapsed() -> Option<Duration> {
    BEGAN_AT.get().map(Instant::elapsed)
}

/// Says that an output has delivered a part of its backlog. A normal exit waits for as long as that goes on.
pub(crate) fn note_progress() {
    if let Some(elapsed) = elapsed().filter(|_| IS_NORMAL_EXIT.load(Relaxed)) {
        LAST_PROGRESS.fetch_max(elapsed.as_millis() as u64, Relaxed);
    }
}

/// How long this thread must delay a write, so that the exit does not cut it in two. `None` if it may write now.
pub(crate) fn write_pause() -> Option<Duration> {
    let began = BEGAN_AT.get().filter(|_| !threads::is_own() && !IS_ENDING_THE_PROCESS.get())?;
    (Duration::from_millis(PAUSE_BEGAN.load(Relaxed)) + WRITE_PAUSE).checked_sub(began.elapsed())
}

/// Starts the shutdown, unless it has begun, and returns when it began.
pub(super) fn begin() -> Instant {
    IS_ENDING_THE_PROCESS.set(true);
    let began = *BEGAN_AT.get_or_init(Instant::now);
    HAS_BEGUN.store(true, Relaxed);
    began
}

pub(super) fn finish_at_exit() {
    IS_NORMAL_EXIT.store(!has_begun(), Relaxed);
    finish();
}

pub(crate) fn has_crashed() -> bool {
    HAS_CRASHED.load(Relaxed)
}

/// As [`finish_all`], for an abort or a fault.
pub(super) fn finish_for_crash() {
    HAS_CRASHED.store(true, Relaxed);
    finish_all();
}

/// Finishes for a signal, also in the middle of a normal exit.
pub(super) fn finish_all() {
    IS_NORMAL_EXIT.store(false, Relaxed);
    finish();
}

fn finish() {
    let (began, called) = (begin(), Instant::now());
    let time_left = || {
        let left = SHUTDOWN_TIMEOUT.saturating_sub(time_without_progress().unwrap_or_default());
        left.max(MIN_SHUTDOWN_TIMEOUT.saturating_sub(called.elapsed()))
    };
    threads::run_while(&time_left, jobs(|each| each.finish()));
    // If an output was slow, the first pause is nearly over and other threads write again. So start another.
    if began.elapsed() > WRITE_PAUSE / 2 {
        PAUSE_BEGAN.store(began.elapsed().as_millis() as u64, Relaxed);
        std::thread::sleep(LAST_WRITE_TIMEOUT);
    }
}

/// Flushes without starting the shutdown. It is for a signal, after which the process may end or go on.
#[cfg(any(unix, windows))]
pub(super) fn flush_all(timeout: Duration) {
    threads::run_within(timeout, jobs(|each| each.flush()));
}

fn jobs(step: fn(&dyn Participant)) -> Vec<Job> {
    participants().into_iter().map(|participant| Box::new(move || step(&*participant)) as Job).collect()
}
