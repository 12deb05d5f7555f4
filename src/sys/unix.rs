//! System calls that std does not offer.
#![allow(unsafe_code)]

use std::fs::{File, Metadata, OpenOptions, Permissions, TryLockError};
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd, RawFd};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::FileType;
use rustix::process::{Resource, getrlimit};
use rustix::stdio::stderr;

use super::stream::Stream;

fn descriptor_of(stream: Stream) -> RawFd {
    if stream == Stream::Stdout { libc::STDOUT_FILENO } else { libc::STDERR_FILENO }
}

/// Makes one `write` call on the stream's descriptor. It bypasses std's lock.
pub(crate) fn write_unlocked(stream: Stream, bytes: &[u8]) -> io::Result<usize> {
    // SAFETY: the pointer and the length come from one live slice.
    let written = unsafe { libc::write(descriptor_of(stream), bytes.as_ptr().cast(), bytes.len()) };
    match usize::try_from(written).map_err(|_| io::Error::last_os_error()) {
        // A daemon may close the stream on purpose. std discards what is printed then, too.
        Err(error) if error.raw_os_error() == Some(libc::EBADF) => Ok(bytes.len()),
        result => result,
    }
}

/// Whether stdout is a pipe that nobody reads any more.
#[cfg(feature = "cli")]
pub(crate) fn is_stdout_closed() -> bool {
    poll_now(rustix::stdio::stdout(), PollFlags::empty()).intersects(PollFlags::ERR | PollFlags::HUP)
}

/// Whether a write to stderr would start at once, or fail at once.
pub(crate) fn is_stderr_writable() -> bool {
    !poll_now(stderr(), PollFlags::OUT).is_empty()
}

/// Returns the events that the descriptor has, without waiting.
fn poll_now(descriptor: BorrowedFd<'_>, events: PollFlags) -> PollFlags {
    let mut request = [PollFd::new(&descriptor, events)];
    let _ = poll(&mut request, Some(&Timespec::default()));
    request[0].revents()
}

/// Whether stderr is something whose reader can stall a write: a pipe, a socket or a terminal.
pub(crate) fn may_stderr_block() -> bool {
    rustix::fs::fstat(stderr()).is_ok_and(|status| !FileType::from_raw_mode(status.st_mode).is_file())
}

/// Opens something under a descriptor other than 0, 1 and 2.
///
/// Those are free if a host in another language has closed its standard streams. What it prints would then go here. Another
/// thread may print at any moment, so the free ones are filled with `/dev/null` while `open` runs.
pub(crate) fn above_standard_streams<T: From<OwnedFd> + Into<OwnedFd>>(
    open: impl FnOnce() -> io::Result<T>,
) -> io::Result<T> {
    let _fillers = fill_standard_streams();
    move_above_standard_streams(open()?.into()).map(T::from)
}

/// False once all three have been seen open, which spares later calls the look.
static MAY_LACK_STANDARD_STREAMS: AtomicBool = AtomicBool::new(true);

fn fill_standard_streams() -> Vec<File> {
    let open = || File::open("/dev/null").ok().filter(|file| file.as_raw_fd() <= libc::STDERR_FILENO);
    let fillers: Vec<_> = match MAY_LACK_STANDARD_STREAMS.load(Ordering::Relaxed) {
        true => std::iter::from_fn(open).collect(),
        false => return Vec::new(),
    };
    MAY_LACK_STANDARD_STREAMS.store(!fillers.is_empty(), Ordering::Relaxed);
    fillers
}

fn move_above_standard_streams(descriptor: OwnedFd) -> io::Result<OwnedFd> {
    if descriptor.as_raw_fd() > libc::STDERR_FILENO {
        return Ok(descriptor);
    }
    MAY_LACK_STANDARD_STREAMS.store(true, Ordering::Relaxed);
    // std gives a copy the lowest free number from 3 on.
    descriptor.try_clone()
}

