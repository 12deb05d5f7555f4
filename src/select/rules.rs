//! The table `[rules]`: dropping, sampling, changing and allowing records by condition.

use std::cell::Cell;
use std::sync::Arc;

use super::condition::{Condition, Name, Scalar, Subject, View, may_have_field};
use crate::process::counters::Counters;
use crate::record::fields::MAX_FIELD_SIZE;
use crate::record::frame::unique_id;
use crate::record::value::Tape;
use crate::{Filter, Level, Record};

#[derive(Clone, Default)]
pub(crate) struct Rule {
    pub name: String,
    pub when: Arc<Condition>,
    pub drops: bool,
    pub level: Option<Level>,
    pub set: Tape,
    pub remove: Vec<String>,
    /// The share of records to keep, from 0 to 1.
    pub sample: Option<f64>,
    pub by: Option<Name>,
    pub allow: Option<Filter>,
    /// How many records it has matched.
    pub matches: Arc<Counters<1>>,
}

impl Rule {
    /// Returns true if the rule does something to a record that has been made.
    pub fn acts_on_records(&self) -> bool {
        self.drops || self.level.is_some() || self.sample.is_some() || self.edits_fields()
    }

    fn edits_fields(&self) -> bool {
        !self.set.is_empty() || !self.remove.is_empty()
    }

    fn allows(&self, record: &Record) -> bool {
        // A log does not say which of a record's fields came from its scopes.
        let view = if record.context.stored.is_some() { View::Unmasked } else { View::Call };
        self.allow
            .as_ref()
            .is_some_and(|filter| filter.passes(record.level, record.target(), &record.context.name))
            && self.when.decide(Subject { record, view }) != Some(false)
    }

    fn keeps_in_sample(&self, share: f64, record: &Record) -> bool {
        let by_value = self.by.as_ref().and_then(|by| {
            by.with_value(Subject { record, view: View::Unmasked }, |value: Scalar<'_>| value.stable_hash())
        });
        // The record's id is random.
        ((by_value.unwrap_or(record.id) >> 11) as f64) < share * (1u64 << 53) as f64
    }
}

/// The most rules that a config may have. One bit of a `u128` stands for each.
pub(crate) const MAX_RULES: usize = 128;

/// The rules that can match records of one level and target, as a thread has last worked them out.
#[derive(Clone, Copy)]
struct Candidates {
    rules_id: u64,
    level: Level,
    target: &'static str,
    bits: u128,
}

const CACHED_SITES: usize = 16;

thread_local!(static CANDIDATES: [Cell<Option<Candidates>>; CACHED_SITES] = const { [const { Cell::new(None) }; CACHED_SITES] });

/// The rules in force, in the order of their names.
#[derive(Default)]
pub(crate) struct Rules {
    id: u64,
    acting: Vec<Rule>,
    /// For each of those, the key bits of which a record must have one. They rule out most rules at once.
    required_key_bits: Vec<u64>,
    allowing: Vec<Rule>,
}

impl Rules {
    pub fn new(rules: &[Rule]) -> Self {
        let those =
            |is_wanted: fn(&&Rule) -> bool| rules.iter().filter(is_wanted).take(MAX_RULES).cloned().collect();
        let acting: Vec<Rule> = those(|rule| rule.acts_on_records());
        Self {
            id: unique_id(),
            required_key_bits: acting.iter().map(|rule| rule.when.required_key_bits()).collect(),
            acting,
            allowing: those(|rule| rule.allow.is_some()),
        }
    }

    /// The conditions of the rules that act on records.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.acting.iter().map(|rule| &*rule.when)
    }

    /// A rule that both acts and allows comes twice.
    pub fn all(&self) -> impl Iterator<Item = &Rule> {
        self.acting.iter().chain(&self.allowing)
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.acting.is_empty() && self.allowing.is_empty()
    }

    pub fn may_drop(&self) -> bool {
        self.acting.iter().any(|rule| rule.drops || rule.sample.is_some())
    }

    pub fn allow_filters(&self) -> impl Iterator<Item = &Filter> {
        self.allowing.iter().filter_map(|rule| rule.allow.as_ref())
    }

    /// Returns the bits of the levels that a rule may allow for some call inside the record's scopes.
    pub fn levels_allowed_in_scopes(&self, record: &Record) -> u32 {
        let possible = self
            .allowing
            .iter()
            .filter(|rule| rule.when.decide(Subject { record, view: View::Scopes }) != Some(false));
        let bits = |filter: &Filter| {
            Level::BUILT_IN.into_iter().filter(|level| filter.may_pass(*level)).map(Level::bit).sum::<u32>()
        };
        possible
            .filter_map(|rule| rule.allow.as_ref())
            .fold(0, |all, filter| all | bits(filter) | Level::CUSTOM_BIT)
    }

    /// Returns true if a rule allows the record's call. It needs only the level, the place and the inherited fields.
    #[inline]
    pub fn allows(&self, record: &Record) -> bool {
        record.context.inherited.allowed_levels & record.level.bit() != 0
            && self.allowing.iter().any(|rule| rule.allows(record))
    }

