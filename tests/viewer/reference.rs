//! `view` and `stats` beside a slow, plain reference, over generated folders.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::common::{Sandbox, run};
use crate::support::{gzip, stored, view_as};

const START: i64 = 1_798_113_600_000;
const LEVELS: [&str; 4] = ["debug", "info", "warn", "error"];

#[derive(Clone)]
struct Line {
    text: String,
    /// `None` for a torn line.
    record: Option<Record>,
}

#[derive(Clone)]
struct Record {
    millis: i64,
    level: usize,
    id: Option<String>,
    message: String,
    status: u64,
}

fn rfc3339(millis: i64) -> String {
    jiff::Timestamp::from_millisecond(millis).unwrap().to_string()
}

fn line_of(record: &Record, format: u8) -> Line {
    let Record { millis, message, status, id, .. } = record;
    let (level, time) = (LEVELS[record.level], rfc3339(*millis));
    let text = match format {
        0 => stored(*millis, level, json!([message, { "status": status }]), json!({ "id": id })).trim_end().into(),
        1 => json!({ "time": time, "level": level, "message": message, "target": "a", "file": "a.rs", "line": 1, "id": id, "status": status }).to_string(),
        2 => json!({ "level": record.level * 10 + 20, "time": millis, "id": "same", "status": status, "msg": message }).to_string(),
        // Python's number is not on pino's scale.
        _ => json!({ "time": time, "level": record.level * 10 + 10, "levelname": level, "message": message, "status": status.to_string() }).to_string(),
    };
    Line { text, record: Some(Record { id: id.clone().filter(|_| format < 2), ..record.clone() }) }
}

/// Each process writes its records to one file, and some of them to a second.
fn generate(random: &mut Rng, records: usize) -> Vec<Vec<Line>> {
    let mut files = Vec::new();
    for process in 0..if records > 1000 { 1 } else { random.usize(1..5) } {
        let (formats, mut millis, mut pair) =
            ([random.u8(..4), random.u8(..4)], START, [Vec::new(), Vec::new()]);
        for number in 0..random.usize(records / 2..records) {
            millis += random.i64(0..3) * random.i64(0..400);
            let record = Record {
                millis: millis + if random.u8(..40) == 0 { random.i64(-3_600_000..3_600_000) } else { 0 },
                level: random.usize(..4),
                id: Some(format!("{process}{number:07}")),
                // Replicas write the very same messages.
                message: format!("m{number}"),
                status: [200, 404, 500][random.usize(..3)],
            };
            for (file, format) in
                pair.iter_mut().zip(formats).take(if records > 1000 { 1 } else { random.usize(1..3) })
            {
                let line = line_of(&record, format);
                file.push(if random.u8(..50) == 0 {
                    Line { text: line.text[..random.usize(1..30)].into(), record: None }
                } else {
                    line
                });
            }
        }
        files.extend(pair.into_iter().filter(|file| !file.is_empty()));
    }
    files
}

/// Always takes the earliest of the files' next lines. A torn line has the time of its neighbour.
fn merged(files: &[Vec<Line>]) -> Vec<Line> {
    let time_of = |file: &[Line], at: usize| {
        let mut neighbours = file[..=at].iter().rev().chain(file).filter_map(|line| line.record.as_ref());
        neighbours.next().map_or(i64::MIN, |record| record.millis)
    };
    let (mut next, mut lines, mut ids) = (vec![0; files.len()], Vec::new(), std::collections::HashSet::new());
    while let Some(file) = (0..files.len())
        .filter(|file| next[*file] < files[*file].len())
        .min_by_key(|file| time_of(&files[*file], next[*file]))
    {
        let line = &files[file][next[file]];
        next[file] += 1;
        if line.record.as_ref().and_then(|record| record.id.clone()).is_none_or(|id| ids.insert(id)) {
            lines.push(line.clone());
        }
    }
    lines
}

type Test = Box<dyn Fn(&Record) -> bool>;

