//! Sinks: what they get, adding and removing them, and those that misbehave.

use std::io::{self, BufWriter};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::thread;

use logtune::{Level, Logger, Record, Sink, SinkHandle, custom, info, scope, sink, warn};

use crate::common::{Lines, Sandbox};
use crate::support::{DEADLINE, Gate, alone, brief, configured, json_lines, wait_until};

#[test]
fn a_sink_gets_the_record_and_the_line() {
    let (sender, receiver) = mpsc::channel();
    let sink = move |record: &Record, line: &str| sender.send((record.clone(), line.to_owned())).unwrap();
    let logger = brief().sink("own", sink).build().unwrap().named("db");
    scope!("job"; id = 7).run(|| warn!(logger: logger, "slow"; 1.5, rows = 3));
    custom!(logger: logger, "GET", "/health");

    let (record, line) = receiver.recv().unwrap();
    assert_eq!(line, "slow 1.5 rows=3 id=7\n");
    assert_eq!((record.level(), record.message()), (Level::WARN, "slow"));
    assert_eq!((record.name(), record.scope(), record.file()), (Some("db"), Some("job"), file!()));
    assert_eq!(record.values().next().unwrap().as_f64(), Some(1.5));
    assert_eq!(record.field("rows").unwrap().as_u64(), Some(3));
    let (tagged, _) = receiver.recv().unwrap();
    assert_eq!((tagged.tag(), tagged.context()), (Some("GET"), Some("/health")));
}

#[test]
fn a_writer_is_flushed_with_the_logger_and_when_it_is_removed() {
    let (sandbox, logger) = (Sandbox::new(), brief().build().unwrap());
    let file = BufWriter::new(std::fs::File::create(sandbox.path("out")).unwrap());
    let handle = logger.add_sink("out", sink::writer(file)).unwrap();
    info!(logger: logger, "one");
    logger.flush().unwrap();
    assert_eq!(sandbox.read("out"), "one\n");
    info!(logger: logger, "two");
    handle.remove();
    info!(logger: logger, "three");
    assert_eq!(sandbox.read("out"), "one\ntwo\n");
}

#[test]
fn an_added_sink_outlasts_its_handle_and_a_reload() {
    let (logger, lines) = (brief().build().unwrap(), Lines::default());
    let log = |message| info!(logger: logger, "{message}");
    log("before");
    drop(logger.add_sink("late", lines.sink()).unwrap());
    logger.reload().unwrap();
    log("after");
    assert_eq!(lines.take(), ["after"]);
}

#[test]
fn a_sinks_name_must_be_free_and_plain() {
    let (logger, lines) = Lines::of(brief());
    for (name, cause) in
        [("lines", "taken"), ("file", "taken"), ("otlp", "taken"), ("a.b", "letters"), ("", "letters")]
    {
        let error = logger.add_sink(name, lines.sink()).unwrap_err().to_string();
        assert!(error.contains(cause), "{name}: {error}");
    }
}

#[test]
fn removing_a_sink_takes_its_outputs_and_their_settings_along() {
    let (logger, lines) = (brief().build().unwrap(), Lines::default());
    let handle = logger.add_sink("alerts", lines.sink()).unwrap();
    logger.set("outputs.pager.kind", "alerts").unwrap();
    logger.set("outputs.pager.level", "error").unwrap();
    logger.set("outputs.alerts.level", "warn").unwrap();
    handle.remove();
    assert_eq!(logger.config().outputs().keys().collect::<Vec<_>>(), ["console", "file"]);

    logger.add_sink("alerts", lines.sink()).unwrap();
    info!(logger: logger, "afresh");
    assert_eq!(lines.take(), ["afresh"]);
}

#[test]
fn removing_a_sink_flushes_it_while_another_call_is_under_way() {
    let (sandbox, gate) = (Sandbox::new(), Gate::default());
    let logger = brief().sink("stuck", gate.before(|_: &Record, _: &str| {})).build().unwrap();
    let file = BufWriter::new(std::fs::File::create(sandbox.path("out")).unwrap());
    let handle = logger.add_sink("out", sink::writer(file)).unwrap();
    info!(logger: logger, to: "out", "accepted");
    let written = thread::scope(|threads| {
        threads.spawn(|| info!(logger: logger, to: "stuck", "under way"));
        gate.wait_until_reached();
        handle.remove();
        let written = sandbox.read("out");
        gate.open();
        written
    });
    assert_eq!(written, "accepted\n");
}

