//! Who waits for whom, and what a logger may change in its process.

use std::io::Write;
use std::process::Command;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, SystemTime};

use logtune::{Logger, Record, Sink, fatal, info};

use crate::common::isolated;
use crate::support::*;

suite! {
    tests: stalled_compression_holds_up_no_change_and_no_drop, a_log_call_never_closes_a_removed_output,
        a_console_hook_may_flush_and_log, a_child_forked_during_a_change_can_change_its_logger,
        a_daemon_keeps_its_queued_records_on_sigterm, a_private_logger_gives_the_signals_back,
        a_private_logger_hides_no_panic_from_the_host, a_logger_without_process_hooks_installs_nothing,
        a_private_logger_obeys_the_global_one_about_signals, a_process_spawned_by_a_queued_sink_blocks_no_signal,
        a_flush_reports_every_output_that_fails, a_console_hook_does_not_wait_for_a_sink_that_logs;
    programs: compress_for_ever, hook_that_flushes_and_logs, fork_during_a_change, daemon_with_a_queue,
        private_logger_and_signals, private_logger_and_host_hook, no_process_hooks, global_logger_forbids_signals,
        spawn_from_a_queued_sink, hook_beside_a_sink_that_logs;
}

fn compress_for_ever() {
    std::fs::create_dir("logs").unwrap();
    std::fs::write("logs/2020-01-01.jsonl", "old\n").unwrap();
    // The compressor opens an archive that exists, to compare it. Opening a pipe that has no writer never returns.
    assert!(Command::new("mkfifo").arg("logs/2020-01-01.jsonl.gz").status().unwrap().success());
    let logger = Logger::builder().compress(true).build().unwrap();
    wait_until("the compressor has claimed the file", || {
        std::fs::File::open("logs/2020-01-01.jsonl").unwrap().try_lock_shared().is_err() || {
            // Our own lock may have made it pass the file over, and opening a new part makes it look again.
            logger.set("max_size", SystemTime::UNIX_EPOCH.elapsed().unwrap().as_micros() as u64).unwrap();
            false
        }
    });
    logger.set("max_files", 100).unwrap();
    log_numbered(&logger, "main", 0..10);
    drop(logger);

    std::fs::write("logs/2020-01-02.jsonl", "old\n").unwrap();
    assert!(Command::new("mkfifo").arg("logs/2020-01-02.jsonl.gz").status().unwrap().success());
    drop(Logger::builder().compress(true).build().unwrap());
}

fn stalled_compression_holds_up_no_change_and_no_drop() {
    let sandbox = Sandbox::new();
    Program::new(&sandbox, "compress_for_ever", &[]).succeed();
    assert_eq!(sandbox.read("logs/2020-01-01.jsonl"), "old\n");
    let today = sandbox.list("logs").pop().unwrap();
    assert_eq!(sandbox.read(format!("logs/{today}")).lines().count(), 10);
}

fn a_log_call_never_closes_a_removed_output() {
    #[derive(Clone, Default)]
    struct Slow {
        is_writing: Arc<AtomicBool>,
        may_go_on: Arc<AtomicBool>,
        flushed_by: Arc<Mutex<Vec<thread::ThreadId>>>,
    }
    impl Sink for Slow {
        fn write(&self, _: &Record, _: &str) -> std::io::Result<()> {
            self.is_writing.store(true, SeqCst);
            wait_until("the sink is removed", || self.may_go_on.load(SeqCst));
            Ok(())
        }

        fn flush(&self) -> std::io::Result<()> {
            self.flushed_by.lock().unwrap().push(thread::current().id());
            Ok(())
        }
    }

    let (logger, slow) = (isolated().flush_on_signal(false).build().unwrap(), Slow::default());
    let handle = logger.add_sink("slow", slow.clone()).unwrap();
    let own = logger.clone();
    let caller = thread::spawn(move || info!(logger: own, "under way"));
    wait_until("the call reaches the sink", || slow.is_writing.load(SeqCst));
    handle.remove();
    slow.may_go_on.store(true, SeqCst);
    let caller_id = caller.thread().id();
    caller.join().unwrap();
    wait_until("the sink is dropped", || Arc::strong_count(&slow.flushed_by) == 1);
    let flushed_by = slow.flushed_by.lock().unwrap();
    assert!(flushed_by.len() >= 2 && !flushed_by.contains(&caller_id), "{flushed_by:?}");
}

fn hook_that_flushes_and_logs() {
    logtune::init().unwrap();
    logtune::logger().around_console(|write| {
        write();
        info!("from the hook");
        logtune::flush().unwrap();
        fatal!("fatal in the hook");
    });
    info!("outside");
    logtune::flush().unwrap();
}

fn a_console_hook_may_flush_and_log() {
    for (durability, queue) in [("direct", ""), ("buffered", ""), ("", "1 MB"), ("buffered", "1 MB")] {
        let sandbox = Sandbox::new();
        let program =
            Program::new(&sandbox, "hook_that_flushes_and_logs", &[]).console().env("LOG_STREAM", "stdout");
        program
            .env("LOG_OUTPUTS__CONSOLE__DURABILITY", durability)
            .env("LOG_OUTPUTS__CONSOLE__QUEUE", queue)
            .succeed();
        assert_eq!(
            sandbox.read("stdout"),
            "outside\nfrom the hook\nfatal in the hook\n",
            "{durability} {queue}"
        );
    }
}

