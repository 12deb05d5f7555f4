//! OpenTelemetry's JSON encoding, in which one line holds many records and each value names its type.

use crate::Value;
use crate::record::value::{Kind, Tape, json};

/// Returns each record of a `resourceLogs` line, or the one of a line that is a single record, as a plain object.
pub(super) fn records_of(line: &str) -> Option<Vec<String>> {
    let is_batch = line.strip_prefix('{')?.trim_start().starts_with("\"resourceLogs\"");
    (is_batch || line.contains("imeUnixNano\"")).then_some(())?;
    let mut tape = Tape::default();
    let root = tape.read_json(line)?;
    if !is_batch {
        return root
            .get("timeUnixNano")
            .or(root.get("observedTimeUnixNano"))
            .map(|_| vec![plain_record(root, None, None)]);
    }
    let mut records = Vec::new();
    for resource in items(root, "resourceLogs") {
        for scope in items(resource, "scopeLogs") {
            let plain = |record| plain_record(record, resource.get("resource"), scope.get("scope"));
            records.extend(items(scope, "logRecords").map(plain));
        }
    }
    Some(records).filter(|records| !records.is_empty())
}

fn items<'a>(object: Value<'a>, key: &str) -> impl Iterator<Item = Value<'a>> + use<'a> {
    object.get(key).into_iter().flat_map(Value::items)
}

fn plain_record(record: Value<'_>, resource: Option<Value<'_>>, scope: Option<Value<'_>>) -> String {
    // A record with no time of its own has that of its collection.
    let has_time =
        record.get("timeUnixNano").is_some_and(|time| time.as_str() != Some("0") && time.as_u64() != Some(0));
    let mut out = String::from("{");
    for (key, value) in record.entries() {
        match (key, value.kind()) {
            ("timeUnixNano", _) if !has_time => {}
            ("observedTimeUnixNano", _) if !has_time => {
                entry("timeUnixNano", &mut out, |out| json::write_value(value, out))
            }
            ("body", _) => entry(key, &mut out, |out| write_untyped(value, out)),
            ("attributes", Kind::List) => entry(key, &mut out, |out| write_pairs(value.items(), out)),
            _ => entry(key, &mut out, |out| json::write_value(value, out)),
        }
    }
    if !has_time && record.get("observedTimeUnixNano").is_none() {
        out.push_str("\"timeUnixNano\":null,");
    }
    if let Some(resource) = resource.filter(|resource| items(*resource, "attributes").next().is_some()) {
        entry("resource", &mut out, |out| write_pairs(items(resource, "attributes"), out));
    }
    if let Some(scope) = scope.filter(|scope| matches!(scope.kind(), Kind::Map)) {
        entry("scope", &mut out, |out| json::write_value(scope, out));
    }
    json::close('}', &mut out);
    out
}

fn entry(key: &str, out: &mut String, write_value: impl FnOnce(&mut String)) {
    json::write_string(key, out);
    out.push(':');
    write_value(out);
    out.push(',');
}

fn write_pairs<'a>(pairs: impl Iterator<Item = Value<'a>>, out: &mut String) {
    out.push('{');
    for pair in pairs {
        entry(pair.get("key").and_then(Value::as_str).unwrap_or_default(), out, |out| {
            match pair.get("value") {
                Some(value) => write_untyped(value, out),
                None => out.push_str("null"),
            }
        });
    }
    json::close('}', out);
}

fn write_untyped(value: Value<'_>, out: &mut String) {
    match value.entries().next().filter(|_| value.entries().count() == 1) {
        Some(("intValue", inner)) => match inner.as_str().and_then(|digits| digits.parse::<i64>().ok()) {
            Some(number) => json::write_integer(number, out),
            None => json::write_value(inner, out),
        },
        Some(("stringValue" | "boolValue" | "doubleValue" | "bytesValue", inner)) => {
            json::write_value(inner, out)
        }
        Some(("arrayValue", inner)) => {
            out.push('[');
            for item in items(inner, "values") {
                write_untyped(item, out);
                out.push(',');
            }
            json::close(']', out);
        }
        Some(("kvlistValue", inner)) => write_pairs(items(inner, "values"), out),
        _ => json::write_value(value, out),
    }
}
