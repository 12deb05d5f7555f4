//! Which of a record's fields `view` prints.

use wildmatch::WildMatch;

use crate::cli::selector::PREFIX_PADDING;
use crate::format::layout::{CLASH_PREFIX, Layout, Source};
use crate::read::dialects::ADDED_PREFIX;
use crate::read::parser::Origin;
use crate::record::OwnKey;
use crate::record::value::Tape;
use crate::{Record, Value};

/// `--hide` and `--only`.
pub(super) struct FieldChoice {
    hidden: Vec<String>,
    only: Vec<String>,
    /// The same two lists, for names with `*`.
    patterns: [Vec<WildMatch>; 2],
}

impl FieldChoice {
    pub fn new(hidden: &[String], only: &[String]) -> Self {
        // A field whose name is taken is printed as `fields.NAME`, so that is a name for it too.
        let with_plain_names = |keys: &[String]| {
            let plain = keys.iter().filter_map(|key| Some(key.strip_prefix(CLASH_PREFIX)?.into()));
            keys.iter().cloned().chain(plain).collect()
        };
        let (hidden, only): (Vec<String>, _) = (with_plain_names(hidden), with_plain_names(only));
        let patterns = [&hidden, &only].map(|keys| keys.iter().map(|key| WildMatch::new(key)).collect());
        Self { hidden, only, patterns }
    }

    pub fn is_all(&self) -> bool {
        self.hidden.is_empty() && self.only.is_empty()
    }

    #[inline]
    pub fn apply(&self, record: &mut Record) {
        if !self.is_all() {
            record.content.fields = self.chosen(&record.content.fields);
            record.context.inherited.fields = self.chosen(&record.context.inherited.fields);
            self.hidden.iter().filter(|path| path.contains('.')).for_each(|path| record.remove_path(path));
            for key in &self.hidden {
                match key.as_str() {
                    "stack" => record.content.backtrace.clear(),
                    "name" => record.context.name.clear(),
                    "error" | "err" => hide_in_errors(&mut record.content.values, true),
                    "error.stack" | "err.stack" => hide_in_errors(&mut record.content.values, false),
                    _ => {}
                }
            }
        }
    }

    fn chosen(&self, fields: &Tape) -> Tape {
        let mut chosen = Tape::default();
        let mut add =
            |key: &str, value: Value<'_>| chosen.push_field(key, usize::MAX, |writer| writer.copy(value));
        let is_among = |patterns: &[WildMatch], key| patterns.iter().any(|pattern| pattern.matches(key));
        let [hidden, only] = &self.patterns;
        for (key, value) in fields.entries().filter(|(key, _)| !is_among(hidden, key)) {
            if self.only.is_empty() || is_among(only, key) {
                add(key, value);
                continue;
            }
            for path in &self.only {
                let inner = path
                    .strip_prefix(key)
                    .and_then(|rest| rest.strip_prefix('.')?.split('.').try_fold(value, Value::get));
                if let Some(inner) = inner {
                    add(path, inner);
                }
            }
        }
        chosen
    }
}

/// Removes the errors among the unnamed values, or only their stacks.
fn hide_in_errors(values: &mut Tape, hides_whole: bool) {
    for value in std::mem::take(values).items() {
        if !value.is_error() {
            values.push_value(usize::MAX, |writer| writer.copy(value));
        } else if !hides_whole {
            let [name, message] =
                ["name", "message"].map(|key| value.get(key).and_then(Value::as_str).unwrap_or_default());
            values.push_value(usize::MAX, |writer| {
                writer.stored_error(name, message, &format!("{name}: {message}"))
            });
        }
    }
}

/// Adds as fields what the line had and the format has no key for, so that a conversion loses nothing.
pub(super) fn keep_what_has_no_key(
    record: &mut Record,
    Origin { prefix, stream, .. }: Origin<'_>,
    layout: Option<&Layout>,
) {
    let lacks = |wanted: Source| layout.is_none_or(|layout| !layout.has(&wanted));
    let Record { content, context, .. } = record;
    let Some(stored) = &context.stored else { return };
    let prefix = prefix.trim_end_matches(PREFIX_PADDING);
    let candidates = [
        ("pid", stored.pid.as_str(), Some(Source::Own(OwnKey::Pid))),
        ("hostname", &stored.hostname, Some(Source::Own(OwnKey::Hostname))),
        ("thread", &context.thread, Some(Source::Own(OwnKey::Thread))),
        ("prefix", prefix, None),
        ("stream", stream, None),
    ];
    for (key, text, source) in candidates {
        if !text.is_empty() && source.is_none_or(lacks) {
            let key = if content.fields.has_key(key) { &format!("{ADDED_PREFIX}{key}") } else { key };
            match text.parse::<u32>().ok().filter(|_| key == "pid") {
                Some(pid) => content
                    .fields
                    .push_field(key, usize::MAX, |writer| serde::Serialize::serialize(&pid, writer)),
                None => content.fields.push_field(key, usize::MAX, |writer| writer.text(text)),
            }
        }
    }
}
