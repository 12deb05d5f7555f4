//! From the tables of `[formats]` to layouts.

use super::formats::{built_in, set};
use crate::config::choices::Format;
use crate::config::diagnostics::Diagnostics;
use crate::config::layers::{Layers, Setting};
use crate::format::layout::{Layout, MAX_KEYS, Source, Syntax};
use crate::record::level::Levels;
use crate::words::{self, Invalid};

type Layouts = super::settings::parsed::Named<Layout>;

/// Returns the layouts by name. One that has an error is left out, so that an output which names it falls back.
pub(super) fn read_formats(layers: &Layers, levels: &Levels, diagnostics: &mut Diagnostics) -> Layouts {
    let (mut layouts, mut pending) = (Layouts::default(), layers.names_in(&["formats"]));
    // A format is read after the one that it extends. If none is ready, the rest form a circle, which the first reports.
    while !pending.is_empty() {
        let is_ready = |name: &&str| {
            let base = layers.winner(&["formats", name, "extends"]).and_then(Setting::text);
            !pending.iter().any(|other| Some(*other) == base && other != name)
        };
        let name = pending.remove(pending.iter().position(is_ready).unwrap_or(0));
        let settings = layers.all_in(&["formats", name]);
        if let Some(layout) = read_format(name, &settings, &layouts, levels, diagnostics) {
            layouts.insert(name, layout);
        }
    }
    layouts
}

/// The keys of a line come in the order in which `settings` first have them.
fn read_format(
    name: &str,
    settings: &[&Setting],
    known: &Layouts,
    levels: &Levels,
    diagnostics: &mut Diagnostics,
) -> Option<Layout> {
    let (bases, others): (Vec<&Setting>, Vec<_>) =
        settings.iter().partition(|setting| setting.path[2] == "extends");
    // A table that has a platform's name changes that platform's format.
    let mut layout = built_in(name).unwrap_or_default();
    for setting in &bases {
        match base(setting.text().unwrap_or_default(), known) {
            Ok(base) => layout = base,
            Err(error) => diagnostics.reject(setting, error),
        }
    }
    let had_values = layout.has(&Source::Values);
    for setting in others {
        let (key, member) = (&setting.path[2], setting.path.get(3).map_or("", String::as_str));
        // A variable is always text, but digits in it mean a number.
        let digits = setting.text().filter(|_| setting.is_loose && key == "levels");
        let number = digits.and_then(|digits| digits.trim().parse::<i64>().ok()).map(Into::into);
        if let Err(cause) = set(&mut layout, key, member, number.as_ref().unwrap_or(&setting.value), levels) {
            diagnostics.reject(setting, cause);
        }
    }
    let cause = if words::position(name, Format::BASIC).is_some() {
        format!("`{name}` is built in; choose another name, and use `extends` to start from a format")
    } else if diagnostics.has_error_in(&format!("formats.{name}.")) {
        return None;
    } else if layout.keys.is_empty() && bases.is_empty() {
        "the format has no keys; set `keys`, or start from another with `extends = \"json\"`".into()
    } else if layout.keys.iter().any(|(key, _)| *key == layout.fields) {
        format!("`{}` is both a key and the name under which `fields` nests", layout.fields)
    } else if had_values || layout.has(&Source::Values) {
        // A key that was there has been removed on purpose.
        return Some(layout);
    } else if layout.keys.len() == MAX_KEYS {
        format!("a format has at most {MAX_KEYS} keys, and one of them must hold `values`")
    } else {
        return Some(with_values(layout));
    };
    diagnostics.reject(settings.first()?, cause);
    None
}

fn base(name: &str, known: &Layouts) -> Result<Layout, Invalid> {
    known.get(name).cloned().or_else(|| built_in(name)).ok_or_else(|| {
        let names = Syntax::WORDS.iter().chain(Format::PLATFORMS).copied().chain(known.names());
        words::not_one_of("format", name, &names.collect::<Vec<_>>())
    })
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
