//! A whole config from one source, with its profiles: a file, an embedded text or a provider.

use super::files::ConfigFile;
use super::provider::Provided;
use crate::ProblemKind;
use crate::config::diagnostics::Diagnostics;
use crate::config::limits::MAX_PROFILES;
use crate::config::node::{Data, Input, Node};
use crate::config::origin::{Layer, Origin};
use crate::config::syntax;
use crate::words;

pub(super) struct Document {
    origin: Origin,
    /// `None` if the source could not be read, which has been reported.
    root: Option<Node>,
}

impl Document {
    /// A text has no extension. TOML cannot start with a brace or a slash, and JSON starts with nothing else.
    pub fn of_text(text: &str, diagnostics: &mut Diagnostics) -> Self {
        let parsed = syntax::parse_as(text.trim_start().starts_with(['{', '/']), text.as_bytes());
        Self::new(Origin::new(Layer::Embedded, "config_str"), parsed, diagnostics)
    }

    fn new(origin: Origin, parsed: Result<Node, (usize, String)>, diagnostics: &mut Diagnostics) -> Self {
        let root = parsed
            .map_err(|(line, message)| {
                diagnostics.error(ProblemKind::BadSource, &origin.at(line), "", message)
            })
            .ok();
        Self { origin, root }
    }

    pub fn of_file(file: &ConfigFile, table: Option<&str>, diagnostics: &mut Diagnostics) -> Self {
        let Document { origin, root } = match &file.content {
            Ok(bytes) => {
                Self::new(Origin::new(Layer::File, &file.name), syntax::parse(&file.name, bytes), diagnostics)
            }
            Err(problem) => {
                Self::unreadable(Origin::new(Layer::File, problem.origin()), problem.message(), diagnostics)
            }
        };
        let root = match table {
            Some(table) => root.and_then(|root| find_table(root, table, &origin, diagnostics)),
            None => root,
        };
        Self { origin, root }
    }

    pub fn of_provided(provided: &Provided, diagnostics: &mut Diagnostics) -> Self {
        let origin = Origin::new(Layer::Provider, &provided.origin);
        match &provided.content {
            Ok(root) => Self { origin, root: Some(root.clone()) },
            Err(message) => Self::unreadable(origin, message, diagnostics),
        }
    }

    /// Returns true if the source was read, and does not have the table that was asked for.
    pub fn is_absent(&self) -> bool {
        self.root.as_ref().is_some_and(|root| root.data == Data::Null)
    }

    fn unreadable(origin: Origin, message: &str, diagnostics: &mut Diagnostics) -> Self {
        diagnostics.error(ProblemKind::BadSource, &origin, "", message);
        Self { origin, root: None }
    }

    /// Takes `[profile.*]` and `$schema` out of the root, and returns the profiles.
    fn take_profiles(&mut self, diagnostics: &mut Diagnostics) -> Vec<(String, Node)> {
        let Some(Node { data: Data::Table(entries), .. }) = &mut self.root else { return Vec::new() };
        let mut profiles = Vec::new();
        entries.retain(|(key, _)| key != "$schema");
        for (key, node) in entries.extract_if(.., |(key, _)| words::same(key, "profile")) {
            let origin = self.origin.at(node.line);
            match node.data {
                Data::Table(named) if named.len() > MAX_PROFILES => {
                    diagnostics.error(
                        ProblemKind::BadSource,
                        &origin,
                        &key,
                        format!("there are more profiles than the limit of {MAX_PROFILES}"),
                    );
                }
                Data::Table(named) => profiles.extend(named),
                Data::Null => {}
                _ => diagnostics.error(
                    ProblemKind::BadSource,
                    &origin,
                    &key,
                    "expected tables, as in [profile.NAME]",
                ),
            }
        }
        profiles
    }
}

/// The dotted table of an application's own file.
///
/// Every key is optional, so the file may have no such table. That is only a warning, unless a name there looks like a
/// misspelling of it. Short names are too often one letter apart for that, as `log` and `blog` are.
fn find_table(mut node: Node, table: &str, origin: &Origin, diagnostics: &mut Diagnostics) -> Option<Node> {
    for name in table.split('.').filter(|name| !name.is_empty()) {
        let mut entries = match node.data {
            Data::Table(entries) => entries,
            Data::Null => Vec::new(),
            _ => {
                diagnostics.error(
                    ProblemKind::BadSource,
                    &origin.at(node.line),
                    table,
                    format!("expected a table that holds `{name}`"),
                );
                return None;
            }
        };
        let exact = entries.iter().rposition(|(key, _)| key == name);
        let Some(index) = exact.or_else(|| entries.iter().rposition(|(key, _)| words::same(key, name)))
        else {
            match entries.iter().find(|(key, node)| {
                matches!(node.data, Data::Table(_)) && name.len() > 4 && words::is_typo(key, name)
            }) {
                Some((near, node)) => {
                    let message = format!("there is no table [{table}]; did you mean `{name}` by `{near}`?");
                    diagnostics.error(ProblemKind::BadSource, &origin.at(node.line), table, message);
                }
                None => diagnostics.warn(
                    origin,
                    table,
                    format!("there is no table [{table}], so the file sets nothing"),
                ),
            }
            return Some(Data::Null.into());
        };
        node = entries.swap_remove(index).1;
    }
    Some(node)
}

/// The settings of all documents and of the wanted profile, and the names of all profiles.
///
/// `wanted` is a profile's name with the variable that gave it.
pub(super) fn with_profile(
    documents: Vec<Document>,
    wanted: Option<(String, String)>,
    reads_files: bool,
    diagnostics: &mut Diagnostics,
) -> (Vec<Input>, Vec<String>) {
    let are_all_read = documents.iter().all(|document| document.root.is_some());
    let (mut inputs, mut chosen, mut names) = (Vec::new(), Vec::new(), Vec::new());
    for mut document in documents {
        for (name, node) in document.take_profiles(diagnostics) {
            if wanted.as_ref().is_some_and(|(wanted, _)| *wanted == name) {
                // A profile of logger.json overrides logger.toml too. Other profiles stay in their source's layer.
                let layer =
                    if document.origin.layer == Layer::File { Layer::Profile } else { document.origin.layer };
                chosen.push(Input::new(Origin::new(layer, &document.origin.source), &[], node));
            }
            names.push(name);
        }
        inputs.extend(document.root.map(|root| Input::new(document.origin, &[], root)));
    }
    names.sort_unstable();
    names.dedup();
    // A logger that reads no file and has no profiles is not the one that the variable is meant for.
    let is_meant = reads_files || !names.is_empty();
    if let Some((wanted, variable)) = wanted.filter(|_| chosen.is_empty() && are_all_read && is_meant) {
        let expected = match names.is_empty() {
            true => "a [profile.NAME] in the config file".into(),
            false => format!("one of {}", names.join(", ")),
        };
        let message = words::unknown("profile", &wanted, &expected, names.iter().map(String::as_str));
        diagnostics.error(
            ProblemKind::InvalidValue,
            &Origin::new(Layer::Profile, variable),
            "profile",
            message,
        );
    }
    inputs.append(&mut chosen);
    (inputs, names)
}
