//! OpenTelemetry's variables, `OTEL_*`.

use crate::ProblemKind;
use crate::config::diagnostics::Diagnostics;
use crate::config::environment::Environment;
use crate::config::node::{Data, Input};
use crate::config::origin::{Layer, Origin};

/// OpenTelemetry's own variables, for one `otlp` output. Those for logs come last, and so win.
pub(crate) fn read(output: &str, environment: &Environment, diagnostics: &mut Diagnostics) -> Vec<Input> {
    let mut inputs = Vec::new();
    let mut read = |name: &str, key: &str, convert: &dyn Fn(&str) -> Result<Data, String>| {
        let (origin, path) = (Origin::new(Layer::Convention, name), ["outputs", output, key]);
        match environment.get(name).map(|text| convert(text.trim())) {
            Some(Ok(data)) => inputs.push(Input::new(origin, &path, data.into())),
            Some(Err(message)) => {
                diagnostics.error(ProblemKind::InvalidValue, &origin, &path.join("."), message)
            }
            None => {}
        }
    };
    let text = |text: &str| Ok(Data::Value(text.into()));
    if let Some(name) = variable_that_turns_export_off(environment) {
        read(name, "silent", &|_| Ok(Data::Value(true.into())));
        return inputs;
    }
    read("OTEL_RESOURCE_ATTRIBUTES", "resource", &baggage);
    read("OTEL_SERVICE_NAME", "service_name", &text);
    let protocol = ["OTEL_EXPORTER_OTLP_LOGS_PROTOCOL", "OTEL_EXPORTER_OTLP_PROTOCOL"]
        .into_iter()
        .find(|name| environment.get(name).is_some());
    let is_http = |protocol: &str| protocol.trim().to_ascii_lowercase().starts_with("http/");
    // An endpoint for gRPC takes no HTTP.
    if protocol.and_then(|name| environment.get(name)).is_none_or(is_http) {
        read("OTEL_EXPORTER_OTLP_ENDPOINT", "address", &|base| {
            let (base, query) = base.split_at(base.find('?').unwrap_or(base.len()));
            text(&format!("{}/v1/logs{query}", base.trim_end_matches('/')))
        });
    }
    // This one is the whole URL, so even an empty path stays.
    read("OTEL_EXPORTER_OTLP_LOGS_ENDPOINT", "address", &|url| {
        text(&format!("{url}{}", if url.matches('/').count() < 3 { "/" } else { "" }))
    });
    // The headers for logs replace the general ones, whose credentials may be meant for another receiver.
    let has_own_headers = environment.get("OTEL_EXPORTER_OTLP_LOGS_HEADERS").is_some();
    read(
        if has_own_headers { "OTEL_EXPORTER_OTLP_LOGS_HEADERS" } else { "OTEL_EXPORTER_OTLP_HEADERS" },
        "headers",
        &baggage,
    );
    for prefix in ["OTEL_EXPORTER_OTLP_", "OTEL_EXPORTER_OTLP_LOGS_"] {
        read(&format!("{prefix}TIMEOUT"), "timeout", &|millis| {
            if millis == "0" { text("1d") } else { text(&format!("{millis}ms")) }
        });
        read(&format!("{prefix}COMPRESSION"), "compress", &|word| match word.to_ascii_lowercase().as_str() {
            "gzip" => Ok(Data::Value(true.into())),
            "none" => Ok(Data::Value(false.into())),
            _ => Err(crate::words::not_one_of("compression", word, &["gzip", "none"]).into()),
        });
        for key in ["certificate", "client_certificate", "client_key"] {
            read(&format!("{prefix}{}", key.to_uppercase()), key, &text);
        }
    }
    read(protocol.unwrap_or(""), "kind", &|protocol| match is_http(protocol) {
        true => Ok(Data::Null),
        false => Err("logs go over http/protobuf only; set OTEL_EXPORTER_OTLP_LOGS_PROTOCOL to that".into()),
    });
    inputs
}

fn variable_that_turns_export_off(environment: &Environment) -> Option<&'static str> {
    let lists = |name: &str, word: &str| {
        environment.get(name).map(|text| text.split(',').any(|item| item.trim().eq_ignore_ascii_case(word)))
    };
    match (lists("OTEL_SDK_DISABLED", "true"), lists("OTEL_LOGS_EXPORTER", "otlp")) {
        (Some(true), _) => Some("OTEL_SDK_DISABLED"),
        (_, Some(false)) => Some("OTEL_LOGS_EXPORTER"),
        _ => None,
    }
}

/// `key=value,key=value`, with percent codes. An error must not quote it.
fn baggage(text: &str) -> Result<Data, String> {
    let decode =
        |text: &str| percent_encoding::percent_decode_str(text.trim()).decode_utf8().ok().map(String::from);
    let pairs = text.split(',').filter(|pair| !pair.trim().is_empty()).map(|pair| {
        let (key, value) = pair.split_once('=').filter(|(key, _)| !key.trim().contains([' ', ':']))?;
        Some((decode(key)?, Data::Value(decode(value)?.into()).into()))
    });
    pairs
        .collect::<Option<_>>()
        .map(Data::Table)
        .ok_or_else(|| "expected pairs such as `key=value,other=value`".into())
}
