//! Which file a record goes to: by its time, and by the size of the parts.

#[cfg(unix)]
use std::os::unix::fs::PermissionsExt;

use logtune::{Builder, info, logger};

use crate::support::*;

suite! {
    tests: names_follow_the_config, no_file_is_made_before_the_first_record, a_records_own_time_picks_its_file,
        the_repeated_hour_of_autumn_shares_a_file, the_missing_hour_of_spring_has_no_file,
        a_day_without_midnight_starts_at_one, a_clock_that_steps_back_appends_to_the_earlier_file,
        a_frozen_clock_and_tiny_parts_lose_nothing, a_part_is_filled_to_the_byte, restarts_count_what_is_there,
        parts_start_anew_each_day, a_name_cannot_leave_the_directory, a_change_of_directory_moves_no_file,
        #[cfg(unix)] every_file_has_the_mode, #[cfg(unix)] an_existing_file_keeps_its_mode;
    programs: log_and_wander, #[cfg(unix)] log_with_umask;
}

fn names_follow_the_config() {
    type Setup = fn(Builder) -> Builder;
    let cases: [(Setup, &str); 9] = [
        (|b| b, "2026-12-24.jsonl"),
        (|b| b.rotate(false), "log.jsonl"),
        (|b| b.sub_directory("api/v1"), "api/v1/2026-12-24.jsonl"),
        (|b| b.file_name_format("yyyy/MM/'day 'dd"), "2026/12/day 24.jsonl"),
        (|b| b.timezone("Pacific/Kiritimati"), "2026-12-25.jsonl"),
        (|b| b.set("outputs.file.format", "text"), "2026-12-24.log"),
        (|b| b.set("outputs.file.format", "logfmt").rotate(false), "log.log"),
        (|b| b.set("outputs.file.format", "json"), "2026-12-24.jsonl"),
        (|b| b.set("outputs.audit.kind", "file"), "audit-2026-12-24.jsonl"),
    ];
    for (setup, name) in cases {
        let sandbox = Sandbox::new();
        info!(logger: setup(files(&sandbox)).build().unwrap(), "hello");
        assert!(sandbox.read(format!("logs/{name}")).contains("hello"), "{name}");
    }
}

fn no_file_is_made_before_the_first_record() {
    let sandbox = Sandbox::new();
    Program::new(&sandbox, "only_start", &[]).env("LOG_MAX_FILES", "3").env("LOG_COMPRESS", "true").succeed();
    assert!(!sandbox.path("logs").exists());
}

/// Logs at each instant, and expects these files with so many of the records each, in order.
#[track_caller]
fn assert_files(zone: &str, format: &str, instants: &[&str], expected: &[(&str, usize)]) {
    for durability in ["buffered", "journal", "direct"] {
        let (sandbox, clock) = (Sandbox::new(), Clock::at(instants[0]));
        let builder = clock.files(&sandbox).timezone(zone).file_name_format(format).durability(durability);
        clock.log_at(&builder.max_files(9).build().unwrap(), instants);
        let names = sandbox.list("logs");
        let content: Vec<_> = names.iter().map(|name| messages(&sandbox, format!("logs/{name}"))).collect();
        let found =
            names.iter().zip(&content).map(|(name, lines)| (name.trim_end_matches(".jsonl"), lines.len()));
        assert_eq!(found.collect::<Vec<_>>(), expected);
        assert_eq!(content.concat(), instants);
    }
}

fn a_records_own_time_picks_its_file() {
    let instants = ["2026-04-23T15:59:59.999Z", "2026-04-23T16:00:00Z"];
    assert_files("Asia/Shanghai", "yyyy-MM-dd", &instants, &[("2026-04-23", 1), ("2026-04-24", 1)]);
}

fn the_repeated_hour_of_autumn_shares_a_file() {
    let instants = ["2025-11-02T04:30Z", "2025-11-02T05:30Z", "2025-11-02T06:30Z", "2025-11-02T07:30Z"];
    let expected = [("2025-11-02_00", 1), ("2025-11-02_01", 2), ("2025-11-02_02", 1)];
    assert_files("America/New_York", "yyyy-MM-dd_HH", &instants, &expected);
}

fn the_missing_hour_of_spring_has_no_file() {
    let instants = ["2025-03-09T06:59:59.999Z", "2025-03-09T07:00Z"];
    assert_files(
        "America/New_York",
        "yyyy-MM-dd_HH",
        &instants,
        &[("2025-03-09_01", 1), ("2025-03-09_03", 1)],
    );
}

fn a_day_without_midnight_starts_at_one() {
    let instants = ["2024-09-08T03:00Z", "2024-09-08T03:59:59.999Z", "2024-09-08T04:00Z"];
    assert_files("America/Santiago", "yyyy-MM-dd", &instants, &[("2024-09-07", 2), ("2024-09-08", 1)]);
}

fn a_clock_that_steps_back_appends_to_the_earlier_file() {
    let (sandbox, clock) = (Sandbox::new(), Clock::at(NOON));
    let instants = ["2026-12-23T23:59Z", "2026-12-24T00:01Z", "2026-12-23T23:58Z", "2026-12-24T00:00Z"];
    clock.log_at(&clock.files(&sandbox).max_files(2).build().unwrap(), &instants);
    assert_eq!(messages(&sandbox, "logs/2026-12-23.jsonl"), [instants[0], instants[2]]);
    assert_eq!(messages(&sandbox, TODAY), [instants[1], instants[3]]);
}

