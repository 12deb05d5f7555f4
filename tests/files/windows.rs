//! The endings that only Windows has, and its console.
#![allow(unsafe_code)]

use std::os::windows::io::AsRawHandle;
use std::os::windows::process::CommandExt;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use logtune::logger;
use windows_sys::Win32::System::Console as console;

use crate::support::*;

suite! {
    tests: ctrl_c_loses_nothing, an_own_ctrl_c_handler_still_shuts_down, the_console_reads_escape_codes,
        an_exit_takes_over_the_locks_of_a_killed_thread;
    programs: exit_while_a_thread_writes, press_ctrl_c, look_at_the_console;
}

const CREATE_NO_WINDOW: u32 = 0x0800_0000;

/// A program that gets a console of its own, so that its Ctrl+C reaches no other process.
fn in_own_console<'a>(sandbox: &'a Sandbox, name: &str, argument: &str) -> Program<'a> {
    let mut command = crate::common::child::command_for(sandbox, name);
    command.arg(argument).creation_flags(CREATE_NO_WINDOW);
    Program::of(sandbox, command)
}

fn press_ctrl_c() {
    static IS_ASKED: AtomicBool = AtomicBool::new(false);
    // SAFETY: the call takes no pointers. It undoes an inherited order to ignore Ctrl+C.
    assert_ne!(unsafe { console::SetConsoleCtrlHandler(None, 0) }, 0);
    if argument(1) == "handled" {
        ctrlc::set_handler(|| IS_ASKED.store(true, SeqCst)).unwrap();
    }
    log_numbered(&logger(), "main", 0..100);
    // SAFETY: the call takes no pointers.
    assert_ne!(unsafe { console::GenerateConsoleCtrlEvent(console::CTRL_C_EVENT, 0) }, 0);
    wait_until("the handler has run", || IS_ASKED.load(SeqCst));
    log_numbered(&logger(), "main", 100..200);
}

fn ctrl_c_loses_nothing() {
    let sandbox = Sandbox::new();
    let ended = in_own_console(&sandbox, "press_ctrl_c", "").run();
    let without_logtune =
        in_own_console(&Sandbox::new(), "press_ctrl_c", "").env("LOG_PROCESS_HOOKS", "false").run();
    assert_eq!(ended, without_logtune);
    let tally = Tally::of(&sandbox);
    tally.assert_complete([("main", 100)], "");
    assert_eq!(tally.count("main"), 100);
}

fn an_own_ctrl_c_handler_still_shuts_down() {
    let sandbox = Sandbox::new();
    assert_eq!(in_own_console(&sandbox, "press_ctrl_c", "handled").run(), Ended::Code(0));
    Tally::of(&sandbox).assert_complete([("main", 200)], "");
}

fn look_at_the_console() {
    let screen = std::fs::File::options().read(true).write(true).open("CONOUT$").unwrap();
    let mut mode = 0;
    // SAFETY: the handle stays open, and `mode` is a valid place to write to.
    unsafe {
        console::SetStdHandle(console::STD_OUTPUT_HANDLE, screen.as_raw_handle());
        assert_ne!(console::SetConsoleMode(screen.as_raw_handle(), 0), 0);
        logtune::init().unwrap();
        console::GetConsoleMode(screen.as_raw_handle(), &mut mode);
    }
    assert_ne!(mode & console::ENABLE_VIRTUAL_TERMINAL_PROCESSING, 0);
}

fn the_console_reads_escape_codes() {
    in_own_console(&Sandbox::new(), "look_at_the_console", "").console().succeed();
}

/// Retention reads the clock while the writer is locked. This clock never answers there.
fn exit_while_a_thread_writes() {
    static IS_STUCK: AtomicBool = AtomicBool::new(false);
    thread_local!(static GETS_STUCK_AFTER: std::cell::Cell<u32> = const { std::cell::Cell::new(u32::MAX) });
    let clock = || {
        if GETS_STUCK_AFTER.replace(GETS_STUCK_AFTER.get().saturating_sub(1)) == 0
            && !IS_STUCK.swap(true, SeqCst)
        {
            sleep_for_ever();
        }
        std::time::SystemTime::now()
    };
    logtune::Logger::builder().durability("buffered").max_files(9).clock(clock).init().unwrap();
    std::thread::spawn(|| {
        GETS_STUCK_AFTER.set(1);
        logtune::error!("at once");
    });
    wait_until("the writer is locked", || IS_STUCK.load(SeqCst));
    log_numbered(&logger(), "main", 0..100);
    std::process::exit(7);
}

fn an_exit_takes_over_the_locks_of_a_killed_thread() {
    let sandbox = Sandbox::new();
    assert_eq!(Program::new(&sandbox, "exit_while_a_thread_writes", &[]).run(), Ended::Code(7));
    let tally = Tally::of(&sandbox);
    tally.assert_complete([("main", 100)], "");
    assert_eq!(tally.others, ["at once"]);
}
