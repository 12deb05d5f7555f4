//! An application's own handling of signals goes on working, whether it comes before or after `init`.

use std::sync::atomic::{AtomicBool, Ordering};

use libc::{SIGHUP, SIGTERM};
use logtune::logger;

use crate::support::*;

suite! {
    tests: tokio_signals_still_shut_down, ctrlc_still_shuts_down, sigwait_still_shuts_down,
        a_plain_handler_still_shuts_down, an_ignored_signal_stays_ignored, flush_on_signal_can_be_turned_off;
    programs: shut_down_gracefully, ignore_hangups, report_handlers;
}

/// Returns the wait for a signal.
fn install(kind: &str, signal: i32) -> Box<dyn FnOnce()> {
    match kind {
        "tokio" => {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
            let mut signals = runtime.block_on(async { tokio::signal::unix::signal(signal.into()).unwrap() });
            Box::new(move || runtime.block_on(signals.recv()).unwrap())
        }
        "ctrlc" => {
            let (sender, receiver) = std::sync::mpsc::channel();
            ctrlc::set_handler(move || sender.send(()).unwrap()).unwrap();
            Box::new(move || receiver.recv().unwrap())
        }
        "sigwait" => Box::new(os::block_ending_signals()),
        _ => {
            static IS_ASKED: AtomicBool = AtomicBool::new(false);
            extern "C" fn ask(_: i32) {
                IS_ASKED.store(true, Ordering::Relaxed);
            }
            os::set_handler(signal, ask as extern "C" fn(i32) as libc::sighandler_t);
            Box::new(|| wait_until("a signal comes", || IS_ASKED.load(Ordering::Relaxed)))
        }
    }
}

fn shut_down_gracefully() {
    let install = || install(&argument(1), argument(3).parse().unwrap());
    let early = (argument(2) == "before").then(install);
    logtune::init().unwrap();
    log_numbered(&logger(), "main", 0..50);
    let wait = early.unwrap_or_else(install);
    // A change of config must not take the signals back.
    logger().set_level("debug").unwrap();
    say("ready");
    wait();
    // Time for a handler that wrongly ends the process to do so.
    std::thread::sleep(std::time::Duration::from_millis(50));
    log_numbered(&logger(), "main", 50..100);
    std::process::exit(42);
}

fn assert_graceful(kind: &str) {
    for (order, signal) in ["before", "after"].into_iter().flat_map(|o| os::ENDING_SIGNALS.map(|s| (o, s))) {
        let (sandbox, case) = (Sandbox::new(), format!("{order} init, signal {signal}"));
        let child =
            Program::new(&sandbox, "shut_down_gracefully", &[kind, order, &signal.to_string()]).start();
        child.await_word("ready");
        assert_eq!(child.end_by(signal), Ended::Code(42), "{case}");
        Tally::of(&sandbox).assert_complete([("main", 100)], &case);
    }
}

fn tokio_signals_still_shut_down() {
    assert_graceful("tokio");
}

fn ctrlc_still_shuts_down() {
    assert_graceful("ctrlc");
}

fn sigwait_still_shuts_down() {
    assert_graceful("sigwait");
}

fn a_plain_handler_still_shuts_down() {
    assert_graceful("plain");
}

fn ignore_hangups() {
    os::set_handler(SIGHUP, libc::SIG_IGN);
    logtune::init().unwrap();
    os::kill(std::process::id(), SIGHUP);
    log_numbered(&logger(), "main", 0..10);
    os::die_by(SIGTERM);
}

fn an_ignored_signal_stays_ignored() {
    let sandbox = Sandbox::new();
    assert_eq!(Program::new(&sandbox, "ignore_hangups", &[]).run(), Ended::Signal(SIGTERM));
    Tally::of(&sandbox).assert_complete([("main", 10)], "");
}

/// `try_set_handler` succeeds only where all three signals have their default action.
fn report_handlers() {
    logtune::init().unwrap();
    if argument(1) == "set" {
        logger().set("flush_on_signal", false).unwrap();
    }
    std::process::exit(ctrlc::try_set_handler(|| {}).is_err().into());
}

fn flush_on_signal_can_be_turned_off() {
    // By default nothing waits in memory, so a quiet program needs no handler.
    for (durability, flush, later, is_handled) in [
        ("buffered", "true", "keep", 1),
        ("buffered", "false", "keep", 0),
        ("buffered", "true", "set", 0),
        ("", "true", "keep", 0),
    ] {
        let sandbox = Sandbox::new();
        let program = Program::new(&sandbox, "report_handlers", &[later])
            .env("LOG_FLUSH_ON_SIGNAL", flush)
            .durability(durability);
        assert_eq!(program.run(), Ended::Code(is_handled), "{flush}, {later}");
    }
}
