//! `file_name`, the periods of `rotate`, and log files that are streams.

use std::time::Duration;

use logtune::{Builder, Level, Record, info};

use crate::clock::Clock;
use crate::common::{Sandbox, at, isolated};
use crate::support::{assert_mentions, logtune, with_toml};

pub fn files(sandbox: &Sandbox, clock: &Clock) -> Builder {
    clock
        .drive(isolated())
        .disable_file(false)
        .directory(sandbox.root())
        .set("outputs.file.format", "text")
        .pattern("{message}")
}

pub fn visible(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    sandbox.list(folder).into_iter().filter(|name| !name.starts_with('.')).collect()
}

#[test]
fn a_period_gives_the_name_unless_there_is_a_format() {
    for (settings, expected) in [
        (&[("rotate", "hourly")][..], "2024-12-30-18.log"),
        (&[("rotate", "daily")], "2024-12-30.log"),
        (&[("rotate", "weekly")], "2025-W01.log"),
        (&[("rotate", "monthly")], "2024-12.log"),
        (&[("rotate", "never")], "log.log"),
        (&[("rotate", "hourly"), ("outputs.file.rotate", "true")], "2024-12-30.log"),
        (&[("outputs.file.rotate", "hourly"), ("file_name_format", "yyMMddHH")], "24123018.log"),
        (&[("rotate", "never"), ("file_name", "app.v2.txt")], "app.v2.txt"),
        (&[("rotate", "false"), ("file_name", "messages")], "messages"),
    ] {
        let sandbox = Sandbox::new();
        let builder = files(&sandbox, &Clock::at("2024-12-30T18:05:00Z"));
        let logger =
            settings.iter().fold(builder, |builder, (key, value)| builder.set(key, value)).build().unwrap();
        info!(logger: logger, "hello");
        drop(logger);
        assert_eq!(visible(&sandbox, "."), [expected]);
    }
}

#[cfg(unix)]
#[test]
fn file_name_links_to_the_current_file_through_parts_days_and_retention() {
    let (sandbox, clock) = (Sandbox::new(), Clock::at("2026-12-24T10:00:00Z"));
    let logger = files(&sandbox, &clock)
        .file_name("app.log")
        .max_size("1 KiB")
        .max_files(3)
        .durability("direct")
        .build()
        .unwrap();
    let target = || std::fs::read_link(sandbox.path("app.log")).unwrap().into_os_string();
    for expected in ["app.2026-12-24.log", "app.2026-12-24.1.log", "app.2026-12-24.2.log"] {
        info!(logger: logger, "{}", "x".repeat(600));
        assert_eq!(target(), expected);
    }
    clock.set("2026-12-25T00:00:01Z");
    info!(logger: logger, "today");
    let mut late = Record::new(Level::INFO, "late");
    late.set_time(at("2026-12-24T23:59:59Z"));
    logger.write(late);
    assert_eq!(sandbox.read("app.log"), "today\n");
    assert_eq!(
        visible(&sandbox, "."),
        ["app.2026-12-24.1.log", "app.2026-12-24.2.log", "app.2026-12-25.log", "app.log"]
    );

    logger.set("rotate", false).unwrap();
    info!(logger: logger, "in one file");
    assert_eq!([sandbox.read("app.log"), sandbox.read("app.2026-12-25.log")], ["in one file\n", "today\n"]);
}

