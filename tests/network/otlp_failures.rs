//! An OTLP receiver that is down, slow or unwilling.

use std::time::Duration;

use logtune::{Logger, info};

use crate::common::{Sandbox, run};
use crate::receivers::HeldPort;
use crate::receivers::collector::{Answer, Collector, object};
use crate::support::*;

fn start(answers: &[Answer]) -> (Sandbox, Collector, Logger) {
    let (sandbox, collector) = (Sandbox::new(), Collector::start(answers));
    let logger = with_file(output("otlp", collector.url()), &sandbox).build().unwrap();
    (sandbox, collector, logger)
}

#[test]
fn passing_failures_are_retried_with_growing_pauses() {
    let mut answers = [429, 502, 503, 504].map(Answer::Status).to_vec();
    answers.extend([Answer::Disconnect, Answer::Ok]);
    let (sandbox, collector, logger) = start(&answers);
    info!(logger: logger, "once");
    wait_until("the record is accepted", || collector.bodies() == ["once"]);
    drain(&logger);
    let requests = collector.requests();
    assert_eq!((requests.len(), losses(&sandbox)), (6, 0));
    for (attempt, pair) in requests.windows(2).enumerate() {
        assert_eq!(pair[0].body, pair[1].body);
        assert!(pair[1].at - pair[0].at >= Duration::from_millis(79 << attempt), "{attempt}");
    }
}

#[test]
fn retry_after_holds_even_against_a_flush() {
    let in_3_seconds = || {
        let time = jiff::Timestamp::now() + Duration::from_secs(3);
        jiff::fmt::rfc2822::DateTimePrinter::new().timestamp_to_rfc9110_string(&time).unwrap()
    };
    for (status, is_date) in [(429, false), (503, true)] {
        let began = std::time::Instant::now();
        let value = if is_date { in_3_seconds() } else { "2".into() };
        let (_sandbox, collector, logger) = start(&[Answer::With(status, "retry-after", value), Answer::Ok]);
        info!(logger: logger, "patient");
        drain(&logger);
        assert!(collector.requests()[1].at - began >= Duration::from_millis(1990));
        assert_eq!(collector.bodies(), ["patient"]);
    }
}

#[test]
fn a_flush_does_not_sit_out_a_long_pause() {
    let (_sandbox, collector, logger) = start(&[Answer::With(429, "retry-after", "200".into())]);
    info!(logger: logger, "x");
    wait_until("a flush names the cause", || {
        logger.flush().unwrap_err().to_string().contains("429 Too Many Requests")
    });
    assert_eq!(collector.requests().len(), 1);
}

#[test]
fn other_statuses_lose_the_batch_and_say_so() {
    let elsewhere = Collector::start(&[Answer::Ok]);
    let mut answers = [400, 401, 404, 408, 413, 500, 501].map(Answer::Status).to_vec();
    answers.push(Answer::With(307, "location", elsewhere.url()));
    for answer in answers {
        let (sandbox, collector, logger) = start(&[answer, Answer::Ok]);
        info!(logger: logger, "refused");
        wait_until("a flush names the cause", || {
            logger.flush().unwrap_err().to_string().contains("the receiver answered")
        });
        info!(logger: logger, "next");
        drain(&logger);
        assert_eq!(collector.bodies(), ["1 record was lost", "next"]);
        assert_eq!((collector.requests().len(), losses(&sandbox)), (3, 1));
    }
    assert!(elsewhere.requests().is_empty());
}

#[test]
fn a_refusal_gives_the_receivers_reason() {
    let (_sandbox, _collector, logger) = start(&[Answer::Reason(400, "too\nold".into())]);
    info!(logger: logger, "x");
    wait_until("a flush gives the reason", || {
        logger.flush().unwrap_err().to_string().ends_with("the receiver answered 400 Bad Request: too\\nold")
    });
}

#[test]
fn partial_success_is_counted_without_a_flush_and_not_retried() {
    for (rejected, lost) in [(1, 1), (i64::MAX, 1), (0, 0), (-1, 0)] {
        let (sandbox, collector, logger) = start(&[Answer::Partial(rejected, "too old".into()), Answer::Ok]);
        info!(logger: logger, "partly");
        wait_until("the count is everywhere", || {
            losses(&sandbox) == lost && collector.records().len() as u64 == lost
        });
        drain(&logger);
        assert_eq!((collector.requests().len() as u64, losses(&sandbox)), (1 + lost, lost));
    }
}

#[test]
fn a_receiver_that_refuses_everything_has_it_all_counted_in_the_file() {
    let (sandbox, _collector, logger) = start(&[Answer::Status(400)]);
    log_numbered(&logger, 0..2000);
    wait_until("the file has the count", || losses(&sandbox) == 2000);
}

