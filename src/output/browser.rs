//! A browser's `console`.

use std::cell::RefCell;
use std::io;
use std::time::Duration;

use js_sys::Array;
use web_sys::console;

use super::destination::Destination;
use crate::format::style::{Style, leading_sgr};
use crate::record::RecordKind;
use crate::{Level, Record};

pub(crate) struct Browser;

thread_local! {
    /// The groups that are open in the console, outermost first, each as the group depth of its header record.
    static OPEN_GROUPS: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

/// Closes the console groups that this record is outside of, and notes a group that it starts. This uses the record's
/// depth and not the group's end record, since a filter may drop a header or an end, and async tasks interleave.
fn follow_groups(record: &Record) {
    let depth = record.context.inherited.group_depth;
    while OPEN_GROUPS.with_borrow_mut(|open| open.pop_if(|outer| *outer >= depth)).is_some() {
        console::group_end();
    }
    if matches!(record.presentation.kind, RecordKind::GroupStart { .. }) {
        OPEN_GROUPS.with_borrow_mut(|open| open.push(depth));
    }
}

impl Destination for Browser {
    fn write(&self, record: &Record, line: &str) {
        follow_groups(record);
        let method = match (record.presentation.kind, record.level) {
            (RecordKind::GroupEnd { .. }, _) => return,
            (RecordKind::GroupStart { collapsed: true }, _) => console::group_collapsed,
            (RecordKind::GroupStart { collapsed: false }, _) => console::group,
            (_, Level::LOG) => console::log,
            (_, level) if level.reaches(Level::ERROR) => console::error,
            (_, level) if level.reaches(Level::WARN) => console::warn,
            (_, level) if level.reaches(Level::INFO) => console::info,
            _ => console::debug,
        };
        method(&arguments(line.strip_suffix('\n').unwrap_or(line)));
    }

    fn flush(&self, _: Duration) -> io::Result<()> {
        Ok(())
    }
}

/// Builds the arguments of `console.log`: the format `"%c%s%c%s…"`, and then CSS and text in turn. The text is passed
/// as arguments, so that a `%` in it is not read as a directive.
fn arguments(mut line: &str) -> Array {
    let (arguments, mut format, mut style) = (Array::of1(&"".into()), String::new(), Style::default());
    while !line.is_empty() {
        if let Some(escape) = leading_sgr(line) {
            style = style.after_sgr(escape).unwrap_or(style);
            line = &line[escape.len()..];
            continue;
        }
        let mut escapes =
            line.match_indices('\x1b').map(|(at, _)| at).filter(|&at| leading_sgr(&line[at..]).is_some());
        let (text, rest) = line.split_at(escapes.next().unwrap_or(line.len()));
        // Chromium expands directives inside the text of a `%s` too. Splitting after each `%` leaves none to expand.
        for piece in text.split_inclusive('%') {
            format.push_str("%c%s");
            arguments.push(&style.to_css().into());
            arguments.push(&piece.into());
        }
        line = rest;
    }
    arguments.set(0, format.into());
    arguments
}
