//! Writing the user's fields after the layout's own keys, so that none can overwrite or break one of those.

use super::keys::{Extracted, content};
use super::{FlatFormat, Written};
use crate::format::layout::{CLASH_PREFIX, Layout, Source, Syntax};
use crate::record::value::{Kind, Tape, json, key_bit};
use crate::sys::Append;
use crate::{Record, Value};

/// The names that a platform gives a meaning to, whether or not a line has them.
pub(super) struct Reserved {
    /// Keys that hold one value. No field may have such a name, or lie below one.
    leaves: Vec<String>,
    /// Names such as `log`, under which some of those keys lie.
    parents: Vec<String>,
    objects: Vec<String>,
    keywords: Vec<String>,
    /// For each first byte, a bit for the length of each first segment of all these names. It rules out most fields.
    lengths: [u32; 256],
}

fn first_segment(key: &str) -> (usize, u32) {
    let length = key.bytes().take(31).take_while(|byte| *byte != b'.').count();
    (key.bytes().next().unwrap_or(0).into(), 1 << length)
}

impl Reserved {
    /// Returns `None` for a layout that reserves nothing. A field then moves only in a line that has a key of its name.
    pub fn of(layout: &Layout) -> Option<Self> {
        layout.reserved.first().or(layout.objects.first())?;
        let leaves: Vec<_> =
            layout.keys.iter().map(|(key, _)| key).chain(&layout.reserved).cloned().collect();
        let parents = leaves
            .iter()
            .flat_map(|key| key.match_indices('.').map(|(dot, _)| key[..dot].to_owned()))
            .collect();
        let mut lengths = [0; 256];
        for (byte, length) in
            leaves.iter().chain(&layout.objects).chain(&layout.keywords).map(|key| first_segment(key))
        {
            lengths[byte] |= length;
        }
        Some(Self {
            leaves,
            parents,
            objects: layout.objects.clone(),
            keywords: layout.keywords.clone(),
            lengths,
        })
    }

    #[inline]
    fn forbids(&self, key: &str, value: Value<'_>) -> bool {
        let (byte, length) = first_segment(key);
        let is_at_or_below = |leaf: &String| {
            key.strip_prefix(leaf).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        self.lengths[byte] & length != 0
            && (self.leaves.iter().any(is_at_or_below)
                || self.parents.iter().any(|parent| parent == key)
                || self.other_type_has(key, value))
    }

    /// Returns true if the platform expects another type under that name. A list counts as its items.
    fn other_type_has(&self, key: &str, value: Value<'_>) -> bool {
        let is_object = |value: Value<'_>| matches!(value.kind(), Kind::Map | Kind::Error);
        let has_objects = is_object(value) || value.items().any(is_object);
        (!matches!(value.kind(), Kind::Map) && self.objects.iter().any(|object| object == key))
            || self.keywords.iter().any(|name| {
                key.strip_prefix(name)
                    .is_some_and(|rest| rest.starts_with('.') || (rest.is_empty() && has_objects))
            })
    }
}

impl FlatFormat {
    #[inline(always)]
    pub(super) fn write_fields(
        &self,
        record: &Record,
        extracted: &Extracted<'_>,
        written: Written,
        out: &mut String,
    ) {
        let (own, inherited) = (&record.content.fields, &record.context.inherited);
        if self.layout.syntax != Syntax::Json
            || !self.layout.fields.is_empty()
            || extracted.content & (content::ERROR | content::TRACE | content::FIELD) != 0
        {
            return self.write_each_field(record, extracted, written, out);
        }
        let may_move = |tape: &Tape| match &self.reserved {
            Some(reserved) => tape.entries().any(|(key, value)| reserved.forbids(key, value)),
            None => tape.key_bits() & written.key_bits != 0,
        };
        if may_move(own) {
            self.write_own_fields(record, written, out);
        } else {
            json::write_fields(own, out);
        }
        if own.key_bits() & inherited.fields.key_bits() != 0 || may_move(&inherited.fields) {
            self.write_inherited_fields(record, written, out);
        } else {
            out.put(inherited.json());
        }
    }

    #[inline(never)]
    fn write_own_fields(&self, record: &Record, written: Written, out: &mut String) {
        for (key, value) in record.content.fields.entries() {
            let start = out.len();
            json::write_entry(key, value, out);
            self.move_if_clashing((key, value), start + 1, record, written, out);
        }
    }

    #[inline(never)]
    fn write_inherited_fields(&self, record: &Record, written: Written, out: &mut String) {
        let own = &record.content.fields;
        let doubtful = if self.reserved.is_some() { u64::MAX } else { own.key_bits() | written.key_bits };
        let (json, mut copied) = (record.context.inherited.json(), 0);
        for (key, value, part) in
            record.context.inherited.encoded().filter(|(key, ..)| key_bit(key) & doubtful != 0)
        {
            out.push_str(&json[copied..part.start]);
            copied = part.end;
            if !own.has_key(key) {
                let start = out.len();
                out.push_str(&json[part]);
                self.move_if_clashing((key, value), start + 1, record, written, out);
            }
        }
        out.push_str(&json[copied..]);
    }

