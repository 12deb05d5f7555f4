//! Beside any other layers, logtune writes what it writes alone. tracing's cache of call sites is global, so each setup runs in a
//! child.

use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;
use logtune::Logger;
use tracing::{Level, Span, Subscriber};
use tracing_subscriber::filter::{EnvFilter, LevelFilter, dynamic_filter_fn};
use tracing_subscriber::layer::{Layer, SubscriberExt};
use tracing_subscriber::registry;

use crate::common::child::{is_child, rerun};
use crate::common::{Sandbox, run};

struct Other;
impl<S: Subscriber> Layer<S> for Other {}

macro_rules! at_any_level {
    ($random:ident, $call:ident!($($before:tt)*), $($after:tt)*) => {
        match $random.u8(..4) {
            0 => tracing::$call!($($before)* Level::TRACE, $($after)*),
            1 => tracing::$call!($($before)* Level::DEBUG, $($after)*),
            2 => tracing::$call!($($before)* Level::INFO, $($after)*),
            _ => tracing::$call!($($before)* Level::ERROR, $($after)*),
        }
    };
}

/// What it does depends on the seed alone, and not on what is enabled.
fn generate(random: &mut Rng, depth: u32, spans: &mut Vec<Span>) {
    for _ in 0..random.u32(2..7) {
        let (n, earlier) = (random.u32(..1000), spans[random.usize(..spans.len())].clone());
        match random.u8(..9) {
            0 => at_any_level!(random, event!(), n, "event"),
            1 => at_any_level!(random, event!(target: "muted",), n, "muted"),
            2 => at_any_level!(random, event!(parent: &earlier,), n, "with a parent"),
            3 => _ = at_any_level!(random, enabled!(), n),
            4 => {
                // Whether an argument is evaluated depends on the other layers, so this one only asks.
                tracing::debug!(
                    n = {
                        _ = tracing::enabled!(Level::TRACE);
                        n
                    }
                );
                tracing::error!(
                    n = {
                        tracing::info!(n, "inside an argument");
                        n
                    }
                );
            }
            5 => _ = earlier.record("late", n),
            kind if depth < 4 => {
                let span = match kind {
                    6 => at_any_level!(random, span!(), "span", n, late = tracing::field::Empty),
                    7 => at_any_level!(random, span!(parent: &earlier,), "child", n),
                    _ => earlier,
                };
                spans.push(span.clone());
                span.in_scope(|| generate(random, depth + 1, spans));
            }
            _ => {}
        }
    }
}

fn toss() -> bool {
    static TOSSES: AtomicU64 = AtomicU64::new(0);
    Rng::with_seed(TOSSES.fetch_add(1, Ordering::Relaxed)).bool()
}

fn install(setup: &str, logger: &Logger) {
    use tracing::subscriber::set_global_default as set;

    match setup {
        "alone" => return,
        "only" => set(registry().with(logger.layer())),
        "before" => set(registry().with(logger.layer()).with(Other)),
        "after" => set(registry().with(Other).with(logger.layer())),
        "before strict" => set(registry().with(logger.layer()).with(Other.with_filter(LevelFilter::ERROR))),
        "after lax" => set(registry().with(Other.with_filter(LevelFilter::TRACE)).with(logger.layer())),
        "after spans" => {
            set(registry().with(Other.with_filter(EnvFilter::new("[span]=trace"))).with(logger.layer()))
        }
        _ => set(registry()
            .with(Other.with_filter(dynamic_filter_fn(|_, _| toss())))
            .with(logger.layer())
            .with(Other)
            .with(Other.with_filter(dynamic_filter_fn(|_, _| toss())))),
    }
    .unwrap();
}

#[test]
fn other_layers_change_nothing() {
    if is_child() {
        install(&std::env::var("SETUP").unwrap(), &logtune::logger());
        Logger::builder()
            .disable_file(true)
            .stream("stdout")
            .pattern("> {message}|{scope}|{fields}")
            .init()
            .unwrap();
        return (0..300).for_each(|seed| generate(&mut Rng::with_seed(seed), 0, &mut vec![Span::none()]));
    }
    for level in ["info,muted=off", "error", "trace", "warn,[child]=debug"] {
        let lines_of = |setup: &str| {
            let ran = run(rerun(&Sandbox::new()).env("SETUP", setup).env("RUST_LOG", level));
            assert_eq!((ran.code, ran.stderr.as_str()), (Some(0), ""), "{setup}");
            ran.stdout
                .lines()
                .filter_map(|line| Some(line.split_once("> ")?.1.to_owned()))
                .collect::<Vec<_>>()
        };
        let alone = lines_of("alone");
        assert!(alone.len() > 500);
        for setup in
            ["only", "before", "after", "before strict", "after lax", "after spans", "among changing"]
        {
            let lines = lines_of(setup);
            assert_eq!(
                (lines.iter().zip(&alone).find(|(a, b)| a != b), lines.len()),
                (None, alone.len()),
                "{level}: {setup}"
            );
        }
    }
}
