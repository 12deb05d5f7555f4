//! `allow` rules.

use std::cell::Cell;

use logtune::{debug, fields, info, scope, trace};

use crate::common::Lines;
use crate::common::child::alone;
use crate::from_config::*;

const CUSTOMER: &str = "rules.customer = { when = 'user_id = 42', allow = 'debug' }";

#[test]
fn other_requests_evaluate_no_argument() {
    let ((logger, lines), evaluated) = (logger_with(CUSTOMER), Cell::new(0));
    let step = |user: u8| debug!(logger: logger, "{user}"; count = evaluated.replace(evaluated.get() + 1));
    for user in [7, 42, 7, 42] {
        scope!("request"; user_id = user).run(|| {
            step(user);
            step(user);
            trace!(logger: logger, "too fine");
        });
        step(0);
    }
    debug!(logger: logger, "the call's own field"; user_id = 42);
    debug!(logger: logger.with(fields!(user_id = 42)), "the logger's field");
    assert_eq!(messages(&lines), ["42", "42", "42", "42", "the logger's field"]);
    assert_eq!(evaluated.get(), 4);

    logger.set("rules.customer.when", "user_id = 7").unwrap();
    [42, 7].into_iter().for_each(|user| scope!("request"; user_id = user).run(|| step(user)));
    assert_eq!(messages(&lines), ["7"]);
}

#[test]
fn allowed_records_are_not_sampled_and_skip_outputs_with_their_own_level() {
    let own = Lines::default();
    let config = format!(
        "{CUSTOMER}\nredact = ['user_id']\nrules.none.sample = '0%'\noutputs.own = {{ level = 'info', format = 'json' }}"
    );
    let (logger, lines) = Lines::of(configured(&config).sink("own", own.sink()));
    for user in [7, 42] {
        scope!("request"; user_id = user).run(|| {
            debug!(logger: logger, "debug {user}");
            info!(logger: logger, "info {user}");
        });
    }
    assert_eq!([&lines, &own].map(messages), [&["debug 42", "info 42"][..], &["info 42"]]);
}

#[test]
fn the_condition_sees_the_call_site() {
    let (logger, lines) =
        logger_with("rules.db = { when = 'target = db and file = allowing.rs', allow = 'trace' }");
    for _ in 0..2 {
        trace!(logger: logger, target: "db", "wanted");
        trace!(logger: logger, target: "web", "other");
    }
    assert_eq!(messages(&lines), ["wanted", "wanted"]);
}

#[test]
fn log_and_tracing_are_allowed_too() {
    alone(|| {
        let lines = Lines::default();
        configured(CUSTOMER).sink("lines", lines.sink()).init().unwrap();
        let steps = |text: &str| {
            log::debug!("log {text}");
            tracing::debug!("tracing {text}");
            debug!("own {text}");
        };
        let span = tracing::info_span!("request", user_id = tracing::field::Empty).entered();
        steps("before");
        span.record("user_id", 42);
        steps("signed in");
        drop(span);
        steps("after");
        assert_eq!(messages(&lines), ["log signed in", "tracing signed in", "own signed in"]);
    });
}
