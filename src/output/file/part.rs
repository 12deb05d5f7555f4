//! The log file that is open. Opening and appending need the directory's lock.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::name::PartName;
use super::spec::{FileSpec, at, inside};
use crate::sys;

pub(super) struct OpenPart {
    pub name: PartName,
    /// Relative to the directory.
    pub relative_path: String,
    pub size: u64,
    path: PathBuf,
    file: File,
    identity: (u64, u64),
}

/// Takes a file that no process has open as a log, and keeps them from opening it. Unix only: elsewhere a lock
/// would stop the writer itself.
pub(super) fn claim_if_closed(path: &Path) -> Option<File> {
    File::open(path)
        .ok()
        .filter(|file| !cfg!(unix) || !matches!(file.try_lock(), Err(TryLockError::WouldBlock)))
}

impl OpenPart {
    /// `None` if that part is compressed, or about to be.
    pub fn open(spec: &FileSpec, name: &PartName) -> io::Result<Option<Self>> {
        let relative_path = spec.naming.path(name);
        let path = inside(&spec.directory, &relative_path)
            .ok_or_else(|| io::Error::other(format!("`{relative_path}` is outside the log directory")))?;
        if spec.directory.join(format!("{relative_path}.gz")).exists() {
            return Ok(None);
        }
        let readable = spec.open_or_create(OpenOptions::new().read(true).append(true), &path);
        let file =
            readable.or_else(|error| OpenOptions::new().append(true).open(&path).map_err(|_| error))?;
        let metadata = file.metadata()?;
        if cfg!(unix) && metadata.is_file() && matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock))
        {
            return Ok(None);
        }
        let identity = sys::file_identity(&metadata);
        Ok(Some(Self { name: name.clone(), relative_path, size: metadata.len(), path, file, identity }))
    }

    /// The size on disk; `None` if the path no longer names this file.
    pub fn size_on_disk(&self) -> Option<u64> {
        let metadata = fs::metadata(&self.path).or_else(|error| match error.kind() {
            // A process that has dropped its privileges could not open the file again.
            io::ErrorKind::PermissionDenied => self.file.metadata(),
            _ => Err(error),
        });
        Some(metadata.ok().filter(|metadata| sys::file_identity(metadata) == self.identity)?.len())
    }

    /// Ends a last line that someone left torn.
    pub fn close_torn_line(&mut self) -> io::Result<()> {
        let mut last = [b'\n'];
        if self.size > 0 {
            let _ = self.file.seek(SeekFrom::End(-1)).and_then(|_| self.file.read(&mut last));
        }
        if last == [b'\n'] { Ok(()) } else { self.append(b"\n") }
    }

    /// `size` says afterwards how far it got.
    pub fn append(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        let limit = sys::file_size_limit();
        while !bytes.is_empty() {
            let written = if self.size >= limit {
                Err(io::ErrorKind::FileTooLarge.into())
            } else {
                self.file.write(bytes)
            };
            match written {
                Ok(0) => return Err(at(&self.path, &io::ErrorKind::WriteZero.into())),
                Ok(written) => (bytes, self.size) = (&bytes[written..], self.size + written as u64),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(at(&self.path, &error)),
            }
        }
        Ok(())
    }

    pub fn sync(&self) -> io::Result<()> {
        self.file.sync_data().map_err(|error| at(&self.path, &error))
    }

    /// Makes the file's name as lasting as its content.
    pub fn sync_directory(&self) {
        let _ = self.path.parent().map(|directory| File::open(directory)?.sync_all());
    }

    /// Unlocks by hand, since a forked child may have a copy of the descriptor.
    pub fn close(self) {
        let _ = self.file.unlock();
    }
}
