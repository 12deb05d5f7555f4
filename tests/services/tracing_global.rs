//! `tracing` and `log` through the global logger. The tests' `tracing` has its `log` feature on.

use logtune::{info, scope};
use tracing_subscriber::layer::SubscriberExt;

use crate::common::Lines;
use crate::support::{alone, brief, init_lines};

#[test]
fn sites_that_were_off_come_on_with_the_level_and_appear_once() {
    alone(|| {
        let lines = init_lines(brief());
        for level in ["info", "debug", "info", "info,services=debug"] {
            logtune::logger().set_level(level).unwrap();
            log::debug!("log {level}");
            tracing::debug!("tracing {level}");
        }
        assert_eq!(
            lines.take(),
            ["log debug", "tracing debug", "log info,services=debug", "tracing info,services=debug"]
        );
    });
}

#[test]
fn scopes_and_spans_reach_the_records_of_every_api() {
    alone(|| {
        let lines = init_lines(brief().pattern("{message} {scope} {fields}"));
        scope!("request"; id = 7).run(|| {
            let _entered = tracing::info_span!("db", table = "users").entered();
            info!("own");
            log::info!("log");
            tracing::info!("tracing");
        });
        assert_eq!(
            lines.take(),
            ["own", "log", "tracing"].map(|api| format!("{api} request:db id=7 table=users"))
        );
    });
}

#[test]
fn tracings_log_feature_doubles_nothing() {
    let (_, ran) = alone(|| {
        std::fs::write("logger.toml", "disable_file = true\npattern = '<{message}|{fields}>'").unwrap();
        let event = || tracing::info!(answer = 42, "event");

        info!("started");
        event();
        logtune::init().unwrap();
        tracing::info_span!("span").in_scope(event);
    });
    assert!(ran.stdout.contains("<started|>\n<event|answer=42>\n<event|answer=42>\n"), "{ran:?}");
    assert_eq!(ran.stdout.matches('<').count(), 3);
}

#[test]
fn init_leaves_a_registry_of_ones_own_in_place() {
    alone(|| {
        let (other, other_lines) = Lines::of(brief().level("trace"));
        let registry = tracing_subscriber::registry().with(logtune::logger().layer()).with(other.layer());
        tracing::subscriber::set_global_default(registry).unwrap();
        let lines = init_lines(brief());
        tracing::debug!("fine");
        tracing::info!("event");
        log::info!("log");
        assert_eq!(lines.take(), ["event", "log"]);
        assert_eq!(other_lines.take(), ["fine", "event"]);
    });
}

#[test]
fn an_event_starts_the_global_logger_through_its_layer() {
    let (_, ran) = alone(|| {
        std::fs::write("logger.toml", "disable_file = true\npattern = '<{message}>'").unwrap();
        tracing::subscriber::with_default(
            tracing_subscriber::registry().with(logtune::logger().layer()),
            || {
                (1..=2).for_each(|number| tracing::info!("event {number}"));
                tracing::debug!("too fine");
            },
        );
    });
    assert!(ran.stdout.contains("<event 1>\n<event 2>\n") && !ran.stdout.contains("too fine"), "{ran:?}");
}

#[test]
fn a_field_that_panics_or_logs_spoils_nothing() {
    struct Nasty(bool);
    impl std::fmt::Debug for Nasty {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            assert!(self.0, "on purpose");
            tracing::info!("inside");
            f.write_str("nasty")
        }
    }
    alone(|| {
        let lines = init_lines(brief().pattern("{message} {field:ok}"));
        for logs in [true, false] {
            let span = tracing::info_span!("span", value = ?Nasty(logs));
            span.record("value", tracing::field::debug(Nasty(logs)));
            span.in_scope(|| tracing::info!(value = ?Nasty(logs), ok = logs, "event"));
        }
        assert_eq!(lines.take(), ["inside ", "inside ", "inside ", "event true", "event false"]);
    });
}
