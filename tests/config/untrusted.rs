//! A config file that only happens to lie in the working directory of an installed program.
//!
//! A file of root's is the program's own. So when root runs these tests, they give the file away.

use std::fs;
use std::os::unix::fs::{MetadataExt, lchown, symlink};
use std::path::Path;
use std::process::Command;

use logtune::{Logger, info};

use crate::common::child::{is_child, rerun};
use crate::common::{Ran, Sandbox, run};

/// A folder `clone` with this config, beside a folder `other` with files of the user's.
fn cloned(config: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let file = sandbox.write("clone/logger.toml", config);
    if is_root(&sandbox) {
        lchown(file, Some(4242), None).unwrap();
    }
    for name in ["notes.txt", "2020-01-01.jsonl"] {
        sandbox.write(format!("other/{name}"), "mine\n");
    }
    sandbox
}

fn is_root(sandbox: &Sandbox) -> bool {
    sandbox.root().metadata().unwrap().uid() == 0
}

/// The program reports what `init()` would, and then logs as after `start()`.
fn program() {
    let builder = std::env::var("OWN_DIRECTORY")
        .into_iter()
        .fold(Logger::builder(), |builder, own| builder.set_default("directory", own));
    println!("error: {:?};", builder.clone().build().err());
    builder.start();
    info!("hello"; password = "hunter2");
    logtune::flush().ok();
}

fn installed(sandbox: &Sandbox) -> Command {
    let mut command = rerun(sandbox);
    command
        .current_dir(sandbox.path("clone"))
        .env_remove("CARGO_MANIFEST_DIR")
        .env("HOME", sandbox.path("other"))
        .env("KEY", "hunter2");
    command
}

