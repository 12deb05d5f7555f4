//! Profiles that apply by their `when`, the console under systemd, and `Builder::tool`.

use logtune::{Logger, info, warn};
use serde_json::json;

use crate::common::Sandbox;
use crate::common::child::in_child;
use crate::support::*;

const CONFIG: &str = "
theme = 'modern'
[profile.cluster]
when = 'environment = kubernetes'
format = 'json'
level = 'warn'
[profile.ci]
when = 'environment = ci or exists env.VERBOSE'
level = 'debug'
[profile.manual]
level = 'error'
";
const KUBERNETES: (&str, &str) = ("KUBERNETES_SERVICE_HOST", "10.0.0.1");

#[test]
fn every_profile_whose_when_holds_applies_in_the_files_order() {
    let sandbox = with_toml(CONFIG);
    for (variables, level, format) in [
        (&[][..], "info", "text"),
        (&[KUBERNETES], "warn", "json"),
        (&[("CI", "true")], "debug", "text"),
        (&[("CI", "false")], "info", "text"),
        (&[("VERBOSE", "1"), KUBERNETES], "debug", "json"),
        (&[("LOG_PROFILE", "manual"), KUBERNETES], "error", "text"),
        (&[("LOG_PROFILE", "cluster"), ("CI", "1")], "warn", "json"),
        (&[("LOG_LEVEL", "trace"), KUBERNETES], "trace", "json"),
    ] {
        let values = values(&sandbox, variables);
        assert_eq!(json!([values["level"], values["format"]]), json!([level, format]), "{variables:?}");
    }
}

#[test]
fn explain_and_check_say_which_apply_and_why() {
    let sandbox = with_toml(CONFIG);
    let shown = logtune(&sandbox, &["explain", "level"], &[KUBERNETES, ("VERBOSE", "hunter2")]).stdout;
    let reasons = [
        "profile cluster applies",
        "KUBERNETES_SERVICE_HOST is set",
        "env.VERBOSE is set",
        "manual does not",
    ];
    assert_mentions(&shown, &reasons);
    assert!(!shown.contains("hunter2"));
    assert_eq!(explain(&sandbox, &[("CI", "1")])["profile"]["ci"]["applies"], true);

    let elsewhere =
        logtune(&sandbox, &["explain", "level", "--environment", "kubernetes"], &[("CI", "1")]).stdout;
    assert_mentions(&elsewhere, &["level = \"warn\"", "profile ci does not apply"]);
    let checked = logtune(&sandbox, &["check", "--environment", "ci,kubernetes"], &[]).stdout;
    assert_eq!(checked, "ok: logger.toml, with the profiles ci, cluster, manual; in force: ci, cluster\n");
    assert_eq!(logtune(&sandbox, &["check", "--environment", "k8s"], &[]).code, Some(2));
}

#[test]
fn each_name_stands_for_its_fact() {
    for (when, variables, holds) in [
        (format!("os = {}", std::env::consts::OS), &[][..], true),
        ("os = haiku".into(), &[], false),
        ("app like 'logt*'".into(), &[], true),
        ("env.STAGE in (prod, staging)".into(), &[("STAGE", "prod")], true),
        ("env.WORKERS > 9".into(), &[("WORKERS", "10")], true),
        ("environment != terminal".into(), &[], true),
        ("environment = container".into(), &[KUBERNETES], true),
        ("environment = systemd".into(), &[("INVOCATION_ID", "1f")], true),
        ("environment = systemd".into(), &[("INVOCATION_ID", "1f"), ("CI", "true")], false),
        ("environment = systemd".into(), &[("JOURNAL_STREAM", "8:1")], false),
        ("environment = test".into(), &[("CARGO_PKG_NAME", "shop")], false),
    ] {
        let sandbox = with_toml(format!("profile.p = {{ when = \"{when}\", level = 'warn' }}"));
        assert_eq!(values(&sandbox, variables)["level"] == "warn", holds, "{when} {variables:?}");
    }
    let config = "profile.p = { when = 'environment = test', level = 'warn' }";
    assert_eq!(crate::common::isolated().config_str(config).build().unwrap().level(), "warn");
}

