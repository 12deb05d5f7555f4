//! `logtune view` beside hl, if that is on `PATH`.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use crate::process::{self, command, count_lines_and_bytes, program};
use crate::rounds::median;
use crate::table;

const ERROR_EVERY: u64 = 100;
const LINE_SIZE: u64 = 190;
const DAY_MILLIS: u64 = 86_400_000;
/// The last hundredth of the day starts here.
const LATE: &str = "2026-09-22T23:45:36Z";

struct Run {
    seconds: f64,
    rss: f64,
}

pub fn print(size: u64, rounds: usize) {
    let sandbox = tempfile::tempdir().unwrap();
    let (folder, lines) = (sandbox.path(), size / LINE_SIZE / ERROR_EVERY * ERROR_EVERY);
    process::write_config(folder, "console_color = 'always'\ntheme = 'modern'");
    write(&folder.join("log"), lines);
    let has_hl = command("hl", folder).arg("--version").output().is_ok();
    if !has_hl {
        println!("There is no `hl` on PATH, so the viewer is not compared with it.\n");
    }
    let view = |arguments: &[&str], lines| {
        timed(command(program("logtune"), folder).args(["view", "log"]).args(arguments), lines)
    };
    let hl = |arguments: &[&str], lines| {
        has_hl.then(|| {
            timed(command("hl", folder).args(["--color", "always", "-P", "log"]).args(arguments), lines)
        })
    };
    let row = |work: &str, peer: &str, run: &dyn Fn() -> (Run, Option<Run>)| {
        let pairs: Vec<_> = (0..rounds).map(|_| run()).collect();
        let of_both = |figure: fn(f64, f64) -> f64| {
            pairs
                .iter()
                .map(|(ours, theirs)| Some(figure(ours.seconds, theirs.as_ref()?.seconds)))
                .collect::<Option<Vec<_>>>()
                .map(median)
        };
        vec![
            work.into(),
            format!("{:.2} s", median(pairs.iter().map(|pair| pair.0.seconds))),
            peer.into(),
            of_both(|_, theirs| theirs).map_or("not run".into(), |seconds| format!("{seconds:.2} s")),
            of_both(|ours, theirs| theirs / ours).map_or(String::new(), |ratio| format!("{ratio:.2}×")),
            format!("{:.1} MiB", median(pairs.iter().map(|pair| pair.0.rss))),
        ]
    };
    let (few, tail) = (lines / ERROR_EVERY, (lines / ERROR_EVERY).to_string());
    let errors = || view(&["--level", "error"], few);
    let rows = [
        row("All records, in colour", "hl", &|| (view(&[], lines), hl(&[], lines))),
        row("`--where status=500`", "hl", &|| {
            (view(&["--where", "status=500"], lines / 4), hl(&["-f", "status=500"], lines / 4))
        }),
        row("`--level error`", "hl", &|| (errors(), hl(&["--level", "error"], few))),
        row("`--since`, the last 1%", "`--level error`", &|| (view(&["--since", LATE], few), Some(errors()))),
        row("`--tail`, the last 1%", "`--level error`", &|| (view(&["--tail", &tail], few), Some(errors()))),
    ];
    table::print(&["Work", "logtune", "Beside", "Its time", "Ratio", "Peak RSS"], &rows);
}

/// One day of requests, as Go's slog writes them.
fn write(path: &Path, lines: u64) {
    let mut file = BufWriter::new(File::create(path).unwrap());
    for id in 0..lines {
        let millis = id * DAY_MILLIS / lines;
        let level = if id % ERROR_EVERY == 0 { "ERROR" } else { "INFO" };
        let status = if id % 4 == 0 { 500 } else { 200 };
        let time = format!(
            "2026-09-22T{:02}:{:02}:{:02}.{:03}Z",
            millis / 3_600_000,
            millis / 60_000 % 60,
            millis / 1000 % 60,
            millis % 1000
        );
        let fields = format!(
            r#""request_id":"{:016x}","method":"GET","path":"/shop/orders/{}","status":{status},"ms":{}.5"#,
            id * 2_654_435_761,
            id % 9973,
            id % 900
        );
        writeln!(
            file,
            r#"{{"time":"{time}","level":"{level}","msg":"request done",{fields},"peer":"10.0.{}.{}"}}"#,
            id % 7,
            id % 251
        )
        .unwrap();
    }
    file.into_inner().unwrap().sync_all().unwrap();
}

fn timed(command: &mut Command, lines: u64) -> Run {
    eprintln!("viewer: {}", Path::new(command.get_program()).file_name().unwrap().display());
    let start = Instant::now();
    let mut child = command.spawn().unwrap();
    let output = child.stdout.take().unwrap();
    let counter = std::thread::spawn(move || count_lines_and_bytes(output).0);
    let rss = wait_for_peak_rss(&mut child);
    let seconds = start.elapsed().as_secs_f64();
    assert_eq!(counter.join().unwrap(), lines);
    Run { seconds, rss }
}

/// In MiB. It is read while the child runs, since the figure from `wait4` includes the parent's memory at the fork.
fn wait_for_peak_rss(child: &mut Child) -> f64 {
    let (path, mut kibibytes) = (format!("/proc/{}/status", child.id()), 0.0);
    loop {
        std::thread::sleep(Duration::from_millis(1));
        let status = std::fs::read_to_string(&path).unwrap();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
        kibibytes = peak.map_or(kibibytes, |peak| peak.parse().unwrap());
        if let Some(status) = child.try_wait().unwrap() {
            assert!(status.success());
            return kibibytes / 1024.0;
        }
    }
}
