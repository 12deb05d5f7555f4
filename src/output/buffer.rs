//! Collecting lines in one page while the other is written out.
//!
//! A caller copies its line under a short lock. A thread drains the page on a timer, or when a caller finds it half
//! full. If that thread falls behind and the page fills, the caller drains it.

use std::io;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::Duration;

use super::page::{PAGE_SIZE, Page};
use crate::process::{shutdown, threads};
use crate::sys::{self, lock};

/// Leaves the write itself over half of the 50 ms that are promised.
const TICK: Duration = Duration::from_millis(20);

/// What writes pages out.
pub(crate) trait PageWriter: Send + 'static {
    /// Writes the pending lines, and counts those that it loses.
    fn write_pending(&mut self, page: &mut Page);

    /// Fails if earlier lines were lost and it still cannot write.
    fn flush(&mut self) -> io::Result<()>;

    /// Pages to use from now on, if the present ones have lost their journal.
    fn replacement_pages(&mut self) -> Option<[Page; 2]> {
        None
    }
}

pub(crate) struct Buffer<W> {
    front: Mutex<Front>,
    timer: Condvar,
    /// Always locked before `front`.
    back: Mutex<Back<W>>,
    is_direct: bool,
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
    /// Gives its lines away, for an empty page.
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
}

impl<W: PageWriter> Buffer<W> {
    pub fn buffered(writer: W, pages: Option<[Page; 2]>) -> Arc<Self> {
        Self::new(writer, pages.unwrap_or_else(|| [PAGE_SIZE; 2].map(Page::new)), false)
    }

    /// Writes each line before the call returns.
    pub fn direct(writer: W) -> Arc<Self> {
        Self::new(writer, [16 << 10; 2].map(Page::new), true)
    }

    fn new(writer: W, [front, back]: [Page; 2], is_direct: bool) -> Arc<Self> {
        let front = Mutex::new(Front {
            page: front,
            timer: if is_direct { Timer::Stopped } else { Timer::Unstarted },
        });
        Arc::new(Self {
            front,
            timer: Condvar::new(),
            back: Mutex::new(Back { page: back, writer }),
            is_direct,
        })
    }

    #[inline]
    pub fn write(self: &Arc<Self>, stamp: i64, line: &[u8], at_once: bool) {
        let mut front = lock(&self.front);
        if !front.page.push(stamp, line) {
            drop(front);
            return self.write_when_full(stamp, line, at_once);
        }
        let wanted_state = if front.page.is_half_full() { Timer::Woken } else { Timer::Ticking };
        let has_timer = front.timer == wanted_state || self.start_timer(&mut front);
        drop(front);
        if at_once || self.is_direct || !has_timer || shutdown::has_begun() {
            self.write_front(&mut self.lock_back());
        }
    }

    /// Asks under the lock, so that no write slips in between the last drain and the exit.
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
        let has_timer = self.start_timer(&mut front);
        drop(front);
        self.write_out(&mut back);
        if !is_taken {
            back.writer.write_pending(&mut Page::holding(stamp, line));
        } else if at_once || !has_timer || shutdown::has_begun() {
            self.write_front(&mut back);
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
        back.writer.write_pending(&mut back.page);
        back.page.clear();
        if let Some([new_front, new_back]) = back.writer.replacement_pages() {
            let mut old_front = std::mem::replace(&mut lock(&self.front).page, new_front);
            back.writer.write_pending(&mut old_front);
            back.page = new_back;
        }
    }

    /// Returns whether a timer will see to the page.
    #[cold]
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

    /// Ticks for as long as lines keep coming, so that callers need not wake it, and sleeps when they stop.
    fn tick(&self) {
        loop {
            let mut front =
                sys::wait(&self.timer, lock(&self.front), Some(TICK), |front| front.timer == Timer::Ticking);
            if front.timer == Timer::Stopped {
                return;
            }
            if front.page.is_empty() {
                front.timer = Timer::Asleep;
                drop(sys::wait(&self.timer, front, None, |front| front.timer == Timer::Asleep));
                continue;
            }
            drop(front);
            let mut back = lock(&self.back);
            // From then on callers write their own lines, and `finish` the earlier ones.
            if shutdown::has_begun() {
                return lock(&self.front).timer = Timer::Stopped;
            }
            self.write_front(&mut back);
        }
    }

    pub fn flush(&self) -> io::Result<()> {
        let mut back = self.lock_back();
        self.write_front(&mut back);
        back.writer.flush()
    }

    /// Flushes, and writes each later line at once. `last_step` runs with nothing left in the pages.
    pub fn finish<T>(&self, last_step: impl FnOnce(&mut W) -> T) -> T {
        lock(&self.front).timer = Timer::Stopped;
        self.timer.notify_one();
        let mut back = lock(&self.back);
        self.write_front(&mut back);
        let _ = back.writer.flush();
        last_step(&mut back.writer)
    }
}
