//! Memory, wake-ups, start-up and size.

use std::io::{BufRead, BufReader};
use std::time::Instant;

use crate::cases::{BUFFERED, LISTENING, Load, QUEUED, TEXT};
use crate::process::{self, command, program};
use crate::rounds::median;
use crate::table;

pub fn print(records: u64) {
    let mut rows = Vec::new();
    for (threads, from) in [(1, "one thread"), (8, "8 threads")] {
        let [few, many] =
            [records, records * 10].map(|calls| process::run(TEXT, Load::steady(calls, threads))["rss"]);
        let millions = records as f64 / 1e6;
        let what = format!("Peak RSS for {millions}M and {}M records, from {from}", millions * 10.0);
        rows.push(vec![what, format!("{few:.1} and {many:.1} MiB")]);
    }
    let idle = [TEXT, QUEUED, LISTENING].map(|contender| {
        process::run(contender, Load { shape: "idle", calls: 100, threads: 1 })["wake-ups"].to_string()
    });
    rows.push(vec![
        "Wake-ups in two idle seconds: by default, with `queue`, with `control`".into(),
        idle.join(", "),
    ]);

    let [few, many] = [100, 10_000]
        .map(|calls| process::run(QUEUED, Load { shape: "thread-each", calls, threads: 1 })["rss"]);
    rows.push(vec![
        "Peak RSS with `queue`, for 100 and 10,000 short-lived threads".into(),
        format!("{few:.1} and {many:.1} MiB"),
    ]);

    let delay = process::run(BUFFERED, Load { shape: "delay", calls: 100, threads: 1 })["delay"];
    rows.push(vec![
        "Longest of 100 waits for a `buffered` record to reach its file".into(),
        format!("{delay:.0} ms"),
    ]);

    let starts: Vec<_> = (0..101).map(|_| ["hello", "bare"].map(milliseconds_to_first_line)).collect();
    let [ours, bare] = [0, 1].map(|which| median(starts.iter().map(|pair| pair[which])));
    let both = format!("{ours:.2} ms ({bare:.2} ms with `println!`)");
    rows.push(vec!["From spawning the process to its first line".into(), both]);

    let builds =
        [("release", "Stripped hello-world"), ("small", "The same with `opt-level = \"s\"` and LTO")];
    for (profile, what) in builds {
        let size = |name| program("..").join(profile).join(name).metadata().unwrap().len() as f64;
        let [ours, bare] = ["hello", "bare"].map(|name| size(name) / f64::from(1 << 20));
        rows.push(vec![what.into(), format!("{ours:.2} MiB ({bare:.2} MiB with `println!`)")]);
    }
    table::print(&["Footprint", "Measured"], &rows);
}

fn milliseconds_to_first_line(name: &str) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    process::write_config(folder.path(), "max_files = 7");
    let (mut command, mut line) = (command(program(name), folder.path()), String::new());
    let start = Instant::now();
    let mut child = command.spawn().unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    let time = start.elapsed();
    assert!(child.wait().unwrap().success() && line.ends_with("hello\n"));
    time.as_secs_f64() * 1000.0
}
