//! A double buffer: callers append lines to the front page while the back page is being written out.
//!
//! A caller copies its line under a short lock. A timer thread swaps the pages and writes the lines on each tick, or
//! sooner if a caller finds the page half full. If that thread falls behind and the page fills up, the caller writes
//! the page itself. While the timer does not run, each caller writes its own line.

use std::io;
use std::sync::{Arc, Condvar, MutexGuard};
use std::time::{Duration, Instant};

use super::page::{Mirror, PAGE_SIZE, Page};
use crate::Level;
use crate::process::deadlines::FATAL_FLUSH_TIMEOUT;
use crate::process::{pool, shutdown, threads};
use crate::sys::{self, Mutex, lock};

/// The flush timer's interval. A buffered record must be written within 50 ms, so this leaves 30 ms for the write.
const TICK: Duration = Duration::from_millis(20);
/// This many lines within this time are a burst, for which a journal is worth its cost.
const BURST_LINES: usize = 50;
const BURST_TIME: Duration = Duration::from_millis(250);

/// Where lines may wait after their call has returned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Buffering {
    Memory,
    /// Only in a journal, and only during a burst.
    Journal,
    None,
}

/// Writes a buffer's pages to a file or the console.
pub(crate) trait PageWriter: Send + 'static {
    /// Writes the pending lines, and counts those that it loses.
    fn write_pending(&mut self, page: &mut Page);

    /// Returns an error if earlier lines were lost and writing still fails.
    fn flush(&mut self) -> io::Result<()>;

    /// Returns true if `flush` has nothing to write.
    fn is_flushed(&self) -> bool {
        false
    }

    /// Removes the journal, if there is one, and makes a new one. Returns `None` if none can be kept now.
    fn renew_journal(&mut self) -> Option<[Mirror; 2]> {
        None
    }

    /// Returns false if another program has changed or removed the journal.
    fn is_journal_intact(&self, _: &Mirror) -> bool {
        true
    }
}

pub(crate) struct Buffer<W> {
    buffering: Buffering,
    front: Mutex<Front>,
    timer: Condvar,
    /// Lock order: a thread that needs both locks takes `back` before `front`.
    back: Mutex<Back<W>>,
    bounded: pool::Bounded,
}

struct Front {
    page: Page,
    timer: Timer,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Timer {
    Unstarted,
    Ticking,
    /// Woken ahead of its tick, for a page that is half full.
    Woken,
    Asleep,
    Stopped,
}

impl Front {
    /// Swaps the front page for `empty`, which then holds the lines to be written.
    fn swap_with(&mut self, empty: &mut Page) {
        empty.follow(&self.page);
        std::mem::swap(&mut self.page, empty);
        if self.timer == Timer::Woken {
            self.timer = Timer::Ticking;
        }
    }
}

struct Back<W> {
    page: Page,
    writer: W,
    /// How many lines have been written since when. Only a buffer with a journal counts them.
    recent: Option<(usize, Instant)>,
}

impl<W: PageWriter> Buffer<W> {
    pub fn new(writer: W, buffering: Buffering) -> Arc<Self> {
        let timer = if buffering == Buffering::None { Timer::Stopped } else { Timer::Unstarted };
        Arc::new(Self {
            buffering,
            front: Mutex::new(Front { page: Page::new(PAGE_SIZE), timer }),
            timer: Condvar::new(),
            back: Mutex::new(Back { page: Page::new(PAGE_SIZE), writer, recent: None }),
            bounded: pool::Bounded::default(),
        })
    }

    /// `is_error` makes a buffer in memory write the line at once. A journal keeps it safe as it is.
    #[inline]
    pub fn write(self: &Arc<Self>, stamp: i64, line: &[u8], is_error: bool) {
        if self.buffering == Buffering::Journal {
            sys::allow_bus_errors();
        }
        let at_once = is_error && self.buffering == Buffering::Memory;
        let mut front = lock(&self.front);
        if !front.page.push(stamp, line) {
            drop(front);
            return self.write_when_full(stamp, line, at_once);
        }
        let wanted_state = if front.page.is_half_full() { Timer::Woken } else { Timer::Ticking };
        let has_timer = front.timer == wanted_state || self.rely_on_timer(&mut front);
        drop(front);
        if at_once || !has_timer || shutdown::has_begun() {
            self.write_at_once(&mut self.lock_back());
        }
    }

