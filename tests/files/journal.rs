//! The journal: a call that returned survives a kill, exactly once.

use std::fs::File;
#[cfg(unix)]
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::time::Duration;

use logtune::{Logger, info, logger};

use crate::common::at;
use crate::support::*;

suite! {
    tests: twenty_kills_lose_and_double_nothing, kills_amid_compression_lose_and_double_nothing,
        a_kill_during_recovery_doubles_nothing, a_journal_cannot_name_a_file_outside_the_directory,
        processes_that_start_together_recover_once, a_write_that_a_kill_tore_is_completed,
        recovery_follows_the_settings_of_the_dead, a_living_process_keeps_its_journal,
        #[cfg(unix)] a_deleted_journal_is_made_anew, records_larger_than_the_journal_keep_their_place,
        #[cfg(unix)] a_journal_waits_for_room_on_the_disk, a_damaged_journal_does_no_harm;
    slow: a_hundred_kills_lose_and_double_nothing;
    programs: log_until_killed, leave_a_journal, only_start, #[cfg(unix)] start_on_a_full_disk;
}

fn log_until_killed() {
    logtune::init().unwrap();
    let slowly = || std::thread::sleep(Duration::from_millis(2));
    Progress::start_logging(&argument(1), if argument(1) == "bystander" { slowly } else { || {} });
    sleep_for_ever();
}

fn only_start() {
    logtune::init().unwrap();
}

fn assert_kills_lose_nothing(kills: u64, compress: bool) {
    let (sandbox, mut random, mut expected) = (Sandbox::new(), fastrand::Rng::with_seed(kills), Vec::new());
    let start = |name: &str| {
        let program = Program::new(&sandbox, "log_until_killed", &[name]).durability("journal");
        program.env("LOG_MAX_SIZE", "300 kB").env("LOG_COMPRESS", &compress.to_string()).start()
    };
    let (bystander_progress, bystander) = (Progress::new(&sandbox, "bystander"), start("bystander"));
    for kill in 0..kills {
        let name = format!("victim{kill}");
        let (progress, victim) = (Progress::new(&sandbox, &name), start(&name));
        // Every fifth is killed about when it starts, and recovers the journal of the one before.
        let enough = if kill % 5 == 4 { 0 } else { random.u64(1..4000) };
        wait_until("the victim is at work", || progress.total() >= enough);
        std::thread::sleep(Duration::from_micros(random.u64(..10_000)));
        assert_eq!(victim.kill(), KILLED);
        expected.extend(progress.returned());
    }
    assert_eq!(bystander.kill(), KILLED);
    expected.extend(bystander_progress.returned());
    Clock::at("2400-01-01T00:00Z").files(&sandbox).compress(compress).build().unwrap();
    Tally::of(&sandbox).assert_complete(expected, "");
    assert!(log_files(&sandbox).iter().all(|path| read_log(path).len() <= 300_000));
    assert!(log_files(&sandbox).len() > 2 && hidden(&sandbox, ".journal").is_empty());
}

fn twenty_kills_lose_and_double_nothing() {
    assert_kills_lose_nothing(20, false);
}

fn kills_amid_compression_lose_and_double_nothing() {
    assert_kills_lose_nothing(10, true);
}

fn a_hundred_kills_lose_and_double_nothing() {
    assert_kills_lose_nothing(100, false);
}

/// Logs until that counts as a burst. Returns how many records it took.
fn start_a_journal(logger: &Logger, folder: &Path) -> u64 {
    let has_journal = || {
        let mut entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
        entries.any(|entry| entry.path().extension().is_some_and(|extension| extension == "journal"))
    };
    let mut count = 0;
    while !has_journal() {
        log_numbered(logger, "burst", count..count + 60);
        count += 60;
    }
    count
}

/// Holds the directory's lock, so that its records are still in the journal when it dies.
fn leave_a_journal() {
    Logger::builder().timezone("UTC").clock(|| at(NOON)).init().unwrap();
    start_a_journal(&logger(), "logs".as_ref());
    logtune::flush().unwrap();
    let lock = File::open("logs/.logtune.lock").unwrap();
    lock.lock().unwrap();
    log_numbered(&logger(), "dead", 0..argument(1).parse().unwrap());
    kill_self();
}

