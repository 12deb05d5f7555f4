//! Turns what sources say into settings: each key gets its documented spelling, and each shorthand its full form.

use std::collections::HashMap;

use figment::value::{Dict, Value};

use super::diagnostics::Diagnostics;
use super::layers::{Layers, Setting};
use super::node::{Data, Input, Node, describe};
use super::origin::{Layer, Origin};
use super::settings::deserializer::Holds;
use super::settings::groups::{self, ANY_OUTPUT, TOP, find_key};
use super::{masking, units};
use crate::format::OWN_KEYS;
use crate::record::value::MASK;
use crate::select::filter::OFF_WORDS;
use crate::words::{self, Invalid};
use crate::{Level, Problem, ProblemKind};

#[derive(Default)]
pub(super) struct Normalizer {
    pub layers: Layers,
    pub diagnostics: Diagnostics,
    /// The first spelling of each name that users chose, by its table and its folded form.
    spellings: HashMap<String, String>,
    /// The error of each setting that is to be left out, by its origin and key.
    refused: HashMap<(String, String), Problem>,
}

impl Normalizer {
    pub fn without(refused: &[Problem]) -> Self {
        let entry = |problem: &Problem| ((problem.origin.clone(), problem.key.clone()), problem.clone());
        Self { refused: refused.iter().map(entry).collect(), ..Self::default() }
    }

    pub fn add(&mut self, inputs: Vec<Input>) {
        for Input { origin, path, node } in inputs {
            let segments: Vec<_> = path.iter().map(String::as_str).collect();
            if let Some(mut path) = self.locate(&segments, &origin) {
                self.walk(node, &mut path, &origin);
            }
        }
    }

    /// The path of a dotted key, which is the same for all its spellings. `None` if there is no such key.
    pub fn path_of(&mut self, key: &str) -> Option<Vec<String>> {
        let segments: Vec<_> = key.split('.').filter(|_| !key.is_empty()).collect();
        self.locate(&segments, &Origin::new(Layer::RunTime, ""))
    }

    /// Lets a variable find an output that only a registered sink names.
    pub fn add_output_name(&mut self, name: &str) {
        let _ = self.name(name, false, &["outputs".into()]);
    }

    fn invalid(&mut self, origin: &Origin, path: &[String], message: impl Into<Invalid>) {
        self.diagnostics.error(ProblemKind::InvalidValue, origin, &path.join("."), message);
    }

    fn locate(&mut self, mut segments: &[&str], origin: &Origin) -> Option<Vec<String>> {
        let (mut path, from_variable) = (Vec::new(), origin.layer == Layer::Variable);
        while let [first, rest @ ..] = segments {
            let table = groups::holds(&path)?;
            // The name of a field or a target may hold the separator itself.
            let (name, rest) = if table != Holds::Names || groups::has_tables(&path) {
                ((*first).to_owned(), rest)
            } else if from_variable && path.ends_with(&["targets".into()]) {
                (segments.join("::"), &[][..])
            } else {
                (segments.join("."), &[][..])
            };
            self.step(&table, &name, from_variable, &mut path, origin)?;
            segments = rest;
        }
        Some(path)
    }

    /// Goes into one entry of a table, and adds its name to `path`. Returns `None` if the table cannot have that entry.
    fn step(
        &mut self,
        table: &Holds,
        written: &str,
        from_variable: bool,
        path: &mut Vec<String>,
        origin: &Origin,
    ) -> Option<()> {
        let found = match table {
            Holds::Names => self.name(written, from_variable, path),
            // A theme sets the labels of levels in an output too, which users cannot.
            Holds::Keys(_) if origin.layer.is_built_in() => Ok(written.into()),
            Holds::Keys(keys) => {
                find_key(keys, written).map(Into::into).ok_or_else(|| unknown_key(keys, written, path))
            }
            _ => Err(format!("`{}` has no keys inside it", path.join(".")).into()),
        };
        // Text that is not a valid header name may be a secret value in the wrong place, so it is not quoted.
        let quoted = if is_headers(table, path) { MASK.into() } else { words::excerpt(written) };
        path.push(found.clone().unwrap_or(quoted));
        found
            .map(drop)
            .map_err(|cause| self.diagnostics.error(ProblemKind::UnknownKey, origin, &path.join("."), cause))
            .ok()
    }

