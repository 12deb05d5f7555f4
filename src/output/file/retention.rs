//! Removes old log files.

use std::collections::HashSet;
use std::path::Path;
use std::{fs, io};

use super::claims::{CLAIMS_FILE, Claims};
use super::lock::{DirectoryLock, LockFile};
use super::name::{LogFile, PartName, unfinished_archive};
use super::spec::{FileSpec, Retention};
use crate::process::notice_once;
use crate::time::Time;
use crate::{sys, words};

/// From this number on, a name such as `app.2025.log` is someone's archive unless logtune is known to have written it.
const FIRST_DOUBTFUL_PART: u32 = 1000;

fn modified(path: &Path) -> i64 {
    fs::metadata(path)
        .and_then(|metadata| metadata.modified())
        .map_or(i64::MAX, |time| Time::from(time).millis())
}

fn size_of(spec: &FileSpec, file: &LogFile) -> u64 {
    fs::metadata(spec.directory.join(&file.path)).map_or(0, |metadata| metadata.len())
}

/// Returns true if some process is writing the file's archive.
pub(super) fn is_being_compressed(spec: &FileSpec, file: &LogFile) -> bool {
    !file.is_compressed && unfinished_archive(&spec.directory.join(&file.path)).exists()
}

/// The files of this output.
pub(super) fn own_files(spec: &FileSpec) -> io::Result<Vec<LogFile>> {
    let mut files = spec.naming.list(&spec.directory)?;
    if spec.naming.keeps_name() && files.iter().any(|file| file.name.part >= FIRST_DOUBTFUL_PART) {
        let claims = Claims::read(spec)?;
        let written = claims.logs();
        files.retain(|file| file.name.part < FIRST_DOUBTFUL_PART || written.contains(file.unpacked_path()));
    }
    Ok(files)
}

/// Splits this output's files into those that come before `current`, oldest first, and all the others.
pub(super) fn finished_and_other_files(spec: &FileSpec, current: &PartName) -> (Vec<LogFile>, Vec<LogFile>) {
    let (current_date, keeps_name) = (spec.naming.date(&current.stem).flatten(), spec.naming.keeps_name());
    let is_finished = |file: &LogFile| match file.date.zip(current_date) {
        _ if keeps_name => spec.max_size.is_some() && (file.name.part > 0 || file.is_compressed),
        _ if file.name.stem == current.stem => file.name.part < current.part,
        // A file with a later date may still be in use: this process's clock may be behind, or have been set back.
        Some((date, current_date)) => date <= current_date,
        None => true,
    };
    let age = |file: &LogFile| match file.date {
        _ if file.name.stem == current.stem && !keeps_name => i64::MAX,
        Some(date) => date,
        None => modified(&spec.directory.join(&file.path)),
    };
    let (mut finished, mut others) = (Vec::new(), Vec::new());
    // If the folder cannot be listed now, nothing is removed or compressed, and the next file tries again.
    for file in own_files(spec).inspect_err(|error| report(spec, error)).unwrap_or_default() {
        if is_finished(&file) { finished.push((age(&file), file)) } else { others.push(file) }
    }
    words::sort_by(&mut finished, |(a_age, a), (b_age, b)| (a_age, &a.name).cmp(&(b_age, &b.name)));
    (finished.into_iter().map(|(_, file)| file).collect(), others)
}

/// An output's files at one moment.
struct Listing<'a> {
    spec: &'a FileSpec,
    current: &'a PartName,
    finished: Vec<LogFile>,
    others: Vec<LogFile>,
    /// The paths of the files whose size does not count.
    uncounted: HashSet<String>,
}

impl Retention {
    /// The limit on files of which some still wait to be compressed.
    pub(super) fn before_compression(&self) -> Self {
        Self {
            max_total_size: self.max_total_size.map(|limit| limit.saturating_add(limit / 4)),
            ..Self::default()
        }
    }

    /// Returns true if the limits are exceeded, unless a file that is far larger than a part waits for compression. Such a file
    /// is from before the limits were set, and would hold up a writer for long.
    pub(super) fn is_exceeded_by_backlog(&self, spec: &FileSpec, current: &PartName) -> bool {
        let Some(part_size) = spec.max_size.filter(|_| self.is_set()) else { return false };
        let listing = Listing::new(spec, current);
        let is_oversize = |file: &LogFile| !file.is_compressed && size_of(spec, file) / 2 > part_size;
        !listing.beyond(*self, part_size).is_empty() && !listing.finished.iter().any(is_oversize)
    }

    /// As [`apply`](Self::apply), but a file that is yet to be compressed is judged by whoever does that. `stuck` has the
    /// paths of those that cannot be compressed.
    pub(super) fn apply_to_archives(
        &self,
        spec: &FileSpec,
        current: &PartName,
        lock_file: &LockFile,
        stuck: &[&String],
    ) {
        if !self.is_set() {
            return;
        }
        let mut listing = Listing::new(spec, current);
        let later =
            listing.others.iter().filter(|file| file.name.stem == current.stem && file.name != *current);
        let is_waiting =
            |file: &&LogFile| spec.compress && !file.is_compressed && !stuck.contains(&&file.path);
        listing.uncounted =
            listing.finished.iter().chain(later).filter(is_waiting).map(|file| file.path.clone()).collect();
        self.remove_beyond(&listing, Some(lock_file));
    }

