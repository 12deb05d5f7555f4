//! Each way in which a process can end: nothing is lost, and the status stays.

#[cfg(unix)]
use std::os::unix::process::CommandExt;

#[cfg(unix)]
use libc::{SIGABRT, SIGHUP, SIGINT, SIGSEGV, SIGTERM};
use logtune::{error, fatal, logger};

use crate::support::*;

suite! {
    tests: orderly_endings_lose_nothing, orderly_endings_lose_nothing_of_busy_threads,
        #[cfg(unix)] a_slow_sink_at_the_end_costs_the_file_nothing, a_logger_that_started_by_itself_is_flushed,
        a_logger_that_was_never_dropped_is_flushed, a_queue_in_front_of_the_file_is_emptied,
        violent_endings_lose_nothing_unless_buffered, errors_reach_the_file_at_once,
        buffered_records_arrive_without_a_flush, #[cfg(unix)] signals_from_outside_end_the_process,
        the_tally_counts_each_kind_of_fault;
    programs: log_and_end, end_among_busy_threads, #[cfg(unix)] log_and_wait;
}

const ORDERLY: &[(&str, Ended)] = &[
    ("return", Ended::Code(0)),
    ("exit", Ended::Code(7)),
    ("exit on a thread", Ended::Code(8)),
    ("panic", Ended::Code(101)),
    #[cfg(unix)]
    ("SIGTERM", Ended::Signal(SIGTERM)),
    #[cfg(unix)]
    ("SIGINT", Ended::Signal(SIGINT)),
    #[cfg(unix)]
    ("SIGHUP", Ended::Signal(SIGHUP)),
];

fn end(how: &str) {
    match how {
        "return" => {}
        "exit" => std::process::exit(7),
        "exit on a thread" => std::thread::spawn(|| std::process::exit(8)).join().unwrap(),
        "panic" => panic!("the end"),
        #[cfg(unix)]
        "SIGTERM" => os::die_by(SIGTERM),
        #[cfg(unix)]
        "SIGINT" => os::die_by(SIGINT),
        #[cfg(unix)]
        "SIGHUP" => os::die_by(SIGHUP),
        "SIGKILL" => kill_self(),
        #[cfg(unix)]
        "SIGSEGV" => {
            os::set_handler(SIGSEGV, libc::SIG_DFL);
            os::die_by(SIGSEGV)
        }
        "abort" => std::process::abort(),
        #[cfg(unix)]
        "SIGQUIT" => {
            os::set_handler(libc::SIGQUIT, libc::SIG_DFL);
            os::die_by(libc::SIGQUIT)
        }
        #[cfg(unix)]
        "raise again" => {
            extern "C" fn raise_again(signal: i32) {
                os::set_handler(signal, libc::SIG_DFL);
                os::kill(std::process::id(), signal);
            }
            os::set_handler(SIGTERM, raise_again as *const () as usize);
            os::die_by(SIGTERM)
        }
        #[cfg(unix)]
        "exec" => panic!("{}", std::process::Command::new("true").exec()),
        #[cfg(unix)]
        "_exit" => os::exit_at_once(9),
        "error" => {
            error!("last words");
            kill_self()
        }
        "fatal" => {
            fatal!("last words");
            kill_self()
        }
        _ => unreachable!(),
    }
}

fn log_and_end() {
    let logger = match argument(2).as_str() {
        "init" => logtune::init().map(|()| logger()).unwrap(),
        "own" => logtune::Logger::builder().build().unwrap(),
        _ => logger(),
    };
    log_numbered(&logger, "main", 0..argument(3).parse().unwrap());
    std::mem::forget(logger);
    end(&argument(1));
}

fn assert_orderly_endings(start: &str, count: u64, variable: &str, value: &str) {
    for &(how, status) in ORDERLY {
        let (sandbox, case) = (Sandbox::new(), format!("{how}, {value}"));
        let program = Program::new(&sandbox, "log_and_end", &[how, start, &count.to_string()]);
        assert_eq!(program.env(variable, value).run(), status, "{case}");
        Tally::of(&sandbox).assert_complete([("main", count)], &case);
        assert!(hidden(&sandbox, ".journal").is_empty(), "{case}");
    }
}

fn orderly_endings_lose_nothing() {
    for (durability, count) in DURABILITIES.into_iter().zip([3000, 3000, 300, 5]) {
        assert_orderly_endings("init", count, "LOG_DURABILITY", durability);
    }
}

fn a_logger_that_started_by_itself_is_flushed() {
    assert_orderly_endings("by itself", 100, "LOG_DURABILITY", "buffered");
}

fn a_logger_that_was_never_dropped_is_flushed() {
    assert_orderly_endings("own", 100, "LOG_DURABILITY", "buffered");
}

fn a_queue_in_front_of_the_file_is_emptied() {
    assert_orderly_endings("init", 500, "LOG_OUTPUTS__FILE__QUEUE", "64 kB");
}

