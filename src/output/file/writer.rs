//! Writes pages of buffered lines to the log files, and rotates the files by date and size.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::housekeeper::Housekeeper;
use super::journal::{self, Journal, Orphan, Owner};
use super::lock::{DirectoryLock, LockFile};
use super::name::{Naming, PartName};
use super::next_part::{is_part_a_stream, last_part, next_number, open_next};
use super::note::Note;
use super::part::OpenPart;
use super::spec::{FileSpec, Retention, is_disk_full};
use super::{claims, link, replay};
use crate::output::buffer::PageWriter;
use crate::output::destination::copy_error;
use crate::output::losses::LossReporter;
use crate::output::page::{Access, Mirror, Page};
use crate::process::signals::{JournalGuard, SignalClaim};
use crate::process::{notice, shutdown};
use crate::time::DateCache;

pub(super) struct Writer {
    spec: Arc<FileSpec>,
    lock_file: Arc<LockFile>,
    losses: Arc<LossReporter>,
    open: Option<OpenPart>,
    /// The unwritten rest of a line after a partial write, and how many records are lost if it is never completed.
    torn: Option<(Vec<u8>, u64)>,
    /// True if `finish` must report the number of lost records. It stays false for a directory that never worked, since
    /// that failure has already been reported.
    owes_count: bool,
    /// A notice has said that the next file could not be opened.
    has_reported_overrun: bool,
    /// The write that is under way. It is seen only if the exit of the process kills the writing thread.
    appending: Option<Appending>,
    /// The file that was current when retention last ran at the start.
    cleaned_at_start: Option<PartName>,
    /// The current file, if those before it take too much room until they are compressed.
    backlog_before: Option<PartName>,
    stems: Stems,
    journal: Option<Journal>,
    /// The signal handlers that come with the first journal.
    handlers: Option<(JournalGuard, Option<SignalClaim>)>,
    /// True while it writes a dead process's lines, which give this program no claim to their files.
    is_recovering: bool,
    housekeeper: Housekeeper,
}

/// The [ring](super::replay) of a process that was killed.
pub(crate) struct DeadRing {
    pub owner: Owner,
    orphan: Orphan,
    writer: Writer,
}

impl DeadRing {
    pub fn recover(mut self) {
        replay::settle(&mut self.orphan, self.owner, &self.writer.spec.directory, &[]);
        self.writer.recover(self.orphan);
    }
}

#[derive(Clone, Copy)]
struct Appending {
    part: u32,
    size_before: u64,
    lines_end: usize,
}

/// Caches the file name's stem (its prefix and date), so that it is usually formatted only once a second.
#[derive(Default)]
struct Stems {
    dates: DateCache,
    valid: std::ops::Range<i64>,
    stem: String,
}

impl Stems {
    #[inline]
    fn of(&mut self, naming: &Naming, millis: i64) -> &str {
        if !self.valid.contains(&millis) {
            let start = millis.saturating_sub(millis.rem_euclid(naming.granule()));
            self.valid = start..start.saturating_add(naming.granule());
            naming.write_stem(millis, &mut self.dates, &mut self.stem);
        }
        &self.stem
    }
}

impl Writer {
    pub fn new(spec: Arc<FileSpec>, losses: Arc<LossReporter>, housekeeper: Housekeeper) -> Self {
        let lock_file = Arc::new(LockFile::new(Arc::clone(&spec)));

        Self {
            spec,
            losses,
            open: None,
            torn: None,
            lock_file,
            owes_count: false,
            has_reported_overrun: false,
            appending: None,
            cleaned_at_start: None,
            backlog_before: None,
            stems: Stems::default(),
            journal: None,
            handlers: None,
            is_recovering: false,
            housekeeper,
        }
    }

    fn lock(&self) -> DirectoryLock {
        DirectoryLock::acquire(&self.lock_file)
    }

    /// Recovers orphaned journals and cleans up old files. Returns the orphaned rings, whose lines must follow a warning.
    pub fn start(&mut self) -> Vec<DeadRing> {
        let (spec, mut rings) = (Arc::clone(&self.spec), Vec::new());
        if spec.check_confined(&spec.directory).is_err() {
            return rings;
        }
        link::remove_if_unused(&spec);
        for path in journal::all_in(&spec.directory) {
            let lock = self.lock();
            let orphan = Orphan::claim(path);
            drop(lock);
            let Some(orphan) = orphan else { continue };
            let writer = self.for_recovery(&orphan);
            match orphan.owner {
                Some(owner) => rings.push(DeadRing { owner, orphan, writer }),
                None => writer.recover(orphan),
            }
        }
        // A run that logs nothing must not cost an earlier one its file.
        if spec.cleans_up() && spec.directory.is_dir() && spec.run.is_none() {
            let stem = spec.present_stem();
            // A failed listing is reported by the first write, which needs it too.
            if let Ok(part) = last_part(&spec, &stem) {
                let current = PartName { part, stem };
                self.clean_up_before(&current, Some(&self.lock_file));
                self.cleaned_at_start = Some(current);
            }
        }
        rings
    }

