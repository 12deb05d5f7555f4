//! Exit codes, closed pipes, help and completions.

use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

use crate::common::{Sandbox, run};
use crate::support::{Running, info, lines_of, view_as, with_log};

#[test]
fn a_wrong_call_exits_with_2() {
    let sandbox = with_log(info(1, "x"));
    let cases: [(&[&str], &str); 8] = [
        (&[], "Usage"),
        (&["veiw"], "'view'"),
        (&["view", "--level", "inof"], "did you mean `info`"),
        (&["stats", "--level", "inof"], "did you mean `info`"),
        (&["view", "--where", "status"], "after the name"),
        (&["view", "--format", "xml"], "logfmt"),
        (&["view", "--follow", "-", "logs"], "not both"),
        (&["completions", "cmd"], "bash"),
    ];
    for (arguments, hint) in cases {
        let ran = run(&mut sandbox.logtune(arguments));
        assert!(
            ran.code == Some(2) && ran.stdout.is_empty() && ran.stderr.contains(hint),
            "{arguments:?}: {ran:?}"
        );
    }
}

#[test]
fn a_bad_config_or_path_exits_with_1() {
    let (sandbox, misconfigured) = (Sandbox::new(), Sandbox::new());
    misconfigured.write("logger.toml", "timezone = 'Mars'");
    for command in ["view", "stats"] {
        let cases = [
            (run(&mut sandbox.logtune(&[command])), "logs: the log directory is not there"),
            (run(&mut sandbox.logtune(&[command, "--config", "none.toml"])), "none.toml"),
            (run(&mut misconfigured.logtune(&[command, "-"])), "logger.toml:1: timezone"),
        ];
        for (ran, cause) in cases {
            assert!(ran.code == Some(1) && ran.stdout.is_empty() && ran.stderr.contains(cause), "{ran:?}");
        }
    }
    assert_eq!(sandbox.list(""), [""; 0]);
}

#[test]
fn a_missing_file_does_not_keep_others_from_showing() {
    let ran = run(&mut view_as(&with_log(info(1, "x")), "{message}", &["one.jsonl", "logs", "two.jsonl"]));
    assert_eq!((ran.code, ran.stdout.as_str()), (Some(1), "x\n"));
    assert!(
        ran.stderr.starts_with("logtune: one.jsonl: ") && ran.stderr.contains("\nlogtune: two.jsonl: "),
        "{ran:?}"
    );
}

#[track_caller]
fn assert_ends_quietly_after_one_line(command: &mut Command) {
    let mut process = Running(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap());
    assert!(BufReader::new(process.0.stdout.take().unwrap()).lines().next().is_some());
    assert_eq!(process.exit_code(), Some(0));
    let mut stderr = String::new();
    process.0.stderr.take().unwrap().read_to_string(&mut stderr).unwrap();
    assert_eq!(stderr, "");
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let sandbox = with_log(info(1, "x").repeat(20_000));
    assert_ends_quietly_after_one_line(&mut sandbox.logtune(&["view"]));
    assert_ends_quietly_after_one_line(&mut sandbox.logtune(&["view", "--follow"]));
    #[cfg(unix)]
    assert_ends_quietly_after_one_line(
        &mut with_log(info(1, "and then nothing")).logtune(&["view", "--follow"]),
    );
    for arguments in [&["stats"][..], &["completions", "zsh"], &["--help"]] {
        let (_, writer) = std::io::pipe().unwrap();
        let ran = run(sandbox.logtune(arguments).stdout(writer));
        assert_eq!((ran.code, ran.stderr.as_str()), (Some(0), ""), "{arguments:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_failure() {
    let sandbox = with_log(info(1, "x"));
    for command in ["view", "stats"] {
        let ran = run(sandbox.logtune(&[command]).stdout(std::fs::File::create("/dev/full").unwrap()));
        assert!(ran.code == Some(1) && ran.stderr.contains("No space left"), "{ran:?}");
    }
}

#[test]
fn the_examples_in_the_help_run() {
    let fields = serde_json::json!(["x", { "request_id": 7, "status": 500, "route": "/", "ms": 1 }]);
    let sandbox = with_log(crate::support::stored(1, "info", fields, serde_json::json!({})));
    sandbox.write("logs/2026-12-24.jsonl.gz", "");
    for arguments in [&["--help"][..], &["view", "--help"], &["stats", "--help"]] {
        let help = lines_of(&mut sandbox.logtune(arguments));
        let examples = help.iter().filter_map(|line| line.strip_prefix("  logtune ")?.split("  ").next());
        let examples: Vec<_> = examples.filter(|example| !example.starts_with("init")).collect();
        assert!(examples.len() >= 2, "{help:?}");
        for example in examples {
            let quoted = example.split('\'').enumerate();
            let words =
                quoted.flat_map(
                    |(index, part)| {
                        if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }
                    },
                );
            lines_of(&mut sandbox.logtune(&words.filter(|word| *word != "--follow").collect::<Vec<_>>()));
        }
    }
}

#[test]
fn completions_know_commands_and_flags() {
    let sandbox = Sandbox::new();
    sandbox.write("logger.toml", "a broken config does not matter");
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = lines_of(&mut sandbox.logtune(&["completions", shell])).concat();
        assert!(["logtune", "stats", "follow", "until"].iter().all(|word| script.contains(word)), "{shell}");
    }
}

#[test]
#[ignore = "needs bash; run by .ci/run"]
fn bash_completes_a_flag_and_its_value() {
    let sandbox = Sandbox::new();
    sandbox.write("logtune.bash", run(&mut sandbox.logtune(&["completions", "bash"])).stdout);
    let script = r#"source logtune.bash
        COMP_WORDS=(logtune view --fol) COMP_CWORD=2; _logtune logtune --fol view; echo "${COMPREPLY[@]}"
        COMP_WORDS=(logtune view --format lo) COMP_CWORD=3; _logtune logtune lo --format; echo "${COMPREPLY[@]}""#;
    assert_eq!(lines_of(sandbox.command("bash").args(["-c", script])), ["--follow", "logfmt"]);
}
