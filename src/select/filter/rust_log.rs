//! Parses `RUST_LOG` as env_logger and tracing's `EnvFilter` do. Parsing never fails: an invalid part gives a warning.

use std::sync::Arc;

use super::rule::{self, Matching, Rule};
use super::selection::Selection;
use super::span_rule::SpanRule;
use super::text_match::TextMatch;
use super::{Extras, Filter};
use crate::record::level::{Levels, Understood, our_word};
use crate::{Level, words};

/// Other filters read these words as levels. In `RUST_LOG` they are targets, since well-known crates use these names.
const TARGETS: [&str; 4] = ["http", "test", "log", "task"];
/// Words that people set in the hope of turning logging on or off. They are parsed as targets, so they get a warning.
const NOT_LEVELS: [&str; 7] = ["full", "true", "false", "on", "yes", "no", "default"];

#[derive(Default)]
pub(crate) struct RustLog {
    pub filter: Filter,
    /// One warning for each part that is ignored or is probably a mistake.
    pub warnings: Vec<String>,
    /// The text of the default level. `others` has the remaining valid parts, with `=trace` added to each bare target.
    base: Option<String>,
    others: Vec<String>,
    extras: Extras,
}

impl RustLog {
    pub fn parse(value: &str, levels: &Levels) -> Self {
        let (mut parsed, value) = (Self::default(), words::unquote(value.trim()));
        let (directives, message) = match split_outside_spans(value, '/')[..] {
            [directives, _, ..] => (directives, &value[directives.len() + 1..]),
            _ => (value, ""),
        };
        for directive in
            split_outside_spans(directives, ',').into_iter().map(str::trim).filter(|part| !part.is_empty())
        {
            if let Err(cause) = parsed.add_directive(directive, levels) {
                parsed.warnings.push(format!("`{}` is ignored: {cause}", words::excerpt(directive)));
            }
        }
        if let Err(cause) = parsed.set_message(message, levels) {
            parsed.warnings.push(format!("`/{}` is ignored: {cause}", words::excerpt(message)));
        }
        rule::drop_replaced(&mut parsed.filter.rules);
        if parsed.extras != Extras::default() {
            parsed.filter.extras = Some(Arc::new(std::mem::take(&mut parsed.extras)));
        }
        parsed
    }

    /// The value without the parts that are ignored, for `explain`.
    #[cfg(any(feature = "cli", all(unix, feature = "control")))]
    pub fn text(&self) -> String {
        self.base
            .iter()
            .chain(&self.others)
            .map(String::as_str)
            .collect::<Vec<_>>()
            .join(",")
            .replace(",/", "/")
    }

    fn add_directive(&mut self, directive: &str, levels: &Levels) -> Result<(), String> {
        if let Some((target, rest)) = directive.split_once('[') {
            self.add_span_rule(target.trim(), rest, levels)?;
            self.others.push(directive.into());
            return Ok(());
        }
        let is_target = TARGETS.iter().any(|target| target.eq_ignore_ascii_case(directive));
        let (target, selection) = match directive.split_once('=') {
            Some((target, selection)) => (target.trim(), selection.trim()),
            None if !is_target && parse_selection(directive, levels).is_ok() => ("", directive),
            None => (directive, ""),
        };
        if target == "RUST_LOG" {
            return Err("the variable's name is repeated in its value".into());
        }
        let text = if selection.is_empty() { "trace" } else { selection };
        // Neither env_logger nor tracing supports a trailing `*`. Targets are prefixes anyway, so it is dropped.
        let target = target.strip_suffix('*').unwrap_or(target);
        if let Some(excluded) = target.strip_prefix('-').filter(|_| target == directive) {
            self.filter.exclude(levels.parse(excluded)?);
            self.others.push(directive.into());
        } else if target.is_empty() {
            self.filter.base = Some(parse_selection(text, levels)?);
            self.base = Some(text.into());
        } else {
            // `Rule::parse` is only used to validate and normalize the target, so the level is a placeholder.
            let spelt = Rule::parse(target, "off", levels)?.target;
            let spelt = if target.ends_with("::") { spelt + "::" } else { spelt };
            let selection = parse_selection(text, levels)?;
            self.filter.rules.push(Rule { target: spelt, matching: Matching::RustLog, selection });
            self.others.push(format!("{target}={text}"));
            self.warnings.extend((target == directive).then(|| doubt_about_target(target, levels)).flatten());
        }
        Ok(())
    }

    /// `rest` is what follows the opening square bracket.
    fn add_span_rule(&mut self, target: &str, rest: &str, levels: &Levels) -> Result<(), String> {
        let (span, after) = rest.rsplit_once(']').ok_or("`[` is never closed")?;
        let selection = match after.trim() {
            "" | "=" => Selection::From(Level::TRACE),
            after => {
                parse_selection(after.strip_prefix('=').ok_or("expected `=` and a level after `]`")?, levels)?
            }
        };
        if !cfg!(feature = "tracing") {
            return Err("a filter for spans needs the cargo feature `tracing`".into());
        }
        self.extras.spans.push(SpanRule::parse(target, span, selection, &mut self.warnings)?);
        Ok(())
    }