    /// Checks a name that users chose, and gives it the spelling that other sources use.
    ///
    /// Variables cannot hold `-` or lower case, so `MY_AUDIT` in a variable matches an output named `my-audit`.
    fn name(&mut self, written: &str, from_variable: bool, path: &[String]) -> Result<String, Invalid> {
        let table = path.last().map_or("", String::as_str);
        let has_lost_case = from_variable && !written.chars().any(char::is_lowercase);
        let name = match table {
            _ if written.is_empty() => return Err("the name is empty".into()),
            "levels" | "level_color" => Level::built_in(written)
                .map_or_else(|| written.to_ascii_lowercase(), |level| level.name().into()),
            "rename" => {
                let own = OWN_KEYS.iter().find(|own| own.eq_ignore_ascii_case(written));
                return own
                    .map(|own| (*own).into())
                    .ok_or_else(|| words::not_one_of("record key", written, &OWN_KEYS));
            }
            "outputs" if !words::is_name(written) => {
                return Err("expected a name of letters, digits, `_` and `-` for an output".into());
            }
            "rules" | "formats" if !words::is_name(written) => {
                return Err("expected a name of letters, digits, `_` and `-`".into());
            }
            "headers"
                if written
                    .contains(|c: char| !c.is_ascii_alphanumeric() && !"!#$%&'*+-.^_`|~".contains(c)) =>
            {
                return Err("expected the name of an HTTP header".into());
            }
            "headers" if has_lost_case => written.to_lowercase().replace('_', "-"),
            _ if has_lost_case && table != "custom_colors" => written.to_lowercase(),
            _ => written.to_owned(),
        };
        let identity = match table {
            // A tag is the same in any case, also between an output's table and the one that it inherits.
            "custom_colors" => format!("{table}\0{}", name.to_lowercase()),
            _ => format!("{}\0{}", path.join("."), name.to_lowercase().replace('-', "_")),
        };
        let first = self.spellings.entry(identity).or_insert_with(|| name.clone());
        Ok(if has_lost_case || matches!(table, "custom_colors" | "targets" | "headers") {
            first.clone()
        } else {
            name
        })
    }

    fn walk(&mut self, node: Node, path: &mut Vec<String>, origin: &Origin) {
        let (origin, Some(holds)) = (&origin.at(node.line), groups::holds(path)) else { return };
        let names: Vec<_> = path.iter().map(String::as_str).collect();
        match (node.data, &names[..]) {
            (Data::Null, _) => {}
            (Data::Broken(cause), _) => {
                self.invalid(origin, path, format!("the value cannot be serialized: {cause}"))
            }
            // echo counts `silent` as a level, so its configs may give it a colour.
            (_, ["level_color", name] | ["outputs", _, "level_color", name]) if OFF_WORDS.contains(name) => {}
            (Data::Table(entries), names) if holds.is_table() => {
                if matches!(names, ["levels" | "outputs", _])
                    && entries.iter().all(|(_, node)| node.data == Data::Null)
                {
                    self.insert(path, path, Data::Value(Dict::new().into()), origin);
                }
                self.entries(&holds, entries, path, origin);
            }
            // `http = false` is short for `enabled`, and `db = "red"` for `style`.
            (data, ["levels", _]) => {
                let is_switch = matches!(data, Data::Value(Value::Bool(..)))
                    || matches!(&data, Data::Loose(text) if text.len() > 1 && units::flag(text).is_some());
                let key = if is_switch { "enabled" } else { "style" };
                self.entries(&holds, vec![(key.into(), Node { data, line: node.line })], path, origin);
            }
            (Data::Loose(text), _) if holds.is_table() => match pairs(&text) {
                Some(entries) => self.entries(&holds, entries, path, origin),
                None if origin.layer == Layer::Variable && holds != Holds::Names => {
                    let message = "this names a table; in a variable's name, put `__` before the key, \
                                   as in LOG_RULES__HEALTH__ENABLED";
                    self.invalid(origin, path, message)
                }
                None => self.invalid(origin, path, "expected pairs such as `GET:red, POST=blue`"),
            },
            _ if is_headers(&holds, path) => self.invalid(origin, path, "expected a table"),
            (data, _) if holds.is_table() => self.invalid(
                origin,
                path,
                format!("expected a table, found {}", describe(&data.into_value(), false)),
            ),
            // This is another way to write `level_color.NAME`, and the two override each other.
            (data, ["levels", name, "style"]) => {
                self.insert(&["level_color".into(), (*name).into()], path, data.clone(), origin);
                self.insert(path, path, data, origin);
            }
            (data, _) => self.insert(path, path, data, origin),
        }
    }