    /// A writer of the files that the orphan's owner would have used.
    fn for_recovery(&self, orphan: &Orphan) -> Self {
        let spec = FileSpec {
            naming: orphan.naming.clone(),
            max_size: orphan.max_size,
            mode: orphan.mode,
            retention: Retention::default(),
            compress: false,
            file_name: None,
            run: None,
            // A journal names its own files, and may have come with a stranger's repository.
            confined_to: Some(self.spec.directory.clone()),
            ..(*self.spec).clone()
        };
        Self {
            is_recovering: true,
            ..Self::new(Arc::new(spec), Arc::clone(&self.losses), self.housekeeper.clone())
        }
    }

    /// If the lines cannot be written, the journal is kept.
    fn recover(mut self, Orphan { path, mut pages, .. }: Orphan) {
        match pages.iter_mut().try_for_each(|page| self.write_page(page, None)) {
            Ok(()) => drop(std::fs::remove_file(path)),
            Err(error) => self.losses.fail(&error, 0),
        }
        self.close_part();
    }

    /// Writes the page's pending lines. `weight` is how many records count as lost if a partly written line is never
    /// completed. With `None`, such a line stays pending instead.
    fn write_page(&mut self, page: &mut Page, weight: Option<u64>) -> io::Result<()> {
        loop {
            self.write_under_lock(page, weight)?;
            let Some(current) = self.backlog_before.take() else { return Ok(()) };
            self.housekeeper.wait_for_room(&self.spec, &self.lock_file, &current);
        }
    }

    /// Stops early if compression has fallen behind, since that needs the lock too.
    fn write_under_lock(&mut self, page: &mut Page, weight: Option<u64>) -> io::Result<()> {
        if page.pending().is_empty() {
            return Ok(());
        }
        self.skip_what_a_killed_thread_wrote(page);
        let (mut lock, syncs) = (DirectoryLock::acquire_for_append(&self.lock_file), self.spec.syncs);
        if page.mirror().is_some() || !self.is_up_to_date() {
            lock.complete_interrupted_write(&self.spec.directory);
            page.skip_lines_that_others_wrote();
            self.catch_up()?;
        }
        while let Some(first) = page.pending().find(|&index| !page.is_withdrawn(index)) {
            let mut part =
                self.part_for(page.stamp(first), page.span(first..first + 1).len() as u64, &mut lock)?;
            let room = part.room(self.spec.max_size);
            let lines = page.run(first, room, |millis| {
                self.stems.valid.contains(&millis)
                    || self.stems.of(&self.spec.naming, millis) == part.name.stem
            });
            let before = part.size;
            if let Some(note) = Note::before_writing(page, lines.clone(), &part.relative_path, before)
                .filter(|_| !part.is_stream)
            {
                lock.leave_note(&note);
            }
            self.appending =
                Some(Appending { part: part.name.part, size_before: before, lines_end: lines.end });
            // Nothing reads it before the next store, so the compiler could leave this one out.
            std::hint::black_box(&self.appending);
            let mut result = part.append(page.text(lines.clone()));
            let written = (part.size - before) as usize;
            let mut done = lines.end;
            if result.is_err() {
                done =
                    lines.clone().find(|&index| page.span(first..index + 1).len() > written).unwrap_or(done);
                let whole = page.span(first..done + 1).len() - page.span(done..done + 1).len();
                if let Some(weight) = weight.filter(|_| written > whole) {
                    self.torn = Some((page.text(first..done + 1)[written..].to_vec(), weight));
                    done += 1;
                } else if weight.is_none() {
                    lock.keep_note();
                }
            } else if syncs && done < page.pending().end {
                result = part.sync().inspect_err(|error| self.losses.keep_for_next_flush(copy_error(error)));
            }
            page.set_done(done);
            self.appending = None;
            lock.clear_note();
            self.open = Some(part);
            result?;
            if self.backlog_before.is_some() {
                break;
            }
        }
        // Release the lock first, so that other processes do not wait for the sync.
        drop(lock);
        self.sync().inspect_err(|error| self.losses.keep_for_next_flush(copy_error(error)))
    }

