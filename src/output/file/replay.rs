//! A copy on disk of the records that `[replay]` keeps, so that they outlive a kill.
//!
//! The ring is a [journal](super::journal) whose lines are never written out while its owner lives. When one page is full, the
//! other is cleared and filled. The next start recovers it as it does any journal.

use std::collections::{HashSet, VecDeque};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::ops::DerefMut;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use super::journal::{Journal, Orphan, Owner};
use super::lock::{DirectoryLock, LockFile};
use super::name::PartName;
use super::spec::FileSpec;
use crate::Record;
use crate::output::page::{PAGE_SIZE, Page, WITHDRAWN};
use crate::process::signals::{JournalGuard, SignalClaim};
use crate::process::{self, shutdown};
use crate::sys::{self, Mutex};
use crate::time::Time;
use crate::words::hash;

/// A longer line would push out too many others.
const MAX_LINE: usize = PAGE_SIZE / 4;
/// This bit of a stamp is set while an error replays the line. A kill then leaves open whether the log has it.
const IN_DOUBT: i64 = 1 << 62;

pub(crate) struct Ring {
    spec: Arc<FileSpec>,
    /// The time of the logger's last record, in milliseconds.
    last_record: AtomicI64,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// They are made for the first line. The second is the one that is being filled.
    pages: Option<[Page; 2]>,
    /// The lines that a kill would replay, oldest first.
    lines: VecDeque<Line>,
    /// How often a page has been cleared.
    turns: u64,
    journal: Option<Journal>,
    handlers: Option<(JournalGuard, Option<SignalClaim>)>,
    is_finished: bool,
}

/// Where a line is, and the id of its record.
#[derive(Clone, Copy)]
pub(crate) struct Line {
    turn: u64,
    index: usize,
    id: u64,
}

impl Ring {
    pub fn new(spec: &FileSpec) -> Self {
        Self { spec: Arc::new(spec.clone()), last_record: AtomicI64::new(0), state: Mutex::default() }
    }

    /// Returns `None` in a forked child, whose mapping is its parent's.
    fn state(&self) -> Option<impl DerefMut<Target = State>> {
        (!process::in_forked_child()).then(|| {
            sys::allow_bus_errors();
            sys::lock(&self.state)
        })
    }

    /// Notes that the logger has made a record, kept or not.
    #[inline]
    pub fn note_record(&self, time: Time) {
        let millis = time.millis();
        if self.last_record.load(Ordering::Relaxed) != millis {
            self.last_record.store(millis, Ordering::Relaxed);
            if let Some(journal) = self.state().as_mut().and_then(|state| state.journal.as_mut()) {
                journal.set_last_record(self.last_record.load(Ordering::Relaxed));
            }
        }
    }

    pub fn keep(&self, record: &Record, line: &str) {
        let Some(mut state) = self.state().filter(|state| !state.is_finished && line.len() <= MAX_LINE)
        else {
            return;
        };
        let stamp = self.spec.stamp(record.time).clamp(0, IN_DOUBT - 1);
        let index = loop {
            if let Some([_, page]) = &mut state.pages
                && page.push(stamp, line.as_bytes())
            {
                break page.pending().end - 1;
            }
            self.turn_page(&mut state);
        };
        let turn = state.turns;
        state.lines.push_back(Line { turn, index, id: record.id });
        if state.lines.len() > self.spec.replay_records
            && let Some(oldest) = state.lines.pop_front()
            && let Some(page) = state.page_of(oldest)
        {
            page.set_done(oldest.index + 1);
        }
    }

    #[cold]
    fn turn_page(&self, state: &mut State) {
        let pages = state.pages.get_or_insert_with(|| [Page::new(PAGE_SIZE), Page::new(PAGE_SIZE)]);
        pages.swap(0, 1);
        let [full, next] = pages;
        next.clear();
        next.follow(full);
        state.lines.retain(|line| line.turn == state.turns);
        state.turns += 1;
        if !state.journal.as_ref().is_some_and(Journal::is_intact) {
            self.renew_journal(state);
        }
    }

