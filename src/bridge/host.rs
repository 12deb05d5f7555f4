//! Forwards a library's records to the logger that the host program has installed for the `log` crate.

use std::borrow::Cow;

use log::kv;

use super::log::is_installed;
use crate::record::value::Kind;
use crate::{Level, Record, Value};

fn log_level(level: Level) -> log::Level {
    log::Level::iter().find(|own| level.reaches((*own).into())).unwrap_or(log::Level::Trace)
}

pub(crate) fn host_wants(level: Level, target: &str) -> bool {
    let level = log_level(level);
    // `test::capture` takes over `log` without starting the global logger. A record sent there would start it.
    level <= log::STATIC_MAX_LEVEL
        && level <= log::max_level()
        && !is_installed()
        && log::logger().enabled(&log::Metadata::builder().level(level).target(target).build())
}

pub(crate) fn send_to_host(record: &Record) {
    // `log` has no place for values without a name, so they follow the message.
    let mut message = Cow::from(record.message());
    for value in record.values() {
        let separator = if message.is_empty() { "" } else { " " };
        let text = if value.is_error() { value.stack().into() } else { value.to_string() };
        message.to_mut().extend([separator, &text]);
    }
    let fields: Vec<_> = record.fields().collect();
    log::logger().log(
        &log::Record::builder()
            .level(log_level(record.level))
            .target(record.target())
            .module_path(Some(record.target()))
            .file(Some(record.file()))
            .line(Some(record.line()))
            .key_values(&KeyValues(&fields))
            .args(format_args!("{message}"))
            .build(),
    );
}

struct KeyValues<'a>(&'a [(&'a str, Value<'a>)]);

impl kv::Source for KeyValues<'_> {
    fn visit<'kvs>(&'kvs self, visitor: &mut dyn kv::VisitSource<'kvs>) -> Result<(), kv::Error> {
        self.0.iter().try_for_each(|(key, value)| {
            let value = match value.kind() {
                Kind::Null => kv::Value::null(),
                Kind::Bool(truth) => truth.into(),
                Kind::Int(number) => number.into(),
                Kind::Uint(number) => number.into(),
                Kind::Float(number) => number.into(),
                Kind::Text(text) | Kind::Big(text) => text.into(),
                Kind::Error => value.stack().into(),
                Kind::List | Kind::Map => kv::Value::from_serde(value),
            };
            visitor.visit_pair(kv::Key::from_str(key), value)
        })
    }
}
