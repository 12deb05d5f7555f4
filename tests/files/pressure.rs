//! Logging while the process is short of something: descriptors, or room in stderr.

use std::fs::File;

use logtune::{Logger, logger};

use crate::support::*;

suite! {
    tests: no_notice_blocks_a_caller, without_descriptors_the_open_file_takes_the_records,
        closed_standard_streams_are_not_taken_over;
    programs: overflow_with_stderr_full, rotate_without_descriptors, start_with_closed_streams;
}

fn overflow_with_stderr_full() {
    os::stall(libc::STDERR_FILENO);
    let builder = Logger::builder().console(true).stream("stderr").set("outputs.console.queue", "2 kB");
    builder.set("outputs.console.overflow", "drop").init().unwrap();
    log_numbered(&logger(), "main", 0..2000);
}

fn no_notice_blocks_a_caller() {
    let sandbox = Sandbox::new();
    assert_eq!(Program::new(&sandbox, "overflow_with_stderr_full", &[]).run(), Ended::Code(0));
    assert_eq!(Tally::of(&sandbox).count("main"), 2000);
}

fn rotate_without_descriptors() {
    Logger::builder().max_size("5 kB").max_files(1000).init().unwrap();
    os::limit_descriptors(32);
    for round in 0..10 {
        // With one descriptor left the lock gets it, and the folder can neither be listed nor get a new file.
        let mut taken: Vec<_> = std::iter::from_fn(|| File::open("/dev/null").ok()).collect();
        taken.truncate(if round % 2 == 0 { 0 } else { taken.len() - round / 2 % 2 });
        log_numbered(&logger(), "main", round as u64 * 200..(round as u64 + 1) * 200);
        logtune::flush().unwrap();
    }
}

fn without_descriptors_the_open_file_takes_the_records() {
    for durability in ["buffered", "direct"] {
        let sandbox = Sandbox::new();
        assert_eq!(
            Program::new(&sandbox, "rotate_without_descriptors", &[]).durability(durability).run(),
            Ended::Code(0)
        );
        Tally::of(&sandbox).assert_complete([("main", 2000)], durability);
        let stderr = sandbox.read("stderr");
        assert!(stderr.contains("Too many open files") && stderr.lines().count() == 1, "{stderr}");
    }
}

fn start_with_closed_streams() {
    os::close(libc::STDIN_FILENO);
    os::close(libc::STDOUT_FILENO);
    Logger::builder().console(true).durability("journal").init().unwrap();
    log_numbered(&logger(), "main", 0..2000);
    logtune::flush().ok();
    assert!(os::is_closed(libc::STDIN_FILENO) && os::is_closed(libc::STDOUT_FILENO));
}

fn closed_standard_streams_are_not_taken_over() {
    let sandbox = Sandbox::new();
    assert_eq!(Program::new(&sandbox, "start_with_closed_streams", &[]).run(), Ended::Code(0));
    let tally = Tally::of(&sandbox);
    tally.assert_complete([("main", 2000)], "");
}
