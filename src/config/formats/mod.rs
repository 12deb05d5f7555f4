//! From the tables of `[formats]`, and the built-in ones of the same form, to layouts.

use figment::value::Value;

use super::choices::Format;
use super::node::{Data, Node, describe, integer_of};
use super::syntax;
use crate::format::layout::{Layout, LevelLabel, MAX_KEYS, Source, Syntax};
use crate::record::level::Levels;
use crate::words;

/// Returns `json`, `logfmt` or the format of a platform.
pub(crate) fn built_in(name: &str) -> Option<Layout> {
    match name {
        "json" => Some(Layout::own(Syntax::Json, &|_| None)),
        "logfmt" => Some(Layout::own(Syntax::Logfmt, &|_| None)),
        _ => of_platform(name),
    }
}

pub(super) fn of_platform(name: &str) -> Option<Layout> {
    let layouts = Format::PLATFORMS.contains(&name).then(|| read_table(include_str!("platforms.toml")))?;
    layouts.into_iter().find(|(own, _)| own == name).map(|(_, layout)| layout)
}

/// Reads a table of formats that is part of this crate. The tests check that these are valid.
pub(crate) fn read_table(text: &str) -> Vec<(String, Layout)> {
    let mut layouts = Vec::<(String, Layout)>::new();
    for (name, table) in syntax::parse(".toml", text.as_bytes()).map(Node::into_entries).unwrap_or_default() {
        let mut layout = Layout::default();
        for (key, node) in table.into_entries() {
            let members = if matches!(node.data, Data::Table(_)) {
                node.into_entries()
            } else {
                vec![(String::new(), node)]
            };
            for (member, node) in members {
                let value = node.data.into_value();
                if let Some((_, base)) =
                    layouts.iter().find(|(base, _)| key == "extends" && value.as_str() == Some(base))
                {
                    layout = base.clone();
                }
                let result = set(&mut layout, &key, &member, &value, &Levels::default());
                debug_assert_eq!(result, Ok(()), "{name}.{key}.{member}");
            }
        }
        layouts.push((name, layout));
    }
    layouts
}

/// Applies one setting of a format. `member` is the entry's name if `key` is a table.
pub(super) fn set(
    layout: &mut Layout,
    key: &str,
    member: &str,
    value: &Value,
    levels: &Levels,
) -> Result<(), String> {
    let items = value.as_array().unwrap_or(std::slice::from_ref(value));
    let texts = || items.iter().map(|item| text(item).map(String::from)).collect::<Result<Vec<_>, _>>();
    match key {
        "style" => {
            let word = text(value)?;
            let index = Syntax::WORDS.iter().position(|style| style.eq_ignore_ascii_case(word.trim()));
            layout.syntax = [Syntax::Json, Syntax::Logfmt]
                [index.ok_or_else(|| words::not_one_of("style", word, Syntax::WORDS))?];
        }
        "fields" => layout.fields = text(value)?.into(),
        "reserved" => layout.reserved.extend(texts()?),
        "objects" => layout.objects.extend(texts()?),
        "keywords" => layout.keywords.extend(texts()?),
        "values" => layout.has_values_as_text = text(value)? == "text",
        "levels" => {
            let (level, labels) =
                (levels.parse(member)?, items.iter().map(label).collect::<Result<Vec<_>, _>>()?);
            layout.levels.retain(|(own, _)| *own != level);
            layout.levels.extend(labels.into_iter().map(|label| (level, label)));
        }
        #[cfg(feature = "read")]
        "marks" => {
            for mark in items {
                let keys = mark.as_array().unwrap_or(std::slice::from_ref(mark));
                layout
                    .reading
                    .marks
                    .push(keys.iter().map(|key| text(key).map(String::from)).collect::<Result<_, _>>()?);
            }
        }
        #[cfg(feature = "read")]
        "nests" => layout.reading.nests = texts()?,
        #[cfg(feature = "read")]
        "outer" => layout.reading.outer = texts()?,
        #[cfg(feature = "read")]
        "leading" => layout.reading.leading = texts()?,
        #[cfg(feature = "read")]
        "ignore" => layout.reading.ignored = texts()?,
        #[cfg(feature = "read")]
        "loose" => {
            layout.reading.is_loose = true;
            layout.reading.needs_time_or_message = text(value)? == "text";
        }
        #[cfg(feature = "read")]
        "prefix" => layout.reading.field_prefix = text(value)?.into(),
        #[cfg(feature = "read")]
        "default" => layout.reading.default_level = Some(levels.parse(text(value)?)?),
        "keys" => set_key(&mut layout.keys, member, value)?,
        _ => {}
    }
    Ok(())
}

fn set_key(keys: &mut Vec<(String, Source)>, name: &str, value: &Value) -> Result<(), String> {
    let known = keys.iter().position(|(own, _)| own == name);
    match (known, value.to_bool() == Some(false) || value.as_str() == Some("false")) {
        (Some(index), true) => _ = keys.remove(index),
        (None, true) => {
            let names: Vec<_> = keys.iter().map(|(own, _)| own.as_str()).collect();
            return Err(match names.is_empty() {
                true => "`false` removes a key of the format that `extends` names, and there is none".into(),
                false => words::not_one_of("key", name, &names).into(),
            });
        }
        (Some(index), false) => keys[index].1 = source(value)?,
        (None, false) if keys.len() == MAX_KEYS => {
            return Err(format!("a format has at most {MAX_KEYS} keys"));
        }
        (None, false) => keys.push((name.into(), source(value)?)),
    }
    Ok(())
}

fn text(value: &Value) -> Result<&str, String> {
    value.as_str().ok_or_else(|| format!("expected text, found {}", describe(value, false)))
}

fn source(value: &Value) -> Result<Source, String> {
    match value {
        Value::Dict(_, members) => members
            .iter()
            .map(|(key, value)| Ok((key.clone(), source(value)?)))
            .collect::<Result<_, _>>()
            .map(Source::Object),
        Value::String(_, text) => Source::parse(text),
        Value::Bool(_, false) => {
            Err("`false` removes a whole key; put a key with a dot in quotes, as in `\"log.level\" = false`"
                .into())
        }
        _ => Err(format!(
            "expected a source such as \"message\", a table of them, or false, found {}",
            describe(value, false)
        )),
    }
}

fn label(value: &Value) -> Result<LevelLabel, String> {
    let label = match value {
        Value::Num(_, number) => {
            integer_of(*number).and_then(|number| number.try_into().ok()).map(LevelLabel::Number)
        }
        _ => value.as_str().map(|text| LevelLabel::Text(text.into())),
    };
    label.ok_or_else(|| format!("expected text or a whole number, found {}", describe(value, false)))
}
