//! Threads for work that its caller must be able to give up on, such as writing to a file that may stall.
//!
//! There is none until one is needed, and one serves all callers. Another starts only while all are stuck.

use std::collections::VecDeque;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Condvar, LazyLock};
use std::time::{Duration, Instant};

use super::deadlines::FATAL_FLUSH_TIMEOUT;
use super::fork::PerProcess;
use super::{shutdown, threads};
use crate::sys::{self, Mutex, lock};

const MAX_THREADS: usize = 32;
/// While all threads are stuck, this many jobs wait for them. Further callers do their work themselves.
const MAX_WAITING: usize = 10_000;
/// The threads count as stuck if none has taken a job for this long.
const PATIENCE: Duration = Duration::from_millis(20);

type Job = Box<dyn FnOnce() + Send>;

static POOL: LazyLock<PerProcess<Pool>> = LazyLock::new(PerProcess::default);

#[derive(Default)]
struct Pool {
    state: Mutex<PoolState>,
    has_work: Condvar,
}

#[derive(Default)]
struct PoolState {
    waiting: VecDeque<Job>,
    threads: usize,
    idle: usize,
    /// When a thread was last started, or last took a job.
    last_progress: Option<Instant>,
}

impl Pool {
    /// Starts a thread if jobs wait and no thread will come for them.
    fn staff(&'static self, state: &mut PoolState) {
        let is_stuck = state.last_progress.is_none_or(|last| last.elapsed() >= PATIENCE);
        if !state.waiting.is_empty() && state.idle == 0 && is_stuck && state.threads < MAX_THREADS {
            state.threads += usize::from(threads::spawn("pool", || self.work()).is_ok());
            state.last_progress = Some(Instant::now());
        }
    }

    fn work(&self) {
        let mut state = lock(&self.state);
        loop {
            state.idle += 1;
            state = sys::wait(&self.has_work, state, None, |state| state.waiting.is_empty());
            state.idle -= 1;
            state.last_progress = Some(Instant::now());
            let Some(job) = state.waiting.pop_front() else { continue };
            drop(state);
            let _ = sys::contain(job);
            state = lock(&self.state);
        }
    }
}

/// The result of a job that may still be running.
pub(crate) struct Pending<T>(Arc<(Mutex<Option<T>>, Condvar)>);

/// Starts the work. Where no thread can be had, it is done before this returns.
pub(crate) fn start<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Pending<T> {
    let result = Arc::new((Mutex::new(None), Condvar::new()));
    let pending = Pending(Arc::clone(&result));
    let job: Job = Box::new(move || {
        let value = work();
        *lock(&result.0) = Some(value);
        result.1.notify_one();
    });
    if sys::IN_BROWSER || sys::is_last_thread() {
        job();
        return pending;
    }
    let pool = POOL.get();
    let mut state = lock(&pool.state);
    threads::remember_signal_mask();
    state.waiting.push_back(job);
    pool.staff(&mut state);
    pool.has_work.notify_one();
    if (state.threads == 0 || state.waiting.len() > MAX_WAITING)
        && let Some(job) = state.waiting.pop_back()
    {
        drop(state);
        job();
    }
    pending
}

impl<T> Pending<T> {
    /// Returns `None` if the job has not ended within the time. It then goes on.
    pub fn wait(&self, timeout: Duration) -> Option<T> {
        let (result, is_done) = &*self.0;
        // A browser has no clock to wait by, and has done the work already.
        if let Some(value) = lock(result).take() {
            return Some(value);
        }
        let (pool, deadline) = (POOL.get(), Instant::now() + timeout);
        loop {
            let left = deadline.saturating_duration_since(Instant::now());
            let value =
                sys::wait(is_done, lock(result), Some(left.min(PATIENCE)), |result| result.is_none()).take();
            if value.is_some() || left.is_zero() {
                return value;
            }
            pool.staff(&mut lock(&pool.state));
        }
    }
}

/// Runs work for one thing that may stall, and knows whether it has.
#[derive(Default)]
pub(crate) struct Bounded {
    /// How many jobs are still running although their caller has given up.
    overdue: Arc<AtomicUsize>,
}

/// Counts as overdue until the job has dropped its copy too.
struct Overdue(Arc<AtomicUsize>);

impl Drop for Overdue {
    fn drop(&mut self) {
        self.0.fetch_sub(1, SeqCst);
    }
}

impl Bounded {
    /// Returns `None` if the work takes longer than `timeout`. logtune's own threads hold up no caller, and do it themselves.
    pub fn run<T: Send + 'static>(
        &self,
        timeout: Duration,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        if threads::is_own() || shutdown::has_begun() {
            return Some(work());
        }
        let mark = Arc::new(Mutex::new(None));
        let held_by_job = Arc::clone(&mark);
        let result = start(move || (work(), drop(held_by_job)).0).wait(timeout);
        if result.is_none() {
            self.overdue.fetch_add(1, SeqCst);
            *lock(&mark) = Some(Overdue(Arc::clone(&self.overdue)));
        }
        result
    }

    /// As [`run`](Self::run), for work that need not be repeated while an earlier job is stuck. A caller in a hurry does not even
    /// wait for that job.
    pub fn run_unless_stalled<T: Send + 'static>(
        &self,
        timeout: Duration,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        let start = Instant::now();
        while self.overdue.load(SeqCst) > 0 && !sys::is_last_thread() {
            if timeout <= FATAL_FLUSH_TIMEOUT || start.elapsed() >= timeout {
                return None;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        self.run(timeout.saturating_sub(start.elapsed()), work)
    }
}
