//! What an OTLP receiver gets.

use logtune::{Builder, Logger, custom, error, info, log, scope};
use serde_json::{Value, json};

use crate::common::at;
use crate::receivers::collector::{Answer, Collector, object};
use crate::support::*;

const TRACE: &str = "0af7651916cd43dd8448eb211c80319c";
const SPAN: &str = "b7ad6b7169203331";

fn start(change: impl FnOnce(Builder) -> Builder) -> (Logger, Collector) {
    let collector = Collector::start(&[Answer::Ok]);
    (change(output("otlp", collector.url())).build().unwrap(), collector)
}

fn attributes(logger: &Logger, collector: &Collector) -> Value {
    drain(logger);
    object(&collector.records().last().unwrap().attributes)
}

#[test]
fn a_record_arrives_without_a_flush_as_the_data_model_has_it() {
    let (logger, collector) = start(|builder| {
        let builder =
            builder.clock(|| at("2026-04-23T16:00:00.123456789Z")).set("outputs.out.service_name", "shop");
        builder.set("outputs.out.resource", json!({"service.version": "1.2", "service.name": "other"}))
    });
    let db = logger.named("db");
    let line = scope!("request"; id = 7).run(|| {
        error!(logger: db, target: "sql", "one\ntwo"; 5);
        line!() - 1
    });
    wait_until("the record arrives", || !collector.requests().is_empty());
    let (request, record) = (&collector.requests()[0], &collector.records()[0]);
    assert_eq!(request.line, "POST /v1/logs HTTP/1.1");
    assert_eq!(
        ["content-type", "content-encoding"].map(|name| request.header(name)),
        ["application/x-protobuf", ""]
    );
    assert!(request.header("user-agent").starts_with("logtune/"));
    let resource = json!({
        "service.name": "shop", "service.version": "1.2", "host.name": gethostname::gethostname().to_str(),
        "telemetry.sdk.name": "logtune", "telemetry.sdk.language": "rust",
        "telemetry.sdk.version": env!("CARGO_PKG_VERSION"),
    });
    assert_eq!(request.resource(), resource);
    assert_eq!(request.body.resource_logs[0].scope_logs[0].scope.as_ref().unwrap().name, "sql");
    assert_eq!([record.time_unix_nano, record.observed_time_unix_nano], [1_776_960_000_123_456_789; 2]);
    assert_eq!(request.bodies(), ["one\ntwo 5"]);
    let got = object(&record.attributes);
    let expected = json!({
        "log.record.uid": got["log.record.uid"].as_str().unwrap(), "code.file.path": file!(), "code.line.number": line,
        "logtune.name": "db", "logtune.scope": "request", "id": 7,
    });
    assert_eq!(got, expected);

    custom!(logger: logger, "GET", "/health", "ok");
    let got = attributes(&logger, &collector);
    assert_eq!([&got["logtune.tag"], &got["logtune.context"]], ["GET", "/health"]);
    assert_eq!(collector.bodies()[1], "[GET] (/health) ok");
}

#[test]
fn each_level_has_its_severity() {
    let (logger, collector) = start(|builder| builder.level("silly").set("levels.audit.priority", 45));
    let levels = [
        ("silly", 1),
        ("trace", 1),
        ("debug", 5),
        ("verbose", 6),
        ("info", 9),
        ("success", 9),
        ("http", 10),
        ("warn", 13),
        ("audit", 13),
        ("error", 17),
        ("critical", 18),
        ("fatal", 21),
        ("log", 9),
    ];
    levels.iter().for_each(|(level, _)| log!(logger: logger, *level, "x"));
    drain(&logger);
    let got: Vec<_> = collector
        .records()
        .into_iter()
        .map(|record| (record.severity_text, record.severity_number))
        .collect();
    assert_eq!(got, levels.map(|(level, number)| (level.to_uppercase(), number)));
}

#[test]
fn fields_keep_their_types() {
    let (logger, collector) = start(|builder| builder.redact(["password"]));
    let user = json!({"tags": ["a", 1, null], "password": "x"});
    info!(logger: logger, "x"; user, user = user, ok = true, low = i64::MIN, high = u64::MAX, half = 0.5, none = None::<u8>);
    let got = attributes(&logger, &collector);
    assert_eq!(got["user"], json!({"tags": ["a", 1, null], "password": "[REDACTED]"}));
    let scalars = ["ok", "low", "high", "half", "none"].map(|key| got.get(key).unwrap());
    assert_eq!(json!(scalars), json!([true, i64::MIN, u64::MAX.to_string(), 0.5, null]));
    assert!(collector.bodies()[0].contains("password: '[REDACTED]'"));
}

#[test]
fn an_error_is_an_exception() {
    let (logger, collector) = start(|builder| builder);
    error!(logger: logger, "failed"; cause = Timeout::new());
    let got = attributes(&logger, &collector);
    let exception = ["type", "message", "stacktrace"].map(|key| got[format!("exception.{key}")].clone());
    assert_eq!(exception, ["Timeout", "timed out", "Timeout: timed out\nCaused by: no route"]);
}

#[test]
fn no_value_spoils_the_request() {
    let (logger, collector) = start(|builder| builder);
    let deep = (0..60).fold(json!("core"), |inner, _| json!({ "in": inner }));
    info!(logger: logger, "x"; deep = deep, "code.file.path" = 1, "fields.code.file.path" = 2);
    let got = attributes(&logger, &collector);
    assert!(got["deep"].to_string().contains("core"));
    let paths =
        ["", "fields.", "fields.fields."].map(|prefix| got[format!("{prefix}code.file.path")].clone());
    assert_eq!(json!(paths), json!([file!(), 2, 1]));
}

