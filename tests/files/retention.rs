//! Which files `max_files`, `max_age` and `max_total_size` remove, and which they never touch.

use std::time::Duration;

use logtune::info;

use crate::common::at;
use crate::support::*;

suite! {
    tests: todays_file_counts_once, each_rotation_prunes, other_files_are_untouched,
        each_output_prunes_only_its_own, age_is_by_date_not_by_name_or_time_of_change, parts_count_and_go_in_order,
        archives_count_too, max_age_keeps_a_file_until_all_of_it_is_too_old, max_total_size_removes_the_oldest,
        the_open_file_stays_whatever_its_size, later_files_stay_when_the_clock_is_behind,
        names_without_a_year_go_by_time_of_change, folders_that_become_empty_go, one_file_in_parts_is_pruned,
        ten_thousand_old_files_are_pruned_at_the_start;
}

fn with_files(names: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    names.iter().for_each(|name| drop(sandbox.write(format!("logs/{name}"), "{\"data\":[\"old\"]}\n")));
    sandbox
}

fn set_modified(sandbox: &Sandbox, name: &str, instant: &str) {
    std::fs::File::options()
        .write(true)
        .open(sandbox.path("logs").join(name))
        .unwrap()
        .set_modified(at(instant))
        .unwrap();
}

fn todays_file_counts_once() {
    let names = ["2026-12-22.jsonl", "2026-12-23.jsonl", "2026-12-24.jsonl"];
    let sandbox = with_files(&names);
    info!(logger: files(&sandbox).max_files(3).build().unwrap(), "new");
    assert_eq!(sandbox.list("logs"), names);
    assert_eq!(messages(&sandbox, TODAY), ["old", "new"]);
}

fn each_rotation_prunes() {
    let (sandbox, clock) = (Sandbox::new(), Clock::at(NOON));
    let logger = clock.files(&sandbox).max_files(2).build().unwrap();
    clock.log_at(&logger, &[NOON, "2026-12-25T00:00Z", "2026-12-26T00:00Z", "2027-01-01T00:00Z"]);
    assert_eq!(sandbox.list("logs"), ["2026-12-26.jsonl", "2027-01-01.jsonl"]);
}

fn other_files_are_untouched() {
    let foreign = [
        "notes.jsonl",
        "2020-01-01.jsonl.bak",
        "2020-01-02.jsonl/2020-01-02.jsonl",
        "2020-01-03.log",
        "2020-1-4.jsonl",
        "2020-13-05.jsonl",
        "2020-02-30.jsonl",
        "2020-01-06.0.jsonl",
        "2020-01-06.01.jsonl",
        "2020-01-06.+1.jsonl",
        "2020-01-07-copy.jsonl",
        "app-2020-01-08.jsonl",
        "2020-01-09.jsonl.gz.gz",
        "2020-01-10.JSONL",
        "é.jsonl",
    ];
    let sandbox = with_files(&[&foreign[..], &["2020-01-11.jsonl"]].concat());
    let link = cfg!(unix).then_some("2020-01-12.jsonl");
    #[cfg(unix)]
    std::os::unix::fs::symlink("notes.jsonl", sandbox.path("logs/2020-01-12.jsonl")).unwrap();
    let builder =
        files(&sandbox).max_files(1).max_age(Duration::from_secs(1)).max_total_size("1 B").compress(true);
    info!(logger: builder.build().unwrap(), "new");
    for name in foreign.into_iter().chain(link) {
        assert_eq!(sandbox.read(format!("logs/{name}")), "{\"data\":[\"old\"]}\n", "{name}");
    }
    assert_eq!(sandbox.list("logs").len(), foreign.len() + link.iter().len() + 1);
}

