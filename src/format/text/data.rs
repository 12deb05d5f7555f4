//! The tokens `{data}` and `{message}`: the message, then the values, then the fields.

use std::fmt::Write;
use std::ops::Range;

use super::options::TextOptions;
use crate::format::escape::{self, Ansi, NEXT_LINE};
use crate::format::inspect::{self, Inspector};
use crate::format::style::{ColorDepth, RESET, leading_sgr};
use crate::record::RecordKind;
use crate::record::value::Kind;
use crate::{Inspect, Record, Value};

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
}

pub(super) struct Excerpt {
    range: Range<usize>,
    number: usize,
    count: usize,
    characters_left_out: usize,
}

impl Excerpt {
    pub fn all<'a>(message: &'a str, inspect: &Inspect) -> impl Iterator<Item = Excerpt> + use<'a> {
        let length = message.chars().count();
        let shown = inspect.max_message_length.map_or(length, |most| most.min(length));
        let part = inspect.split_length.filter(|part| *part > 0).unwrap_or(usize::MAX);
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

impl<'a> Data<'a> {
    pub fn is_last_part(&self) -> bool {
        self.excerpt.as_ref().is_none_or(|excerpt| excerpt.number == excerpt.count)
    }

    pub fn rows(&self) -> Option<Value<'a>> {
        self.record.values().next().filter(|rows| {
            self.record.presentation.kind == RecordKind::Table && matches!(rows.kind(), Kind::List)
        })
    }

    #[inline]
    pub fn write(&self, with_fields: bool, out: &mut String) {
        let record = self.record;
        let start = out.len();
        if self.excerpt.is_none() && record.presentation.styled.is_empty() {
            self.write_text(&record.content.message, out);
        } else {
            self.write_message_in_pieces(out);
        }
        let with_fields =
            with_fields && !(record.content.fields.is_empty() && record.context.inherited.fields.is_empty());
        if (with_fields || !record.content.values.is_empty()) && self.is_last_part() {
            self.write_values(with_fields, out);
        }
        if record.context.inherited.group_depth > 0 {
            let indent = self.indent_further_lines(start, out);
            out.insert_str(start, indent);
        }
    }

    /// Indents each continuation line from `start` on by the record's group depth, and returns that indent.
    #[cold]
    pub fn indent_further_lines(&self, start: usize, out: &mut String) -> &'static str {
        const SPACES: &str = match str::from_utf8(&[b' '; 128]) {
            Ok(spaces) => spaces,
            Err(_) => "",
        };
        let depth = if self.options.indents_groups { self.record.context.inherited.group_depth } else { 0 };
        let indent = &SPACES[..SPACES.len().min(2 * depth)];
        if !indent.is_empty() && self.options.indents_lines && out[start..].contains('\n') {
            let indented = out[start..].replace('\n', &["\n", indent].concat());
            out.replace_range(start.., &indented);
        }
        indent
    }

    fn write_values(&self, with_fields: bool, out: &mut String) {
        let mut is_first = self.record.content.message.is_empty();
        let mut separate = |out: &mut String| {
            if !std::mem::take(&mut is_first) {
                out.push_str(self.inspect.separator.as_deref().unwrap_or(" "));
            }
        };
        let inspector = Inspector::new(self.inspect, self.options.pretty, self.depth, self.limit);
        if let Some(count) = self.rows().map(|rows| rows.items().count()) {
            separate(out);
            let _ = write!(out, "{count} row{}", if count == 1 { "" } else { "s" });
        }
        for value in self.record.values().skip(usize::from(self.rows().is_some())) {
            separate(out);
            match value.kind() {
                Kind::Text(text) => self.write_text(text, out),
                Kind::Error => self.write_text(value.stack(), out),
                _ => self.within_style(out, |out| inspector.write(value, out)),
            }
        }
        if with_fields {
            separate(out);
            self.within_style(out, |out| inspector.write_fields(self.record, out));
        }
    }

    /// Runs `write`, and restores the pattern's style after each coloured value, whose end code would cancel it.
    #[inline]
    fn within_style(&self, out: &mut String, write: impl FnOnce(&mut String)) {
        let start = out.len();
        write(out);
        if self.depth != ColorDepth::None && codes_in_force(&out[..start]).next().is_some() {
            let codes: String = codes_in_force(&out[..start]).collect();
            let restored = inspect::COLOR_ENDS
                .iter()
                .fold(out[start..].to_owned(), |text, end| text.replace(end, &[RESET, &codes].concat()));
            out.replace_range(start.., &restored);
        }
    }

    pub fn write_on_one_line(&self, value: Value<'_>, out: &mut String) {
        match value.kind() {
            Kind::Text(text) => escape::write_line(text, out),
            _ => Inspector::new(self.inspect, false, ColorDepth::None, self.limit).write(value, out),
        }
    }

    #[inline]
    fn write_text(&self, text: &str, out: &mut String) {
        let start = out.len();
        if escape::write(text, if self.options.indents_lines { NEXT_LINE } else { "\n" }, self.ansi, out) {
            restore_style(out, start);
        }
    }

    fn write_message_in_pieces(&self, out: &mut String) {
        let message = &self.record.content.message;
        let Range { start: mut at, end } =
            self.excerpt.as_ref().map_or(0..message.len(), |excerpt| excerpt.range.clone());
        if let Some(Excerpt { number, count: count @ 2.., .. }) = self.excerpt {
            let _ = write!(out, "({number}/{count}) ");
        }
        for (range, style) in
            self.record.presentation.styled.iter().filter(|_| self.depth != ColorDepth::None)
        {
            let (from, to) = (range.start.clamp(at, end), range.end.clamp(at, end));
            if from < to {
                self.write_text(&message[at..from], out);
                let start = out.len();
                out.push_str(&style.to_sgr(self.depth));
                self.write_text(&message[from..to], out);
                restore_style(out, start);
                at = to;
            }
        }
        self.write_text(&message[at..end], out);
        if let Some(Excerpt { characters_left_out: left @ 1.., .. }) = self.excerpt {
            let _ = write!(out, "… {left} more character{}", if left == 1 { "" } else { "s" });
        }
    }
}

/// Appends the codes that restore the style that the line had at `start`.
#[cold]
fn restore_style(out: &mut String, start: usize) {
    let codes: String = codes_in_force(&out[..start]).collect();
    out.extend([RESET, &codes]);
}

/// Returns the colour codes after the last reset in `line`, which together give its current style.
fn codes_in_force(line: &str) -> impl Iterator<Item = &str> {
    let last_reset = line.rmatch_indices('\x1b').find(|(at, _)| line[*at..].starts_with(RESET));
    let since = &line[last_reset.map_or(0, |(at, _)| at + RESET.len())..];
    since.match_indices('\x1b').filter_map(|(at, _)| leading_sgr(&since[at..]))
}
