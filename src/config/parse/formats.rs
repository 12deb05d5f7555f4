//! Parsing `[formats]`.

use super::leaf::text;
use super::parser::Parser;
use super::types::Table;
use crate::config::choices::Format;
use crate::config::formats;
use crate::config::shape::Shape;
use crate::config::tree::{EXISTS, Setting, Tree};
use crate::format::layout::{Layout, MAX_KEYS, Source, Syntax};
use crate::words;

/// Returns the layouts by name. One that has an error is left out, so that an output which names it falls back.
pub(crate) fn read_formats(table: Tree<'_>, parser: &mut Parser<'_>) -> Table<Layout> {
    let (mut layouts, mut pending) = (Table::new(), table.entries());
    // A format is read after the one that it extends. If none is ready, the rest form a circle, which the first reports.
    while !pending.is_empty() {
        let is_ready = |(name, format): &(&str, Tree<'_>)| {
            let base = format.settings_of("extends").last().and_then(Setting::text);
            !pending.iter().any(|(other, _)| Some(*other) == base && other != name)
        };
        let (name, format) = pending.remove(pending.iter().position(is_ready).unwrap_or(0));
        let errors = parser.diagnostics.errors.len();
        let layout = read_format(name, format, &layouts, parser);
        if parser.diagnostics.errors.len() == errors {
            layouts.insert(name.to_owned(), layout);
        }
    }
    layouts
}

fn read_format(name: &str, format: Tree<'_>, known: &Table<Layout>, parser: &mut Parser<'_>) -> Layout {
    // A table that has a platform's name changes that platform's format.
    let mut layout = formats::built_in(name).unwrap_or_default();
    if let Some(extends) = format.get("extends") {
        parser.pick(extends, &mut |setting, _| {
            let base = text(setting, &Shape::Text)?;
            layout = known.get(base).cloned().or_else(|| formats::built_in(base)).ok_or_else(|| {
                let names: Vec<_> = Syntax::WORDS
                    .iter()
                    .chain(Format::PLATFORMS)
                    .copied()
                    .chain(known.keys().map(String::as_str))
                    .collect();
                words::not_one_of("format", base, &names)
            })?;
            Ok(())
        });
    }
    // The keys of a line come in the order in which they were first written.
    let mut settings = Vec::new();
    for (key, entry) in format.entries().into_iter().filter(|(key, _)| ![EXISTS, "extends"].contains(key)) {
        for (member, entry) in entry.entries().into_iter().chain([("", entry)]) {
            settings.extend(entry.settings().into_iter().map(|setting| (key, member, setting)));
        }
    }
    words::sort_by(&mut settings, |a, b| a.2.rank().cmp(&b.2.rank()));
    let (errors, had_values) = (parser.diagnostics.errors.len(), layout.has(&Source::Values));
    for (key, member, setting) in &settings {
        parser.try_setting(setting, &mut |setting, vocabulary| {
            // A variable is always text, but digits in it mean a number.
            let digits = setting.text().filter(|_| setting.is_loose && *key == "levels");
            let number = digits.and_then(|digits| digits.trim().parse::<i64>().ok()).map(Into::into);
            Ok(formats::set(
                &mut layout,
                key,
                member,
                number.as_ref().unwrap_or(setting.value),
                &vocabulary.levels,
            )?)
        });
    }
    let fault = match &layout {
        _ if Format::BASIC.iter().any(|word| word.eq_ignore_ascii_case(name)) => {
            format!("`{name}` is built in; choose another name, and use `extends` to start from a format")
        }
        _ if parser.diagnostics.errors.len() > errors => return layout,
        Layout { keys, .. } if keys.is_empty() && format.get("extends").is_none() => {
            "the format has no keys; set `keys`, or start from another with `extends = \"json\"`".into()
        }
        Layout { keys, fields, .. } if keys.iter().any(|(key, _)| key == fields) => {
            format!("`{fields}` is both a key and the name under which `fields` nests")
        }
        // A key that was there has been removed on purpose.
        _ if had_values || layout.has(&Source::Values) => return layout,
        Layout { keys, .. } if keys.len() == MAX_KEYS => {
            format!("a format has at most {MAX_KEYS} keys, and one of them must hold `values`")
        }
        _ => return with_values(layout),
    };
    format.all_settings().first().into_iter().for_each(|first| parser.reject(first, fault.clone()));
    layout
}

/// Adds a key for the unnamed values, so that `error!("failed"; e)` does not lose its error.
fn with_values(mut layout: Layout) -> Layout {
    let mut name = String::from("values");
    while layout.fields == name || layout.keys.iter().any(|(key, _)| *key == name) {
        name.insert_str(0, "logtune.");
    }
    layout.keys.push((name, Source::Values));
    layout
}