    /// A thread is killed before or after a write and never in the middle, so the file's size shows which.
    fn skip_what_a_killed_thread_wrote(&mut self, page: &mut Page) {
        if let Some(Appending { part, size_before, lines_end }) = self.appending.take() {
            let name = PartName {
                stem: self.stems.of(&self.spec.naming, page.stamp(page.pending().start)).into(),
                part,
            };
            let path = self.spec.directory.join(self.spec.naming.path(&name));
            if path.metadata().is_ok_and(|metadata| metadata.len() > size_before) {
                page.set_done(lines_end);
            }
        }
    }

    fn sync(&self) -> io::Result<()> {
        self.open.as_ref().filter(|_| self.spec.syncs).map_or(Ok(()), OpenPart::sync)
    }

    /// Returns true if the open file is as the last write has left it, with a whole line at its end.
    fn is_up_to_date(&self) -> bool {
        self.torn.is_none() && self.open.as_ref().is_some_and(|part| part.size_on_disk() == Some(part.size))
    }

    /// Detects whether the file was changed, moved or removed since the last write, and completes a partly written
    /// line.
    fn catch_up(&mut self) -> io::Result<()> {
        let Some(part) = &mut self.open else { return Ok(()) };
        let size = part.size_on_disk();
        if size != Some(part.size) {
            if let Some((_, weight)) = self.torn.take() {
                self.losses.fail(&"a line was left unfinished", weight);
            }
            part.size = size.unwrap_or(0);
            let checked = size.map(|_| part.close_torn_line());
            if !matches!(checked, Some(Ok(()))) {
                self.close_part();
            }
            return checked.unwrap_or(Ok(()));
        }
        if let Some((rest, _)) = &mut self.torn {
            let before = part.size;
            part.append(rest).inspect_err(|_| drop(rest.drain(..(part.size - before) as usize)))?;
            self.torn = None;
        }
        Ok(())
    }

    /// Returns the part for a line. The open part is closed only when the next one is open.
    fn part_for(&mut self, millis: i64, length: u64, lock: &mut DirectoryLock) -> io::Result<OpenPart> {
        let spec = &self.spec;
        let stem = self.stems.of(&spec.naming, millis);
        if let Some(part) =
            self.open.take_if(|part| part.name.stem == stem && part.takes(length, spec.max_size))
        {
            return Ok(part);
        }
        lock.complete_interrupted_write(&spec.directory);
        let mut next = open_next(spec, self.open.as_ref(), stem, length);
        if next.as_ref().is_err_and(is_disk_full)
            && let Ok(part) = next_number(spec, self.open.as_ref(), stem)
        {
            // Retention may free the room or the inode that the next file needs.
            let name = PartName { stem: stem.into(), part };
            self.clean_up_before(&name, None);
            next = open_next(&self.spec, self.open.as_ref(), &name.stem, length);
        }
        match (next, self.open.take()) {
            (Ok(next), old) => {
                let is_rotation = old.map(OpenPart::close).is_some();
                self.owes_count = true;
                if !next.is_stream && !self.is_recovering {
                    claims::add(&self.spec, &next.relative_path);
                }
                if self.spec.syncs {
                    next.sync_directory();
                }
                self.update_link(&next.name);
                self.clean_up_after_opening(&next.name);
                self.backlog_before =
                    (is_rotation && self.has_backlog(&next.name)).then(|| next.name.clone());
                Ok(next)
            }
            // A line in the wrong file is better than a lost one.
            (Err(error), Some(old)) => {
                if !std::mem::replace(&mut self.has_reported_overrun, true) {
                    notice(format_args!(
                        "records stay in {} until the next file can be opened: {error}",
                        old.relative_path
                    ));
                }
                Ok(old)
            }
            (Err(error), None) => Err(error),
        }
    }

    fn update_link(&self, current: &PartName) {
        static HAS_COMPLAINED: AtomicBool = AtomicBool::new(false);
        if let Err(error) = link::update(&self.spec, current)
            && !HAS_COMPLAINED.swap(true, Relaxed)
        {
            let link = self.spec.directory.join(self.spec.file_name.as_deref().unwrap_or_default());
            notice(format_args!("{} is not a link to the current log file: {error}", link.display()));
        }
    }

    fn clean_up_after_opening(&mut self, current: &PartName) {
        let is_repeat = self.cleaned_at_start.take().is_some_and(|cleaned| cleaned == *current);
        if !self.may_clean_up_before(current) {
            return;
        }
        if !self.spec.naming.is_crowded(&self.spec.directory) {
            self.clean_up_before(current, None);
        } else if !is_repeat {
            // Callers may be waiting for this write.
            self.housekeeper.request(&self.spec, &self.lock_file, current.clone());
        }
    }

