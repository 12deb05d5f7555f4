//! `watch`, and `reload`.

use std::{fs, thread};

use logtune::{Logger, debug, info};

use crate::common::{Lines, Sandbox, run};
use crate::support::{SEVERAL_POLLS, alone, configured, init_lines, is_child, json_lines, rerun, wait_until};

fn at_level(level: &str) -> String {
    format!("watch = true\nlevel = '{level}'\npattern = '{{message}}'\ndisable_file = true\n")
}

fn wait_for_level(logger: &Logger, level: &str) {
    wait_until(&format!("the level is {level}"), || logger.level() == level);
}

#[test]
fn an_edit_applies_however_the_file_is_replaced() {
    let sandbox = Sandbox::new();
    let file = sandbox.path("logger.toml");
    let logger = configured(&sandbox, &at_level("info")).build().unwrap();

    // Neither the size nor the time tells of this one.
    let modified = fs::metadata(&file).unwrap().modified().unwrap();
    fs::write(&file, at_level("warn")).unwrap();
    fs::File::options().write(true).open(&file).unwrap().set_modified(modified).unwrap();
    wait_for_level(&logger, "warn");

    fs::rename(sandbox.write("next", at_level("debug")), &file).unwrap();
    wait_for_level(&logger, "debug");
}

#[test]
fn an_edit_reaches_log_and_tracing() {
    alone(|| {
        fs::write("logger.toml", at_level("info")).unwrap();
        let lines = init_lines(Logger::builder().console(false));
        let log_all = || {
            debug!("own");
            log::debug!("log");
            tracing::debug!("tracing");
            lines.take().len()
        };
        assert_eq!(log_all(), 0);
        fs::write("logger.toml", at_level("debug")).unwrap();
        wait_until("all three pass", || log_all() == 3);
        fs::write("logger.toml", at_level("info")).unwrap();
        wait_until("none passes", || log_all() == 0);
    });
}

#[test]
fn a_bad_edit_is_reported_once_and_changes_nothing() {
    if !is_child() {
        let sandbox = Sandbox::new();
        let ran = run(rerun(&sandbox).stderr(fs::File::create(sandbox.path("stderr")).unwrap()));
        return assert!(ran.stdout.contains(" 1 passed"), "{}", ran.stdout);
    }
    let reports = || fs::read_to_string("stderr").unwrap().matches("logger.toml:5").count();
    fs::write("logger.toml", at_level("info")).unwrap();
    let logger = Logger::builder().build().unwrap();
    fs::write("logger.toml", at_level("debug") + "max_fiels = 3").unwrap();
    wait_until("the edit is reported", || reports() > 0);
    assert!(logger.reload().unwrap_err().to_string().contains("`max_files`"));
    logger.set("max_files", 2).unwrap();
    thread::sleep(SEVERAL_POLLS);
    assert_eq!(logger.level(), "info");
    fs::write("logger.toml", at_level("warn")).unwrap();
    wait_for_level(&logger, "warn");
    assert_eq!(reports(), 1);
}

#[test]
fn a_file_that_is_missing_or_empty_for_a_while_changes_nothing() {
    alone(|| {
        fs::write("logger.toml", at_level("warn")).unwrap();
        let logger = Logger::builder().build().unwrap();
        for gap in [|| fs::remove_file("logger.toml"), || fs::write("logger.toml", "")] {
            gap().unwrap();
            thread::sleep(SEVERAL_POLLS);
            assert_eq!(logger.level(), "warn");
        }
        fs::write("logger.toml", at_level("error")).unwrap();
        wait_for_level(&logger, "error");
    });
}

#[test]
fn higher_layers_still_win() {
    let sandbox = Sandbox::new();
    let logger = configured(&sandbox, &at_level("info")).max_files(1).build().unwrap();
    logger.set_level("warn").unwrap();
    sandbox.write("logger.toml", at_level("debug") + "max_files = 9\ncompress = true");
    wait_until("the edit applies", || logger.config().compress());
    assert_eq!((logger.config().level(), logger.config().max_files()), ("warn", Some(1)));
    logger.set("level", None::<()>).unwrap();
    assert_eq!(logger.level(), "debug");
}

#[test]
fn watching_ends_and_starts_again_with_the_key() {
    let sandbox = Sandbox::new();
    let logger = configured(&sandbox, &at_level("info")).build().unwrap();
    sandbox.write("logger.toml", "level = 'warn'");
    wait_for_level(&logger, "warn");
    sandbox.write("logger.toml", at_level("error"));
    thread::sleep(SEVERAL_POLLS);
    assert_eq!(logger.level(), "warn");
    logger.reload().unwrap();
    assert_eq!(logger.level(), "error");
    sandbox.write("logger.toml", at_level("debug"));
    wait_for_level(&logger, "debug");
}

#[test]
fn an_edit_adds_and_removes_outputs() {
    let sandbox = Sandbox::new();
    let (logger, lines) = Lines::of(configured(&sandbox, &at_level("info")));
    sandbox.write("logger.toml", at_level("warn") + "[outputs.extra]\nkind = 'lines'\nlevel = 'debug'");
    wait_for_level(&logger, "warn");
    debug!(logger: logger, "added");
    sandbox.write("logger.toml", at_level("info"));
    wait_for_level(&logger, "info");
    debug!(logger: logger, "removed");
    let own: Vec<_> = lines.take().into_iter().filter(|line| !line.starts_with("config reloaded")).collect();
    assert_eq!(own, ["added"]);
}

#[test]
fn reloads_that_reopen_the_file_lose_and_double_nothing() {
    let sandbox = Sandbox::new();
    let logger = &configured(&sandbox, "").build().unwrap();
    thread::scope(|threads| {
        let write =
            move |first: u64| (first..first + 5000).for_each(|number| info!(logger: logger, number = number));
        let writers = [0, 5000, 10_000].map(|first| threads.spawn(move || write(first)));
        for round in (0..).take_while(|_| !writers.iter().all(|writer| writer.is_finished())) {
            let durability = ["buffered", "journal", "direct"][round % 3];
            sandbox.write("logger.toml", format!("durability = '{durability}'"));
            logger.reload().unwrap();
        }
    });
    logger.flush().unwrap();
    let records = json_lines(&sandbox.read("logs/log.jsonl"));
    let mut numbers: Vec<_> = records
        .iter()
        .filter(|record| record["target"] != "logtune")
        .map(|record| record["data"][0]["number"].as_u64().unwrap())
        .collect();
    numbers.sort_unstable();
    assert!(numbers.iter().copied().eq(0..15_000), "{} records", numbers.len());
}
