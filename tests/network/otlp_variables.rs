//! OpenTelemetry's variables, through the command.

use serde_json::json;

use crate::common::{Ran, Sandbox, run};
use crate::receivers::collector::{Answer, Collector, Request};
use crate::support::*;

/// The config file names the collector too, so that no record can go to the default address.
fn log_with(collector: &Collector, variables: &[(&str, &str)]) -> Ran {
    let sandbox = Sandbox::new();
    write_config(&sandbox, "otlp", &format!("{}/from-file", collector.url()), "headers.x-file = 'kept'");
    let variables = variables.iter().map(|(name, value)| (name, value.replace("URL", &collector.url())));
    run(sandbox.logtune(&["log", "hello"]).envs(variables))
}

fn request_with(variables: &[(&str, &str)]) -> Request {
    let collector = Collector::start(&[Answer::Ok]);
    let ran = log_with(&collector, variables);
    assert_eq!(
        (ran.code, &*ran.stderr, collector.bodies()),
        (Some(0), "", vec!["hello".into()]),
        "{variables:?}"
    );
    collector.requests().remove(0)
}

#[test]
fn the_general_endpoint_is_a_base_and_the_one_for_logs_is_whole() {
    const BASE: &str = "OTEL_EXPORTER_OTLP_ENDPOINT";
    const LOGS: &str = "OTEL_EXPORTER_OTLP_LOGS_ENDPOINT";
    for (variables, path) in [
        (&[(BASE, "")][..], "/from-file"),
        (&[(BASE, "URL")], "/v1/logs"),
        (&[(BASE, "URL/mine/")], "/mine/v1/logs"),
        (&[(BASE, "URL/mine?key=a/b")], "/mine/v1/logs?key=a/b"),
        (&[(LOGS, "URL")], "/"),
        (&[(BASE, "URL/a"), (LOGS, "URL/b/")], "/b/"),
        (&[(LOGS, "URL/a"), ("LOG_OUTPUTS__OUT__ADDRESS", "URL/b")], "/b"),
    ] {
        assert_eq!(request_with(variables).line, format!("POST {path} HTTP/1.1"), "{variables:?}");
    }
}

#[test]
fn headers_and_compression() {
    let request = request_with(&[
        ("OTEL_EXPORTER_OTLP_HEADERS", "x-both=general,x-file=replaced"),
        ("OTEL_EXPORTER_OTLP_LOGS_HEADERS", "authorization=Basic%20YQ==, X-Both = logs,x-list=a%2Cb"),
        ("OTEL_EXPORTER_OTLP_COMPRESSION", "none"),
        ("OTEL_EXPORTER_OTLP_LOGS_COMPRESSION", "GZIP"),
    ]);
    let headers =
        ["authorization", "x-both", "x-list", "x-file", "content-encoding"].map(|name| request.header(name));
    assert_eq!(headers, ["Basic YQ==", "logs", "a,b", "kept", "gzip"]);
}

#[test]
fn the_service_name_and_the_resource() {
    let attributes = ("OTEL_RESOURCE_ATTRIBUTES", "service.name=second,k8s.pod.name=a%20b");
    for (variables, expected) in [
        (&[][..], json!(["unknown_service:logtune", null])),
        (&[attributes], json!(["second", "a b"])),
        (&[attributes, ("OTEL_SERVICE_NAME", "first")], json!(["first", "a b"])),
    ] {
        let resource = request_with(variables).resource();
        assert_eq!(json!([resource["service.name"], resource["k8s.pod.name"]]), expected);
    }
}

#[test]
fn the_timeout_is_in_milliseconds() {
    let collector = Collector::start(&[Answer::Hang, Answer::Ok]);
    let ran = log_with(&collector, &[("OTEL_EXPORTER_OTLP_TIMEOUT", "1000")]);
    assert!(ran.stderr.contains("did not answer in time"), "{ran:?}");
    request_with(&[("OTEL_EXPORTER_OTLP_TIMEOUT", "0")]);
}

#[test]
fn a_value_that_cannot_be_served_is_a_warning_that_names_its_variable() {
    let collector = Collector::start(&[Answer::Ok]);
    for (name, value) in
        [("PROTOCOL", "grpc"), ("COMPRESSION", "zstd"), ("TIMEOUT", "soon"), ("HEADERS", "word")]
    {
        let name = format!("OTEL_EXPORTER_OTLP_{name}");
        let ran = log_with(&collector, &[(&name, value)]);
        assert!(ran.code == Some(0) && ran.stderr.contains(&format!("warning: {name}")), "{ran:?}");
        let while_off = log_with(&collector, &[(&name, value), ("OTEL_SDK_DISABLED", "true")]);
        assert_eq!((while_off.code, while_off.stderr.as_str()), (Some(0), ""));
    }
    assert_eq!(collector.bodies(), ["hello"; 4]);
    request_with(&[
        ("OTEL_EXPORTER_OTLP_PROTOCOL", "grpc"),
        ("OTEL_EXPORTER_OTLP_LOGS_PROTOCOL", "http/protobuf"),
    ]);
}

#[test]
fn a_collector_on_loopback_is_not_behind_the_proxy() {
    let proxy = crate::receivers::HeldPort::new();
    request_with(&[("HTTP_PROXY", &format!("http://{}", proxy.address()))]);
}

#[test]
fn the_variables_can_turn_an_output_off_but_make_none() {
    let collector = Collector::start(&[Answer::Ok]);
    for variable in
        [("OTEL_SDK_DISABLED", "True"), ("OTEL_LOGS_EXPORTER", "none"), ("OTEL_LOGS_EXPORTER", "console")]
    {
        assert_eq!(log_with(&collector, &[variable]).code, Some(0));
    }
    request_with(&[("OTEL_SDK_DISABLED", "1"), ("OTEL_LOGS_EXPORTER", "console, otlp")]);

    let sandbox = Sandbox::new();
    sandbox.write("logger.toml", "");
    for (message, address) in [("without", String::new()), ("with", collector.url())] {
        let mut command = sandbox.logtune(&["log", message]);
        command.env("OTEL_EXPORTER_OTLP_ENDPOINT", collector.url());
        assert_eq!(run(command.env("LOG_OUTPUTS__OTLP__ADDRESS", address)).code, Some(0));
    }
    assert_eq!(collector.bodies(), ["with"]);
}
