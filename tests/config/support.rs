//! Ways to ask the command about a config, and to run part of a test in a process of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::common::child::in_child;
use crate::common::{Ran, Sandbox, run};

pub type Variables<'a> = &'a [(&'a str, &'a str)];

pub fn checkout(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

pub fn with_file(name: &str, content: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(name, content);
    sandbox
}

pub fn with_toml(content: impl AsRef<[u8]>) -> Sandbox {
    with_file("logger.toml", content)
}

pub fn logtune(sandbox: &Sandbox, arguments: &[&str], variables: Variables) -> Ran {
    run(sandbox.logtune(arguments).envs(variables.iter().copied()))
}

/// What `logtune explain --json` says.
#[track_caller]
pub fn explain(sandbox: &Sandbox, variables: Variables) -> Value {
    let ran = logtune(sandbox, &["explain", "--json"], variables);
    assert_eq!((ran.code, ran.stderr.as_str()), (Some(0), ""), "{variables:?}");
    serde_json::from_str(&ran.stdout).unwrap()
}

/// Each key's value, without its origin.
#[track_caller]
pub fn values(sandbox: &Sandbox, variables: Variables) -> Value {
    let explained = explain(sandbox, variables);
    explained.as_object().unwrap().iter().map(|(key, entry)| (key.clone(), entry["value"].clone())).collect()
}

/// What `logtune check` says of a config that it refuses.
#[track_caller]
pub fn refusal(sandbox: &Sandbox, variables: Variables) -> String {
    let ran = logtune(sandbox, &["check"], variables);
    assert_eq!((ran.code, ran.stdout.as_str()), (Some(1), ""), "{variables:?} {}", ran.stderr);
    ran.stderr
}

/// What `logtune check --strict` says of a setting that is an error or gets a warning.
#[track_caller]
pub fn objection(sandbox: &Sandbox, variables: Variables) -> String {
    let ran = logtune(sandbox, &["check", "--strict"], variables);
    assert_eq!(ran.code, Some(1), "{variables:?} {ran:?}");
    ran.stdout + &ran.stderr
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is missing from: {text}");
    }
}

/// Runs `body` in a child whose console writes to stderr, and returns what it wrote there.
#[track_caller]
pub fn child_stderr(prepare: impl FnOnce(&Sandbox, &mut Command), body: impl FnOnce()) -> (Sandbox, String) {
    let (sandbox, ran) =
        in_child(|sandbox, command| prepare(sandbox, command.env("LOG_STREAM", "stderr")), body);
    (sandbox, ran.stderr)
}
