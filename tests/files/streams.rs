//! A console that is closed, full or stalled keeps nothing from the file.

use std::fs::File;
use std::io::{self, BufRead, BufReader};

use libc::{SIGTERM, STDOUT_FILENO};
use logtune::{logger, warn};

use crate::support::*;

suite! {
    tests: a_reader_that_leaves_costs_the_file_nothing, flush_reports_a_closed_stdout_though_stderr_works,
        a_console_that_recovers_is_counted_exactly, a_stalled_stdout_keeps_no_record_from_the_file,
        a_stalled_stdout_does_not_hold_up_the_exit, a_stdout_that_does_not_block_loses_nothing,
        the_console_keeps_its_order_with_println;
    programs: log_to_closed_stdout, fill_stdout, log_into_a_stall, log_between_prints;
}

/// As in `program | head -1`.
fn a_reader_that_leaves_costs_the_file_nothing() {
    for (durability, count) in [("direct", 100_000), ("buffered", 10_000)] {
        let (sandbox, (reader, writer)) = (Sandbox::new(), io::pipe().unwrap());
        let program =
            Program::new(&sandbox, "log_and_end", &["return", "init", &count.to_string()]).console();
        let child = program.env("LOG_OUTPUTS__CONSOLE__DURABILITY", durability).stdout(writer).start();
        assert_eq!(BufReader::new(reader).lines().next().unwrap().unwrap(), numbered("main", 0));
        assert_eq!(child.wait_without_deadline(), Ended::Code(0));
        Tally::of(&sandbox).assert_complete([("main", count)], durability);
        assert_eq!(sandbox.read("stderr"), format!("{CLOSED}\n"));
    }
}

const CLOSED: &str = "logtune: output `console` failed, and will be tried again: Broken pipe (os error 32)";

fn log_to_closed_stdout() {
    let writer = io::pipe().unwrap().1;
    os::redirect(STDOUT_FILENO, &writer);
    for number in 0..3 {
        log_numbered(&logger(), "main", number..number + 1);
        assert!(logtune::flush().unwrap_err().to_string().contains("Broken pipe"));
        warn!("warning");
    }
    assert!(logtune::flush().is_err());
    os::redirect(STDOUT_FILENO, &File::create("reopened").unwrap());
    log_numbered(&logger(), "main", 3..4);
    logtune::flush().unwrap();
}

fn flush_reports_a_closed_stdout_though_stderr_works() {
    for durability in ["direct", "buffered"] {
        let sandbox = Sandbox::new();
        let program = Program::new(&sandbox, "log_to_closed_stdout", &[]).console();
        let status = program.env("LOG_OUTPUTS__CONSOLE__DURABILITY", durability).run();
        assert_eq!(
            sandbox.read("stderr"),
            format!("{CLOSED}\nwarning\nwarning\nwarning\n3 records were lost\n")
        );
        assert_eq!((status, sandbox.read("reopened")), (Ended::Code(0), numbered("main", 3) + "\n"));
    }
}

fn fill_stdout() {
    os::set_handler(libc::SIGXFSZ, libc::SIG_IGN);
    os::limit_file_size(Some(1000));
    log_numbered(&logger(), "main", 0..100);
    assert!(logtune::flush().is_err());
    os::limit_file_size(None);
    log_numbered(&logger(), "main", 100..110);
}

fn a_console_that_recovers_is_counted_exactly() {
    for (stream, durability) in [("stdout", "direct"), ("stdout", "buffered"), ("stderr", "direct")] {
        let sandbox = Sandbox::new();
        let program = Program::new(&sandbox, "fill_stdout", &[]).console().env("LOG_DISABLE_FILE", "true");
        let program = program.env("LOG_STREAM", stream).env("LOG_OUTPUTS__CONSOLE__DURABILITY", durability);
        assert_eq!(program.run(), Ended::Code(0));
        let tally = Tally::of_files([sandbox.path(stream)]);
        // The fragment stays, on a line of its own.
        let expected = Faults { lost: tally.stated_lost, torn: 1, ..Faults::default() };
        assert_eq!(tally.faults([("main", 110)]), expected, "{stream}, {durability}");
        assert!((1..100).contains(&tally.stated_lost));
    }
}

fn log_into_a_stall() {
    logtune::init().unwrap();
    log_numbered(&logger(), "main", 0..100);
    os::stall(STDOUT_FILENO);
    log_numbered(&logger(), "main", 100..200);
}

fn a_stalled_stdout_keeps_no_record_from_the_file() {
    let sandbox = Sandbox::new();
    let child = Program::new(&sandbox, "log_into_a_stall", &[]).console().start();
    wait_until("the record that stalls is in the file", || Tally::of(&sandbox).count("main") == 101);
    assert_eq!(child.end_by(SIGTERM), Ended::Signal(SIGTERM));
    Tally::of(&sandbox).assert_complete([("main", 101)], "");
}

fn a_stalled_stdout_does_not_hold_up_the_exit() {
    for (key, value) in [("DURABILITY", "buffered"), ("QUEUE", "4 MB")] {
        let sandbox = Sandbox::new();
        let program = Program::new(&sandbox, "log_into_a_stall", &[]).console();
        assert_eq!(program.env(&format!("LOG_OUTPUTS__CONSOLE__{key}"), value).run(), Ended::Code(0));
        assert_eq!(Tally::of(&sandbox).faults([("main", 200)]), Faults::default(), "{key}");
    }
}

/// Another program on the same pipe or terminal can make it so.
fn a_stdout_that_does_not_block_loses_nothing() {
    let (sandbox, (reader, writer)) = (Sandbox::new(), io::pipe().unwrap());
    os::set_blocking(&writer, false);
    let program = Program::new(&sandbox, "log_and_end", &["return", "init", "5000"]);
    let child = program.console().stdout(writer).start();
    wait_until("the pipe is about full", || Tally::of(&sandbox).count("main") > 1000);
    let mut tally = Tally::default();
    tally.read(BufReader::with_capacity(1, reader));
    child.succeed();
    tally.assert_complete([("main", 5000)], "");
}

fn log_between_prints() {
    for number in (0..100).step_by(2) {
        log_numbered(&logger(), "main", number..number + 1);
        println!("{}", numbered("main", number + 1));
    }
}

fn the_console_keeps_its_order_with_println() {
    let sandbox = Sandbox::new();
    Program::new(&sandbox, "log_between_prints", &[]).console().succeed();
    Tally::of_files([sandbox.path("stdout")]).assert_complete([("main", 100)], "");
}
