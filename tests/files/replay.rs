//! The debug records that `[replay]` keeps outlive a kill.

use std::collections::BTreeMap;
use std::io::Read;
use std::time::Duration;

use logtune::read::Reader;
use logtune::{Record, debug, error, info};

use crate::support::*;

suite! {
    tests: random_kills_give_the_last_debug_records, only_a_kill_or_a_crash_leaves_a_ring, a_stored_ring_is_recovered,
        a_ring_that_is_truncated_or_removed_comes_back, each_output_gets_only_its_own_records;
    slow: two_hundred_kills_give_the_last_debug_records;
    programs: debug_for_ever, debug_and_end, debug_in_two_rounds, debug_for_one_output, start_again;
}

const KEPT: u64 = 50;

fn program<'a>(sandbox: &'a Sandbox, name: &str, arguments: &[&str]) -> Program<'a> {
    Program::new(sandbox, name, arguments).env("LOG_REPLAY__RECORDS", &KEPT.to_string())
}

fn step(writer: &str, number: u64) {
    debug!("{writer} {number}"; password = "planted-hunter2");
}

/// With errors, each replays the records before it. So none is ever pushed out.
fn debug_for_ever() {
    logtune::init().unwrap();
    let (writer, has_errors) = (argument(1), argument(2) == "true");
    let progress = Progress::open(&writer);
    for number in 0.. {
        step(&writer, number);
        progress.set(number + 1);
        if has_errors && number % 20 == 19 {
            error!("failed");
        }
    }
}

fn start_again() {
    logtune::init().unwrap();
    info!("restarted");
}

fn records(sandbox: &Sandbox) -> Vec<Record> {
    let mut reader = Reader::open(sandbox.path("logs")).unwrap();
    let records = reader.by_ref().map(Result::unwrap).collect();
    assert_eq!(reader.skipped_lines(), 0);
    records
}

/// The numbers that each writer's replayed records have, sorted.
fn replayed(sandbox: &Sandbox) -> BTreeMap<String, Vec<u64>> {
    let mut numbers = BTreeMap::<_, Vec<_>>::new();
    for record in records(sandbox).iter().filter(|record| record.field("replayed").is_some()) {
        let (writer, number) = record.message().split_once(' ').unwrap();
        numbers.entry(writer.into()).or_default().push(number.parse().unwrap());
    }
    numbers.values_mut().for_each(|numbers| numbers.sort_unstable());
    numbers
}

fn kill_pairs(rounds: u64) {
    for seed in 0..rounds {
        let (sandbox, mut random, has_errors) =
            (Sandbox::new(), fastrand::Rng::with_seed(seed), seed % 2 == 1);
        let victims = ["a", "b"].map(|name| {
            let progress = Progress::new(&sandbox, name);
            (name, progress, program(&sandbox, "debug_for_ever", &[name, &has_errors.to_string()]).start())
        });
        wait_until("both have logged", || victims.iter().all(|(_, progress, _)| progress.total() > 0));
        let returned = victims.map(|(name, progress, running)| {
            std::thread::sleep(Duration::from_micros(random.u64(..20_000)));
            assert_eq!(running.kill(), KILLED);
            (name, progress.total())
        });
        let rings = hidden(&sandbox, ".replay");
        assert_eq!(rings.len(), 2);
        for ring in rings.iter().map(|path| std::fs::read(path).unwrap()) {
            assert!(ring.len() == 528_384 && !String::from_utf8_lossy(&ring).contains("hunter2"));
        }
        let viewed = replayed(&sandbox);
        for (name, returned) in returned {
            // The call that the kill interrupted may have got that far.
            let end = viewed[name].last().unwrap() + 1;
            let start = if has_errors { 0 } else { end.saturating_sub(KEPT) };
            assert!(end == returned || end == returned + 1, "seed {seed}: {end} of {returned}");
            assert!(viewed[name].iter().copied().eq(start..end), "seed {seed}: {:?}", viewed[name]);
        }
        // The next start may be killed too.
        let interrupted = program(&sandbox, "start_again", &[]).start();
        std::thread::sleep(Duration::from_micros(random.u64(..15_000)));
        interrupted.kill();
        Program::new(&sandbox, "start_again", &[]).succeed();
        assert!(replayed(&sandbox) == viewed && hidden(&sandbox, ".replay").is_empty(), "seed {seed}");
    }
}

