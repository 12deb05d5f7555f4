//! Which outputs there are and of what kind, and the keys that suit each.

use super::check::keep_valid;
use super::choices::Durability;
use super::diagnostics::Diagnostics;
use super::kind::OutputKind;
use super::layers::{Layers, Setting};
use super::limits::{MAX_COPIED_BYTES, MAX_OUTPUTS};
use super::origin::Layer;
use super::output_config::OutputConfig;
use super::resolved::Config;
use super::settings::groups;
use super::settings::parsed::{Registered, Table};
use crate::output::network::SocketAddress;
use crate::words::{self, Invalid};
use crate::{Problem, ProblemKind};

const ALWAYS_THERE: [&str; 2] = ["console", "file"];

/// Returns each output's name with its kind, which is a built-in word or the name of a sink. The settings of an output
/// that has no kind are removed.
pub(super) fn kinds(
    layers: &mut Layers,
    registered: &Registered,
    diagnostics: &mut Diagnostics,
) -> Table<String> {
    let mut kinds = Table::new();
    for name in names_within_limit(layers, diagnostics) {
        let key = ["outputs", &name, "kind"];
        let had_kind = layers.winner(&key).is_some();
        keep_valid(layers, &key, diagnostics, &mut |setting| {
            let word = setting.text().ok_or_else(|| setting.mismatch("text").into());
            word.and_then(|word| check_kind(word, registered)).map_err(|error| vec![error])
        });
        match (layers.winner(&key).and_then(Setting::text), check_kind(&name, registered)) {
            (Some(kind), _) => _ = kinds.insert(name, kind.to_owned()),
            (None, Ok(())) => _ = kinds.insert(name.clone(), name),
            (None, Err(error)) => {
                if let Some(first) = layers.all_in(&["outputs", &name]).first().filter(|_| !had_kind) {
                    diagnostics.reject(
                        first,
                        format!("the output has no `kind`, and its name does not serve as one: {error}"),
                    );
                }
            }
        }
    }
    for name in ALWAYS_THERE {
        kinds.entry(name.into()).or_insert_with(|| name.into());
    }
    // A sink becomes the output of its name, unless another output has it as its kind.
    for sink in &registered.sinks {
        if !kinds.values().any(|kind| kind == sink) {
            kinds.insert(sink.clone(), sink.clone());
        }
    }
    layers.retain_in(&["outputs"], &mut |setting| {
        setting.output().is_some_and(|name| kinds.contains_key(name))
    });
    kinds
}

/// The outputs that were named first. One error stands for all that are past the limit.
fn names_within_limit(layers: &Layers, diagnostics: &mut Diagnostics) -> Vec<String> {
    let first_setting = |name| Some((name, *layers.all_in(&["outputs", name]).first()?));
    let mut named: Vec<_> = layers.names_in(&["outputs"]).into_iter().filter_map(first_setting).collect();
    crate::words::sort_by(&mut named, |(a, a_first), (b, b_first)| {
        (!ALWAYS_THERE.contains(a), a_first.rank()).cmp(&(!ALWAYS_THERE.contains(b), b_first.rank()))
    });
    let limit = output_limit(layers);
    let count = limit + named.iter().filter(|(name, _)| ALWAYS_THERE.contains(name)).count();
    if let Some((_, first)) = named.get(count) {
        diagnostics.reject(
            first,
            format!("there are more outputs than the limit of {limit} for a config of this size"),
        );
    }
    named.into_iter().take(count).map(|(name, _)| name.into()).collect()
}

/// Returns true for a key of the top level that outputs take over.
pub(super) fn inherit(key: &str) -> bool {
    groups::holds(&["outputs", "", key]).is_some()
}

fn output_limit(layers: &Layers) -> usize {
    // About what a table's entry takes besides its text.
    const ENTRY_SIZE: usize = 256;
    let inherited = layers.names_in(&[]).into_iter().filter(|key| inherit(key));
    let settings = inherited.flat_map(|key| layers.keys_in(&[key]).flatten());
    let copy: usize =
        settings.map(|setting| ENTRY_SIZE + setting.key.len() + setting.text().map_or(0, str::len)).sum();
    (MAX_COPIED_BYTES / copy.max(1)).min(MAX_OUTPUTS)
}

fn check_kind(word: &str, registered: &Registered) -> Result<(), Invalid> {
    let known = || OutputKind::words().into_iter().chain(registered.sinks.iter().map(String::as_str));
    match OutputKind::of(word) {
        OutputKind::Sink if registered.sinks.iter().any(|name| name == word) => Ok(()),
        OutputKind::Sink if registered.accepts_unknown && words::nearest(word, known()).is_none() => Ok(()),
        OutputKind::Sink => {
            let expected = "console, file, syslog, journald, otlp or the name of a registered sink";
            Err(words::unknown("kind", word, expected, known()))
        }
        _ if registered.accepts_unknown => Ok(()),
        kind => kind
            .unavailable()
            .map_or(Ok(()), |need| Err(format!("an output of kind `{word}` needs {need}").into())),
    }
}

/// Fails for a setting that is valid in some outputs, but not in one of this kind.
pub(super) fn check_suits(setting: &Setting, kinds: &Table<String>) -> Result<(), String> {
    let Some(word) = setting.output().and_then(|name| kinds.get(name)) else { return Ok(()) };
    let kind = OutputKind::of(word);
    let is_for_files = |text| matches!(Durability::find(text), Some(Durability::Journal | Durability::Sync));
    match (setting.name(), setting.text()) {
        (key, _) if !key.is_empty() && !groups::has_key(kind, key) => {
            Err(format!("an output of kind `{word}` has no key `{key}`"))
        }
        ("durability", Some(text)) if kind == OutputKind::Console && is_for_files(text) => {
            Err(format!("expected direct or buffered for a console, found `{text}`"))
        }
        ("address", Some(text)) => address_fault(kind, text).map_or(Ok(()), Err),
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
    let is_kept_elsewhere = config.outputs().values().any(|output| {
        output.written_files().is_some()
            && output.queue().is_none()
            && !output.origins.is_set_in_output("durability")
    });
    let conflict = |output: &OutputConfig| {
        let promise = output.durability_as_set().filter(|durability| *durability != Durability::Buffered)?;
        let (queue, durability) = (output.origins.of("queue")?, output.origins.of("durability")?);
        if durability.output.is_none() && is_kept_elsewhere {
            return None;
        }
        let blamed = if durability.origin.layer == Layer::RunTime && queue.origin.layer != Layer::RunTime {
            durability
        } else {
            queue
        };
        let message = format!(
            "a `queue` holds records in memory, so it cannot keep what `durability = \"{promise}\"` promises; remove one of the two"
        );
        Some(Problem::new(ProblemKind::InvalidValue, &blamed.origin, blamed.dotted_key(), message))
    };
    config.outputs().values().filter_map(conflict).collect()
}
