//! Log calls in awkward places: inside other calls, in destructors of thread-locals, in exit handlers.

use std::fmt::{self, Display, Formatter};

use logtune::{Logger, error, info, logger};

use crate::support::*;

suite! {
    tests: a_display_that_logs_gives_both_records, a_display_that_logs_itself_comes_to_an_end,
        a_display_that_fails_or_panics_spoils_no_line, a_display_may_flush_and_reconfigure,
        a_display_may_exit_the_process, destructors_of_thread_locals_are_heard, exit_handlers_are_heard,
        an_exit_handler_may_start_the_logger, a_console_hook_may_log;
    programs: log_bad_displays, exit_inside_display, log_from_thread_locals, log_from_exit_handlers,
        log_only_at_exit, log_from_console_hook;
}

struct Shown<F>(F);

impl<F: Fn(&mut Formatter<'_>) -> fmt::Result> Display for Shown<F> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0(f)
    }
}

/// Writes `outer`, and does something in the middle of that.
fn around(middle: impl Fn()) -> impl Display {
    Shown(move |f: &mut Formatter<'_>| {
        f.write_str("out")?;
        middle();
        f.write_str("er")
    })
}

fn a_display_that_logs_gives_both_records() {
    for durability in DURABILITIES {
        let sandbox = Sandbox::new();
        let logger = files(&sandbox).durability(durability).build().unwrap();
        let value = around(|| error!(logger: logger, "inner"));
        info!(logger: logger, "{value}");
        info!(logger: logger, value);
        logger.flush().unwrap();
        assert_eq!(messages(&sandbox, TODAY), ["inner", "outer", "inner", "outer"], "{durability}");
    }
}

fn a_display_that_logs_itself_comes_to_an_end() {
    fn log(logger: &Logger) {
        info!(logger: logger, "{}", around(|| log(logger)));
    }
    let sandbox = Sandbox::new();
    log(&files(&sandbox).build().unwrap());
    assert_eq!(messages(&sandbox, TODAY), ["outer"; 16]);
}

fn log_bad_displays() {
    logtune::init().unwrap();
    let failing = Shown(|f: &mut Formatter<'_>| f.write_str("half \"").and(Err(fmt::Error)));
    let panicking = around(|| panic!("no"));
    for (number, value) in (0..).zip([&failing as &dyn Display, &panicking]) {
        info!("{value}");
        info!("value"; %value, field = %value);
        log::info!("{value}");
        log_numbered(&logger(), "main", number..number + 1);
    }
}

fn a_display_that_fails_or_panics_spoils_no_line() {
    let sandbox = Sandbox::new();
    assert_eq!(Program::new(&sandbox, "log_bad_displays", &[]).console().run(), Ended::Code(0));
    let (tally, failed, panicked) = (Tally::of(&sandbox), "half \"[formatting failed]", "out[panicked: no]");
    tally.assert_complete([("main", 2)], "");
    assert_eq!(tally.others, [failed, "value", failed, panicked, "value", panicked]);
    let stdout = sandbox.read("stdout");
    let lines: Vec<_> = stdout.lines().collect();
    assert_eq!((lines.len(), lines[3], lines[7]), (8, &*numbered("main", 0), &*numbered("main", 1)));
}

fn a_display_may_flush_and_reconfigure() {
    let sandbox = Sandbox::new();
    let logger = files(&sandbox).durability("journal").build().unwrap();
    info!(logger: logger, "{}", around(|| logger.flush().unwrap()));
    info!(logger: logger, "{}", around(|| logger.set("max_files", 5).unwrap()));
    info!(logger: logger, "after");
    drop(logger);
    assert_eq!(messages(&sandbox, TODAY), ["outer", "outer", "after"]);
}

fn exit_inside_display() {
    log_numbered(&logger(), "main", 0..10);
    info!("{}", around(|| std::process::exit(3)));
}

fn a_display_may_exit_the_process() {
    let sandbox = Sandbox::new();
    assert_eq!(Program::new(&sandbox, "exit_inside_display", &[]).run(), Ended::Code(3));
    Tally::of(&sandbox).assert_complete([("main", 10)], "");
}

fn log_from_thread_locals() {
    struct Farewell(&'static str);
    impl Drop for Farewell {
        fn drop(&mut self) {
            info!("{}", self.0; id = 7);
            log::info!("{} through log", self.0);
        }
    }
    thread_local! {
        static EARLY: Farewell = const { Farewell("early") };
        static LATE: Farewell = const { Farewell("late") };
    }
    logtune::init().unwrap();
    let work = || {
        EARLY.with(|_| ());
        logtune::scope!("work"; a = 1).run(|| info!("working"));
        LATE.with(|_| ());
    };
    std::thread::spawn(work).join().unwrap();
    // Here the destructor's call is the thread's first.
    std::thread::spawn(|| EARLY.with(|_| ())).join().unwrap();
}

fn destructors_of_thread_locals_are_heard() {
    for durability in DURABILITIES {
        let sandbox = Sandbox::new();
        let program = Program::new(&sandbox, "log_from_thread_locals", &[]).console();
        program
            .env("LOG_OUTPUTS__CONSOLE__PATTERN", "{thread} {scope} {message}")
            .durability(durability)
            .succeed();
        let mut heard = Tally::of(&sandbox).others;
        heard.sort();
        let (early, bridged) = ("early", "early through log");
        assert_eq!(heard, [early, early, bridged, bridged, "late", "late through log", "working"]);
        assert_eq!(sandbox.read("stdout").lines().count(), 7);
    }
}

extern "C" fn before_the_loggers_own() {
    log_numbered(&logger(), "main", 10..20);
}

extern "C" fn after_the_loggers_own() {
    log_numbered(&logger(), "main", 20..30);
}

fn log_from_exit_handlers() {
    os::at_exit(after_the_loggers_own);
    logtune::init().unwrap();
    os::at_exit(before_the_loggers_own);
    log_numbered(&logger(), "main", 0..10);
}

fn exit_handlers_are_heard() {
    for durability in DURABILITIES {
        let sandbox = Sandbox::new();
        let program = Program::new(&sandbox, "log_from_exit_handlers", &[]).console().durability(durability);
        program.env("LOG_OUTPUTS__CONSOLE__DURABILITY", "buffered").env("LOG_MAX_SIZE", "1 KiB").succeed();
        Tally::of(&sandbox).assert_complete([("main", 30)], durability);
        Tally::of_files([sandbox.path("stdout")]).assert_complete([("main", 30)], durability);
        assert!(hidden(&sandbox, ".journal").is_empty());
    }
}

fn log_only_at_exit() {
    extern "C" fn log() {
        log_numbered(&logger(), "main", 0..10);
    }
    os::at_exit(log);
}

fn an_exit_handler_may_start_the_logger() {
    let sandbox = Sandbox::new();
    Program::new(&sandbox, "log_only_at_exit", &[]).succeed();
    Tally::of(&sandbox).assert_complete([("main", 10)], "");
}

fn log_from_console_hook() {
    logtune::init().unwrap();
    logger().around_console(|write| {
        write();
        error!("from the hook");
    });
    info!("first");
    logtune::flush().unwrap();
}

fn a_console_hook_may_log() {
    for durability in ["direct", "buffered"] {
        let sandbox = Sandbox::new();
        let program =
            Program::new(&sandbox, "log_from_console_hook", &[]).console().env("LOG_STREAM", "stdout");
        program.env("LOG_OUTPUTS__CONSOLE__DURABILITY", durability).succeed();
        assert_eq!(sandbox.read("stdout"), "first\nfrom the hook\n");
    }
}
