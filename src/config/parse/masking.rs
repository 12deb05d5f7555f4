//! Parsing `redact`, `redact_text` and `redact_env`, whose settings add up over the layers.

use super::leaf::flag;
use super::parser::{Parser, ReadKey};
use crate::config::origin::Layer;
use crate::config::shape::Shape;
use crate::config::source::node::describe;
use crate::config::tree::{Setting, Tree};
use crate::select::redact::{MIN_SECRET_LENGTH, Redactor, TextKind};
use crate::words;

/// One of the three keys, after all layers.
#[derive(Clone, Default)]
pub(crate) struct MaskList {
    /// Lowest layer first.
    entries: Vec<String>,
    /// True if the highest setting is `false`.
    is_off: bool,
    /// The layer of that setting.
    layer: Option<Layer>,
}

impl MaskList {
    pub fn entries(&self) -> &[String] {
        if self.is_off { &[] } else { &self.entries }
    }
}

impl ReadKey for MaskList {
    fn read(&mut self, tree: Tree<'_>, shape: &Shape, parser: &mut Parser<'_>) {
        for setting in tree.settings() {
            // One bad entry must not keep the others of its list from being masked.
            let mut faults = Vec::new();
            parser.try_setting(&setting, &mut |setting, _| {
                let switch = switch_of(setting).filter(|_| !matches!(shape, Shape::Variables));
                let entries = match (switch, shape) {
                    (Some(true), Shape::TextKinds) => {
                        TextKind::WORDS[..TextKind::USUAL].iter().map(|&word| word.into()).collect()
                    }
                    (Some(_), _) => Vec::new(),
                    (None, _) => entries_of(setting, shape)?,
                };
                if matches!(shape, Shape::TextKinds)
                    && self.entries.iter().chain(&entries).filter(|entry| entry.starts_with('/')).count()
                        > MAX_EXPRESSIONS
                {
                    return Err(format!(
                        "there are more expressions than the limit of {MAX_EXPRESSIONS}; join them with `|`"
                    )
                    .into());
                }
                let others =
                    setting.value.as_array().into_iter().flatten().filter(|item| item.as_str().is_none());
                faults.extend(
                    others
                        .take(1)
                        .map(|item| format!("expected text in the list, found {}", describe(item, false))),
                );
                for entry in entries {
                    match check(&entry, shape, setting) {
                        Ok(()) => {
                            self.entries.retain(|earlier| *earlier != entry);
                            self.entries.push(entry);
                        }
                        Err(fault) => faults.push(fault),
                    }
                    if self.entries.len() + faults.len() > MAX_ENTRIES {
                        return Err(format!("there are more entries than the limit of {MAX_ENTRIES}").into());
                    }
                }
                (self.is_off, self.layer) = (switch == Some(false), Some(setting.layer));
                Ok(())
            });
            faults.into_iter().for_each(|fault| parser.reject(&setting, fault));
        }
    }
}

/// Each entry is tried on each name or text.
const MAX_ENTRIES: usize = 1000;
/// A compiled expression may take 10 MB.
const MAX_EXPRESSIONS: usize = 32;

/// Returns `Some` if the setting turns the key on or off, and is no list.
pub(crate) fn switch_of(setting: &Setting<'_>) -> Option<bool> {
    flag(setting).or_else(|| words::unquote(setting.text()?.trim()).parse().ok())
}

/// Commas separate the entries, also inside one text of a list. An env file may leave its quotes around them.
pub(crate) fn entries_of(setting: &Setting<'_>, shape: &Shape) -> Result<Vec<String>, String> {
    let texts = match setting.text().map(|text| words::unquote(text.trim())) {
        // Split at its commas, `["a", "b"]` would give names that match nothing.
        Some(text) if text.starts_with('[') => {
            return Err("expected names with commas and no brackets, such as `password, *token*`".into());
        }
        Some(text) => vec![text.to_owned()],
        None => {
            let items = setting.value.as_array().ok_or_else(|| shape.mismatch(&setting.describe()))?;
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
fn check(entry: &str, shape: &Shape, setting: &Setting<'_>) -> Result<(), String> {
    let (name, shown) = (entry.trim_start_matches('!'), words::excerpt(entry));
    let name = if matches!(shape, Shape::Variables) { variable_name(name) } else { name };
    let is_expression = name.starts_with(['^', '('])
        || (name.len() > 2 && name.starts_with('/') && name.trim_end_matches('i').ends_with('/'))
        || name.ends_with('$')
        || name.contains(['|', '\\', '?', '{', '}', '%'])
        || name.contains(".+")
        || name.starts_with(".*");
    // In a list, quotes show that a name with a space is meant.
    let spaces_separate = setting.text().is_some();
    let fault = match shape {
        Shape::TextKinds => return TextKind::parse(entry).map(drop),
        _ if name.is_empty() => "names nothing".into(),
// The text may be the secret itself, as when a shell has expanded `$NAME`.
Shape::Variables if entry.starts_with('!') || name.contains(|c: char| !c.is_alphanumeric() && !"_-.*".contains(c)) => {
    return Err("expected the names of variables, with commas between them and without their values".into());
}
        _ if name.starts_with("$.") => {
            format!("would mask nothing, since a path has no `$`; write `{}`", words::excerpt(name[2..].trim_start_matches('.')))
        }
        _ if is_expression => "is a regular expression or the like, and would mask nothing; list each name, with `*` for any text, as in `*token*`".into(),
        _ if name.ends_with(['=', ':']) => "would mask nothing; give the name alone".into(),
_ if name.contains([';', '\n']) || (spaces_separate && name.contains(' ')) => {
            "would be read as one name, and mask nothing; put commas between the names".into()
        }
        _ if name.starts_with(['"', '\'']) => "has a stray quote, and would mask nothing".into(),
        _ => return Ok(()),
    };
    Err(format!("`{shown}` {fault}"))
}

/// People write `$NAME` and `${NAME}` too.
pub(crate) fn variable_name(text: &str) -> &str {
    text.trim().trim_start_matches(['$', '{']).trim_end_matches('}')
}

/// Makes the redactor from `redact`, `redact_text` and `redact_env`.
pub(crate) fn redactor_of(
    [names, kinds, variables]: [&MaskList; 3],
    root: Tree<'_>,
    parser: &mut Parser<'_>,
) -> Redactor {
    // A higher layer that asks for more masking turns it on again.
    if names.is_off && [kinds, variables].iter().all(|other| other.is_off || other.layer <= names.layer) {
        return Redactor::default();
    }
    let (environment, mut secrets) = (&parser.vocabulary.sources.environment, Vec::new());
    let is_named = |name: &str| {
        variables.entries.iter().any(|pattern| words::matches_wildcards(variable_name(pattern), name))
    };
    for (name, _) in environment.variables.iter().filter(|(name, _)| is_named(name)) {
        match (environment.get_lossy(name), root.settings_of("redact_env").last()) {
            (Some(value), _) if value.chars().count() >= MIN_SECRET_LENGTH => {
                secrets.push(words::unquote(&value).into())
            }
            (Some(_), Some(setting)) => {
                let message = format!(
                    "{name} is not masked: with under {MIN_SECRET_LENGTH} characters, its value would turn up in harmless text"
                );
                parser.diagnostics.warn(&setting.origin(), "redact_env", message);
            }
            _ => {}
        }
    }
    let kinds: Vec<_> = kinds.entries().iter().filter_map(|entry| TextKind::parse(entry).ok()).collect();
    Redactor::new(&names.entries, &kinds, &secrets)
}
