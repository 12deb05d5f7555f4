//! Crashes: buffered records are written, and the signal then does what it would have done.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_void;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::{mem, ptr};

use libc::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, c_int, siginfo_t};
use logtune::{Logger, logger};

use crate::support::*;

suite! {
    tests: each_crash_loses_nothing, a_crash_among_busy_threads_loses_nothing, a_stack_overflow_is_still_reported,
        a_handler_that_recovers_goes_on_working, a_handler_that_exits_finds_the_records_written,
        a_crash_that_blocks_the_allocator_still_ends_the_process, only_the_global_logger_handles_crashes;
    programs: log_and_crash, crash_among_busy_threads, recover_from_faults, exit_from_a_handler, look_at_crash_handlers;
}

/// An allocator that can be jammed, as by a crash inside `malloc`.
struct Jammable;
static IS_JAMMED: AtomicBool = AtomicBool::new(false);
#[global_allocator]
static ALLOCATOR: Jammable = Jammable;

// SAFETY: every call goes to the system's allocator.
unsafe impl GlobalAlloc for Jammable {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        while IS_JAMMED.load(SeqCst) {
            std::thread::sleep(std::time::Duration::from_secs(1));
        }
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}

/// Maps a page whose first use faults: with SIGBUS if it is of an empty file, and otherwise with SIGSEGV.
fn faulting_page(file: Option<c_int>) -> *mut u8 {
    let (protection, flags) = match file {
        Some(_) => (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED),
        None => (libc::PROT_NONE, libc::MAP_PRIVATE | libc::MAP_ANON),
    };
    // SAFETY: the kernel picks the address.
    unsafe { libc::mmap(ptr::null_mut(), 4096, protection, flags, file.unwrap_or(-1), 0) }.cast()
}

fn touch(page: *mut u8) {
    // SAFETY: the page is mapped. The fault is what is under test.
    unsafe { page.write_volatile(1) }
}

fn recurse(depth: u64) -> u64 {
    if depth == u64::MAX { 0 } else { std::hint::black_box([recurse(depth + 1); 512])[0] }
}

fn crash(how: &str) {
    match how {
        "abort" => std::process::abort(),
        "segfault" => touch(faulting_page(None)),
        "segfault on a thread" => std::thread::spawn(|| crash("segfault")).join().unwrap(),
        "bus error" => touch(faulting_page(Some(std::os::fd::IntoRawFd::into_raw_fd(
            tempfile::tempfile_in(".").unwrap(),
        )))),
        // SAFETY: the instruction only traps.
        #[cfg(target_arch = "x86_64")]
        "illegal instruction" => unsafe { std::arch::asm!("ud2") },
        #[cfg(not(target_arch = "x86_64"))]
        "illegal instruction" => os::die_by(SIGILL),
        "SIGFPE" => os::die_by(SIGFPE),
        "overflow" => _ = recurse(0),
        "overflow on a thread" => std::thread::spawn(|| crash("overflow")).join().unwrap(),
        "jam" => {
            IS_JAMMED.store(true, SeqCst);
            std::process::abort()
        }
        _ => unreachable!(),
    }
}

const CRASHES: [(&str, i32); 6] = [
    ("abort", SIGABRT),
    ("segfault", SIGSEGV),
    ("segfault on a thread", SIGSEGV),
    ("bus error", SIGBUS),
    ("illegal instruction", SIGILL),
    ("SIGFPE", SIGFPE),
];

fn log_and_crash() {
    log_numbered(&logger(), "main", 0..990);
    let lines = |path: std::path::PathBuf| read_log(&path).lines().count();
    let is_log = |path: &std::path::PathBuf| path.extension().is_some_and(|extension| extension == "jsonl");
    wait_until("the timer has written", || {
        std::fs::read_dir("logs")
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .filter(is_log)
            .map(lines)
            .sum::<usize>()
            == 990
    });
    log_numbered(&logger(), "main", 990..1000);
    crash(&argument(1));
}

fn each_crash_loses_nothing() {
    for (how, signal) in CRASHES {
        for queue in ["", "1 MB"] {
            let sandbox = Sandbox::new();
            let program =
                Program::new(&sandbox, "log_and_crash", &[how]).env("LOG_OUTPUTS__FILE__QUEUE", queue);
            assert_eq!(program.run(), Ended::Signal(signal), "{how}");
            Tally::of(&sandbox).assert_complete([("main", 1000)], how);
        }
    }
}

fn crash_among_busy_threads() {
    let progress = Progress::start_logging("busy", || {});
    wait_until("the threads are at work", || progress.total() > 2000);
    crash(&argument(1));
}

