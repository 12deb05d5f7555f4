//! Reading a TOML or JSON file into nodes that know their lines.

use jsonc_parser::ast;
use jsonc_parser::common::Ranged;
use jsonc_parser::errors::ParseErrorKind;

use toml::de::{DeTable, DeValue};

use super::node::{Data, Node};
use crate::config::limits::{MAX_NESTING, MAX_SIZE};
use crate::words;

/// A line, or 0, and what is wrong there.
type Failure = (usize, String);

/// The extension says whether a file is JSON. Any other file is TOML.
pub(crate) fn parse(name: &str, bytes: &[u8]) -> Result<Node, Failure> {
    let extension = name.rsplit('.').next().unwrap_or_default();
    parse_as(crate::words::position(extension, &["json", "jsonc"]).is_some(), bytes)
}

pub(super) fn parse_as(is_json: bool, bytes: &[u8]) -> Result<Node, Failure> {
    if bytes.len() > MAX_SIZE {
        return Err((0, "the file is larger than the limit of 1 MiB".into()));
    }
    let text = decode(bytes)?.replace("\r\n", "\n").replace('\r', "\n");
    let text = text.trim_start_matches('\u{feff}');
    let lines = Lines(text.match_indices('\n').map(|(at, _)| at).collect());
    let parsed = if is_json { lines.json(text) } else { lines.toml(text) };
    parsed.map_err(|(line, cause)| {
        let pasted = line.checked_sub(1).and_then(|index| pasted_thing(text.lines().nth(index)?));
        (line, cause + &pasted.map(|thing| format!("; the line has {thing}")).unwrap_or_default())
    })
}

/// What comes along with text that is copied from a page or a chat, and is hard to see as the cause.
fn pasted_thing(line: &str) -> Option<String> {
    line.chars().find_map(|c| match c {
        '“' | '”' | '„' | '‘' | '’' => {
            Some(format!("the curly quote {c} in place of a straight one"))
        }
        _ if matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}') || (c.is_whitespace() && !c.is_ascii()) => {
            Some(format!("the invisible character U+{:04X}", u32::from(c)))
        }
        _ => None,
    })
}

fn too_deep(line: usize) -> Failure {
    (line, format!("the file is nested deeper than the limit of {MAX_NESTING}"))
}

/// The byte order mark says whether the text is UTF-16. encoding_rs would add 190 kB to every program for that.
fn decode(bytes: &[u8]) -> Result<String, Failure> {
    let unit = match bytes {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => {
            return String::from_utf8(bytes.into()).map_err(|error| {
                let line = bytes[..error.utf8_error().valid_up_to()].split(|&byte| byte == b'\n').count();
                (line, "the text is not valid UTF-8; save the file as UTF-8".into())
            });
        }
    };
    let (pairs, odd) = bytes.as_chunks();
    let text = String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>()).ok();
    text.filter(|_| odd.is_empty()).ok_or((0, "the text is not valid UTF-16; save the file as UTF-8".into()))
}

/// Where the line feeds are.
struct Lines(Vec<usize>);

impl Lines {
    fn of(&self, offset: usize) -> usize {
        self.0.partition_point(|&feed| feed < offset) + 1
    }

    fn toml(&self, text: &str) -> Result<Node, Failure> {
        let table = DeTable::parse(text).map_err(|error| {
            (
                error.span().map_or(0, |span| self.of(span.start)),
                format!("invalid TOML: {}", error.message().trim()),
            )
        })?;
        self.toml_node(&DeValue::Table(table.into_inner()), 0, 0)
    }

