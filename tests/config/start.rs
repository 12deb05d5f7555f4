//! `start()`, `verbosity` and the guard of a scope.

use logtune::{Logger, info, scope};

use crate::common::child::{alone, in_child};
use crate::common::{Lines, isolated};
use crate::support::assert_mentions;

#[test]
fn start_reports_each_problem_once_and_falls_back() {
    let (sandbox, ran) = in_child(
        |sandbox, command| {
            sandbox
                .write("logger.toml", "level = 'debug'\ndirectory = 'good'\nrotate = false\nmax_files = 'x'");
            sandbox.write("a-file", "");
            command.env("LOG_LEVEL", "inof");
        },
        || {
            info!("before");
            Logger::builder().directory("a-file/logs").start();
            Logger::builder().level("off").start();
            logtune::debug!("after");
        },
    );
    for problem in ["LOG_LEVEL: level", "logger.toml:4", "builder: directory"] {
        assert_eq!(ran.stderr.matches(problem).count(), 1, "{}", ran.stderr);
    }
    assert_mentions(&sandbox.read("good/log.jsonl"), &["before", "after"]);
}

#[test]
fn start_leaves_another_logger_in_place() {
    struct Other;
    impl log::Log for Other {
        fn enabled(&self, _: &log::Metadata<'_>) -> bool {
            true
        }
        fn log(&self, record: &log::Record<'_>) {
            println!("other: {}", record.args())
        }
        fn flush(&self) {}
    }
    let (_, ran) = alone(|| {
        log::set_logger(&Other).unwrap();
        log::set_max_level(log::LevelFilter::Debug);
        logtune::start();
        log::debug!("by log");
        info!("by logtune");
    });
    assert_mentions(&ran.stdout, &["other: by log", ") by logtune"]);
    assert_mentions(&ran.stderr, &["stays in place"]);
}

#[test]
fn verbosity_moves_the_level_and_keeps_target_rules() {
    for (level, steps, expected) in [
        ("info,hyper=warn", 1, "debug,hyper=warn"),
        ("warn", 9, "trace"),
        ("info", -1, "warn"),
        ("info", -9, "error"),
        ("verbose", 0, "verbose"),
    ] {
        assert_eq!(isolated().level(level).verbosity(steps).build().unwrap().level(), expected);
    }
    let logger = isolated().verbosity(2u8).build().unwrap();
    logger.set_level("warn").unwrap();
    assert_eq!(logger.level(), "warn");
}

#[test]
fn a_guard_holds_its_scope_until_it_is_dropped_in_any_order() {
    let (logger, lines) = Lines::of(isolated().pattern("{scope}|{message}"));
    let (outer, inner) = (scope!("outer").enter(), scope!("inner").enter());
    info!(logger: logger, "both");
    drop(outer);
    drop(inner);
    info!(logger: logger, "none");
    let lines = lines.take();
    assert_mentions(&lines[0], &["outer", "inner"]);
    assert_eq!(lines[1], "|none");
}

#[cfg(debug_assertions)]
#[test]
fn a_scope_that_is_never_entered_gives_one_notice_with_its_place() {
    let (_, ran) = alone(|| {
        for _ in 0..3 {
            let _unused = scope!("job"; id = 1);
            scope!("used").run(|| ());
        }
    });
    assert_eq!(ran.stderr.lines().count(), 1, "{}", ran.stderr);
    assert_mentions(&ran.stderr, &["start.rs:", "never entered", ".enter()"]);
}
