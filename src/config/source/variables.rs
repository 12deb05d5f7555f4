//! The variables `LOG_*` and `RUST_LOG`.

use crate::ProblemKind;
use crate::config::diagnostics::Diagnostics;
use crate::config::environment::Environment;
use crate::config::node::{Input, Node};

use crate::config::origin::{Layer, Origin};
use crate::config::settings::deserializer::Holds;
use crate::config::settings::groups::{self, find_key};
use crate::format::Pattern;
use crate::words;

/// Follows the parts of a variable's name through the tables, and returns them with each key as `find` gives it.
fn follow(name: &str, find: impl Fn(&[&'static str], &str) -> Option<&'static str>) -> Option<Vec<&str>> {
    let mut parts: Vec<_> = name.split("__").collect();
    for index in 0..parts.len() {
        match groups::holds(&parts[..index])? {
            Holds::Names if groups::has_tables(&parts[..index]) => {}
            Holds::Names => break,
            Holds::Keys(keys) => parts[index] = find(&keys, parts[index])?,
            _ => return None,
        }
    }
    Some(parts)
}

/// Other programs use the same prefix, so a variable that names no key is ignored.
pub(super) fn read(prefix: &str, environment: &Environment, diagnostics: &mut Diagnostics) -> Vec<Input> {
    let rust_log = environment
        .get_lossy("RUST_LOG")
        .filter(|text| text.split(',').any(|part| !part.trim().is_empty()))
        .map(|text| Input::new(Origin::new(Layer::Convention, "RUST_LOG"), &["level"], Node::loose(text)));
    let mut inputs = Vec::from_iter(rust_log);
    // This comes first, so that `LOG_DIRECTORY` overrides it.
    let short_directory = format!("{prefix}DIR");
    if let Some(text) = environment.get(&short_directory) {
        inputs.push(Input::new(
            Origin::new(Layer::Variable, short_directory),
            &["directory"],
            Node::loose(without_quotes(&[], text)),
        ));
    }
    for (name, value) in &environment.variables {
        let Some(key) = name.strip_prefix(prefix) else { continue };
        let origin = Origin::new(Layer::Variable, name);
        let Some(path) = follow(key, find_key) else {
            report_if_about_masking(key, prefix, &origin, diagnostics);
            continue;
        };
        match value.to_str() {
            Some(text) if path == ["pattern"] && is_foreign_pattern(text) => {
                diagnostics.ignore(&origin, "pattern", Pattern::PERCENT_HINT);
            }
            Some(text) => inputs.push(Input::new(origin, &path, Node::loose(without_quotes(&path, text)))),
            None => diagnostics.error(
                ProblemKind::InvalidValue,
                &origin,
                &path.join(".").to_lowercase(),
                "the value is not UTF-8",
            ),
        }
    }
    inputs
}

/// An env file may leave its quotes around a value. In a pattern they are text, and in a date format `'` quotes text.
fn without_quotes<'a>(path: &[&str], text: &'a str) -> &'a str {
    let inner = words::unquote(text.trim());
    let is_meant = match path {
        [.., "pattern" | "custom_pattern"] => true,
        [.., "date_format" | "file_name_format"] => text.trim().starts_with('\''),
        _ => false,
    };
    if is_meant || inner.len() == text.trim().len() { text } else { inner }
}

/// Ignoring such a variable in silence would leave secrets unmasked.
fn report_if_about_masking(key: &str, prefix: &str, origin: &Origin, diagnostics: &mut Diagnostics) {
    let last = key.rsplit("__").next().unwrap_or(key);
    let message =
        format!("the variables for masking are {prefix}REDACT, {prefix}REDACT_TEXT and {prefix}REDACT_ENV");
    if ["redact", "redact_text", "redact_env"].iter().any(|known| words::is_typo(last, known)) {
        diagnostics.error(ProblemKind::UnknownKey, origin, "redact", message);
    } else if key.starts_with("REDACT") {
        diagnostics.ignore(origin, "redact", &message);
    }
}

/// Returns true for a pattern of Logback, log4j or Python, such as `%d %p %m`.
fn is_foreign_pattern(text: &str) -> bool {
    let folded = text.to_lowercase();
    text.contains('%') && !folded.contains("{data") && !folded.contains("{message")
}

/// Each ignored variable that looks like a slip, with the one that was probably meant.
#[cfg(feature = "cli")]
pub(crate) fn near_misses(prefix: &str, environment: &Environment) -> Vec<(String, String)> {
    use words::nearest;
    const OTHERS: [&str; 3] = ["CONFIG", "PROFILE", "DIR"];
    let nearest_key = |keys: &[&'static str], written: &str| {
        find_key(keys, written).or_else(|| find_key(keys, nearest(written, keys.iter().copied())?))
    };
    let miss = |name: &String| {
        let key = name
            .strip_prefix(prefix)
            .filter(|key| follow(key, find_key).is_none() && !OTHERS.contains(key))?;
        let follows = |key: &str| follow(key, nearest_key).map(|path| path.join("__"));
        // One `_` in place of two, as in LOG_INSPECT_DEPTH.
        let nested = || (1..=2).rev().find_map(|count| follows(&key.replacen('_', "__", count)));
        // `FILE` is the end of `PROFILE`, but stands for `FILE_NAME`.
        let meant = nearest(key, OTHERS[..2].iter().copied())
            .filter(|_| key != "FILE")
            .map(String::from)
            .or_else(|| follows(key))
            .or_else(nested)?;
        Some((name.clone(), format!("{prefix}{}", meant.to_uppercase())))
    };
    environment.variables.iter().map(|(name, _)| name).filter_map(miss).collect()
}
