//! Filters: which levels pass, for which targets.

use std::collections::HashSet;
use std::fmt;
use std::str::FromStr;

use crate::record::level::Levels;
use crate::{Error, Level, words};

pub(crate) const OFF_WORDS: [&str; 3] = ["off", "silent", "none"];

/// Which records pass: `warn`, `error|info`, `info,-http`, `off`, `info,hyper=warn`.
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
    /// `None` leaves it to the layer below, or to info.
    base: Option<Selection>,
    except: Vec<Level>,
    rules: Vec<(String, Selection)>,
}

#[derive(Clone, PartialEq, Eq)]
enum Selection {
    Off,
    From(Level),
    Only(Vec<Level>),
}

impl Selection {
    fn parse(text: &str, levels: &Levels) -> Result<Self, String> {
        let text = text.trim();
        if OFF_WORDS.iter().any(|word| word.eq_ignore_ascii_case(text)) {
            return Ok(Self::Off);
        }
        let names: Vec<_> = text.split('|').filter(|name| !name.trim().is_empty()).collect();
        if !text.contains('|') || names.is_empty() {
            return levels.parse(text).map(Self::From);
        }
        names.into_iter().map(|name| levels.parse(name.trim())).collect::<Result<_, _>>().map(Self::Only)
    }

    #[inline(always)]
    fn passes(&self, level: Level) -> bool {
        match self {
            Self::Off => false,
            Self::From(least) => level.priority() >= least.priority() || level.index() == Level::LOG.index(),
            Self::Only(levels) => is_listed(level, levels),
        }
    }
}

#[inline(never)]
fn is_listed(level: Level, levels: &[Level]) -> bool {
    levels.contains(&level) || (level == Level::LOG && levels.contains(&Level::INFO))
}

impl Filter {
    pub(crate) fn parse(text: &str, levels: &Levels) -> Result<Self, String> {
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
                    ));
                }
                filter.base = Some(base);
            }
        }
        filter.drop_replaced_rules();
        match filter == Self::default() {
            true => Err("the filter is empty, expected a level such as `info`".into()),
            false => Ok(filter),
        }
    }

    /// Rewrites `RUST_LOG`, where a target without a level is turned on, and the last bare level counts.
    pub(crate) fn from_rust_log(text: &str, levels: &Levels) -> String {
        let (mut base, mut others) = (None, Vec::new());
        for part in text.split(',').map(str::trim).filter(|part| !part.is_empty()) {
            match part.strip_suffix('=').unwrap_or(part) {
                _ if Selection::parse(part, levels).is_ok() => base = Some(part.to_owned()),
                target if !target.starts_with('-') && !target.contains(['=', '|', '/']) => {
                    others.push(format!("{target}=trace"))
                }
                _ => others.push(part.to_owned()),
            }
        }
        base.into_iter().chain(others).collect::<Vec<_>>().join(",")
    }

    pub(crate) fn add_rule(&mut self, target: &str, selection: &str, levels: &Levels) -> Result<(), String> {
        let segments: Vec<_> = target.trim().trim_end_matches("::").split("::").map(str::trim).collect();
        let lacks_comma = segments[0]
            .split_once([' ', ';'])
            .is_some_and(|(first, _)| Selection::parse(first, levels).is_ok());
        let is_odd = |segment: &&str| {
            segment.is_empty()
                || segment.starts_with('-')
                || segment.contains(['[', ']', '{', '}', '=', ',', '*', ';', '|', '"', '\''])
        };
        if lacks_comma || segments.iter().any(is_odd) {
            let hint = if lacks_comma { "; a comma separates the parts of a filter" } else { "" };
            let target = words::excerpt(target.trim());
            return Err(format!("`{target}` is no target, expected a path such as `my_app::db`{hint}"));
        }
        self.rules.push((segments.join("::"), Selection::parse(selection, levels)?));
        Ok(())
    }

    /// Keeps the last rule for each target.
    fn drop_replaced_rules(&mut self) {
        let mut seen = HashSet::new();
        self.rules.reverse();
        self.rules.retain(|(target, _)| seen.insert(folded(target)));
        self.rules.reverse();
    }

    pub(crate) fn remove_rules_of(&mut self, other: &Filter) {
        let targets: HashSet<_> = other.rules.iter().map(|(target, _)| folded(target)).collect();
        self.rules.retain(|(target, _)| !targets.contains(&folded(target)));
    }

    pub(crate) fn exclude(&mut self, level: Level) {
        if !self.except.contains(&level) {
            self.except.push(level);
        }
    }

    /// Whether it only amends the filter of the layer below.
    pub(crate) fn is_amendment(&self) -> bool {
        self.base.is_none()
    }

    /// `below`, with all that this filter says laid over it.
    pub(crate) fn over(self, mut below: Filter) -> Filter {
        below.base = self.base.or(below.base);
        self.except.into_iter().for_each(|level| below.exclude(level));
        below.rules.extend(self.rules);
        below.drop_replaced_rules();
        below
    }

    /// What is left of it for a named logger that a rule matches.
    pub(crate) fn for_name(&self, name: Option<&str>) -> Filter {
        match name.filter(|name| self.rules.iter().any(|(rule, _)| covers(rule, name))) {
            Some(name) => Self {
                base: Some(self.selection_for("", name).clone()),
                except: self.except.clone(),
                rules: Vec::new(),
            },
            None => self.clone(),
        }
    }

    /// Whether a record of this level and target passes.
    pub fn enabled(&self, level: Level, target: &str) -> bool {
        self.passes(level, target, "")
    }

    #[inline(always)]
    pub(crate) fn passes(&self, level: Level, target: &str, name: &str) -> bool {
        let selection = if self.rules.is_empty() { self.base() } else { self.selection_for(target, name) };
        selection.passes(level) && (self.except.is_empty() || !self.except.contains(&level))
    }

    /// For picking records rather than silencing them: here `log` is only info.
    pub(crate) fn picks(&self, level: Level, target: &str, name: &str) -> bool {
        let names_log = match self.base() {
            Selection::Off => false,
            Selection::From(least) => *least == Level::LOG,
            Selection::Only(levels) => levels.contains(&Level::LOG),
        };
        self.passes(level, target, name)
            && (level != Level::LOG || names_log || self.passes(Level::INFO, target, name))
    }

    /// Whether the level passes for any target at all.
    pub(crate) fn may_pass(&self, level: Level) -> bool {
        self.selections().any(|selection| selection.passes(level)) && !self.except.contains(&level)
    }

    /// Whether the level passes for every target.
    pub(crate) fn always_passes(&self, level: Level) -> bool {
        self.selections().all(|selection| selection.passes(level)) && !self.except.contains(&level)
    }

    fn selections(&self) -> impl Iterator<Item = &Selection> {
        self.rules.iter().map(|(_, selection)| selection).chain([self.base()])
    }

    #[inline]
    fn base(&self) -> &Selection {
        self.base.as_ref().unwrap_or(const { &Selection::From(Level::INFO) })
    }

    #[inline(never)]
    fn selection_for(&self, target: &str, name: &str) -> &Selection {
        let matching = self.rules.iter().filter(|(rule, _)| covers(rule, target) || covers(rule, name));
        matching.max_by_key(|(rule, _)| rule.len()).map_or(self.base(), |(_, selection)| selection)
    }
}

