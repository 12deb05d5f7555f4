//! The settings of a file output, and the creation of its files and directories.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use super::folder_name::FolderTemplate;
use super::name::Naming;
use super::run::Run;
use crate::output::buffer::Buffering;
use crate::sys;
use crate::time::{Clock, Time};

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct FileSpec {
    pub directory: PathBuf,
    /// The setting `directory`, without `sub_directory`.
    pub root: PathBuf,
    /// The folder of a config file that is not the program's own. No link may lead out of it.
    pub confined_to: Option<PathBuf>,
    pub folders: Option<FolderTemplate>,
    pub file_name: Option<String>,
    pub naming: Naming,
    pub max_size: Option<u64>,
    pub retention: Retention,
    pub compress: bool,
    pub mode: Option<u32>,
    pub buffering: Buffering,
    /// How many of the records that `[replay]` keeps are to outlive a kill.
    pub replay_records: usize,
    /// Whether each write waits for the disk.
    pub syncs: bool,
    /// Whether the buffer is written out before a signal ends the process.
    pub flushes_on_signal: bool,
    /// Set if each run gets its own files.
    pub run: Option<Run>,
    pub clock: Clock,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Retention {
    pub max_files: Option<u64>,
    pub max_age: Option<Duration>,
    pub max_total_size: Option<u64>,
}

impl Retention {
    pub fn is_set(&self) -> bool {
        *self != Self::default()
    }
}

impl FileSpec {
    /// Returns true if finished files are removed or compressed.
    pub fn cleans_up(&self) -> bool {
        self.retention.is_set() || self.compress
    }

    /// The time in milliseconds that picks the file for a record of this time.
    #[inline]
    pub(super) fn stamp(&self, time: Time) -> i64 {
        self.run.as_ref().map_or(time, |run| run.started).millis()
    }

    pub(super) fn present_stem(&self) -> String {
        self.naming.stem(Time::from_millis(self.stamp(self.clock.now())))
    }

    /// Fails unless a file can be made in the directory, or in the nearest folder above it that exists. It leaves nothing behind.
    pub fn check_directory(&self) -> io::Result<()> {
        let existing = self.directory.ancestors().find(|folder| folder.symlink_metadata().is_ok());
        let probed =
            self.check_confined(&self.directory).and_then(|()| probe(existing.unwrap_or(&self.directory)));
        match probed {
            // Retention runs when the output opens, and may make room.
            Err(error) if is_disk_full(&error) && self.retention.is_set() => Ok(()),
            other => other.map_err(|error| at(&self.directory, &error)),
        }
    }

    pub(super) fn check_confined(&self, path: &Path) -> io::Result<()> {
        match &self.confined_to {
            Some(folder) if !sys::stays_inside(folder, path) => Err(io::Error::new(
                io::ErrorKind::PermissionDenied,
                "a link leads out of the folder, and the config file there is not the program's own; if you trust it, name it in LOG_CONFIG",
            )),
            _ => Ok(()),
        }
    }

    fn create_folder(&self, folder: &Path) -> io::Result<()> {
        let missing: Vec<_> = folder.ancestors().take_while(|folder| !folder.is_dir()).collect();
        for folder in missing.into_iter().rev() {
            match sys::create_folder(folder, self.mode) {
                Ok(()) => self.hide_from_git(folder),
                // Another process may have been first.
                Err(_) if folder.is_dir() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// The folders that a date's format makes get no `.gitignore`, since retention removes those when they are empty.
    fn hide_from_git(&self, folder: &Path) {
        const IGNORE_ALL: &str = "*\n";
        let mut own_folders = folder.ancestors().take_while(|outer| outer.starts_with(&self.root));
        if folder.starts_with(&self.root)
            && self.directory.starts_with(folder)
            && folder.ancestors().any(|outer| outer.join(".git").exists())
            && !own_folders.any(|outer| {
                std::fs::read(outer.join(".gitignore")).is_ok_and(|rules| rules == IGNORE_ALL.as_bytes())
            })
        {
            // Logging works without it, so a failure here is no reason to stop.
            let created =
                sys::create_file(OpenOptions::new().write(true), &folder.join(".gitignore"), self.mode);
            let _ = created.and_then(|mut file| file.write_all(IGNORE_ALL.as_bytes()));
        }
    }

    /// Opens a file, and makes it and its directory if they are missing. The error does not name the path.
    pub(super) fn open_or_create(&self, options: &OpenOptions, path: &Path) -> io::Result<File> {
        self.check_confined(path)?;
        sys::above_standard_streams(|| {
            let mut opened = options.open(path);
            // Retry, since another process that is removing the directory may also remove the newly created one.
            for _ in 0..4 {
                if opened.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
                    opened = self.create(options, path);
                }
            }
            opened
        })
    }

    fn create(&self, options: &OpenOptions, path: &Path) -> io::Result<File> {
        let is_taken = |error: &io::Error| error.kind() == io::ErrorKind::AlreadyExists;
        // If something is in the way of the folder, opening the file gives a clearer error.
        path.parent()
            .map_or(Ok(()), |folder| self.create_folder(folder))
            .or_else(|error| if is_taken(&error) { Ok(()) } else { Err(error) })?;
        // A link may name a file that does not exist yet.
        let target = std::fs::read_link(path).map_or(path.into(), |target| path.with_file_name(target));
        sys::create_file(options, &target, self.mode)
            .or_else(|error| if is_taken(&error) { options.open(path) } else { Err(error) })
    }
}

fn probe(folder: &Path) -> io::Result<()> {
    let probe = folder.join(format!(".logtune-{:x}.probe", sys::seed()));
    File::create_new(&probe)?;
    std::fs::remove_file(probe)
}

/// Joins `name` to `directory`, or returns `None` if the name would escape it.
pub(super) fn inside(directory: &Path, name: &str) -> Option<PathBuf> {
    let is_plain = Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
    is_plain.then(|| directory.join(name))
}

/// Returns true if the disk or the user's quota has no room or no inodes left.
pub(super) fn is_disk_full(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
}

/// Adds the path to the error's message.
pub(super) fn at(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}
