//! What the test binaries share: a folder to work in, the command, and a logger whose lines can be read back.
#![allow(dead_code, reason = "each test binary uses a part")]

pub mod child;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use logtune::{Builder, Logger, Record};

/// A fresh folder, which is removed with the value.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.root().join(relative)
    }

    /// Makes the folders on the way, too.
    pub fn write(&self, relative: impl AsRef<Path>, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(relative);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, relative: impl AsRef<Path>) -> String {
        let path = self.path(relative);
        std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    }

    /// The sorted names in a folder, without the hidden ones.
    pub fn list(&self, relative: impl AsRef<Path>) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(relative)).into_iter().flatten();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<_> = names.filter(|name| !name.starts_with('.')).collect();
        names.sort();
        names
    }

    /// A program that runs here, in UTC, and sees none of the developer's variables.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.root()).env_clear().env("TZ", "UTC");
        command.envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        command
    }

    #[cfg(feature = "cli")]
    pub fn logtune(&self, arguments: &[&str]) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_logtune"));
        command.args(arguments);
        command
    }
}

/// How a program ended, and what it printed.
#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

pub fn run(command: &mut Command) -> Ran {
    command.output().unwrap().into()
}

/// A builder that reads no file and no variable, and has no output yet.
pub fn isolated() -> Builder {
    Logger::builder().no_config_file().no_env().console(false).disable_file(true).timezone("UTC")
}

/// An instant in RFC 3339, from 1970 on.
pub fn at(instant: &str) -> SystemTime {
    let since_epoch = instant.parse::<jiff::Timestamp>().unwrap().as_nanosecond();
    SystemTime::UNIX_EPOCH + Duration::from_nanos(since_epoch.try_into().unwrap())
}

/// The lines that a sink got, without their line feeds.
#[derive(Clone, Default)]
pub struct Lines(Arc<Mutex<Vec<String>>>);

impl Lines {
    /// Builds the logger with a sink named `lines`.
    pub fn of(builder: Builder) -> (Logger, Self) {
        let lines = Self::default();
        (builder.sink("lines", lines.sink()).build().unwrap(), lines)
    }

    pub fn sink(&self) -> impl logtune::Sink + use<> {
        let lines = self.clone();
        move |_: &Record, line: &str| {
            lines.0.lock().unwrap().push(line.strip_suffix('\n').unwrap_or(line).into())
        }
    }

    /// Those since the last call.
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

/// Runs cargo in `tests/workspace`. Each of its packages gets just the features that it asks for.
#[allow(dead_code, reason = "only some suites build other programs")]
pub fn cargo_in_workspace(arguments: &[&str]) -> (Ran, std::path::PathBuf) {
    let target = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("workspace");
    let mut cargo = std::process::Command::new(env!("CARGO"));
    cargo.args(arguments).arg("--locked").env("CARGO_TARGET_DIR", &target);
    (run(cargo.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/workspace"))), target.join("debug"))
}
