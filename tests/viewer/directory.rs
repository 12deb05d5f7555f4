//! Which files are read, and in which order.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use logtune::{error, info};
use serde_json::json;

use crate::common::{Sandbox, at, isolated, run};
use crate::support::{gzip, info, lines_of, messages, run_with_stdin, stored, view_as};

fn numbers(count: usize) -> Vec<String> {
    (0..count).map(|number| number.to_string()).collect()
}

#[test]
fn what_a_logger_rotated_and_compressed_reads_in_order() {
    let sandbox = Sandbox::new();
    let hours = Arc::new(AtomicU64::new(0));
    let clock = Arc::clone(&hours);
    let logger = isolated()
        .disable_file(false)
        .directory(sandbox.path("logs"))
        .file_name_format("dd-MMM-yyyy")
        .max_size("300 B")
        .compress(true)
        .clock(move || at("2025-12-30T00:00:00Z") + Duration::from_secs(3600 * clock.load(Ordering::SeqCst)))
        .build()
        .unwrap();
    for number in 0..100 {
        hours.store(number, Ordering::SeqCst);
        info!(logger: logger, "{number}");
    }
    logger.flush().unwrap();
    // Compression may still be going on.
    assert_eq!(messages(&sandbox, &[]), numbers(100));
    drop(logger);
    assert!(sandbox.list("logs").iter().any(|name| name.starts_with("30-Dec-2025.10.jsonl")));
    assert_eq!(messages(&sandbox, &[]), numbers(100));
}

#[test]
fn parts_of_one_instant_go_by_their_numbers() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/2026-01-01.jsonl.gz", gzip(info(5, "0")));
    for part in 1..12 {
        let line = info(5, &part.to_string());
        match part % 2 {
            0 => sandbox.write(format!("logs/2026-01-01.{part}.jsonl.gz"), gzip(line)),
            _ => sandbox.write(format!("logs/2026-01-01.{part}.jsonl"), line),
        };
    }
    assert_eq!(messages(&sandbox, &[]), numbers(12));
}

#[test]
fn files_that_overlap_are_merged_whatever_their_format() {
    let mut random = fastrand::Rng::with_seed(7);
    let (sandbox, mut files) = (Sandbox::new(), vec![String::new(); 6]);
    for number in 0..600 {
        let (file, millis) = (random.usize(..files.len()), 1_700_000_000_000 + number * 400);
        let time = jiff::Timestamp::from_millisecond(millis).unwrap();
        files[file] += &match file % 3 {
            0 => info(millis, &number.to_string()),
            1 => format!("{}\n", json!({ "level": 30, "time": millis, "msg": number.to_string() })),
            _ => format!(
                "{}\n",
                json!({ "message": number.to_string(), "level": "info", "time": time.to_string() })
            ),
        };
    }
    for (name, content) in
        ["f.jsonl", "e.ndjson", "d.log", "deep/er/c.jsonl", "b.log.1", "a.log.2026-01-01"].iter().zip(files)
    {
        sandbox.write(format!("logs/{name}"), content);
    }
    assert_eq!(messages(&sandbox, &[]), numbers(600));
}

#[test]
fn text_stays_behind_its_record_in_a_merge() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/a.jsonl", format!("banner\n{}trace of a\n{}", info(1, "a1"), info(3, "a3")));
    sandbox.write("logs/b.jsonl", format!("{}trace of b\n", info(2, "b2")));
    assert_eq!(messages(&sandbox, &[]), ["banner", "a1", "trace of a", "b2", "trace of b", "a3"]);
}

#[test]
fn a_record_that_several_outputs_hold_shows_once() {
    let sandbox = Sandbox::new();
    let config = format!(
        "directory = {:?}\n[outputs.errors]\nkind = 'file'\nlevel = 'error'\n[outputs.store]\nkind = 'file'\nformat = 'json'\n\
         [outputs.plain]\nkind = 'file'\nformat = 'text'\npattern = '{{timestamp}} {{id}} {{data}}'\n[outputs.audit]\nkind = 'file'\ndirectory = {:?}\n",
        sandbox.path("logs"),
        sandbox.path("elsewhere"),
    );
    let logger =
        isolated().config_file(sandbox.write("logger.toml", config)).disable_file(false).build().unwrap();
    info!(logger: logger, "0");
    error!(logger: logger, "1");
    error!(logger: logger, "1");
    std::thread::sleep(Duration::from_millis(2));
    info!(logger: logger, to: "audit", "2");
    logger.flush().unwrap();
    assert_eq!(sandbox.list("logs").len(), 4);
    assert_eq!(messages(&sandbox, &[]), ["0", "1", "1", "2"]);
}

#[test]
fn twins_are_found_where_threads_wrote_out_of_order() {
    let sandbox = Sandbox::new();
    let late = stored(4, "error", json!(["late"]), json!({}));
    sandbox.write("logs/log.jsonl", [info(5, "a"), late.clone(), info(6, "b")].concat());
    sandbox.write("logs/errors-log.jsonl", late);
    assert_eq!(messages(&sandbox, &[]), ["late", "a", "b"]);
}

#[test]
fn equal_lines_of_one_file_all_show() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/log.jsonl", info(1, "same").repeat(2));
    sandbox.write("logs/log.1.jsonl", stored(1, "info", json!(["same"]), json!({ "id": "another1" })));
    assert_eq!(messages(&sandbox, &[]), ["same"; 3]);
}

