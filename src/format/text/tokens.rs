//! Writing each token of a pattern, such as `{line}` or `{target}`.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::data::{Data, find_style};
use super::message::FieldForm;
use super::{Run, TextFormat};
use crate::format::pattern::Token;
use crate::format::style::ColorDepth;
use crate::format::{escape, flat, width};
use crate::record::OwnKey;
use crate::record::value::json::write_integer;
use crate::{Record, sys};

impl TextFormat {
    #[inline]
    pub(super) fn write_token(&self, token: &Token, run: &mut Run<'_>, out: &mut String) {
        let record = run.data.record;
        match token {
            Token::Timestamp => run.dates.write(&self.iso, record.time, out),
            Token::PrettyTimestamp => {
                match record.presentation.overrides.as_ref().and_then(|own| own.timestamp.as_ref()) {
                    Some(text) => escape::write_line(text, out),
                    None => run.dates.write(&self.options.date, record.time, out),
                }
            }
            Token::Elapsed => {
                record.context.timing.iter().for_each(|(elapsed, _)| write_duration(*elapsed, out))
            }
            Token::Delta => record.context.timing.iter().for_each(|(_, delta)| write_duration(*delta, out)),
            Token::LevelName => self.write_label(record.level, out),
            Token::Level => write_integer(record.level.priority(), out),

            Token::Path => escape::write_line(record.file(), out),
            Token::AbsolutePath => {
                self.absolute(record).iter().for_each(|path| escape::write_line(&path.to_string_lossy(), out))
            }

            Token::Column => write_integer(record.place.column, out),
            Token::Data => run.write_data(FieldForm::Object, out),
            Token::DataPairs => run.write_data(FieldForm::Pairs, out),
            Token::Message => run.write_data(FieldForm::Hidden, out),
            Token::Fields if run.data.is_last_part() => flat::syntax::write_pairs(record.fields(), out),
            Token::Field(key) => {
                record.field(key).into_iter().for_each(|value| run.data.write_on_one_line(value, out))
            }
            Token::Logger => escape::write_line(record.name().unwrap_or(record.target()), out),
            Token::Own(key) => match (key, key.text(record)) {
                (_, Some(text)) => escape::write_line(text, out),
                (OwnKey::Id, None) => record.write_id(out),
                (OwnKey::Pid, None) => write_integer(sys::pid(), out),
                (_, None) => write_integer(record.place.line, out),
            },
            Token::Fields => {}
        }
    }

    /// Returns the absolute path of the record's source file, if it is known. A record that was read from a log usually
    /// has only the file's name, so its path is never joined to `source_root`.
    fn absolute(&self, record: &Record) -> Option<PathBuf> {
        let path = Path::new(record.file());
        let is_known = path.is_absolute() || (record.context.stored.is_none() && !record.file().is_empty());
        is_known.then(|| self.options.source_root.join(path))
    }

    /// Wraps the text from `start` on in an OSC 8 hyperlink to the source file. Padding stays outside the link.
    #[cold]
    pub(super) fn link(&self, record: &Record, start: usize, out: &mut String) {
        let Some(path) = self.absolute(record).filter(|_| self.depth != ColorDepth::None) else { return };
        let path = path.to_string_lossy().replace('\\', "/");
        let mut link = format!("\x1b]8;;file://{}", if path.starts_with('/') { "" } else { "/" });
        const ENCODED: &AsciiSet =
            &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b':');
        link.extend(utf8_percent_encode(&path, ENCODED));
        let _ = write!(link, "#{}\x1b\\", record.place.line);
        let end = start + out[start..].trim_end().len();
        let start = end - out[start..end].trim_start().len();
        out.insert_str(end, "\x1b]8;;\x1b\\");
        out.insert_str(start, &link);
    }
}

impl Run<'_> {
    fn write_data(&mut self, form: FieldForm, out: &mut String) {
        if let Some(margins) = &mut self.data.margins {
            margins.message.get_or_insert_with(|| width::width(out.rsplit('\n').next().unwrap_or("")));
        }
        self.scratch.style.clear();
        if self.data.depth != ColorDepth::None {
            find_style(out, &mut self.scratch.style);
        }
        let data = Data { style: &self.scratch.style, ..self.data.clone() };
        self.scratch.has_causes |= data.write(form, out);
    }
}

/// Writes a duration in a form such as `12ms`, `1.5s`, `2m 3s` or `4h 5m`.
fn write_duration(duration: Duration, out: &mut String) {
    let _ = match duration.as_secs() {
        0 => write!(out, "{}ms", duration.as_millis()),
        1..60 => write!(out, "{:?}", Duration::from_millis(duration.as_millis() as u64)),
        seconds @ 60..3600 => write!(out, "{}m {}s", seconds / 60, seconds % 60),
        seconds => write!(out, "{}h {}m", seconds / 3600, seconds / 60 % 60),
    };
}