#[test]
fn trace_and_span_ids_come_from_fields() {
    let (logger, collector) = start(|builder| builder);
    let (parent, other) = (format!("00-{TRACE}-{SPAN}-01"), "1".repeat(32));
    scope!("request"; trace_id = TRACE.to_uppercase()).run(|| info!(logger: logger, "x"; span_id = SPAN));
    info!(logger: logger, "x"; traceparent = parent);
    info!(logger: logger, "x"; traceparent = parent, span_id = "00000000000000ff");
    info!(logger: logger, "x"; traceparent = parent, trace_id = other);
    info!(logger: logger, "x"; trace_id = "0".repeat(32), span_id = SPAN);
    info!(logger: logger, "x"; trace_id = "request-7", traceparent = "00-é-1");
    drain(&logger);
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    let got = collector.records().into_iter().map(|record| {
        let kept = ["trace_id", "span_id"].map(|key| object(&record.attributes).get(key).is_some());
        json!([hex(&record.trace_id), hex(&record.span_id), record.flags, kept])
    });
    let expected = [
        json!([TRACE, SPAN, 0, [false, false]]),
        json!([TRACE, SPAN, 1, [false, false]]),
        json!([TRACE, "00000000000000ff", 1, [false, false]]),
        json!([other, "", 0, [false, false]]),
        json!(["", "", 0, [true, true]]),
        json!(["", "", 0, [true, false]]),
    ];
    assert_eq!(got.collect::<Vec<_>>(), expected);
}

#[test]
fn the_fields_of_a_tracing_span_give_the_ids() {
    use tracing_subscriber::layer::SubscriberExt;
    let (logger, collector) = start(|builder| builder);
    tracing::subscriber::with_default(tracing_subscriber::registry().with(logger.layer()), || {
        tracing::info_span!("request", trace_id = %TRACE, span_id = SPAN)
            .in_scope(|| tracing::info!(n = 1, "inside"));
    });
    assert_eq!(attributes(&logger, &collector)["n"], 1);
    let record = &collector.records()[0];
    assert_eq!((&record.trace_id[..2], &record.span_id[..2]), (&[0x0a, 0xf7][..], &[0xb7, 0xad][..]));
}

#[test]
fn records_go_in_batches_in_order_on_one_connection() {
    let (logger, collector) = start(|builder| {
        let builder = builder.set("outputs.out.compress", true).set("outputs.out.overflow", "block");
        builder.set("outputs.out.headers", json!({"Authorization": "Bearer abc", "x-team": "zoë"}))
    });
    log_numbered(&logger, 0..3000);
    drain(&logger);
    assert_eq!(collector.bodies(), numbered(0..3000));
    assert!(collector.requests().len() < 1000);
    for request in collector.requests() {
        assert!((1..=512).contains(&request.records().len()) && request.connection == 0);
        let headers = ["content-encoding", "authorization", "x-team"].map(|name| request.header(name));
        assert_eq!(headers, ["gzip", "Bearer abc", "zoë"]);
    }
}

#[test]
fn an_address_without_a_path_gets_the_one_for_logs() {
    for (end, path) in [("/", "/v1/logs"), ("?key=a/b", "/v1/logs?key=a/b"), ("/ingest/logs", "/ingest/logs")]
    {
        let collector = Collector::start(&[Answer::Ok]);
        let logger = output("otlp", collector.url() + end).build().unwrap();
        info!(logger: logger, "x");
        drain(&logger);
        assert_eq!(collector.requests()[0].line, format!("POST {path} HTTP/1.1"));
    }
}

#[test]
fn a_change_of_settings_loses_and_doubles_nothing() {
    let (logger, first) = start(|builder| builder);
    let second = Collector::start(&[Answer::Ok]);
    log_numbered(&logger, 0..10);
    logger.set_level("debug").unwrap();
    log_numbered(&logger, 10..20);
    logger.set("outputs.out.address", second.url()).unwrap();
    log_numbered(&logger, 20..30);
    drain(&logger);
    assert_eq!((first.bodies(), second.bodies()), (numbered(0..20), numbered(20..30)));
}

#[test]
fn a_record_in_a_sampled_trace_has_the_flag() {
    use opentelemetry::trace::{SpanContext, TraceContextExt, TraceFlags};

    let collector = Collector::start(&[Answer::Ok]);
    let logger = output("otlp", collector.url()).build().unwrap();
    for flags in [TraceFlags::SAMPLED, TraceFlags::NOT_SAMPLED] {
        let span = SpanContext::new(1.into(), 2.into(), flags, true, Default::default());
        let _active = opentelemetry::Context::new().with_remote_span_context(span).attach();
        info!(logger: logger, "traced");
    }
    info!(logger: logger, "outside");
    drain(&logger);
    let requests = collector.requests();
    let records =
        requests.iter().flat_map(|request| &request.body.resource_logs).flat_map(|logs| &logs.scope_logs);
    let flags: Vec<_> = records.flat_map(|logs| &logs.log_records).map(|record| record.flags).collect();
    assert_eq!(flags, [1, 0, 0]);
}
