//! Reading logfmt into an object, which is then read like one of JSON.

use percent_encoding::percent_decode_str;

use crate::Value;
use crate::record::value::{Container, Tape, Writer, json};

#[derive(Default)]
pub(super) struct LogfmtReader {
    value: Tape,
    written_again: String,
}

impl LogfmtReader {
    /// Replaces the tape with the object. Returns `None` unless all of the text is `key=value` pairs.
    pub fn read<'t>(&mut self, text: &str, tape: &'t mut Tape) -> Option<Value<'t>> {
        let mut is_read = false;
        tape.clear();
        tape.push_value(usize::MAX, |writer| {
            let object = writer.open(Container::Map);
            is_read = self.write_pairs(text, writer).is_some();
            writer.close(object)
        });
        tape.items().next().filter(|_| is_read)
    }

    fn write_pairs(&mut self, text: &str, writer: &mut Writer<'_>) -> Option<()> {
        let mut rest = Some(text.trim_matches([' ', '\t'])).filter(|text| !text.is_empty())?;
        while !rest.is_empty() {
            let (key, after) = rest.split_at(rest.find(['=', ' ', '"', '\n']).filter(|length| *length > 0)?);
            let after = after.strip_prefix('=')?;
            let length = if after.starts_with('"') {
                quoted_length(after)?
            } else {
                after.find([' ', '\n']).unwrap_or(after.len())
            };
            let (value, after) = after.split_at(length);
            if !after.is_empty() && !after.starts_with([' ', '\n']) {
                return None;
            }
            rest = after.trim_start();
            // An empty key is written as `%`.
            writer.key(&percent_decode_str(if key == "%" { "" } else { key }).decode_utf8_lossy());
            self.write_value(value, key == "id" && value.len() == 8, writer)?;
        }
        Some(())
    }

    /// logfmt has no types. A value counts as JSON only if writing that JSON gives the same text, so `1.10` stays as it is.
    fn write_value(&mut self, written: &str, is_text: bool, writer: &mut Writer<'_>) -> Option<()> {
        let is_quoted = written.starts_with('"');
        let text =
            if is_quoted { &self.value.read_inspected(written)?.as_str()?.to_owned() } else { written };
        if !is_text
            && (!is_quoted || text.starts_with(['{', '[']))
            && let Some(value) = self.value.read_json(text)
        {
            self.written_again.clear();
            json::write_value(value, &mut self.written_again);
            if self.written_again == text {
                return writer.copy(value).ok();
            }
        }
        writer.text(text).ok()
    }
}

fn quoted_length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    let inside = text.bytes().skip(1).position(|byte| {
        let is_end = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_end
    });
    inside.map(|length| length + 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn as_json(text: &str) -> Option<String> {
        let mut out = String::new();
        json::write_value(LogfmtReader::default().read(text, &mut Tape::default())?, &mut out);
        Some(out)
    }

    #[test]
    fn a_value_gets_a_type_only_if_nothing_is_lost() {
        let read = as_json(r#"n=3 v=1.10 ok=true q="3" list="[1]" a%20b="x \"y\"" id=12345678"#);
        assert_eq!(
            read.unwrap(),
            r#"{"n":3,"v":"1.10","ok":true,"q":"3","list":[1],"a b":"x \"y\"","id":"12345678"}"#
        );
    }

    #[test]
    fn prose_is_no_logfmt() {
        for text in ["", "a=1 and more", "=1", "a=\"open", "a=\"x\"y"] {
            assert_eq!(as_json(text), None, "{text}");
        }
    }
}
