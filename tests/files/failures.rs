//! An output that fails says so once, leaves the others working, and counts what it lost.

use std::io::{self, Write};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use logtune::{Logger, logger};

use crate::support::*;

suite! {
    tests: a_disk_that_fills_in_mid_line_is_counted_exactly, a_disk_that_fills_again_and_again_is_counted_exactly,
        a_disk_with_no_room_at_all_ends_nothing, the_count_comes_without_a_flush,
        truncating_a_full_file_counts_the_torn_line, a_full_device_is_counted_exactly,
        a_failing_writer_is_counted_exactly, a_configured_directory_that_cannot_be_used_fails_the_start,
        an_unusable_default_directory_is_one_notice, nowhere_to_write_and_nowhere_to_complain,
        a_disk_that_is_still_full_at_the_end_leaves_its_count_on_stderr, a_failed_sync_fails_the_flush;
    programs: fill_the_disk, fill_the_disk_often, recover_by_itself, truncate_when_full, write_to_a_full_device,
        write_to_a_failing_writer, end_on_a_full_disk, fail_to_sync;
}

const LOG: &str = "logs/log.jsonl";

fn log(numbers: std::ops::Range<u64>) {
    log_numbered(&logger(), "main", numbers);
}

fn start() {
    Logger::builder().rotate(false).init().unwrap();
    log(0..10);
    logtune::flush().unwrap();
}

fn leave_room(bytes: u64) {
    os::limit_file_size(Some(std::fs::metadata(LOG).unwrap().len() + bytes));
}

/// Its streams are pipes, which a limit on the size of files spares. Returns stdout and stderr.
fn run(sandbox: &Sandbox, program: &str, arguments: &[&str], durability: &str) -> (String, String) {
    let ((stdout, to_stdout), (stderr, to_stderr)) = (io::pipe().unwrap(), io::pipe().unwrap());
    let program = Program::new(sandbox, program, arguments).durability(durability).console();
    let child = program.stdout(to_stdout).stderr(to_stderr).start();
    let streams = (io::read_to_string(stdout).unwrap(), io::read_to_string(stderr).unwrap());
    assert_eq!(child.wait(), Ended::Code(0), "{}", streams.1);
    streams
}

/// Checks that `total` records are on the console, and each either in the tally or counted there.
#[track_caller]
fn assert_accounted(tally: &Tally, (stdout, stderr): &(String, String), total: u64, cause: &str) {
    let lost = tally.stated_lost;
    assert_eq!(tally.faults([("main", total)]).lost, lost);
    assert!(lost > 0 && tally.count("main") + lost == total);
    let [notice] = stderr.lines().collect::<Vec<_>>()[..] else { panic!("not one notice: {stderr}") };
    assert!(notice.starts_with("logtune: output `") && notice.contains(cause), "{notice}");
    let mut console = Tally::default();
    console.read(stdout.as_bytes());
    console.assert_complete([("main", total)], "the console");
}

fn fill_the_disk() {
    start();
    match argument(1).parse() {
        Ok(room) => leave_room(room),
        Err(_) => os::limit_file_size(Some(0)),
    }
    log(10..100);
    let error = logtune::flush().unwrap_err().to_string();
    assert!(error.contains("log.jsonl") && error.contains("too large"), "{error}");
    assert!(logtune::flush().is_err());
    os::limit_file_size(None);
    log(100..110);
    logtune::flush().unwrap();
}

fn assert_full_disk_is_counted(room: &str) {
    for durability in DURABILITIES {
        let sandbox = Sandbox::new();
        let (streams, tally) = (run(&sandbox, "fill_the_disk", &[room], durability), Tally::of(&sandbox));
        assert_accounted(&tally, &streams, 110, "too large");
        tally.assert_sound(durability);
        assert!(
            sandbox.read(LOG).contains(&format!("{{\"output\":\"file\",\"lost\":{}}}", tally.stated_lost))
        );
    }
}

fn a_disk_that_fills_in_mid_line_is_counted_exactly() {
    ["0", "1", "1000"].into_iter().for_each(assert_full_disk_is_counted);
}

fn a_disk_with_no_room_at_all_ends_nothing() {
    assert_full_disk_is_counted("none");
}

/// So that the records of the counts are cut short too.
fn fill_the_disk_often() {
    start();
    let mut random = fastrand::Rng::with_seed(1);
    for round in 2..200 {
        leave_room(random.u64(..1200));
        log(round * 5..round * 5 + 5);
        let _ = logtune::flush();
    }
    os::limit_file_size(None);
}

fn a_disk_that_fills_again_and_again_is_counted_exactly() {
    for durability in ["buffered", "journal", "direct"] {
        let sandbox = Sandbox::new();
        let (streams, tally) = (run(&sandbox, "fill_the_disk_often", &[], durability), Tally::of(&sandbox));
        assert_accounted(&tally, &streams, 1000, "too large");
        tally.assert_sound(durability);
    }
}

fn end_on_a_full_disk() {
    start();
    leave_room(argument(1).parse().unwrap());
    log(10..100);
}

fn a_disk_that_is_still_full_at_the_end_leaves_its_count_on_stderr() {
    for (durability, room) in DURABILITIES.into_iter().flat_map(|each| [(each, "0"), (each, "1000")]) {
        let sandbox = Sandbox::new();
        let (_, stderr) = run(&sandbox, "end_on_a_full_disk", &[room], durability);
        let lost = 100 - sandbox.read(LOG).matches('\n').count();
        let counts: Vec<_> = stderr.lines().skip(1).collect();
        assert_eq!(
            counts,
            [format!("logtune: output `file`: {lost} records were lost")],
            "{durability} {room}"
        );
    }
}

