//! Reads `redact`, `redact_text` and `redact_env`, whose settings add up over the layers.

use super::diagnostics::Diagnostics;
use super::environment::Environment;
use super::layers::{Layers, Setting};
use super::node::describe;
use super::origin::Layer;
use super::units;
use crate::select::redact::{MIN_SECRET_LENGTH, Redactor, TextKind};
use crate::words;

const NAMES: &str = "redact";
const KINDS: &str = "redact_text";
const VARIABLES: &str = "redact_env";
pub(super) const KEYS: [&str; 3] = [NAMES, KINDS, VARIABLES];

pub(super) struct Masking {
    /// For each of [`KEYS`].
    pub entries: [Vec<String>; 3],
    pub redactor: Redactor,
}

impl Masking {
    /// Also leaves each setting with just its valid entries, or its flag.
    pub fn read(layers: &mut Layers, environment: &Environment, diagnostics: &mut Diagnostics) -> Self {
        let lists = KEYS.map(|key| {
            let mut list = List::default();
            layers.retain_in(&[key], &mut |setting| {
                list.add(setting, diagnostics).map_err(|cause| diagnostics.reject(setting, cause)).is_ok()
            });
            list
        });
        let [names, kinds, variables] = &lists;
        // A higher layer that asks for more masking turns it on again.
        let is_off =
            names.is_off && [kinds, variables].iter().all(|other| other.is_off || other.layer <= names.layer);
        let redactor = if is_off {
            Redactor::default()
        } else {
            let kinds = kinds
                .entries
                .iter()
                .filter(|_| !kinds.is_off)
                .filter_map(|entry| TextKind::parse(entry).ok());
            let secrets = secrets(&variables.entries, layers, environment, diagnostics);
            Redactor::new(&names.entries, &kinds.collect::<Vec<_>>(), &secrets)
        };
        Self { entries: lists.map(|list| if list.is_off { Vec::new() } else { list.entries }), redactor }
    }
}

/// One of the three keys, after the layers so far.
#[derive(Default)]
struct List {
    /// Lowest layer first.
    entries: Vec<String>,
    /// True if the highest setting is `false`.
    is_off: bool,
    /// The layer of that setting.
    layer: Option<Layer>,
}

impl List {
    /// A bad entry is reported by itself, since it must not keep the others of its list from being masked.
    fn add(&mut self, setting: &mut Setting, diagnostics: &mut Diagnostics) -> Result<(), String> {
        let switch = switch_of(setting).filter(|_| setting.name() != VARIABLES);
        let entries = match switch {
            Some(true) if setting.name() == KINDS => {
                TextKind::WORDS[..TextKind::USUAL].iter().map(|&word| word.into()).collect()
            }
            Some(_) => Vec::new(),
            None => entries_of(setting)?,
        };
        let expressions = self.entries.iter().chain(&entries).filter(|entry| entry.starts_with('/'));
        if setting.name() == KINDS && expressions.count() > MAX_EXPRESSIONS {
            return Err(format!(
                "there are more expressions than the limit of {MAX_EXPRESSIONS}; join them with `|`"
            ));
        }
        if let Some(item) =
            setting.value.as_array().into_iter().flatten().find(|item| item.as_str().is_none())
        {
            diagnostics
                .reject(setting, format!("expected text in the list, found {}", describe(item, false)));
        }
        let (mut valid, mut invalid) = (Vec::new(), 0);
        for entry in entries {
            if let Err(cause) = check(&entry, setting) {
                diagnostics.reject(setting, cause);
                invalid += 1;
            } else {
                self.entries.retain(|earlier| *earlier != entry);
                self.entries.push(entry.clone());
                valid.push(entry);
            }
            if self.entries.len() + invalid > MAX_ENTRIES {
                return Err(format!("there are more entries than the limit of {MAX_ENTRIES}"));
            }
        }
        setting.value = switch.map_or(valid.into(), Into::into);
        self.is_off = switch == Some(false);
        self.layer = Some(setting.layer());
        Ok(())
    }
}

/// Each entry is tried on each name or text.
const MAX_ENTRIES: usize = 1000;
/// A compiled expression may take 10 MB.
const MAX_EXPRESSIONS: usize = 32;

/// Returns `Some` if the setting turns the key on or off, and is no list.
pub(super) fn switch_of(setting: &Setting) -> Option<bool> {
    let loose = || units::flag(setting.text().filter(|_| setting.is_loose)?);
    setting.value.to_bool().or_else(loose).or_else(|| words::unquote(setting.text()?.trim()).parse().ok())
}

