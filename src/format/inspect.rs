//! Values as Node shows them: `{ userId: 123, tags: [ 'a' ] }`.

use std::cell::Cell;
use std::fmt::Write;

use super::{escape, width};
use crate::format::style::{ColorDepth, RESET};
use crate::record::value::{Kind, json};
use crate::sys::Append;
use crate::{Inspect, Record, Value};

type Colors = (&'static str, &'static str);
const END_COLOR: &str = "\x1b[39m";
const END_BOLD: &str = "\x1b[22m";
const NUMBER: Colors = ("\x1b[33m", END_COLOR);
const STRING: Colors = ("\x1b[32m", END_COLOR);
const NULL: Colors = ("\x1b[1m", END_BOLD);
const SPECIAL: Colors = ("\x1b[36m", END_COLOR);
const ERROR: Colors = ("\x1b[31m", END_COLOR);

/// Returns true if these two codes start and end a coloured value, so that together they change no style.
pub(super) fn encloses_value(on: &str, off: &str) -> bool {
    [NUMBER, STRING, NULL, SPECIAL, ERROR].contains(&(on, off))
}

/// An entry of a map, or an item of a list, whose key is `None`.
type Member<'a> = (Option<&'a str>, Value<'a>);

#[derive(Clone, Copy)]
pub(super) struct Inspector<'a> {
    /// `None` keeps everything on one line.
    break_length: Option<usize>,
    max_depth: usize,
    max_items: usize,
    json: bool,
    /// `None` writes no colours.
    coloring: Option<&'a Coloring<'a>>,
    /// Whether each cause of a nested error gets a line.
    splits_errors: bool,
    /// Whether nested text with several lines is written as lines.
    splits_text: bool,
    /// The size limit in bytes. Writing stops there, since a longer line is discarded and rewritten from a cut record.
    limit: usize,
}

/// The state for colouring values.
pub(super) struct Coloring<'a> {
    /// The codes of the style around the values. They come again after each value, whose end code would cancel them.
    outer_style: &'a str,
    /// The bytes of all codes written so far. Subtracting them gives a value's width without a pass over its text.
    code_bytes: Cell<usize>,
}

impl<'a> Coloring<'a> {
    pub fn new(outer_style: &'a str, depth: ColorDepth) -> Option<Self> {
        (depth != ColorDepth::None).then_some(Self { outer_style, code_bytes: Cell::new(0) })
    }
}

impl<'c> Inspector<'c> {
    /// Returns an inspector that writes one line, without colours.
    pub fn new(options: &Inspect, limit: usize) -> Self {
        Self {
            break_length: None,
            max_depth: options.depth.unwrap_or(usize::MAX),
            max_items: options.max_array_length.unwrap_or(usize::MAX),
            json: options.json == Some(true),
            coloring: None,
            splits_errors: false,
            splits_text: false,
            limit,
        }
    }

    pub fn breaking_at(self, break_length: Option<usize>, splits_errors: bool) -> Self {
        Self { break_length, splits_errors, ..self }
    }

    pub fn splitting_text(self, splits_text: bool) -> Self {
        Self { splits_text, ..self }
    }

    pub fn colored(self, coloring: Option<&'c Coloring<'c>>) -> Self {
        Self { coloring, ..self }
    }

    /// Leaves room for `cells` of other text before the value.
    pub fn after(self, cells: usize) -> Self {
        Self { break_length: self.break_length.map(|length| length.saturating_sub(cells)), ..self }
    }

    /// Writes a top-level value, where only objects and lists are coloured.
    pub fn write(self, value: Value<'_>, out: &mut String) {
        let coloring = self.coloring.filter(|_| matches!(value.kind(), Kind::List | Kind::Map));
        self.colored(coloring).value(value, 0, usize::MAX, out);
    }

    pub fn write_fields(self, record: &Record, out: &mut String) {
        self.members(false, record.fields().map(|(key, value)| (Some(key), value)), 0, usize::MAX, out);
    }

