//! `queue` and `overflow`, on outputs of this machine.

use std::io;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, OnceLock, RwLock};
use std::time::Duration;

use logtune::{Builder, Logger, Record, Sink, info};

use crate::common::{Sandbox, isolated, run};
use crate::support::*;

#[derive(Clone, Default)]
struct Seen(Arc<Mutex<Vec<Record>>>);

impl Seen {
    /// A queued sink named `out`, which runs `work` before it keeps a record.
    fn behind(size: &str, work: impl Fn(&Record) + Send + Sync + 'static) -> (Builder, Self) {
        let seen = Self::default();
        let shared = seen.clone();
        let sink = move |record: &Record, _: &str| {
            work(record);
            shared.0.lock().unwrap().push(record.clone());
        };
        (isolated().sink("out", sink).set("outputs.out.queue", size), seen)
    }

    fn messages(&self) -> Vec<String> {
        let records = self.0.lock().unwrap();
        records
            .iter()
            .filter(|record| record.field("lost").is_none())
            .map(|record| record.message().into())
            .collect()
    }

    fn lost(&self) -> usize {
        self.0.lock().unwrap().iter().filter_map(|record| record.field("lost")?.as_u64()).sum::<u64>()
            as usize
    }
}

/// The sink waits while the test holds the lock.
fn gated(size: &str) -> (Builder, Seen, Arc<RwLock<()>>) {
    let gate = Arc::new(RwLock::new(()));
    let shared = Arc::clone(&gate);
    let (builder, seen) = Seen::behind(size, move |_| drop(shared.read()));
    (builder, seen, gate)
}

#[test]
fn a_stalled_sink_holds_up_no_caller_and_fails_the_flush() {
    let (builder, seen, gate) = gated("4 MB");
    let (logger, closed) = (builder.build().unwrap(), gate.write().unwrap());
    log_numbered(&logger, 0..1000);
    assert_eq!(logger.flush().unwrap_err().io_kind(), Some(io::ErrorKind::TimedOut));
    drop(closed);
    drain(&logger);
    assert_eq!(seen.messages(), numbered(0..1000));
}

#[test]
fn a_full_queue_makes_the_caller_wait() {
    let (builder, seen, gate) = gated("10 kB");
    let (logger, closed, done) = (builder.build().unwrap(), gate.write().unwrap(), AtomicUsize::new(0));
    std::thread::scope(|threads| {
        threads.spawn(|| {
            for number in 0..1000 {
                info!(logger: logger, "record {number}");
                done.fetch_add(1, SeqCst);
            }
        });
        wait_until("the caller has begun", || done.load(SeqCst) > 0);
        // Time for a queue without a bound to show itself.
        std::thread::sleep(Duration::from_millis(300));
        let accepted = done.load(SeqCst);
        drop(closed);
        assert!(accepted < 100, "{accepted}");
    });
    drain(&logger);
    assert_eq!((seen.messages(), seen.lost()), (numbered(0..1000), 0));
}

#[test]
fn a_queue_that_drops_counts_without_a_flush() {
    let (builder, seen, gate) = gated("10 kB");
    let (logger, closed) =
        (builder.set("outputs.out.overflow", "drop").build().unwrap(), gate.write().unwrap());
    log_numbered(&logger, 1000..2000);
    drop(closed);
    wait_until("all are accounted for", || seen.messages().len() + seen.lost() == 1000);
    assert!(seen.lost() > 900);
    assert_eq!(seen.messages(), numbered(1000..2000 - seen.lost()));
    // A second loss soon after the first count is counted too.
    let closed = gate.write().unwrap();
    log_numbered(&logger, 0..1000);
    drop(closed);
    wait_until("all are accounted for again", || seen.messages().len() + seen.lost() == 2000);
}

#[test]
fn many_threads_and_flushes_keep_every_record_in_order() {
    for size in ["1", "20 kB"] {
        let (builder, seen) = Seen::behind(size, |_| {});
        let logger = &builder.build().unwrap();
        std::thread::scope(|threads| {
            for thread in 0..4 {
                let seen = &seen;
                threads.spawn(move || {
                    for number in 0..200 {
                        info!(logger: logger, "{thread} record {number}");
                        if number % 50 == 49 {
                            drain(logger);
                            let prefix = format!("{thread} ");
                            let own = seen
                                .messages()
                                .into_iter()
                                .filter_map(|m| Some(m.strip_prefix(&prefix)?.to_owned()));
                            assert_eq!(own.collect::<Vec<_>>(), numbered(0..number + 1));
                        }
                    }
                });
            }
        });
    }
}

#[test]
fn dropping_the_logger_waits_for_a_slow_sink_that_makes_progress() {
    // Together they take longer than a flush waits for any one.
    let (builder, seen) = Seen::behind("4 MB", |_| std::thread::sleep(Duration::from_millis(60)));
    log_numbered(&builder.build().unwrap(), 0..100);
    assert_eq!(seen.messages(), numbered(0..100));
}

#[test]
fn a_sink_may_panic_log_and_flush() {
    let own = Arc::new(OnceLock::<Logger>::new());
    let weak = Arc::downgrade(&own);
    let (builder, seen) = Seen::behind("1", move |record| {
        assert_ne!(record.message(), "record 1");
        if let Some(logger) = weak.upgrade().and_then(|own| own.get().cloned()) {
            info!(logger: logger, "from the sink");
            logger.flush().unwrap();
        }
    });
    let logger = own.get_or_init(|| builder.build().unwrap());
    log_numbered(logger, 0..3);
    drain(logger);
    assert_eq!((seen.messages(), seen.lost()), (vec!["record 0".into(), "record 2".into()], 1));
}

#[test]
fn a_flush_returns_the_error_of_the_sink() {
    struct Full;
    impl Sink for Full {
        fn write(&self, _: &Record, _: &str) -> io::Result<()> {
            Ok(())
        }
        fn flush(&self) -> io::Result<()> {
            Err(io::ErrorKind::StorageFull.into())
        }
    }
    let logger = isolated().sink("out", Full).set("outputs.out.queue", "1 MB").build().unwrap();
    wait_until("the error comes", || {
        logger.flush().unwrap_err().io_kind() == Some(io::ErrorKind::StorageFull)
    });
}

#[test]
fn a_file_and_the_console_may_be_queued() {
    let sandbox = Sandbox::new();
    let top = "pattern = '{message}'\ndirectory = '.'\nrotate = false";
    let outputs = "[outputs]\nconsole.queue = '10 kB'\nfile.queue = '10 kB'\nfile.format = 'json'";
    sandbox.write("logger.toml", format!("{top}\n{outputs}"));
    let lines = numbered(0..2000).join("\n") + "\n";
    let ran =
        run(sandbox.logtune(&["log"]).stdin(std::fs::File::open(sandbox.write("input", &lines)).unwrap()));
    assert_eq!((ran.code, ran.stdout, &*ran.stderr), (Some(0), lines, ""));
    assert_eq!(
        stored(&sandbox).iter().map(|record| record["message"].clone()).collect::<Vec<_>>(),
        numbered(0..2000)
    );
}

#[test]
fn a_queued_file_that_drops_gets_the_count() {
    let sandbox = Sandbox::new();
    let builder =
        with_file(isolated(), &sandbox).set("outputs.file.queue", "1").set("outputs.file.overflow", "drop");
    let logger = builder.build().unwrap();
    log_numbered(&logger, 0..5000);
    wait_until("all are accounted for", || {
        stored(&sandbox).iter().map(|record| record["lost"].as_u64().unwrap_or(1)).sum::<u64>() == 5000
    });
}
