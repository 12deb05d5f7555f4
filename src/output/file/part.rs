//! An open log file. The caller must hold the directory's lock to open it or append to it.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::name::PartName;
use super::spec::{FileSpec, at, inside};
use crate::sys::{self, WatchedPath};

pub(super) struct OpenPart {
    pub name: PartName,
    /// Relative to the directory.
    pub relative_path: String,
    pub size: u64,
    /// True for a device, a pipe or a standard stream. It has no parts, and its `size` is what this process wrote.
    pub is_stream: bool,
    path: WatchedPath,
    file: File,
    identity: (u64, u64),
}

/// Duplicates the descriptor of stdout or stderr, if `path` is a symlink to one of them.
///
/// Opening the link would fail if the stream is a socket. If it is a file, the file offset would not be shared.
#[cfg(unix)]
fn linked_standard_stream(path: &Path) -> Option<io::Result<File>> {
    use std::os::fd::AsFd;
    let copy = match fs::read_link(path).ok()?.to_str()? {
        "/dev/stdout" | "/dev/fd/1" | "/proc/self/fd/1" => io::stdout().as_fd().try_clone_to_owned(),
        "/dev/stderr" | "/dev/fd/2" | "/proc/self/fd/2" => io::stderr().as_fd().try_clone_to_owned(),
        _ => return None,
    };
    Some(copy.map(File::from))
}

#[cfg(not(unix))]
fn linked_standard_stream(_: &Path) -> Option<io::Result<File>> {
    None
}

pub(super) fn is_stream(path: &Path) -> bool {
    let is_descriptor = |target: PathBuf| {
        let is_in_kernel_folder = target.starts_with("/dev") || target.starts_with("/proc");
        is_in_kernel_folder
            && (target.ends_with("stdout")
                || target.ends_with("stderr")
                || target.parent().is_some_and(|folder| folder.ends_with("fd")))
    };
    fs::metadata(path).is_ok_and(|metadata| {
        !metadata.is_dir() && (!metadata.is_file() || fs::read_link(path).is_ok_and(is_descriptor))
    })
}

impl OpenPart {
    /// Opens or creates the part. Returns `None` if it is already compressed, or is locked for compression or removal.
    pub fn open(spec: &FileSpec, name: &PartName) -> io::Result<Option<Self>> {
        let relative_path = spec.naming.path(name);
        let path = inside(&spec.directory, &relative_path)
            .ok_or_else(|| io::Error::other(format!("`{relative_path}` is outside the log directory")))?;
        spec.check_confined(&path).map_err(|error| at(&path, &error))?;
        let is_stream = is_stream(&path);
        if !is_stream
            && !spec.naming.keeps_name()
            && spec.directory.join(format!("{relative_path}.gz")).exists()
        {
            return Ok(None);
        }
        let opened = linked_standard_stream(&path).unwrap_or_else(|| {
            let readable = spec.open_or_create(OpenOptions::new().read(true).append(true), &path);
            readable.or_else(|error| {
                sys::above_standard_streams(|| OpenOptions::new().append(true).open(&path)).map_err(|_| error)
            })
        });
        let opened = if is_stream { opened.map(Some) } else { sys::unless_claimed(opened) };
        let Some(file) = opened.map_err(|error| at(&path, &error))? else { return Ok(None) };
        let metadata = file.metadata()?;
        let (identity, size) =
            (sys::file_identity(&path, &metadata), if is_stream { 0 } else { metadata.len() });
        let path = WatchedPath::new(path);
        Ok(Some(Self { name: name.clone(), relative_path, size, is_stream, path, file, identity }))
    }

    /// Returns how many more bytes fit before the file reaches `max_size`.
    pub fn room(&self, max_size: Option<u64>) -> u64 {
        max_size.filter(|_| !self.is_stream).map_or(u64::MAX, |max| max.saturating_sub(self.size))
    }

    /// Returns false if recovery would refuse to write here.
    pub fn is_recoverable(&self, directory: &Path) -> bool {
        !self.is_stream && sys::stays_inside(directory, self.path.path())
    }

    /// An empty part takes any line, since no line is split.
    pub fn takes(&self, length: u64, max_size: Option<u64>) -> bool {
        self.size == 0 || length <= self.room(max_size)
    }

    /// The size on disk; `None` if the path no longer names this file.
    pub fn size_on_disk(&self) -> Option<u64> {
        let size = match self.path.identity_and_size() {
            Ok((identity, size)) => (identity == self.identity).then_some(size),
            // A process that has dropped its privileges could not open the file again.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                self.file.metadata().ok().map(|metadata| metadata.len())
            }
            Err(_) => None,
        };
        size.map(|size| if self.is_stream { self.size } else { size })
    }

    /// Appends a newline if the file ends in a partial line.
    pub fn close_torn_line(&mut self) -> io::Result<()> {
        let (mut last, mut end) = ([b'\n'], 0);
        if self.size > 0
            && let Ok(position) = self.file.seek(SeekFrom::End(-1))
        {
            end = position + self.file.read(&mut last).unwrap_or(0) as u64;
        }
        if last == [b'\n'] || self.grows_past(end) { Ok(()) } else { self.append(b"\n") }
    }

    /// Tells a torn line from one that a writer without the directory's lock is in the middle of.
    #[cold]
    fn grows_past(&self, size: u64) -> bool {
        let has_grown = || self.file.metadata().is_ok_and(|metadata| metadata.len() > size);
        // Setting the time waits for a write that is under way, since both take the inode's lock.
        let _ = self.file.set_modified(sys::now());
        has_grown() || {
            // Only the file's owner may set its time.
            std::thread::sleep(std::time::Duration::from_millis(2));
            has_grown()
        }
    }

    /// Appends `bytes`. After an error, `size` includes the bytes that were written.
    pub fn append(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        let limit = sys::file_size_limit();
        while !bytes.is_empty() {
            let written = if self.size >= limit {
                Err(io::ErrorKind::FileTooLarge.into())
            } else {
                self.file.write(bytes)
            };
            match written {
                Ok(0) => return Err(at(self.path.path(), &io::ErrorKind::WriteZero.into())),
                Ok(written) => (bytes, self.size) = (&bytes[written..], self.size + written as u64),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(at(self.path.path(), &error)),
            }
        }
        Ok(())
    }

    pub fn sync(&self) -> io::Result<()> {
        if self.is_stream {
            return Ok(());
        }
        self.file.sync_data().map_err(|error| at(self.path.path(), &error))
    }

    /// Syncs the parent directory, so that a new file's directory entry survives a power loss.
    pub fn sync_directory(&self) {
        let _ = self.path.path().parent().map(|directory| File::open(directory)?.sync_all());
    }

    /// Unlocks explicitly, since closing would not release the lock if a forked child has a copy of the descriptor.
    pub fn close(self) {
        let _ = self.file.unlock();
    }
}