/// The process's own name in `/proc` is a regular file that takes each write, and refuses to sync.
fn fail_to_sync() {
    std::fs::create_dir("logs").unwrap();
    std::os::unix::fs::symlink("/proc/self/comm", LOG).unwrap();
    Logger::builder().rotate(false).init().unwrap();
    log(0..1);
    for _ in 0..2 {
        assert!(logtune::flush().unwrap_err().to_string().contains("log.jsonl"));
    }
    log(1..2);
    std::fs::remove_file(LOG).unwrap();
    log(2..3);
    assert!(logtune::flush().is_err(), "a later sync does not vouch for the earlier record");
    logtune::flush().unwrap();
}

fn a_failed_sync_fails_the_flush() {
    let (_, stderr) = run(&Sandbox::new(), "fail_to_sync", &[], "sync");
    assert!(stderr.contains("output `file` failed") && stderr.lines().count() == 1, "{stderr}");
}

fn recover_by_itself() {
    start();
    leave_room(0);
    log(10..20);
    assert!(logtune::flush().is_err());
    os::limit_file_size(None);
    log(20..21);
    wait_until("the count is there", || read_log(LOG.as_ref()).ends_with("\"target\":\"logtune\"}\n"));
    os::exit_at_once(0);
}

fn the_count_comes_without_a_flush() {
    let sandbox = Sandbox::new();
    let streams = run(&sandbox, "recover_by_itself", &[], "buffered");
    assert_accounted(&Tally::of(&sandbox), &streams, 21, "too large");
}

fn truncate_when_full() {
    start();
    leave_room(20);
    log(10..20);
    assert!(logtune::flush().is_err());
    std::fs::write(LOG, "").unwrap();
    log(20..22);
}

fn truncating_a_full_file_counts_the_torn_line() {
    let sandbox = Sandbox::new();
    run(&sandbox, "truncate_when_full", &[], "buffered");
    assert_eq!(
        messages(&sandbox, LOG),
        [numbered("main", 20), numbered("main", 21), "10 records were lost".into()]
    );
}

fn write_to_a_full_device() {
    std::fs::create_dir("logs").unwrap();
    std::os::unix::fs::symlink("/dev/full", LOG).unwrap();
    Logger::builder().rotate(false).init().unwrap();
    log(0..5000);
    assert!(logtune::flush().is_err());
    std::fs::remove_file(LOG).unwrap();
    log(5000..5010);
}

fn a_full_device_is_counted_exactly() {
    for durability in DURABILITIES {
        let sandbox = Sandbox::new();
        let (streams, tally) =
            (run(&sandbox, "write_to_a_full_device", &[], durability), Tally::of(&sandbox));
        assert_accounted(&tally, &streams, 5010, "No space left on device");
        assert_eq!(tally.stated_lost, 5000);
    }
}

fn write_to_a_failing_writer() {
    static ROOM: AtomicUsize = AtomicUsize::new(200);
    struct Small(std::fs::File);
    impl Write for Small {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            match bytes.len().min(ROOM.load(Relaxed)) {
                0 => Err(io::Error::other("no room")),
                length => {
                    self.0.write(&bytes[..length]).inspect(|written| _ = ROOM.fetch_sub(*written, Relaxed))
                }
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let sink = logtune::sink::writer(Small(std::fs::File::create("sink").unwrap()));
    Logger::builder().sink("small", sink).pattern("{message}").init().unwrap();
    log(0..100);
    assert!(logtune::flush().unwrap_err().to_string().contains("no room"));
    ROOM.store(usize::MAX, Relaxed);
    log(100..110);
}

fn a_failing_writer_is_counted_exactly() {
    let sandbox = Sandbox::new();
    let streams = run(&sandbox, "write_to_a_failing_writer", &[], "buffered");
    let tally = Tally::of_files([sandbox.path("sink")]);
    assert_accounted(&tally, &streams, 110, "no room");
    assert_eq!(
        tally.faults([("main", 110)]),
        Faults { lost: tally.stated_lost, torn: 1, ..Faults::default() }
    );
    Tally::of(&sandbox).assert_complete([("main", 110)], "the file");
}

fn a_configured_directory_that_cannot_be_used_fails_the_start() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "");
    for directory in ["file", "file/logs"] {
        let error = files(&sandbox).directory(sandbox.path(directory)).build().unwrap_err().to_string();
        assert!(error.contains("cannot be used") && error.contains(directory), "{error}");
    }
}

fn an_unusable_default_directory_is_one_notice() {
    for durability in DURABILITIES {
        let sandbox = Sandbox::new();
        sandbox.write("logs", "");
        let (stdout, stderr) = run(&sandbox, "log_and_end", &["return", "init", "100"], durability);
        assert_eq!((stdout.lines().count(), stderr.lines().count()), (100, 1), "{stderr}");
        assert!(stderr.contains("output `file` failed") && stderr.contains("Not a directory"), "{stderr}");
    }
}

fn nowhere_to_write_and_nowhere_to_complain() {
    let full = || std::fs::File::options().write(true).open("/dev/full").unwrap();
    for (start, directory) in [("init", ""), ("by itself", "logs/inside")] {
        let sandbox = Sandbox::new();
        sandbox.write("logs", "");
        let program = Program::new(&sandbox, "log_and_end", &["exit", start, "100"]).console();
        assert_eq!(
            program.env("LOG_DIRECTORY", directory).stdout(full()).stderr(full()).run(),
            Ended::Code(7)
        );
    }
}