    /// `start` is where the name of the field begins in `out`.
    #[inline]
    fn move_if_clashing(
        &self,
        (key, value): (&str, Value<'_>),
        start: usize,
        record: &Record,
        written: Written,
        out: &mut String,
    ) {
        let clashes = match &self.reserved {
            Some(reserved) => reserved.forbids(key, value) && !self.fills_empty_key(written, key, value),
            None => self.is_written(written, key),
        };
        if clashes {
            for _ in 0..self.prefixes_for(key, record) {
                out.insert_str(start, CLASH_PREFIX);
            }
        }
    }

    #[inline(never)]
    fn write_each_field(
        &self,
        record: &Record,
        extracted: &Extracted<'_>,
        written: Written,
        out: &mut String,
    ) {
        let (syntax, nest) = (self.layout.syntax, self.layout.fields.as_str());
        let mut fields =
            record.fields().filter(|(key, value)| !self.has_own_key(key, *value, extracted)).peekable();
        if !nest.is_empty() && syntax == Syntax::Json && fields.peek().is_some() {
            syntax.write_key(nest, out);
            json::write_map(fields, out);
            return out.push(',');
        }
        for (key, value) in fields {
            if !nest.is_empty() {
                syntax.write_key(nest, out);
                out.pop();
                out.push('.');
            }
            let start = out.len() + usize::from(syntax == Syntax::Json);
            syntax.write_key(key, out);
            if nest.is_empty() {
                self.move_if_clashing((key, value), start, record, written, out);
            }
            syntax.write_value(value, out);
            out.push(syntax.separator());
        }
    }

    /// Returns true for a text field such as `trace.id`, which gives the platform what this line would otherwise lack.
    fn fills_empty_key(&self, written: Written, key: &str, value: Value<'_>) -> bool {
        use Source::{ErrorMessage, ErrorName, ErrorStack, SpanId, TraceId};
        let is_optional =
            |source: &Source| matches!(source, TraceId | SpanId | ErrorName | ErrorMessage | ErrorStack);
        value.as_str().is_some()
            && !self.is_written(written, key)
            && self.entries.iter().any(|entry| entry.key == key && is_optional(&entry.source))
    }

    /// Returns true if one of the layout's keys has written this field already.
    fn has_own_key(&self, key: &str, value: Value<'_>, extracted: &Extracted<'_>) -> bool {
        let writes_it = |source: &Source| match source {
            Source::Field(name) => name == key,
            Source::ErrorMessage => extracted.error.is_some_and(|(field, _)| field == Some(key)),
            Source::TraceId => key == "trace_id" && value.as_str() == Some(extracted.trace.trace_id),
            Source::SpanId => key == "span_id" && value.as_str() == Some(extracted.trace.span_id),
            _ => false,
        };
        let is_candidate = extracted.content & (content::FIELD | content::ERROR) != 0
            || matches!(key, "trace_id" | "span_id");
        is_candidate && self.entries.iter().any(|entry| entry.content != 0 && entry.source.has(&writes_it))
    }

    #[inline]
    fn is_written(&self, written: Written, key: &str) -> bool {
        let bit = key_bit(key);
        written.key_bits & bit != 0
            && self.entries.iter().enumerate().any(|(index, entry)| {
                entry.key_bit == bit && written.entries >> index & 1 != 0 && entry.key == key
            })
    }

    /// How often the prefix goes before a name that clashes: once, and again for as long as that name is taken too.
    fn prefixes_for(&self, key: &str, record: &Record) -> usize {
        let has_prefix = |tape: &Tape| tape.has_key_where(|key| key.starts_with(CLASH_PREFIX.as_bytes()));
        if !(self.has_prefixed_key
            || has_prefix(&record.content.fields)
            || has_prefix(&record.context.inherited.fields))
        {
            return 1;
        }
        let without_prefixes = |mut name| {
            let mut count = 0;
            while let Some(rest) = str::strip_prefix(name, CLASH_PREFIX) {
                name = rest;
                count += 1;
            }
            (name, count)
        };
        let name = without_prefixes(key).0;
        let others = self
            .entries
            .iter()
            .map(|entry| entry.key.as_str())
            .chain(record.fields().map(|(other, _)| other));
        let prefixes =
            |other| Some(without_prefixes(other)).filter(|(other, _)| *other == name).map(|(_, count)| count);
        1 + others.filter(|other| other.starts_with(CLASH_PREFIX)).filter_map(prefixes).max().unwrap_or(0)
    }
}
