//! `redact`.

use std::sync::mpsc;

use logtune::{Record, custom, fields, info, scope, table};
use serde_json::{Value, json};

use crate::common::{Lines, Sandbox};
use crate::support::{alone, brief, configured, init_lines, take_json};

const SECRET: &str = "hunter2";
const MASK: &str = "[REDACTED]";

fn redacted(patterns: &[&str], value: Value) -> Value {
    let (logger, lines) = Lines::of(brief().redact(patterns).set("outputs.lines.format", "json"));
    info!(logger: logger, "x"; data = value);
    take_json(&lines).remove(0)["data"].take()
}

#[test]
fn names_match_in_any_case_and_at_any_depth() {
    let value = json!({"PassWord": 1, "passwords": 2, "list": [[{"password": {"old": 3}}], "password"], "GRÖSSE": null});
    let expected =
        json!({"PassWord": MASK, "passwords": 2, "list": [[{"password": MASK}], "password"], "GRÖSSE": MASK});
    assert_eq!(redacted(&["Password", "grösse"], value), expected);
}

#[test]
fn a_star_stands_for_any_text() {
    let value = json!({"token": 1, "X-Auth-Token-Id": 2, "toke": 3, "api_key": 4, "keyring": 5});
    let expected = json!({"token": MASK, "X-Auth-Token-Id": MASK, "toke": 3, "api_key": MASK, "keyring": 5});
    assert_eq!(redacted(&["*token*", "*key"], value), expected);
}

#[test]
fn a_path_matches_whole_names_through_lists_and_dotted_keys() {
    let value =
        json!({"user": [{"email": 1, "name": 2}], "email": 3, "superuser": {"email": 4}, "user.email": 5});
    let expected = json!({"user": [{"email": MASK, "name": 2}], "email": 3, "superuser": {"email": 4}, "user.email": MASK});
    assert_eq!(redacted(&["user.email"], value), expected);
}

#[test]
fn a_password_reaches_no_output_in_any_format_from_any_source() {
    #[derive(serde::Serialize)]
    enum Login {
        Basic { password: &'static str },
    }
    let config = r#"
        redact = ["password"]
        fields = { db = { password = "hunter2" } }
        outputs.text = { kind = "file", format = "text" }
        outputs.json = { kind = "file", format = "json", queue = "1 MB" }
        outputs.logfmt = { kind = "file", format = "logfmt" }
        outputs.token = { kind = "file", format = "text", pattern = "{field:password} {fields}" }
    "#;
    let (sandbox, (sender, receiver)) = (Sandbox::new(), mpsc::channel());
    let sink = move |record: &Record, line: &str| sender.send(format!("{record:?} {line}")).unwrap();
    let logger = configured(&sandbox, config).sink("own", sink).build().unwrap();
    let login = Login::Basic { password: SECRET };
    info!(logger: logger, "field"; password = SECRET);
    info!(logger: logger, "display"; password = %SECRET);
    info!(logger: logger, "nested"; login = login);
    info!(logger: logger, "inside an unnamed value"; login);
    custom!(logger: logger, "POST", "/login"; password = SECRET);
    table!(logger: logger, [json!({"user": "ada", "password": SECRET})]);
    scope!(password = SECRET).run(|| info!(logger: logger, "scope"));
    info!(logger: logger.with(fields!(login = login)), "logger");
    logger.flush().unwrap();

    let files: Vec<_> =
        sandbox.list("logs").iter().map(|name| sandbox.read(format!("logs/{name}"))).collect();
    assert_eq!(files.len(), 5);
    for text in files.into_iter().chain([receiver.try_iter().collect()]) {
        assert!(!text.contains(SECRET) && text.matches(MASK).count() >= 8, "{text}");
    }
}

#[test]
fn fields_of_log_and_tracing_are_masked_too() {
    alone(|| {
        let lines = init_lines(brief().redact(["password"]));
        log::info!(password = SECRET; "log");
        tracing::info!(password = SECRET, user.password = ?SECRET, "event");
        let span = tracing::info_span!("login", password = tracing::field::Empty);
        span.record("password", SECRET).in_scope(|| info!("span"));
        assert_eq!(
            lines.take(),
            [
                "log password=[REDACTED]",
                "event password=[REDACTED] user.password=[REDACTED]",
                "span password=[REDACTED]"
            ]
        );
    });
}

#[test]
fn a_change_applies_to_a_scope_that_is_open() {
    let (logger, lines) = Lines::of(brief());
    scope!(pin = 1234).run(|| {
        for patterns in [&[][..], &["pin"], &[]] {
            logger.set("redact", patterns).unwrap();
            info!(logger: logger, "x");
        }
    });
    assert_eq!(lines.take(), ["x pin=1234", "x pin=[REDACTED]", "x pin=1234"]);
}
