//! logtune beside a program's own layers, tests and terminal.

use std::sync::mpsc;

use logtune::{InScope, Logger, Scope, info, scope, test};
use tracing::{Instrument, info_span};
use tracing_error::{ErrorLayer, SpanTrace};
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::layer::{Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

use crate::common::child::{alone, in_child};
use crate::common::{Lines, isolated};
use crate::waiting::DEADLINE;

fn init(builder: logtune::Builder) -> Lines {
    let lines = Lines::default();
    builder.pattern("{message}|{scope}").sink("lines", lines.sink()).init().unwrap();
    lines
}

#[test]
fn layers_from_the_builder_get_all_spans_and_events() {
    let (_, ran) = alone(|| {
        let printing = tracing_subscriber::fmt::layer().with_filter(LevelFilter::DEBUG);
        let lines = init(isolated().layer(ErrorLayer::default()).layer(printing));
        let trace = tracing::debug_span!("inner", id = 7).in_scope(|| {
            tracing::debug!("only for the other layer");
            tracing::error!("failed");
            SpanTrace::capture().to_string()
        });
        assert!(trace.contains("inner") && trace.contains("id=7"), "{trace}");
        assert_eq!(lines.take(), ["failed|"]);
    });
    assert!(ran.stdout.contains("only for the other layer") && ran.stderr.is_empty(), "{ran:?}");
    assert!(
        isolated().layer(ErrorLayer::default()).build().unwrap_err().to_string().contains("needs `init()`")
    );
}

#[test]
fn sentrys_layers_get_the_error_with_its_breadcrumbs() {
    alone(|| {
        let is_info = tracing_subscriber::filter::filter_fn(|call| *call.level() == tracing::Level::INFO);
        let errors =
            sentry_tracing::ErrorLayer::new().with_filter(tracing::level_filters::LevelFilter::ERROR);
        let builder = isolated().level("warn").layer(sentry_tracing::SpanLayer::new());
        let lines =
            init(builder.layer(sentry_tracing::BreadcrumbLayer::new().with_filter(is_info)).layer(errors));
        let events = sentry_core::test::with_captured_events(|| {
            info_span!("checkout").in_scope(|| {
                tracing::info!("card accepted");
                tracing::error!(order = 7, "out of stock");
            });
        });
        let [event] = &events[..] else { panic!("{events:?}") };
        let breadcrumbs: Vec<_> = event.breadcrumbs.iter().map(|crumb| crumb.message.as_deref()).collect();
        assert_eq!(
            (event.message.as_deref(), breadcrumbs),
            (Some("out of stock"), vec![Some("card accepted")])
        );
        assert_eq!(lines.take(), ["out of stock|checkout"]);
    });
}

#[test]
fn a_layer_gets_the_records_of_log_too_and_logtune_writes_each_once() {
    let (_, ran) = alone(|| {
        let other =
            tracing_subscriber::fmt::layer().without_time().with_ansi(false).with_writer(std::io::stderr);
        let lines = init(isolated().level("warn").layer(other.with_filter(LevelFilter::DEBUG)));
        log::trace!(target: "pool", "too fine");
        log::debug!(target: "pool", "checked out");
        log::error!(target: "pool", "exhausted");
        assert_eq!(lines.take(), ["exhausted|"]);
    });
    assert_eq!(ran.stderr, "DEBUG pool: checked out\nERROR pool: exhausted\n");
}

#[test]
fn the_registrys_usual_init_may_come_first() {
    let (_, ran) = alone(|| {
        tracing_subscriber::registry().with(logtune::logger().layer()).with(ErrorLayer::default()).init();
        let lines = init(isolated());
        info_span!("request")
            .in_scope(|| (tracing::info!("a"), log::info!("b"), log::debug!("stopped"), info!("c")));
        assert_eq!(lines.take(), ["a|request", "b|request", "c|request"]);
    });
    assert_eq!(ran.stderr, "");
}

#[test]
fn a_subscriber_without_logtunes_layer_gets_a_notice() {
    let (_, ran) = alone(|| {
        tracing::subscriber::set_global_default(tracing_subscriber::registry()).unwrap();
        init(isolated());
    });
    assert!(ran.stderr.contains("its events will not arrive"), "{ran:?}");
}

#[test]
fn events_arrive_after_an_automatic_start() {
    let (_, ran) = alone(|| _ = (info!("first"), tracing::info!("an event")));
    assert!(ran.stdout.contains("an event"), "{ran:?}");
}

#[test]
fn a_logger_that_starts_by_itself_under_cargo_test_writes_no_file() {
    let (sandbox, ran) =
        in_child(|_, command| _ = command.env("CARGO_PKG_NAME", "shop"), || info!("in a test"));
    assert!(ran.stdout.contains("in a test") && sandbox.list("").is_empty(), "{ran:?}");
}

#[test]
fn futures_capture_their_own_records_and_those_of_their_tasks() {
    alone(|| {
        let work = |number: usize| {
            test::capture_async(async move {
                info!("{number}");
                let in_span =
                    tokio::spawn(async move { tracing::debug!("{number}") }.instrument(info_span!("task")));
                let in_scope = tokio::spawn(async move { log::info!("{number}") }.in_scope(Scope::current()));
                (in_span.await.unwrap(), in_scope.await.unwrap())
            })
        };
        tokio::runtime::Runtime::new().unwrap().block_on(async {
            let tests: Vec<_> = (0..50).map(|number| tokio::spawn(work(number))).collect();
            for (number, test) in tests.into_iter().enumerate() {
                let records = test.await.unwrap();
                assert_eq!(
                    records.iter().map(|record| record.message()).collect::<Vec<_>>(),
                    [&number.to_string(); 3]
                );
            }
        });
    });
}

#[test]
fn a_task_in_the_current_span_is_captured_whichever_span_that_is() {
    alone(|| {
        let work = || async { tokio::spawn(async { tracing::info!("m") }.in_current_span()).await.unwrap() };
        let scopes = |records: Vec<logtune::Record>| {
            records.iter().map(|record| record.scope().map(String::from)).collect::<Vec<_>>()
        };
        tokio::runtime::Runtime::new().unwrap().block_on(async {
            assert_eq!(scopes(test::capture_async(work()).await), [None]);
            let in_earlier_span = work().instrument(info_span!("test"));
            assert_eq!(scopes(test::capture_async(in_earlier_span).await), [Some("test".into())]);
        });
    });
}

#[test]
fn notices_go_to_the_hook_which_may_log() {
    let (_, ran) = in_child(
        |sandbox, _| _ = sandbox.write("logger.toml", "levle = 'warn'"),
        || {
            let (sender, notices) = mpsc::channel();
            let show = move |text: &str| _ = (info!("a notice"), sender.send(text.to_owned()));
            Logger::builder().console(false).disable_file(true).on_notice(show).start();
            assert!(notices.recv_timeout(DEADLINE).unwrap().contains("did you mean `level`"));
        },
    );
    assert_eq!(ran.stderr, "");
}

#[test]
fn in_a_recursion_the_innermost_field_wins_and_the_outer_ones_stay() {
    fn descend(depth: usize) {
        match depth {
            0 => info!("deep"),
            _ if depth.is_multiple_of(3) => scope!(""; depth = depth).run(|| descend(depth - 1)),
            _ => info_span!("a", depth, twice = 2 * depth).in_scope(|| descend(depth - 1)),
        }
    }
    alone(|| {
        init(isolated());
        let records = logtune::test::capture(|| scope!(""; job = [7, 8]).run(|| descend(300)));
        let fields: Vec<_> = records[0].fields().map(|(key, value)| format!("{key}={value}")).collect();
        assert_eq!(fields, ["job=[7,8]", "depth=1", "twice=2"]);
    });
}

#[test]
fn deep_spans_and_scopes_keep_their_order() {
    fn descend(depth: usize, name: fn(usize) -> bool) {
        match depth {
            0 => _ = (info!("deep"), tracing::info!(parent: None, "root")),
            _ if name(depth) => info_span!("a").in_scope(|| descend(depth - 1, name)),
            _ => scope!("b").run(|| descend(depth - 1, name)),
        }
    }
    alone(|| {
        let lines = init(isolated());
        for (is_span, names, scopes) in [
            ((|_| true) as fn(usize) -> bool, "a:a:", ""),
            (|_| false, "b:b:", "b:b:"),
            (|depth| depth % 2 == 0, "a:b:", "b:"),
        ] {
            for depth in [4, 100] {
                descend(depth, is_span);
                let line = |message: &str, names: &str| {
                    format!("{message}|{}", names.repeat(depth / 2).trim_end_matches(':'))
                };
                assert_eq!(lines.take(), [line("deep", names), line("root", scopes)]);
            }
        }
    });
}

#[test]
fn the_default_theme_shows_the_target_of_other_apis_on_one_line() {
    let (_, ran) = alone(|| {
        Logger::builder().disable_file(true).init().unwrap();
        let long = "x".repeat(60);
        tracing::info!(target: "shop::http", a = long, b = long, error = "one\ntwo", "served");
        log::info!(target: "hyper", "connected");
    });
    let lines: Vec<_> = ran.stdout.lines().filter(|line| line.contains("[INFO]")).collect();
    assert!(
        lines[0].contains("[INFO] shop::http (guest.rs:") && lines[0].ends_with(r"error: 'one\ntwo' }"),
        "{lines:?}"
    );
    assert!(lines[1].contains("[INFO] hyper (guest.rs:") && !ran.stdout.contains(":0)"), "{lines:?}");
}
