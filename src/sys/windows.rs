//! Windows calls that std does not offer.
#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::ffi::c_void;
use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle, RawHandle};
use std::path::Path;
use std::sync::{OnceLock, PoisonError};

use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_SHARE_DELETE, FILE_SHARE_READ, GetFileInformationByHandle,
};
use windows_sys::Win32::System::Console::{
    ENABLE_PROCESSED_OUTPUT, ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, SetConsoleCtrlHandler,
    SetConsoleMode, WriteConsoleW,
};

#[cfg(feature = "cli")]
pub(crate) use super::other::is_stdout_closed;
use windows_sys::Win32::System::Threading::{FlsAlloc, FlsFree, FlsSetValue};

pub(crate) use super::other::{
    above_standard_streams, after_fork_in_child, before_fork, belongs_to_root, clock, create_file,
    create_folder, file_size_limit, is_stderr_writable, may_stderr_block,
};
use super::stream::Stream;

#[link(name = "ntdll")]
unsafe extern "system" {
    safe fn RtlDllShutdownInProgress() -> u8;
}

/// Returns true once `ExitProcess` has killed all other threads, wherever they were.
pub(crate) fn is_last_thread() -> bool {
    RtlDllShutdownInProgress() != 0
}

/// A mutex that the last thread can take from a holder that `ExitProcess` has killed. The cell is what allows replacing it.
#[derive(Default)]
pub(crate) struct Mutex<T>(UnsafeCell<std::sync::Mutex<T>>);

// SAFETY: it is shared as std's mutex is. The cell is written only when no other thread exists.
unsafe impl<T: Send> Sync for Mutex<T> {}

// std's mutex has these, and the cell changes nothing about them.
impl<T> std::panic::UnwindSafe for Mutex<T> {}
impl<T> std::panic::RefUnwindSafe for Mutex<T> {}

impl<T> Mutex<T> {
    pub const fn new(value: T) -> Self {
        Self(UnsafeCell::new(std::sync::Mutex::new(value)))
    }

    /// Unlocks it if its holder is dead. It does nothing while other threads are alive.
    pub(super) fn release_if_abandoned(&self) {
        if is_last_thread() {
            let place = self.0.get();
            // SAFETY: no other thread exists, and the frames of this one that could hold a reference never return from
            // `ExitProcess`. The value is moved once, and not dropped.
            unsafe {
                place.write(std::sync::Mutex::new(
                    place.read().into_inner().unwrap_or_else(PoisonError::into_inner),
                ))
            };
        }
    }
}

impl<T> std::ops::Deref for Mutex<T> {
    type Target = std::sync::Mutex<T>;

    fn deref(&self) -> &Self::Target {
        // SAFETY: only `release_if_abandoned` writes to the cell, and no reference is used after that.
        unsafe { &*self.0.get() }
    }
}

fn handle_of(stream: Stream) -> RawHandle {
    match stream {
        Stream::Stdout => io::stdout().as_raw_handle(),
        Stream::Stderr => io::stderr().as_raw_handle(),
    }
}

/// Writes whole characters to the stream's handle, without std's lock.
pub(crate) fn write_unlocked(stream: Stream, bytes: &[u8]) -> io::Result<usize> {
    let (handle, mut mode, mut written) = (handle_of(stream), 0, 0);
    // A program with windows of its own has no such handle.
    if handle.is_null() {
        return Ok(bytes.len());
    }
    // SAFETY: `mode` is a valid place to write to, and the call fails cleanly for a handle that is no console.
    if unsafe { GetConsoleMode(handle, &mut mode) } == 0 {
        // SAFETY: the handle is open, and `ManuallyDrop` keeps it so.
        return ManuallyDrop::new(unsafe { File::from_raw_handle(handle) }).write(bytes);
    }
    // A console takes Unicode only as UTF-16, and only so much at once.
    let text = String::from_utf8_lossy(bytes);
    let mut rest = &text.encode_utf16().collect::<Vec<_>>()[..];
    while !rest.is_empty() {
        let mut length = rest.len().min(4096);
        length -= usize::from(length < rest.len() && (0xdc00..0xe000).contains(&rest[length]));
        // SAFETY: the pointer and the length come from one live slice, and `written` is a valid place to write to.
        if unsafe { WriteConsoleW(handle, rest.as_ptr(), length as u32, &mut written, std::ptr::null()) } == 0
            || written == 0
        {
            return Err(io::Error::last_os_error());
        }
        rest = rest.get(written as usize..).unwrap_or_default();
    }
    Ok(bytes.len())
}