#[test]
fn a_when_that_cannot_work_is_an_error_with_its_line() {
    for (when, expected) in [
        ("'environment = kubernets'", "did you mean `kubernetes`"),
        ("'enviroment = ci'", "did you mean `environment`"),
        ("'environment = production'", "terminal, container"),
        ("'os = osx'", "macos"),
        ("'exists VERBOSE'", "env.NAME"),
        ("'level = debug'", "unknown name `level`"),
        ("'ci'", "<HERE>"),
        ("true", "expected a condition"),
    ] {
        let sandbox = with_toml(format!("[profile.p]\nlevel = 'warn'\nwhen = {when}"));
        assert_mentions(&refusal(&sandbox, &[]), &["logger.toml:3", "profile.p.when", expected]);
    }
    let elsewhere = with_toml("[profile.p]\nwhen = 'os = haiku'\nlevel = 'wran'");
    assert_mentions(&refusal(&elsewhere, &[]), &["did you mean `warn`"]);
}

#[test]
fn the_file_of_init_serves_kubernetes_and_takes_a_key_at_its_end() {
    let sandbox = Sandbox::new();
    logtune(&sandbox, &["init"], &[]);
    sandbox.write(
        "logger.toml",
        sandbox.read("logger.toml") + "level = 'debug'\n[profile.own]\nlevel = 'warn'\n",
    );
    let [here, there] = [&[][..], &[KUBERNETES]].map(|variables| values(&sandbox, variables));
    assert_eq!(json!([here["level"], here["format"], here["disable_file"]]), json!(["debug", "text", false]));
    assert_eq!(
        json!([there["level"], there["format"], there["disable_file"]]),
        json!(["debug", "json", true])
    );
}

#[cfg(unix)]
#[test]
fn only_the_stream_that_is_the_journal_gets_priorities_and_loses_the_time() {
    use std::os::unix::fs::MetadataExt;

    let sandbox = with_toml("disable_file = true");
    let logged = |variables: Variables, arguments: &[&str]| {
        let journal = std::fs::File::create(sandbox.path("journal")).unwrap();
        let identity = journal.metadata().map(|found| format!("{}:{}", found.dev(), found.ino())).unwrap();
        let mut command = sandbox.logtune(&[&["log"], arguments].concat());
        let ran = crate::common::run(
            command.envs(variables.iter().copied()).env("JOURNAL_STREAM", identity).stderr(journal),
        );
        ran.stdout + &sandbox.read("journal")
    };
    for theme in ["default", "truecolor", "compact", "aligned", "badges", "modern", "short"] {
        for tag in [&[][..], &["--tag", "GET"]] {
            let text = logged(&[("LOG_THEME", theme)], &[&["--level", "error", "one\ntwo"], tag].concat());
            assert!(text.lines().count() == 2 && text.lines().all(|line| line.starts_with("<3>")), "{text}");
            assert!(!text.replace(":0", "").contains(':'), "{theme} shows the time: {text}");
        }
    }
    assert!(logged(&[], &["to stdout"]).starts_with("20"));
    assert!(
        logged(&[("LOG_PATTERN", "{timestamp} {message}")], &["--level", "warn", "m"]).starts_with("<4>20")
    );
    assert!(logged(&[("LOG_FORMAT", "json"), ("LOG_STREAM", "stderr")], &["m"]).starts_with("<6>{"));
}

#[test]
fn a_tool_is_quiet_writes_no_file_and_obeys_its_variables() {
    for (variables, expected) in [
        (&[][..], "WARN low disk free=3\n"),
        (&[("STEPS", "1")], "INFO starting\nWARN low disk free=3\n"),
        (&[("RUST_LOG", "error")], ""),
        (&[("LOG_CONFIG", "logger.toml")], "starting\nlow disk\n"),
        (&[("LOG_PROFILE", "another program's")], "WARN low disk free=3\n"),
    ] {
        let prepare = |sandbox: &Sandbox, command: &mut std::process::Command| {
            sandbox.write("logger.toml", "level = 'info'\npattern = '{message}'");
            command.envs(variables.iter().copied());
        };
        let (sandbox, ran) = in_child(prepare, || {
            Logger::builder().verbosity(u8::from(std::env::var_os("STEPS").is_some())).tool().init().unwrap();
            info!("starting");
            warn!("low disk"; free = 3);
        });
        assert_eq!((ran.stderr.as_str(), sandbox.list(".").len()), (expected, 1), "{variables:?}");
    }
}
