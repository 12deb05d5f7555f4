//! The library in `tests/workspace`, under four hosts.

use std::path::Path;
use std::process::Command;

use crate::common::{Sandbox, run};
use crate::support::{assert_mentions, checkout};

#[test]
#[ignore = "it builds another workspace"]
fn each_host_gets_a_librarys_records_in_its_own_way() {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("workspace");
    let mut cargo = Command::new(env!("CARGO"));
    let built = run(cargo
        .args(["build", "--locked", "--target-dir"])
        .arg(&target)
        .current_dir(checkout("tests/workspace")));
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
        let mut command = sandbox.command(target.join("debug").join(host));
        let ran =
            run(command.env("RUST_LOG", "info").env("CARGO_MANIFEST_DIR", checkout("tests/workspace/hosts")));
        let output = ran.stdout + &ran.stderr;
        assert_eq!((ran.code, output.lines().count()), (Some(0), expected.len().min(1)), "{host}: {output}");
        assert_mentions(&output, expected);
        assert_eq!(sandbox.list("."), files, "{host}");
    }
}
