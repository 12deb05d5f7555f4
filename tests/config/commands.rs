//! `check`, `explain`, `init`, `log` and `schema`, as a shell sees them.

use std::fs::File;
use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::{Ran, Sandbox, run};
use crate::support::*;

fn records(sandbox: &Sandbox) -> Vec<Value> {
    sandbox.read("logs/log.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The writing end of a pipe that nobody reads any more.
fn closed_pipe() -> Stdio {
    std::io::pipe().unwrap().1.into()
}

#[test]
fn check_names_what_it_read_and_makes_no_file() {
    let sandbox = with_toml("directory = 'made'\n[profile.ci]\n[outputs.audit]\nkind = 'database'");
    sandbox.write("logger.json", "{}");
    let ran = logtune(&sandbox, &["check"], &[]);
    let expected = "note: the output `audit` needs a built-in `kind`, or the program to register a sink named `database`\n\
                    ok: logger.json and logger.toml, with the profiles ci\n";
    assert_eq!((ran.code, ran.stdout.as_str()), (Some(0), expected));
    assert_eq!(sandbox.list("."), ["logger.json", "logger.toml"]);
    let elsewhere =
        logtune(&Sandbox::new(), &["check"], &[("CARGO_MANIFEST_DIR", sandbox.root().to_str().unwrap())]);
    assert_mentions(&elsewhere.stdout, &[sandbox.path("logger.toml").to_str().unwrap()]);
}

#[test]
fn check_lists_the_errors_of_every_profile_once() {
    let sandbox =
        with_toml("levle = 1\n[profile.a]\nlevel = 'inof'\n[profile.b]\nrotate = 1\n[profile.b.profile.c]");
    for profile in ["", "a"] {
        let message =
            refusal(&sandbox, &[("LOG_PROFILE", profile), ("LOG_LEVEL", "warn"), ("LOG_STREAM", "stdot")]);
        for origin in
            ["5 problems", "logger.toml:1", "logger.toml:3", "logger.toml:5", "logger.toml:6", "LOG_STREAM"]
        {
            assert_eq!(message.matches(origin).count(), 1, "{origin} in {message}");
        }
    }
}

#[test]
fn explain_shows_one_key_or_a_table_in_any_spelling() {
    let sandbox = with_toml("max_files = 3\n[outputs.audit]\nkind = 'file'");
    let text = logtune(&sandbox, &["explain", "maxFiles"], &[("LOG_MAX_FILES", "5")]).stdout;
    let words: Vec<_> =
        text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(words, ["max_files = 5 # LOG_MAX_FILES", "overrides 3 # logger.toml:1"]);
    let entries = |key| {
        serde_json::from_str::<Value>(&logtune(&sandbox, &["explain", key, "--json"], &[]).stdout).unwrap()
    };
    let keys = |key| entries(key).as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!(keys("level"), ["level"]);
    assert_eq!(keys("replay"), ["replay.by", "replay.level", "replay.records"]);
    let inherited =
        json!({ "outputs.audit.max_files": { "value": 3, "source": "logger.toml:1", "overridden": [] } });
    assert_eq!(entries("outputs.audit.max_files"), inherited);
}

#[test]
fn explain_promises_no_journal_for_an_output_with_a_queue() {
    let sandbox = with_toml("[outputs.audit]\nkind = 'file'\n[outputs.file]\nqueue = '1 MB'");
    let durability = |output: &str| {
        let key = format!("outputs.{output}.durability");
        let text = logtune(&sandbox, &["explain", &key], &[]).stdout;
        text.split_whitespace().skip(2).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(durability("file"), "\"buffered\" # logger.toml:4");
    assert_eq!(durability("audit"), "\"journal\" # default");
}

#[test]
fn explain_shows_that_a_higher_level_overrides_a_target() {
    let sandbox = with_toml("level = 'info,sqlx=trace'\n[targets]\nmy-db = 'warn'\nsqlx = 'error'");
    for (name, value, level) in [
        ("LOG_LEVEL", "my_db=debug", "debug"),
        ("LOG_LEVEL", "warn,MY-DB=err", "error"),
        ("RUST_LOG", "my_db", "trace"),
    ] {
        let explained = explain(&sandbox, &[(name, value)]);
        let overridden = json!([{ "value": "warn", "source": "logger.toml:3" }]);
        assert_eq!(
            explained["targets.my-db"],
            json!({ "value": level, "source": name, "overridden": overridden })
        );
        assert_eq!(explained["targets.sqlx"]["value"], "error");
    }
    for variables in [
        &[("LOG_LEVEL", "my_db::pool=debug")][..],
        &[("LOG_LEVEL", "my_db*=debug")],
        &[("LOG_LEVEL", "info")],
    ] {
        assert_eq!(values(&sandbox, variables)["targets.my-db"], "warn", "{variables:?}");
    }
}

#[test]
fn a_wrong_call_exits_with_2_and_a_bad_config_with_1() {
    let sandbox = Sandbox::new();
    for (arguments, expected) in [
        (&[][..], "Usage"),
        (&["chek"], "check"),
        (&["check", "--json"], "--json"),
        (&["explain", "levle"], "did you mean `level`"),
        (&["log", "--level", "inof", "x"], "did you mean `info`"),
        (&["log", "--field", "novalue", "x"], "KEY=VALUE"),
        (&["log", "--context", "c", "x"], "--tag"),
        (&["init", "--config", "logger.json"], "TOML"),
    ] {
        let ran = logtune(&sandbox, arguments, &[]);
        assert_eq!((ran.code, ran.stdout.as_str()), (Some(2), ""), "{arguments:?}");
        assert_mentions(&ran.stderr, &[expected]);
    }
    assert!(sandbox.list(".").is_empty());
    sandbox.write("logger.json", "{");
    for (arguments, code) in
        [(&["check"][..], 1), (&["explain"], 1), (&["log", "x"], 1), (&["schema"], 0), (&["--help"], 0)]
    {
        assert_eq!(logtune(&sandbox, arguments, &[]).code, Some(code), "{arguments:?}");
    }
}

#[test]
fn a_closed_pipe_ends_each_command_quietly() {
    for arguments in
        [&["check"][..], &["explain"], &["explain", "--json"], &["schema"], &["init"], &["log", "x"]]
    {
        let sandbox = Sandbox::new();
        let ran = run(sandbox.logtune(arguments).stdout(closed_pipe()));
        assert_eq!((ran.code, ran.stderr.as_str()), (Some(0), ""), "{arguments:?}");
    }
    let sandbox = with_toml("nonsense");
    assert_eq!(run(sandbox.logtune(&["check"]).stderr(closed_pipe())).code, Some(1));
}

#[test]
fn log_goes_on_to_the_file_after_its_pipe_has_closed() {
    let sandbox = with_toml("rotate = false");
    let input = File::open(sandbox.write("input", "line\n".repeat(2000))).unwrap();
    let ran = run(sandbox.logtune(&["log"]).stdin(input).stdout(closed_pipe()));
    assert_eq!((ran.code, ran.stderr.as_str(), records(&sandbox).len()), (Some(0), "", 2000));
}

#[test]
fn log_stops_reading_when_its_only_output_has_closed() {
    let sandbox = with_toml("disable_file = true");
    let mut child = sandbox.logtune(&["log"]).stdin(Stdio::piped()).stdout(closed_pipe()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    // Far more than a pipe holds, so writing fails only if the reader has gone.
    let outcome = input.write_all("line\n".repeat(200_000).as_bytes());
    drop(input);
    assert_eq!((child.wait().unwrap().code(), outcome.is_err()), (Some(0), true));
}

#[test]
fn log_cuts_a_long_line_into_one_record() {
    let sandbox = with_toml("rotate = false\nmax_record_size = 1000");
    let input = File::open(sandbox.write("input", "é".repeat(5_000_000) + "\nnext")).unwrap();
    assert_eq!(run(sandbox.logtune(&["log"]).stdin(input)).code, Some(0));
    let messages: Vec<_> =
        records(&sandbox).iter().map(|record| record["data"][0].as_str().unwrap().to_owned()).collect();
    assert_eq!(
        messages.iter().map(|message| message.trim_start_matches('é')).collect::<Vec<_>>(),
        ["…[truncated]", "next"]
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_stdout_is_a_failure() {
    for arguments in [&["check"][..], &["schema"], &["log", "x"]] {
        let sandbox = Sandbox::new();
        let ran =
            run(sandbox.logtune(arguments).stdout(File::options().write(true).open("/dev/full").unwrap()));
        assert_eq!(ran.code, Some(1), "{arguments:?}");
        assert_mentions(&ran.stderr, &["No space left"]);
    }
}

#[test]
fn init_writes_a_valid_file_and_never_over_one() {
    let sandbox = Sandbox::new();
    assert_eq!(logtune(&sandbox, &["init"], &[]).stdout, "wrote logger.toml\n");
    assert_eq!(values(&sandbox, &[])["max_total_size"], "1 GB");
    sandbox.write("logger.toml", "mine");
    let ran = logtune(&sandbox, &["init"], &[]);
    assert_eq!((ran.code, sandbox.read("logger.toml").as_str()), (Some(1), "mine"));
    assert_eq!(logtune(&sandbox, &["init", "--config", "other.toml"], &[]).code, Some(0));
    assert_eq!(logtune(&sandbox, &["init", "--config", "gone/other.toml"], &[]).code, Some(1));
}

#[test]
fn the_settings_in_the_comments_of_init_are_valid() {
    let sandbox = Sandbox::new();
    logtune(&sandbox, &["init"], &[]);
    let is_setting = |line: &&str| line.starts_with('[') || line.split(' ').nth(1) == Some("=");
    let text = sandbox.read("logger.toml");
    let lines: Vec<_> =
        text.lines().map(|line| line.strip_prefix("# ").filter(is_setting).unwrap_or(line)).collect();
    sandbox.write("logger.toml", lines.join("\n"));
    assert_eq!(logtune(&sandbox, &["check"], &[]).stdout, "ok: logger.toml, with the profiles ci, cluster\n");
}

#[test]
fn log_writes_one_record_with_its_level_tag_and_fields() {
    let sandbox = with_toml(
        "rotate = false\npattern = '{level-name} {data}'\ncustom_pattern = '{tag} {context} {data}'\nlevels.db = 'red'",
    );
    let log = |arguments: &[&str]| {
        let Ran { code, stdout, stderr } = logtune(&sandbox, &[&["log"], arguments].concat(), &[]);
        assert_eq!(code, Some(0), "{stderr}");
        [stdout, stderr]
    };
    assert_eq!(log(&["a", "{level}", "-1", "--", "--b"]), ["INFO a {level} -1 --b\n", ""]);
    assert_eq!(
        log(&["--level", "WARNING", "--field", "k=1", "--field", "k=a=b", "x"]),
        ["", "WARN x { k: 'a=b' }\n"]
    );
    assert_eq!(log(&["--tag", "GET", "--context", "/", "x"]), ["GET / x\n", ""]);
    assert_eq!(log(&["--tag", "GET", "--context", "/", "--level", "error", "x"]), ["", "GET / x\n"]);
    assert_eq!(log(&["--level", "db", "x"]), ["DB x\n", ""]);
    assert_eq!(log(&["--level", "debug", "x"]), ["", ""]);
    let stored: Vec<_> =
        records(&sandbox).iter().map(|record| json!([record["level"], record["data"]])).collect();
    assert_eq!(
        stored[1..3],
        [json!(["warn", ["x", { "k": "a=b" }]]), json!(["GET", { "context": "/", "data": "x" }])]
    );
    assert_eq!(stored.len(), 5);
}

#[test]
fn log_names_the_outputs_whose_sinks_it_lacks() {
    let outputs = "outputs.audit.kind = 'database'\noutputs.muted = { kind = 'database', silent = true }";
    let sandbox = with_toml(format!("pattern = '{{data}}'\n{outputs}"));
    let ran = logtune(&sandbox, &["log", "heard"], &[]);
    let notice = "logtune: the output `audit` is skipped: only a program can register the sink `database`\n";
    assert_eq!((ran.code, ran.stdout.as_str(), ran.stderr.as_str()), (Some(0), "heard\n", notice));
}

#[test]
fn log_without_a_message_logs_each_line_of_stdin() {
    let sandbox = with_toml("rotate = false");
    let input = File::open(sandbox.write("input", b"one\r\n\n\xff\0\nlast")).unwrap();
    assert_eq!(run(sandbox.logtune(&["log"]).stdin(input)).code, Some(0));
    let messages: Vec<_> = records(&sandbox).iter().map(|record| record["data"][0].clone()).collect();
    assert_eq!(messages, ["one", "", "\u{fffd}\0", "last"]);
    assert_eq!(logtune(&sandbox, &["log"], &[]).stdout, "");
}