/// The hook holds the console, the sink waits for the console, and the hook then finds the sink's queue full.
fn hook_beside_a_sink_that_logs() {
    static IS_IN_HOOK: AtomicBool = AtomicBool::new(false);
    let sink = |record: &Record, _: &str| {
        if record.message() == "first" {
            wait_until("the hook runs", || IS_IN_HOOK.load(SeqCst));
            logtune::error!("from the sink");
        }
    };
    Logger::builder().sink("logs", sink).set("outputs.logs.queue", 1).init().unwrap();
    logtune::logger().around_console(|write| {
        write();
        if !IS_IN_HOOK.swap(true, SeqCst) {
            (0..3).for_each(|_| info!("from the hook"));
        }
    });
    info!("first");
    logtune::flush().unwrap();
}

fn a_console_hook_does_not_wait_for_a_sink_that_logs() {
    let sandbox = Sandbox::new();
    let program =
        Program::new(&sandbox, "hook_beside_a_sink_that_logs", &[]).console().env("LOG_STREAM", "stdout");
    assert_eq!(program.env("LOG_OUTPUTS__CONSOLE__DURABILITY", "buffered").run(), Ended::Code(0));
    assert_eq!(sandbox.read("stdout").matches("from the hook").count(), 3);
    assert!(sandbox.read("stderr").contains("its queue is full"));
}

fn fork_during_a_change() {
    static STALLS: AtomicBool = AtomicBool::new(false);
    static IS_STALLED: AtomicBool = AtomicBool::new(false);
    // Opening a file output with retention reads the clock, in the middle of the change.
    let clock = || {
        if STALLS.swap(false, SeqCst) {
            IS_STALLED.store(true, SeqCst);
            wait_until("the fork is done", || !IS_STALLED.load(SeqCst));
        }
        SystemTime::now()
    };
    std::fs::create_dir("other").unwrap();
    std::fs::write("logger.toml", "watch = true").unwrap();
    Logger::builder().clock(clock).init().unwrap();
    STALLS.store(true, SeqCst);
    std::fs::write(
        "logger.toml",
        "watch = true\n[outputs.other]\nkind = 'file'\ndirectory = 'other'\nmax_files = 3",
    )
    .unwrap();
    wait_until("the watcher is changing the logger", || IS_STALLED.load(SeqCst));
    let child = os::fork(|| {
        logtune::logger().set_level("debug").unwrap();
        std::fs::write("logger.toml", "").unwrap();
        logtune::logger().reload().unwrap();
        logtune::debug!("from the child");
    });
    assert_eq!(os::wait_for(child), Ended::Code(0));
    IS_STALLED.store(false, SeqCst);
}

fn a_child_forked_during_a_change_can_change_its_logger() {
    let sandbox = Sandbox::new();
    Program::new(&sandbox, "fork_during_a_change", &[]).env("LOG_ROTATE", "false").succeed();
    assert!(sandbox.read("logs/log.jsonl").contains("from the child"));
}

fn daemon_with_a_queue() {
    let start = || {
        let slow = |record: &Record, _: &str| {
            thread::sleep(Duration::from_millis(1));
            let mut file = std::fs::File::options().create(true).append(true).open("sink")?;
            writeln!(file, "{}", record.message())
        };
        Logger::builder().sink("slow", slow).set("outputs.slow.queue", "4 MB").build().unwrap()
    };
    let inherited = start();
    let child = os::fork(|| {
        let logger = if argument(1) == "inherited" { inherited } else { start() };
        (0..100).for_each(|number| info!(logger: logger, "{number}"));
        os::die_by(libc::SIGTERM)
    });
    assert_eq!(os::wait_for(child), Ended::Signal(libc::SIGTERM));
}

fn a_daemon_keeps_its_queued_records_on_sigterm() {
    for logger in ["inherited", "new"] {
        let sandbox = Sandbox::new();
        Program::new(&sandbox, "daemon_with_a_queue", &[logger]).succeed();
        assert_eq!(sandbox.read("sink").lines().count(), 100, "{logger}");
    }
}

fn private_logger_and_signals() {
    let [first, second] = [(); 2].map(|()| Logger::builder().build().unwrap());
    assert_eq!(os::handled_ending_signals(), 3);
    drop(first);
    assert_eq!(os::handled_ending_signals(), 3);
    second.set("flush_on_signal", false).unwrap();
    assert_eq!(os::handled_ending_signals(), 0);
    second.set("flush_on_signal", true).unwrap();
    assert_eq!(os::handled_ending_signals(), 3);
    drop(second);
    assert_eq!(os::handled_ending_signals(), 0);
}

