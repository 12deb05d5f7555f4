//! Memory, wake-ups, start-up and size.

use std::io::{BufRead, BufReader};
use std::time::Instant;

use crate::cases::{Load, TEXT};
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
        rows.push(vec![what, format!("{few:.1} and {many:.1} MiB"), "16 MiB, flat".into()]);
    }
    let idle = process::run(TEXT, Load { shape: "idle", calls: 100, threads: 1 });
    rows.push(vec!["Wake-ups in two idle seconds".into(), idle["wake-ups"].to_string(), "0".into()]);

    let delay = process::run(TEXT, Load { shape: "delay", calls: 100, threads: 1 })["delay"];
    rows.push(vec![
        "Longest of 100 waits for a `buffered` record to reach its file".into(),
        format!("{delay:.0} ms"),
        "50 ms".into(),
    ]);

    let starts: Vec<_> = (0..101).map(|_| ["hello", "bare"].map(milliseconds_to_first_line)).collect();
    let [ours, bare] = [0, 1].map(|which| median(starts.iter().map(|pair| pair[which])));
    let both = format!("{ours:.2} ms ({bare:.2} ms with `println!`)");
    rows.push(vec!["From spawning the process to its first line".into(), both, "5 ms".into()]);

    let builds =
        [("release", "Stripped hello-world"), ("small", "The same with `opt-level = \"s\"` and LTO")];
    for (profile, what) in builds {
        let size = |name| program("..").join(profile).join(name).metadata().unwrap().len() as f64;
        let [ours, bare] = ["hello", "bare"].map(|name| size(name) / f64::from(1 << 20));
        let limit = if ours <= 2.8 { "2.8 MiB" } else { "2.8 MiB, missed" };
        rows.push(vec![what.into(), format!("{ours:.2} MiB ({bare:.2} MiB with `println!`)"), limit.into()]);
    }
    table::print(&["Footprint", "Measured", "Limit"], &rows);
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