fn fold(byte: u8) -> u8 {
    if byte == b'-' { b'_' } else { byte.to_ascii_lowercase() }
}

fn folded(target: &str) -> Vec<u8> {
    target.bytes().map(fold).collect()
}

/// Whether `rule` is `path` or whole segments at its start.
pub(crate) fn covers(rule: &str, path: &str) -> bool {
    let Some((start, rest)) = path.as_bytes().split_at_checked(rule.len()) else { return false };
    matches!(rest, [] | [b':', b':', ..] | [b'.', ..])
        && rule.bytes().zip(start).all(|(a, &b)| fold(a) == fold(b))
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Off => f.write_str("off"),
            Self::From(level) => write!(f, "{level}"),
            Self::Only(levels) if levels.len() == 1 => write!(f, "{}|", levels[0]),
            Self::Only(levels) => {
                f.write_str(&levels.iter().map(|level| level.name()).collect::<Vec<_>>().join("|"))
            }
        }
    }
}

/// Writes what [`FromStr`] reads.
impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let base = self.base.iter().map(Selection::to_string);
        let except = self.except.iter().map(|level| format!("-{level}"));
        let rules = self.rules.iter().map(|(target, selection)| format!("{target}={selection}"));
        let text = base.chain(except).chain(rules).collect::<Vec<_>>().join(",");
        f.pad(if text.is_empty() { Level::INFO.name() } else { &text })
    }
}

impl fmt::Debug for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Filter({self})")
    }
}

/// Reads a filter of built-in levels.
impl FromStr for Filter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text, &Levels::default()).map_err(Error::plain)
    }
}

impl serde::Serialize for Filter {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Reads what [`FromStr`] reads.
impl<'de> serde::Deserialize<'de> for Filter {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

/// That level and above.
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