    /// Writes one value. It may stop once `out` is longer than `give_up` bytes, which makes it cheap to test whether a
    /// large value fits on one line.
    fn value(self, value: Value<'_>, level: usize, give_up: usize, out: &mut String) {
        match value.kind() {
            Kind::List => self.members(true, value.items().map(|item| (None, item)), level, give_up, out),
            Kind::Error if !self.json => self.paint(ERROR, out, |out| {
                out.push('[');
                for (index, line) in value.stack().split('\n').enumerate() {
                    match index {
                        0 => {}
                        _ if self.splits_errors => new_line(level + 1, out),
                        _ => out.push_str("; "),
                    }
                    escape::write_line(line, out);
                }
                out.push(']');
            }),
            Kind::Map | Kind::Error => {
                self.members(
                    false,
                    value.entries().map(|(key, value)| (Some(key), value)),
                    level,
                    give_up,
                    out,
                );
            }
            Kind::Null => self.paint(NULL, out, |out| out.push_str("null")),
            Kind::Text(text) if self.splits_text && !self.json && text.trim_end().contains('\n') => self
                .paint(STRING, out, |out| {
                    for (index, line) in text.trim_end().split('\n').enumerate() {
                        if index > 0 {
                            new_line(level + 2, out);
                        }
                        escape::write_line(line, out);
                    }
                }),
            Kind::Text(text) => self.paint(STRING, out, |out| self.quote(text, out)),
            Kind::Big(digits) if !self.json => self.paint(NUMBER, out, |out| out.push_str(digits)),
            Kind::Float(number) if !self.json => self.paint(NUMBER, out, |out| write_float(number, out)),
            _ => self.paint(NUMBER, out, |out| json::write_value(value, out)),
        }
    }

