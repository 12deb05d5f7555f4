//! Which structs make up the top level and an output's table.

use figment::value::Value;

use super::common::CommonSettings;
use super::console::ConsoleSettings;
use super::deserializer::{Answer, Holds, ask};
use super::file::FileSettings;
use super::logger::LoggerSettings;
use super::output::{
    ConsoleBuffering, DeliverySettings, NetworkSettings, OtlpSettings, SystemLogSettings, TlsSettings,
};
use crate::config::kind::OutputKind;
use crate::words;

/// One struct of settings.
#[derive(Clone, Copy)]
pub(crate) struct Group(fn(&[&str], Option<&Value>) -> Answer);

const COMMON: Group = Group(ask::<CommonSettings>);
const CONSOLE: Group = Group(ask::<ConsoleSettings>);
const FILE: Group = Group(ask::<FileSettings>);
const DELIVERY: Group = Group(ask::<DeliverySettings>);
const NETWORK: Group = Group(ask::<NetworkSettings>);
const SYSTEM_LOG: Group = Group(ask::<SystemLogSettings>);
const OTLP: Group = Group(ask::<OtlpSettings>);
const TLS: Group = Group(ask::<TlsSettings>);

pub(crate) const TOP: &[Group] = &[COMMON, CONSOLE, FILE, Group(ask::<LoggerSettings>)];
pub(crate) const ANY_OUTPUT: &[Group] = &[COMMON, CONSOLE, FILE, DELIVERY, NETWORK, SYSTEM_LOG, OTLP, TLS];

/// Keys that have a second name.
pub(crate) const ALIASES: [(&str, &str); 1] = [("endpoint", "address")];

fn groups_of(kind: OutputKind) -> &'static [Group] {
    match kind {
        OutputKind::Console => &[COMMON, DELIVERY, CONSOLE, Group(ask::<ConsoleBuffering>)],
        OutputKind::File => &[COMMON, DELIVERY, FILE],
        OutputKind::Syslog => &[COMMON, DELIVERY, NETWORK, SYSTEM_LOG, TLS],
        OutputKind::Journald => &[COMMON, DELIVERY, NETWORK, SYSTEM_LOG],
        OutputKind::Otlp => &[COMMON, DELIVERY, NETWORK, OTLP, TLS],
        OutputKind::Sink => &[COMMON, DELIVERY],
    }
}

/// Returns true if an output of this kind has the key.
pub(crate) fn has_key(kind: OutputKind, key: &str) -> bool {
    groups_of(kind).iter().any(|group| !matches!(group.0(&[key], None), Answer::NoSuchKey))
}

pub(crate) fn keys(groups: &[Group]) -> Vec<&'static str> {
    let keys = |group: &Group| match group.0(&[], None) {
        Answer::Holds(Holds::Keys(keys)) => keys,
        _ => Vec::new(),
    };
    groups.iter().flat_map(keys).collect()
}

/// Finds a key in any of its spellings.
pub(crate) fn find_key(keys: &[&'static str], written: &str) -> Option<&'static str> {
    let name =
        ALIASES.iter().find(|(alias, _)| words::same(alias, written)).map_or(written, |(_, name)| name);
    keys.iter().copied().find(|key| words::same(key, name))
}

fn answer(path: &[&str], value: Option<&Value>) -> Option<Answer> {
    let (groups, path) = match path {
        // A theme sets the labels of levels in an output too, which users cannot.
        ["outputs", _, "levels", ..] => (TOP, &path[2..]),
        ["outputs", _, path @ ..] => (ANY_OUTPUT, path),
        _ => (TOP, path),
    };
    if path.is_empty() {
        return Some(Answer::Holds(Holds::Keys(keys(groups))));
    }
    groups.iter().map(|group| group.0(path, value)).find(|answer| !matches!(answer, Answer::NoSuchKey))
}

/// What the key at this path holds. `None` if there is no such key.
pub(crate) fn holds(path: &[impl AsRef<str>]) -> Option<Holds> {
    let path: Vec<_> = path.iter().map(AsRef::as_ref).collect();
    if let Answer::Holds(holds) = answer(&path, None)? { Some(holds) } else { None }
}

/// Returns true for a table of tables, such as `[outputs]`.
pub(crate) fn has_tables(path: &[impl AsRef<str>]) -> bool {
    let entry: Vec<_> = path.iter().map(AsRef::as_ref).chain(["any name"]).collect();
    holds(&entry).is_some_and(|holds| holds.is_table())
}

/// Says whether the key can have this value.
pub(crate) fn try_value(path: &[&str], value: &Value) -> Answer {
    answer(path, Some(value)).unwrap_or(Answer::NoSuchKey)
}
