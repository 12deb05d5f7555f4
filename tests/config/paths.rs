//! Where the config is found, what paths expand to, and fields from variables.

use crate::common::child::in_child;
use crate::common::{Sandbox, run};
use crate::support::{assert_mentions, logtune, refusal, with_file, with_toml};

fn workspace(root_manifest: &str) -> Sandbox {
    let sandbox = with_toml("max_files = 1");
    write_workspace(&sandbox, root_manifest);
    sandbox
}

fn write_workspace(sandbox: &Sandbox, root_manifest: &str) {
    sandbox.write("root/Cargo.toml", root_manifest);
    sandbox.write("root/crates/shop/Cargo.toml", "[package]\nname = 'shop'");
    sandbox.write("root/crates/shop/src/main.rs", "");
}

fn max_files_in(sandbox: &Sandbox, folder: &str) -> String {
    let ran = run(sandbox.logtune(&["explain", "max_files"]).current_dir(sandbox.path(folder)));
    ran.stdout.split_whitespace().nth(2).unwrap().into()
}

#[test]
fn the_command_searches_up_to_the_workspaces_root_and_no_further() {
    let sandbox = workspace("\u{feff}[workspace]\r\nmembers = ['crates/*']\r\n");
    assert_eq!(max_files_in(&sandbox, "root/crates/shop/src"), "(unset)");
    sandbox.write("root/logger.toml", "max_files = 2");
    assert_eq!(max_files_in(&sandbox, "root/crates/shop/src"), "2");
    sandbox.write("root/crates/shop/logger.toml", "max_files = 3");
    assert_eq!(max_files_in(&sandbox, "root/crates/shop/src"), "3");
    sandbox.write("no-project/file", "");
    assert_eq!(max_files_in(&sandbox, "no-project"), "(unset)");
}

#[test]
fn a_package_outside_the_workspace_does_not_get_its_config() {
    for root_manifest in ["[workspace]\nexclude = ['crates/shop']", "[package]\nname = 'outer'"] {
        let sandbox = workspace(root_manifest);
        sandbox.write("root/logger.toml", "max_files = 2");
        assert_eq!(max_files_in(&sandbox, "root/crates/shop"), "(unset)", "{root_manifest}");
    }
}

#[test]
fn a_program_searches_from_its_manifest() {
    in_child(
        |sandbox, command| {
            write_workspace(sandbox, "[workspace]");
            sandbox.write("root/logger.toml", "redact = ['password']");
            command.env("CARGO_MANIFEST_DIR", sandbox.path("root/crates/shop"));
        },
        || assert_eq!(logtune::Logger::builder().build().unwrap().config().redact(), ["password"]),
    );
}

#[test]
fn git_ignores_only_a_directory_that_logtune_made() {
    for (existing, directory, is_ignored) in [
        (&[".git/HEAD"][..], "", true),
        (&[], "", false),
        (&[".git/HEAD", "logs/notes"], "", false),
        (&[".git/HEAD"], "logs", true),
    ] {
        let sandbox = Sandbox::new();
        existing.iter().for_each(|file| drop(sandbox.write(file, "")));
        assert_eq!(
            logtune(
                &sandbox,
                &["log", "hello"],
                &[("LOG_DIRECTORY", directory), ("LOG_SUB_DIRECTORY", "api")]
            )
            .code,
            Some(0)
        );
        let content = std::fs::read_to_string(sandbox.path("logs/.gitignore")).ok();
        assert_eq!(content.as_deref(), is_ignored.then_some("*\n"), "{existing:?} {directory}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn paths_have_defaults_and_built_in_names() {
    for (directory, variables, expected) in [
        ("${PLACE:-fallback}/x", &[][..], "fallback/x"),
        ("${PLACE:-fallback}/x", &[("PLACE", "set")], "set/x"),
        ("${PLACE:-${OTHER:-~/inner}}", &[("HOME", "home")], "home/inner"),
        ("${CONFIG_DIR}/logs", &[], "etc/logs"),
        ("${CONFIG_DIR}/logs", &[("CONFIG_DIR", "own")], "own/logs"),
        ("${STATE_DIR}/${APP}", &[("HOME", "home")], "home/.local/state/logtune"),
    ] {
        let sandbox = with_file("etc/app.toml", format!("directory = '{directory}'\nrotate = false"));
        assert_eq!(logtune(&sandbox, &["--config", "etc/app.toml", "log", "hello"], variables).stderr, "");
        assert_mentions(&sandbox.read(format!("{expected}/log.jsonl")), &["hello"]);
    }
    assert_mentions(
        &refusal(&Sandbox::new(), &[("LOG_DIRECTORY", "${CONFIG_DIR}")]),
        &["there is no config file"],
    );
}

#[test]
fn the_new_keys_load_as_people_save_them() {
    let toml = "format = 'json'\nfile_name = 'app.log'\nrotate = 'never'\n[env_fields]\nversion = 'APP_VERSION'\nregion = 'UNSET'\n";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    for (name, content) in [
        ("logger.toml", toml.into()),
        ("logger.toml", format!("\u{feff}{}", toml.replace('\n', "\r\n").replace("_name", "-name").replace("env_fields", "envFields")).into_bytes()),
        ("logger.toml", utf16(&format!("\u{feff}{}", toml.replace("never", "NEVER")))),
        ("logger.json", r#"{"format": "json", "fileName": "app.log", "rotate": "never", "env-fields": {"version": "${APP_VERSION}"},}"#.into()),
    ] {
        let sandbox = with_file(name, content);
        let ran = logtune(&sandbox, &["log", "hello"], &[("APP_VERSION", "1.10")]);
        let record: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
        assert_eq!((record["version"].as_str(), record.get("region"), ran.stderr.as_str()), (Some("1.10"), None, ""));
        assert_mentions(&sandbox.read("logs/app.log"), &["hello"]);
    }
}

#[cfg(unix)]
#[test]
fn files_and_folders_are_closed_to_other_users() {
    use std::os::unix::fs::MetadataExt;
    for (umask, mode, expected) in
        [("0", "", [0o750, 0o640]), ("077", "", [0o700, 0o600]), ("077", "0664", [0o775, 0o664])]
    {
        let sandbox = Sandbox::new();
        sandbox.write(".git/HEAD", "");
        let mut shell = sandbox.command("sh");
        shell.args(["-c", "umask $1; exec $0 log hello", env!("CARGO_BIN_EXE_logtune"), umask]);
        assert!(
            shell
                .env("LOG_FILE_MODE", mode)
                .env("LOG_DIRECTORY", "var/log")
                .output()
                .unwrap()
                .status
                .success()
        );
        let mode_of = |path: std::path::PathBuf| path.metadata().unwrap().mode() & 0o777;
        assert_eq!(["var", "var/log"].map(|folder| mode_of(sandbox.path(folder))), [expected[0]; 2]);
        let files =
            std::fs::read_dir(sandbox.path("var/log")).unwrap().map(|file| mode_of(file.unwrap().path()));
        assert_eq!(
            files.collect::<Vec<_>>(),
            [expected[1]; 4],
            "the log, the lock, the claims and .gitignore"
        );
    }
}