    fn set_message(&mut self, text: &str, levels: &Levels) -> Result<(), String> {
        if text.contains('/') {
            return Err("only one `/` may follow the levels".into());
        }
        if text.is_empty() {
            return Ok(());
        }
        let message = TextMatch::new(text, false)?;
        self.warnings.extend(message.warning());
        if text.rsplit_once('=').is_some_and(|(_, level)| levels.find(level).is_some()) {
            let text = words::excerpt(text);
            self.warnings.push(format!(
                "only messages that contain `{text}` pass, since it follows a `/`; write `::` in a target"
            ));
        }
        self.extras.message = Some(message);
        self.others.push(format!("/{text}"));
        Ok(())
    }
}

fn parse_selection(text: &str, levels: &Levels) -> Result<Selection, String> {
    match text.trim().parse().ok().filter(|_| levels.find(text.trim()).is_none()) {
        Some(number) => Selection::numbered(number).ok_or_else(|| "the numbers of levels are 0 to 5".into()),
        None => Ok(Selection::parse(text, levels)?),
    }
}

/// Splits at each separator that is not inside `[…]`. After a `[` that is never closed, every separator counts.
fn split_outside_spans(text: &str, separator: char) -> Vec<&str> {
    let mut depth = 0usize;
    let parts = text.split(|c: char| {
        depth = if c == '[' { depth + 1 } else { depth.saturating_sub(usize::from(c == ']')) };
        depth == 0 && c == separator
    });
    let mut parts: Vec<_> = parts.collect();
    if depth > 0
        && let Some(unclosed) = parts.pop()
    {
        parts.extend(unclosed.split(separator));
    }
    parts
}

/// A warning for a bare word that is read as a target, but was probably meant as a level.
fn doubt_about_target(target: &str, levels: &Levels) -> Option<String> {
    let word = target.to_ascii_lowercase();
    let foreign = our_word(&word, Understood::InVariables)
        .filter(|_| !["config", "panic", "alert"].contains(&word.as_str()));
    let misspelt =
        ["error", "warn", "info", "debug", "trace"].into_iter().find(|level| is_misspelling(&word, level));
    let fix = match (foreign.or(misspelt), word.rsplit_once([':', ' ', ';'])) {
        (Some("silly"), _) => "did you mean `trace`?".into(),
        (Some(level), _) => format!("did you mean `{level}`?"),
        (_, Some((before, last))) if !before.ends_with(':') && levels.find(last).is_some() => {
            "write `target=level`, with commas between".into()
        }
        _ if NOT_LEVELS.contains(&word.as_str()) || word.parse::<u64>().is_ok() || word.starts_with('$') => {
            "the levels are off, error, warn, info, debug and trace".into()
        }
        _ => return None,
    };
    Some(format!(
        "`{}` is not a level, so it only turns on a target of that name; {fix}",
        words::excerpt(target)
    ))
}

/// Returns true if `word` is `level` with letters reordered, or with one left out or doubled. A substituted letter does
/// not count, since the crate `warp` is one letter away from `warn`.
fn is_misspelling(word: &str, level: &str) -> bool {
    let same_letters = word.len() == level.len() && level.chars().all(|letter| word.contains(letter));
    let without = |text: &str, at: usize| Some(format!("{}{}", text.get(..at)?, text.get(at + 1..)?));
    let is_doubled = |at: usize| {
        word.as_bytes()[at] == word.as_bytes()[at - 1] && without(word, at).as_deref() == Some(level)
    };
    (same_letters && word.as_bytes()[0] == level.as_bytes()[0])
        || (level.len() > 4 && (1..level.len()).any(|at| without(level, at).as_deref() == Some(word)))
        || (word.len() == level.len() + 1 && (1..word.len()).any(is_doubled))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Level;

    #[test]
    fn a_bare_target_passes_everything_and_a_number_is_a_level() {
        let read = RustLog::parse("2,shop", &Levels::default());
        let passes = [(Level::TRACE, "shop_db"), (Level::INFO, "other"), (Level::WARN, "other")];
        assert_eq!(passes.map(|(level, target)| read.filter.enabled(level, target)), [true, false, true]);
        assert!(read.warnings.is_empty());
    }

    #[test]
    fn a_bad_part_is_a_warning_and_the_rest_applies() {
        let read = RustLog::parse("debug,hyper=loud", &Levels::default());
        assert!(
            read.filter.enabled(Level::DEBUG, "hyper") && read.warnings.len() == 1,
            "{:?}",
            read.warnings
        );
    }
}