fn a_frozen_clock_and_tiny_parts_lose_nothing() {
    for durability in ["buffered", "journal", "direct"] {
        let sandbox = Sandbox::new();
        log_numbered(
            &files(&sandbox).max_size("100 B").durability(durability).build().unwrap(),
            "main",
            0..50,
        );
        Tally::of(&sandbox).assert_complete([("main", 50)], durability);
        assert_eq!(log_files(&sandbox).len(), 50);
        assert!(log_files(&sandbox)[49].ends_with("2026-12-24.49.jsonl"));
    }
}

/// Parts of 10 bytes, and lines that are bare messages.
fn write_parts(builder: Builder, lines: &[&str]) {
    let logger =
        builder.set("outputs.file.format", "text").pattern("{message}").max_size("10 B").build().unwrap();
    lines.iter().for_each(|line| info!(logger: logger, "{line}"));
}

fn contents(sandbox: &Sandbox) -> Vec<String> {
    log_files(sandbox).iter().map(|path| read_log(path)).collect()
}

fn a_part_is_filled_to_the_byte() {
    let sandbox = Sandbox::new();
    write_parts(files(&sandbox), &["aaaa", "bbbb", "cccc", "ddddd", "longer than a part", "e"]);
    assert_eq!(contents(&sandbox), ["aaaa\nbbbb\n", "cccc\n", "ddddd\n", "longer than a part\n", "e\n"]);
}

fn restarts_count_what_is_there() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/2026-12-24.9.log", "9\n");
    sandbox.write("logs/2026-12-24.10.log", "10\n");
    ["aaaa", "bbbb", "cccc"].into_iter().for_each(|line| write_parts(files(&sandbox), &[line]));
    assert_eq!(contents(&sandbox), ["9\n", "10\naaaa\n", "bbbb\ncccc\n"]);
}

fn parts_start_anew_each_day() {
    let (sandbox, clock) = (Sandbox::new(), Clock::at(NOON));
    let logger = clock.files(&sandbox).file_name_format("yyyy.MM.dd").max_size("1 B").build().unwrap();
    clock.log_at(&logger, &[NOON, NOON, "2026-12-25T00:00Z", NOON]);
    let expected = ["2026.12.24.1.jsonl", "2026.12.24.2.jsonl", "2026.12.24.jsonl", "2026.12.25.jsonl"];
    assert_eq!(sandbox.list("logs"), expected);
}

fn a_name_cannot_leave_the_directory() {
    for format in ["../yyyy", "/yyyy", "yyyy//MM", "'.hidden'"] {
        let error = files(&Sandbox::new()).file_name_format(format).build().unwrap_err().to_string();
        assert!(error.contains("file_name_format") && error.contains("inside the log directory"), "{error}");
    }
}

fn log_and_wander() {
    logtune::init().unwrap();
    std::env::set_current_dir("elsewhere").unwrap();
    log_numbered(&logger(), "main", 0..10);
    logger().set("max_files", 50).unwrap();
    log_numbered(&logger(), "main", 10..20);
}

fn a_change_of_directory_moves_no_file() {
    let sandbox = Sandbox::new();
    sandbox.write("elsewhere/.keep", "");
    Program::new(&sandbox, "log_and_wander", &[]).env("LOG_MAX_SIZE", "1 KiB").succeed();
    Tally::of(&sandbox).assert_complete([("main", 20)], "");
    assert!(log_files(&sandbox).len() > 2, "parts were opened after the change");
    assert_eq!(sandbox.list("elsewhere"), [""; 0]);
}

#[cfg(unix)]
fn log_with_umask() {
    os::set_umask(0o027);
    logtune::init().unwrap();
    log_numbered(&logger(), "main", 0..10);
    logtune::flush().unwrap();
    say("written");
    await_word("go");
}

#[cfg(unix)]
fn mode_of(path: &std::path::Path) -> u32 {
    path.metadata().unwrap().permissions().mode() & 0o777
}

#[cfg(unix)]
fn every_file_has_the_mode() {
    for (setting, mode) in [("0600", 0o600), ("0666", 0o666), ("", 0o640)] {
        let sandbox = Sandbox::new();
        let program = Program::new(&sandbox, "log_with_umask", &[]).env("LOG_FILE_MODE", setting);
        let child =
            program.durability("journal").env("LOG_MAX_SIZE", "1 KiB").env("LOG_COMPRESS", "true").start();
        child.await_word("written");
        let plain = || sandbox.list("logs").iter().filter(|name| !name.ends_with(".gz")).count();
        wait_until("the first part is compressed", || plain() == 1);
        let paths = [log_files(&sandbox), hidden(&sandbox, "")].concat();
        assert_eq!(paths.iter().map(|path| mode_of(path)).collect::<Vec<_>>(), [mode; 4], "{paths:?}");
        sandbox.write("go", "");
        child.succeed();
    }
}

#[cfg(unix)]
fn an_existing_file_keeps_its_mode() {
    let sandbox = Sandbox::new();
    let path = sandbox.write(TODAY, "");
    std::fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    info!(logger: files(&sandbox).file_mode(0o600).build().unwrap(), "hello");
    assert_eq!((mode_of(&path), messages(&sandbox, TODAY)), (0o640, vec!["hello".into()]));
}
