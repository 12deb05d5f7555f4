//! Running a test binary again as a child process. Tests need that for the global logger, for variables and the
//! working directory, and to see how a process ends.

use std::process::Command;

use super::{Ran, Sandbox, run};

/// Names the test, or the program of the `files` suite, that the child is to run.
pub const ROLE: &str = "LOGTUNE_TEST_CHILD";
const PASSED: &str = "the child passed";

/// What this process was started to run, if it is a child.
pub fn role() -> Option<String> {
    std::env::var(ROLE).ok()
}

pub fn is_child() -> bool {
    role().is_some()
}

/// This binary again, in the sandbox, with [`role`] set.
pub fn command_for(sandbox: &Sandbox, role: &str) -> Command {
    let mut command = sandbox.command(std::env::current_exe().unwrap());
    // The config in the sandbox is then the program's own, whoever runs the tests.
    command.env(ROLE, role).env("CARGO_MANIFEST_DIR", sandbox.root());
    command
}

/// This binary again, to run only the calling test. The harness captures none of its output.
pub fn rerun(sandbox: &Sandbox) -> Command {
    let test = std::thread::current().name().expect("the harness names a test's thread").to_owned();
    let mut command = command_for(sandbox, &test);
    command.args(["--include-ignored", "--exact", &test]).env("RUST_TEST_NOCAPTURE", "1");
    command
}

/// Runs `body` in a child that `prepare` has set up, and fails unless `body` returns.
///
/// The child runs the calling test from its start and exits after `body`. So every call within one test must pass
/// the same `body`.
#[track_caller]
pub fn in_child(prepare: impl FnOnce(&Sandbox, &mut Command), body: impl FnOnce()) -> (Sandbox, Ran) {
    if is_child() {
        body();
        println!("{PASSED}");
        std::process::exit(0);
    }
    let sandbox = Sandbox::new();
    let mut command = rerun(&sandbox);
    prepare(&sandbox, &mut command);
    let ran = run(&mut command);
    assert!(ran.code == Some(0) && ran.stdout.contains(PASSED), "{}\n{:.4000}", ran.stdout, ran.stderr);
    (sandbox, ran)
}

/// [`in_child`] with nothing to prepare.
#[track_caller]
pub fn alone(body: impl FnOnce()) -> (Sandbox, Ran) {
    in_child(|_, _| {}, body)
}
