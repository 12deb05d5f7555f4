//! Every filter but those of time.

use serde_json::json;

use crate::common::{Sandbox, run};
use crate::support::{lines_beside_text, stored, view_as, with_log};

#[track_caller]
fn messages(sandbox: &Sandbox, arguments: &[&str]) -> Vec<String> {
    lines_beside_text(&mut view_as(sandbox, "{message}", arguments))
}

fn shop() -> Sandbox {
    let timeout =
        json!({ "name": "Error", "message": "timeout", "stack": "Error: timeout\nCaused by: no route" });
    let tagged = |context: &str, data| json!({ "context": context, "data": data, "joined": true });
    let user = json!({ "user": { "id": 7, "name": "Zoë" }, "ratio": 1.0, "ok": true, "roles": ["admin", { "of": "x" }] });
    let records = [
        ("silly", json!(["silly"]), json!({})),
        (
            "debug",
            json!(["debug", { "context": "c", "severity": "error" }]),
            json!({ "target": "my_app::db" }),
        ),
        (
            "info",
            json!(["login", user]),
            json!({ "target": "my_app", "scope": "request", "fields": { "request_id": "r-1" } }),
        ),
        ("http", json!(["a.b(c"]), json!({ "target": "my_app_two", "name": "db.pool" })),
        (
            "warn",
            json!(["warn", { "http.path": "/a=b", "none": null }]),
            json!({ "target": "hyper::proto", "id": "zzzzzzzz" }),
        ),
        ("error", json!(["error", { "cause": timeout }]), json!({ "target": "my_app::db" })),
        ("fatal", json!(["fatal"]), json!({})),
        ("log", json!(["log"]), json!({})),
        ("db", json!(["db"]), json!({})),
        ("GET", tagged("/health", json!(["get", { "status": 200 }])), json!({})),
        ("post", tagged("/pay", json!(["post", { "status": 500 }])), json!({ "severity": "error" })),
        ("error", tagged("odd", json!(["tagged error"])), json!({})),
    ];
    let lines =
        records.into_iter().zip(1..).map(|((level, data, more), millis)| stored(millis, level, data, more));
    with_log(lines.collect::<String>() + "plain text\n")
}

#[track_caller]
fn assert_picks(sandbox: &Sandbox, flag: &str, cases: &[(&str, &[&str])]) {
    for (value, expected) in cases {
        assert_eq!(messages(sandbox, &[flag, value]), *expected, "{flag} {value}");
    }
}

#[test]
fn without_one_every_level_and_line_shows() {
    let sandbox = shop();
    sandbox.write("logger.toml", "level = 'fatal'\nsilent = true\n[levels.debug]\nenabled = false");
    assert_eq!(messages(&sandbox, &[]).len(), 13);
}

#[test]
fn level_takes_a_whole_filter() {
    assert_picks(
        &shop(),
        "--level",
        &[
            ("error", &["error", "fatal", "post"]),
            ("Warning", &["warn", "error", "fatal", "post"]),
            ("debug|fatal", &["debug", "fatal"]),
            ("info|", &["login", "log", "get", "tagged error"]),
            ("http,-warn,-error", &["a.b(c", "fatal"]),
            ("-info,-error,-log", &["silly", "debug", "a.b(c", "warn", "fatal", "db"]),
            ("fatal,my-app::db=debug", &["debug", "error", "fatal"]),
            ("off", &[]),
        ],
    );
}

#[test]
fn a_level_of_the_config_has_its_priority() {
    let sandbox = shop();
    sandbox.write("logger.toml", "[levels.db]\npriority = 58\n[levels.wire]\npriority = 1");
    sandbox.write("logs/more.jsonl", stored(0, "wire", json!(["wire"]), json!({})));
    assert_picks(&sandbox, "--level", &[("critical", &["fatal", "db"]), ("db|", &["db"])]);
    assert_eq!(messages(&sandbox, &["--level", "-info"])[0], "wire");
}

#[test]
fn tag_matches_in_any_case_and_is_no_level() {
    let sandbox = shop();
    assert_picks(&sandbox, "--tag", &[("get", &["get"]), ("error", &["tagged error"]), ("db", &[])]);
    assert_eq!(messages(&sandbox, &["--tag", "GET", "--tag", "POST"]), ["get", "post"]);
}

#[test]
fn target_matches_whole_segments_and_names() {
    assert_picks(
        &shop(),
        "--target",
        &[
            ("my-app", &["debug", "login", "error"]),
            ("my_app::db", &["debug", "error"]),
            ("db", &["a.b(c"]),
            ("hyp", &[]),
        ],
    );
}

