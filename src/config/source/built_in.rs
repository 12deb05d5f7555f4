//! The settings that logtune supplies itself: the defaults and the themes.

use super::node::{Input, Node};
use crate::config::keys::KEYS;
use crate::config::kind::OutputKind;
use crate::config::origin::{Layer, Origin};
use crate::config::rotation::Rotation;
use crate::config::shape::{Key, Shape};
use crate::config::theme;

fn default_input(path: &[&str], value: &str) -> Input {
    Input::new(Origin::new(Layer::Default, "default"), path, Node::loose(value))
}

pub(crate) fn defaults() -> Vec<Input> {
    let mut inputs = Vec::new();
    for key in KEYS {
        inputs.extend(key.default.map(|value| default_input(&[key.name], value)));
        if let Shape::Table(inner_keys) = key.shape {
            let input = |inner: &Key| Some(default_input(&[key.name, inner.name], inner.default?));
            inputs.extend(inner_keys.iter().filter_map(input));
        }
    }
    inputs
}

/// The values that an output of this kind has in place of the top level's.
pub(crate) fn output_defaults(name: &str, kind: OutputKind) -> Vec<Input> {
    kind.defaults().map(|(key, value)| default_input(&["outputs", name, key], value)).collect()
}

/// The `file_name_format` that a period stands for, at the top level or in one output.
pub(crate) fn period(rotation: Rotation, output: Option<&str>) -> Input {
    let table = output.map(|output| format!("outputs.{output}.")).unwrap_or_default();
    let origin = Origin::new(Layer::Theme, format!("rotate {}", Rotation::WORDS[rotation as usize]));
    Input::dotted(origin, &format!("{table}file_name_format"), Node::loose(rotation.file_name_format()))
}

/// A collector wants one ordered stream, so its format sends all of a console's records to stdout.
pub(crate) fn one_stream(format: &str, console: &str) -> Input {
    Input::new(
        Origin::new(Layer::Theme, format!("format {format}")),
        &["outputs", console, "stream"],
        Node::loose("stdout"),
    )
}

pub(crate) fn text_file(output: &str, key: &str, value: &str) -> Input {
    Input::new(
        Origin::new(Layer::Theme, "default of a text file"),
        &["outputs", output, key],
        Node::loose(value),
    )
}

/// What a theme stands for, at the top level or in one output.
pub(crate) fn theme(name: &str, output: Option<&str>) -> Vec<Input> {
    // An output with a theme of its own starts from the default look, and not from the top level's.
    let resets = KEYS.iter().filter(|key| output.is_some() && theme::KEYS.contains(&key.name));
    let resets = resets.map(|key| (key.name, key.default.unwrap_or_default()));
    let table = output.map(|output| format!("outputs.{output}.")).unwrap_or_default();
    let origin = Origin::new(Layer::Theme, format!("theme {name}"));
    let settings = resets.chain(theme::settings(name).iter().copied());
    settings
        .map(|(key, value)| Input::dotted(origin.clone(), &format!("{table}{key}"), Node::loose(value)))
        .collect()
}
