//! Reads `[styles]`, `[levels]` and `[formats]`, which come first because other keys use the names that they define.

use super::check::{self, keep_valid};
use super::diagnostics::Diagnostics;
use super::environment::Environment;
use super::format_tables::read_formats;
use super::layers::{Layers, Setting};
use super::node::whole_number;
use super::settings::parsed::{Definitions, Parse, Registered};
use crate::Level;
use crate::format::style::{Palette, Style};
use crate::select::filter::OFF_WORDS;

pub(super) const TABLES: [&str; 3] = ["styles", "levels", "formats"];

pub(super) fn read(
    layers: &mut Layers,
    registered: &Registered,
    environment: &Environment,
    diagnostics: &mut Diagnostics,
) -> Definitions {
    let mut definitions = Definitions::new(registered.clone(), environment.clone());
    keep_valid(layers, &["styles"], diagnostics, &mut |setting| check::setting(setting, &definitions));
    definitions.palette = read_palette(layers, diagnostics);

    keep_valid(layers, &["levels"], diagnostics, &mut |setting| {
        check_level_name(&setting.path[1]).map_err(|cause| vec![cause.into()])?;
        check::setting(setting, &definitions)?;
        check_priority(setting).map_err(|cause| vec![cause.into()])
    });
    for name in layers.names_in(&["levels"]).into_iter().filter(|name| Level::built_in(name).is_none()) {
        let priority = layers.winner(&["levels", name, "priority"]).and_then(priority_of);
        definitions.levels.custom.extend(Level::custom(name, priority.unwrap_or(Level::INFO.priority())));
    }

    keep_valid(layers, &["formats"], diagnostics, &mut |setting| check::setting(setting, &definitions));
    definitions.formats = read_formats(layers, &definitions.levels, diagnostics);
    definitions
}

fn read_palette(layers: &mut Layers, diagnostics: &mut Diagnostics) -> Palette {
    let text_of = |setting: &Setting| {
        setting.text().map(String::from).or_else(|| Style::text_of(&setting.value)).unwrap_or_default()
    };
    // A style may use another by name. Leaving out a bad one can so break others, and the check is repeated.
    loop {
        let mut palette = Palette::default();
        for setting in layers.keys_in(&["styles"]).flatten() {
            palette.0.insert(setting.path[1].clone(), text_of(setting));
        }
        let errors = diagnostics.errors.len();
        keep_valid(layers, &["styles"], diagnostics, &mut |setting| {
            palette
                .parse_definition(&setting.path[1], &text_of(setting))
                .map(drop)
                .map_err(|error| vec![error])
        });
        if diagnostics.errors.len() == errors {
            return palette;
        }
    }
}

fn check_level_name(name: &str) -> Result<(), &'static str> {
    match Level::built_in(name).or_else(|| Level::custom(name, 0).filter(|_| !OFF_WORDS.contains(&name))) {
        Some(_) => Ok(()),
        None => {
            Err("expected a name of letters, digits, `_` and `-` that is not `off`, for at most 4,096 levels")
        }
    }
}

fn priority_of(setting: &Setting) -> Option<u16> {
    whole_number(&setting.value).filter(|_| setting.path.ends_with(&["priority".into()]))?.try_into().ok()
}

fn check_priority(setting: &Setting) -> Result<(), String> {
    match Level::built_in(&setting.path[1]).zip(priority_of(setting)) {
        Some((level, priority)) if level.priority() != priority => {
            Err(format!("the built-in level `{level}` keeps its priority of {}", level.priority()))
        }
        _ => Ok(()),
    }
}