fn a_private_logger_gives_the_signals_back() {
    Program::new(&Sandbox::new(), "private_logger_and_signals", &[]).durability("buffered").succeed();
}

fn private_logger_and_host_hook() {
    static SEEN: AtomicUsize = AtomicUsize::new(0);
    std::panic::set_hook(Box::new(|_| _ = SEEN.fetch_add(1, SeqCst)));
    let logger = Logger::builder()
        .sink("broken", |_: &Record, _: &str| -> () { panic!("in a sink") })
        .build()
        .unwrap();
    info!(logger: logger, "one");
    info!(logger: logger, "two");
    assert!(thread::spawn(|| panic!("in the host")).join().is_err());
    println!("{} panics", SEEN.load(SeqCst));
    os::exit_at_once(0);
}

fn a_private_logger_hides_no_panic_from_the_host() {
    let sandbox = Sandbox::new();
    Program::new(&sandbox, "private_logger_and_host_hook", &[]).env("LOG_ROTATE", "false").run();
    let seen: usize = sandbox.read("stdout").split(' ').next().unwrap().parse().unwrap();
    // The flush after the host's panic offers the sink its count of lost records, and it panics again.
    assert_eq!(seen, 4);
    assert_eq!(
        sandbox.read("logs/log.jsonl").lines().count(),
        2,
        "the host's panic is flushed for, and not logged"
    );
}

fn no_process_hooks() {
    struct Flushes;
    impl Sink for Flushes {
        fn write(&self, _: &Record, _: &str) -> std::io::Result<()> {
            Ok(())
        }

        fn flush(&self) -> std::io::Result<()> {
            println!("flushed");
            Ok(())
        }
    }

    let hook: Box<dyn Fn(&std::panic::PanicHookInfo<'_>) + Send + Sync> = Box::new({
        let name = String::from("a hook with an address of its own");
        move |_| eprintln!("{name}")
    });
    let address = std::ptr::from_ref(&*hook).cast::<()>();
    std::panic::set_hook(hook);
    let logger = Logger::builder().process_hooks(false).sink("flushes", Flushes).build().unwrap();
    log_numbered(&logger, "main", 0..10);
    assert_eq!(os::handled_ending_signals(), 0);
    assert_eq!(std::ptr::from_ref(&*std::panic::take_hook()).cast::<()>(), address);
    if argument(1) == "exit" {
        std::process::exit(0);
    }
}

fn a_logger_without_process_hooks_installs_nothing() {
    let sandbox = Sandbox::new();
    Program::new(&sandbox, "no_process_hooks", &["exit"]).succeed();
    assert_eq!(sandbox.read("stdout"), "");

    let sandbox = Sandbox::new();
    Program::new(&sandbox, "no_process_hooks", &["drop"]).succeed();
    assert_eq!(sandbox.read("stdout"), "flushed\n");
    Tally::of(&sandbox).assert_complete([("main", 10)], "");
}

fn global_logger_forbids_signals() {
    Logger::builder().flush_on_signal(false).init().unwrap();
    let _library = Logger::builder().build().unwrap();
    assert_eq!(os::handled_ending_signals(), 0);
}

fn a_private_logger_obeys_the_global_one_about_signals() {
    Program::new(&Sandbox::new(), "global_logger_forbids_signals", &[]).succeed();
}

fn spawn_from_a_queued_sink() {
    let spawn = |_: &Record, _: &str| {
        // A process that has inherited a blocked SIGTERM would sleep to its end, and succeed.
        let mut child = Command::new("sleep").arg("20").spawn().unwrap();
        os::kill(child.id(), libc::SIGTERM);
        println!("{:?}", Ended::from(child.wait().unwrap()));
    };
    let logger = Logger::builder().sink("spawns", spawn).set("outputs.spawns.queue", "1 MB").build().unwrap();
    info!(logger: logger, "alert");
    wait_until("the sink is done", || logger.flush().is_ok());
}

fn a_process_spawned_by_a_queued_sink_blocks_no_signal() {
    let sandbox = Sandbox::new();
    Program::new(&sandbox, "spawn_from_a_queued_sink", &[]).succeed();
    assert_eq!(sandbox.read("stdout"), format!("Signal({})\n", libc::SIGTERM));
}

fn a_flush_reports_every_output_that_fails() {
    struct Failing(std::io::ErrorKind);
    impl Sink for Failing {
        fn write(&self, _: &Record, _: &str) -> std::io::Result<()> {
            Ok(())
        }

        fn flush(&self) -> std::io::Result<()> {
            Err(self.0.into())
        }
    }

    let builder = isolated().flush_on_signal(false).sink("first", Failing(std::io::ErrorKind::StorageFull));
    let builder =
        builder.sink("second", Failing(std::io::ErrorKind::TimedOut)).set("outputs.second.queue", "1 MB");
    let error = builder.build().unwrap().flush().unwrap_err();
    assert_eq!(error.io_kind(), Some(std::io::ErrorKind::StorageFull));
    assert_eq!(
        error.to_string(),
        "2 outputs failed:\n  output `first` failed: no storage space\n  output `second` failed: timed out"
    );
}
