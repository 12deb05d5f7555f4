//! The options of `[inspect]`.

use std::borrow::Cow;
use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};

/// How text output shows values. It holds the `[inspect]` table, or one call's overrides of that table.
///
/// ```
/// use logtune::{Inspect, info};
///
/// # logtune::test::init();
/// info!(inspect: Inspect::new().max_array_length(2), "ids"; [1, 2, 3, 4]); // ids [ 1, 2, … 2 more items ]
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
#[must_use]
pub struct Inspect {
    /// The width past which an object or list breaks into lines. Unless it is set, a terminal's width counts.
    pub(crate) break_length: Option<usize>,
    /// How many levels inside a value are shown.
    pub(crate) depth: Option<usize>,
    /// How many items of a list are shown.
    pub(crate) max_array_length: Option<usize>,
    /// How many characters of a message are shown.
    pub(crate) max_message_length: Option<NonZeroUsize>,
    /// The length in characters past which a message is written in numbered parts.
    pub(crate) split_length: Option<NonZeroUsize>,
    /// What stands between the message, the values and the fields.
    pub(crate) separator: Option<Cow<'static, str>>,
    /// Whether objects and lists read as JSON.
    pub(crate) json: Option<bool>,
}

impl Inspect {
    /// Returns options that override nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The width past which an object or list breaks into lines.
    pub fn break_length(self, cells: usize) -> Self {
        Self { break_length: Some(cells), ..self }
    }

    /// How many levels inside a value are shown; deeper ones read `[Object]` or `[Array]`.
    pub fn depth(self, levels: usize) -> Self {
        Self { depth: Some(levels), ..self }
    }

    /// How many items of a list are shown.
    pub fn max_array_length(self, items: usize) -> Self {
        Self { max_array_length: Some(items), ..self }
    }

    /// How many characters of the message are shown. 0 overrides nothing.
    pub fn max_message_length(self, characters: usize) -> Self {
        Self { max_message_length: NonZeroUsize::new(characters), ..self }
    }

    /// The length in characters past which a message is written in numbered parts. 0 overrides nothing.
    pub fn split_length(self, characters: usize) -> Self {
        Self { split_length: NonZeroUsize::new(characters), ..self }
    }

    /// The text between the message, the values and the fields.
    pub fn separator(self, text: impl Into<Cow<'static, str>>) -> Self {
        Self { separator: Some(text.into()), ..self }
    }

    /// Whether objects and lists are shown as JSON.
    pub fn json(self, json: bool) -> Self {
        Self { json: Some(json), ..self }
    }

    pub(crate) fn over(&self, below: &Inspect) -> Inspect {
        Inspect {
            break_length: self.break_length.or(below.break_length),
            depth: self.depth.or(below.depth),
            max_array_length: self.max_array_length.or(below.max_array_length),
            max_message_length: self.max_message_length.or(below.max_message_length),
            split_length: self.split_length.or(below.split_length),
            separator: self.separator.clone().or_else(|| below.separator.clone()),
            json: self.json.or(below.json),
        }
    }
}