#[test]
fn where_compares_fields_and_own_keys() {
    assert_picks(
        &shop(),
        "--where",
        &[
            ("status=500", &["post"]),
            ("status=50", &[]),
            ("user.id=7", &["login"]),
            ("user.name=Zoë", &["login"]),
            ("ratio=1", &["login"]),
            ("ok=true", &["login"]),
            ("none=null", &["warn"]),
            ("roles=admin", &["login"]),
            ("roles.of=x", &["login"]),
            ("request_id=r-1", &["login"]),
            ("http.path='/a=b'", &["warn"]),
            ("cause.message=timeout", &["error"]),
            ("id=zzzzzzzz", &["warn"]),
            ("scope=request", &["login"]),
            ("context=/pay", &["post"]),
            ("target=my_app", &["login"]),
            ("level=WARN", &["warn"]),
        ],
    );
}

#[test]
fn grep_takes_text_or_an_expression() {
    assert_picks(
        &shop(),
        "--grep",
        &[
            ("a.b(c", &["a.b(c"]),
            ("^(get|post)$", &["get", "post"]),
            ("no route", &["error"]),
            ("Zoë", &["login"]),
            ("r-1", &["login"]),
            ("/health", &["get"]),
            ("500", &["post"]),
            ("plain", &["plain text"]),
            ("timestamp", &[]),
            ("LOGIN", &[]),
        ],
    );
    assert_eq!(messages(&shop(), &["-i", "--grep", "ZOË"]), ["login"]);
    let panicked = with_log(stored(1, "fatal", json!(["panic"]), json!({ "stack": "0: my_app::main" })));
    assert_picks(&panicked, "--grep", &[("::main", &["panic", "    0: my_app::main"])]);
}

#[test]
fn all_filters_must_hold() {
    let sandbox = shop();
    assert_eq!(messages(&sandbox, &["--level", "error", "--target", "my_app", "--grep", "time"]), ["error"]);
    assert_eq!(messages(&sandbox, &["--where", "ok=true", "--where", "user.id=7"]), ["login"]);
    assert_eq!(messages(&sandbox, &["--where", "ok=true", "--where", "user.id=8"]), [""; 0]);
}

#[test]
fn a_redacted_field_cannot_be_seen_or_searched() {
    let sandbox = shop();
    sandbox.write("logger.toml", "redact = ['user.name']");
    assert_picks(&sandbox, "--grep", &[("Zoë", &[]), ("REDACTED", &["login"])]);
}

#[test]
fn a_filter_on_a_text_log_says_why_nothing_shows() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/log.log", "12:00 [ERROR] disk full\n");
    let ran = run(&mut sandbox.logtune(&["view", "--level", "error"]));
    assert_eq!((ran.code, ran.stdout.as_str()), (Some(0), ""));
    assert!(ran.stderr.contains("the filters hid 1 line that is no record"), "{ran:?}");
}

/// A space after the brace keeps a line off the paths that read only its start.
#[test]
fn the_start_of_a_line_decides_as_the_whole_line_would() {
    let samples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/viewer/samples")).unwrap();
    let samples = samples
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file() && !path.ends_with("README.md"));
    let mut log = shop().read("logs/log.jsonl");
    log.extend(samples.map(|path| std::fs::read_to_string(path).unwrap()));
    let (quick, slow) =
        (with_log(&log), with_log(log.replace("\n{\"t", "\n{ \"t").replace("\n{\"le", "\n{ \"le")));
    let levels = ["trace", "info", "http", "error", "log", "info|", "-info", "warn,-error", "off,shop=debug"];
    let times = [["--since", "1970-01-01T00:00:00.005Z"], ["--until", "2026-12-25T01:18:11.332Z"]];
    let conditions = [
        "status=500",
        "status < 300",
        "user.id = 7",
        "request_id=r-1",
        "ms = 1.5",
        "roles = admin",
        "port > 1 and level = info",
    ];
    let conditions = conditions.map(|condition| ["--where", condition]);
    for filter in levels.map(|level| ["--level", level]).iter().chain(&times).chain(&conditions) {
        let [quick, slow] =
            [&quick, &slow].map(|sandbox| run(sandbox.logtune(&["view"]).args(filter)).stdout);
        assert!(!quick.is_empty() && quick == slow, "{filter:?}\n{quick}\n{slow}");
    }
}
