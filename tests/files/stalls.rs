//! An output that is slow or stuck holds up nothing for ever, and a slow one still gets all records.

use std::io::{BufRead, BufReader};
use std::time::Duration;

use logtune::{Logger, Record, fatal, info, logger};

use crate::support::*;

suite! {
    tests: flush_fatal_and_fork_return_while_the_file_stalls, a_slow_reader_gets_all_that_was_queued,
        a_holder_of_stdouts_lock_may_wait_for_a_thread_that_logs, #[cfg(target_os = "linux")] panics_start_no_thread_each;
    programs: stall_the_file, log_under_stdouts_lock, #[cfg(target_os = "linux")] panic_often;
}

fn stall_the_file() {
    std::fs::create_dir("logs").unwrap();
    assert!(std::process::Command::new("mkfifo").arg("logs/log.jsonl").status().unwrap().success());
    let pipe = std::fs::File::options().read(true).write(true).open("logs/log.jsonl").unwrap();
    Logger::builder().rotate(false).init().unwrap();
    std::thread::spawn(|| info!("{}", "x".repeat(4 << 20)));
    // The write has begun, and can never end.
    BufReader::new(&pipe).fill_buf().unwrap();
    match argument(1).as_str() {
        "flush" => assert!(logtune::flush().is_err()),
        "fatal" => fatal!("the end"),
        _ => assert_eq!(os::wait_for(os::fork(|| {})), Ended::Code(0)),
    }
    std::process::exit(7);
}

fn flush_fatal_and_fork_return_while_the_file_stalls() {
    let sandboxes = ["flush", "fatal", "fork"]
        .map(|how| ["", "buffered"].map(|durability| (Sandbox::new(), how, durability)));
    let start = |(sandbox, how, durability): &(Sandbox, &str, &str)| {
        assert_eq!(
            Program::new(sandbox, "stall_the_file", &[how]).durability(durability).run(),
            Ended::Code(7),
            "{how} {durability}"
        );
    };
    std::thread::scope(|scope| {
        sandboxes.iter().flatten().for_each(|case| drop(scope.spawn(move || start(case))))
    });
}

fn a_slow_reader_gets_all_that_was_queued() {
    let (sandbox, (reader, writer)) = (Sandbox::new(), std::io::pipe().unwrap());
    let program = Program::new(&sandbox, "log_and_end", &["return", "init", "5000"]).console();
    let child = program.env("LOG_OUTPUTS__CONSOLE__QUEUE", "4 MB").stdout(writer).start();
    let slowly = |line: std::io::Result<String>| {
        std::thread::sleep(Duration::from_millis(1));
        line.unwrap() + "\n"
    };
    let mut tally = Tally::default();
    tally.read(BufReader::with_capacity(64, reader).lines().map(slowly).collect::<String>().as_bytes());
    child.succeed();
    tally.assert_complete([("main", 5000)], "");
}

fn log_under_stdouts_lock() {
    let _lock = std::io::stdout().lock();
    std::thread::spawn(|| log_numbered(&logger(), "main", 0..10)).join().unwrap();
}

fn a_holder_of_stdouts_lock_may_wait_for_a_thread_that_logs() {
    let sandbox = Sandbox::new();
    Program::new(&sandbox, "log_under_stdouts_lock", &[]).console().succeed();
    Tally::of_files([sandbox.path("stdout")]).assert_complete([("main", 10)], "");
}

/// Thread ids count up, so they tell how many threads were started in between.
#[cfg(target_os = "linux")]
fn panic_often() {
    let next_id = || {
        let id = format!("{:?}", std::thread::spawn(|| std::thread::current().id()).join().unwrap());
        id.trim_matches(|c: char| !c.is_ascii_digit()).parse::<u64>().unwrap()
    };
    std::panic::set_hook(Box::new(|_| {}));
    let builder = Logger::builder().sink("stalled", |_: &Record, _: &str| -> () { sleep_for_ever() });
    builder.set("outputs.stalled.queue", "4 kB").set("outputs.stalled.overflow", "drop").init().unwrap();
    let first = next_id();
    let panic_ten_times = || (0..10).for_each(|_| drop(std::panic::catch_unwind(|| panic!("caught"))));
    (0..1000).for_each(|_| panic_ten_times());
    assert!(next_id() - first < 100);
    std::thread::scope(|scope| (0..100).for_each(|_| drop(scope.spawn(panic_ten_times))));
}

#[cfg(target_os = "linux")]
fn panics_start_no_thread_each() {
    let sandbox = Sandbox::new();
    assert_eq!(
        Program::new(&sandbox, "panic_often", &[]).run(),
        Ended::Code(0),
        "{}",
        sandbox.read("stderr")
    );
    assert_eq!(
        Tally::of(&sandbox).others.iter().filter(|message| message.contains("caught")).count(),
        11_000
    );
}
