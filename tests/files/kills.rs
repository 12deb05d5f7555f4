//! With no config, a kill at any moment loses, doubles and tears nothing: for a reader at once, and in the files after a restart.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use logtune::read::Reader;
use logtune::{Logger, info};

use crate::support::*;

suite! {
    tests: random_kills_lose_nothing, twenty_records_survive_each_ending, nothing_is_created_before_the_first_record;
    slow: #[cfg(unix)] five_hundred_kills_lose_nothing;
    programs: log_at_a_pace, restart;
}

/// The variables of each setup.
const SETUPS: [&[(&str, &str)]; 4] = [
    &[],
    &[("LOG_MAX_SIZE", "100 kB")],
    &[("LOG_MAX_SIZE", "100 kB"), ("LOG_COMPRESS", "true")],
    &[("LOG_SUB_DIRECTORY", "{field:tenant}"), ("LOG_FIELDS__TENANT", "acme")],
];

fn log_at_a_pace() {
    logtune::init().unwrap();
    let quietly = || std::thread::sleep(Duration::from_millis(30));
    Progress::start_logging("victim", if argument(1) == "quiet" { quietly } else { || {} });
    sleep_for_ever();
}

/// A folder for a value is opened by its first record.
fn restart() {
    logtune::init().unwrap();
    info!("restarted");
}

fn all_files(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { all_files(&path) } else { vec![path] }).collect()
}

fn snapshot(sandbox: &Sandbox) -> BTreeMap<PathBuf, Vec<u8>> {
    all_files(&sandbox.path("logs"))
        .into_iter()
        .map(|path| (path.clone(), std::fs::read(path).unwrap()))
        .collect()
}

/// What `logtune view` would show. It must change nothing.
pub fn read_back(sandbox: &Sandbox) -> Tally {
    let (before, mut tally) = (snapshot(sandbox), Tally::default());
    if let Ok(mut reader) = Reader::open(sandbox.path("logs")) {
        let lines: String =
            reader.by_ref().map(|record| format!("{}\n", record.unwrap().message())).collect();
        assert_eq!(reader.skipped_lines(), 0);
        tally.read(lines.as_bytes());
    }
    assert!(snapshot(sandbox) == before);
    tally
}

fn assert_kills_lose_nothing(kills: u64) {
    let mut random = fastrand::Rng::with_seed(kills);
    for kill in 0..kills {
        let (sandbox, setup) = (Sandbox::new(), SETUPS[kill as usize % SETUPS.len()]);
        let (pace, enough) =
            if kill % 5 == 4 { ("quiet", random.u64(..12)) } else { ("busy", random.u64(..3000)) };
        let program = |name, argument| {
            setup.iter().fold(Program::new(&sandbox, name, &[argument]), |program, (name, value)| {
                program.env(name, value)
            })
        };
        let (progress, victim) = (Progress::new(&sandbox, "victim"), program("log_at_a_pace", pace).start());
        wait_until("the victim is at work", || progress.total() >= enough);
        std::thread::sleep(Duration::from_micros(random.u64(..10_000)));
        assert_eq!(victim.kill(), KILLED);

        let case = format!("kill {kill}, {pace}, {setup:?}");
        read_back(&sandbox).assert_complete(progress.returned(), &format!("before the restart: {case}"));
        program("restart", "").succeed();
        let mut files = all_files(&sandbox.path("logs"));
        assert!(!files.iter().any(|path| path.extension().is_some_and(|end| end == "journal")), "{case}");
        files.retain(|path| !path.file_name().unwrap().as_encoded_bytes().starts_with(b"."));
        files.sort_by_cached_key(|path| period_and_part(path.file_name().unwrap().to_str().unwrap()));
        Tally::of_files(files).assert_complete(progress.returned(), &case);
    }
}

fn random_kills_lose_nothing() {
    assert_kills_lose_nothing(20);
}

#[cfg(unix)]
fn five_hundred_kills_lose_nothing() {
    assert_kills_lose_nothing(500);
}

fn twenty_records_survive_each_ending() {
    let endings: &[_] = if cfg!(unix) {
        &["SIGKILL", "abort", "SIGQUIT", "exec", "_exit", "raise again"]
    } else {
        &["SIGKILL", "abort"]
    };
    for how in endings {
        for count in [20, 3000] {
            let sandbox = Sandbox::new();
            Program::new(&sandbox, "log_and_end", &[how, "init", &count.to_string()]).run();
            read_back(&sandbox).assert_complete([("main", count)], how);
        }
    }
}

fn nothing_is_created_before_the_first_record() {
    let sandbox = Sandbox::new();
    let _logger: Logger = files(&sandbox).build().unwrap();
    assert!(!sandbox.path("logs").exists());
}
