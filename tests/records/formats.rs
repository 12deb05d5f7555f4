//! The record formats, key by key.

use logtune::{Builder, Level, Logger, custom, error, fields, info, scope, warn};
use serde_json::json;

use crate::common::Lines;
use crate::support::{QueryError, builder, formatted, only, pairs, parse};

/// The line that `call` writes, with `ID` for its id and 0 for its line and column.
fn line(format: &str, builder: Builder, call: impl FnOnce(Logger)) -> String {
    let (logger, lines) = formatted(format, builder);
    let [record] = logtune::test::capture(|| call(logger)).try_into().unwrap();
    let (line, column) = (record.line(), record.column());
    only(&lines)
        .replace(&record.id(), "ID")
        .replace(&format!(r#""line":"{line}","column":"{column}""#), r#""line":"0","column":"0""#)
        .replace(&format!("\"line\":{line},"), "\"line\":0,")
        .replace(&format!(" line={line} "), " line=0 ")
        .replace(&format!(":{line}:{column})"), ":0:0)")
}

const ECHO: &str =
    r#"{"timestamp":1767225599999,"level":"LEVEL","id":"ID","file":"formats.rs","line":"0","column":"0""#;
const JSON: &str = r#""target":"records::formats","file":"formats.rs","line":0,"id":"ID""#;
const ERROR: &str = r#"{"name":"QueryError","message":"query failed","stack":"QueryError: query failed\nCaused by: connection lost\nCaused by: timed out"}"#;

fn echo(level: &str, data: &str, further: &str) -> String {
    format!(r#"{},"data":{data},"target":"records::formats"{further}}}"#, ECHO.replace("LEVEL", level))
}

#[test]
fn text_has_the_default_patterns() {
    let plain = line("text", builder(), |logger| warn!(logger: logger.named("db"), "slow"; ms = 12));
    assert_eq!(plain, "2025-12-31 23:59:59.999 [WARN] (formats.rs:0:0) [db] slow { ms: 12 }");
    let tagged = line("text", builder(), |logger| custom!(logger: logger, "GET", "/health", "ok"));
    assert_eq!(tagged, "2025-12-31 23:59:59.999 [GET] (/health) ok");
}

#[test]
fn echo_has_the_message_the_values_and_one_object() {
    let err = QueryError::with_two_sources();
    assert_eq!(
        line("echo", builder(), |logger| error!(logger: logger, "query {} failed", 3; sql = "…", err, 7)),
        echo("error", &format!(r#"["query 3 failed",{ERROR},7,{{"sql":"…"}}]"#), "")
    );
}

#[test]
fn echo_keeps_one_tagged_item_bare_and_joins_several() {
    let tagged = |call: fn(Logger)| line("echo", builder(), call);
    assert_eq!(
        tagged(|logger| custom!(logger: logger, "GET", "/"; status = 200)),
        echo("GET", r#"{"context":"/","data":{"status":200}}"#, "")
    );
    assert_eq!(
        tagged(|logger| custom!(logger: logger, "get", "/"; [1, 2])),
        echo("get", r#"{"context":"/","data":[1,2]}"#, "")
    );
    assert_eq!(
        tagged(|logger| custom!(logger: logger, level: Level::WARN, "GET", 404, "no"; 1)),
        echo("GET", r#"{"context":"404","data":["no",1],"joined":true}"#, r#","severity":"warn""#)
    );
    assert_eq!(
        tagged(|logger| custom!(logger: logger, "GET", "")),
        echo("GET", r#"{"context":"","data":[],"joined":true}"#, "")
    );
}

#[test]
fn echo_adds_further_keys_where_they_have_content() {
    let written = line("echo", builder().fields(fields!(app = "shop", a = 0)), |logger| {
        scope!("request"; a = 1, id = 7).run(|| info!(logger: logger.named("db"), "m"; a = 2));
    });
    let further = r#","name":"db","scope":"request","fields":{"app":"shop","id":7}"#;
    assert_eq!(written, echo("info", r#"["m",{"a":2}]"#, further));
}

#[test]
fn json_is_flat_and_typed() {
    assert_eq!(
        line("json", builder(), |logger| info!(logger: logger, ok = true)),
        format!(r#"{{"time":"2025-12-31T23:59:59.999Z","level":"info","message":"",{JSON},"ok":true}}"#)
    );
    let err = QueryError::with_two_sources();
    let full = line("json", builder().timezone("Asia/Kolkata"), |logger| {
        scope!("request"; user = 7)
            .run(|| custom!(logger: logger.named("db"), "GET", "/", "m"; 1, err, err, tags = ["a"]));
    });
    let own = r#""name":"db","scope":"request","tag":"GET","context":"/""#;
    assert_eq!(
        full,
        format!(
            r#"{{"time":"2026-01-01T05:29:59.999+05:30","level":"info","message":"m",{JSON},{own},"error":{ERROR},"values":[1,{ERROR}],"tags":["a"],"user":7}}"#
        )
    );
}

#[test]
fn logfmt_has_the_same_keys_and_quotes_where_it_must() {
    let written = line("logfmt", builder(), |logger| {
        let err = std::io::Error::other("no way");
        warn!(logger: logger, "a \"b\"\n"; err, 1, "x", empty = "", eq = "a=b", list = [1, 2], none = (),
            map = json!({"k": "\\ é"}), "a key=\u{fffd}" = 1.5);
    });
    let expected = [
        r#"time=2025-12-31T23:59:59.999Z level=warn message="a \"b\"\n" target=records::formats file=formats.rs"#,
        r#"line=0 id=ID error="Error: no way" values="[1,\"x\"]" empty="" eq="a=b" list=[1,2] none=null"#,
        r#"map="{\"k\":\"\\\\ é\"}" a%20key%3D%EF%BF%BD=1.5"#,
    ];
    assert_eq!(written, expected.join(" "));
}

#[test]
fn a_field_that_clashes_is_set_aside() {
    let call = |logger: Logger| {
        scope!(a = 1, time = 3).run(|| {
            info!(logger: logger, "m"; a = 0, a = 2, level = "x", id = 4, fields.id = 5, name = "ada");
        });
    };
    let fields =
        r#""a":2,"fields.level":"x","fields.fields.id":4,"fields.id":5,"name":"ada","fields.time":3"#;
    assert_eq!(
        line("json", builder(), call),
        format!(r#"{{"time":"2025-12-31T23:59:59.999Z","level":"info","message":"m",{JSON},{fields}}}"#)
    );
    let logfmt = line("logfmt", builder(), call);
    assert!(logfmt.ends_with(&fields.replace('"', "").replace(':', "=").replace(',', " ")), "{logfmt}");
}

#[test]
fn rename_maps_the_loggers_keys() {
    let renamed = || builder().rename([("time", "@timestamp"), ("message", "msg")]);
    let call = |logger: Logger| info!(logger: logger, "m"; message = 1, msg = 2);
    let record = parse(&line("json", renamed(), call));
    assert_eq!(record["@timestamp"], "2025-12-31T23:59:59.999Z");
    assert_eq!(
        [&record["msg"], &record["message"], &record["fields.msg"]],
        [&json!("m"), &json!(1), &json!(2)]
    );
    let keys = pairs(&line("logfmt", renamed(), call)).into_iter().map(|(key, _)| key);
    assert!(keys.eq(record.as_object().unwrap().keys().cloned()));
}

#[test]
fn the_id_is_the_same_in_every_output_and_new_for_each_record() {
    let [echo, json] = [Lines::default(), Lines::default()];
    let builder = builder().pattern("{id}").sink("a", echo.sink()).sink("b", json.sink());
    let (logger, text) = Lines::of(builder.set("outputs.a.format", "echo").set("outputs.b.format", "json"));
    (0..1000).for_each(|_| info!(logger: logger, "m"));
    let ids = text.take();
    for lines in [echo, json] {
        assert!(lines.take().iter().map(|line| parse(line)["id"].take()).eq(ids.iter().map(String::as_str)));
    }
    assert!(ids.iter().all(|id| id.len() == 8 && id.bytes().all(|b| b.is_ascii_alphanumeric())));
    assert_eq!(ids.iter().collect::<std::collections::HashSet<_>>().len(), 1000);
}