    /// If this fails, the records are still kept in memory, and the next page tries again.
    fn renew_journal(&self, state: &mut State) -> Option<()> {
        state.journal.take().into_iter().for_each(Journal::remove);
        if state.handlers.is_none() {
            state.handlers = Some((JournalGuard::new()?, self.spec.flushes_on_signal.then(SignalClaim::new)));
        }
        let lock = DirectoryLock::acquire(&LockFile::new(Arc::clone(&self.spec)));
        let (mut journal, mirrors) = lock.is_held().then(|| Journal::create_ring(&self.spec))?.ok()?;
        journal.set_last_record(self.last_record.load(Ordering::Relaxed));
        for (page, mirror) in state.pages.iter_mut().flatten().zip(mirrors) {
            page.set_mirror(Some(mirror));
        }
        state.journal = Some(journal);
        Some(())
    }

    /// Call this before an error replays the records with these ids. Pass the result to [`end_replay`](Self::end_replay) afterwards.
    pub fn begin_replay(&self, ids: &HashSet<u64>) -> Vec<Line> {
        let Some(mut state) = self.state() else { return Vec::new() };
        let taken: Vec<_> = state.lines.iter().copied().filter(|line| ids.contains(&line.id)).collect();
        state.lines.retain(|line| !ids.contains(&line.id));
        state.restamp(&taken, |stamp| stamp | IN_DOUBT);
        taken
    }

    pub fn end_replay(&self, lines: &[Line]) {
        if let Some(mut state) = self.state() {
            state.restamp(lines, |_| WITHDRAWN);
        }
    }

    /// Removes the file, unless the process is ending in a crash.
    pub fn finish(&self) {
        let Some(mut state) = self.state().filter(|_| !shutdown::has_crashed()) else { return };
        state.is_finished = true;
        // The pages hold the mappings, and Windows removes no file that is mapped.
        state.pages = None;
        state.journal.take().into_iter().for_each(Journal::remove);
        state.handlers.take_if(|_| !shutdown::has_begun());
    }
}

impl State {
    /// Returns `None` if the line's page has been cleared since.
    fn page_of(&mut self, line: Line) -> Option<&mut Page> {
        self.pages.as_mut()?.get_mut((line.turn + 1).checked_sub(self.turns)? as usize)
    }

    fn restamp(&mut self, lines: &[Line], change: fn(i64) -> i64) {
        for &line in lines {
            if let Some(page) = self.page_of(line) {
                page.restamp(line.index, change(page.stamp(line.index)));
            }
        }
    }
}

/// Withdraws the lines of a dead process's ring that are not to be written: those that the log has, and those beyond the count.
///
/// `unwritten` are lines that the log is about to get from journals.
pub(super) fn settle(ring: &mut Orphan, owner: Owner, directory: &Path, unwritten: &[&[u8]]) {
    let (missing, mut room) = (missing_lines(ring, directory, unwritten), owner.records);
    for page in ring.pages.iter_mut().rev() {
        for index in page.pending().rev() {
            let stamp = page.stamp(index);
            let is_wanted = match stamp & IN_DOUBT {
                _ if page.is_withdrawn(index) => false,
                0 => room.checked_sub(1).map(|less| room = less).is_some(),
                _ => missing.contains(&first_line(page, index)),
            };
            page.restamp(index, if is_wanted { stamp & !IN_DOUBT } else { WITHDRAWN });
        }
    }
}

/// The hashes of the lines that an error was replaying at the kill, and that have not reached the log.
fn missing_lines(ring: &Orphan, directory: &Path, unwritten: &[&[u8]]) -> HashSet<u64> {
    let (mut missing, mut stems) = (HashSet::new(), Vec::new());
    for page in &ring.pages {
        for index in page.pending().filter(|&index| page.stamp(index) & IN_DOUBT != 0) {
            missing.insert(first_line(page, index));
            stems.push(ring.naming.stem(Time::from_millis(page.stamp(index) & !IN_DOUBT)));
        }
    }
    stems.dedup();
    let mut cross_out = |lines: &mut dyn BufRead| {
        for line in lines.split(b'\n').map_while(Result::ok) {
            missing.remove(&hash(&line[..]));
        }
    };
    for stem in stems {
        for part in 0..=ring.naming.last_part(directory, &stem).unwrap_or(0) {
            let path = directory.join(ring.naming.path(&PartName { stem: stem.clone(), part }));
            if let Some(log) = path.is_file().then(|| File::open(path).ok()).flatten() {
                cross_out(&mut BufReader::new(log));
            }
        }
    }
    for mut lines in unwritten.iter().copied() {
        cross_out(&mut lines);
    }
    missing
}

/// The hash of a record's first line. Text may have more.
fn first_line(page: &Page, index: usize) -> u64 {
    hash(page.text(index..index + 1).split(|&byte| byte == b'\n').next().unwrap_or_default())
}