/// Makes a console read escape codes. Returns false for one that cannot, as before Windows 10.
pub(super) fn enable_escape_codes(stream: Stream) -> bool {
    let (handle, mut mode) = (handle_of(stream), 0);
    // SAFETY: `mode` is a valid place to write to, and both calls fail cleanly for a handle that is no console.
    unsafe {
        // A terminal that is no console, such as MSYS's, reads the codes by itself.
        GetConsoleMode(handle, &mut mode) == 0
            || SetConsoleMode(handle, mode | ENABLE_PROCESSED_OUTPUT | ENABLE_VIRTUAL_TERMINAL_PROCESSING)
                != 0
    }
}

/// Returns the volume and the file id. The creation time would not do: NTFS gives it to the next file of that name.
pub(crate) fn file_identity(path: &Path, _: &Metadata) -> (u64, u64) {
    // A handle with no access can be had even while another process has claimed the file.
    let Ok(file) = OpenOptions::new().access_mode(0).open(path) else { return (0, 0) };
    let mut found = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and `found` is a valid place to write to. On failure it stays zero.
    unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut found) };
    (
        found.dwVolumeSerialNumber.into(),
        u64::from(found.nFileIndexHigh) << 32 | u64::from(found.nFileIndexLow),
    )
}

/// Opens the file for this process alone to change. Returns `None` if any process has it open for writing.
pub(crate) fn claim_file(path: &Path) -> io::Result<Option<File>> {
    // Asking for write access keeps a second claim out. Readers can still open the file.
    unless_claimed(
        OpenOptions::new().read(true).write(true).share_mode(FILE_SHARE_READ | FILE_SHARE_DELETE).open(path),
    )
}

/// Turns the result of opening a file for writing into `None` if [`claim_file`] has the file.
pub(crate) fn unless_claimed(opened: io::Result<File>) -> io::Result<Option<File>> {
    match opened {
        Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32) => Ok(None),
        opened => opened.map(Some),
    }
}

static EXIT_HOOK: OnceLock<extern "C" fn()> = OnceLock::new();

/// The loader calls the functions in this section when the process or a thread starts or ends. `process::exit` calls
/// `ExitProcess`, which skips the C library's exit handlers, so only the loader's calls come after it.
#[unsafe(link_section = ".CRT$XLY")]
#[used]
static ON_LOADER_EVENT: extern "system" fn(*mut c_void, u32, *mut c_void) = on_loader_event;

/// Wine does not tell an executable that its process ends. But like Windows it runs the destructors of the last thread's
/// fiber-local values, so every thread gets one.
extern "system" fn on_loader_event(_: *mut c_void, event: u32, _: *mut c_void) {
    const PROCESS_DETACH: u32 = 0;
    const THREAD_DETACH: u32 = 3;
    static SLOT: OnceLock<u32> = OnceLock::new();
    // SAFETY: the destructor is a plain function, which is withdrawn before its library is unloaded. The value is never
    // read. The calls fail cleanly if no slot was free.
    unsafe {
        let slot = *SLOT.get_or_init(|| FlsAlloc(Some(on_thread_end)));
        match event {
            THREAD_DETACH => {}
            PROCESS_DETACH if is_last_thread() => on_thread_end(std::ptr::null()),
            PROCESS_DETACH => _ = FlsFree(slot),
            _ => _ = FlsSetValue(slot, std::ptr::dangling()),
        }
    }
}

extern "system" fn on_thread_end(_: *const c_void) {
    if let Some(hook) = EXIT_HOOK.get().filter(|_| is_last_thread()) {
        hook();
    }
}

/// The hook may run more than once: as an exit handler, and again on the last thread.
pub(crate) fn at_exit(hook: extern "C" fn()) {
    let _ = EXIT_HOOK.set(hook);
    // A linker may drop a static that no code reads.
    std::hint::black_box(&ON_LOADER_EVENT);
    // SAFETY: the hook is a plain function that does not unwind.
    unsafe { libc::atexit(hook) };
}

/// Adds or removes a function that runs, on a new thread, for Ctrl+C, Ctrl+Break and the closing of the console.
pub(crate) fn set_console_handler(handler: extern "system" fn(u32) -> i32, is_wanted: bool) {
    // SAFETY: the handler is a plain function that does not unwind.
    unsafe { SetConsoleCtrlHandler(Some(handler), is_wanted.into()) };
}
