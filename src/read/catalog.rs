//! Tracking how far each file has been read, across rotation and compression.
//!
//! A file is identified by the first bytes of its content. They stay the same when the file is renamed, copied or
//! compressed, and change when it is truncated or replaced.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::fs::File;

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::listing::{Content, FileStatus, Listed, live_path, or_archive, unpacked_path};
use super::source::{BUFFER, Source};
use super::stored::Stored;
use crate::words::hash;

const HEAD: u64 = 256;
/// How many files stay open while following, so that their last lines can be read after they are removed.
const HELD: usize = 64;
/// For how many polls a removed or renamed file is still watched without growing. Its writer may not have noticed the
/// change yet, and may append more lines.
const MAX_IDLE_LOOKS: u32 = 50;

pub(super) struct LogFile {
    pub path: PathBuf,
    /// How much of the content has been read.
    pub offset: u64,
    /// Tells this file's records from those of other files.
    pub id: u64,
    state: FileStatus,
    content: Content,
    head: Vec<u8>,
    is_plain: bool,
    held: Option<File>,
    has_changed: bool,
    looks_since_gone: u32,
}

impl LogFile {
    /// Ignores errors: an unreadable file fails again when the merge opens it, and is reported then.
    fn new(listed: &Listed, may_hold: bool) -> Self {
        let (mut head, mut is_plain) = (Vec::new(), true);
        let mut file = None;
        match &listed.content {
            Content::Unwritten { lines, .. } => {
                (head, is_plain) = (lines[..lines.len().min(HEAD as usize)].into(), false)
            }
            _ => file = or_archive(&listed.path, |path| File::open(path)).ok(),
        }
        if let Some(source) = file
            .as_ref()
            .and_then(|file| Source::of_file(file.try_clone().ok()?.into(), 0, HEAD as usize).ok())
        {
            is_plain = source.is_plain;
            let _ = source.content.take(HEAD).read_to_end(&mut head);
        }
        Self {
            path: listed.path.clone(),
            offset: 0,
            id: hash(unpacked_path(&listed.path)),
            state: listed.state,
            content: listed.content.clone(),
            head,
            is_plain,
            held: file.filter(|_| may_hold && is_plain),
            has_changed: true,
            looks_since_gone: 0,
        }
    }

    /// Opens the file's content from `offset` on. With `keeps_open` false, it takes no descriptor between two reads.
    pub fn open(&self, buffer: usize, keeps_open: bool) -> io::Result<Source<'static>> {
        let stored = || match &self.held {
            Some(file) => file.try_clone().map(Stored::from),
            None => or_archive(&self.path, |path| Stored::open(path, keeps_open)),
        };
        let whole = || Source::of_file(stored()?, self.offset, buffer);
        match &self.content {
            Content::File => whole(),
            Content::StartOfFile => Ok(whole()?.take(self.state.size.saturating_sub(self.offset))),
            Content::Unwritten { lines, .. } => {
                let mut lines = io::Cursor::new(Arc::clone(lines));
                lines.set_position(self.offset);
                Source::of_stream(Box::new(lines))
            }
        }
    }

    /// The log file at whose end these lines belong, if they are still in a journal.
    pub fn continued_log(&self) -> Option<&Path> {
        if let Content::Unwritten { log, .. } = &self.content { Some(log) } else { None }
    }

    /// Moves the offset of a plain file that has not been read yet to where `find_start` says.
    pub fn skip_ahead(&mut self, find_start: &mut dyn FnMut(&File, u64) -> u64) {
        if self.is_plain
            && self.offset == 0
            && let Ok(file) = File::open(&self.path)
        {
            self.offset = find_start(&file, self.state.size);
        }
    }

    pub fn unread_size(&self) -> u64 {
        self.state.size.saturating_sub(if self.is_plain { self.offset } else { 0 })
    }

    pub fn is_json(&self) -> bool {
        self.head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.head).starts_with(b"{")
    }

    fn continues(&self, earlier: &Self) -> bool {
        if self.continued_log().or(earlier.continued_log()).is_some() {
            return false;
        }
        let is_long_enough = !self.is_plain || self.state.size >= earlier.offset;
        let is_same_file = self.state.identity == earlier.state.identity;
        is_long_enough && self.head.starts_with(&earlier.head) && (is_same_file || !earlier.head.is_empty())
    }

    /// Checks whether a file that is no longer listed has grown. Returns false once it has been idle for too many
    /// polls.
    fn linger(&mut self) -> bool {
        let now = self
            .held
            .as_ref()
            .and_then(|file| file.metadata().ok())
            .map_or(self.state, |metadata| FileStatus::new(self.state.identity, &metadata));
        self.has_changed = now.size > self.state.size;
        self.looks_since_gone = if self.has_changed { 1 } else { self.looks_since_gone + 1 };
        self.state = now;
        self.looks_since_gone < MAX_IDLE_LOOKS
    }
}

