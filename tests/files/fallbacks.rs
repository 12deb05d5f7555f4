//! Where a journal is tampered with or cannot be kept, the process goes on, and each record is written at once.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::sync::OnceLock;

use logtune::{Logger, info, logger};

use super::kills::read_back;
use crate::support::*;

suite! {
    tests: tampering_with_the_journal_loses_nothing, without_a_journal_records_are_written_at_once,
        retention_on_nfs_keeps_a_file_in_use;
    programs: log_until_told, log_without_a_journal, prune_on_nfs;
}

/// What this process's file system lacks. The two functions below take the place of the C library's.
static LACK: OnceLock<String> = OnceLock::new();

fn lacks(what: &str) -> bool {
    LACK.get().is_some_and(|lack| lack == what)
}

fn fail(code: c_int) -> c_int {
    // SAFETY: the pointer is to this thread's `errno`.
    unsafe { *libc::__errno_location() = code };
    -1
}

#[unsafe(no_mangle)]
extern "C" fn flock(file: c_int, operation: c_int) -> c_int {
    // SAFETY: the call takes no pointers.
    let is_read_only = unsafe { libc::fcntl(file, libc::F_GETFL) } & libc::O_ACCMODE == libc::O_RDONLY;
    if lacks("flock") {
        fail(libc::ENOLCK)
    } else if lacks("locks on read-only files") && is_read_only && operation & libc::LOCK_EX != 0 {
        fail(libc::EBADF)
    } else {
        // SAFETY: the call takes no pointers.
        unsafe { libc::syscall(libc::SYS_flock, file, operation) as c_int }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mmap64(
    at: *mut c_void,
    size: usize,
    access: c_int,
    flags: c_int,
    file: c_int,
    offset: i64,
) -> *mut c_void {
    if file >= 0 && lacks("mmap") {
        fail(libc::ENODEV);
        return libc::MAP_FAILED;
    }
    // SAFETY: the arguments are the caller's, who makes the promises.
    unsafe {
        libc::syscall(libc::SYS_mmap, at, size, access as i64, flags as i64, file as i64, offset)
            as *mut c_void
    }
}

fn log_until_told() {
    logtune::init().unwrap();
    Progress::start_logging("busy", || {});
    await_word("stop");
}

fn tampering_with_the_journal_loses_nothing() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    let (progress, child) =
        (Progress::new(&sandbox, "busy"), Program::new(&sandbox, "log_until_told", &[]).start());
    for round in 0..40 {
        let mut found = None;
        wait_until("there is a journal", || {
            // One that is still being made would be written over again.
            let is_made =
                |path: &std::path::PathBuf| path.metadata().is_ok_and(|found| found.len() == 516 << 10);
            found = hidden(&sandbox, ".journal")
                .pop()
                .filter(is_made)
                .and_then(|path| Some((File::options().write(true).open(&path).ok()?, path)));
            found.is_some()
        });
        let (mut journal, path) = found.unwrap();
        match round % 4 {
            0 => journal.set_len(0).unwrap(),
            1 => journal.set_len(random.u64(..500_000)).unwrap(),
            2 => journal.write_all(&[0xff; 520_000]).unwrap(),
            _ => drop(fs::remove_file(&path)),
        }
        wait_until("the journal is replaced", || !path.exists());
    }
    sandbox.write("stop", "");
    child.succeed();
    Tally::of(&sandbox).assert_complete(progress.returned(), "");
}

fn log_without_a_journal() {
    LACK.set(argument(1)).unwrap();
    logtune::init().unwrap();
    log_numbered(&logger(), "main", 0..1);
    if lacks("room") {
        os::limit_file_size(Some(400_000));
    } else if lacks("the right to create files") {
        fs::set_permissions("logs", PermissionsExt::from_mode(0o555)).unwrap();
        os::drop_privileges();
    }
    log_numbered(&logger(), "main", 1..1000);
    kill_self();
}

fn without_a_journal_records_are_written_at_once() {
    for lack in ["nothing", "mmap", "flock", "room", "the right to create files"] {
        let sandbox = Sandbox::new();
        assert_eq!(
            Program::new(&sandbox, "log_without_a_journal", &[lack]).env("LOG_ROTATE", "false").run(),
            KILLED
        );
        fs::set_permissions(sandbox.path("logs"), PermissionsExt::from_mode(0o700)).unwrap();
        assert_eq!(
            (hidden(&sandbox, ".journal").len(), sandbox.read("stderr")),
            (usize::from(lack == "nothing"), "".into()),
            "{lack}"
        );
        read_back(&sandbox).assert_complete([("main", 1000)], lack);
    }
}

fn prune_on_nfs() {
    LACK.set("locks on read-only files".into()).unwrap();
    info!(logger: Logger::builder().max_files(1).build().unwrap(), "new");
}

fn retention_on_nfs_keeps_a_file_in_use() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/2020-01-01.jsonl", "");
    let behind = Clock::at("2020-01-02T12:00Z").files(&sandbox).build().unwrap();
    info!(logger: behind, "in use");
    Program::new(&sandbox, "prune_on_nfs", &[]).succeed();
    let names = sandbox.list("logs");
    assert_eq!((names.len(), names[0].as_str()), (2, "2020-01-02.jsonl"));
}
