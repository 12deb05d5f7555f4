//! What a name in a condition stands for: one of the record's own keys, a field, or both.

use super::scalar::Scalar;
use crate::record::OwnKey;
use crate::record::value::{Kind, Tape, key_bit};
use crate::{Record, Value};

#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub record: &'a Record,
    pub view: View,
}

/// How much of a record a condition sees.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum View {
    /// The record as outputs get it.
    Stored,
    /// The record before redaction.
    Unmasked,
    /// The call site and the inherited fields. What the call's arguments would give is missing.
    Call,
    /// The inherited fields. The call site is not known yet.
    Scopes,
    /// Nothing is known but the level and the target, and that no field is named `target`.
    Site,
    /// Nothing is known but the level.
    Level,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Name {
    pub(super) own: Option<OwnKey>,
    /// False for `level` and for a name that starts with `record.`.
    pub(super) sees_fields: bool,
    /// As it was written.
    pub(super) text: String,
    /// Where the field's path starts in `text`, which is after any `fields.`.
    path_start: usize,
    is_one_word: bool,
    /// The [`key_bit`] of each key that the path could start with. A key may hold dots itself.
    pub(super) key_bits: u64,
}

/// Returns true to end the search.
pub(super) type Visitor<'v> = dyn FnMut(Scalar<'_>) -> bool + 'v;

impl Name {
    pub fn new(text: &str) -> Self {
        let path = text.strip_prefix("fields.").filter(|path| !path.is_empty()).unwrap_or(text);
        let starts = path.match_indices('.').map(|(dot, _)| &path[..dot]).chain([path]);
        let own_name = text.strip_prefix("record.").unwrap_or(text);
        let own = OwnKey::find(own_name);
        Self {
            own,
            sees_fields: own.is_none() || (own_name == text && own != Some(OwnKey::Level)),
            text: text.into(),
            is_one_word: !text.contains('.'),
            path_start: text.len() - path.len(),
            key_bits: starts.fold(0, |bits, key| bits | key_bit(key)),
        }
    }

    #[cfg(feature = "cli")]
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The names of a record's own keys.
    #[cfg(feature = "cli")]
    pub fn own_names() -> impl Iterator<Item = &'static str> {
        OwnKey::ALL.iter().map(|(name, _)| *name)
    }

    /// Calls `read` with the name's first value, which is the field's if there is one. Returns `None` if it has none.
    pub fn with_value<T>(&self, subject: Subject<'_>, mut read: impl FnMut(Scalar<'_>) -> T) -> Option<T> {
        let mut result = None;
        self.search(subject, &mut |value| {
            result = Some(read(value));
            true
        });
        result
    }

    /// Returns true if the view cannot tell what the name holds.
    #[inline]
    pub(super) fn is_unknown_in(&self, Subject { record, view }: Subject<'_>) -> bool {
        use OwnKey::{File, Level, Line, Name, Target, Thread};
        match view {
            View::Stored | View::Unmasked => false,
            // `log` and `tracing` first ask about a call without giving its place.
            View::Call => matches!(self.own, Some(File | Line)) && record.file().is_empty(),
            View::Scopes => matches!(self.own, Some(Level | Target | File | Line | Name | Thread)),
            View::Site => !matches!(self.own, Some(Level | Target)),
            View::Level => self.own != Some(Level),
        }
    }

    /// A short cut for the commonest names. It returns a value only if [`search`](Self::search) would find that one alone.
    #[inline(always)]
    pub(super) fn only_value<'a>(&self, Subject { record, view }: Subject<'a>) -> Option<Scalar<'a>> {
        match self.own {
            Some(OwnKey::Level) => Some(Scalar::Level(record.level)),
            Some(OwnKey::Target)
                if !record.target().is_empty()
                    && (view == View::Site || !may_have_field(record, "target")) =>
            {
                Some(Scalar::Text(record.target()))
            }
            None if self.is_one_word
                && matches!(view, View::Stored | View::Unmasked)
                && record.content.values.is_empty() =>
            {
                let (_, value) = record.content.fields.entries().find(|(key, _)| *key == self.text)?;
                (!matches!(value.kind(), Kind::List)).then(|| value.into())
            }
            _ => None,
        }
    }

    /// Gives each value of the name to `visit`, until that returns true. Returns true if it did.
    #[inline]
    pub(super) fn search(&self, subject: Subject<'_>, visit: &mut Visitor<'_>) -> bool {
        (self.sees_fields && self.search_fields(subject, visit))
            || self.own.is_some_and(|key| visit_own(key, subject, visit))
    }

    #[inline]
    fn search_fields(&self, subject: Subject<'_>, visit: &mut Visitor<'_>) -> bool {
        let (Subject { record, view }, path) = (subject, &self.text[self.path_start..]);
        let inherited = &record.context.inherited;
        let inherited = if view == View::Stored { &inherited.fields } else { inherited.unmasked_fields() };
        let may_have = |tape: &Tape| tape.key_bits() & self.key_bits != 0;
        let (own, values) = (&record.content.fields, &record.content.values);
        let sees_call = matches!(view, View::Stored | View::Unmasked);
        if sees_call && may_have(own) && own.entries().any(|entry| search_entry(entry, path, visit)) {
            return true;
        }
        let is_overridden = |key: &str| sees_call && own.has_key(key);
        (may_have(inherited)
            && inherited.entries().any(|entry| !is_overridden(entry.0) && search_entry(entry, path, visit)))
            || (sees_call && !values.is_empty() && search_values(values, path, visit))
    }
}

