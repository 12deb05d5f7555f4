//! In the steady state a call to a file allocates nothing. The counting allocator needs a binary of its own.

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use common::{Sandbox, at, isolated};
use logtune::{Logger, custom, debug, fields, info, scope, warn};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

#[allow(unsafe_code)]
// SAFETY: it passes each call on to the system's allocator. `realloc` goes through `alloc` by default.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `alloc` got the pointer from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Those of this thread.
fn allocations_in(work: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

#[derive(serde::Serialize)]
struct User {
    id: u32,
    name: &'static str,
    tags: [&'static str; 2],
    visits: BTreeMap<u16, f32>,
}

type Call<'a> = &'a dyn Fn(&Logger);

fn assert_no_allocations(format: &str) {
    const ROUNDS: usize = 1000;
    let (sandbox, start, ticks) = (Sandbox::new(), at("2026-01-01T10:00:00Z"), AtomicU64::new(0));
    let logger = isolated()
        .disable_file(false)
        .directory(sandbox.root())
        .set("outputs.file.format", format)
        .timezone("Europe/Berlin")
        .redact(["password"])
        .set(
            "rules.none",
            serde_json::json!({"when": "ms > 1s or user.tags in (z) or message like '*x?'", "drop": true}),
        )
        .clock(move || start + Duration::from_millis(ticks.fetch_add(7, Ordering::Relaxed)))
        .build()
        .unwrap();
    let named = logger.named("db").with(fields!(shard = 3));
    let user =
        User { id: 7, name: "a \"b\"\n", tags: ["x", "é"], visits: [(2025, 0.5), (2026, 1.0)].into() };
    let (error, request) = ("x".parse::<u8>().unwrap_err(), scope!("request"; request_id = 7));
    let other_request = scope!("request"; request_id = 8);
    let calls: [(&str, Call); 8] = [
        ("switching scopes", &|logger| {
            [&request, &other_request].iter().for_each(|scope| scope.run(|| info!(logger: logger, "m")))
        }),
        ("a message", &|logger| info!(logger: logger, "listening on {}", black_box(80))),
        (
            "fields",
            &|logger| info!(logger: logger, "m"; ok = true, ms = 1.5, a = %1, b = ?"b", password = "p"),
        ),
        ("values", &|logger| warn!(logger: logger, "m"; user, error, Duration::from_secs(1), user = user)),
        ("odd keys", &|logger| info!(logger: logger, id = 1, level = 2, "a key" = 3)),
        ("a tag", &|logger| custom!(logger: logger, "GET", "/health"; status = 200)),
        ("a name and a scope", &|_| request.run(|| info!(logger: named, "m"))),
        ("a disabled call", &|logger| debug!(logger: logger, "{}", String::from("m"))),
    ];
    for (what, call) in calls {
        let rounds = || (0..ROUNDS).for_each(|_| call(&logger));
        rounds();
        assert_eq!(allocations_in(rounds), 0, "{what}");
    }
    logger.flush().unwrap();
    let [file] = sandbox.list(".").try_into().unwrap();
    assert_eq!(sandbox.read(file).lines().filter(|line| line.contains("/health")).count(), 2 * ROUNDS);
}

#[test]
fn the_counter_counts() {
    assert_eq!(allocations_in(|| drop(black_box(Box::new(1)))), 1);
}

#[test]
fn echo() {
    assert_no_allocations("echo");
}

#[test]
fn json() {
    assert_no_allocations("json");
}

#[test]
fn gcp() {
    assert_no_allocations("gcp");
}

#[test]
fn logfmt() {
    assert_no_allocations("logfmt");
}

#[test]
fn text() {
    assert_no_allocations("text");
}

/// The writer's thread is then asleep, so the caller writes the line and checks the journal.
#[test]
fn a_call_after_a_burst() {
    let sandbox = Sandbox::new();
    let logger = isolated()
        .clock(|| at("2026-01-01T10:00:00Z"))
        .disable_file(false)
        .directory(sandbox.root())
        .build()
        .unwrap();
    let call = || info!(logger: logger, "m");
    (0..1000).for_each(|_| call());
    std::thread::sleep(Duration::from_millis(300));
    assert_eq!(allocations_in(call), 0);
}

#[cfg(unix)]
#[test]
fn coloured_text() {
    if !common::child::is_child() {
        let ran = common::run(&mut common::child::rerun(&Sandbox::new()));
        return assert!(ran.code == Some(0) && ran.stdout.contains("\x1b[33m7"), "{}", ran.stderr);
    }
    for (key, value) in [("theme", "default"), ("theme", "modern"), ("pattern", "{color:red}{data}{reset}")] {
        let logger = isolated()
            .clock(|| at("2026-01-01T10:00:00Z"))
            .console(true)
            .set("console_color", "always")
            .set(key, value)
            .build()
            .unwrap();
        let rounds = || (0..10).for_each(|_| info!(logger: logger, "m"; [1, 2], id = 7, name = "a b"));
        rounds();
        assert_eq!(allocations_in(rounds), 0, "{value}");
    }
}

#[test]
fn a_queue() {
    let sandbox = Sandbox::new();
    let logger = isolated()
        .disable_file(false)
        .directory(sandbox.root())
        .set("outputs.file.queue", "16 kB")
        .build()
        .unwrap();
    let request = scope!("request"; request_id = 7);
    let rounds = || {
        for number in 0..1000 {
            info!(logger: logger, "{} of {}", number, "all"; ok = true);
            request.run(|| info!(logger: logger, "{}", number));
            warn!(logger: logger, "{number}"; [1, 2], elapsed = Duration::from_secs(1));
        }
    };
    rounds();
    assert_eq!(allocations_in(rounds), 0);
    logger.flush().unwrap();
    assert_eq!(sandbox.read(&sandbox.list(".")[0]).lines().count(), 6000);
}
