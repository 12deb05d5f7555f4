//! A record together with the settings that its data is written by, and the helpers that the data tokens share.

use std::ops::Range;

use super::options::TextOptions;
use super::wrap::Margins;
use crate::format::escape::{self, Ansi, NEXT_LINE};
use crate::format::inspect::{self, Inspector};
use crate::format::style::{ColorDepth, RESET, leading_sgr};
use crate::format::width::{KEEP_END, KEEP_START};
use crate::record::value::Kind;
use crate::{Inspect, Record, Value};

#[derive(Clone)]
pub(super) struct Data<'a> {
    pub record: &'a Record,
    pub options: &'a TextOptions,
    /// The output's `[inspect]` options, with the call's overrides applied.
    pub inspect: &'a Inspect,
    pub depth: ColorDepth,
    pub ansi: Ansi,
    /// The size limit in bytes. Writing may stop once the line exceeds it, since the record is then cut and rewritten.
    pub limit: usize,
    /// The piece of the message that goes on this line, if the message may be split or shortened.
    pub excerpt: Option<Excerpt>,
    /// Set if the line goes to a terminal, and is wrapped afterwards.
    pub margins: Option<Margins>,
    /// The codes of the style that the pattern has set around the data.
    pub style: &'a str,
}

#[derive(Clone)]
pub(super) struct Excerpt {
    pub range: Range<usize>,
    pub number: usize,
    pub count: usize,
    pub characters_left_out: usize,
}

impl Excerpt {
    pub fn all<'a>(message: &'a str, inspect: &Inspect) -> impl Iterator<Item = Excerpt> + use<'a> {
        let length = message.chars().count();
        let shown = inspect.max_message_length.map_or(length, |most| most.get().min(length));
        let part = inspect.split_length.map_or(usize::MAX, usize::from);
        let count = shown.div_ceil(part).max(1);
        let mut start = 0;
        (1..=count).map(move |number| {
            let characters = part.min(shown - (number - 1) * part);
            let range =
                start..start + message[start..].chars().take(characters).map(char::len_utf8).sum::<usize>();
            start = range.end;
            Excerpt {
                range,
                number,
                count,
                characters_left_out: if number == count { length - shown } else { 0 },
            }
        })
    }
}

impl Data<'_> {
    pub fn is_last_part(&self) -> bool {
        self.excerpt.as_ref().is_none_or(|excerpt| excerpt.number == excerpt.count)
    }

    pub fn group_indent(&self) -> &'static str {
        const SPACES: &str = match str::from_utf8(&[b' '; 128]) {
            Ok(spaces) => spaces,
            Err(_) => "",
        };
        let depth = if self.options.indents_groups { self.record.context.inherited.group_depth } else { 0 };
        &SPACES[..SPACES.len().min(depth.saturating_mul(2))]
    }

    /// Indents each continuation line from `start` on by the record's group depth.
    #[cold]
    pub fn indent_further_lines(&self, start: usize, out: &mut String) {
        let indent = self.group_indent();
        if !indent.is_empty() && self.options.indents_lines && out[start..].contains('\n') {
            let indented = out[start..].replace('\n', &["\n", indent].concat());
            out.replace_range(start.., &indented);
        }
    }

    /// Returns what starts a continuation line of text. Wrapping adds the indent where it goes under the message.
    #[inline]
    pub fn newline(&self) -> &'static str {
        let is_indented_later = self.margins.is_some_and(|margins| margins.indent() > 0);
        if self.options.indents_lines && !is_indented_later { NEXT_LINE } else { "\n" }
    }

    /// Returns an inspector without colours, which breaks values at `break_length` or at the terminal's width.
    #[inline]
    pub fn inspector<'c>(&self) -> Inspector<'c> {
        let mut break_length = self.inspect.break_length.filter(|_| self.options.pretty);
        if let Some(margins) = self.margins.filter(|margins| margins.columns < usize::MAX) {
            let overrides = self.record.presentation.overrides.as_ref();
            let is_chosen = self.options.has_chosen_break_length
                || overrides.is_some_and(|own| own.inspect.break_length.is_some());
            // One cell stays free for the comma at the end of a line.
            let room = margins.columns.saturating_sub(margins.indent() + self.group_indent().len() + 1);
            break_length = Some(break_length.filter(|_| is_chosen).map_or(room, |chosen| chosen.min(room)));
        } else if !self.options.is_terminal
            && !self.options.has_chosen_break_length
            && self.options.bridged_pattern_for(self.record).is_some()
        {
            // Users of `log` and `tracing` expect `grep` to give whole records.
            break_length = None;
        }
        let inspector =
            Inspector::new(self.inspect, self.limit).breaking_at(break_length, self.margins.is_some());
        inspector.splitting_text(self.margins.is_some() && self.options.bridged_pattern.is_some())
    }

    /// Marks what `write` appends as one value, which a terminal's line should break before and not inside.
    #[inline]
    pub fn keep_together(&self, out: &mut String, write: impl FnOnce(&mut String)) {
        let mark = |sign: char, out: &mut String| {
            if self.margins.is_some() {
                out.push(sign);
            }
        };
        mark(KEEP_START, out);
        write(out);
        mark(KEEP_END, out);
    }

    pub fn write_on_one_line(&self, value: Value<'_>, out: &mut String) {
        match value.kind() {
            Kind::Text(text) => escape::write_line(text, out),
            _ => Inspector::new(self.inspect, self.limit).write(value, out),
        }
    }
}

/// Replaces `style` with the colour codes that are in force at the end of `line`.
///
/// It reads only what follows the last reset, which in most patterns is one space.
pub(super) fn find_style(line: &str, style: &mut String) {
    style.clear();
    let escapes = line.bytes().enumerate().rev().filter(|(_, byte)| *byte == b'\x1b');
    let mut codes =
        escapes.filter_map(|(at, _)| leading_sgr(&line[at..])).take_while(|code| *code != RESET).peekable();
    while let Some(code) = codes.next() {
        // The colours of an earlier token's values have ended. Repeating them would make the line's size quadratic.
        if codes.next_if(|earlier| inspect::encloses_value(earlier, code)).is_none() {
            style.insert_str(0, code);
        }
    }
}