fn each_output_prunes_only_its_own() {
    let names =
        ["22", "23"].map(|day| ["app", "app-error"].map(|start| format!("{start}-2026-12-{day}.jsonl")));
    let sandbox = with_files(&names.as_flattened().iter().map(String::as_str).collect::<Vec<_>>());
    let builder = files(&sandbox).file_name_format("'app-'yyyy-MM-dd").max_files(1);
    let errors =
        serde_json::json!({"kind": "file", "file_name_format": "'app-error-'yyyy-MM-dd", "max_files": 2});
    info!(logger: builder.set("outputs.errors", errors).build().unwrap(), "new");
    let expected = ["app-2026-12-24.jsonl", "app-error-2026-12-23.jsonl", "app-error-2026-12-24.jsonl"];
    assert_eq!(sandbox.list("logs"), expected);
}

fn age_is_by_date_not_by_name_or_time_of_change() {
    for (format, oldest, newer) in [
        ("dd-MM-yyyy", "31-12-2025.jsonl", "01-02-2026.jsonl"),
        ("MMM d, yyyy", "Sep 9, 2026.jsonl", "Oct 10, 2026.jsonl"),
        ("%d.%m.%y", "30.01.26.jsonl", "02.03.26.jsonl"),
        ("YYYY-MM-DD hh A", "2026-01-01 11 AM.jsonl", "2026-01-01 01 PM.jsonl"),
        ("yyyy-MM-dd B", "2026-01-01 in the morning.jsonl", "2026-01-01 in the afternoon.jsonl"),
        ("yyyy-MM-dd B", "2026-01-01 in the afternoon.jsonl", "2026-01-01 in the evening.jsonl"),
        ("yyyy-MM-dd b", "2026-01-01 noon.jsonl", "2026-01-01 PM.jsonl"),
        ("yyyy-MM-dd h bbbbb", "2026-01-01 12 mi.jsonl", "2026-01-01 1 a.jsonl"),
        ("yyyy-MM-dd h B", "2026-01-01 11 in the morning.jsonl", "2026-01-01 5 in the evening.jsonl"),
        ("RRRR-'W'II", "2025-W52.jsonl", "2026-W01.jsonl"),
    ] {
        let sandbox = with_files(&[oldest, newer]);
        set_modified(&sandbox, newer, "2001-01-01T00:00Z");
        files(&sandbox).file_name_format(format).max_files(2).build().unwrap();
        assert_eq!(sandbox.list("logs"), [newer], "{format}");
    }
}

fn parts_count_and_go_in_order() {
    let sandbox = with_files(&["2026-12-23.jsonl", "2026-12-23.1.jsonl"]);
    log_numbered(&files(&sandbox).max_size("1 B").max_files(3).build().unwrap(), "main", 0..12);
    assert_eq!(sandbox.list("logs"), ["2026-12-24.10.jsonl", "2026-12-24.11.jsonl", "2026-12-24.9.jsonl"]);
}

fn archives_count_too() {
    let sandbox = with_files(&["2026-12-21.jsonl.gz", "2026-12-22.jsonl", "2026-12-22.1.jsonl.gz"]);
    info!(logger: files(&sandbox).max_files(2).build().unwrap(), "new");
    assert_eq!(sandbox.list("logs"), ["2026-12-22.1.jsonl.gz", "2026-12-24.jsonl"]);
}

fn max_age_keeps_a_file_until_all_of_it_is_too_old() {
    let sandbox = with_files(&["2026-12-21.jsonl", "2026-12-22.jsonl", "2026-12-23.jsonl"]);
    let clock = Clock::at(NOON);
    let logger = clock.files(&sandbox).set("max_age", "2d").build().unwrap();
    assert_eq!(sandbox.list("logs"), ["2026-12-22.jsonl", "2026-12-23.jsonl"]);
    clock.log_at(&logger, &["2026-12-25T00:00Z"]);
    assert_eq!(sandbox.list("logs"), ["2026-12-23.jsonl", "2026-12-25.jsonl"]);
}

fn max_total_size_removes_the_oldest() {
    let sandbox = Sandbox::new();
    for (day, size) in [(20, 10), (21, 500), (22, 300), (23, 300), (24, 400)] {
        sandbox.write(format!("logs/2026-12-{day}.jsonl"), "\n".repeat(size));
    }
    files(&sandbox).max_total_size("1 kB").build().unwrap();
    assert_eq!(sandbox.list("logs"), ["2026-12-22.jsonl", "2026-12-23.jsonl", "2026-12-24.jsonl"]);
}

