//! What every layer says about every key. figment merges these, and `logtune explain` prints them.

use std::collections::BTreeMap;

use figment::value::{Dict, Map, Tag, Value};
use figment::{Figment, Metadata, Profile, Provider};

use super::node::describe;
use super::origin::{Layer, Origin};

/// What one source says about one key. An empty table is a setting too, since `[outputs.otlp]` alone makes an output.
#[derive(Clone)]
pub(crate) struct Setting {
    /// Each key has its documented spelling.
    pub path: Vec<String>,
    /// The dotted key that messages give.
    pub key: String,
    pub value: Value,
    /// Whether the value is text that may stand for any type, as a variable's is.
    pub is_loose: bool,
    pub origin: Origin,
    /// Rises from one setting to the next within a layer.
    pub order: usize,
}

impl Setting {
    pub fn path(&self) -> Vec<&str> {
        self.path.iter().map(String::as_str).collect()
    }

    /// The output in whose table the setting is.
    pub fn output(&self) -> Option<&str> {
        self.path.get(1).filter(|_| self.path[0] == "outputs").map(String::as_str)
    }

    /// The path within the top level or within an output's table.
    pub fn inner_path(&self) -> &[String] {
        &self.path[if self.output().is_some() { 2 } else { 0 }..]
    }

    /// The key of the top level or of an output that the setting belongs to.
    pub fn name(&self) -> &str {
        self.inner_path().first().map_or("", String::as_str)
    }

    pub fn layer(&self) -> Layer {
        self.origin.layer
    }

    /// Of two settings, the one with the higher rank overrides the other.
    pub fn rank(&self) -> (Layer, usize) {
        (self.origin.layer, self.order)
    }

    pub fn text(&self) -> Option<&str> {
        self.value.as_str()
    }

    /// The message for a value of the wrong type. It leaves out the value of a header, which may be secret.
    pub fn mismatch(&self, expected: &str) -> String {
        match self.name() {
            "headers" => format!("expected {expected}"),
            _ => format!("expected {expected}, found {}", describe(&self.value, self.is_loose)),
        }
    }
}

/// The path of a key at the top level or in one output.
pub(crate) fn path_in<'a>(output: Option<&'a str>, key: &[&'a str]) -> Vec<&'a str> {
    output.into_iter().flat_map(|name| ["outputs", name]).chain(key.iter().copied()).collect()
}

/// The settings of each key, lowest first.
#[derive(Clone, Default)]
pub(crate) struct Layers(BTreeMap<Vec<String>, Vec<Setting>>);

fn owned(path: &[&str]) -> Vec<String> {
    path.iter().map(|&name| name.into()).collect()
}

impl Layers {
    pub(super) fn add(&mut self, setting: Setting) {
        let settings = self.0.entry(setting.path.clone()).or_default();
        settings.insert(settings.partition_point(|own| own.rank() < setting.rank()), setting);
    }

    /// The settings of one key, lowest first.
    pub fn of(&self, path: &[&str]) -> &[Setting] {
        self.0.get(&owned(path)).map_or(&[], Vec::as_slice)
    }

    /// The setting of one key that overrides the others.
    pub fn winner(&self, path: &[&str]) -> Option<&Setting> {
        self.of(path).last()
    }

    /// The winner, unless that is built in.
    pub fn chosen(&self, path: &[&str]) -> Option<&Setting> {
        self.winner(path).filter(|setting| !setting.layer().is_built_in())
    }

    /// The settings of this key and of each key inside it, sorted by key. No list is empty.
    pub fn keys_in(&self, path: &[&str]) -> impl Iterator<Item = &[Setting]> + use<'_> {
        let path = owned(path);
        self.0
            .range(path.clone()..)
            .take_while(move |(own, _)| own.starts_with(&path))
            .map(|(_, list)| &list[..])
            .filter(|list| !list.is_empty())
    }

    /// The same settings in one list, lowest first.
    pub fn all_in(&self, path: &[&str]) -> Vec<&Setting> {
        let mut settings: Vec<_> = self.keys_in(path).flatten().collect();
        crate::words::sort_by(&mut settings, |a, b| a.rank().cmp(&b.rank()));
        settings
    }

    /// The names in a table.
    pub fn names_in(&self, path: &[&str]) -> Vec<&str> {
        let mut names: Vec<_> =
            self.keys_in(path).filter_map(|list| Some(list[0].path.get(path.len())?.as_str())).collect();
        names.dedup();
        names
    }

    /// Keeps the settings in this key or table for which `keep` returns true.
    pub(super) fn retain_in(&mut self, path: &[&str], keep: &mut dyn FnMut(&mut Setting) -> bool) {
        let path = owned(path);
        for (_, settings) in self.0.range_mut(path.clone()..).take_while(|(own, _)| own.starts_with(&path)) {
            settings.retain_mut(&mut *keep);
        }
    }

    /// Merges the wanted settings of the top level or of one output over `below`.
    pub(super) fn merge(
        &self,
        below: Figment,
        output: Option<&str>,
        is_wanted: &dyn Fn(&Setting) -> bool,
    ) -> Figment {
        let mut providers: [Option<LayerProvider>; Layer::COUNT] = Default::default();
        for settings in self.keys_in(&path_in(output, &[])).filter(|list| list[0].output() == output) {
            // A field's value may be a table. It is replaced as a whole, where figment would merge it.
            let is_replaced =
                |index: usize| index + 1 < settings.len() && settings[index].value.as_dict().is_some();
            for (_, setting) in
                settings.iter().enumerate().filter(|(index, own)| is_wanted(own) && !is_replaced(*index))
            {
                providers[setting.layer() as usize]
                    .get_or_insert_default()
                    .insert(setting.inner_path(), &setting.value);
            }
        }
        providers.into_iter().flatten().fold(below, Figment::merge)
    }
}

/// The settings of one layer.
#[derive(Default)]
pub(super) struct LayerProvider(Dict);

impl LayerProvider {
    pub fn insert(&mut self, path: &[String], value: &Value) {
        let Some((key, tables)) = path.split_last() else { return };
        let mut table = &mut self.0;
        for name in tables {
            match table.entry(name.clone()).or_insert_with(|| Value::Dict(Tag::Default, Dict::new())) {
                Value::Dict(_, inner) => table = inner,
                _ => return,
            }
        }
        table.insert(key.clone(), value.clone());
    }
}

impl Provider for LayerProvider {
    fn metadata(&self) -> Metadata {
        Metadata::named("logtune's settings")
    }

    fn data(&self) -> Result<Map<Profile, Dict>, figment::Error> {
        Ok(Profile::Default.collect(self.0.clone()))
    }
}
