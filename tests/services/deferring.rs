//! A queue's thread makes and formats records. Nothing of that may show in them.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use logtune::{Builder, Level, Logger, Record, custom, fields, group, info, log, scope, table, warn};

use crate::common::{Lines, isolated};
use crate::support::{Gate, brief};

fn queued(builder: Builder, size: &str) -> (Logger, Lines) {
    Lines::of(builder.set("outputs.lines.queue", size))
}

fn flushed(logger: &Logger, lines: &Lines) -> Vec<String> {
    logger.flush().unwrap();
    lines.take()
}

#[test]
fn copied_arguments_give_what_format_gives() {
    for (logger, lines) in [Lines::of(brief()), queued(brief(), "1 MB")] {
        let mut expected = Vec::new();
        macro_rules! both {
            ($($format:tt)*) => {
                info!(logger: logger, $($format)*);
                expected.push(format!($($format)*));
            };
        }
        let (text, width) = (String::from("é \"q\""), 7);
        both!("{} {:?} {:>8} {:.2} {}", text, &text, "ab", &&"abc", "a text of more than eight bytes");
        both!("{:x} {:x} {:#X} {:b} {:o} {:e}", -1i8, -2i16, -3i32, -4i64, -5isize, 1200u16);
        both!("{} {:+} {:05} {:#06x} {:<4}|", u64::MAX, 1u8, 42u32, 255usize, &7u64);
        both!("{} {:?} {:e} {:.1} {} {:?}", 0.1f32, 1.0f64, 1234.5, 0.25, f64::NAN, 1e21);
        both!("{} {:?} {:^5} {}", 'é', '\'', true, false);
        both!("{1} {0} {1} {{{2:.3$}}} {4:.*}", 1, 2, 0.5, 3, 0.25);
        both!("{:width$} {text}", 5);
        both!("{:p} {:p}", &text, text.as_str());
        both!("{} {:?}", u128::MAX, Some(1));
        let mut random = fastrand::Rng::with_seed(15);
        for round in 0..6000 {
            let number = match round % 3 {
                0 => f64::from_bits(random.u64(..)),
                1 => random.i64(-1_000_000..1_000_000) as f64 / 10f64.powi(random.i32(-12..12)),
                _ => [0.0, -0.0, 1e15, 1e-4, 1e-5, 999_999_999_999_999.9][random.usize(..6)],
            };
            both!("{}", number);
        }
        assert_eq!(flushed(&logger, &lines), expected);
    }
}

#[test]
fn a_precision_that_differs_between_instances_of_a_function_is_kept() {
    fn show<const DIGITS: usize>(logger: &Logger) {
        info!(logger: logger, "{:.DIGITS$}", 1.23456);
    }
    let (logger, lines) = queued(brief(), "1 MB");
    show::<1>(&logger);
    show::<3>(&logger);
    assert_eq!(flushed(&logger, &lines), ["1.2", "1.235"]);
}

#[test]
fn an_argument_whose_type_is_inferred_later_compiles() {
    let (logger, lines) = queued(brief(), "1 MB");
    let mut last = None;
    for address in [std::net::Ipv4Addr::LOCALHOST; 2] {
        if let Some(last) = last {
            info!(logger: logger, "{}", last);
        }
        last = Some(address);
    }
    assert_eq!(flushed(&logger, &lines), ["127.0.0.1"]);
}

fn every_kind_of_call(logger: &Logger) {
    let error = "x".parse::<u8>().unwrap_err();
    let calls = || {
        info!(logger: logger, "constant");
        info!(logger: logger, "{} {}", 1, "a\nb"; n = -1, u = 2u8, f = 0.1f32, ok = true, c = 'c', s = "t", n = 3, level = 4);
        info!(logger: logger, only = 1);
        warn!(logger: logger, "{error}"; error, [1, 2], big = u128::MAX, none = None::<u8>, d = ?error);
        custom!(logger: logger, "GET", "/health", "{}", 200);
        log!(logger: logger, "audit", "{}", 1);
        table!(logger: logger, [[1, 2], [3, 4]]);
        info!(logger: logger, style: "bold", "{}", 1);
        info!(logger: logger.named("db").with(fields!(shard = 3)), "{}", 1);
        info!(logger: logger, "{}", "x".repeat(3000); long = "é".repeat(3000));
        info!(logger: logger, "{}", "x".repeat(100_000));
    };
    calls();
    scope!("request"; request_id = 7, n = "outer").run(|| group!(logger: logger, "title", calls));
    calls();
}