    fn has_backlog(&self, current: &PartName) -> bool {
        self.spec.compress
            && self.may_clean_up_before(current)
            && !self.spec.naming.is_crowded(&self.spec.directory)
            && self.spec.retention.before_compression().is_exceeded_by_backlog(&self.spec, current)
    }

    fn may_clean_up_before(&self, current: &PartName) -> bool {
        let naming = &self.spec.naming;
        let date_of = |stem: &str| naming.date(stem).flatten();
        self.spec.cleans_up()
&& self.spec.check_confined(&self.spec.directory).is_ok()
            // A record dated in the future must not cause the current files to be treated as old.
            && date_of(&current.stem) <= date_of(&self.spec.present_stem())
            && !is_part_a_stream(&self.spec, current)
    }

    /// `lock_file` is `None` if the caller holds the lock.
    fn clean_up_before(&self, current: &PartName, lock_file: Option<&LockFile>) {
        let FileSpec { retention, compress, .. } = *self.spec;
        if !self.may_clean_up_before(current) {
            return;
        }
        // With compression, the housekeeper applies `max_total_size` later, to the compressed sizes.
        Retention { max_total_size: retention.max_total_size.filter(|_| !compress), ..retention }
            .apply(&self.spec, current, lock_file);
        if compress {
            self.housekeeper.request(&self.spec, &self.lock_file, current.clone());
        }
    }

    fn close_part(&mut self) {
        self.open.take().into_iter().for_each(OpenPart::close);
    }

    fn report_losses(&mut self, forced: bool) -> io::Result<()> {
        Arc::clone(&self.losses).report_losses(forced, |note, lost| {
            let mut page = Page::holding(self.spec.stamp(note.record.time), note.line.as_bytes());
            // A partly written report is not an error: it is either completed later, or its records are counted again.
            self.write_page(&mut page, Some(lost))
                .or_else(|error| if page.pending().is_empty() { Ok(()) } else { Err(error) })
        })
    }

    pub fn finish(&mut self) {
        self.journal.take().into_iter().for_each(Journal::remove);
        self.handlers.take_if(|_| !shutdown::has_begun());
        if self.owes_count {
            self.losses.give_up(self.torn.as_mut().map_or(0, |(_, weight)| std::mem::take(weight)));
        }
        if self.torn.is_none() && !shutdown::has_begun() {
            self.close_part();
        }
    }
}

impl PageWriter for Writer {
    fn write_pending(&mut self, page: &mut Page) {
        match self.write_page(page, Some(1)) {
            Ok(()) => drop(self.report_losses(false)),
            Err(error) => {
                self.owes_count |= self.open.is_some() || !is_unusable_directory(&error);
                self.losses.fail(&error, page.pending().len() as u64);
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.report_losses(true)?;
        if self.torn.is_some() {
            let _lock = self.lock();
            self.catch_up()?;
        }
        self.sync()
    }

    fn is_flushed(&self) -> bool {
        self.torn.is_none() && !self.losses.is_failing() && !self.spec.syncs
    }

    /// Without a journal each record is written at once, which loses nothing. So a failure here needs no notice.
    fn renew_journal(&mut self) -> Option<[Mirror; 2]> {
        self.journal.take().into_iter().for_each(Journal::remove);
        self.open
            .as_ref()
            .filter(|part| part.is_recoverable(&self.spec.directory) && !self.losses.is_failing())?;
        if self.handlers.is_none() {
            self.handlers = Some((JournalGuard::new()?, self.spec.flushes_on_signal.then(SignalClaim::new)));
        }
        let lock = self.lock();
        let (journal, mirrors) = lock.is_held().then(|| Journal::create(&self.spec))?.ok()?;
        self.journal = Some(journal);
        Some(mirrors)
    }

    fn is_journal_intact(&self, mirror: &Mirror) -> bool {
        let is_detached = matches!(&mirror.access, Access::Mapped(map) if map.is_detached());
        !is_detached && self.journal.as_ref().is_some_and(Journal::is_intact)
    }
}

fn is_unusable_directory(error: &io::Error) -> bool {
    use io::ErrorKind::{
        AlreadyExists, IsADirectory, NotADirectory, NotFound, PermissionDenied, ReadOnlyFilesystem,
    };
    matches!(
        error.kind(),
        AlreadyExists | IsADirectory | NotADirectory | NotFound | PermissionDenied | ReadOnlyFilesystem
    )
}
