//! Which spans give fields, the record of a closing span, trace ids, and anyhow's backtrace.

use logtune::{error, info, scope};
use opentelemetry::trace::{TraceContextExt, TracerProvider};
use serde_json::{Value, json};
use tracing_opentelemetry::OpenTelemetrySpanExt;
use tracing_subscriber::layer::SubscriberExt;

use crate::common::child::in_child;
use crate::from_config::*;

fn traced(config: &str, work: impl FnOnce(&logtune::Logger)) -> Vec<Value> {
    let (logger, lines) = logger_with(config);
    tracing::subscriber::with_default(tracing_subscriber::registry().with(logger.layer()), || work(&logger));
    records(&lines)
}

#[test]
fn a_stopped_span_overrides_nothing_that_passes() {
    let records = traced("level = 'info,h2=warn'\nspans.level = 'trace'", |logger| {
        let _scope = scope!("request"; request_id = 7).enter();
        let _outer = tracing::debug_span!("outer", request_id = 9, step = 1, user = "guess").entered();
        let _inner = tracing::trace_span!("inner", step = 2).entered();
        let _h2 = tracing::info_span!(target: "h2::conn", "connection", peer = "x").entered();
        let _passed = tracing::info_span!("passed", user = "ada").entered();
        let _last = tracing::debug_span!("last", user = "eve").entered();
        info!(logger: logger, "m");
    });
    let seen = ["request_id", "step", "peer", "user", "scope"].map(|key| &records[0][key]);
    assert_eq!(json!(seen), json!([7, 2, null, "ada", "request:outer:inner:passed:last"]));
}

#[test]
fn spans_below_their_level_count_only_where_the_filter_passes_them() {
    let records = traced("level = 'warn,db=debug'", |_| {
        let _spans = [
            tracing::info_span!("a", kept = 1),
            tracing::debug_span!("b", password = "x"),
            tracing::debug_span!(target: "db", "c", rows = 3),
        ]
        .map(tracing::Span::entered);
        tracing::warn!("m");
    });
    assert_eq!(json!(["kept", "password", "rows"].map(|key| &records[0][key])), json!([1, null, 3]));
}

#[test]
fn a_debug_span_gives_its_fields_only_to_the_outputs_that_pass_it() {
    for queue in [None, Some("1 MB")] {
        let (detailed, config) =
            (crate::common::Lines::default(), "outputs.detailed = { level = 'debug', format = 'json' }");
        let builder = configured(config).sink("detailed", detailed.sink()).set("outputs.lines.queue", queue);
        let (logger, lines) = crate::common::Lines::of(builder.set("outputs.detailed.queue", queue));
        tracing::subscriber::with_default(tracing_subscriber::registry().with(logger.layer()), || {
            let _spans = [
                tracing::info_span!("request", user = "ada").entered(),
                tracing::debug_span!("check", pin = "1234", user = "guess", step = 1).entered(),
                tracing::info_span!("query", step = 2).entered(),
            ];
            logtune::warn!(logger: logger, "own");
            tracing::warn!("tracing");
        });
        logger.flush().unwrap();
        let seen = |lines| {
            records(lines)
                .iter()
                .map(|record| json!(["pin", "user", "step", "scope"].map(|key| &record[key])))
                .collect::<Vec<_>>()
        };
        assert_eq!(seen(&lines), vec![json!([null, "ada", 2, "request:query"]); 2]);
        assert_eq!(seen(&detailed), vec![json!(["1234", "guess", 2, "request:check:query"]); 2]);
    }
}

#[test]
fn a_closing_span_writes_its_times() {
    let pause = || std::thread::sleep(std::time::Duration::from_millis(20));
    let records = traced("spans.close = true", |_| {
        let span = tracing::info_span!("query", rows = 3);
        span.in_scope(pause);
        tracing::debug_span!("stopped").in_scope(pause);
    });
    let [record] = &records[..] else { panic!("{records:?}") };
    assert_eq!(json!([record["message"], record["rows"], record["level"]]), json!(["query", 3, "info"]));
    assert!(["busy_ms", "idle_ms"].iter().all(|key| record[key].as_f64().unwrap() >= 20.0), "{record}");
}

#[test]
fn trace_ids_come_from_tracing_opentelemetry() {
    let (logger, lines) = logger_with("outputs.lines.format = 'ecs'");
    let tracer = opentelemetry_sdk::trace::SdkTracerProvider::builder().build().tracer("test");
    let subscriber = tracing_subscriber::registry()
        .with(logger.layer())
        .with(tracing_opentelemetry::layer().with_tracer(tracer));
    let context = tracing::subscriber::with_default(subscriber, || {
        let span = tracing::info_span!("request");
        span.in_scope(|| {
            info!(logger: logger, "own");
            tracing::info!("tracing");
        });
        info!(logger: logger, "outside");
        span.context().span().span_context().clone()
    });
    let ids = json!([context.trace_id().to_string(), context.span_id().to_string()]);
    let seen: Vec<_> =
        records(&lines).iter().map(|record| json!([record["trace.id"], record["span.id"]])).collect();
    assert_eq!(seen, [ids.clone(), ids, json!([null, null])]);
}

#[test]
fn anyhows_backtrace_is_kept() {
    #[inline(never)]
    fn where_it_began() -> anyhow::Error {
        anyhow::anyhow!("no route").context("cannot pay")
    }
    in_child(
        |_, command| _ = command.env("RUST_BACKTRACE", "1"),
        || {
            let ((logger, lines), err) = (logger_with(""), where_it_began());
            error!(logger: logger, "m"; &err);
            let stack = records(&lines)[0]["error"]["stack"].as_str().unwrap().to_owned();
            assert!(
                stack.starts_with("Error: cannot pay\nCaused by: no route\nStack backtrace:\n")
                    && stack.contains("where_it_began"),
                "{stack}"
            );
        },
    );
}