    fn members<'a>(
        self,
        is_list: bool,
        members: impl Iterator<Item = Member<'a>> + Clone,
        level: usize,
        give_up: usize,
        out: &mut String,
    ) {
        let (open, close) = if is_list { ('[', ']') } else { ('{', '}') };
        if members.clone().next().is_none() {
            return out.extend([open, close]);
        }
        if level > self.max_depth {
            return self.note(format_args!("{}", if is_list { "[Array]" } else { "[Object]" }), out);
        }
        let start = out.len();
        let Some(break_length) = self.break_length else {
            return self.each(is_list, members, level, give_up, out, |index, out| {
                out.put(if self.json { ["", ","] } else { [" ", ", "] }[usize::from(index > 0)]);
            });
        };
        // The `+ 1` leaves room for the comma that may follow a nested value.
        let used = if level == 0 { 0 } else { width::width(out.rsplit('\n').next().unwrap_or("")) + 1 };
        let room = break_length.saturating_sub(used);
        // Assume that a cell takes under 16 bytes, and the outer style's codes. Output beyond that counts as too wide.
        let per_cell = 16 + self.coloring.map_or(0, |coloring| coloring.outer_style.len());
        let give_up = start.saturating_add(room.saturating_mul(per_cell));
        let on_one_line = Self { break_length: None, ..self };
        let code_bytes = || self.coloring.map_or(0, |coloring| coloring.code_bytes.get());
        let earlier_codes = code_bytes();
        let may_fit = is_list || members.clone().take(room).map(least_cells).sum::<usize>() <= room;
        if may_fit {
            on_one_line.members(is_list, members.clone(), level, give_up, out);
        }
        let text = &out[start..];
        // No character has more cells than bytes, and one of ASCII has just as many.
        let fits = || {
            let is_short = text.len() - (code_bytes() - earlier_codes) <= room;
            (is_short || (!text.is_ascii() && width::width(text) <= room))
                && !(self.splits_errors && text.contains('\n'))
        };
        if out.len() > self.limit || (may_fit && out.len() <= give_up && fits()) {
            return;
        }
        out.truncate(start);
        let is_scalar =
            |(_, value): Member<'_>| !matches!(value.kind(), Kind::List | Kind::Map | Kind::Error);
        let fills_lines =
            is_list && !self.json && members.clone().nth(6).is_some() && members.clone().all(is_scalar);
        let (mut items, mut column) = (members.clone().take(self.max_items), 0);
        self.each(is_list, members, level, usize::MAX, out, |index, out| {
            out.push_str(if index > 0 { "," } else { "" });
            let next = items.next().filter(|_| fills_lines).map(|(_, item)| {
                let start = out.len();
                on_one_line.colored(None).value(item, level + 1, usize::MAX, out);
                let cells = width::width(&out[start..]);
                out.truncate(start);
                cells + ",".len()
            });
            match next {
                Some(cells) if index > 0 && column + 1 + cells <= break_length => {
                    out.push(' ');
                    column += 1 + cells;
                }
                _ => {
                    new_line(level + 1, out);
                    column = 2 * (level + 1) + next.unwrap_or(0);
                }
            }
        });
    }

    fn each<'a>(
        self,
        is_list: bool,
        mut members: impl Iterator<Item = Member<'a>>,
        level: usize,
        give_up: usize,
        out: &mut String,
        mut separate: impl FnMut(usize, &mut String),
    ) {
        out.push(if is_list { '[' } else { '{' });
        let shown = if is_list { self.max_items } else { usize::MAX };
        for (index, (key, value)) in members.by_ref().take(shown).enumerate() {
            if out.len() > give_up.min(self.limit) {
                return;
            }
            separate(index, out);
            if let Some(key) = key {
                self.key(key, out);
            }
            self.value(value, level + 1, give_up, out);
        }
        if let more @ 1.. = members.count() {
            separate(shown, out);
            self.note(format_args!("… {more} more item{}", if more == 1 { "" } else { "s" }), out);
        }
        match self.break_length {
            Some(_) => new_line(level, out),
            None if self.json => {}
            None => out.push(' '),
        }
        out.push(if is_list { ']' } else { '}' });
    }

    fn key(self, key: &str, out: &mut String) {
        let is_name = key.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
        if self.json {
            json::write_string(key, out);
        } else if is_name && key.starts_with(|c: char| !c.is_ascii_digit()) {
            out.put(key);
        } else {
            self.paint(STRING, out, |out| self.quote(key, out));
        }
        out.put(if self.json && self.break_length.is_none() { ":" } else { ": " });
    }

    /// Writes a placeholder such as `[Object]` or `… 2 more items`. In JSON it is quoted, so that the JSON stays valid.
    fn note(self, text: std::fmt::Arguments<'_>, out: &mut String) {
        let quote = if self.json { "\"" } else { "" };
        self.paint(SPECIAL, out, |out| _ = write!(out, "{quote}{text}{quote}"));
    }

    fn quote(self, text: &str, out: &mut String) {
        if self.json {
            return json::write_string(text, out);
        }
        if !json::has_special(text, [b'\'', b'\\']) {
            return out.put_all(["'", text, "'"]);
        }
        let quote = ['\'', '"', '`'].into_iter().find(|quote| !text.contains(*quote)).unwrap_or('\'');
        out.push(quote);
        for c in text.chars() {
            match c {
                _ if crate::words::is_control(c) => escape::write_control(c, out),
                _ if c == quote || c == '\\' => out.extend(['\\', c]),
                _ => out.push(c),
            }
        }
        out.push(quote);
    }

    fn paint(self, (on, off): Colors, out: &mut String, write: impl FnOnce(&mut String)) {
        let Some(Coloring { outer_style, code_bytes }) = self.coloring else { return write(out) };
        let off = if outer_style.is_empty() { off } else { RESET };
        out.put(on);
        write(out);
        out.put_all([off, outer_style]);
        code_bytes.set(code_bytes.get() + on.len() + off.len() + outer_style.len());
    }
}

/// A map's entry takes at least this many cells, with its `:` and `,`. Adding these up is quicker than a try.
#[inline]
fn least_cells((key, value): Member<'_>) -> usize {
    let cells = |text: &str| if text.is_ascii() { text.len() } else { 0 };
    cells(key.unwrap_or_default()) + 2 + value.as_str().map_or(1, |text| cells(text) + 2)
}

fn new_line(level: usize, out: &mut String) {
    out.push('\n');
    (0..level).for_each(|_| out.push_str("  "));
}

fn write_float(number: f64, out: &mut String) {
    let mut buffer = zmij::Buffer::new();
    let digits = json::non_finite(number).unwrap_or_else(|| buffer.format_finite(number));
    out.push_str(digits.strip_suffix(".0").unwrap_or(digits));
}