/// A folder with no log file, and a journal with that many records.
fn with_a_journal(count: u64, variables: &[(&str, &str)]) -> Sandbox {
    let mut found = None;
    // If the burst has ended by the time the child holds the lock, its records are written at once.
    wait_until("a child leaves all its records in the journal", || {
        let sandbox = Sandbox::new();
        let program = Program::new(&sandbox, "leave_a_journal", &[&count.to_string()]);
        let program = variables.iter().fold(program, |program, (name, value)| program.env(name, value));
        assert_eq!(program.run(), KILLED);
        found = Some(sandbox).filter(|sandbox| Tally::of(sandbox).count("dead") == 0);
        found.is_some()
    });
    let sandbox = found.unwrap();
    log_files(&sandbox).iter().for_each(|path| std::fs::remove_file(path).unwrap());
    sandbox
}

fn a_kill_during_recovery_doubles_nothing() {
    let mut interrupted = 0;
    wait_until("ten recoveries were interrupted", || {
        let sandbox = with_a_journal(1000, &[("LOG_MAX_SIZE", "500 B")]);
        while !hidden(&sandbox, ".journal").is_empty() {
            let (before, child) =
                (sandbox.list("logs").len(), Program::new(&sandbox, "only_start", &[]).start());
            let is_done = || hidden(&sandbox, ".journal").is_empty();
            wait_until("recovery is under way", || sandbox.list("logs").len() > before || is_done());
            child.kill();
            interrupted += u32::from(!is_done());
        }
        Tally::of(&sandbox).assert_complete([("dead", 1000)], "");
        interrupted >= 10
    });
}

fn processes_that_start_together_recover_once() {
    let sandbox = with_a_journal(1000, &[("LOG_MAX_SIZE", "2 kB")]);
    let children = [(); 6].map(|()| Program::new(&sandbox, "only_start", &[]).durability("journal").start());
    children.into_iter().for_each(|child| child.succeed());
    Tally::of(&sandbox).assert_complete([("dead", 1000)], "");
}

/// Lays out what a kill leaves at each point of a write: the note, and so many of the bytes.
fn a_write_that_a_kill_tore_is_completed() {
    let journal = super::samples::journal();
    let page = journal.windows(8).position(|bytes| bytes == b"<dead 0 ").unwrap() / 4096 * 4096;
    let count = journal[page];
    let lines = &journal[page + 16..][..journal[page + 16..].iter().position(|byte| *byte == 0).unwrap()];
    for written in [0, 1, lines.len() / 2, lines.len() - 1, lines.len()] {
        let sandbox = Sandbox::new();
        let bystander = files(&sandbox).durability("direct").build().unwrap();
        let end = 16 + lines.len();
        sandbox.write("logs/.logtune-1.journal", &journal);
        let note = format!("1\t.logtune-1.journal\t{page}\t16\t{end}\t{count}\t0\t2026-12-24.jsonl\n");
        sandbox.write("logs/.logtune.lock", note);
        sandbox.write(TODAY, &lines[..written]);
        super::kills::read_back(&sandbox)
            .assert_complete([("dead", 20)], &format!("a reader, {written} bytes"));
        log_numbered(&bystander, "bystander", 0..1);
        files(&sandbox).build().unwrap();
        Tally::of(&sandbox).assert_complete([("dead", 20), ("bystander", 1)], &format!("{written} bytes"));
    }
}

fn recovery_follows_the_settings_of_the_dead() {
    let settings =
        [("LOG_FILE_NAME_FORMAT", "'audit'-yyyy"), ("LOG_MAX_SIZE", "1 kB"), ("LOG_FILE_MODE", "0600")];
    let sandbox = with_a_journal(20, &settings);
    files(&sandbox).format("text").file_mode(0o644).build().unwrap();
    Tally::of(&sandbox).assert_complete([("dead", 20)], "");
    assert!(sandbox.list("logs").iter().all(|name| name.starts_with("audit-2026.")));
    for metadata in log_files(&sandbox).iter().map(|path| path.metadata().unwrap()) {
        assert!(metadata.len() <= 1000);
        #[cfg(unix)]
        assert_eq!(metadata.permissions().mode() & 0o777, 0o600);
    }
}

