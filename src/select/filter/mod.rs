//! Filters: which levels pass, for which targets.

mod rule;
mod rust_log;
mod selection;
mod span_rule;
mod text_match;

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use self::rule::Matching;
pub(crate) use self::rule::Rule;
#[cfg(feature = "cli")]
pub(crate) use self::rule::covers;
pub(crate) use self::rust_log::RustLog;
pub(crate) use self::selection::OFF_WORDS;
use self::selection::Selection;
use self::span_rule::SpanRule;
use self::text_match::TextMatch;
use crate::record::level::Levels;
use crate::words::Invalid;
use crate::{Error, Level, Record};

/// Which records pass: `warn`, `error|info`, `info,-http`, `off`, `info,hyper=warn`, `wgpu*=error`.
///
/// ```
/// use logtune::{Filter, Level};
///
/// let filter: Filter = "warn,my-app=debug".parse()?;
/// assert!(filter.enabled(Level::DEBUG, "my_app::db"));
/// assert!(!filter.enabled(Level::DEBUG, "my_app_two"));
/// # Ok::<(), logtune::Error>(())
/// ```
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Filter {
    /// The default level for all targets. If `None`, it comes from a lower config layer, or else is info.
    base: Option<Selection>,
    except: Vec<Level>,
    rules: Vec<Rule>,
    extras: Option<Arc<Extras>>,
}

/// The rules that only `RUST_LOG` can express. They depend on more than a record's level and target.
#[derive(Default, PartialEq, Eq)]
struct Extras {
    spans: Vec<SpanRule>,
    /// Only records whose message matches pass.
    message: Option<TextMatch>,
}

impl Filter {
    pub(crate) fn parse(text: &str, levels: &Levels) -> Result<Self, Invalid> {
        let mut filter = Self::default();
        for part in text.split(',').map(str::trim).filter(|part| !part.is_empty()) {
            if let Some((target, selection)) = part.split_once('=') {
                filter.add_rule(target, selection, levels)?;
            } else if let Some(name) = part.strip_prefix('-') {
                filter.exclude(levels.parse(name.trim())?);
            } else {
                let base = Selection::parse(part, levels)?;
                if let Some(earlier) = filter.base.filter(|earlier| *earlier != base) {
                    return Err(format!(
                        "`{earlier}` and `{base}` both set the level, expected one of them, or levels joined by `|` for exactly those"
                    ).into());
                }
                filter.base = Some(base);
            }
        }
        rule::drop_replaced(&mut filter.rules);
        match filter == Self::default() {
            true => Err("the filter is empty, expected a level such as `info`".into()),
            false => Ok(filter),
        }
    }

    pub(crate) fn add_rule(&mut self, target: &str, selection: &str, levels: &Levels) -> Result<(), Invalid> {
        Rule::parse(target, selection, levels).map(|rule| self.rules.push(rule))
    }

    #[cfg(feature = "cli")]
    pub(crate) fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// Removes the rules for the targets that `other` has rules for.
    pub(crate) fn remove_rules_of(&mut self, other: &Filter) {
        let targets: HashSet<_> = other.rules.iter().map(Rule::target_key).collect();
        self.rules.retain(|rule| !targets.contains(&rule.target_key()));
    }

    /// Returns a lookup for the level of this filter's rule about exactly one target, in any spelling.
    pub(crate) fn rule_levels(&self) -> impl Fn(&str) -> Option<String> {
        let levels: HashMap<_, _> =
            self.rules.iter().map(|rule| (rule.target_key(), &rule.selection)).collect();
        move |target| {
            let wanted = Rule::parse(target, Level::INFO.name(), &Levels::default()).ok()?;
            levels.get(&wanted.target_key()).map(ToString::to_string)
        }
    }

    /// Moves the default level by `steps`, as `Builder::verbosity` describes. The rules for targets do not change.
    pub(crate) fn move_level(&mut self, steps: i64) {
        if steps != 0 {
            self.base = Some(self.base().moved(steps));
        }
    }

    pub(crate) fn exclude(&mut self, level: Level) {
        if !self.except.contains(&level) {
            self.except.push(level);
        }
    }