    fn toml_node(&self, value: &DeValue<'_>, line: usize, depth: usize) -> Result<Node, Failure> {
        let data = match value {
            DeValue::Table(_) | DeValue::Array(_) if depth >= MAX_NESTING => return Err(too_deep(line)),
            DeValue::String(text) => Data::Value(text.to_string().into()),
            DeValue::Boolean(truth) => Data::Value((*truth).into()),
            DeValue::Datetime(time) => Data::Value(time.to_string().into()),
            DeValue::Integer(octal) if octal.radix() == 8 => Data::Loose(format!("0o{}", octal.as_str())),
            DeValue::Integer(number) => match i128::from_str_radix(number.as_str(), number.radix()) {
                Ok(number) => Data::integer(number),
                Err(_) => return Err((line, "the number is too large".into())),
            },
            DeValue::Float(number) => Data::float(number.as_str().parse().unwrap_or(f64::NAN)),
            DeValue::Array(items) => Data::list(
                items
                    .iter()
                    .map(|item| self.toml_node(item.get_ref(), line, depth + 1))
                    .collect::<Result<_, _>>()?,
            ),
            DeValue::Table(table) => {
                let mut entries: Vec<_> = table.iter().collect();
                words::sort_by(&mut entries, |(a, _), (b, _)| a.span().start.cmp(&b.span().start));
                let entries = entries.into_iter().map(|(key, value)| {
                    Ok((
                        key.get_ref().to_string(),
                        self.toml_node(value.get_ref(), self.of(key.span().start), depth + 1)?,
                    ))
                });
                Data::Table(entries.collect::<Result<_, _>>()?)
            }
        };
        Ok(Node { data, line })
    }

    fn json(&self, text: &str) -> Result<Node, Failure> {
        let options = jsonc_parser::ParseOptions { allow_missing_commas: false, ..Default::default() };
        let parsed = jsonc_parser::parse_to_ast(text, &Default::default(), &options).map_err(|error| {
            match error.kind() {
                ParseErrorKind::NestingDepthExceeded => too_deep(self.of(error.range().start)),
                kind => (self.of(error.range().start), format!("invalid JSON: {kind}")),
            }
        })?;
        parsed.value.map_or(Ok(Data::Null.into()), |value| self.json_node(&value, self.of(value.start()), 0))
    }

    fn json_node(&self, value: &ast::Value<'_>, line: usize, depth: usize) -> Result<Node, Failure> {
        let data = match value {
            ast::Value::Object(_) | ast::Value::Array(_) if depth >= MAX_NESTING => {
                return Err(too_deep(line));
            }
            ast::Value::NullKeyword(_) => Data::Null,
            ast::Value::BooleanLit(truth) => Data::Value((truth.value).into()),
            ast::Value::StringLit(text) => Data::Value(text.value.to_string().into()),
            ast::Value::NumberLit(number) => match (number.value.parse(), number.value.parse()) {
                (Ok(whole), _) => Data::integer(whole),
                (_, Ok(fraction)) => Data::float(fraction),
                _ => {
                    return Err((
                        line,
                        format!("invalid JSON: `{}` is no number", crate::words::excerpt(number.value)),
                    ));
                }
            },
            ast::Value::Array(array) => Data::list(
                array
                    .elements
                    .iter()
                    .map(|item| self.json_node(item, line, depth + 1))
                    .collect::<Result<_, _>>()?,
            ),
            ast::Value::Object(object) => {
                let entries = object.properties.iter().map(|property| {
                    Ok((
                        property.name.as_str().to_owned(),
                        self.json_node(&property.value, self.of(property.start()), depth + 1)?,
                    ))
                });
                Data::Table(entries.collect::<Result<_, _>>()?)
            }
        };
        Ok(Node { data, line })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys_and_lines(name: &str, text: &[u8]) -> Vec<(String, usize)> {
        parse(name, text).unwrap().into_entries().into_iter().map(|(key, node)| (key, node.line)).collect()
    }

    #[test]
    fn keys_keep_their_order_and_their_lines() {
        let expected = [("b".to_owned(), 2), ("a".to_owned(), 4)];
        assert_eq!(keys_and_lines("app.conf", b"\xef\xbb\xbf# note\r\nb = 1\r\n\r\n[a]"), expected);
        assert_eq!(keys_and_lines("app.JSON", b"{ // note\n\"b\": 1,\n\n\"a\": {},}"), expected);
    }

    #[test]
    fn an_error_has_its_line() {
        for (name, text) in
            [("a.toml", &b"a = 1\nb = "[..]), ("a.json", b"{\n\"a\" 1}"), ("a.toml", b"a = 1\nb = '\xe9'")]
        {
            assert_eq!(parse(name, text).err().map(|(line, _)| line), Some(2), "{name}");
        }
    }
}
