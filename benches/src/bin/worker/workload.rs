//! The calls that every logger gets, and the measuring around them.
//!
//! The arguments are `CONTENDER SHAPE CALLS THREADS`. The figures go to the file `report`, as lines of `name value`.

use std::hint::black_box;
use std::time::{Duration, Instant};

const PEERS: [&str; 4] = ["10.0.0.1", "192.168.17.204", "172.16.4.23", "203.0.113.77"];
const BURST: u64 = 20;

type Figures = Vec<(&'static str, f64)>;

pub fn measure(call: impl Fn(u64, &str, f64) + Sync, flush: impl FnOnce()) {
    measure_inside(|calls| calls(), call, flush);
}

/// `around` wraps all calls of one thread.
pub fn measure_inside(
    around: impl Fn(&dyn Fn()) + Sync,
    call: impl Fn(u64, &str, f64) + Sync,
    flush: impl FnOnce(),
) {
    let arguments: Vec<_> = std::env::args().collect();
    let (calls, threads): (u64, u64) = (arguments[3].parse().unwrap(), arguments[4].parse().unwrap());
    let varied = |id: u64| {
        call(black_box(id), black_box(PEERS[id as usize % 4]), black_box((id % 1000) as f64 / 10.0))
    };
    let (start, start_cpu) = (Instant::now(), cpu_time());
    let mut figures = Figures::new();
    match arguments[2].as_str() {
        "steady" if threads == 1 => around(&|| (0..calls).for_each(varied)),
        "steady" => std::thread::scope(|scope| {
            for _ in 0..threads {
                scope.spawn(|| around(&|| (0..calls / threads).for_each(varied)));
            }
        }),
        // Making the arguments would take longer than the call that ignores them.
        "disabled" => (0..calls).for_each(|id| call(black_box(id), PEERS[0], 0.5)),
        "thread-each" => {
            (0..calls).for_each(|id| std::thread::scope(|scope| scope.spawn(|| varied(id)).join().unwrap()))
        }
        "bursts" => figures = bursts(calls, varied),
        "idle" => figures = idle(calls, varied),
        "delay" => figures = delay(calls, varied),
        shape => panic!("unknown shape {shape}"),
    }
    drop(call);
    flush();
    let per_call = |time: Duration| time.as_nanos() as f64 / calls as f64;
    figures.extend([("wall", per_call(start.elapsed())), ("cpu", per_call(cpu_time() - start_cpu))]);
    figures.push(("rss", status_number("/proc/self/status".as_ref(), "VmHWM") / 1024.0));
    let report: String = figures.iter().map(|(name, value)| format!("{name} {value}\n")).collect();
    std::fs::write("report", report).unwrap();
}

/// The mean time for a call in each burst. Timing single calls would add more than the fastest of them take.
fn bursts(calls: u64, call: impl Fn(u64)) -> Figures {
    let (start, mut times) = (Instant::now(), Vec::with_capacity(calls as usize));
    for burst in 0..calls / BURST {
        let before = Instant::now();
        (burst * BURST..(burst + 1) * BURST).for_each(&call);
        times.push(before.elapsed() / BURST as u32);
        std::thread::sleep(Duration::from_millis(burst + 1).saturating_sub(start.elapsed()));
    }
    times.sort();
    let at = |share: f64| times[(times.len() as f64 * share) as usize].as_nanos() as f64;
    vec![("p50", at(0.5)), ("p99", at(0.99))]
}

/// How often the logger's own threads run in two seconds without a record.
fn idle(calls: u64, call: impl Fn(u64)) -> Figures {
    let switches = || {
        let tasks = std::fs::read_dir("/proc/self/task").unwrap().map(|task| task.unwrap().path());
        let others = tasks.filter(|task| !task.ends_with(std::process::id().to_string()));
        others.map(|task| status_number(&task.join("status"), "voluntary_ctxt_switches")).sum::<f64>()
    };
    (0..calls).for_each(call);
    std::thread::sleep(Duration::from_millis(200));
    let before = switches();
    std::thread::sleep(Duration::from_secs(2));
    vec![("wake-ups", (switches() - before).abs())]
}

/// The longest that a record takes to reach its file, in milliseconds.
fn delay(calls: u64, call: impl Fn(u64)) -> Figures {
    let stored = || {
        std::fs::read_dir("logs").unwrap().map(|file| file.unwrap().metadata().unwrap().len()).sum::<u64>()
    };
    let wait = |id| {
        // Pauses of many lengths find the writer both ticking and asleep.
        std::thread::sleep(Duration::from_millis(id % 50));
        let (before, start) = (stored(), Instant::now());
        call(id);
        while stored() == before {
            std::thread::sleep(Duration::from_micros(200));
        }
        start.elapsed()
    };
    vec![("delay", (0..calls).map(wait).max().unwrap().as_secs_f64() * 1000.0)]
}

fn status_number(path: &std::path::Path, name: &str) -> f64 {
    let status = std::fs::read_to_string(path).unwrap();
    let line = status.lines().find(|line| line.starts_with(name)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}

/// Of all threads, in the kernel too.
fn cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live `timespec`.
    assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) }, 0);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