    /// Returns true if the filter has no default level, and so only amends the filter of a lower config layer.
    pub(crate) fn is_amendment(&self) -> bool {
        self.base.is_none()
    }

    /// Merges this filter into `below`. Where the two conflict, this filter wins.
    pub(crate) fn over(self, mut below: Filter) -> Filter {
        below.base = self.base.or(below.base);
        for level in self.except {
            below.exclude(level);
        }
        below.rules.extend(self.rules);
        below.extras = self.extras.or(below.extras);
        rule::drop_replaced(&mut below.rules);
        below
    }

    /// Returns true if nothing passes but the targets that have a rule.
    pub(crate) fn is_off_by_default(&self) -> bool {
        self.base == Some(Selection::Off)
    }

    /// Returns the rules for targets alone.
    pub(crate) fn into_rules(self) -> Filter {
        Self { rules: self.rules, ..Self::default() }
    }

    /// Returns just the rules that turn a target off.
    pub(crate) fn muted_targets(&self) -> Filter {
        self.clone().without_open_targets().into_rules()
    }

    /// Drops the rules that let a target's records pass.
    pub(crate) fn without_open_targets(mut self) -> Filter {
        self.rules.retain(|rule| rule.selection == Selection::Off);
        self
    }

    /// Returns the filter for a named logger. If a rule covers the name, that rule's level applies to all targets.
    pub(crate) fn for_name(&self, name: Option<&str>) -> Filter {
        match name.and_then(|name| rule::find(&self.rules, "", name)) {
            Some(rule) => Self { base: Some(rule.selection.clone()), rules: Vec::new(), ..self.clone() },
            None => self.clone(),
        }
    }

    /// Whether a record of this level and target passes.
    pub fn enabled(&self, level: Level, target: &str) -> bool {
        self.passes(level, target, "")
    }

    /// The check that runs before a record is made. [`passes_record`](Self::passes_record) may still reject the record.
    #[inline(always)]
    pub(crate) fn passes(&self, level: Level, target: &str, name: &str) -> bool {
        let rule = if self.rules.is_empty() { None } else { rule::find(&self.rules, target, name) };
        let passes = rule.map_or(self.base(), |rule| &rule.selection).passes(level)
            || (self.has_span_rules() && self.may_pass_by_span_rule(level));
        passes && (self.except.is_empty() || !self.except.contains(&level))
    }

    #[inline(never)]
    fn may_pass_by_span_rule(&self, level: Level) -> bool {
        self.span_rules().iter().any(|rule| {
            rule.passes_here(level) || (rule.applies_to_records() && rule.selection.passes(level))
        })
    }

    pub(crate) fn passes_record(&self, record: &Record) -> bool {
        let (level, target, name) = (record.level, record.target(), &record.context.name);
        let Some(extras) = &self.extras else { return self.passes(level, target, name) };
        let by_target = rule::find(&self.rules, target, name);
        // A rule on the record's fields overrides a rule on its target, unless the latter names a longer target.
        let by_fields =
            self.span_rules().iter().filter(|rule| rule.covers(record)).max_by_key(|rule| rule.target.len());
        let selection = match by_fields
            .filter(|own| by_target.is_none_or(|rule| own.target.len() >= rule.target.len()))
        {
            Some(rule) => &rule.selection,
            None => by_target.map_or(self.base(), |rule| &rule.selection),
        };
        (selection.passes(level) || self.span_rules().iter().any(|rule| rule.passes_here(level)))
            && !self.except.contains(&level)
            && extras.message.as_ref().is_none_or(|message| message.matches(record.message()))
    }

    /// Returns true if the answer for a call site depends on the spans around each call, so that it cannot be cached.
    #[inline]
    pub(crate) fn has_span_rules(&self) -> bool {
        !self.span_rules().is_empty()
    }

    #[inline]
    fn span_rules(&self) -> &[SpanRule] {
        self.extras.as_deref().filter(|_| cfg!(feature = "tracing")).map_or(&[], |extras| &extras.spans)
    }

