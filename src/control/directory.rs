//! Where control sockets live: in a folder that only its user can open.

use std::fs::{self, DirBuilder};
use std::io;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use crate::sys::socket::user_id;

fn folder_of_user(parent: &Path) -> PathBuf {
    parent.join(format!("logtune-{}", user_id()))
}

/// The folders that a program may use if none is chosen, the best first. After `su`, `XDG_RUNTIME_DIR` may be another user's.
pub(crate) fn defaults() -> Vec<PathBuf> {
    let is_own = |path: &PathBuf| {
        path.is_absolute() && path.metadata().is_ok_and(|metadata| metadata.uid() == user_id())
    };
    let runtime = std::env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from).filter(is_own);
    runtime
        .map(|runtime| runtime.join("logtune"))
        .into_iter()
        .chain([folder_of_user(&std::env::temp_dir())])
        .collect()
}

/// The folders that a program may use if this one is chosen. One that others can open, such as `/run`, gets a folder inside.
pub(crate) fn of_chosen(chosen: &Path) -> [PathBuf; 2] {
    // With a `/` at its end, the path of a link would name the folder that it leads to.
    let chosen: PathBuf = chosen.components().collect();
    [chosen.clone(), folder_of_user(&chosen)]
}

/// Fails unless the path itself, not a link, is a folder of this user. Returns true if nobody else can open it.
pub(crate) fn is_private(folder: &Path) -> io::Result<bool> {
    let metadata = fs::symlink_metadata(folder)?;
    match metadata.file_type() {
        kind if kind.is_symlink() => Err(io::Error::other("it is a link")),
        kind if !kind.is_dir() => Err(io::Error::other("it is no folder")),
        _ if metadata.uid() != user_id() => Err(io::Error::other("it belongs to another user")),
        _ => Ok(metadata.mode() & 0o077 == 0),
    }
}

/// Makes the folder for a new socket, and removes the sockets of programs that were killed.
pub(crate) fn prepare(chosen: Option<&Path>) -> io::Result<PathBuf> {
    let mut candidates = chosen.map_or_else(defaults, |chosen| of_chosen(chosen).into());
    candidates.truncate(if chosen.is_some() { 2 } else { 1 });
    let named = |folder: &Path, cause: &dyn std::fmt::Display| {
        io::Error::other(format!("{}: {cause}", folder.display()))
    };
    for folder in &candidates {
        let made = DirBuilder::new().recursive(true).mode(0o700).create(folder);
        if is_private(folder)
            .or_else(
                |error| {
                    if error.kind() == io::ErrorKind::NotFound { made.and(Err(error)) } else { Err(error) }
                },
            )
            .map_err(|error| named(folder, &error))?
        {
            for (_, path) in &sockets_in(folder) {
                drop(connect(path));
            }
            return Ok(folder.clone());
        }
    }
    Err(named(&candidates[candidates.len() - 1], &"other users can open it"))
}

/// Containers that share a folder may have the same pid, and one process may have several loggers, so the name has a random part.
pub(crate) fn new_socket_path(folder: &Path) -> PathBuf {
    folder.join(format!("{}-{:06x}.sock", crate::sys::pid(), crate::sys::seed() >> 40))
}

/// Each socket's pid and path.
pub(crate) fn sockets_in(folder: &Path) -> Vec<(u32, PathBuf)> {
    let entries = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_socket()));
    let with_pid = |entry: fs::DirEntry| {
        Some((
            entry.file_name().to_str()?.strip_suffix(".sock")?.split_once('-')?.0.parse().ok()?,
            entry.path(),
        ))
    };
    entries.filter_map(with_pid).collect()
}

/// Removes the socket if nobody listens on it. A socket gets its name only once its program listens.
pub(crate) fn connect(path: &Path) -> io::Result<UnixStream> {
    crate::sys::socket::connect_without_waiting(path).inspect_err(|error| {
        if error.kind() == io::ErrorKind::ConnectionRefused {
            let _ = fs::remove_file(path);
        }
    })
}