/// Commas separate the entries, also inside one text of a list. An env file may leave its quotes around them.
pub(super) fn entries_of(setting: &Setting) -> Result<Vec<String>, String> {
    let texts = match setting.text().map(|text| words::unquote(text.trim())) {
        // Split at its commas, `["a", "b"]` would give names that match nothing.
        Some(text) if text.starts_with('[') => {
            return Err("expected names with commas and no brackets, such as `password, *token*`".into());
        }
        Some(text) => vec![text.to_owned()],
        None => {
            let expected = match setting.name() {
                NAMES => "a list of names, or false",
                KINDS => "true, false or a list such as [\"url\", \"email\"]",
                _ => "a list of texts",
            };
            let items = setting.value.as_array().ok_or_else(|| setting.mismatch(expected))?;
            items.iter().filter_map(|item| item.as_str()).map(Into::into).collect()
        }
    };
    let items = texts.iter().flat_map(|text| split_at_commas(text));
    Ok(items
        .map(|item| words::unquote(item.trim()))
        .filter(|item| !item.is_empty())
        .map(Into::into)
        .collect())
}

/// An item that starts with `/` goes on to the `/` that closes it, as `/\d{4,8}/` does.
fn split_at_commas(text: &str) -> Vec<&str> {
    let (mut items, mut start) = (Vec::new(), 0);
    for (comma, _) in text.match_indices(',') {
        let expression = text[start..comma].trim().strip_prefix('/');
        if expression.is_none_or(|rest| rest.ends_with('/')) {
            items.push(&text[start..comma]);
            start = comma + 1;
        }
    }
    items.push(&text[start..]);
    items
}

/// Fails for an entry that cannot mask what it was meant to.
fn check(entry: &str, setting: &Setting) -> Result<(), String> {
    let (name, shown) = (entry.trim_start_matches('!'), words::excerpt(entry));
    let name = if setting.name() == VARIABLES { variable_name(name) } else { name };
    let is_expression = name.starts_with(['^', '('])
        || (name.len() > 2 && name.starts_with('/') && name.trim_end_matches('i').ends_with('/'))
        || name.ends_with('$')
        || name.contains(['|', '\\', '?', '{', '}', '%'])
        || name.contains(".+")
        || name.starts_with(".*");
    // In a list, quotes show that a name with a space is meant.
    let spaces_separate = setting.text().is_some();
    let is_variable_name =
        !entry.starts_with('!') && name.chars().all(|c| c.is_alphanumeric() || "_-.*".contains(c));
    let cause = if setting.name() == KINDS {
        return TextKind::parse(entry).map(drop);
    } else if name.is_empty() {
        "names nothing"
    } else if setting.name() == VARIABLES && !is_variable_name {
        // The text may be the secret itself, as when a shell has expanded `$NAME`.
        return Err(
            "expected the names of variables, with commas between them and without their values".into()
        );
    } else if let Some(path) = name.strip_prefix("$.") {
        &format!(
            "would mask nothing, since a path has no `$`; write `{}`",
            words::excerpt(path.trim_start_matches('.'))
        )
    } else if is_expression {
        "is a regular expression or the like, and would mask nothing; list each name, with `*` for any text, as in `*token*`"
    } else if name.ends_with(['=', ':']) {
        "would mask nothing; give the name alone"
    } else if name.contains([';', '\n']) || (spaces_separate && name.contains(' ')) {
        "would be read as one name, and mask nothing; put commas between the names"
    } else if name.starts_with(['"', '\'']) {
        "has a stray quote, and would mask nothing"
    } else {
        return Ok(());
    };
    Err(format!("`{shown}` {cause}"))
}

/// People write `$NAME` and `${NAME}` too.
pub(crate) fn variable_name(text: &str) -> &str {
    text.trim().trim_start_matches(['$', '{']).trim_end_matches('}')
}

/// The values of the variables whose names match one of `patterns`.
fn secrets(
    patterns: &[String],
    layers: &Layers,
    environment: &Environment,
    diagnostics: &mut Diagnostics,
) -> Vec<String> {
    let is_named = |name: &str| {
        patterns.iter().any(|pattern| wildmatch::WildMatch::new(variable_name(pattern)).matches(name))
    };
    let mut secrets = Vec::new();
    for (name, _) in environment.variables.iter().filter(|(name, _)| is_named(name)) {
        match (environment.get_lossy(name), layers.winner(&[VARIABLES])) {
            (Some(value), _) if value.chars().count() >= MIN_SECRET_LENGTH => {
                secrets.push(words::unquote(&value).into())
            }
            (Some(_), Some(setting)) => {
                let message = format!(
                    "{name} is not masked: with under {MIN_SECRET_LENGTH} characters, its value would turn up in harmless text"
                );
                diagnostics.warn(&setting.origin, VARIABLES, message);
            }
            _ => {}
        }
    }
    secrets
}