    /// Like `passes`, but for filters that select records, such as `stack_trace`. The level `log` normally passes every
    /// threshold; here it counts as info, unless the filter names it.
    pub(crate) fn picks(&self, level: Level, target: &str, name: &str) -> bool {
        let names_log = match self.base() {
            Selection::Off => false,
            Selection::From(least) => *least == Level::LOG,
            Selection::Only(levels) => levels.contains(&Level::LOG),
        };
        self.passes(level, target, name)
            && (level != Level::LOG || names_log || self.passes(Level::INFO, target, name))
    }

    /// Returns true if a rule for this target, and not just the default level, stops the level.
    pub(crate) fn has_rule_against(&self, level: Level, target: &str) -> bool {
        rule::find(&self.rules, target, "").is_some_and(|rule| !rule.selection.passes(level))
    }

    /// Whether the level passes for any target at all.
    pub(crate) fn may_pass(&self, level: Level) -> bool {
        self.selections().any(|selection| selection.passes(level)) && !self.except.contains(&level)
    }

    /// Returns true if the filter looks at more than a record's level and target.
    pub(crate) fn needs_record(&self) -> bool {
        self.extras.is_some()
    }

    /// Whether the level passes for every target.
    pub(crate) fn always_passes(&self, level: Level) -> bool {
        self.extras.is_none()
            && self.selections().all(|selection| selection.passes(level))
            && !self.except.contains(&level)
    }

    fn selections(&self) -> impl Iterator<Item = &Selection> {
        let of_spans = self.span_rules().iter().map(|rule| &rule.selection);
        self.rules.iter().map(|rule| &rule.selection).chain(of_spans).chain([self.base()])
    }

    #[inline]
    fn base(&self) -> &Selection {
        self.base.as_ref().unwrap_or(const { &Selection::From(Level::INFO) })
    }
}

/// Writes the syntax that [`FromStr`] parses.
///
/// A filter from `RUST_LOG` is written without its rules for spans and messages. Its targets are prefixes, which `{:#}`
/// shows with a `*`.
impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let base = self.base.iter().map(Selection::to_string);
        let except = self.except.iter().map(|level| format!("-{level}"));
        let rules = self.rules.iter().map(|Rule { target, matching, selection }| {
            let is_starred =
                *matching == Matching::Prefix || (*matching == Matching::RustLog && f.alternate());
            format!("{target}{}={selection}", if is_starred { "*" } else { "" })
        });
        let text = base.chain(except).chain(rules).collect::<Vec<_>>().join(",");
        f.pad(if text.is_empty() { Level::INFO.name() } else { &text })
    }
}

impl fmt::Debug for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Filter({self:#})")
    }
}

/// Parses a filter. Only the names of built-in levels are accepted.
impl FromStr for Filter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text, &Levels::default()).map_err(Error::plain)
    }
}

impl serde::Serialize for Filter {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{self:#}"))
    }
}

/// Deserializes a string in the syntax that [`FromStr`] parses.
impl<'de> serde::Deserialize<'de> for Filter {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

/// Makes a filter that passes this level and more severe ones.
impl From<Level> for Filter {
    fn from(level: Level) -> Self {
        Self { base: Some(Selection::From(level)), ..Self::default() }
    }
}

/// Compares the text that `Display` writes.
impl PartialEq<&str> for Filter {
    fn eq(&self, text: &&str) -> bool {
        self.to_string().as_str() == *text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<String, Invalid> {
        Filter::parse(text, &Levels::default()).map(|filter| filter.to_string())
    }

    #[test]
    fn a_filter_is_written_in_one_form() {
        assert_eq!(parsed(" a = Debug , WARNING,-http, a=off,").unwrap(), "warn,-http,a=off");
        assert_eq!(parsed("error|info,wgpu*=error").unwrap(), "error|info,wgpu*=error");
    }

    #[test]
    fn an_unknown_level_keeps_its_suggestion() {
        assert_eq!(parsed("hyper=wran").unwrap_err().suggestion.as_deref(), Some("warn"));
        assert_eq!(parsed("info,error").unwrap_err().suggestion, None);
    }
}
