//! Slips in a value that are read as they were meant, or get their fix.

use crate::common::{Sandbox, run};

fn checked(config: &str, variables: &[(&str, &str)]) -> (Option<i32>, String) {
    let sandbox = Sandbox::new();
    sandbox.write("logger.toml", config);
    let ran = run(sandbox.logtune(&["check"]).envs(variables.iter().copied()));
    (ran.code, ran.stdout + &ran.stderr)
}

#[test]
fn one_pair_of_quotes_around_a_variable_is_dropped() {
    let sandbox = Sandbox::new();
    let variables = [
        ("LOG_DIRECTORY", "\"applogs\""),
        ("LOG_TIMEZONE", "'UTC'"),
        ("LOG_FILE_NAME_FORMAT", "'audit'"),
        ("LOG_PATTERN", "\"{message}\""),
    ];
    assert_eq!(run(sandbox.logtune(&["log", "m"]).envs(variables)).stdout, "\"m\"\n");
    assert_eq!(sandbox.list("applogs"), ["audit.jsonl"]);
}

#[test]
fn every_line_ends_with_its_style_reset() {
    for pattern in [
        "{color:red}{message}",
        "{if}{color:red}{message}{end}",
        "{color:red}{message}{if}{reset}{name}{end}",
    ] {
        let variables = [("LOG_PATTERN", pattern), ("LOG_CONSOLE_COLOR", "always")];
        assert_eq!(
            run(Sandbox::new().logtune(&["log", "m"]).envs(variables)).stdout,
            "\x1b[31mm\x1b[0m\n",
            "{pattern}"
        );
    }
}

#[test]
fn an_offset_after_utc_gets_its_spelling() {
    for (zone, fix) in [("UTC+2", "`+02:00`"), ("GMT-5:30", "`-05:30`"), ("utc +10", "`+10:00`")] {
        let (code, text) = checked(&format!("timezone = '{zone}'"), &[]);
        assert!(code == Some(1) && text.contains(fix), "{text}");
    }
}

#[test]
fn a_date_format_that_misleads_gets_a_warning() {
    for (format, zone, fix) in [
        ("%FT%TZ", "Asia/Tokyo", "`XXX`"),
        ("yyyy-MM-dd hh:mm", "UTC", "`HH`"),
        ("YYYY-MM-dd", "UTC", "gives `2026-12-Th`"),
        ("%FT%TZ", "UTC", ""),
        ("hh:mm a", "UTC", ""),
    ] {
        let (_, text) = checked(&format!("date_format = '{format}'"), &[("TZ", zone)]);
        assert!(text.contains(fix) && text.contains("warning") != fix.is_empty(), "{format}: {text}");
    }
}

#[test]
fn too_many_expressions_are_refused_before_any_is_compiled() {
    let expressions: Vec<_> = (0..300).map(|number| format!(r"'/{number}\w{{100}}/'")).collect();
    let (code, text) = checked(&format!("redact_text = [{}]", expressions.join(",")), &[]);
    assert!(code == Some(1) && text.contains("limit of 32"), "{text}");
}