    /// Removes the files that exceed the limits. `current` counts towards them even if it does not exist yet.
    ///
    /// `lock_file` is `None` if the caller holds the directory's lock. Otherwise the lock is taken for each removal, so
    /// that writers get their turn in between.
    pub(super) fn apply(&self, spec: &FileSpec, current: &PartName, lock_file: Option<&LockFile>) {
        if self.is_set() {
            self.remove_beyond(&Listing::new(spec, current), lock_file);
        }
    }

    fn remove_beyond(&self, listing: &Listing<'_>, lock_file: Option<&LockFile>) {
        let spec = listing.spec;
        let mut doomed = listing.beyond(*self, spec.max_size.unwrap_or(0));
        if doomed.is_empty()
            || listing.spare_those_of_others(&mut doomed).inspect_err(|error| report(spec, error)).is_err()
        {
            return;
        }
        let mut deleted = HashSet::new();
        for file in doomed {
            let _lock = lock_file.map(DirectoryLock::acquire);
            if remove(spec, &spec.directory.join(&file.path))
                .inspect_err(|error| report(spec, error))
                .is_ok_and(|is_gone| is_gone)
            {
                deleted.insert(file.unpacked_path());
            }
        }
        let _lock = lock_file.map(DirectoryLock::acquire);
        // Lines that stay behind do no harm.
        let _ = Claims::forget(spec, &deleted);
    }
}

impl<'a> Listing<'a> {
    fn new(spec: &'a FileSpec, current: &'a PartName) -> Self {
        let (finished, others) = finished_and_other_files(spec, current);
        Self { spec, current, finished, others, uncounted: HashSet::new() }
    }

    /// The finished files that exceed these limits. `part_size` is how large the current file may grow.
    ///
    /// One that cannot be removed still counts as removed, so that no newer file goes in its place.
    fn beyond(&self, limits: Retention, part_size: u64) -> Vec<&LogFile> {
        let Self { spec, current, finished, others, uncounted } = self;
        let size = |file: &LogFile| match limits.max_total_size {
            Some(_) if !uncounted.contains(&file.path) => size_of(spec, file),
            _ => 0,
        };
        let (present, later): (Vec<_>, Vec<_>) = others.iter().partition(|file| file.name == **current);
        let mut count = (finished.len() + later.len() + 1) as u64;
        let mut total = finished.iter().chain(later).map(size).sum::<u64>()
            + present.into_iter().map(size).sum::<u64>().max(part_size);

        // A file expires only when its whole period is older than `max_age`, so its date is compared with the date of
        // the file that covers the cutoff time. The file of a run has no period.
        let oldest = limits.max_age.map(|age| spec.clock.now().minus(age));
        let oldest_date = oldest.and_then(|oldest| spec.naming.date(&spec.naming.stem(oldest))?);
        let is_beyond = |file: &&LogFile| {
            let is_too_old = match file.date.filter(|_| spec.run.is_none()) {
                Some(date) => oldest_date.is_some_and(|oldest| date < oldest),
                None => {
                    oldest.is_some_and(|oldest| modified(&spec.directory.join(&file.path)) < oldest.millis())
                }
            };
            let is_beyond = is_too_old
                || limits.max_files.is_some_and(|max| count > max)
                || limits.max_total_size.is_some_and(|max| total > max);
            if is_beyond {
                count -= 1;
                total = total.saturating_sub(size(file));
            }
            is_beyond
        };
        finished.iter().filter(is_beyond).collect()
    }

    /// Takes out the files that another program has written into, and that its limits keep.
    fn spare_those_of_others(&self, doomed: &mut Vec<&LogFile>) -> io::Result<()> {
        let claims = Claims::read(self.spec)?;
        let all = self.finished.iter().chain(&self.others).map(LogFile::unpacked_path).collect();
        for (program, (limits, written)) in claims.of_others(&all) {
            let allowed: HashSet<_> = self.beyond(limits, 0).into_iter().map(|file| &file.path).collect();
            let count = doomed.len();
            doomed.retain(|file| !written.contains(file.unpacked_path()) || allowed.contains(&file.path));
            if doomed.len() < count {
                notice_once(format!(
                    "old files in {} stay beyond this program's limits, since `{program}` has written into them and keeps more; \
                     delete {CLAIMS_FILE} there if that program is gone",
                    self.spec.directory.display()
                ));
            }
        }
        Ok(())
    }
}

fn report(spec: &FileSpec, error: &io::Error) {
    // A file that is gone was removed by another process.
    if error.kind() != io::ErrorKind::NotFound {
        notice_once(format!("old files in {} could not be cleaned up: {error}", spec.directory.display()));
    }
}

/// Returns false if the file is in use.
fn remove(spec: &FileSpec, path: &Path) -> io::Result<bool> {
    let Some(claim) = sys::claim_file(path)? else { return Ok(false) };
    fs::remove_file(path)?;
    drop(claim);
    let _ = fs::remove_file(unfinished_archive(path));
    // Remove the folders that a name format with `/` created, if they are now empty.
    let _ =
        path.ancestors().skip(1).take_while(|folder| *folder != spec.directory).try_for_each(fs::remove_dir);
    Ok(true)
}
