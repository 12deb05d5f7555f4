//! The second form of a value: a setting in the tree that figment has merged.
//!
//! Each source is a figment provider, and each of its keys holds a list of settings. figment's `admerge` joins those
//! lists. So a key of the merged tree has all that the layers say about it, lowest first, and figment's metadata names
//! the source of each. Keeping the overridden settings lets a bad one fall back to the next, and lets `explain` show
//! them.

use figment::value::{Dict, Map, Tag, Value};
use figment::{Figment, Metadata, Profile, Provider};

use super::origin::{Layer, Origin};
use super::source::node::{Data, describe};
use crate::words;

/// The key of a setting which says only that its table exists, as an empty `[outputs.audit]` does.
pub(crate) const EXISTS: &str = "";

/// What one source sets, with each key in its documented spelling.
pub(super) struct SourceTree {
    origin: Origin,
    root: Dict,
}

impl SourceTree {
    pub fn new(origin: Origin) -> Self {
        Self { origin, root: Dict::new() }
    }

    pub fn is_from(&self, origin: &Origin) -> bool {
        (self.origin.layer, &self.origin.source) == (origin.layer, &origin.source)
    }

    pub fn insert(&mut self, path: &[String], key: String, data: Data, line: usize, order: usize) {
        let Some((last, tables)) = path.split_last() else { return };
        let mut table = &mut self.root;
        for name in tables {
            match table.entry(name.clone()).or_insert_with(|| Value::Dict(Tag::Default, Dict::new())) {
                Value::Dict(_, inner) => table = inner,
                _ => return,
            }
        }
        let is_loose = matches!(data, Data::Loose(_));
        // `Tree::setting` reads this back.
        let parts = [
            data.into_value(),
            is_loose.into(),
            key.into(),
            (self.origin.layer as usize).into(),
            line.into(),
            order.into(),
        ];
        let settings = table.entry(last.clone()).or_insert_with(|| Value::Array(Tag::Default, Vec::new()));
        if let Value::Array(_, settings) = settings {
            settings.push(Value::Array(Tag::Default, parts.into()));
        }
    }
}

impl Provider for SourceTree {
    fn metadata(&self) -> Metadata {
        Metadata::named(self.origin.source.clone())
    }

    fn data(&self) -> Result<Map<Profile, Dict>, figment::Error> {
        Ok(Profile::Default.collect(self.root.clone()))
    }
}

/// All sources, merged.
pub(crate) struct Merged {
    figment: Figment,
    root: Value,
}

impl Merged {
    pub(super) fn of(trees: &[SourceTree]) -> Self {
        let mut figment = Figment::new();
        for layer in Layer::ALL {
            for tree in trees.iter().filter(|tree| tree.origin.layer == layer) {
                figment = figment.admerge(tree);
            }
        }
        // A `SourceTree` cannot fail, so neither can the figment.
        let root = figment.data().ok().and_then(|mut profiles| profiles.remove(&Profile::Default));
        Self { root: Value::Dict(Tag::Default, root.unwrap_or_default()), figment }
    }

    pub fn root(&self) -> Tree<'_> {
        Tree { figment: &self.figment, value: &self.root }
    }
}

/// A table of the merged tree, or one key with its settings.
#[derive(Clone, Copy)]
pub(crate) struct Tree<'a> {
    figment: &'a Figment,
    value: &'a Value,
}

impl<'a> Tree<'a> {
    pub fn get(self, name: &str) -> Option<Self> {
        self.value.as_dict()?.get(name).map(|value| Self { value, ..self })
    }

    /// The table of one output, if this is the root.
    pub fn output(self, name: &str) -> Option<Self> {
        self.get("outputs")?.get(name)
    }

    /// The entries of the table `name`, which may be missing.
    pub fn entries_of(self, name: &str) -> Vec<(&'a str, Self)> {
        self.get(name).map(Self::entries).unwrap_or_default()
    }

    /// The settings of the key `name`, which may be missing.
    pub fn settings_of(self, name: &str) -> Vec<Setting<'a>> {
        self.get(name).map(Self::settings).unwrap_or_default()
    }

    /// The entries of a table, by name. A key has none.
    pub fn entries(self) -> Vec<(&'a str, Self)> {
        let entries = self.value.as_dict().into_iter().flatten();
        entries.map(|(name, value)| (name.as_str(), Self { value, ..self })).collect()
    }

    /// The settings of a key, lowest first. A table has none.
    pub fn settings(self) -> Vec<Setting<'a>> {
        self.value.as_array().unwrap_or_default().iter().filter_map(|stored| self.setting(stored)).collect()
    }

    /// The settings of this key, or of all keys inside this table, lowest first.
    pub fn all_settings(self) -> Vec<Setting<'a>> {
        let mut settings = self.settings();
        self.entries().into_iter().for_each(|(_, entry)| settings.extend(entry.all_settings()));
        words::sort_by(&mut settings, |a, b| a.rank().cmp(&b.rank()));
        settings
    }

    fn setting(self, stored: &'a Value) -> Option<Setting<'a>> {
        let [value, is_loose, key, layer, line, order] = stored.as_array()? else { return None };
        let number = |value: &Value| value.to_u128().map(|number| number as usize);
        Some(Setting {
            value,
            is_loose: is_loose.to_bool()?,
            key: key.as_str()?,
            layer: *Layer::ALL.get(number(layer)?)?,
            source: &self.figment.get_metadata(stored.tag())?.name,
            line: number(line)?,
            order: number(order)?,
        })
    }
}

/// What one source says about one key.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub value: &'a Value,
    /// Whether the value is text that may stand for any type, as a variable's is.
    pub is_loose: bool,
    /// The dotted key, for messages.
    pub key: &'a str,
    pub layer: Layer,
    pub source: &'a str,
    pub line: usize,
    /// Rises from one setting to the next within a layer.
    pub order: usize,
}

impl<'a> Setting<'a> {
    pub fn origin(&self) -> Origin {
        Origin { layer: self.layer, source: self.source.into(), line: self.line }
    }

    /// Of two settings, the one with the higher rank overrides the other.
    pub fn rank(&self) -> (Layer, usize) {
        (self.layer, self.order)
    }

    pub fn text(&self) -> Option<&'a str> {
        self.value.as_str()
    }

    pub fn loose_text(&self) -> Option<&'a str> {
        self.text().filter(|_| self.is_loose)
    }

    pub fn describe(&self) -> String {
        describe(self.value, self.is_loose)
    }
}
