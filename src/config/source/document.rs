//! A whole config from one source, with its profiles: a file, an embedded text or a provider.

use super::files::ConfigFile;
use super::profiles::Profile;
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

    /// The settings. Returns `None` if the source could not be read.
    pub fn into_input(self) -> Option<Input> {
        Some(Input::new(self.origin, &[], self.root?))
    }

    /// Takes `[profile.*]` and `$schema` out of the root, and returns the profiles.
    pub fn take_profiles(&mut self, diagnostics: &mut Diagnostics) -> Vec<Profile> {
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
        // A profile of logger.json overrides logger.toml too. Other profiles stay in their source's layer.
        let layer = if self.origin.layer == Layer::File { Layer::Profile } else { self.origin.layer };
        let origin = Origin::new(layer, &self.origin.source);
        profiles.into_iter().map(|(name, node)| Profile { name, origin: origin.clone(), node }).collect()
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