    /// As [`write`](Self::write), but the caller of a `fatal` record does not hang if the writer stalls. It is about to end the process.
    #[inline]
    pub fn write_record(self: &Arc<Self>, level: Level, stamp: i64, line: &[u8]) {
        if level.reaches(Level::FATAL) {
            self.write_bounded(stamp, line)
        } else {
            self.write(stamp, line, level.reaches(Level::ERROR))
        }
    }

    #[cold]
    fn write_bounded(self: &Arc<Self>, stamp: i64, line: &[u8]) {
        let (buffer, line) = (Arc::clone(self), line.to_vec());
        self.bounded.run(FATAL_FLUSH_TIMEOUT, move || buffer.write(stamp, &line, true));
    }

    /// Locks the back page, and first waits out the pause that shutdown imposes on writes. The pause is checked while
    /// the lock is held, so that no write can start between the last flush and the exit.
    fn lock_back(&self) -> MutexGuard<'_, Back<W>> {
        loop {
            let back = lock(&self.back);
            let Some(pause) = shutdown::write_pause() else { return back };
            drop(back);
            std::thread::sleep(pause);
        }
    }

    #[cold]
    fn write_when_full(self: &Arc<Self>, stamp: i64, line: &[u8], at_once: bool) {
        let mut back = self.lock_back();
        let mut front = lock(&self.front);
        // Another thread may have made room meanwhile.
        let had_room = front.page.push(stamp, line);
        let is_taken = had_room || {
            front.swap_with(&mut back.page);
            front.page.push(stamp, line)
        };
        let has_timer = self.rely_on_timer(&mut front);
        drop(front);
        self.write_out(&mut back);
        if !is_taken {
            back.writer.write_pending(&mut Page::holding(stamp, line));
        } else if at_once || !has_timer || shutdown::has_begun() {
            self.write_front(&mut back);
        }
    }

    /// Writes the front page, and starts the timer if a burst has begun and a journal can be kept.
    #[inline(never)]
    fn write_at_once(self: &Arc<Self>, back: &mut Back<W>) {
        self.write_front(back);
        if back.recent.is_none_or(|(lines, _)| lines < BURST_LINES)
            || lock(&self.front).timer == Timer::Stopped
            || shutdown::has_begun()
        {
            return;
        }
        if back.page.mirror().is_some() || self.renew_journal(back) {
            self.start_timer(&mut lock(&self.front));
        } else {
            back.recent = None;
        }
    }

    fn write_front(&self, back: &mut Back<W>) {
        let mut front = lock(&self.front);
        if !front.page.is_empty() {
            front.swap_with(&mut back.page);
            drop(front);
            self.write_out(back);
        }
    }

    fn write_out(&self, back: &mut Back<W>) {
        if back.page.is_empty() {
            return;
        }
        if self.buffering == Buffering::Journal {
            sys::allow_bus_errors();
            let recent = back.recent.filter(|(_, since)| since.elapsed() < BURST_TIME);
            let (lines, since) = recent.unwrap_or_else(|| (0, Instant::now()));
            back.recent = Some((lines + back.page.pending().len(), since));
        }
        back.writer.write_pending(&mut back.page);
        back.page.clear();
        if back.page.mirror().is_some_and(|mirror| !back.writer.is_journal_intact(mirror))
            && !self.renew_journal(back)
        {
            self.write_front(back);
        }
    }