fn random_kills_give_the_last_debug_records() {
    kill_pairs(10);
}

fn two_hundred_kills_give_the_last_debug_records() {
    kill_pairs(100);
}

fn debug_and_end() {
    logtune::init().unwrap();
    (0..3).for_each(|number| step("dead", number));
    std::thread::sleep(Duration::from_millis(5));
    info!("last"; pid = std::process::id());
    match argument(1).as_str() {
        "kill" => kill_self(),
        "abort" => std::process::abort(),
        "exit" => std::process::exit(0),
        "term" => os::kill(std::process::id(), libc::SIGTERM),
        _ => return,
    }
    sleep_for_ever()
}

fn only_a_kill_or_a_crash_leaves_a_ring() {
    for (ending, is_left) in
        [("kill", true), ("abort", true), ("exit", false), ("return", false), ("term", false)]
    {
        let sandbox = Sandbox::new();
        program(&sandbox, "debug_and_end", &[ending]).run();
        assert_eq!(hidden(&sandbox, ".replay").len(), usize::from(is_left), "{ending}");
        Program::new(&sandbox, "start_again", &[]).succeed();
        let expected =
            ["last", "an earlier run ended without flushing", "dead 0", "dead 1", "dead 2", "restarted"];
        let expected = if is_left { &expected[..] } else { &["last", "restarted"] };
        let files = log_files(&sandbox);
        // At midnight the warning is in the next day's file.
        if let [file] = &files[..] {
            assert_eq!(messages(&sandbox, file), expected, "{ending}");
        }
        let all = records(&sandbox);
        assert_eq!(all.len(), expected.len());
        let last = all.iter().find(|record| record.message() == "last").unwrap();
        for warning in all.iter().filter(|record| record.level() == logtune::Level::WARN) {
            assert_eq!(warning.field("earlier_pid").unwrap().as_u64(), last.field("pid").unwrap().as_u64());
            assert_eq!(
                crate::common::at(warning.field("last_record").unwrap().as_str().unwrap()),
                last.time()
            );
        }
    }
}

/// The sample was left by `debug_and_end`, and is never made anew.
fn a_stored_ring_is_recovered() {
    let (sandbox, mut ring) = (Sandbox::new(), Vec::new());
    flate2::read::GzDecoder::new(&include_bytes!("stored/version-1.replay.gz")[..])
        .read_to_end(&mut ring)
        .unwrap();
    sandbox.write("logs/.logtune-1798113600000-0123456789abcdef.replay", ring);
    for _ in 0..3 {
        assert_eq!(replayed(&sandbox)["dead"], [0, 1, 2]);
        Program::new(&sandbox, "start_again", &[]).succeed();
    }
    assert!(hidden(&sandbox, ".replay").is_empty());
}

fn debug_in_two_rounds() {
    logtune::init().unwrap();
    step("dead", 0);
    say("started");
    await_word("tampered");
    (1..5000).for_each(|number| step("dead", number));
    kill_self();
}

fn a_ring_that_is_truncated_or_removed_comes_back() {
    for removes in [false, true] {
        let sandbox = Sandbox::new();
        let running = program(&sandbox, "debug_in_two_rounds", &[]).start();
        running.await_word("started");
        let ring = &hidden(&sandbox, ".replay")[0];
        if removes { std::fs::remove_file(ring) } else { std::fs::write(ring, "") }.unwrap();
        sandbox.write("tampered", "");
        assert_eq!(running.wait(), KILLED);
        assert_eq!(replayed(&sandbox)["dead"], Vec::from_iter(5000 - KEPT..5000));
    }
}

fn debug_for_one_output() {
    logtune::init().unwrap();
    debug!(to: "audit", "secret 1");
    debug!(to: "-audit", "open 1");
    kill_self();
}

fn each_output_gets_only_its_own_records() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "logger.toml",
        "rotate = false\nfile_name = 'app.log'\noutputs.audit = { kind = 'file', format = 'logfmt' }",
    );
    program(&sandbox, "debug_for_one_output", &[]).run();
    Program::new(&sandbox, "start_again", &[]).succeed();
    for (file, own, other) in
        [("logs/app.log", "open 1", "secret"), ("logs/audit-app.log", "secret 1", "open")]
    {
        let text = sandbox.read(file);
        assert!(
            text.contains(own) && !text.contains(other) && text.matches("without flushing").count() == 1,
            "{text}"
        );
    }
}
