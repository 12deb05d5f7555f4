//! Messages about the logger itself, on stderr.

use std::collections::VecDeque;
use std::fmt::Display;
use std::sync::{Arc, Condvar, LazyLock};

use arc_swap::ArcSwapOption;

use super::deadlines::NOTICE_TIMEOUT;
use super::fork::PerProcess;
use super::{secrets, threads};
use crate::Error;
use crate::sys::{self, Mutex, Stream, lock};
use crate::words::RecentSet;

/// While stderr is stalled, this many notices wait for it. Later ones are only counted.
const MAX_WAITING: usize = 256;

static OUTBOX: LazyLock<PerProcess<Outbox>> = LazyLock::new(PerProcess::default);

type Show = Box<dyn Fn(&str) + Send + Sync>;
pub(crate) type NoticeHook = Arc<Show>;

static HOOK: ArcSwapOption<Show> = ArcSwapOption::const_empty();

/// From now on, notices go to `hook` and not to stderr.
pub(crate) fn redirect_notices(hook: NoticeHook) {
    HOOK.store(Some(hook));
}

#[derive(Default)]
struct Outbox {
    state: Mutex<Notices>,
    emptied: Condvar,
}

#[derive(Default)]
struct Notices {
    waiting: VecDeque<String>,
    left_out: u64,
    has_thread: bool,
    /// A caller has given up waiting for the thread, so others need not wait.
    is_stalled: bool,
}

/// Prints `logtune: message`. It cannot fail, and a stalled stderr holds it up only briefly.
///
/// A write to a full pipe blocks, and no check beforehand can rule that out. So a thread does the write.
pub(crate) fn notice(message: impl Display) {
    let mut text = message.to_string();
    secrets::mask(&mut text);
    let text = format!("logtune: {text}\n");
    // The caller may hold a lock that the hook needs if it logs.
    let has_hook = HOOK.load().is_some();
    if !has_hook && !sys::may_stderr_block() {
        return write(&text);
    }
    let outbox = OUTBOX.get();
    let mut state = lock(&outbox.state);
    state.has_thread = state.has_thread || threads::spawn("notice", || outbox.write_all()).is_ok();
    if !state.has_thread {
        drop(state);
        return if sys::is_stderr_writable() {
            write(&text)
        };
    }
    if state.waiting.len() < MAX_WAITING {
        state.waiting.push_back(text)
    } else {
        state.left_out += 1
    }
    // Waiting keeps the notice ahead of what the caller prints next, and ahead of its exit.
    while state.has_thread && !state.is_stalled {
        state = sys::wait(&outbox.emptied, state, Some(NOTICE_TIMEOUT), |state| state.has_thread);
        state.is_stalled = state.has_thread && (has_hook || !sys::is_stderr_writable());
    }
}

impl Outbox {
    fn write_all(&self) {
        let mut state = lock(&self.state);
        while let Some(text) = state.next_text() {
            drop(state);
            write(&text);
            state = lock(&self.state);
        }
        *state = Notices::default();
        self.emptied.notify_all();
    }
}

impl Notices {
    fn next_text(&mut self) -> Option<String> {
        self.waiting.pop_front().or_else(|| match std::mem::take(&mut self.left_out) {
            0 => None,
            count => Some(format!("logtune: {count} notices were left out while stderr was stalled\n")),
        })
    }
}

fn write(text: &str) {
    if let Some(hook) = HOOK.load_full() {
        let _ = sys::contain(|| hook(text.trim_end().trim_start_matches("logtune: ")));
        return;
    }
    #[cfg(all(target_family = "wasm", target_os = "unknown"))]
    web_sys::console::warn_1(&text.trim_end().into());
    let _ = sys::write_unlocked(Stream::Stderr, text.as_bytes());
}

/// Prints a notice unless the same one was printed before. It is for mistakes in a call, which cannot return an error.
pub(crate) fn notice_once(message: String) {
    static PRINTED: LazyLock<PerProcess<Mutex<RecentSet>>> = LazyLock::new(PerProcess::default);
    if lock(PRINTED.get()).insert(&message) {
        // `Error` escapes the control characters that the message may quote.
        notice(Error::plain(message));
    }
}
