//! Retention keeps its bounds, and deletes only what was meant.

use logtune::{Logger, info, logger};

use crate::support::*;

suite! {
    tests: max_total_size_is_a_true_bound, a_slip_never_deletes, limits_that_say_what_they_mean_apply,
        another_programs_files_go_only_by_its_limits, nothing_is_deleted_in_a_folder_that_start_fell_back_to,
        a_file_name_always_shows_the_newest_records, each_run_gets_a_file, a_text_file_has_the_date_the_offset_and_the_target;
    programs: init_and_log, start_and_log;
}

const OLD: [&str; 3] = ["2020-01-01.jsonl", "2020-01-02.jsonl", "2020-01-03.jsonl"];

fn with_old_files() -> Sandbox {
    let sandbox = Sandbox::new();
    OLD.iter().for_each(|name| drop(sandbox.write(format!("logs/{name}"), "x".repeat(999) + "\n")));
    sandbox
}

fn init_and_log() {
    logtune::init().unwrap_or_else(|error| panic!("{error}"));
    log_numbered(&logger(), "main", 0..1);
}

fn start_and_log() {
    Logger::builder().start();
    log_numbered(&logger(), "main", 0..1);
}

fn max_total_size_is_a_true_bound() {
    let sandbox = Sandbox::new();
    let logger = files(&sandbox).max_total_size("1 MB").build().unwrap();
    for batch in 0..40 {
        log_numbered(&logger, "main", batch * 1000..batch * 1000 + 1000);
        logger.flush().unwrap();
        let total: u64 = log_files(&sandbox).iter().map(|path| path.metadata().unwrap().len()).sum();
        assert!(total <= 1_000_000 && (batch < 10 || total > 880_000), "{total} after batch {batch}");
    }
    let tally = Tally::of(&sandbox);
    assert_eq!(tally.first("main").unwrap() + tally.count("main"), 40_000);
}

fn a_slip_never_deletes() {
    for (key, value, hint) in [
        ("max_age", "6m", "\"6 months\""),
        ("max_total_size", "500", "\"500 MB\""),
        ("max_size", "10", "\"10 MB\""),
    ] {
        let sandbox = with_old_files();
        let variable = format!("LOG_{}", key.to_uppercase());
        assert_eq!(Program::new(&sandbox, "init_and_log", &[]).env(&variable, value).run(), Ended::Code(0));
        sandbox.write("logger.toml", format!("{key} = '{value}'"));
        assert_eq!(Program::new(&sandbox, "init_and_log", &[]).run(), Ended::Code(101));
        assert_eq!(Program::new(&sandbox, "start_and_log", &[]).run(), Ended::Code(0));
        let stderr = sandbox.read("stderr");
        assert!(stderr.matches(hint).count() == 3 && stderr.contains("it is ignored"), "{stderr}");
        assert_eq!(sandbox.list("logs")[..3], OLD);
    }
}

fn limits_that_say_what_they_mean_apply() {
    for config in ["max_age = '6min'", "max_total_size = '500 B'", "max_age = '1440m'", "max_age = '1h 30m'"]
    {
        let sandbox = with_old_files();
        info!(logger: files(&sandbox).config_str(config).build().unwrap(), "new");
        assert_eq!(sandbox.list("logs"), ["2026-12-24.jsonl"], "{config}");
    }
}

