//! Stand-ins for platforms that have no fork, signals or file modes.
#![cfg_attr(windows, allow(dead_code, reason = "Windows has its own version of some"))]

use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::Path;
use std::time::UNIX_EPOCH;

use super::stream::Stream;

pub(crate) fn write_unlocked(stream: Stream, bytes: &[u8]) -> io::Result<usize> {
    match stream {
        Stream::Stdout => io::stdout().write(bytes),
        Stream::Stderr => io::stderr().write(bytes),
    }
}

#[cfg(feature = "cli")]
pub(crate) fn is_stdout_closed() -> bool {
    false
}

/// Stable Rust has no inode number on these platforms, so the creation time identifies the file instead.
pub(crate) fn file_identity(_: &Path, metadata: &Metadata) -> (u64, u64) {
    let created =
        metadata.created().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok()).unwrap_or_default();
    (created.as_secs(), created.subsec_nanos().into())
}

pub(crate) fn clock() -> Option<(i64, u32)> {
    None
}

pub(crate) fn file_size_limit() -> u64 {
    u64::MAX
}

pub(crate) fn create_file(options: &OpenOptions, path: &Path, _mode: Option<u32>) -> io::Result<File> {
    options.clone().create_new(true).open(path)
}

pub(crate) fn create_folder(path: &Path, _file_mode: Option<u32>) -> io::Result<()> {
    std::fs::create_dir(path)
}

pub(crate) fn belongs_to_root(_: &Path) -> bool {
    false
}

pub(crate) fn claim_file(path: &Path) -> io::Result<Option<File>> {
    File::open(path).map(Some)
}

pub(crate) fn unless_claimed(opened: io::Result<File>) -> io::Result<Option<File>> {
    opened.map(Some)
}

pub(super) fn enable_escape_codes(_: Stream) -> bool {
    true
}

pub(crate) fn at_exit(_hook: extern "C" fn()) {}

pub(crate) fn before_fork(_hook: extern "C" fn()) {}

pub(crate) fn after_fork_in_child(_hook: extern "C" fn()) {}

pub(crate) fn is_stderr_writable() -> bool {
    true
}

/// There is no way here to tell a stalled stderr from a slow one, so notices are written directly.
pub(crate) fn may_stderr_block() -> bool {
    false
}

pub(crate) fn above_standard_streams<T>(open: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    open()
}

#[inline]
pub(crate) fn allow_bus_errors() {}

/// There is no child to keep the value from.
pub(crate) struct NotInherited<T>(T);

impl<T> NotInherited<T> {
    pub fn new(inner: T) -> Self {
        Self(inner)
    }
}

impl<T> std::ops::Deref for NotInherited<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