pub(super) struct Catalog {
    is_following: bool,
    files: Vec<LogFile>,
}

impl Catalog {
    pub fn new(is_following: bool) -> Self {
        Self { is_following, files: Vec::new() }
    }

    pub fn file(&self, index: usize) -> &LogFile {
        &self.files[index]
    }

    pub fn file_mut(&mut self, index: usize) -> &mut LogFile {
        &mut self.files[index]
    }

    /// Takes in a new listing, and returns the indices of the files that may have unread lines.
    pub fn files_with_new_lines(&mut self, listing: Vec<Listed>) -> Vec<usize> {
        let on_disk: HashSet<_> = listing.iter().map(|listed| listed.state.identity).collect();
        let is_first_look = self.files.is_empty();
        let mut changed = self.look_at(listing);
        if self.files.iter().any(|file| file.has_changed) {
            self.leave_out_copies(is_first_look);
            self.carry_offsets_over(&mut changed);
        }
        // Keep watching only the files that are gone from the listing. An unmatched file that is still listed was
        // truncated, and its new entry starts from the beginning.
        changed.retain_mut(|file| !on_disk.contains(&file.state.identity) && file.linger());
        self.files.splice(..0, changed);

        (0..self.files.len()).filter(|&index| self.file(index).has_changed).collect()
    }

    /// Keeps the entries of unchanged files, and makes a fresh entry for each other listed file. Returns the old
    /// entries of the files that changed or disappeared.
    fn look_at(&mut self, listing: Vec<Listed>) -> Vec<LogFile> {
        let known = self.files.drain(..).map(|file| ((file.path.clone(), file.state), file));
        let mut known: HashMap<_, _> = known.collect();
        let mut newest: Vec<_> = listing.iter().map(|listed| listed.state).collect();
        newest.sort_by_key(|state| Reverse(state.modified));
        newest.truncate(if self.is_following { HELD } else { 0 });
        for listed in listing {
            let may_hold = newest.contains(&listed.state);
            let file = match known.remove(&(listed.path.clone(), listed.state)) {
                Some(file) => LogFile { has_changed: false, held: file.held.filter(|_| may_hold), ..file },
                None => LogFile::new(&listed, may_hold),
            };
            self.files.push(file);
        }
        known.into_values().collect()
    }

    /// Drops a file that is a copy of another listed file, such as `a.log.gz` beside `a.log` during compression.
    ///
    /// In the first listing, `a.log.1` is never taken for a copy of `a.log`: it is an older, rotated file, even if its
    /// program starts every file with the same banner.
    fn leave_out_copies(&mut self, is_first_look: bool) {
        let heads: HashMap<_, _> =
            self.files.iter().map(|file| (file.path.clone(), file.head.clone())).collect();
        self.files.retain(|file| {
            let starts_alike = |head: &Vec<u8>| {
                head.starts_with(&file.head) || (!head.is_empty() && file.head.starts_with(head))
            };
            let is_original = |path: PathBuf| path != file.path && heads.get(&path).is_some_and(starts_alike);
            !file.has_changed
                || !((is_original(unpacked_path(&file.path))
                    && (!is_first_look || holds_nothing_more(&file.path)))
                    || (!is_first_look && is_original(live_path(&file.path))))
        });
    }

    /// Gives each changed file the read offset of the old entry that it continues. Files of two outputs may start with
    /// the same bytes, so matches are tried in order of certainty: same path, same inode, and then content alone.
    fn carry_offsets_over(&mut self, changed: &mut Vec<LogFile>) {
        let tests: [fn(&LogFile, &LogFile) -> bool; 3] = [
            |file, earlier| unpacked_path(&file.path) == unpacked_path(&earlier.path),
            |file, earlier| file.state.identity == earlier.state.identity,
            |_, _| true,
        ];
        let mut new: Vec<_> = self.files.iter_mut().filter(|file| file.has_changed).collect();
        for is_match in tests {
            new.retain_mut(|file| {
                let earlier =
                    changed.iter().position(|earlier| file.continues(earlier) && is_match(file, earlier));
                earlier.map(|index| file.offset = changed.swap_remove(index).offset).is_none()
            });
        }
    }
}

/// Returns true if all that the archive holds is at the start of the file beside it, or if that has gone meanwhile.
fn holds_nothing_more(archive: &Path) -> bool {
    let content = |path: &Path| {
        io::Result::Ok(
            Source::of_file(or_archive(path, |path| Stored::open(path, true))?, 0, BUFFER)?.content.bytes(),
        )
    };
    let (Ok(mut packed), Ok(mut plain)) = (content(archive), content(&unpacked_path(archive))) else {
        return false;
    };
    // An archive that is still being written ends early.
    packed.by_ref().map_while(Result::ok).all(|byte| plain.next().and_then(Result::ok) == Some(byte))
}
