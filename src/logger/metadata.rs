//! What is known about a call before its arguments are evaluated.

use std::time::Duration;

use crate::record::PlaceText;
use crate::{Level, Record};

/// What is known of a record before its data is looked at.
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
    /// Its site has asked the filter already.
    pub is_admitted: bool,
    /// No rate limit applies.
    pub is_vital: bool,
    /// Takes the finished record in place of the outputs.
    pub divert: Option<fn(&Record)>,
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
