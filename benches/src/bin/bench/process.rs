//! Building and running the programs that are measured.

use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::cases::{Contender, Load, SECRETS};

pub const ZONE: &str = "Europe/Berlin";

pub type Report = HashMap<String, f64>;

pub fn package() -> &'static Path {
    env!("CARGO_MANIFEST_DIR").as_ref()
}

/// A program that [`build`] made.
pub fn program(name: &str) -> PathBuf {
    std::env::current_exe().unwrap().with_file_name(name)
}

pub fn build() {
    assert!(program("").ends_with("release"), "run the benchmark with --release");
    let target = program("").parent().unwrap().to_owned();
    for (folder, profile) in [(".", "release"), ("lean", "release"), ("lean", "small")] {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--quiet", "--profile", profile, "--bins", "--target-dir"]).arg(&target);
        assert!(cargo.current_dir(package().join(folder)).status().unwrap().success());
    }
}

/// A command in `folder` that sees none of the user's logging variables.
pub fn command(program: impl AsRef<std::ffi::OsStr>, folder: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir(folder).env_clear().env("TZ", ZONE).env("PATH", std::env::var_os("PATH").unwrap());
    // The config in the folder is then the program's own.
    command.env("CARGO_MANIFEST_DIR", folder).stdout(Stdio::piped());
    command
}

pub fn count_lines_and_bytes(mut source: impl Read) -> (u64, u64) {
    let (mut buffer, mut lines, mut bytes) = (vec![0; 256 << 10], 0, 0);
    while let length @ 1.. = source.read(&mut buffer).unwrap() {
        lines += memchr::memchr_iter(b'\n', &buffer[..length]).count() as u64;
        bytes += length as u64;
    }
    (lines, bytes)
}

pub fn write_config(folder: &Path, config: &str) {
    std::fs::write(folder.join("logger.toml"), format!("timezone = '{ZONE}'\n{config}")).unwrap();
}

/// Panics unless every line arrived.
pub fn run(contender: Contender, load: Load) -> Report {
    let folder = tempfile::tempdir().unwrap();
    let logs = folder.path().join("logs");
    std::fs::create_dir(&logs).unwrap();
    write_config(folder.path(), contender.config);
    let mut worker =
        command(program(if contender.worker == "lean" { "lean-worker" } else { "worker" }), folder.path());
    worker.args([contender.worker, load.shape, &load.calls.to_string(), &load.threads.to_string()]);
    let mut child = worker.envs(SECRETS).spawn().unwrap();
    let piped = count_lines_and_bytes(child.stdout.take().unwrap());
    assert!(child.wait().unwrap().success(), "{} failed", contender.worker);

    let files = std::fs::read_dir(logs).unwrap().map(Result::unwrap);
    let files = files.filter(|file| !file.file_name().to_string_lossy().starts_with('.'));
    let counts = files.map(|file| count_lines_and_bytes(std::fs::File::open(file.path()).unwrap()));
    let (lines, bytes) = counts.fold(piped, |sum, (lines, bytes)| (sum.0 + lines, sum.1 + bytes));
    assert_eq!(lines, load.lines(contender), "{} wrote the wrong number of lines", contender.worker);

    let report = std::fs::read_to_string(folder.path().join("report")).unwrap();
    let figures = report.lines().map(|line| line.split_once(' ').unwrap());
    figures
        .map(|(name, value)| (name.into(), value.parse().unwrap()))
        .chain([("bytes".into(), bytes as f64 / lines.max(1) as f64)])
        .collect()
}
