//! What `{data-pairs}` adds to `{data}`: fields as `key=value`, and the causes of errors below the line.

use super::data::Data;
use crate::Value;
use crate::format::escape::{self, Ansi};
use crate::format::style::{ColorDepth, RESET};
use crate::record::value::{Kind, json};
use crate::sys::Append;

const DIM: &str = "\x1b[2m";
const ERROR: &str = "\x1b[31m";
const CAUSE: &str = "Caused by:";

impl Data<'_> {
    /// Writes the fields. Returns true if one is an error with lines that `write_causes` has to add.
    pub(super) fn write_pairs(&self, out: &mut String) -> bool {
        let mut has_causes = false;
        // A `for` loop over this chain of iterators takes a tenth longer.
        self.record.fields().enumerate().for_each(|(index, (key, value))| {
            out.put(if index > 0 { " " } else { "" });
            self.keep_together(out, |out| {
                self.paint(DIM, out);
                write_word(key, out);
                out.push('=');
                self.unpaint(out);
                match value.kind() {
                    Kind::Text(text) if is_debug_text(text) => {
                        escape::write(text, self.newline(), Ansi::Escape, out);
                    }
                    Kind::Text(text) => write_word(text, out),
                    Kind::Error => {
                        let (headline, rest) = split_stack(value);
                        // An error behind `dyn Error` or `anyhow` has no name of its own, and the key says as much.
                        let headline = headline.strip_prefix("Error: ").unwrap_or(headline);
                        self.paint(ERROR, out);
                        escape::write_line(headline, out);
                        self.unpaint(out);
                        has_causes |= !rest.is_empty();
                    }
                    _ => self.inspector().after(key.len() + 1).write(value, out),
                }
            });
        });
        has_causes
    }

    /// Writes the lines of each error that the record's own line left out.
    #[cold]
    pub(super) fn write_causes(&self, out: &mut String) {
        let values = self.record.values().chain(self.record.fields().map(|(_, value)| value));
        let errors = values.filter(|value| value.is_error()).map(split_stack);
        let errors = errors.filter(|(_, rest)| !rest.is_empty());
        // With several errors, each one's first line comes again, to show whose causes follow.
        let has_several = errors.clone().nth(1).is_some();
        for (headline, rest) in errors {
            for line in has_several.then_some(headline).into_iter().chain(rest.split('\n')) {
                out.push_str(self.newline());
                let cause = line.strip_prefix(CAUSE);
                if cause.is_some() {
                    self.paint(DIM, out);
                    out.push_str(CAUSE);
                    self.unpaint(out);
                }
                escape::write_line(cause.unwrap_or(line), out);
            }
        }
    }

    #[inline]
    fn paint(&self, code: &str, out: &mut String) {
        if self.depth != ColorDepth::None {
            out.put(code);
        }
    }

    /// Goes back to the pattern's style.
    #[inline]
    fn unpaint(&self, out: &mut String) {
        if self.depth != ColorDepth::None {
            out.put_all([RESET, self.style]);
        }
    }
}

/// Splits an error's text into its first line and the lines after that.
pub(super) fn split_stack(error: Value<'_>) -> (&str, &str) {
    error.stack().split_once('\n').unwrap_or((error.stack(), ""))
}

/// Writes text as it is, or in quotes if a reader could not tell where it ends.
#[inline(always)]
fn write_word(text: &str, out: &mut String) {
    if text.is_empty() || (json::has_special(text, [b' ', b'"']) && needs_quotes(text)) {
        json::write_string(text, out);
    } else {
        out.put(text);
    }
}

#[inline(never)]
fn needs_quotes(text: &str) -> bool {
    text.contains(|c: char| c.is_whitespace() || crate::words::is_control(c) || c == '"')
}

/// Returns true for text in a form that `Debug` writes, such as `User { id: 7 }`, `Some("a b")`, `[1, 2]` or `"a b"`.
/// Its brackets show where it ends, so it needs no quotes.
///
/// This goes by the text and not by how the value was captured, so a record reads the same when it comes from a file.
#[inline]
fn is_debug_text(text: &str) -> bool {
    let after_name = || text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_' || c == ':');
    match text.as_bytes().last() {
        Some(b'}') => after_name().starts_with(" {") || after_name().starts_with('{'),
        Some(b')') => after_name().starts_with('('),
        Some(b']') => text.starts_with('['),
        Some(b'"') => text.len() > 1 && text.starts_with('"'),
        _ => false,
    }
}
