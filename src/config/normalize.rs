//! From what sources say to trees that figment can merge: each key gets its documented spelling, and each shorthand
//! its full form.

use std::collections::BTreeMap;

use figment::value::{Dict, Value};

use super::diagnostics::Diagnostics;
use super::keys::ROOT;
use super::origin::{Layer, Origin};
use super::shape::{Key, Names, Shape, find_key, place};
use super::source::node::{Data, Input, Node, describe};
use super::tree::{EXISTS, SourceTree};
use super::units;
use crate::format::OWN_KEYS;
use crate::record::value::MASK;
use crate::select::filter::OFF_WORDS;
use crate::{Level, Problem, words};

#[derive(Default)]
pub(super) struct Normalizer {
    /// One for each run of inputs from the same source.
    pub trees: Vec<SourceTree>,
    pub diagnostics: Diagnostics,
    /// The first spelling of each name that users chose, by its table and its folded form.
    spellings: BTreeMap<String, String>,
    /// The error of each setting that is to be left out, by its origin and key.
    refused: BTreeMap<(String, String), String>,
}

impl Normalizer {
    pub fn without(refused: &[Problem]) -> Self {
        let entry =
            |problem: &Problem| ((problem.origin.clone(), problem.key.clone()), problem.message.clone());
        Self { refused: refused.iter().map(entry).collect(), ..Self::default() }
    }

    pub fn add(&mut self, inputs: Vec<Input>) {
        for Input { origin, path, node } in inputs {
            if self.trees.last().is_none_or(|tree| !tree.is_from(&origin)) {
                self.trees.push(SourceTree::new(origin.clone()));
            }
            let segments: Vec<_> = path.iter().map(String::as_str).collect();
            if let Some((shape, mut path)) = self.locate(&segments, &origin) {
                self.walk(shape, node, &mut path, &origin);
            }
        }
    }

    /// The path of a dotted key, which is the same for all its spellings. `None` if there is no such key.
    pub fn path_of(&mut self, key: &str) -> Option<Vec<String>> {
        let segments: Vec<_> = key.split('.').filter(|_| !key.is_empty()).collect();
        self.locate(&segments, &Origin::new(Layer::RunTime, "")).map(|(_, path)| path)
    }

    fn error(&mut self, origin: &Origin, path: &[String], message: impl Into<String>) {
        self.diagnostics.error(origin, &path.join("."), message);
    }

    fn locate(&mut self, mut segments: &[&str], origin: &Origin) -> Option<(&'static Shape, Vec<String>)> {
        let (mut shape, mut path) = (&ROOT, Vec::new());
        while let [first, rest @ ..] = segments {
            // The name of a field or a target may hold the separator itself.
            let (name, rest) = match shape {
                Shape::Map(Names::Targets, _) if origin.layer == Layer::Variable => {
                    (segments.join("::"), &[][..])
                }
                Shape::Map(_, inner) if !inner.is_table() => (segments.join("."), &[][..]),
                _ => ((*first).to_owned(), rest),
            };
            let inner = self.step(shape, &name, origin.layer == Layer::Variable, &mut path, origin)?;
            (shape, segments) = (inner, rest);
        }
        Some((shape, path))
    }