/// Returns the seconds and nanoseconds since 1970. `SystemTime` gives them only through `duration_since`, which costs
/// about as much as reading the clock.
#[inline]
pub(crate) fn clock() -> Option<(i64, u32)> {
    let mut time = std::mem::MaybeUninit::<libc::timespec>::uninit();
    // SAFETY: the pointer is to room for one `timespec`, which the call fills if it returns 0.
    let time = unsafe {
        (libc::clock_gettime(libc::CLOCK_REALTIME, time.as_mut_ptr()) == 0).then(|| time.assume_init())
    }?;
    #[allow(clippy::useless_conversion, reason = "the type differs between platforms")]
    Some((time.tv_sec.into(), time.tv_nsec as u32))
}

/// Returns the device and inode, which identify a file even after it is renamed.
pub(crate) fn file_identity(_: &Path, metadata: &Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}

/// Opens the file for this process alone to change. Returns `None` if it is open through [`unless_claimed`].
pub(crate) fn claim_file(path: &Path) -> io::Result<Option<File>> {
    let mut file = File::open(path)?;
    let mut locked = file.try_lock();
    // NFS gives an exclusive lock only to a descriptor that may write.
    if matches!(&locked, Err(TryLockError::Error(error)) if error.raw_os_error() == Some(libc::EBADF)) {
        file = OpenOptions::new().read(true).write(true).open(path)?;
        locked = file.try_lock();
    }
    // Any other error means that the file system has no locks.
    Ok(Some(file).filter(|_| !matches!(locked, Err(TryLockError::WouldBlock))))
}

/// Marks a newly opened file as in use. Returns `None` if [`claim_file`] has it.
pub(crate) fn unless_claimed(opened: io::Result<File>) -> io::Result<Option<File>> {
    Ok(Some(opened?).filter(|file| !matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock))))
}

pub(super) fn enable_escape_codes(_: Stream) -> bool {
    true
}

/// Returns `RLIMIT_FSIZE` in bytes. A write to a file that has reached this size raises SIGXFSZ, which ends the
/// process.
pub(crate) fn file_size_limit() -> u64 {
    getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX)
}

/// Creates a file with exactly `mode`, or without one with 0640 less the umask. At no moment does it have wider permissions.
pub(crate) fn create_file(options: &OpenOptions, path: &Path, mode: Option<u32>) -> io::Result<File> {
    let file = options.clone().create_new(true).mode(mode.unwrap_or(0o640)).open(path)?;
    // A file system without modes refuses this, and the file is still of use.
    let _ = mode.map(|mode| file.set_permissions(Permissions::from_mode(mode)));
    Ok(file)
}

/// Creates a folder for files of that mode. Whoever may read or write them may enter it.
pub(crate) fn create_folder(path: &Path, file_mode: Option<u32>) -> io::Result<()> {
    let mode = file_mode.map(|mode| 0o700 | mode | (mode & 0o444) >> 2 | (mode & 0o222) >> 1);
    std::fs::DirBuilder::new().mode(mode.unwrap_or(0o750)).create(path)?;
    if let Some((mode, made)) = mode.zip(path.metadata().ok()) {
        // The folder keeps the set-group-id bit that it has inherited.
        let _ = std::fs::set_permissions(path, Permissions::from_mode(mode | made.mode() & 0o2000));
    }
    Ok(())
}

/// A link must belong to root too, since anyone can make one to a file of root's.
pub(crate) fn belongs_to_root(path: &Path) -> bool {
    [path.symlink_metadata(), path.metadata()]
        .iter()
        .all(|found| found.as_ref().is_ok_and(|found| found.uid() == 0))
}

pub(crate) fn at_exit(hook: extern "C" fn()) {
    // SAFETY: the hook is a plain function that does not unwind.
    unsafe { libc::atexit(hook) };
}

pub(crate) fn before_fork(hook: extern "C" fn()) {
    // SAFETY: an `extern "C"` function cannot unwind. The hook runs in the parent before the fork, so it need not be
    // async-signal-safe.
    unsafe { libc::pthread_atfork(Some(hook), None, None) };
}

pub(crate) fn after_fork_in_child(hook: extern "C" fn()) {
    // SAFETY: an `extern "C"` function cannot unwind. The hook runs in the child, where it must be async-signal-safe.
    // The type does not enforce that. The hook in `process::fork` counts, and the one in `not_inherited` calls `close`.
    unsafe { libc::pthread_atfork(None, None, Some(hook)) };
}
