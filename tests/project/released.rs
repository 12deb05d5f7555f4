//! Programs and config files that were written for a release keep working.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{Sandbox, run};

/// The folder of each release in `tests/released`.
pub fn releases() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
    let releases: Vec<_> = entries(&folder).into_iter().filter(|path| path.is_dir()).collect();
    assert!(!releases.is_empty());
    releases
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn the_released_example_configs_still_load() {
    for examples in releases().iter().map(|release| release.join("examples")) {
        let looks = entries(&examples.join("looks")).into_iter().map(|look| look.join("logger.toml"));
        for config in looks.chain([examples.join("service.toml")]) {
            let ran = run(Sandbox::new().logtune(&["check", "--config"]).arg(&config));
            assert_eq!(ran.code, Some(0), "{}: {}", config.display(), ran.stderr);
        }
    }
}

/// Builds the examples in a package that depends on this checkout. Returns the programs' folder.
fn build_examples(examples: &Path) -> PathBuf {
    let (package, logtune) = (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let manifest = format!(
        "[package]\nname = 'released'\nedition = '2024'\n[workspace]\n[profile.dev]\ndebug = false\n\
         [dependencies]\nlogtune = {{ path = {logtune:?}, features = ['tracing'] }}\n\
         axum = {{ version = '0.8', default-features = false, features = ['http1', 'tokio', 'tracing'] }}\n\
         tokio = {{ version = '1', features = ['macros', 'net', 'rt-multi-thread', 'signal', 'sync', 'time'] }}\n\
         serde = {{ version = '1', features = ['derive'] }}\n\
         ureq = {{ version = '3.6', default-features = false }}\nanyhow = '1'\nbase64 = '0.23'\nindicatif = '0.18'\nlog = '0.4'\ntracing = '0.1'\n"
    );
    for source in entries(examples).iter().filter(|path| path.extension().is_some_and(|end| end == "rs")) {
        package
            .write(Path::new("examples").join(source.file_name().unwrap()), std::fs::read(source).unwrap());
    }
    package.write("Cargo.lock", std::fs::read(logtune.join("Cargo.lock")).unwrap());
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("released");
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args(["build", "--examples", "--offline", "--manifest-path"])
        .arg(package.write("Cargo.toml", manifest));
    let built = run(cargo.arg("--target-dir").arg(&target));
    assert_eq!(built.code, Some(0), "{}", built.stderr);
    target.join("debug/examples")
}

#[test]
#[ignore = "builds a package; run by .ci/run"]
fn the_released_examples_build_and_print_what_they_did() {
    for release in releases() {
        let programs = build_examples(&release.join("examples"));
        let recorded = entries(&release.join("printed"));
        assert!(!recorded.is_empty());
        for expected in recorded {
            let sandbox = Sandbox::new();
            let mut program = sandbox.command(programs.join(expected.file_stem().unwrap()));
            // Times differ from run to run, so the recorded lines have none.
            program.env("LOG_DATE_FORMAT", "'time'").env("LOG_STREAM", "stdout");
            let ran = run(&mut program);
            assert_eq!((ran.code, ran.stderr.as_str()), (Some(0), ""), "{}", expected.display());
            assert_eq!(ran.stdout, std::fs::read_to_string(expected).unwrap());
        }
    }
}
