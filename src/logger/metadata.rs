//! What is known about a call before its arguments are evaluated.

use std::time::Duration;

use crate::record::PlaceText;
use crate::{Level, Record};

/// The level, source location and options of a logging call.
#[derive(Default)]
pub(crate) struct Metadata<'a> {
    /// `None` for a tagged record whose level the config decides.
    pub level: Option<Level>,
    pub target: Name<'a>,
    pub file: Name<'a>,
    pub line: u32,
    pub column: u32,
    pub to: &'a str,
    pub once: bool,
    pub every: Option<Duration>,
    /// True if the call site has already checked the filter.
    pub is_admitted: bool,
    /// True if the record is exempt from rate limits.
    pub is_vital: bool,
    /// If set, this function receives the finished record instead of the outputs.
    pub divert: Option<fn(&Record)>,
}

impl Metadata<'_> {
    /// Clears the record, and gives it what is known before the arguments are evaluated.
    #[inline(always)]
    pub(super) fn start(&self, record: &mut Record, level: Level, logger_name: Option<&str>) {
        record.clear();
        record.level = level;
        record.place.line = self.line;
        record.place.column = self.column;
        self.target.store(&mut record.place.target);
        self.file.store(&mut record.place.file);
        if let Some(name) = logger_name {
            record.context.name.push_str(name);
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Name<'a> {
    Static(&'static str),
    Borrowed(&'a str),
}

impl Default for Name<'_> {
    fn default() -> Self {
        Self::Static("")
    }
}

impl<'a> Name<'a> {
    #[inline]
    pub(super) fn as_str(self) -> &'a str {
        match self {
            Self::Static(text) => text,
            Self::Borrowed(text) => text,
        }
    }

    #[inline]
    pub(super) fn store(self, text: &mut PlaceText) {
        match self {
            Self::Static(fixed) => text.set_static(fixed),
            Self::Borrowed(borrowed) => text.set(borrowed),
        }
    }
}