#[cfg(unix)]
#[test]
fn a_real_file_of_that_name_stays_and_view_shows_each_record_once() {
    let sandbox = with_toml("file_name = 'app.log'\n[outputs.audit]\nkind = 'file'\nlevel = 'warn'");
    logtune(&sandbox, &["log", "first"], &[]);
    assert_eq!(logtune(&sandbox, &["view"], &[]).stdout.matches("first").count(), 1);
    sandbox.write("logs/audit-app.log", "mine\n");
    assert_mentions(
        &logtune(&sandbox, &["log", "-l", "warn", "second"], &[]).stderr,
        &["audit-app.log is not a link"],
    );
    assert_eq!(sandbox.read("logs/audit-app.log"), "mine\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_link_to_stdout_gets_every_record_and_no_parts() {
    use std::io::Write;
    use std::process::Stdio;

    let expected: String = (0..500).map(|number| format!("record number {number}\n")).collect();
    for (durability, is_pipe) in [("buffered", true), ("sync", true), ("journal", false), ("direct", false)] {
        let sandbox = with_toml(
            "console = false\nrotate = false\nmax_size = '1 KiB'\nmax_files = 1\npattern = '{message}'\n[outputs.file]\nformat = 'text'",
        );
        sandbox.write("logs/log.4.log", "an old part\n");
        std::os::unix::fs::symlink("/dev/stdout", sandbox.path("logs/log.log")).unwrap();
        let stdout =
            if is_pipe { Stdio::piped() } else { std::fs::File::create(sandbox.path("out")).unwrap().into() };
        let mut child = sandbox
            .logtune(&["log"])
            .env("LOG_DURABILITY", durability)
            .stdin(Stdio::piped())
            .stdout(stdout)
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(expected.as_bytes()).unwrap();
        let piped = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
        assert_eq!(if is_pipe { piped } else { sandbox.read("out") }, expected, "{durability}");
        assert_eq!(visible(&sandbox, "logs"), ["log.4.log", "log.log"]);
    }
}

#[test]
fn a_file_whose_name_may_give_the_wrong_date_is_aged_by_its_last_change() {
    let sandbox = Sandbox::new();
    for (name, changed) in [("2024-01.log", "2024-12-30T12:00:00Z"), ("2024-40.log", "2024-10-01T12:00:00Z")]
    {
        std::fs::File::create(sandbox.path(name)).unwrap().set_modified(at(changed)).unwrap();
    }
    let builder = files(&sandbox, &Clock::at("2025-01-02T12:00:00Z")).file_name_format("yyyy-ww");
    drop(builder.max_age(Duration::from_secs(30 * 86_400)).build().unwrap());
    assert_eq!(visible(&sandbox, "."), ["2024-01.log"]);
}

#[test]
fn a_record_from_the_future_removes_no_file_of_the_present() {
    let sandbox = Sandbox::new();
    let logger = files(&sandbox, &Clock::at("2026-12-24T10:00:00Z")).max_files(1).build().unwrap();
    info!(logger: logger, "today");
    let mut record = Record::new(Level::INFO, "seconds taken for milliseconds");
    record.set_time(at("2500-01-01T00:00:00Z"));
    logger.write(record);
    drop(logger);
    assert_eq!(sandbox.read("2026-12-24.log"), "today\n");
}

#[test]
fn retention_knows_names_in_upper_case() {
    let sandbox = Sandbox::new();
    ["2026-DEC-01.log", "2026-DEC-02.log"].into_iter().for_each(|name| drop(sandbox.write(name, "")));
    drop(
        files(&sandbox, &Clock::at("2026-12-24T10:00:00Z"))
            .file_name_format("%Y-%^b-%d")
            .max_files(2)
            .build()
            .unwrap(),
    );
    assert_eq!(visible(&sandbox, "."), ["2026-DEC-02.log"]);
}

#[test]
fn dropping_a_logger_waits_for_the_compression_that_an_earlier_config_began() {
    let sandbox = Sandbox::new();
    sandbox.write("2020-01-01.log", (0..20_000).map(|number| format!("line {number}\n")).collect::<String>());
    let logger = files(&sandbox, &Clock::at("2026-12-24T10:00:00Z")).compress(true).build().unwrap();
    logger.set("max_files", 50).unwrap();
    drop(logger);
    assert_eq!(visible(&sandbox, "."), ["2020-01-01.log.gz"]);
}

#[test]
fn view_finds_the_configured_name_whatever_its_extension() {
    for config in
        ["file_name = 'app.json'", "file_name = 'messages'", "file_name = 'app.txt'\nrotate = false"]
    {
        let sandbox = with_toml(config);
        sandbox.write("logs/notes.json", "no log");
        logtune(&sandbox, &["log", "hello"], &[]);
        let ran = logtune(&sandbox, &["view"], &[]);
        assert!(ran.stdout.lines().count() == 1 && ran.stdout.ends_with("hello\n"), "{config}: {ran:?}");
    }
}

#[test]
fn an_archive_with_a_number_is_not_taken_for_a_part_of_the_one_file() {
    let sandbox = with_toml("file_name = 'app.log'\nrotate = false");
    sandbox.write("logs/app.2025.log", "archive\n");
    logtune(&sandbox, &["log", "hello"], &[]);
    assert_mentions(&sandbox.read("logs/app.log"), &["hello"]);
    assert_eq!(sandbox.read("logs/app.2025.log"), "archive\n");
}
