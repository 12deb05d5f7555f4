//! Which outputs there are and of what kind, and the keys that suit each.

use figment::value::Value;

use super::choices::Durability;
use super::kind::OutputKind;
use super::limits::{MAX_COPIED_BYTES, MAX_OUTPUTS};
use super::model::Config;
use super::origin::Layer;
use super::parse::{Parser, Precheck, Registered, leaf};
use super::shape::Shape;
use super::tree::{Setting, Tree};
use crate::Problem;
use crate::output::network::SocketAddress;
use crate::words;

const ALWAYS_THERE: [&str; 2] = ["console", "file"];

pub(super) struct NamedOutput {
    pub name: String,
    /// The word for a built-in kind, or the name of a sink.
    pub kind: String,
}

pub(super) fn find(root: Tree<'_>, parser: &mut Parser<'_>) -> Vec<NamedOutput> {
    let registered = parser.vocabulary.registered;
    let mut outputs = Vec::new();
    for (name, table) in tables_within_limit(root, parser) {
        let mut kind = None;
        if let Some(key) = table.get("kind") {
            parser.pick(key, &mut |setting, _| {
                let word = leaf::text(setting, &Shape::Text)?;
                check_kind(word, registered)?;
                kind = Some(word.to_owned());
                Ok(())
            });
        }
        match (kind, check_kind(name, registered)) {
            (Some(kind), _) => outputs.push(NamedOutput { name: name.into(), kind }),
            (None, Ok(())) => outputs.push(NamedOutput { name: name.into(), kind: name.into() }),
            // A `kind` that is there and is wrong has been reported above.
            (None, Err(_)) if table.get("kind").is_some() => {}
            (None, Err(fault)) => {
                let message =
                    format!("the output has no `kind`, and its name does not serve as one: {fault}");
                table
                    .all_settings()
                    .first()
                    .into_iter()
                    .for_each(|first| parser.reject(first, message.clone()));
            }
        }
    }
    for name in ALWAYS_THERE {
        if !outputs.iter().any(|output| output.name == name) {
            outputs.push(NamedOutput { name: name.into(), kind: name.into() });
        }
    }
    // A sink becomes the output of its name, unless another output has it as its kind.
    for sink in &registered.sinks {
        if !outputs.iter().any(|output| output.kind == *sink) {
            outputs.retain(|output| output.name != *sink);
            outputs.push(NamedOutput { name: sink.clone(), kind: sink.clone() });
        }
    }
    outputs
}

/// The outputs' tables, without those past the limit. One error stands for all of those.
fn tables_within_limit<'t>(root: Tree<'t>, parser: &mut Parser<'_>) -> Vec<(&'t str, Tree<'t>)> {
    let mut tables: Vec<_> = root.entries_of("outputs");
    if tables.is_empty() {
        return tables;
    }
    let first_setting = |table: Tree<'t>| table.all_settings().first().copied();
    let mut ranked: Vec<_> =
        tables.drain(..).map(|(name, table)| (first_setting(table), name, table)).collect();
    words::sort_by(&mut ranked, |a, b| a.0.map(|first| first.rank()).cmp(&b.0.map(|first| first.rank())));
    let (limit, mut count) = (output_limit(root), 0);
    for (first, name, table) in ranked {
        count += usize::from(!ALWAYS_THERE.contains(&name));
        if count <= limit || ALWAYS_THERE.contains(&name) {
            tables.push((name, table));
        } else if let Some(first) = first.filter(|_| count == limit + 1) {
            parser.reject(
                &first,
                format!("there are more outputs than the limit of {limit} for a config of this size"),
            );
        }
    }
    tables
}

fn output_limit(root: Tree<'_>) -> usize {
    let top_level = root.entries().into_iter().filter(|(name, _)| *name != "outputs");
    let settings = top_level.flat_map(|(_, entry)| entry.all_settings());
    let copy: usize = settings.map(|setting| setting.key.len() + memory_of(setting.value)).sum();
    (MAX_COPIED_BYTES / copy.max(1)).min(MAX_OUTPUTS)
}