#[test]
fn each_format_gives_the_same_bytes_with_a_queue() {
    let pattern = "{level-name} {target} {path}:{line}:{column} {name} {scope} {data}";
    for format in ["text", "json", "logfmt", "echo", "gcp"] {
        let configured = || {
            let builder = isolated()
                .pattern(pattern)
                .custom_pattern("{tag} {context} {data}")
                .set("fields.app", "shop");
            builder.set("outputs.lines.format", format).set("max_record_size", "2 kB")
        };
        let [direct, late] =
            [Lines::of(configured()), queued(configured(), "16 kB")].map(|(logger, lines)| {
                every_kind_of_call(&logger);
                flushed(&logger, &lines)
            });
        // In one logger, time and id are the same too.
        let other = Lines::default();
        let (logger, lines) =
            queued(configured().sink("other", other.sink()).set("outputs.other.format", format), "16 kB");
        every_kind_of_call(&logger);
        assert_eq!(flushed(&logger, &lines), other.take(), "{format}");

        let without_time_and_id = |line: &String| {
            let words = line
                .split([',', ' '])
                .filter(|word| !["time", "id\":\"", "id="].iter().any(|key| word.contains(key)));
            words.map(String::from).collect::<Vec<_>>()
        };
        assert_eq!(direct.len(), 34);
        assert!(
            direct.iter().map(without_time_and_id).eq(late.iter().map(without_time_and_id)),
            "{direct:#?} {late:#?}"
        );
    }
}

#[test]
fn values_scopes_and_the_format_are_those_of_the_call() {
    static COUNT: AtomicU32 = AtomicU32::new(1);
    let (gate, lines) = (Gate::default(), Lines::default());
    let logger =
        brief().sink("slow", gate.before(lines.sink())).set("outputs.slow.queue", "1 MB").build().unwrap();
    info!(logger: logger, "first");
    gate.wait_until_reached();
    let mut text = String::from("before");
    scope!(id = 1).run(|| info!(logger: logger, "{}", text; text = text));
    info!(logger: logger, "{COUNT:?} {}", 0);
    text.replace_range(.., "after!");
    COUNT.store(2, Ordering::Relaxed);
    logger.set("pattern", "new {message}").unwrap();
    info!(logger: logger, "{}", text);
    gate.open();
    assert_eq!(flushed(&logger, &lines), ["first", "before text=before id=1", "1 0", "new after!"]);
}

#[test]
fn queued_outputs_keep_their_own_levels_and_share_the_id() {
    let errors = Lines::default();
    let builder = isolated().pattern("{id} {message}").level("info,noisy=warn").sink("errors", errors.sink());
    let (logger, lines) =
        queued(builder.set("outputs.errors.queue", "1 MB").set("outputs.errors.level", "error"), "1 MB");
    for level in [Level::INFO, Level::ERROR, Level::DEBUG, Level::INFO] {
        log!(logger: logger, level, "{}", level.name());
        log!(logger: logger, target: "noisy", level, "noisy");
    }
    let all = flushed(&logger, &lines);
    assert_eq!(all.iter().map(|line| &line[9..]).collect::<Vec<_>>(), ["info", "error", "noisy", "info"]);
    assert_eq!(errors.take(), all[1..3]);
}

#[test]
fn threads_that_take_turns_keep_their_order_by_every_path() {
    let (logger, lines) = queued(brief(), "4 kB");
    let turn = Mutex::new(0);
    thread::scope(|threads| {
        for _ in 0..4 {
            threads.spawn(|| {
                for _ in 0..2000 {
                    let mut number = turn.lock().unwrap();
                    match *number % 5 {
                        0 => info!(logger: logger, "{number}"),
                        1 => info!(logger: logger, style: "bold", "{number}"),
                        _ => info!(logger: logger, "{}", *number),
                    }
                    *number += 1;
                }
            });
        }
    });
    assert!(flushed(&logger, &lines).into_iter().eq((0..8000).map(|number| number.to_string())));
}

#[test]
fn ten_thousand_short_threads_lose_nothing() {
    let (logger, lines) = queued(brief(), "64 kB");
    for number in 0..10_000 {
        let logger = logger.clone();
        thread::spawn(move || info!(logger: logger, "{}", number)).join().unwrap();
    }
    assert!(flushed(&logger, &lines).into_iter().eq((0..10_000).map(|number| number.to_string())));
}