#[test]
fn a_writer_that_is_stuck_can_be_removed() {
    struct Stuck(Gate);
    impl io::Write for Stuck {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.pass();
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let ((logger, lines), gate) = (Lines::of(brief()), Gate::default());
    let handle = logger.add_sink("stuck", sink::writer(Stuck(gate.clone()))).unwrap();
    let own = logger.clone();
    let caller = thread::spawn(move || info!(logger: own, to: "stuck", "held up"));
    gate.wait_until_reached();
    let remover = thread::spawn(move || handle.remove());
    wait_until("the sink is removed", || remover.is_finished());
    info!(logger: logger, "free again");
    assert_eq!(lines.take(), ["free again"]);
    gate.open();
    caller.join().unwrap();
}

#[test]
fn sinks_come_and_go_without_a_gap_in_the_others() {
    let (logger, lines) = Lines::of(brief());
    thread::scope(|threads| {
        let writer = threads.spawn(|| (0..20_000).for_each(|number| info!(logger: logger, "{number}")));
        while !writer.is_finished() {
            logger.add_sink("passing", Lines::default().sink()).unwrap().remove();
        }
    });
    assert!(lines.take().into_iter().eq((0..20_000).map(|number| number.to_string())));
}

#[test]
fn a_sink_may_remove_itself() {
    let (logger, lines) = (brief().build().unwrap(), Lines::default());
    let (slot, inner) = (Arc::new(Mutex::new(None::<SinkHandle>)), lines.sink());
    let own_slot = Arc::clone(&slot);
    let one_shot = move |record: &Record, line: &str| {
        own_slot.lock().unwrap().take().unwrap().remove();
        inner.write(record, line)
    };
    *slot.lock().unwrap() = Some(logger.add_sink("one-shot", one_shot).unwrap());
    (0..3).for_each(|number| info!(logger: logger, "{number}"));
    assert_eq!(lines.take(), ["0"]);
}

fn break_a_sink_for_a_while(fault: fn() -> io::Result<()>) {
    let (is_broken, flaky) = (Arc::new(AtomicBool::new(true)), Lines::default());
    let (seen, inner) = (Arc::clone(&is_broken), flaky.sink());
    let sink = move |record: &Record, line: &str| {
        if seen.load(Ordering::Relaxed) { fault() } else { inner.write(record, line) }
    };
    let (logger, others) = Lines::of(brief().sink("flaky", sink));
    (0..50).for_each(|number| info!(logger: logger, "{number}"));
    assert!(logger.flush().unwrap_err().to_string().contains("flaky"));
    is_broken.store(false, Ordering::Relaxed);
    info!(logger: logger, "back");
    logger.flush().unwrap();
    assert_eq!(others.take().len(), 51);
    assert_eq!(flaky.take(), ["back", "50 records were lost output=flaky lost=50"]);
}

#[test]
fn a_sink_that_fails_is_reported_once_and_told_what_it_lost() {
    let (_, ran) = alone(|| break_a_sink_for_a_while(|| Err(io::Error::other("no route"))));
    assert_eq!(ran.stderr, "logtune: output `flaky` failed, and will be tried again: no route\n");
}

#[test]
fn a_sink_that_panics_is_reported_once_and_told_what_it_lost() {
    let (_, ran) = alone(|| break_a_sink_for_a_while(|| panic!("out of order")));
    assert_eq!(
        ran.stderr,
        "logtune: output `flaky` failed, and will be tried again: the sink panicked: out of order\n"
    );
}

#[test]
fn a_panic_does_not_end_a_sinks_queue() {
    alone(|| {
        let lines = Lines::default();
        let inner = lines.sink();
        let sink = move |record: &Record, line: &str| {
            assert_ne!(record.message(), "poison");
            inner.write(record, line)
        };
        let logger = brief().sink("picky", sink).set("outputs.picky.queue", "1 MB").build().unwrap();
        ["poison", "fine"].iter().for_each(|message| info!(logger: logger, "{message}"));
        logger.flush().unwrap();
        assert_eq!(lines.take(), ["fine", "1 record was lost output=picky lost=1"]);
    });
}

#[test]
fn a_sink_that_blocks_keeps_no_record_from_the_file() {
    let (sandbox, gate) = (Sandbox::new(), Gate::default());
    let logger =
        configured(&sandbox, "").sink("stuck", gate.before(|_: &Record, _: &str| {})).build().unwrap();
    let caller = thread::spawn(move || info!(logger: logger, "held up"));
    wait_until("the file has the record", || {
        std::fs::read_to_string(sandbox.path("logs/log.jsonl")).is_ok_and(|text| text.contains("held up"))
    });
    gate.open();
    caller.join().unwrap();
}

#[test]
fn what_a_sink_logs_goes_to_the_file_and_neither_loops_nor_deadlocks() {
    for queue in [None, Some("1 kB")] {
        let (sandbox, own_logger) = (Sandbox::new(), Arc::new(OnceLock::<Logger>::new()));
        let known = Arc::downgrade(&own_logger);
        let chatty = move |record: &Record, _: &str| {
            let logger = known.upgrade().unwrap().get().unwrap().clone();
            info!(logger: logger, "sent {}", record.message());
            logger.flush().map_err(io::Error::other)
        };
        let builder = configured(&sandbox, "").sink("chatty", chatty).set("outputs.chatty.queue", queue);
        let logger = own_logger.get_or_init(|| builder.build().unwrap()).clone();
        let (sender, done) = mpsc::channel();
        thread::spawn(move || {
            (0..20).for_each(|number| info!(logger: logger, "{number}"));
            sender.send(logger.flush())
        });
        done.recv_timeout(DEADLINE).unwrap().unwrap();
        let stored = json_lines(&sandbox.read("logs/log.jsonl"));
        let sent = stored.iter().filter(|record| record["data"][0].as_str().unwrap().starts_with("sent"));
        assert_eq!((stored.len(), sent.count()), (40, 20));
    }
}
