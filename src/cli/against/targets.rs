//! Counting the records that each target of the config's filters covers.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::report::Matches;
use crate::select::filter::Rule;
use crate::{Config, Record, words};

/// How many different targets are remembered.
const MAX_TARGETS: usize = 10_000;

pub(super) struct Targets {
    entries: Vec<Entry>,
    /// The entries that cover each target and logger name, by the hash of those two.
    covering: HashMap<u64, Vec<usize>>,
    /// The targets and logger names of the records, and the modules above them.
    seen: BTreeSet<String>,
}

struct Entry {
    rule: Rule,
    matched: u64,
}

impl Targets {
    pub fn new(config: &Config) -> Self {
        let filters = config.outputs().values().map(|output| output.filter()).chain([config.filter()]);
        let rules: BTreeMap<_, _> =
            filters.flat_map(|filter| filter.rules()).map(|rule| (rule.name(), rule)).collect();
        let entries = rules.into_values().map(|rule| Entry { rule: rule.clone(), matched: 0 }).collect();
        Self { entries, covering: HashMap::new(), seen: BTreeSet::new() }
    }

    pub fn count(&mut self, record: &Record) {
        let Self { entries, covering, seen } = self;
        let (target, name) = (record.target(), record.name().unwrap_or_default());
        if covering.len() == MAX_TARGETS {
            covering.clear();
        }
        let indices = covering.entry(words::hash((target, name))).or_insert_with(|| {
            let outer = target.match_indices("::").map(|(at, _)| &target[..at]);
            let paths = outer.chain([target, name]).filter(|path| !path.is_empty());
            seen.extend(paths.take(MAX_TARGETS.saturating_sub(seen.len())).map(words::excerpt));
            (0..entries.len()).filter(|&index| entries[index].rule.covers(target, name)).collect()
        });
        for &index in &*indices {
            entries[index].matched += 1;
        }
    }

    pub fn matches(&self) -> BTreeMap<String, Matches> {
        let matches = |Entry { rule, matched }: &Entry| {
            let nearest = (*matched == 0).then(|| self.nearest(&rule.target)).flatten();
            (rule.name(), Matches { matched: *matched, nearest })
        };
        self.entries.iter().map(matches).collect()
    }

    /// Returns `None` if records have that very target.
    pub fn nearest(&self, target: &str) -> Option<String> {
        words::nearest(target, self.seen.iter().map(String::as_str))
            .filter(|near| *near != target)
            .map(Into::into)
    }
}
