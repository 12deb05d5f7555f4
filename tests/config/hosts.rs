//! The library in `tests/workspace`, under four hosts, and a user's tests under two runners.

use crate::common::{Sandbox, cargo_in_workspace, run};
use crate::support::{assert_mentions, checkout};

#[test]
#[ignore = "it builds another workspace"]
fn each_host_gets_a_librarys_records_in_its_own_way() {
    let (built, programs) = cargo_in_workspace(&["build", "-p", "hosts"]);
    assert_eq!(built.code, Some(0), "{}", built.stderr);

    for (host, expected, files) in [
        (
            "with_logtune",
            &["[INFO]", "connected to db", "attempt: 2", "password: '[REDACTED]'"][..],
            &["logs"][..],
        ),
        ("with_env_logger", &["INFO", "client", "connected to db", "attempt=2"], &[]),
        ("with_tracing", &["INFO", "client", "connected to db"], &[]),
        ("with_nothing", &[], &[]),
    ] {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command(programs.join(host));
        let ran =
            run(command.env("RUST_LOG", "info").env("CARGO_MANIFEST_DIR", checkout("tests/workspace/hosts")));
        let output = ran.stdout + &ran.stderr;
        assert_eq!((ran.code, output.lines().count()), (Some(0), expected.len().min(1)), "{host}: {output}");
        assert_mentions(&output, expected);
        assert_eq!(sandbox.list("."), files, "{host}");
    }
}

#[test]
#[ignore = "it builds another workspace, and needs nextest"]
fn a_users_tests_show_their_records_only_on_failure_and_leave_no_file() {
    for runner in [&["test"][..], &["nextest", "run", "--no-fail-fast"]] {
        let (ran, _) = cargo_in_workspace(&[runner, &["-p", "tested"]].concat());
        let output = ran.stdout + &ran.stderr;
        assert_mentions(&output, &["2 passed", "2 failed", "from a failing test", "from a failing task"]);
        assert!(output.matches("on purpose").count() >= 2 && !output.contains("assertion"), "{output}");
        assert!(!output.contains("a passing t"), "{output}");
        assert!(!checkout("tests/workspace/tested/logs").exists());
    }
}