#[test]
fn an_archive_beside_its_file_counts_only_if_it_holds_something_else() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/2026-01-01.jsonl", info(1, "copied"));
    sandbox.write("logs/2026-01-01.jsonl.gz", gzip(info(1, "copied")));
    sandbox.write("logs/2026-01-02.jsonl.gz", gzip(info(2, "archived")));
    sandbox.write("logs/2026-01-02.jsonl", info(3, "came late"));
    assert_eq!(messages(&sandbox, &[]), ["copied", "archived", "came late"]);
}

#[test]
fn rotated_files_may_all_start_with_one_banner() {
    let (sandbox, banner) = (Sandbox::new(), "=".repeat(300));
    sandbox.write("logs/app.log.1", format!("{banner}\n{}", info(1, "old")));
    sandbox.write("logs/app.log", format!("{banner}\n{}", info(2, "new")));
    assert_eq!(messages(&sandbox, &[]), [&banner, "old", &banner, "new"]);
}

#[test]
fn other_files_are_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/2026-01-01.jsonl", info(1, "log"));
    for name in [".hidden.jsonl", ".git/a.jsonl", "a.jsonl.bak", "notes.txt", "logger.json", "2026"] {
        sandbox.write(format!("logs/{name}"), info(2, name));
    }
    assert_eq!(messages(&sandbox, &[]), ["log"]);
    assert_eq!(messages(&sandbox, &["logs/notes.txt"]), ["notes.txt"]);
}

#[test]
fn the_directory_comes_from_the_layers() {
    let sandbox = Sandbox::new();
    sandbox.write("var/api/log.jsonl", info(1, "api"));
    sandbox.write("var/web/log.jsonl", info(2, "web"));
    sandbox.write(
        "conf/other.toml",
        "directory = 'var'\nsub_directory = 'api'\ndisable_file = true\nlevel = 'off'",
    );
    assert_eq!(messages(&sandbox, &["--config", "conf/other.toml"]), ["api"]);
    assert_eq!(lines_of(view_as(&sandbox, "{message}", &[]).env("LOG_DIRECTORY", "var")), ["api", "web"]);
}

#[test]
fn a_file_that_is_named_twice_is_read_once() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/a.log", "text\n");
    #[cfg(unix)]
    std::os::unix::fs::symlink("a.log", sandbox.path("logs/current.log")).unwrap();
    assert_eq!(messages(&sandbox, &["logs", "./logs/a.log"]), ["text"]);
}

#[test]
fn text_files_come_in_the_order_they_are_named() {
    let sandbox = Sandbox::new();
    sandbox.write("b.txt", "first");
    sandbox.write("a.txt", "second, which is longer\n");
    assert_eq!(messages(&sandbox, &["b.txt", "a.txt"]), ["first", "second, which is longer"]);
}

#[test]
fn files_with_no_times_come_first_and_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/a.jsonl", info(1, "one") + &info(2, "two"));
    for name in ["logs/b.jsonl", "logs/c.jsonl"] {
        sandbox.write(name, r#"{"level":30,"msg":"untimed"}"#);
    }
    assert_eq!(messages(&sandbox, &[]), ["untimed", "untimed", "one", "two"]);
}

#[test]
fn a_name_finds_its_archive() {
    let sandbox = Sandbox::new();
    sandbox.write("old.jsonl.gz", gzip(info(1, "packed")));
    assert_eq!(messages(&sandbox, &["old.jsonl"]), ["packed"]);
}

#[test]
fn stdin_may_be_gzip_of_several_members() {
    let sandbox = Sandbox::new();
    let input = [gzip(info(1, "one")), gzip(info(2, "two"))].concat();
    let ran = run_with_stdin(&mut view_as(&sandbox, "{message}", &["-"]), &input);
    assert_eq!((ran.code, ran.stdout.as_str()), (Some(0), "one\ntwo\n"));
}

#[cfg(unix)]
#[test]
fn there_may_be_more_files_than_descriptors() {
    let sandbox = Sandbox::new();
    for part in 0..300 {
        sandbox.write(format!("logs/log.{}.jsonl", part + 1), info(part, &part.to_string()));
    }
    let mut shell = sandbox.command("sh");
    shell.args(["-c", "ulimit -n 32 && exec \"$0\" view", env!("CARGO_BIN_EXE_logtune")]);
    assert_eq!(lines_of(shell.env("LOG_PATTERN", "{message}")), numbers(300));
}

#[test]
fn an_empty_directory_is_said_to_be_so() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/notes.txt", "");
    let ran = run(&mut sandbox.logtune(&["view"]));
    assert_eq!((ran.code, ran.stdout.as_str()), (Some(0), ""));
    assert!(ran.stderr.ends_with("logs: no log files in it\n"), "{ran:?}");
}

#[test]
fn a_json_file_in_a_folder_is_read_if_it_holds_records() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/a.json", format!("\u{feff}{}", info(1, "0")));
    sandbox.write("logs/a.json.1.gz", gzip(info(2, "1")));
    sandbox.write("logs/b.jsonl", info(3, "2"));
    sandbox.write("logs/package.json", "{\n  \"name\": \"shop\"\n}\n");
    sandbox.write("logs/settings.json", r#"{"level":"info","message":"no record"}"#);
    assert_eq!(messages(&sandbox, &[]), numbers(3));
}