    /// Goes into one entry of a table, and adds its name to `path`.
    fn step(
        &mut self,
        shape: &'static Shape,
        written: &str,
        from_variable: bool,
        path: &mut Vec<String>,
        origin: &Origin,
    ) -> Option<&'static Shape> {
        let found = match (shape, shape.keys()) {
            (Shape::Map(names, inner), _) => {
                self.name(*names, written, from_variable, path).map(|name| (name, *inner))
            }
            (_, Some((keys, places))) => {
                // A theme sets level labels in an output too, which users cannot.
                let places = if origin.layer.is_built_in() { u8::MAX } else { places };
                let key =
                    find_key(keys, places, written).ok_or_else(|| unknown_key(keys, places, written, path));
                key.map(|key| (key.name.into(), &key.shape))
            }
            _ => Err(format!("`{}` has no keys inside it, expected {}", path.join("."), shape.expected())),
        };
        // Text that is not a valid header name may be a secret value in the wrong place, so it is not quoted.
        let quoted = || {
            if matches!(shape, Shape::Map(Names::Headers, _)) { MASK.into() } else { words::excerpt(written) }
        };
        path.push(found.as_ref().map_or_else(|_| quoted(), |(name, _)| name.clone()));
        found.map_err(|message| self.error(origin, path, message)).ok().map(|(_, shape)| shape)
    }

    /// Checks a name that users chose, and gives it the spelling that other sources use.
    ///
    /// Variables cannot hold `-` or lower case, so `MY_AUDIT` in a variable matches an output named `my-audit`.
    fn name(
        &mut self,
        names: Names,
        written: &str,
        from_variable: bool,
        path: &[String],
    ) -> Result<String, String> {
        let has_lost_case = from_variable && !written.chars().any(char::is_lowercase);
        let name = match names {
            _ if written.is_empty() => return Err("the name is empty".into()),
            Names::Levels => Level::built_in(written)
                .map_or_else(|| written.to_ascii_lowercase(), |level| level.name().into()),
            Names::RecordKeys => {
                let own = OWN_KEYS.iter().find(|own| own.eq_ignore_ascii_case(written));
                return own
                    .map(|own| (*own).into())
                    .ok_or_else(|| words::not_one_of("record key", written, &OWN_KEYS));
            }
            Names::Outputs if !words::is_name(written) => {
                return Err("expected a name of letters, digits, `_` and `-` for an output".into());
            }
            Names::Definitions if !words::is_name(written) => {
                return Err("expected a name of letters, digits, `_` and `-`".into());
            }
            Names::Headers
                if written
                    .contains(|c: char| !c.is_ascii_alphanumeric() && !"!#$%&'*+-.^_`|~".contains(c)) =>
            {
                return Err("expected the name of an HTTP header".into());
            }
            Names::Headers if has_lost_case => written.to_lowercase().replace('_', "-"),
            Names::Tags => written.to_owned(),
            _ if has_lost_case => written.to_lowercase(),
            _ => written.to_owned(),
        };
        let folded =
            if names == Names::Tags { name.to_lowercase() } else { name.to_lowercase().replace('-', "_") };
        let first =
            self.spellings.entry(format!("{}\0{folded}", path.join("."))).or_insert_with(|| name.clone());
        Ok(if has_lost_case || matches!(names, Names::Tags | Names::Targets | Names::Headers) {
            first.clone()
        } else {
            name
        })
    }

    /// Lets a variable find an output that only a registered sink names.
    pub fn add_output_name(&mut self, name: &str) {
        let _ = self.name(Names::Outputs, name, false, &["outputs".into()]);
    }

    fn walk(&mut self, shape: &'static Shape, node: Node, path: &mut Vec<String>, origin: &Origin) {
        let origin = &origin.at(node.line);
        match (shape, node.data) {
            (_, Data::Null) => {}
            (_, Data::Broken(cause)) => {
                let found = format!("a value that cannot be serialized ({cause})");
                self.error(origin, path, shape.mismatch(&found));
            }
            // echo counts `silent` as a level, so its configs may give it a colour.
            (Shape::Style, _) if matches!(&path[..], [.., table, name] if table == "level_color" && OFF_WORDS.contains(&name.as_str())) =>
                {}
            (_, Data::Table(entries)) if shape.is_table() => {
                let is_empty = entries.iter().all(|(_, node)| node.data == Data::Null);
                if is_empty && matches!(shape, Shape::LevelDefinition(_) | Shape::Output(_)) {
                    self.insert(
                        &[&path[..], &[EXISTS.into()]].concat(),
                        path,
                        Data::Value(Dict::new().into()),
                        origin,
                    );
                }
                self.entries(shape, entries, path, origin);
            }
            // `http = false` is short for `enabled`, and `db = "red"` for `style`.
            (Shape::LevelDefinition(_), data) => {
                let is_switch = matches!(data, Data::Value(Value::Bool(..)))
                    || matches!(&data, Data::Loose(text) if text.len() > 1 && units::flag(text).is_some());
                let key = if is_switch { "enabled" } else { "style" };
                self.entries(shape, vec![(key.into(), Node { data, line: node.line })], path, origin);
            }
            (_, Data::Loose(text)) if shape.is_table() => match pairs(&text) {
                Some(entries) => self.entries(shape, entries, path, origin),
                None if origin.layer == Layer::Variable && shape.keys().is_some() => {
                    let message = "this names a table; in a variable's name, put `__` before the key, \
                                   as in LOG_RULES__HEALTH__ENABLED";
                    self.error(origin, path, message)
                }
                None => self.error(origin, path, "expected pairs such as `GET:red, POST=blue`"),
            },
            (_, data) if shape.is_table() => {
                self.error(origin, path, shape.mismatch(&describe(&data.into_value(), false)))
            }
            (_, data) => {
                // `levels.NAME.style` is another way to write `level_color.NAME`, and the two override each other.
                if let [table @ .., levels, name, style] = &path[..]
                    && levels == "levels"
                    && style == "style"
                {
                    self.insert(
                        &[table, &["level_color".into(), name.clone()]].concat(),
                        path,
                        data.clone(),
                        origin,
                    );
                }
                self.insert(path, path, data, origin);
            }
        }
    }

    fn entries(
        &mut self,
        shape: &'static Shape,
        entries: Vec<(String, Node)>,
        path: &mut Vec<String>,
        origin: &Origin,
    ) {
        let (depth, mut seen) = (path.len(), BTreeMap::new());
        for (written, node) in entries {
            if self.diagnostics.has_given_up_on(origin.layer) {
                return;
            }
            // In a format, `id = false` is short for `keys.id = false`.
            let is_format = matches!(&path[..], [table, _] if table == "formats");
            if let Some(key) = misplaced_masking_key(&written, &node, path) {
                self.move_to_top(key, node, path, origin);
            } else if let (true, Data::Value(Value::Bool(_, false)), Some(keys)) =
                (is_format, &node.data, shape.of_entry("keys"))
            {
                path.push("keys".into());
                self.entries(keys, vec![(written, node)], path, origin);
            } else if let Some(inner) = self.step(shape, &written, false, path, &origin.at(node.line)) {
                if node.data != Data::Null
                    && seen.insert(path[depth].clone(), written).is_some()
                    && node.line > 0
                {
                    self.error(&origin.at(node.line), path, "it is set twice in one table");
                } else {
                    self.walk(inner, node, path, origin);
                }
            }
            path.truncate(depth);
        }
    }

    /// Reports a masking key inside a table. What it adds still applies, since a logger may go on after an error.
    fn move_to_top(&mut self, key: &str, node: Node, table: &[String], origin: &Origin) {
        let (origin, table) = (origin.at(node.line), table.join("."));
        let message = format!(
            "`{key}` belongs at the top level, and not in [{table}]; move the line above the first header"
        );
        self.diagnostics.error(&origin, &format!("{table}.{key}"), message);
        let names = match node.data.into_value() {
            Value::Array(_, items) => items,
            single => vec![single],
        };
        let adds = |name: &str| !name.contains('!') && units::flag(name).is_none();
        let added = names.into_iter().filter(|name| name.as_str().is_some_and(adds));
        self.insert(&[key.into()], &[key.into()], Data::Value(added.collect::<Vec<_>>().into()), &origin);
    }

    /// `key` is the path that messages give for the setting.
    fn insert(&mut self, path: &[String], key: &[String], data: Data, origin: &Origin) {
        let order = self.diagnostics.next_order();
        if let Some(message) = self.refused.get(&(origin.to_string(), key.join("."))) {
            self.diagnostics.error(origin, &key.join("."), message);
        } else if let Some(tree) = self.trees.last_mut() {
            tree.insert(path, key.join("."), data, origin.line, order);
        }
    }
}

