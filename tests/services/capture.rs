//! `test::capture` and `test::init`. Both touch the global logger.

use std::panic::catch_unwind;
use std::thread;

use logtune::test::capture;
use logtune::{InScope, Level, Scope, custom, debug, info, trace};

use crate::common::{Lines, Ran, Sandbox, run};
use crate::support::{alone, brief, init_lines, is_child, messages, rerun};

fn log_three_ways(id: usize) {
    trace!("own {id}");
    log::debug!("log {id}");
    tracing::debug!("tracing {id}");
}

#[test]
fn capture_gives_every_level_of_every_api_and_starts_nothing() {
    let (sandbox, ran) = alone(|| {
        let records = capture(|| {
            log_three_ways(1);
            custom!("GET", "/health"; status = 200);
        });
        assert_eq!(messages(&records), ["own 1", "log 1", "tracing 1", ""]);
        assert_eq!(
            records.iter().map(|record| record.level()).collect::<Vec<_>>(),
            [Level::TRACE, Level::DEBUG, Level::DEBUG, Level::INFO]
        );
        assert_eq!(records[3].field("status").unwrap().as_u64(), Some(200));
    });
    assert!(!ran.stdout.contains("health") && sandbox.list("").is_empty(), "{ran:?}");
}

#[test]
fn parallel_captures_see_all_of_their_own_and_nothing_else() {
    alone(|| {
        let lines = init_lines(brief());
        thread::scope(|threads| {
            for id in 0..3 {
                threads.spawn(move || {
                    for _ in 0..1000 {
                        log_three_ways(id + 100);
                        let expected = ["own", "log", "tracing"].map(|api| format!("{api} {id}"));
                        assert_eq!(messages(&capture(|| log_three_ways(id))), expected);
                    }
                });
            }
        });
        assert!(lines.take().is_empty());
        assert_eq!(log::max_level(), log::LevelFilter::Info);
    });
}

#[test]
fn a_running_logger_redacts_the_captured_and_still_writes_what_passes() {
    alone(|| {
        let lines = init_lines(brief().redact(["password"]));
        let records = capture(|| {
            debug!("fine");
            info!("login"; password = "hunter2");
        });
        assert_eq!(messages(&records), ["fine", "login"]);
        assert_eq!(records[1].field("password").unwrap().as_str(), Some("[REDACTED]"));
        assert_eq!(lines.take(), ["login password=[REDACTED]"]);

        let (own, _) = Lines::of(brief());
        let records = capture(|| {
            debug!(logger: own, "filtered");
            info!(logger: own, "passed");
        });
        assert_eq!(messages(&records), ["passed"]);
    });
}

#[test]
fn captures_nest_follow_the_scope_and_end_with_a_panic() {
    alone(|| {
        init_lines(brief());
        let outer = capture(|| {
            assert_eq!(messages(&capture(|| debug!("inner"))), ["inner"]);
            let scope = Scope::current();
            thread::spawn(move || scope.run(|| debug!("thread"))).join().unwrap();
            thread::spawn(|| debug!("stranger")).join().unwrap();
            let runtime = tokio::runtime::Runtime::new().unwrap();
            runtime.block_on(runtime.spawn(async { debug!("task") }.in_scope(Scope::current()))).unwrap();
        });
        assert_eq!(messages(&outer), ["inner", "thread", "task"]);
        assert!(catch_unwind(|| capture(|| panic!("on purpose"))).is_err());
        assert!(!log::log_enabled!(log::Level::Debug));
    });
}

fn log_after_test_init() {
    let config = "level = 'debug'\npattern = '<{message}>'\n[outputs.audit]\nkind = 'file'\n[outputs.pager]\nkind = 'alerts'";
    std::fs::write("logger.toml", config).unwrap();
    logtune::test::init();
    logtune::test::init();
    log_three_ways(1);
    logtune::error!("failed");
}

fn under_capturing_harness(arguments: &[&str]) -> (Sandbox, Ran) {
    let sandbox = Sandbox::new();
    let ran = run(rerun(&sandbox).env_remove("RUST_TEST_NOCAPTURE").args(arguments));
    assert!(ran.code == Some(0) && ran.stdout.contains(" 1 passed"), "{ran:?}");
    (sandbox, ran)
}

#[test]
fn test_init_prints_nothing_for_a_test_that_passes_and_makes_no_file() {
    if is_child() {
        return log_after_test_init();
    }
    let (sandbox, ran) = under_capturing_harness(&[]);
    assert!(!ran.stdout.contains('<') && ran.stderr.is_empty(), "{ran:?}");
    assert_eq!(sandbox.list(""), ["logger.toml"]);
}

#[test]
fn test_init_writes_where_the_harness_captures() {
    if is_child() {
        return log_after_test_init();
    }
    let (_, ran) = under_capturing_harness(&["--show-output"]);
    assert!(ran.stdout.contains("stdout ----\n<log 1>\n<tracing 1>\n<failed>\n"), "{ran:?}");
}