fn end_among_busy_threads() {
    struct SlowToFlush;
    impl logtune::Sink for SlowToFlush {
        fn write(&self, _: &logtune::Record, _: &str) -> std::io::Result<()> {
            Ok(())
        }

        fn flush(&self) -> std::io::Result<()> {
            sleep_for_ever()
        }
    }
    logtune::init().unwrap();
    if argument(2) == "slow" {
        logger().add_sink("slow", SlowToFlush).unwrap();
        logger().set("outputs.slow.level", "fatal").unwrap();
    }
    let progress = Progress::start_logging("busy", || {});
    wait_until("the threads are at work", || progress.total() > 2000);
    end(&argument(1));
}

fn assert_ending_among_busy_threads((how, status): (&str, Ended), durability: &str, sink: &str) {
    let (sandbox, case) = (Sandbox::new(), format!("{how}, {durability}"));
    let progress = Progress::new(&sandbox, "busy");
    let program =
        Program::new(&sandbox, "end_among_busy_threads", &[how, sink]).env("LOG_MAX_SIZE", "100 kB");
    assert_eq!(program.durability(durability).run(), status, "{case}");
    Tally::of(&sandbox).assert_complete(progress.returned(), &case);
}

fn orderly_endings_lose_nothing_of_busy_threads() {
    for &ending in ORDERLY {
        for durability in ["buffered", "journal", "direct"] {
            assert_ending_among_busy_threads(ending, durability, "none");
        }
    }
}

#[cfg(unix)]
fn a_slow_sink_at_the_end_costs_the_file_nothing() {
    assert_ending_among_busy_threads(("SIGTERM", Ended::Signal(SIGTERM)), "buffered", "slow");
}

fn violent_endings_lose_nothing_unless_buffered() {
    let endings = [
        ("SIGKILL", KILLED),
        #[cfg(unix)]
        ("SIGSEGV", Ended::Signal(SIGSEGV)),
        #[cfg(unix)]
        ("abort", Ended::Signal(SIGABRT)),
        #[cfg(unix)]
        ("_exit", Ended::Code(9)),
        #[cfg(unix)]
        ("exec", Ended::Code(0)),
    ];
    for (how, status) in endings {
        for (durability, count) in [("journal", 3000), ("direct", 300), ("sync", 5)] {
            let (sandbox, case) = (Sandbox::new(), format!("{how}, {durability}"));
            let program = Program::new(&sandbox, "log_and_end", &[how, "init", &count.to_string()]);
            assert_eq!(program.durability(durability).run(), status, "{case}");
            if durability == "journal" {
                assert_eq!(Program::new(&sandbox, "only_start", &[]).run(), Ended::Code(0));
            }
            Tally::of(&sandbox).assert_complete([("main", count)], &case);
        }
    }
}

fn errors_reach_the_file_at_once() {
    for how in ["error", "fatal"] {
        let sandbox = Sandbox::new();
        assert_eq!(Program::new(&sandbox, "log_and_end", &[how, "init", "10"]).run(), KILLED);
        let tally = Tally::of(&sandbox);
        tally.assert_complete([("main", 10)], how);
        assert_eq!(tally.others, ["last words"]);
    }
}

fn buffered_records_arrive_without_a_flush() {
    for durability in ["buffered", "journal"] {
        let sandbox = Sandbox::new();
        let logger = files(&sandbox).durability(durability).build().unwrap();
        for number in 0..3 {
            log_numbered(&logger, "main", number..number + 1);
            wait_until("the record is in the file", || Tally::of(&sandbox).count("main") == number + 1);
            // Long enough for the timer to fall asleep, so that the next record has to wake it.
            std::thread::sleep(std::time::Duration::from_millis(70));
        }
    }
}

#[cfg(unix)]
fn log_and_wait() {
    logtune::init().unwrap();
    Progress::start_logging("busy", || {});
    sleep_for_ever();
}

#[cfg(unix)]
fn signals_from_outside_end_the_process() {
    for signal in os::ENDING_SIGNALS {
        let sandbox = Sandbox::new();
        let progress = Progress::new(&sandbox, "busy");
        let child = Program::new(&sandbox, "log_and_wait", &[]).start();
        wait_until("the child is at work", || progress.total() > 1000);
        // An impatient second signal does not cut the flush short.
        child.signal(signal);
        assert_eq!(child.end_by(signal), Ended::Signal(signal));
        Tally::of(&sandbox).assert_complete(progress.returned(), &format!("signal {signal}"));
    }
}

fn the_tally_counts_each_kind_of_fault() {
    let mut text = [0, 2, 1, 2, 5].map(|number| numbered("a", number) + "\n").concat();
    text.push_str("<a 6 xx\n{\"data\":[\"<a 7");
    let mut tally = Tally::default();
    tally.read(text.as_bytes());
    assert_eq!(tally.faults([("a", 8)]), Faults { lost: 4, doubled: 1, torn: 2, reordered: 1 });
}