#[test]
fn dropped_calls_are_counted_exactly() {
    let (gate, lines) = (Gate::default(), Lines::default());
    let builder = brief().sink("slow", gate.before(lines.sink())).set("outputs.slow.queue", "10 kB");
    let logger = builder.set("outputs.slow.overflow", "drop").build().unwrap();
    thread::scope(|threads| {
        (0..4).for_each(|_| drop(threads.spawn(|| (0..1000).for_each(|n| info!(logger: logger, "{}", n)))))
    });
    gate.open();
    let (notes, kept): (Vec<_>, Vec<_>) =
        flushed(&logger, &lines).into_iter().partition(|line| line.contains("lost"));
    // Such a call takes 64 bytes.
    assert_eq!(kept.len(), 10_000 / 64);
    assert_eq!(notes, [format!("{0} records were lost output=slow lost={0}", 4000 - kept.len())]);
}

#[test]
fn replacing_one_of_two_queues_under_load_loses_and_doubles_nothing() {
    let other = Lines::default();
    let (logger, lines) =
        queued(brief().sink("other", other.sink()).set("outputs.other.queue", "2 kB"), "2 kB");
    thread::scope(|threads| {
        let writer = threads.spawn(|| (0..20_000).for_each(|number| info!(logger: logger, "{}", number)));
        for size in (2049..).take_while(|_| !writer.is_finished()) {
            logger.set(["outputs.lines.queue", "outputs.other.queue"][size % 2], size).unwrap();
        }
    });
    for lines in [flushed(&logger, &lines), other.take()] {
        let mut numbers: Vec<u32> = lines.iter().map(|line| line.parse().unwrap()).collect();
        numbers.sort_unstable();
        assert!(numbers.into_iter().eq(0..20_000));
    }
}

#[test]
fn a_formatter_runs_on_the_callers_thread_and_a_removed_sink_is_dropped() {
    let (sender, receiver) = mpsc::channel();
    let owner = Arc::new(());
    let held = Arc::clone(&owner);
    let builder = isolated()
        .formatter("thread", |_: &Record, out: &mut String| *out += &format!("{:?}", thread::current().id()));
    let logger = builder.build().unwrap();
    let sink = logger
        .add_sink("own", move |_: &Record, line: &str| drop((&held, sender.send(line.to_owned()))))
        .unwrap();
    logger.set("outputs.own.queue", "1 MB").unwrap();
    info!(logger: logger, "{}", 1);
    logger.set("outputs.own.format", "thread").unwrap();
    info!(logger: logger, "{}", 2);
    sink.remove();
    assert_eq!(receiver.iter().last().unwrap().trim(), format!("{:?}", thread::current().id()));
    crate::support::wait_until("the sink is dropped", || Arc::strong_count(&owner) == 1);
}

#[test]
fn rules_and_conditions_decide_the_same_with_a_queue() {
    const SETTINGS: [&str; 7] = [
        "rules.a = { when = 'path = \"/health\" and status < 400', drop = true }",
        "rules.b = { when = 'not exists status and level = info', set = { plain = true } }",
        "rules.c = { when = 'target = db or user.id = 7', level = 'warn' }",
        "rules.d = { when = 'message contains bare', drop = true }",
        "rules.e = { when = 'user.id = 7', allow = 'debug' }",
        "outputs.lines.when = 'level >= warn or exists status'",
        "outputs.lines.when = 'status != 500'",
    ];
    for chosen in 0..1 << SETTINGS.len() {
        let [direct, through_queue] = [None, Some("1 MB")].map(|queue| {
            let settings = SETTINGS.iter().enumerate().filter(|(index, _)| chosen >> index & 1 != 0);
            let builder =
                settings.fold(crate::common::isolated(), |builder, (_, setting)| builder.config_str(setting));
            let (logger, lines) =
                Lines::of(builder.pattern("{level-name} {data-pairs}").set("outputs.lines.queue", queue));
            let calls = || {
                for (path, status) in [("/health", 200), ("/health", 500), ("/orders", 200)] {
                    info!(logger: logger, "bare {}", status);
                    info!(logger: logger, "served"; path = path, status = status);
                    info!(logger: logger, "half"; status = status);
                    info!(logger: logger, "aimed"; target = "db");
                    info!(logger: logger, target: "db", "query");
                    logtune::debug!(logger: logger, "detail");
                }
            };
            calls();
            logtune::scope!(path = "/health").run(calls);
            logtune::scope!(user.id = 7).run(calls);
            logtune::scope!(other = 1).run(calls);
            (flushed(&logger, &lines), logger.stats())
        });
        assert_eq!(direct, through_queue, "{chosen:07b}");
    }
}