fn a_living_process_keeps_its_journal() {
    let sandbox = Sandbox::new();
    let logger = files(&sandbox).durability("journal").build().unwrap();
    let count = start_a_journal(&logger, &sandbox.path("logs"));
    Program::new(&sandbox, "only_start", &[]).succeed();
    assert_eq!(hidden(&sandbox, ".journal").len(), 1);
    drop(logger);
    assert_eq!(hidden(&sandbox, ".journal").len(), 0);
    Tally::of(&sandbox).assert_complete([("burst", count)], "");
}

#[cfg(unix)]
fn a_deleted_journal_is_made_anew() {
    let sandbox = Sandbox::new();
    let logger = files(&sandbox).durability("journal").build().unwrap();
    start_a_journal(&logger, &sandbox.path("logs"));
    logger.flush().unwrap();
    std::fs::remove_dir_all(sandbox.path("logs")).unwrap();
    log_numbered(&logger, "main", 0..5000);
    logger.flush().unwrap();
    assert_eq!(hidden(&sandbox, ".journal").len(), 1);
    Tally::of(&sandbox).assert_complete([("main", 5000)], "");
}

fn records_larger_than_the_journal_keep_their_place() {
    for durability in DURABILITIES {
        let sandbox = Sandbox::new();
        let logger = files(&sandbox).durability(durability).build().unwrap();
        let texts = [1, 600_000, 2, 200_000, 200_001, 3, 17_000, 4].map(|length| "x".repeat(length));
        texts.iter().for_each(|text| info!(logger: logger, "{text}"));
        drop(logger);
        assert!(messages(&sandbox, TODAY) == texts, "{durability}");
    }
}

#[cfg(unix)]
fn start_on_a_full_disk() {
    os::limit_file_size(Some(5000));
    logtune::init().unwrap();
}

#[cfg(unix)]
fn a_journal_waits_for_room_on_the_disk() {
    let sandbox = with_a_journal(100, &[]);
    assert_eq!(Program::new(&sandbox, "start_on_a_full_disk", &[]).run(), Ended::Code(0));
    assert_eq!(hidden(&sandbox, ".journal").len(), 1);
    files(&sandbox).build().unwrap();
    assert_eq!(Tally::of(&sandbox).faults([("dead", 100)]), Faults::default());
}

fn a_journal_cannot_name_a_file_outside_the_directory() {
    let sandbox = with_a_journal(5, &[]);
    let path = &hidden(&sandbox, ".journal")[0];
    let (mut journal, outside) = (std::fs::read(path).unwrap(), format!("{}/", sandbox.root().display()));
    let before = sandbox.list("");
    for (prefix, format, extension) in [
        ("../", "yyyy", "jsonl"),
        (&outside, "yyyy", "jsonl"),
        ("", "'../'yyyy", "jsonl"),
        ("", "", "/../../a"),
    ] {
        let header = format!("logtune journal 1\n{prefix}\0{format}\0UTC\0en\0{extension}\0\0\0");
        journal[..header.len()].copy_from_slice(header.as_bytes());
        std::fs::write(path, &journal).unwrap();
        files(&sandbox).build().unwrap();
        assert_eq!((&sandbox.list(""), sandbox.list("logs").len()), (&before, 0), "{header}");
    }
}

fn a_damaged_journal_does_no_harm() {
    let journal = std::fs::read(&hidden(&with_a_journal(20, &[]), ".journal")[0]).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..60 {
        let (sandbox, mut damaged) = (Sandbox::new(), journal.clone());
        // The header, and the counts and entries at both ends of each page.
        for place in [0, 4096, 4096 + (256 << 10) - 40, 4096 + (256 << 10), journal.len() - 64] {
            if random.bool() {
                damaged[place + random.usize(..64)] = random.u8(..);
            }
        }
        damaged.truncate(if round % 10 == 0 { random.usize(..journal.len()) } else { journal.len() });
        sandbox.write("logs/.logtune-1.journal", damaged);
        info!(logger: files(&sandbox).build().unwrap(), "alive");
        let last = sandbox.path(TODAY);
        let text = String::from_utf8_lossy(&std::fs::read(last).unwrap()).into_owned();
        let record: serde_json::Value = serde_json::from_str(text.lines().last().unwrap()).unwrap();
        assert_eq!((record["data"][0].as_str(), sandbox.list("")), (Some("alive"), vec!["logs".into()]));
    }
}