/// In TOML, a key that is added at the end of a file lands in the last table.
fn misplaced_masking_key(written: &str, node: &Node, table: &[String]) -> Option<&'static str> {
    let key = ["redact", "redact_text", "redact_env"].into_iter().find(|key| words::same(key, written))?;
    let is_entry = match &node.data {
        // A crate, a rule or an output may have that name.
        Data::Value(Value::String(_, text)) => {
            table.last()? == "targets" && text.parse::<crate::Filter>().is_ok()
        }
        data => matches!(data, Data::Table(_) | Data::Null),
    };
    (!table.is_empty() && node.line > 0 && !is_entry).then_some(key)
}

fn unknown_key(keys: &'static [Key], places: u8, written: &str, table: &[String]) -> String {
    match find_key(keys, !places, written) {
        Some(key) if places == place::TOP => {
            format!("`{}` belongs in an output, under [outputs.NAME]", key.name)
        }
        Some(key) => format!("`{}` belongs at the top level, not in an output", key.name),
        None if table.is_empty()
            && ["logging", "logger", "log", "logtune"].iter().any(|name| words::same(name, written)) =>
        {
            format!(
                "unknown key `{written}`; logtune's own file has no [{written}] header, so remove it, or read that table with `config_table` or `--table {written}`"
            )
        }
        None => {
            let known = keys.iter().filter(|key| key.places & places != 0).map(|key| key.name);
            let expected = format!("one such as {}", known.clone().take(3).collect::<Vec<_>>().join(", "));
            words::unknown("key", written, &expected, known.chain(table.is_empty().then_some("profile")))
        }
    }
}

/// Reads `GET:red, POST=blue`. The `::` of a path separates nothing.
fn pairs(text: &str) -> Option<Vec<(String, Node)>> {
    let pair = |pair: &str| {
        let is_lone = |at: usize| !pair[at + 1..].starts_with(':') && !pair[..at].ends_with(':');
        let (at, _) =
            pair.match_indices([':', '=']).find(|&(at, separator)| separator == "=" || is_lone(at))?;
        Some((pair[..at].trim().to_owned(), Node::loose(pair[at + 1..].trim())))
    };
    let is_json = text.trim_start().starts_with('{');
    words::split_outside_brackets(text, |c| c == ',').map(pair).collect::<Option<_>>().filter(|_| !is_json)
}