fn the_open_file_stays_whatever_its_size() {
    let sandbox = with_files(&["2026-12-23.jsonl", "2026-12-24.jsonl"]);
    info!(logger: files(&sandbox).max_total_size("1 B").build().unwrap(), "new");
    assert_eq!(sandbox.list("logs"), ["2026-12-24.1.jsonl"]);
    assert_eq!(messages(&sandbox, "logs/2026-12-24.1.jsonl"), ["new"]);
}

fn later_files_stay_when_the_clock_is_behind() {
    let sandbox = with_files(&["2026-12-23.jsonl", "2026-12-24.jsonl"]);
    info!(logger: Clock::at("1970-01-01T00:00Z").files(&sandbox).max_files(1).build().unwrap(), "new");
    assert_eq!(sandbox.list("logs"), ["1970-01-01.jsonl", "2026-12-23.jsonl", "2026-12-24.jsonl"]);
}

fn names_without_a_year_go_by_time_of_change() {
    let sandbox = with_files(&["12-30.jsonl", "12-31.jsonl", "01-01.jsonl"]);
    set_modified(&sandbox, "12-30.jsonl", "2026-12-30T12:00Z");
    set_modified(&sandbox, "12-31.jsonl", "2026-12-31T12:00Z");
    set_modified(&sandbox, "01-01.jsonl", "2027-01-01T12:00Z");
    let builder = Clock::at("2027-01-02T12:00Z").files(&sandbox).file_name_format("MM-dd");
    builder.clone().max_files(3).build().unwrap();
    assert_eq!(sandbox.list("logs"), ["01-01.jsonl", "12-31.jsonl"]);
    builder.set("max_age", "36h").build().unwrap();
    assert_eq!(sandbox.list("logs"), ["01-01.jsonl"]);
}

fn folders_that_become_empty_go() {
    let sandbox = with_files(&["2024/12/31.jsonl", "2025/01/01.jsonl", "2025/notes", "2026/12/23.jsonl"]);
    info!(logger: files(&sandbox).file_name_format("yyyy/MM/dd").max_files(2).build().unwrap(), "new");
    assert_eq!(sandbox.list("logs"), ["2025", "2026"]);
    assert_eq!(sandbox.list("logs/2025"), ["notes"]);
    assert_eq!(sandbox.list("logs/2026/12"), ["23.jsonl", "24.jsonl"]);
}

fn one_file_in_parts_is_pruned() {
    let sandbox = Sandbox::new();
    for numbers in [0..3, 3..5] {
        log_numbered(
            &files(&sandbox).rotate(false).max_size("1 B").max_files(2).build().unwrap(),
            "main",
            numbers,
        );
    }
    assert_eq!(sandbox.list("logs"), ["log.3.jsonl", "log.4.jsonl"]);
}

/// A start that listed the directory once for each file would miss the child's deadline by far.
fn ten_thousand_old_files_are_pruned_at_the_start() {
    let sandbox = with_files(&["notes.txt"]);
    for hour in 0..10_000 {
        let time = jiff::Timestamp::new(1_600_000_000 + hour * 3600, 0).unwrap();
        std::fs::File::create(sandbox.path(format!("logs/{}.jsonl", time.strftime("%F_%H")))).unwrap();
    }
    let program = Program::new(&sandbox, "log_and_end", &["return", "init", "1"]);
    let program = program.env("LOG_FILE_NAME_FORMAT", "yyyy-MM-dd_HH").env("LOG_MAX_TOTAL_SIZE", "1 GB");
    program.env("LOG_MAX_FILES", "3").succeed();
    let names = sandbox.list("logs");
    assert_eq!((names.len(), names[0].as_str()), (4, "2021-11-04_02.jsonl"), "{names:?}");
}
