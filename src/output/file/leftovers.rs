//! What dead processes have left in a log folder, for a reader that must change nothing.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::journal::{self, Orphan};
use super::lock::{LOCK_FILE, read_note};
use super::name::PartName;
use super::note::Note;
use super::replay;

/// A writer holds the lock for one write. One that holds it for this many milliseconds was stopped.
const LOCK_ATTEMPTS: usize = 200;

#[derive(Default)]
pub(crate) struct Leftovers {
    pub unwritten: Vec<Unwritten>,
    /// Log files that are to be read only up to this size. What follows is the start of an unfinished write, or comes from a
    /// recovery that begins later.
    pub ends: Vec<(PathBuf, u64)>,
}

/// The lines in a journal that recovery will append to one log file.
pub(crate) struct Unwritten {
    pub journal: PathBuf,
    pub log: PathBuf,
    pub lines: Vec<u8>,
}

impl Leftovers {
    pub fn in_folder(folder: &Path) -> Self {
        let path = folder.join(LOCK_FILE);
        let lock = path.is_file().then(|| File::open(path).ok()).flatten();
        // Closing the file releases the lock.
        let is_locked = lock.as_ref().is_some_and(|file| {
            let try_lock = |_| {
                file.try_lock_shared().inspect_err(|_| std::thread::sleep(Duration::from_millis(1))).is_ok()
            };
            (0..LOCK_ATTEMPTS).any(try_lock)
        });
        let mut found = Self::default();
        let text = lock.as_ref().filter(|_| is_locked).and_then(read_note).unwrap_or_default();
        let mut written_whole = None;
        if let Some(note) = Note::parse(&text)
            && let Some(written) = note.written(folder)
        {
            match note.missing(folder, &written) {
                Some(missing) if missing.is_empty() => written_whole = note.source,
                Some(_) => found.ends.push((folder.join(note.log), note.size)),
                None => {
                    found.ends.extend(note.whole_size(&written).map(|size| (folder.join(note.log), size)))
                }
            }
        }
        let mut orphans: Vec<_> = journal::all_in(folder).into_iter().filter_map(Orphan::peek).collect();
        // A ring's lines may be in a journal too, so the journals come first.
        orphans.sort_by_key(|orphan| orphan.owner.is_some());
        for mut orphan in orphans {
            if let Some(owner) = orphan.owner {
                let unwritten: Vec<_> = found.unwritten.iter().map(|each| &each.lines[..]).collect();
                replay::settle(&mut orphan, owner, folder, &unwritten);
            }
            found.add(folder, &orphan, written_whole.as_ref());
        }
        found
    }

    /// `written` is the part of a journal that has reached its log, but has not been marked as done.
    fn add(&mut self, folder: &Path, orphan: &Orphan, written: Option<&super::note::Source<'_>>) {
        let (naming, mut dates, mut stem, mut last_stem) =
            (&orphan.naming, Default::default(), String::new(), None);
        for page in &orphan.pages {
            let is_this_page = |source: &&super::note::Source<'_>| {
                page.mirror()
                    .is_some_and(|mirror| mirror.journal == source.journal && mirror.offset == source.page_at)
            };
            let done = written.filter(is_this_page).map_or(0, |source| source.done as usize);
            for line in page.pending().filter(|line| *line >= done && !page.is_withdrawn(*line)) {
                naming.write_stem(page.stamp(line), &mut dates, &mut stem);
                if last_stem.as_ref() != Some(&stem) {
                    let part =
                        if naming.keeps_name() { 0 } else { naming.last_part(folder, &stem).unwrap_or(0) };
                    let log = folder.join(naming.path(&PartName { stem: stem.clone(), part }));
                    self.ends.extend(log.metadata().ok().map(|found| (log.clone(), found.len())));
                    self.unwritten.push(Unwritten { journal: orphan.path.clone(), log, lines: Vec::new() });
                    last_stem = Some(stem.clone());
                }
                if let Some(last) = self.unwritten.last_mut() {
                    last.lines.extend(page.text(line..line + 1));
                }
            }
        }
    }
}