fn another_programs_files_go_only_by_its_limits() {
    let sandbox = with_old_files();
    let billing = |limit: &str| {
        for day in 10..15 {
            let builder = Clock::at(&format!("2021-01-{day}T12:00Z")).files(&sandbox);
            info!(logger: builder.config_str(limit).build().unwrap(), "kept");
        }
    };
    let cron = sandbox.path(format!("cron{}", std::env::consts::EXE_SUFFIX));
    let exe = std::env::current_exe().unwrap();
    std::fs::hard_link(&exe, &cron).or_else(|_| std::fs::copy(&exe, &cron).map(drop)).unwrap();
    let run_cron = || {
        let mut command = sandbox.command(&cron);
        command.env(crate::common::child::ROLE, "init_and_log").env("LOG_MAX_FILES", "2");
        // Another test's child may hold the copy open for a moment.
        wait_until("the copy can run", || {
            command.env("LOG_CONSOLE", "false").output().is_ok_and(|ran| {
                sandbox.write("stderr", ran.stderr);
                ran.status.success()
            })
        });
        sandbox.list("logs").iter().filter(|name| name.starts_with("202") && name.as_str() < "2022").count()
    };
    billing("");
    assert_eq!(run_cron(), 5, "only the files that nobody has claimed go");
    assert_eq!(sandbox.read("stderr").matches("stay beyond this program's limits").count(), 1);
    billing("max_files = 6");
    sandbox.write("logs/2022-01-01.jsonl", "");
    assert_eq!(run_cron(), 4);
}

fn nothing_is_deleted_in_a_folder_that_start_fell_back_to() {
    for config in ["directory = 'file/logs'", "directory = 7", "directroy = 'var'", "directory = 'var' oops"]
    {
        let sandbox = with_old_files();
        sandbox.write("file", "");
        sandbox.write("logger.toml", config);
        assert_eq!(
            Program::new(&sandbox, "start_and_log", &[]).env("LOG_MAX_FILES", "1").run(),
            Ended::Code(0)
        );
        assert_eq!((sandbox.list("logs").len(), sandbox.path("var").exists()), (4, false), "{config}");
    }
}

fn a_file_name_always_shows_the_newest_records() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/app.2025.log", "an archive\n");
    for run in 0..2 {
        let logger =
            files(&sandbox).file_name("app.log").rotate(false).max_size("2 kB").max_files(2).build().unwrap();
        for number in run * 100..run * 100 + 100 {
            log_numbered(&logger, "main", number..number + 1);
            logger.flush().unwrap();
            assert_eq!(messages(&sandbox, "logs/app.log").pop(), Some(numbered("main", number)));
        }
    }
    assert_eq!((sandbox.list("logs").len(), sandbox.read("logs/app.2025.log").as_str()), (3, "an archive\n"));
}

fn each_run_gets_a_file() {
    let sandbox = Sandbox::new();
    // Some runs start within one second.
    for run in 0..8 {
        let clock = Clock::at(&format!("2026-12-24T12:00:0{}Z", run / 3));
        let logger = clock.files(&sandbox).set("rotate", "startup").max_files(5).build().unwrap();
        info!(logger: logger, "{run}");
        clock.set("2026-12-25T12:00Z");
        logger.set("max_size", "1 MB").unwrap();
        info!(logger: logger, "{run}");
    }
    let runs: Vec<_> = log_files(&sandbox).iter().map(|path| messages(&sandbox, path).concat()).collect();
    assert_eq!(runs, ["33", "44", "55", "66", "77"]);
}

fn a_text_file_has_the_date_the_offset_and_the_target() {
    let line_of = |config: &str| {
        let sandbox = Sandbox::new();
        let builder = files(&sandbox).timezone("+05:30").theme("compact").set("outputs.file.format", "text");
        info!(logger: builder.config_str(config).build().unwrap(), "paid");
        (sandbox.read("logs/2026-12-24.log"), sandbox)
    };
    let (line, sandbox) = line_of("");
    assert!(line.starts_with("2026-12-24 17:30:00.000 +05:30 [INFO] files::limits (limits.rs:"), "{line}");
    let record = logtune::read::Reader::open(sandbox.path("logs")).unwrap().next().unwrap().unwrap();
    assert_eq!(
        (record.time(), record.target(), record.message()),
        (crate::common::at(NOON), "files::limits", "paid")
    );
    assert_eq!(line_of("pattern = '{pretty-timestamp} {message}'").0, "17:30:00 paid\n");
    assert!(line_of("date_format = 'HH:mm'").0.starts_with("17:30 [INFO] files::limits"));
}
