//! Finding the names in `--where`, `--by` and `--of` that no record has, or that never have a value of the type compared.

use std::collections::BTreeSet;

use crate::select::condition::{Name, Usage};
use crate::{Record, Value, words};

/// How many names are kept, to suggest one.
const MAX_NAMES: usize = 1000;
const MAX_DEPTH: usize = 3;

#[derive(Clone, Default)]
pub(super) struct Survey {
    usages: Vec<Usage>,
    names: BTreeSet<String>,
    reported_names: usize,
    has_records: bool,
}

impl Survey {
    pub fn new(usages: Vec<Usage>) -> Self {
        Self { usages, ..Self::default() }
    }

    /// Returns true if further records can change nothing.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.usages.iter().all(|usage| usage.is_comparable)
    }

    pub fn look_at(&mut self, record: &Record) {
        self.has_records = true;
        for usage in &mut self.usages {
            usage.look_at(record);
        }
        if self.usages.iter().any(|usage| !usage.is_found) {
            let fields = record.fields().chain(record.values().flat_map(Value::entries));
            fields.for_each(|(key, value)| self.add_name(key, value, MAX_DEPTH));
        }
    }

    fn add_name(&mut self, name: &str, value: Value<'_>, depth: usize) {
        if self.names.len() < MAX_NAMES && depth > 0 {
            if !self.names.contains(name) {
                self.names.insert(words::excerpt(name));
            }
            value
                .entries()
                .for_each(|(key, value)| self.add_name(&format!("{name}.{key}"), value, depth - 1));
        }
    }

    /// What it has seen, for the main thread. It has the names only if there are new ones.
    pub fn report(&mut self) -> Self {
        let names = if self.names.len() > self.reported_names { self.names.clone() } else { BTreeSet::new() };
        self.reported_names = self.names.len();
        Self { usages: self.usages.clone(), names, ..*self }
    }

    /// Adds what another thread has seen.
    pub fn add(&mut self, other: Self) {
        self.usages.extend(other.usages.iter().skip(self.usages.len()).cloned());
        for (own, other) in self.usages.iter_mut().zip(other.usages) {
            own.is_found |= other.is_found;
            own.is_comparable |= other.is_comparable;
        }
        self.has_records |= other.has_records;
        self.names.extend(other.names.into_iter().take(MAX_NAMES.saturating_sub(self.names.len())));
    }

    /// The name that was probably meant, if no record has this one.
    pub fn nearest_to_missing(&self, name: &str) -> Option<String> {
        self.usages.iter().find(|usage| usage.name.as_str() == name && !usage.is_found)?;
        let known = self.names.iter().map(String::as_str).chain(Name::own_names().map(|own| own as &str));
        words::nearest(name, known.filter(|known| *known != name)).map(Into::into)
    }

    pub fn describe(&self) -> BTreeSet<String> {
        let is_settled = |name: &str| {
            self.usages.iter().any(|usage| {
                usage.is_comparable && usage.name.as_str() != name && words::same(usage.name.as_str(), name)
            })
        };
        // `port = 80 or PORT = 80` covers two spellings on purpose.
        let open = self
            .usages
            .iter()
            .filter(|usage| self.has_records && !usage.is_comparable && !is_settled(usage.name.as_str()));
        let describe = |usage: &Usage| {
            let name = usage.name.as_str();
            if usage.is_found {
                return format!("no record has {} under `{name}`", usage.wanted_type());
            }
            format!("no record has `{name}`{}", words::suggestion(self.nearest_to_missing(name).as_deref()))
        };
        open.map(describe).collect()
    }
}
