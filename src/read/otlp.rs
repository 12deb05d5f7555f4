//! OpenTelemetry's JSON encoding, in which one line holds many records and each value names its type.

use serde_json::{Map, Value};

/// Returns each record of a `resourceLogs` line, or the one of a line that is a single record, as a plain object.
pub(super) fn records_of(line: &str) -> Option<Vec<String>> {
    let is_batch = line.strip_prefix('{')?.trim_start().starts_with("\"resourceLogs\"");
    (is_batch || line.contains("imeUnixNano\"")).then_some(())?;
    let root: Value = serde_json::from_str(line).ok()?;
    if !is_batch {
        return root
            .get("timeUnixNano")
            .or(root.get("observedTimeUnixNano"))
            .map(|_| vec![plain_record(&root, &Value::Null, &Value::Null)]);
    }
    let mut records = Vec::new();
    for resource in items(&root["resourceLogs"]) {
        for scope in items(&resource["scopeLogs"]) {
            records.extend(
                items(&scope["logRecords"])
                    .map(|record| plain_record(record, &resource["resource"], &scope["scope"])),
            );
        }
    }
    Some(records).filter(|records| !records.is_empty())
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn plain_record(record: &Value, resource: &Value, scope: &Value) -> String {
    let mut plain = record.as_object().cloned().unwrap_or_default();
    // A record with no time of its own has that of its collection.
    if plain.get("timeUnixNano").is_none_or(|time| time == "0" || time == 0) {
        let observed = plain.remove("observedTimeUnixNano");
        plain.insert("timeUnixNano".into(), observed.unwrap_or_default());
    }
    plain.entry("body").and_modify(|body| *body = untyped(body));
    plain
        .entry("attributes")
        .and_modify(|list| *list = if list.is_array() { pairs(list) } else { list.take() });
    if items(&resource["attributes"]).next().is_some() {
        plain.insert("resource".into(), pairs(&resource["attributes"]));
    }
    if scope.is_object() {
        plain.insert("scope".into(), scope.clone());
    }
    Value::Object(plain).to_string()
}

fn pairs(list: &Value) -> Value {
    let pair = |pair: &Value| (pair["key"].as_str().unwrap_or_default().to_owned(), untyped(&pair["value"]));
    items(list).map(pair).collect::<Map<_, _>>().into()
}

fn untyped(value: &Value) -> Value {
    match value.as_object().filter(|object| object.len() == 1).and_then(|object| object.iter().next()) {
        Some((kind, inner)) => match kind.as_str() {
            "intValue" => inner
                .as_str()
                .and_then(|digits| digits.parse::<i64>().ok())
                .map_or_else(|| inner.clone(), Value::from),
            "stringValue" | "boolValue" | "doubleValue" | "bytesValue" => inner.clone(),
            "arrayValue" => items(&inner["values"]).map(untyped).collect(),
            "kvlistValue" => pairs(&inner["values"]),
            _ => value.clone(),
        },
        None => value.clone(),
    }
}