fn filter(random: &mut Rng) -> ([String; 2], Test) {
    let (level, time) = (random.usize(..4), START + random.i64(0..20_000));
    let (flag, value, test): (_, _, Test) = match random.u8(..7) {
        0 => ("--level", LEVELS[level].into(), Box::new(move |record| record.level >= level)),
        1 => ("--since", rfc3339(time), Box::new(move |record| record.millis >= time)),
        2 => ("--until", rfc3339(time + 20_000), Box::new(move |record| record.millis <= time + 20_000)),
        3 => ("--where", "status=500".into(), Box::new(|record| record.status == 500)),
        4 => ("-w", "status < 500".into(), Box::new(|record| record.status < 500)),
        5 => ("--target", "nobody".into(), Box::new(|_| false)),
        _ => ("-w", "message like 'm1*'".into(), Box::new(|record| record.message.starts_with("m1"))),
    };
    ([flag.into(), value], test)
}

fn shown(lines: &[Line], is_match: &[bool], tail: Option<usize>, before: usize) -> Vec<String> {
    let matches: Vec<_> = (0..lines.len()).filter(|at| is_match[*at]).collect();
    let unwanted = tail.map_or(0, |tail| matches.len().saturating_sub(tail));
    let (mut shown, mut from) = (Vec::new(), unwanted.checked_sub(1).map_or(0, |last| matches[last] + 1));
    for &at in &matches[unwanted..] {
        let group = &lines[from.max(at.saturating_sub(before))..=at];
        shown.extend(
            group
                .iter()
                .map(|line| line.record.as_ref().map_or(line.text.clone(), |record| record.message.clone())),
        );
        from = at + 1;
    }
    shown
}

#[test]
fn view_and_stats_answer_as_a_plain_scan_does() {
    for seed in 0..40 {
        let (mut random, sandbox) = (Rng::with_seed(seed), Sandbox::new());
        // A large file takes several blocks and threads, and `--tail` reads it from its end.
        let files = generate(&mut random, if seed % 8 == 0 { 6000 } else { 120 });
        for (index, file) in files.iter().enumerate() {
            let text: String = file.iter().map(|line| format!("{}\n", line.text)).collect();
            match random.u8(..3) {
                0 if seed % 8 != 0 => sandbox.write(format!("logs/f{index}.jsonl.gz"), gzip(&text)),
                _ => sandbox.write(format!("logs/f{index}.jsonl"), text),
            };
        }
        let lines = merged(&files);
        for _ in 0..6 {
            let mut filters: Vec<_> = (0..random.usize(..3)).map(|_| filter(&mut random)).collect();
            filters.dedup_by(|a, b| a.0[0] == b.0[0]);
            let arguments: Vec<_> = filters.iter().flat_map(|(words, _)| words).map(String::as_str).collect();
            let passes = |line: &Line| {
                line.record
                    .as_ref()
                    .map_or(filters.is_empty(), |record| filters.iter().all(|(_, test)| test(record)))
            };
            let is_match: Vec<_> = lines.iter().map(passes).collect();
            let (tail, before) =
                (random.bool().then(|| random.usize(..30)), random.usize(..2) * random.usize(..4));

            let mut view = view_as(&sandbox, "{message}", &arguments);
            view.arg(format!("-B{before}")).args(tail.map(|tail| format!("--tail={tail}")));
            let ran = run(&mut view);
            let found: Vec<_> = ran.stdout.lines().filter(|line| *line != "--").collect();
            assert_eq!(
                found,
                shown(&lines, &is_match, tail, before),
                "seed {seed}: {:?} {}",
                view.get_args(),
                ran.stderr
            );

            let stats: Value =
                serde_json::from_str(&run(sandbox.logtune(&["stats", "--json"]).args(&arguments)).stdout)
                    .unwrap();
            for (level, name) in LEVELS.iter().enumerate() {
                let count = lines
                    .iter()
                    .filter(|line| {
                        passes(line) && line.record.as_ref().is_some_and(|record| record.level == level)
                    })
                    .count();
                assert_eq!(
                    stats["levels"][name].as_u64().unwrap_or(0),
                    count as u64,
                    "seed {seed}: {arguments:?}"
                );
            }
        }
    }
}