/// Returns false if the record surely has no field of that name. Unnamed values may hold fields of any name.
#[inline(always)]
pub(crate) fn may_have_field(record: &Record, name: &str) -> bool {
    let (content, inherited) = (&record.content, &record.context.inherited);
    !content.values.is_empty()
        || content.fields.has_key(name)
        || inherited.unmasked_fields().has_key(name)
        || inherited.fields.has_key(name)
}

/// An unnamed error counts as the field `error` or `err`, and the entries of an unnamed struct count as fields.
fn search_values(values: &Tape, path: &str, visit: &mut Visitor<'_>) -> bool {
    values.items().any(|value| match value.is_error() {
        true => path.strip_prefix("error").or(path.strip_prefix("err")).is_some_and(|rest| {
            // pino and ECS call an error's name its type.
            search_value(value, if rest == ".type" { ".name" } else { rest }, visit)
        }),
        false => value.entries().any(|entry| search_entry(entry, path, visit)),
    })
}

#[inline]
fn search_entry((key, value): (&str, Value<'_>), path: &str, visit: &mut Visitor<'_>) -> bool {
    path.strip_prefix(key).is_some_and(|rest| search_value(value, rest, visit))
}

/// `rest` is empty, or the remaining path with its leading dot.
fn search_value(value: Value<'_>, rest: &str, visit: &mut Visitor<'_>) -> bool {
    match (value.kind(), rest.strip_prefix('.')) {
        (Kind::List, _) if value.items().next().is_some() => {
            value.items().any(|item| search_value(item, rest, visit))
        }
        (_, Some(path)) => value.entries().any(|entry| search_entry(entry, path, visit)),
        _ => rest.is_empty() && visit(value.into()),
    }
}

fn visit_own(key: OwnKey, Subject { record, view }: Subject<'_>, visit: &mut Visitor<'_>) -> bool {
    let sees_call = matches!(view, View::Stored | View::Unmasked);
    match (key, key.text(record)) {
        (OwnKey::Message | OwnKey::Id | OwnKey::Tag | OwnKey::Context, _) if !sees_call => false,
        (_, Some(text)) => !text.is_empty() && visit(Scalar::Text(text)),
        (OwnKey::Level, None) => visit(Scalar::Level(record.level)),
        (OwnKey::Line, None) => record.place.line > 0 && visit(Scalar::Integer(record.place.line.into())),
        (OwnKey::Pid, None) => visit(Scalar::Integer(crate::process::fork::pid().into())),
        (_, None) => visit(Scalar::Text(str::from_utf8(&record.id_bytes()).unwrap_or_default())),
    }
}