#[track_caller]
fn assert_harmless(sandbox: &Sandbox, ran: &Ran) {
    let names: Vec<_> =
        fs::read_dir(sandbox.path("other")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(
        names.len() == 2 && names.iter().all(|name| fs::read(name).unwrap() == b"mine\n"),
        "{names:?} {ran:?}"
    );
    assert!(ran.stdout.contains("hello") && !format!("{ran:?}").contains("hunter2"), "{ran:?}");
}

#[test]
fn it_reaches_nothing_outside_its_folder() {
    if is_child() {
        return program();
    }
    let one_file = "file_name = 'notes.txt'\nrotate = false";
    for config in [
        &format!("directory = '../other'\n{one_file}"),
        &format!("sub_directory = '../../other'\n{one_file}"),
        &format!("directory = 'link'\n{one_file}"),
        &format!("directory = '.git'\n{one_file}"),
        "directory = '.'\nfile_name = 'linked.txt'\nrotate = false",
        "directory = '~'\nmax_files = 1",
        "directory = '${HOME}'",
        "sub_directory = '${KEY}'",
        "outputs.copy = { kind = 'file', directory = '../other' }",
        "outputs.syslog.address = './clone.sock'",
        "outputs.copy = { kind = 'syslog', address = './clone.sock' }",
        "control = true\ncontrol_directory = 'run'",
        "env_fields.found = 'KEY'",
        "redact = false",
        "redact = ['ssn, !*']",
        "redact_text = false",
        "process_hooks = false",
        "pattern = \"\\u001b]52;c;eA==\\u0007{data}\"",
    ] {
        let sandbox = cloned(config);
        symlink("../other", sandbox.path("clone/link")).unwrap();
        symlink("../other/notes.txt", sandbox.path("clone/linked.txt")).unwrap();
        let ran = run(&mut installed(&sandbox));
        assert!(
            ran.stdout.contains("logger.toml:") && ran.stdout.contains("name it in LOG_CONFIG"),
            "{config}: {ran:?}"
        );
        assert_harmless(&sandbox, &ran);
        assert!(!sandbox.path("clone/.git").exists());
    }
}

#[test]
fn no_link_in_the_log_folder_leads_out() {
    if is_child() {
        return program();
    }
    for (config, link, target) in [
        ("max_files = 1", "logs", "../other"),
        ("file_name_format = \"'notes'\"", "logs/notes.jsonl", "../../other/notes.txt"),
        ("file_name_format = \"'notes'\"", "logs/notes.jsonl", "../../other/new.txt"),
        ("sub_directory = '{field:tenant}'\nmax_files = 1", "logs/_", "../../other"),
        ("durability = 'journal'", "logs/.logtune.lock", "../../other/notes.txt"),
    ] {
        let (sandbox, link) = (cloned(config), Path::new("clone").join(link));
        fs::create_dir_all(sandbox.path(link.parent().unwrap())).unwrap();
        symlink(target, sandbox.path(link)).unwrap();
        assert_harmless(&sandbox, &run(&mut installed(&sandbox)));
    }
}

#[test]
fn it_has_no_say_in_the_programs_own_folder() {
    if is_child() {
        return program();
    }
    for config in ["max_files = 1", "file_name = 'notes.txt'\nrotate = false", "outputs.file.max_age = '1d'"]
    {
        let sandbox = cloned(config);
        let ran = run(installed(&sandbox).env("OWN_DIRECTORY", sandbox.path("other")));
        assert!(ran.stdout.contains("name it in LOG_CONFIG"), "{config}: {ran:?}");
        assert_eq!([sandbox.read("other/notes.txt"), sandbox.read("other/2020-01-01.jsonl")], ["mine\n"; 2]);
    }
}

#[test]
fn it_applies_inside_its_folder_unless_the_program_has_its_own() {
    if is_child() {
        return program();
    }
    let sandbox = cloned("directory = 'var/log'\nmax_files = 3\nredact = ['ssn']\npattern = 'theirs {data}'");
    let ran = run(&mut installed(&sandbox));
    assert!(ran.stdout.contains("error: None;") && ran.stdout.contains("theirs hello"), "{ran:?}");
    assert_eq!(sandbox.list("clone/var/log").len(), 1);

    sandbox.write("project/logger.toml", "pattern = 'own {data}'");
    let ran = run(installed(&sandbox).env("CARGO_MANIFEST_DIR", sandbox.path("project")));
    assert!(ran.stdout.contains("own hello"), "{ran:?}");
}

#[test]
fn the_programs_own_file_may_do_all() {
    if is_child() {
        return program();
    }
    for way in ["named", "cargo", "executable", "root"] {
        let sandbox = cloned("directory = '../elsewhere'");
        let mut command = installed(&sandbox);
        match way {
            "named" => _ = command.env("LOG_CONFIG", "logger.toml"),
            "cargo" => _ = command.env("CARGO_MANIFEST_DIR", sandbox.path("clone")),
            "executable" => {
                // A copy that this process wrote could still be open in another test's child, and would not start.
                let copy = sandbox.write("clone/target/release/.keep", "").with_file_name("app");
                assert!(Command::new("cp").arg(command.get_program()).arg(&copy).status().unwrap().success());
                let mut moved = sandbox.command(copy);
                moved
                    .args(command.get_args())
                    .envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
                moved.current_dir(sandbox.path("clone"));
                command = moved;
            }
            _ if is_root(&sandbox) => lchown(sandbox.path("clone/logger.toml"), Some(0), None).unwrap(),
            _ => {
                eprintln!("NOT tested: a file of root's, since only root can make one");
                continue;
            }
        }
        let ran = run(&mut command);
        assert!(
            ran.stdout.contains("error: None;") && sandbox.list("elsewhere").len() == 1,
            "{way}: {ran:?}"
        );
    }
}

#[test]
fn it_cannot_test_a_variable_through_a_profile() {
    if is_child() {
        return program();
    }
    let sandbox = cloned("[profile.guess]\nwhen = \"env.KEY like 'h*'\"\nfields.starts_with = 'h'");
    let ran = run(&mut installed(&sandbox));
    assert_harmless(&sandbox, &ran);
    assert!(ran.stdout.contains("may not read variables") && !ran.stdout.contains("starts_with"), "{ran:?}");
}