fn memory_of(value: &Value) -> usize {
    // A map allocates room for about a dozen entries at once.
    const MAP: usize = 1024;
    size_of::<Value>()
        + match value {
            Value::String(_, text) => text.len(),
            Value::Array(_, items) => items.iter().map(memory_of).sum(),
            Value::Dict(_, entries) => {
                MAP + entries.iter().map(|(key, value)| key.len() + memory_of(value)).sum::<usize>()
            }
            _ => 0,
        }
}

fn check_kind(word: &str, registered: &Registered) -> Result<(), String> {
    let known = || OutputKind::words().into_iter().chain(registered.sinks.iter().map(String::as_str));
    match OutputKind::of(word) {
        OutputKind::Sink if registered.sinks.iter().any(|name| name == word) => Ok(()),
        OutputKind::Sink if registered.accepts_unknown && words::nearest(word, known()).is_none() => Ok(()),
        OutputKind::Sink => {
            let expected = "console, file, syslog, journald, otlp or the name of a registered sink";
            Err(words::unknown("kind", word, expected, known()))
        }
        _ if registered.accepts_unknown => Ok(()),
        kind => {
            kind.unavailable().map_or(Ok(()), |need| Err(format!("an output of kind `{word}` needs {need}")))
        }
    }
}

impl NamedOutput {
    pub fn precheck(&self, key: &str) -> Precheck {
        let (word, key) = (self.kind.clone(), key.to_owned());
        Box::new(move |setting| check_suits(&word, &key, setting))
    }
}

/// Fails for a setting that is valid in some outputs, but not in one of the kind that `word` names.
fn check_suits(word: &str, key: &str, setting: &Setting<'_>) -> Result<(), String> {
    let kind = OutputKind::of(word);
    let text = setting.text().unwrap_or_default();
    let is_for_files =
        |word: &str| ["journal", "sync"].iter().any(|known| known.eq_ignore_ascii_case(word.trim()));
    match key {
        _ if setting.layer.is_built_in() => Ok(()),
        _ if !kind.takes(key) => Err(format!("an output of kind `{word}` has no key `{key}`")),
        "durability" if kind == OutputKind::Console && is_for_files(text) => {
            Err(format!("expected direct or buffered for a console, found `{text}`"))
        }
        "address" if setting.text().is_some() => address_fault(kind, text).map_or(Ok(()), Err),
        _ => Ok(()),
    }
}

/// It does not quote the address, which may hold a password.
fn address_fault(kind: OutputKind, address: &str) -> Option<String> {
    match (kind, SocketAddress::parse(address)) {
        (OutputKind::Otlp, _) => {
            let rest = address.strip_prefix("http://").or(address.strip_prefix("https://"));
            let is_url = rest.is_some_and(|rest| {
                !rest.starts_with(['/', ':'])
                    && !rest.is_empty()
                    && rest.bytes().all(|b| b.is_ascii_graphic())
            });
            (!is_url).then(|| "expected a URL such as http://localhost:4318".into())
        }
        (OutputKind::Journald, Ok(SocketAddress::Unix(_))) => None,
        (OutputKind::Journald, _) => Some("expected the path of a socket".into()),
        (_, parsed) => parsed.err(),
    }
}

/// A queue holds records in memory, so it cannot keep what `journal`, `direct` or `sync` promise. Returns a problem for the
/// one of the two settings that must be left out.
pub(super) fn queue_conflicts(config: &Config) -> Vec<Problem> {
    // A top-level `durability` that another output keeps is meant for that one.
    let is_kept_elsewhere = config
        .outputs()
        .values()
        .any(|output| output.writes_files() && output.queue().is_none() && !output.sets_itself("durability"));
    let conflict = |output: &Config| {
        let is_local = matches!(output.output_kind()?, OutputKind::File | OutputKind::Console);
        let (queue, durability) = (output.origin_of("queue")?, output.origin_of("durability")?);
        if !is_local
            || output.durability() == Durability::Buffered
            || (durability.output.is_none() && is_kept_elsewhere)
        {
            return None;
        }
        let blamed = if durability.origin.layer == Layer::RunTime && queue.origin.layer != Layer::RunTime {
            durability
        } else {
            queue
        };
        let message = format!(
            "a `queue` holds records in memory, so it cannot keep what `durability = \"{}\"` promises; remove one of the two",
            output.durability()
        );
        Some(Problem::new(&blamed.origin, blamed.dotted_key(), message))
    };
    config.outputs().values().filter_map(conflict).collect()
}