#[test]
fn an_attempt_that_takes_too_long_is_repeated() {
    let collector = Collector::start(&[Answer::Hang]);
    let logger = output("otlp", collector.url()).set("outputs.out.timeout", "300ms").build().unwrap();
    info!(logger: logger, "again");
    wait_until("it is sent twice", || collector.requests().len() >= 2);
    collector.answer_from_now_on(Answer::Ok);
    drain(&logger);
    assert_eq!(collector.bodies()[0], "again");
}

#[test]
fn a_receiver_that_hangs_holds_up_no_caller_and_no_other_output() {
    let (sandbox, stuck, healthy) =
        (Sandbox::new(), Collector::start(&[Answer::Hang]), Collector::start(&[Answer::Ok]));
    let builder = with_file(output("otlp", stuck.url()), &sandbox).set("outputs.out.timeout", "1h");
    let builder = builder.set("outputs.out.queue", "20 kB").set("outputs.otlp.address", healthy.url());
    let logger = builder.build().unwrap();
    log_numbered(&logger, 0..1000);
    wait_until("the others have it all", || stored(&sandbox).len() >= 1000 && healthy.bodies().len() == 1000);
    assert_eq!(logger.flush().unwrap_err().io_kind(), Some(std::io::ErrorKind::TimedOut));
}

#[test]
fn after_an_outage_the_oldest_records_arrive_with_a_count_of_the_rest() {
    let (sandbox, port) = (Sandbox::new(), HeldPort::new());
    let builder = with_file(output("otlp", format!("http://{}", port.address())), &sandbox);
    let logger = builder.set("outputs.out.queue", "50 kB").build().unwrap();
    log_numbered(&logger, 1000..2000);
    wait_until("the file hears of it during the outage", || losses(&sandbox) > 0);
    assert!(logger.flush().is_err());
    let collector = Collector::on(port.listen(), &[Answer::Ok], |stream| stream);
    drain(&logger);
    let counts =
        collector.records().into_iter().filter_map(|record| object(&record.attributes)["lost"].as_u64());
    let lost: u64 = counts.sum();
    let kept: Vec<_> = collector.bodies().into_iter().filter(|body| body.starts_with("record")).collect();
    assert_eq!((kept, losses(&sandbox)), (numbered(1000..2000 - lost as usize), lost));
}

#[test]
fn what_an_output_holds_when_it_ends_is_counted_once() {
    let (sandbox, down, next) = (Sandbox::new(), HeldPort::new(), HeldPort::new());
    let logger = with_file(output("otlp", format!("http://{}", down.address())), &sandbox).build().unwrap();
    log_numbered(&logger, 0..3);
    logger.set("outputs.out.address", format!("http://{}", next.address())).unwrap();
    wait_until("the change has its count", || losses(&sandbox) == 3);
    log_numbered(&logger, 3..10);
    drop(logger);
    wait_until("the end has its count", || losses(&sandbox) >= 10);
    assert_eq!(losses(&sandbox), 10);
}

#[test]
fn with_no_other_output_the_count_is_on_stderr() {
    let (sandbox, down) = (Sandbox::new(), HeldPort::new());
    let address = format!("http://{}", down.address());
    sandbox.write(
        "logger.toml",
        format!("console = false\ndisable_file = true\noutputs.otlp.endpoint = '{address}'"),
    );
    let ran = run(&mut sandbox.logtune(&["log", "x"]));
    assert_eq!((ran.code, ran.stderr.matches("1 record was lost").count()), (Some(1), 1), "{ran:?}");
}

/// A batch and the report of the dropped records take 6 s together, which is more than a flush waits without progress.
#[test]
fn a_flush_waits_for_a_slow_receiver() {
    let collector = Collector::start(&[Answer::Slow(3)]);
    let logger = output("otlp", collector.url()).set("outputs.out.queue", 1).build().unwrap();
    log_numbered(&logger, 0..10);
    logger.flush().unwrap();
    assert_eq!(collector.bodies(), ["record 0", "9 records were lost"]);
}

#[test]
fn a_record_that_is_too_large_costs_no_other() {
    let (sandbox, collector, logger) = start(&[Answer::AtMost(1 << 20)]);
    (0..501).for_each(|number| info!(logger: logger, "{}", if number == 250 { "x".repeat(2 << 20) } else { "small".into() }));
    drain(&logger);
    assert_eq!(
        (collector.bodies().iter().filter(|body| *body == "small").count(), losses(&sandbox)),
        (500, 1)
    );
}
