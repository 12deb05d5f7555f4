//! System calls that std does not offer.
#![allow(unsafe_code)]

use std::io::Write;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::{mem, ptr};

use super::Ended;

pub const ENDING_SIGNALS: [i32; 3] = [libc::SIGTERM, libc::SIGINT, libc::SIGHUP];

/// A test runner in the background ignores signals, and a developer's shell may allow core files.
pub fn reset_inherited_state() {
    ENDING_SIGNALS.into_iter().for_each(|signal| set_handler(signal, libc::SIG_DFL));
    // SAFETY: the limit outlives the call.
    unsafe { libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }) };
}

pub fn set_handler(signal: i32, handler: libc::sighandler_t) {
    // SAFETY: callers pass `SIG_DFL`, `SIG_IGN` or a function that is safe in a signal handler.
    unsafe { libc::signal(signal, handler) };
}

/// How many of the ending signals have another action than the default one.
pub fn handled_ending_signals() -> usize {
    ENDING_SIGNALS.into_iter().filter(|signal| handler_of(*signal) != libc::SIG_DFL).count()
}

pub fn handler_of(signal: i32) -> libc::sighandler_t {
    // SAFETY: all zeroes is a valid `sigaction`, and with a null new action the call only reads the current one.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action.sa_sigaction
    }
}

pub fn kill(pid: u32, signal: i32) {
    // SAFETY: the call takes no pointers. The process is this one or a child that has not been waited for.
    assert_eq!(unsafe { libc::kill(pid as i32, signal) }, 0);
}

pub fn die_by(signal: i32) -> ! {
    kill(std::process::id(), signal);
    super::sleep_for_ever()
}

/// Blocks the signals on this thread, and returns the wait for one of them.
pub fn block_ending_signals() -> impl FnOnce() {
    // SAFETY: the set is initialised before it is read.
    let set = unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        ENDING_SIGNALS.into_iter().for_each(|signal| _ = libc::sigaddset(&mut set, signal));
        libc::pthread_sigmask(libc::SIG_BLOCK, &set, ptr::null_mut());
        set
    };
    // SAFETY: both pointers are to live values.
    move || assert_eq!(unsafe { libc::sigwait(&set, &mut 0) }, 0)
}

pub fn at_exit(handler: extern "C" fn()) {
    // SAFETY: the handler is a plain function.
    unsafe { libc::atexit(handler) };
}

/// Ends the process without its exit handlers.
pub fn exit_at_once(code: i32) -> ! {
    // SAFETY: the call takes no pointers.
    unsafe { libc::_exit(code) }
}

/// Runs `child` in a fork, which then ends without exit handlers.
pub fn fork(child: impl FnOnce()) -> u32 {
    // SAFETY: the child logs and allocates, which is what is under test, and never returns from here.
    match unsafe { libc::fork() } {
        0 => {
            child();
            exit_at_once(0)
        }
        pid => pid.try_into().unwrap(),
    }
}

pub fn wait_for(pid: u32) -> Ended {
    let mut status = 0;
    // SAFETY: `status` is a valid place to write to.
    assert_eq!(unsafe { libc::waitpid(pid as i32, &mut status, 0) }, pid as i32);
    ExitStatus::from_raw(status).into()
}

/// A disk that is full at this size of a file, or no longer full.
pub fn limit_file_size(bytes: Option<u64>) {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the limit outlives both calls.
    unsafe {
        libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit);
        limit.rlim_cur = bytes.unwrap_or(limit.rlim_max);
        assert_eq!(libc::setrlimit(libc::RLIMIT_FSIZE, &limit), 0);
    }
}

/// Allocations beyond this abort the process.
pub fn limit_memory(bytes: u64) {
    // SAFETY: the limit outlives the call.
    unsafe { libc::setrlimit(libc::RLIMIT_DATA, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes }) };
}

pub fn set_umask(mask: libc::mode_t) {
    // SAFETY: the call takes no pointers.
    unsafe { libc::umask(mask) };
}

/// Makes permissions count for a process that runs as root. Others are bound by them already.
pub fn drop_privileges() {
    // SAFETY: the calls take no pointers.
    unsafe { assert!(libc::geteuid() != 0 || libc::setuid(65534) == 0) };
}

pub fn redirect(stream: RawFd, to: &impl AsRawFd) {
    // SAFETY: both descriptors are open, and `stream` stays so.
    assert_eq!(unsafe { libc::dup2(to.as_raw_fd(), stream) }, stream);
}

pub fn set_blocking(file: &impl AsRawFd, blocks: bool) {
    // SAFETY: the descriptor is open.
    unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETFL, if blocks { 0 } else { libc::O_NONBLOCK }) };
}

/// Makes a stream a full pipe that nobody reads.
pub fn stall(stream: RawFd) {
    let (reader, mut writer) = std::io::pipe().unwrap();
    set_blocking(&writer, false);
    while writer.write(&[b'\n'; 4096]).is_ok() {}
    set_blocking(&writer, true);
    redirect(stream, &writer);
    mem::forget(reader);
}

pub fn limit_descriptors(count: u64) {
    // SAFETY: the limit outlives the call.
    let result =
        unsafe { libc::setrlimit(libc::RLIMIT_NOFILE, &libc::rlimit { rlim_cur: count, rlim_max: count }) };
    assert_eq!(result, 0);
}

pub fn close(stream: RawFd) {
    // SAFETY: nothing owns a standard stream's descriptor.
    unsafe { libc::close(stream) };
}

pub fn is_closed(stream: RawFd) -> bool {
    // SAFETY: the call only reads the descriptor's flags.
    unsafe { libc::fcntl(stream, libc::F_GETFD) == -1 }
}
