//! Compressing a finished file.
//!
//! The archive is written under a hidden name, synced, renamed, and only then is the original removed. A crash
//! leaves the original, or both; the next run goes on from there.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufReader, Read};
use std::path::Path;

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

use super::lock::{DirectoryLock, LockFile};
use super::name::unfinished_archive;
use crate::sys;

/// Does nothing if the file is gone, open for writing, or being compressed by another process.
pub(super) fn compress(lock_file: &LockFile, path: &Path) -> io::Result<()> {
    let directory_lock = || DirectoryLock::acquire(lock_file);
    let source = match path.metadata().and_then(|_| (directory_lock(), sys::claim_file(path)).1) {
        Ok(Some(source)) => source,
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => return Ok(()),
    };
    let state = |metadata: fs::Metadata| (sys::file_identity(path, &metadata), metadata.len());
    let before = state(source.metadata()?);
    let is_unchanged = || fs::metadata(path).is_ok_and(|now| state(now) == before);
    let (mut archive, unfinished) = (path.to_owned(), unfinished_archive(path));
    archive.as_mut_os_string().push(".gz");
    if let Ok(existing) = File::open(&archive) {
        if !same_content(MultiGzDecoder::new(existing), &source) {
            return Err(io::Error::other("an archive of that name holds something else"));
        }
        let _lock = directory_lock();
        return if is_unchanged() { fs::remove_file(path) } else { Ok(()) };
    }
    let finished = write_archive(&source, &unfinished).and_then(|()| {
        let _lock = directory_lock();
        if is_unchanged() {
            fs::rename(&unfinished, &archive)?;
            let _ = archive.parent().map(|folder| File::open(folder)?.sync_all());
            fs::remove_file(path)?;
        }
        Ok(())
    });
    let _ = fs::remove_file(&unfinished);
    // A file that was deleted meanwhile needs no archive.
    finished.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// The archive gets the original's permissions before its content, and its time after.
fn write_archive(mut source: &File, path: &Path) -> io::Result<()> {
    let original = source.metadata()?;
    let _ = fs::remove_file(path);
    let file =
        sys::above_standard_streams(|| sys::create_file(OpenOptions::new().write(true), path, Some(0o600)))?;
    file.set_permissions(original.permissions())?;
    let mut encoder = GzEncoder::new(file, Compression::default());
    io::copy(&mut source, &mut encoder)?;
    let file = encoder.finish()?;
    original.modified().and_then(|time| file.set_modified(time))?;
    file.sync_all()
}

fn same_content(a: impl Read, b: impl Read) -> bool {
    let (mut a, mut b) = (BufReader::new(a).bytes(), BufReader::new(b).bytes());
    loop {
        match (a.next(), b.next()) {
            (None, None) => return true,
            (Some(Ok(a)), Some(Ok(b))) if a == b => {}
            _ => return false,
        }
    }
}