    /// Returns false if the record is dropped. `is_passed` says whether an output's filter passes it as it was made.
    #[inline(never)]
    pub fn apply(&self, record: &mut Record, is_passed: impl FnOnce(&Record) -> bool) -> bool {
        record.context.is_allowed = self.allows(record);
        if record.context.is_allowed {
            for rule in self.allowing.iter().filter(|rule| !rule.acts_on_records() && rule.allows(record)) {
                rule.matches.add(0, 1);
            }
        }
        let (mut matched, mut is_dropped) = (0u128, false);
        // Unnamed values may hold fields of any name.
        let key_bits = if record.content.values.is_empty() {
            record.content.fields.key_bits() | record.context.inherited.unmasked_fields().key_bits()
        } else {
            u64::MAX
        };
        let mut candidates = self.candidates(record);
        while candidates != 0 {
            let index = candidates.trailing_zeros() as usize;
            let (rule, required) = (&self.acting[index], self.required_key_bits[index]);
            candidates &= candidates - 1;
            if (required & key_bits != 0 || required == u64::MAX)
                && rule.when.decide(Subject { record, view: View::Unmasked }) == Some(true)
            {
                rule.matches.add(0, 1);
                is_dropped |= rule.drops;
                matched |= 1 << index;
            }
        }
        if is_dropped {
            return false;
        }
        let matching = self
            .acting
            .iter()
            .enumerate()
            .filter(|(index, _)| matched >> index & 1 != 0)
            .map(|(_, rule)| rule);
        matched == 0 || self.act(matching, record.context.is_allowed || is_passed(record), record)
    }

    /// Returns a bit for each rule that the record's level and target do not rule out.
    #[inline]
    fn candidates(&self, record: &Record) -> u128 {
        // Only a static text keeps its address.
        let Some(target) = record
            .place
            .target
            .as_static()
            .filter(|target| !target.is_empty() && !may_have_field(record, "target"))
        else {
            return u128::MAX.unbounded_shr((MAX_RULES - self.acting.len()) as u32);
        };
        let slot = (target.as_ptr().addr() + target.len() + record.level.index()) % CACHED_SITES;
        CANDIDATES.with(|cache| match cache[slot].get() {
            Some(known)
                if known.rules_id == self.id
                    && known.level == record.level
                    && std::ptr::eq(known.target, target) =>
            {
                known.bits
            }
            _ => {
                let bits = self.find_candidates(record);
                cache[slot].set(Some(Candidates { rules_id: self.id, level: record.level, target, bits }));
                bits
            }
        })
    }

    #[inline(never)]
    fn find_candidates(&self, record: &Record) -> u128 {
        let may_match = |(_, rule): &(usize, &Rule)| {
            rule.when.decide(Subject { record, view: View::Site }) != Some(false)
        };
        self.acting.iter().enumerate().filter(may_match).map(|(index, _)| 1 << index).sum()
    }

    /// A record that is made only for replay keeps its level, and is not sampled.
    fn act<'a>(
        &self,
        rules: impl Iterator<Item = &'a Rule> + Clone,
        is_passed: bool,
        record: &mut Record,
    ) -> bool {
        // A rule about a path or a target is not meant to thin out its errors.
        let is_error = record.level.reaches(Level::ERROR);
        let samples = rules
            .clone()
            .filter_map(|rule| Some((rule.sample?, rule)))
            .filter(|(_, rule)| !is_error || rule.when.reads_level());
        let sample =
            samples.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| is_passed && !record.context.is_allowed);
        if sample.is_some_and(|(share, rule)| !rule.keeps_in_sample(share, record)) {
            return false;
        }
        if let Some(level) = rules
            .clone()
            .filter_map(|rule| rule.level)
            .max_by_key(|level| (level.severity(), *level))
            .filter(|_| is_passed)
        {
            let was_allowed = record.context.is_allowed && level.severity() >= record.level.severity();
            record.level = level;
            record.context.is_allowed = was_allowed || self.allows(record);
        }
        rules.clone().for_each(|rule| record.content.fields.push_fields_of(&rule.set, MAX_FIELD_SIZE));
        match sample.map(|(share, _)| (1e6 / share).round() / 1e6) {
            Some(rate) if rate.fract() == 0.0 => record.set_field("sample_rate", rate as u64),
            Some(rate) => record.set_field("sample_rate", rate),
            None => {}
        }
        rules.flat_map(|rule| &rule.remove).for_each(|path| record.remove_path(path));
        true
    }

    /// The names of the rules that apply to a record as it was made.
    #[cfg(feature = "cli")]
    pub fn matching(&self, record: &Record) -> Vec<&str> {
        let acting = self
            .acting
            .iter()
            .filter(|rule| rule.when.decide(Subject { record, view: View::Unmasked }) == Some(true));
        let mut names: Vec<_> = acting
            .chain(self.allowing.iter().filter(|rule| rule.allows(record)))
            .map(|rule| rule.name.as_str())
            .collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}
