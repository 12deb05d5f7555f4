//! The four groups of a record's fields: place, content, context and presentation.

use std::ops::Range;
use std::time::Duration;

use super::inherited::Inherited;
use super::inspect::Inspect;
use super::style::Style;
use super::value::Tape;

/// Where in the source a record was made.
#[derive(Clone, Default)]
pub(crate) struct Place {
    pub target: PlaceText,
    pub file: PlaceText,
    pub line: u32,
    pub column: u32,
}

impl Place {
    pub fn copy_from(&mut self, Self { target, file, line, column }: &Self) {
        self.target.copy_from(target);
        self.file.copy_from(file);
        self.line = *line;
        self.column = *column;
    }
}

/// The data that the logging call supplied.
#[derive(Clone, Default)]
pub(crate) struct Content {
    /// False for a call with only values or fields. The format `echo` writes that differently from an empty message.
    pub has_message: bool,
    pub message: String,
    pub values: Tape,
    pub fields: Tape,
    pub is_tagged: bool,
    pub tag: String,
    /// The second argument of `custom!`.
    pub tag_context: String,
    pub backtrace: String,
}

impl Content {
    pub fn copy_from(
        &mut self,
        Self { has_message, message, values, fields, is_tagged, tag, tag_context, backtrace }: &Self,
    ) {
        self.has_message = *has_message;
        self.message.clone_from(message);
        self.values.copy_from(values);
        self.fields.copy_from(fields);
        self.is_tagged = *is_tagged;
        self.tag.clone_from(tag);
        self.tag_context.clone_from(tag_context);
        self.backtrace.clone_from(backtrace);
    }
}

/// What the logger adds to the call's own data.
#[derive(Clone, Default)]
pub(crate) struct Context {
    /// The name of a named logger.
    pub name: String,
    pub inherited: Inherited,
    /// The name of the thread. It is filled in only if a pattern shows it.
    pub thread: String,
    /// The time since the start and since the last record. It is filled in only if a pattern shows either.
    pub timing: Option<(Duration, Duration)>,
    /// Set for a record that was read from a file.
    pub stored: Option<Box<StoredIds>>,
    /// True if `time` is only a placeholder, as after `Record::new`. The logger that writes the record then sets the
    /// time from its own clock.
    pub awaits_time: bool,
    /// True if an `allow` rule passes the record, whatever the top-level filter says.
    pub is_allowed: bool,
    /// True if the record was logged in a trace that OpenTelemetry samples.
    pub is_sampled: bool,
    /// The hash of the value that `replay.by` names.
    pub replay_group: Option<u64>,
}

impl Context {
    pub fn copy_from(&mut self, other: &Self) {
        let Self {
            name,
            inherited,
            thread,
            timing,
            stored,
            awaits_time,
            is_allowed,
            is_sampled,
            replay_group,
        } = other;
        self.name.clone_from(name);
        self.inherited.copy_from(inherited);
        self.thread.clone_from(thread);
        self.timing = *timing;
        self.stored.clone_from(stored);
        self.awaits_time = *awaits_time;
        self.is_allowed = *is_allowed;
        self.is_sampled = *is_sampled;
        self.replay_group = *replay_group;
    }
}

/// How text output shows the record.
#[derive(Clone, Default)]
pub(crate) struct Presentation {
    pub kind: RecordKind,
    /// Ranges of the message, in order, each with its style.
    pub styled: Vec<(Range<usize>, Style)>,
    pub overrides: Option<Box<Overrides>>,
}

/// What one record uses in place of an output's settings. Few records have any, so they share one box.
#[derive(Clone, Default)]
pub(crate) struct Overrides {
    /// The call's `inspect:`.
    pub inspect: Inspect,
    /// The call's `pattern:`.
    pub pattern: Option<String>,
    /// The text of `{pretty-timestamp}`, from `Builder::timestamp`.
    pub timestamp: Option<String>,
}

/// The id, pid and host name of a record that was read from a log. They are shown in place of this process's own.
#[derive(Clone, Default)]
pub(crate) struct StoredIds {
    pub id: String,
    pub pid: String,
    pub hostname: String,
    /// False if the format keeps no column, so that 0 says nothing.
    pub has_column: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum RecordKind {
    #[default]
    Plain,
    /// The first value is a list of rows.
    Table,
    /// Made by the panic hook.
    Panic,
    GroupStart {
        collapsed: bool,
    },
    /// Marks the end of a group, for consoles only. `hidden` counts the records that a collapsed group left out.
    GroupEnd {
        hidden: u64,
    },
}

/// A target or a file path. It is nearly always a `&'static str`; other text is copied into a reused buffer.
#[derive(Clone, Default)]
pub(crate) struct PlaceText {
    fixed: Option<&'static str>,
    copied: String,
}

impl PlaceText {
    pub fn owned(text: String) -> Self {
        Self { fixed: None, copied: text }
    }

    #[inline]
    pub fn set_static(&mut self, text: &'static str) {
        self.fixed = Some(text);
    }

    pub fn set(&mut self, text: &str) {
        self.fixed = None;
        text.clone_into(&mut self.copied);
    }

    #[inline]
    pub fn as_str(&self) -> &str {
        self.fixed.unwrap_or(&self.copied)
    }

    #[inline]
    pub fn as_static(&self) -> Option<&'static str> {
        self.fixed
    }

    pub fn copy_from(&mut self, other: &PlaceText) {
        match other.fixed {
            Some(fixed) => self.set_static(fixed),
            None => self.set(&other.copied),
        }
    }

    /// Returns true if the texts are equal. Comparing addresses first is a fast path for static text.
    #[inline(always)]
    pub fn is(&self, other: &PlaceText) -> bool {
        std::ptr::eq(self.as_str(), other.as_str()) || self.as_str() == other.as_str()
    }

    pub fn capacity(&self) -> usize {
        self.copied.capacity()
    }
}