fn a_crash_among_busy_threads_loses_nothing() {
    for (how, signal) in CRASHES {
        let sandbox = Sandbox::new();
        let progress = Progress::new(&sandbox, "busy");
        assert_eq!(Program::new(&sandbox, "crash_among_busy_threads", &[how]).run(), Ended::Signal(signal));
        Tally::of(&sandbox).assert_complete(progress.returned(), how);
    }
}

fn a_stack_overflow_is_still_reported() {
    for how in ["overflow", "overflow on a thread"] {
        let sandbox = Sandbox::new();
        assert_eq!(Program::new(&sandbox, "log_and_crash", &[how]).run(), Ended::Signal(SIGABRT));
        assert!(sandbox.read("stderr").contains("has overflowed its stack"));
        Tally::of(&sandbox).assert_complete([("main", 1000)], how);
    }
}

type Handler = extern "C" fn(c_int, *mut siginfo_t, *mut c_void);

/// Returns the handler that was there.
fn handle_segfaults(handler: Handler) -> usize {
    // SAFETY: all zeroes is a valid `sigaction`, and the handler has the signature that `SA_SIGINFO` asks for.
    unsafe {
        let (mut action, mut earlier): (libc::sigaction, libc::sigaction) = mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (handler as usize, libc::SA_SIGINFO | libc::SA_ONSTACK);
        libc::sigaction(SIGSEGV, &action, &mut earlier);
        earlier.sa_sigaction
    }
}

/// As a runtime does, this repairs faults on its own pages and passes the others on.
fn recover_from_faults() {
    static OWN_PAGE: AtomicUsize = AtomicUsize::new(0);
    static EARLIER: AtomicUsize = AtomicUsize::new(0);
    extern "C" fn repair(signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
        // SAFETY: the kernel gives valid pointers, and both Rust's handler and logtune's have this signature.
        unsafe {
            match (*info).si_addr() {
                page if page.addr() == OWN_PAGE.load(SeqCst) => {
                    _ = libc::mprotect(page, 4096, libc::PROT_WRITE)
                }
                _ => mem::transmute::<usize, Handler>(EARLIER.load(SeqCst))(signal, info, context),
            }
        }
    }
    let install = |order| (argument(1) == order).then(|| EARLIER.store(handle_segfaults(repair), SeqCst));
    install("before");
    logtune::init().unwrap();
    install("after");
    // No change of config may put logtune's handler into the chain twice.
    [false, true].into_iter().for_each(|is_on| logger().set("flush_on_signal", is_on).unwrap());
    for number in 0..1000 {
        let page = faulting_page(None);
        OWN_PAGE.store(page.addr(), SeqCst);
        touch(page);
        log_numbered(&logger(), "main", number..number + 1);
    }
    crash(&argument(2));
}

fn a_handler_that_recovers_goes_on_working() {
    for order in ["before", "after"] {
        for (how, signal) in [("segfault", SIGSEGV), ("overflow", SIGABRT), ("abort", SIGABRT)] {
            let sandbox = Sandbox::new();
            assert_eq!(
                Program::new(&sandbox, "recover_from_faults", &[order, how]).run(),
                Ended::Signal(signal)
            );
            Tally::of(&sandbox).assert_complete([("main", 1000)], &format!("{order}, {how}"));
        }
    }
}

fn exit_from_a_handler() {
    extern "C" fn report(_: c_int, _: *mut siginfo_t, _: *mut c_void) {
        os::exit_at_once(77)
    }
    handle_segfaults(report);
    log_and_crash();
}

fn a_handler_that_exits_finds_the_records_written() {
    let sandbox = Sandbox::new();
    assert_eq!(Program::new(&sandbox, "exit_from_a_handler", &["segfault"]).run(), Ended::Code(77));
    Tally::of(&sandbox).assert_complete([("main", 1000)], "");
}

/// The flush cannot start without memory. The buffer's timer needs none, and writes while the handler waits.
fn a_crash_that_blocks_the_allocator_still_ends_the_process() {
    let sandbox = Sandbox::new();
    let program = Program::new(&sandbox, "log_and_crash", &["jam"]).env("LOG_ROTATE", "false");
    assert_eq!(program.run(), Ended::Signal(SIGABRT));
    Tally::of(&sandbox).assert_complete([("main", 1000)], "");
}

fn look_at_crash_handlers() {
    let handlers = || [SIGABRT, SIGSEGV, SIGBUS, SIGILL, SIGFPE].map(os::handler_of);
    let original = handlers();
    let _private = Logger::builder().build().unwrap();
    assert_eq!(handlers(), original);
    logtune::init().unwrap();
    assert!(handlers().iter().zip(original).all(|(now, original)| *now != original));
    logger().set("flush_on_signal", false).unwrap();
    assert_eq!(handlers(), original);
}

fn only_the_global_logger_handles_crashes() {
    Program::new(&Sandbox::new(), "look_at_crash_handlers", &[]).durability("buffered").succeed();
}