    /// Returns false if no journal can be kept. Callers then write their lines themselves.
    fn renew_journal(&self, back: &mut Back<W>) -> bool {
        // Callers wait meanwhile, so that no call returns while its line is in no journal.
        let mut front = lock(&self.front);
        // Windows does not remove a file that is mapped.
        [&mut front.page, &mut back.page].into_iter().for_each(|page| page.set_mirror(None));
        let Some([first, second]) = back.writer.renew_journal() else {
            if matches!(front.timer, Timer::Ticking | Timer::Woken) {
                front.timer = Timer::Asleep;
            }
            return false;
        };
        front.page.set_mirror(Some(first));
        back.page.set_mirror(Some(second));
        true
    }

    /// Returns true if the timer will write the front page.
    #[cold]
    fn rely_on_timer(self: &Arc<Self>, front: &mut Front) -> bool {
        let is_resting = matches!(front.timer, Timer::Unstarted | Timer::Asleep);
        !(is_resting && self.buffering == Buffering::Journal) && self.start_timer(front)
    }

    /// Starts or wakes the timer as needed. Returns true if it runs.
    fn start_timer(self: &Arc<Self>, front: &mut Front) -> bool {
        front.timer = match front.timer {
            Timer::Ticking if front.page.is_half_full() => {
                self.timer.notify_one();
                Timer::Woken
            }
            Timer::Ticking | Timer::Woken | Timer::Stopped => front.timer,
            Timer::Asleep => {
                self.timer.notify_one();
                Timer::Ticking
            }
            Timer::Unstarted if shutdown::has_begun() => Timer::Stopped,
            Timer::Unstarted => {
                let buffer = Arc::clone(self);
                threads::spawn("writer", move || buffer.tick()).map_or(Timer::Stopped, |_| Timer::Ticking)
            }
        };
        front.timer != Timer::Stopped
    }

    /// The timer thread's loop. It ticks while lines keep coming, so that callers need not wake it, and sleeps when a
    /// tick finds the page empty.
    fn tick(&self) {
        loop {
            let mut front =
                sys::wait(&self.timer, lock(&self.front), Some(TICK), |front| front.timer == Timer::Ticking);
            if front.timer == Timer::Stopped {
                return;
            }
            if front.page.is_empty() || front.timer == Timer::Asleep {
                front.timer = Timer::Asleep;
                drop(sys::wait(&self.timer, front, None, |front| front.timer == Timer::Asleep));
                continue;
            }
            drop(front);
            let mut back = lock(&self.back);
            // No write may start after the last flush, since the exit could cut it. Until then the timer goes on even during
            // shutdown: a crash may keep that flush from ever coming.
            if lock(&self.front).timer == Timer::Stopped {
                return;
            }
            self.write_front(&mut back);
        }
    }

    /// Gives up after `timeout`. A write cannot be interrupted, so another thread makes it.
    pub fn flush(self: &Arc<Self>, timeout: Duration) -> io::Result<()> {
        if self
            .back
            .try_lock()
            .is_ok_and(|back| back.writer.is_flushed() && lock(&self.front).page.is_empty())
        {
            return Ok(());
        }
        let buffer = Arc::clone(self);
        let flushed = self.bounded.run_unless_stalled(timeout, move || buffer.flush_here());
        flushed.unwrap_or_else(|| Err(io::Error::new(io::ErrorKind::TimedOut, "it takes no records")))
    }

    pub fn flush_here(&self) -> io::Result<()> {
        let mut back = self.lock_back();
        self.write_front(&mut back);
        back.writer.flush()
    }

    /// Flushes and stops the timer, so that later lines are written at once. `last_step` runs after the flush, while
    /// the writer is still locked.
    pub fn finish<T>(&self, last_step: impl FnOnce(&mut W) -> T) -> T {
        lock(&self.front).timer = Timer::Stopped;
        self.timer.notify_one();
        let mut back = lock(&self.back);
        // The back page has lines only if the exit has killed the thread that was writing it.
        self.write_out(&mut back);
        self.write_front(&mut back);
        // Whoever has added a line since then writes it before its call returns.
        lock(&self.front).page.set_mirror(None);
        back.page.set_mirror(None);
        let _ = back.writer.flush();
        last_step(&mut back.writer)
    }
}