    fn entries(
        &mut self,
        table: &Holds,
        entries: Vec<(String, Node)>,
        path: &mut Vec<String>,
        origin: &Origin,
    ) {
        let (depth, mut seen) = (path.len(), HashMap::new());
        for (written, node) in entries {
            if self.diagnostics.has_given_up_on(origin.layer) {
                return;
            }
            let is_format = matches!(&path[..], [table, _] if table == "formats");
            if let Some(key) = misplaced_masking_key(&written, &node, path) {
                self.move_to_top(key, node, path, origin);
            } else if is_format && node.data == Data::Value(false.into()) {
                // In a format, `id = false` is short for `keys.id = false`.
                path.push("keys".into());
                self.entries(&Holds::Names, vec![(written, node)], path, origin);
            } else if self.step(table, &written, false, path, &origin.at(node.line)).is_some() {
                if node.data != Data::Null
                    && seen.insert(path[depth].clone(), written).is_some()
                    && node.line > 0
                {
                    self.invalid(&origin.at(node.line), path, "it is set twice in one table");
                } else {
                    self.walk(node, path, origin);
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
        self.diagnostics.error(ProblemKind::UnknownKey, &origin, &format!("{table}.{key}"), message);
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
        let (key, order) = (key.join("."), self.diagnostics.next_order());
        if let Some(problem) = self.refused.get(&(origin.to_string(), key.clone())) {
            return self.diagnostics.error(problem.kind, origin, &key, problem.message.as_str());
        }
        let is_loose = matches!(data, Data::Loose(_));
        self.layers.add(Setting {
            path: path.into(),
            key,
            value: data.into_value(),
            is_loose,
            origin: origin.clone(),
            order,
        });
    }
}

fn is_headers(holds: &Holds, path: &[String]) -> bool {
    *holds == Holds::Names && path.ends_with(&["headers".into()])
}

/// In TOML, a key that is added at the end of a file lands in the last table.
fn misplaced_masking_key(written: &str, node: &Node, table: &[String]) -> Option<&'static str> {
    let key = masking::KEYS.into_iter().find(|key| words::same(key, written))?;
    let is_entry = match &node.data {
        // A crate, a rule or an output may have that name.
        Data::Value(Value::String(_, text)) => {
            table.last()? == "targets" && text.parse::<crate::Filter>().is_ok()
        }
        data => matches!(data, Data::Table(_) | Data::Null),
    };
    (!table.is_empty() && node.line > 0 && !is_entry).then_some(key)
}

fn unknown_key(keys: &[&'static str], written: &str, table: &[String]) -> Invalid {
    let key_of = |groups| find_key(&groups::keys(groups), written);
    if let Some(key) = key_of(ANY_OUTPUT).filter(|_| table.is_empty()) {
        format!("`{key}` belongs in an output, under [outputs.NAME]").into()
    } else if let Some(key) = key_of(TOP).filter(|_| matches!(table, [outputs, _] if outputs == "outputs")) {
        format!("`{key}` belongs at the top level, not in an output").into()
    } else if table.is_empty()
        && ["logging", "logger", "log", "logtune"].iter().any(|name| words::same(name, written))
    {
        format!(
            "unknown key `{written}`; logtune's own file has no [{written}] header, so remove it, or read that table with `config_table` or `--table {written}`"
        )
        .into()
    } else {
        let expected = format!("one such as {}", keys[..keys.len().min(3)].join(", "));
        words::unknown(
            "key",
            written,
            &expected,
            keys.iter().copied().chain(table.is_empty().then_some("profile")),
        )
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
