//! The settings that logtune supplies itself: the defaults, and those that follow from what users chose.

use super::choices::{Format, Rotation, Theme};
use super::kind::OutputKind;
use super::layers::{Layers, path_in};
use super::node::{Input, Node};
use super::origin::{Layer, Origin};
use super::settings::common::CommonSettings;
use super::settings::console::ConsoleSettings;
use super::settings::file::FileSettings;
use super::settings::logger::LoggerSettings;
use super::settings::parsed::{Definitions, Table};
use super::settings::values::FormatName;
use super::theme;

pub(super) fn defaults() -> Vec<Input> {
    let tables = [
        CommonSettings::defaults(),
        ConsoleSettings::defaults(),
        FileSettings::defaults(),
        LoggerSettings::defaults(),
    ];
    tables.map(|table| Input::new(Origin::new(Layer::Default, "default"), &[], table)).into()
}

/// What follows from the valid settings: each output's defaults, the themes, and the periods of `rotate`.
pub(super) fn implied(layers: &Layers, kinds: &Table<String>, definitions: &Definitions) -> Vec<Input> {
    let mut inputs = theme_settings(layers, None);
    inputs.extend(period(layers, None));
    for (name, kind) in kinds {
        let kind = OutputKind::of(kind);
        inputs.push(Input::new(Origin::new(Layer::Default, "default"), &["outputs", name], kind.defaults()));
        inputs.extend(theme_settings(layers, Some(name)));
        match kind {
            OutputKind::Console => inputs.extend(one_stream(layers, name, definitions)),
            OutputKind::File => {
                inputs.extend(text_file(layers, name).into_iter().chain(period(layers, Some(name))))
            }
            _ => {}
        }
    }
    inputs
}

/// `cause` is what `explain` gives as the origin.
fn implied_by(cause: &str, output: Option<&str>, key: &str, value: &str) -> Input {
    let key: Vec<_> = key.split('.').collect();
    Input::new(Origin::new(Layer::Theme, cause), &path_in(output, &key), Node::loose(value))
}

fn theme_of(layers: &Layers, output: Option<&str>) -> Option<Theme> {
    Theme::find(layers.chosen(&path_in(output, &["theme"]))?.text()?)
}

fn theme_settings(layers: &Layers, output: Option<&str>) -> Vec<Input> {
    let Some(theme) = theme_of(layers, output) else { return Vec::new() };
    let settings = theme::DEFAULT.iter().filter(|_| output.is_some()).chain(theme::settings(theme));
    settings.map(|(key, value)| implied_by(&format!("theme {theme}"), output, key, value)).collect()
}

/// The `file_name_format` that `rotate` stands for.
fn period(layers: &Layers, output: Option<&str>) -> Option<Input> {
    let chosen = layers.chosen(&path_in(output, &["rotate"]))?;
    let rotation = chosen
        .text()
        .map_or((chosen.value.to_bool() == Some(true)).then_some(Rotation::Daily), Rotation::find);
    let is_needed = |rotation: &Rotation| match output {
        None => *rotation != Rotation::Daily,
        // An output's built-in value would override the top level's own format, which must win.
        Some(_) => layers.chosen(&["file_name_format"]).is_none(),
    };
    let rotation = rotation.filter(|rotation| *rotation != Rotation::Never && is_needed(rotation))?;
    Some(implied_by(&format!("rotate {rotation}"), output, "file_name_format", rotation.file_name_format()))
}

/// A theme is made for the moment of reading. A text file is read later, so it gets what says when and where.
fn text_file(layers: &Layers, output: &str) -> Vec<Input> {
    let own = |key| layers.chosen(&["outputs", output, key]);
    let is_set = |key| own(key).is_some() || (layers.chosen(&[key]).is_some() && own("theme").is_none());
    let is_text = own("format").and_then(|format| Format::find(format.text()?)) == Some(Format::Text);
    let settings = theme::TEXT_FILE.iter().filter(|(key, _)| is_text && !is_set("pattern") && !is_set(key));
    settings.map(|(key, value)| implied_by("default of a text file", Some(output), key, value)).collect()
}

/// A collector wants one ordered stream, so a format that is made for programs sends all records to stdout.
fn one_stream(layers: &Layers, console: &str, definitions: &Definitions) -> Option<Input> {
    let text = layers.chosen(&["outputs", console, "format"]).or(layers.chosen(&["format"]))?.text()?.trim();
    let FormatName { format, layout, .. } = FormatName::known(text, definitions).ok()?;
    let is_for_programs = layout.is_some() || !matches!(format, Format::Text | Format::Custom);
    (is_for_programs && layers.chosen(&["stream"]).is_none())
        .then(|| implied_by(&format!("format {text}"), Some(console), "stream", "stdout"))
}
