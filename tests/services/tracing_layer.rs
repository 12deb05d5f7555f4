//! `Logger::layer` in a registry of one's own. tracing's cache of call sites is global, so each test runs alone.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use logtune::{Builder, Logger, Scope, info, scope};
use serde_json::json;
use tracing::field::Empty;
use tracing::subscriber::with_default;
use tracing::{Instrument, Subscriber, info_span};
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry;

use crate::common::Lines;
use crate::support::{alone, brief, take_json};

fn layered(builder: Builder, body: impl FnOnce(&Logger, &Lines)) {
    alone(|| {
        let (logger, lines) = Lines::of(builder);
        with_default(registry().with(logger.layer()), || body(&logger, &lines));
    });
}

fn with_scopes() -> Builder {
    brief().pattern("{message}|{scope}|{fields}")
}

#[derive(Clone, Default)]
struct Counter(Arc<AtomicUsize>);

impl<S: Subscriber> Layer<S> for Counter {
    fn on_event(&self, _: &tracing::Event<'_>, _: Context<'_, S>) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

#[test]
fn fields_stay_typed_and_the_place_is_the_events() {
    layered(brief().set("outputs.lines.format", "json"), |_, lines| {
        let error = std::io::Error::other("timeout");
        let error: &dyn std::error::Error = &error;
        let line = line!() + 1;
        tracing::warn!(target: "db", n = -1, x = 0.5, ok = true, r#type = "a", shown = %1, list = ?[1], error, "{}", 7);
        let record = take_json(lines).remove(0);
        let expected = json!({
            "level": "warn", "message": "7", "target": "db", "file": "tracing_layer.rs", "line": line,
            "n": -1, "x": 0.5, "ok": true, "type": "a", "shown": "1", "list": "[1]",
        });
        expected
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(key, value)| assert_eq!(&record[key], value, "{key}"));
        assert_eq!(record["error"]["message"], "timeout");
    });
}

#[test]
fn other_layers_lose_nothing_on_either_side() {
    alone(|| {
        let (logger, lines) = Lines::of(brief().level("warn"));
        let [below, above, strict] = [(); 3].map(|()| Counter::default());
        let subscriber = registry().with(below.clone()).with(logger.layer()).with(above.clone());
        with_default(subscriber.with(strict.clone().with_filter(LevelFilter::ERROR)), || {
            for level in ["warn", "off", "debug"] {
                logger.set_level(level).unwrap();
                tracing::debug!("debug at {level}");
                tracing::warn!("warn at {level}");
            }
        });
        assert_eq!(lines.take(), ["warn at warn", "debug at debug", "warn at debug"]);
        assert_eq!([below, above, strict].map(|counter| counter.0.load(Ordering::Relaxed)), [6, 6, 0]);
    });
}

#[test]
fn a_change_from_a_thread_without_the_subscriber_applies() {
    layered(brief(), |logger, lines| {
        for level in ["info", "debug", "warn"] {
            std::thread::scope(|threads| drop(threads.spawn(|| logger.set_level(level).unwrap())));
            tracing::debug!("debug at {level}");
            tracing::warn!("warn at {level}");
        }
        assert_eq!(lines.take(), ["warn at info", "debug at debug", "warn at debug", "warn at warn"]);
    });
}

#[test]
fn a_span_that_is_filtered_out_still_gives_its_fields() {
    layered(with_scopes().level("warn").set("spans.level", "trace"), |_, lines| {
        let _outer = tracing::trace_span!("request", id = 1, step = "outer").entered();
        tracing::debug_span!("query", step = "inner").in_scope(|| tracing::warn!(rows = 2, "slow"));
        assert_eq!(lines.take(), ["slow|request:query|rows=2 id=1 step=inner"]);
    });
}

#[test]
fn record_adds_and_replaces_fields_also_for_spans_inside() {
    layered(with_scopes(), |_, lines| {
        let outer = info_span!("outer", user = Empty);
        let _inner = info_span!(parent: &outer, "inner").entered();
        tracing::info!("a");
        for user in ["ada", "bob"] {
            outer.record("user", user);
            tracing::info!("b");
        }
        assert_eq!(lines.take(), ["a|outer:inner|", "b|outer:inner|user=ada", "b|outer:inner|user=bob"]);
    });
}

#[test]
fn what_names_its_parent_is_not_in_the_spans_around_it() {
    layered(with_scopes(), |_, lines| {
        let other = info_span!("other", b = 2);
        let request = info_span!("request", a = 1);
        let _entered = request.enter();
        scope!("scope").run(|| {
            tracing::info!(parent: None, "root event");
            tracing::info!(parent: &other, "adopted event");
            info_span!(parent: &request, "child").in_scope(|| tracing::info!("same parent"));
            let job = info_span!(parent: None, "job");
            job.in_scope(|| request.in_scope(|| tracing::info!("entered again")));
            job.in_scope(|| info_span!("step")).in_scope(|| tracing::info!("root span"));
            tracing::info!("after");
        });
        let expected = [
            "root event|scope|",
            "adopted event|scope:other|b=2",
            "same parent|request:scope:child|a=1",
            "entered again|scope:job:request|a=1",
            "root span|scope:job:step|",
            "after|request:scope|a=1",
        ];
        assert_eq!(lines.take(), expected);
    });
}

#[test]
fn spans_may_be_left_in_any_order_and_carried_to_a_thread() {
    layered(with_scopes(), |logger, lines| {
        let [first, second] = [info_span!("first"), info_span!("second")].map(tracing::Span::entered);
        drop(first);
        let carried = Scope::current();
        drop(second);
        tracing::info!("outside");
        std::thread::scope(|threads| {
            drop(threads.spawn(|| carried.run(|| info!(logger: logger, "carried"))))
        });
        assert_eq!(lines.take(), ["outside||", "carried|second|"]);
    });
}

#[test]
fn instrumented_tasks_on_one_thread_keep_their_own_fields() {
    layered(brief(), |logger, lines| {
        let request = |id| {
            let steps = async move {
                tracing::info!("{id}");
                tokio::task::yield_now().await;
                info!(logger: logger, "{id}");
            };
            steps.instrument(info_span!("request", id))
        };
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        runtime.block_on(async { tokio::join!(biased; request(1), request(2)) });
        assert_eq!(lines.take(), ["1 id=1", "2 id=2", "1 id=1", "2 id=2"]);
    });
}

#[test]
fn a_named_loggers_layer_has_its_name_fields_and_level() {
    alone(|| {
        let (logger, lines) = Lines::of(brief().pattern("{name} {message} {fields}"));
        let named = logger.named("deps").with(logtune::fields!(shard = 3));
        named.set_level("debug").unwrap();
        with_default(registry().with(named.layer()).with(logger.layer()), || {
            info_span!("span", id = 1).in_scope(|| tracing::debug!("fine"));
        });
        assert_eq!(lines.take(), ["deps fine shard=3 id=1"]);
    });
}

#[test]
fn a_message_may_be_a_number_or_a_flag() {
    layered(with_scopes(), |_, lines| {
        tracing::info!(message = 42);
        tracing::info!(message = true);
        assert_eq!(lines.take(), ["42||", "true||"]);
    });
}
