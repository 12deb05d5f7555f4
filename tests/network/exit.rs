//! The end of a process, and what only the global logger does. Each test runs itself again as the application.

use std::fs::File;
use std::process::{ExitStatus, Stdio};

use logtune::info;

use crate::common::Sandbox;
use crate::common::child::rerun;
use crate::receivers::HeldPort;
use crate::receivers::collector::{Answer, Collector};
use crate::support::*;

const ENDING: &str = "NETWORK_TEST_ENDING";

/// In the child, logs 100 records and ends as it was told to.
fn be_the_application_if_asked() {
    let Ok(ending) = std::env::var(ENDING) else { return };
    logtune::init().unwrap();
    log_numbered(&logtune::logger(), 0..100);
    match ending.as_str() {
        "panic" => panic!("the end"),
        "flush" => {
            drain(&logtune::logger());
            info!("last");
        }
        #[cfg(unix)]
        "signal" => {
            let pid = std::process::id().to_string();
            std::process::Command::new("sh").args(["-c", "kill $0", &pid]).status().unwrap();
            std::thread::sleep(DEADLINE);
        }
        #[cfg(unix)]
        #[allow(unsafe_code)]
        "fork" => {
            drain(&logtune::logger());
            // SAFETY: the child only logs and exits, and the parent only waits for it.
            match unsafe { libc::fork() } {
                0 => info!("child"),
                // SAFETY: a null status is allowed.
                child => assert_eq!(unsafe { libc::waitpid(child, std::ptr::null_mut(), 0) }, child),
            }
        }
        _ => {}
    }
    std::process::exit(7);
}

/// Returns how the application ended, and its stderr.
fn run_application(sandbox: &Sandbox, ending: &str) -> (ExitStatus, String) {
    let mut command = rerun(sandbox);
    command.env(ENDING, ending);
    let mut child =
        command.stdout(Stdio::null()).stderr(File::create(sandbox.path("stderr")).unwrap()).spawn().unwrap();
    let start = std::time::Instant::now();
    while child.try_wait().unwrap().is_none() && start.elapsed() < DEADLINE / 2 {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let _ = child.kill();
    (child.wait().unwrap(), sandbox.read("stderr"))
}

#[test]
fn what_is_queued_is_sent_however_the_process_ends() {
    be_the_application_if_asked();
    let endings = [("exit", Some(7)), ("panic", Some(101)), ("signal", None)];
    for (ending, code) in endings.into_iter().filter(|(_, code)| code.is_some() || cfg!(unix)) {
        let (sandbox, collector) = (Sandbox::new(), Collector::start(&[Answer::Ok]));
        write_config(&sandbox, "otlp", &collector.url(), "");
        let (status, stderr) = run_application(&sandbox, ending);
        assert_eq!(status.code(), code, "{stderr}");
        wait_until("the records arrive", || collector.bodies().len() >= 100);
        assert_eq!(collector.bodies()[..100], numbered(0..100));
    }
}

#[test]
fn no_receiver_holds_up_the_exit_and_the_file_gets_the_count() {
    be_the_application_if_asked();
    let (hanging, down) = (Collector::start(&[Answer::Hang]), HeldPort::new());
    let throttling = Collector::start(&[Answer::With(429, "retry-after", "200".into())]);
    for (kind, address) in [
        ("otlp", hanging.url()),
        ("otlp", throttling.url()),
        ("otlp", format!("http://{}", down.address())),
        ("syslog", format!("tcp://{}", down.address())),
    ] {
        let sandbox = Sandbox::new();
        write_config(&sandbox, kind, &address, "timeout = '1h'");
        let (status, stderr) = run_application(&sandbox, "exit");
        assert_eq!(
            (status.code(), losses(&sandbox), stored(&sandbox).len()),
            (Some(7), 100, 101),
            "{address}"
        );
        assert_eq!(stderr.matches("output `out` failed").count(), 1, "{stderr}");
    }
}

#[test]
fn the_http_client_does_not_log_its_own_requests() {
    be_the_application_if_asked();
    let (sandbox, collector) = (Sandbox::new(), Collector::start(&[Answer::Ok]));
    write_config(&sandbox, "otlp", &collector.url(), "headers.x-key = 'hunter2'");
    sandbox.write("logger.toml", format!("level = 'trace'\n{}", sandbox.read("logger.toml")));
    assert_eq!(run_application(&sandbox, "flush").0.code(), Some(7));
    wait_until("the last record arrives", || collector.bodies().contains(&"last".into()));
    assert_eq!((collector.bodies().len(), stored(&sandbox).len()), (101, 101));
}

#[cfg(unix)]
#[test]
fn a_forked_child_sends_its_own_records_alone() {
    be_the_application_if_asked();
    let (sandbox, collector) = (Sandbox::new(), Collector::start(&[Answer::Ok]));
    write_config(&sandbox, "otlp", &collector.url(), "");
    assert_eq!(run_application(&sandbox, "fork").0.code(), Some(7));
    wait_until("the child's record arrives", || collector.bodies().len() > 100);
    assert_eq!(collector.bodies(), [numbered(0..100), vec!["child".into()]].concat());
    assert_eq!(collector.requests().last().unwrap().connection, 1);
}
