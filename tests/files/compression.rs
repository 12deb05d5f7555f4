//! `compress`: finished files become archives, and no crash costs a line.

use logtune::info;

use crate::gzip::gzip;
use crate::support::*;

suite! {
    tests: finished_files_are_compressed_while_the_logger_runs, files_of_earlier_runs_are_compressed,
        a_late_record_goes_beside_the_archive, sizes_are_judged_after_compression, a_flood_waits_for_compression,
        what_a_crash_left_is_finished, a_foreign_archive_is_never_overwritten, a_kill_during_compression_loses_nothing;
    programs: start_and_wait;
}

const YESTERDAY: &str = "logs/2026-12-23.jsonl";

fn lines(count: u64) -> String {
    (0..count).map(|number| numbered("old", number) + "\n").collect()
}

fn finished_files_are_compressed_while_the_logger_runs() {
    let (sandbox, clock) = (Sandbox::new(), Clock::at(NOON));
    let logger = clock.files(&sandbox).compress(true).max_size("1 B").build().unwrap();
    let instants = [NOON, "2026-12-24T13:00Z", "2026-12-25T00:00Z"];
    clock.log_at(&logger, &instants);
    let expected = ["2026-12-24.1.jsonl.gz", "2026-12-24.jsonl.gz", "2026-12-25.jsonl"];
    wait_until("both parts are compressed", || sandbox.list("logs") == expected);
    assert_eq!(Tally::of(&sandbox).others, instants);
}

fn files_of_earlier_runs_are_compressed() {
    let sandbox = Sandbox::new();
    let modified = sandbox.write(YESTERDAY, lines(100)).metadata().unwrap().modified().unwrap();
    sandbox.write(TODAY, "");
    files(&sandbox).compress(true).build().unwrap();
    assert_eq!(sandbox.list("logs"), ["2026-12-23.jsonl.gz", "2026-12-24.jsonl"]);
    let archive = &log_files(&sandbox)[0];
    assert_eq!((read_log(archive), archive.metadata().unwrap().modified().unwrap()), (lines(100), modified));
}

fn a_late_record_goes_beside_the_archive() {
    let (sandbox, clock) = (Sandbox::new(), Clock::at(NOON));
    sandbox.write(format!("{YESTERDAY}.gz"), gzip(lines(3)));
    clock.log_at(&clock.files(&sandbox).compress(true).build().unwrap(), &["2026-12-23T23:59Z", NOON]);
    assert_eq!(sandbox.list("logs"), ["2026-12-23.1.jsonl.gz", "2026-12-23.jsonl.gz", "2026-12-24.jsonl"]);
    let tally = Tally::of(&sandbox);
    tally.assert_complete([("old", 3)], "");
    assert_eq!(tally.others, ["2026-12-23T23:59Z", NOON]);
}

fn sizes_are_judged_after_compression() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/2026-12-22.jsonl.gz", [0; 4990]);
    sandbox.write(YESTERDAY, "\n".repeat(100_000));
    files(&sandbox).compress(true).max_total_size("5 kB").build().unwrap();
    assert_eq!(sandbox.list("logs"), ["2026-12-23.jsonl.gz"]);
}

/// The records take seven times the limit, and their archives a fraction of it. Each logger has a housekeeper of its own.
fn a_flood_waits_for_compression() {
    let (sandbox, padding) = (Sandbox::new(), "x".repeat(1000));
    let loggers = [(); 3].map(|()| files(&sandbox).compress(true).max_total_size("500 kB").build().unwrap());
    std::thread::scope(|scope| {
        for logger in &loggers {
            scope.spawn(|| {
                (0..1000).for_each(|_| info!(logger: *logger, "{}", padding));
                logger.flush().unwrap();
            });
        }
    });
    drop(loggers);
    // It finishes what the others had to leave, since one of them had the file open.
    let _last = files(&sandbox).compress(true).build().unwrap();
    let is_compressed = |name: &String| name.ends_with(".gz");
    wait_until("all is compressed", || {
        sandbox.list("logs").iter().filter(|name| !is_compressed(name)).count() == 1
    });
    assert_eq!(log_files(&sandbox).iter().map(|path| read_log(path).lines().count()).sum::<usize>(), 3000);
}

fn what_a_crash_left_is_finished() {
    let archive = gzip(lines(100));
    for (name, content) in [(".2026-12-23.jsonl.gz.tmp", &archive[..50]), ("2026-12-23.jsonl.gz", &archive)] {
        let sandbox = Sandbox::new();
        sandbox.write(YESTERDAY, lines(100));
        sandbox.write(format!("logs/{name}"), content);
        files(&sandbox).compress(true).build().unwrap();
        assert_eq!(sandbox.list("logs"), ["2026-12-23.jsonl.gz"]);
        assert!(hidden(&sandbox, ".tmp").is_empty());
        Tally::of(&sandbox).assert_complete([("old", 100)], name);
    }
}

fn start_and_wait() {
    logtune::Logger::builder().compress(true).clock(|| crate::common::at(NOON)).init().unwrap();
    info!("started");
    sleep_for_ever();
}

fn a_foreign_archive_is_never_overwritten() {
    let sandbox = Sandbox::new();
    let paths =
        [sandbox.write(YESTERDAY, lines(3)), sandbox.write(format!("{YESTERDAY}.gz"), gzip(lines(2)))];
    let child = Program::new(&sandbox, "start_and_wait", &[]).start();
    let notice = "2026-12-23.jsonl stays uncompressed: an archive of that name holds something else\n";
    wait_until("the child complains", || sandbox.read("stderr").ends_with(notice));
    child.kill();
    assert_eq!(paths.map(|path| read_log(&path)), [lines(3), lines(2)]);
    assert_eq!(sandbox.read("stderr").lines().count(), 1);
}

fn a_kill_during_compression_loses_nothing() {
    let (text, mut random, mut interrupted) = (lines(20_000), fastrand::Rng::with_seed(1), 0);
    wait_until("three compressions were interrupted", || {
        let sandbox = Sandbox::new();
        let original = sandbox.write(YESTERDAY, &text);
        let child = Program::new(&sandbox, "start_and_wait", &[]).durability("journal").start();
        wait_until("it is under way", || !hidden(&sandbox, ".tmp").is_empty() || !original.exists());
        std::thread::sleep(std::time::Duration::from_micros(random.u64(..20_000)));
        child.kill();
        interrupted += hidden(&sandbox, ".tmp").len();
        files(&sandbox).compress(true).build().unwrap();
        assert!(hidden(&sandbox, ".tmp").is_empty() && !original.exists());
        Tally::of(&sandbox).assert_complete([("old", 20_000)], "");
        interrupted >= 3
    });
}
