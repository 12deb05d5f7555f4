//! Keeping retention from deleting what nobody meant it to.

use std::time::Duration;

use super::choices::Rotation;
use super::diagnostics::{Diagnostic, Diagnostics};
use super::layers::Setting;
use super::node::whole_number;
use super::origin::{Layer, Origins};
use super::output_config::KindSettings;
use super::resolved::Config;
use super::settings::file::FileSettings;
use super::{rotation, units};
use crate::{Problem, ProblemKind};

/// Returns a problem for each limit that is almost surely a slip, and must be left out.
pub(super) fn slips(config: &Config) -> Vec<Problem> {
    let mut problems = Vec::new();
    for (name, output) in config.outputs() {
        let Some(file) = output.file() else { continue };
        for key in ["max_size", "max_total_size", "max_age"] {
            let inherited = config.layers.of(&[key]).iter().filter(|_| !output.origins.is_set_in_output(key));
            for setting in config.layers.of(&["outputs", name, key]).iter().chain(inherited) {
                let slip = if key == "max_age" { short_age(setting, file) } else { small_size(setting) };
                let problem = |slip| {
                    Problem::new(
                        ProblemKind::AmbiguousValue,
                        &setting.origin,
                        &setting.key,
                        format!("{slip} to say which you mean"),
                    )
                };
                problems.extend(slip.map(problem));
            }
        }
    }
    problems
}

fn small_size(setting: &Setting) -> Option<String> {
    let without_unit = || units::size(setting.text().filter(|text| !text.contains(char::is_alphabetic))?);
    let size = whole_number(&setting.value).or_else(without_unit)?;
    (size < 1024).then(|| format!("a number with no unit counts bytes; write \"{size} MB\" or \"{size} B\""))
}

fn short_age(setting: &Setting, file: &FileSettings) -> Option<String> {
    let text = setting.text()?.trim();
    let number = text.strip_suffix('m').filter(|number| !number.contains(char::is_alphabetic))?.trim();
    let period = match file.rotate() {
        Rotation::Never | Rotation::Startup => Duration::MAX,
        _ => rotation::period_of(&file.file_name_format.0).0,
    };
    (units::duration(text)? < period)
        .then(|| format!("`m` means minutes; write \"{number} months\" or \"{number}min\""))
}

/// Takes the limits from each output that is not in the folder it was given. The files there may be another program's.
pub(super) fn spare_fallback_folders(config: &mut Config, diagnostics: &Diagnostics) {
    for (name, output) in &mut config.outputs {
        let mut left_out = diagnostics.errors.iter().chain(&diagnostics.ignored);
        if let KindSettings::File(file) = &mut output.own
            && left_out.any(|error| would_have_moved(error, name, &output.origins))
        {
            file.max_files = None;
            file.max_age = None;
            file.max_total_size = None;
        }
    }
}

/// Returns true if the output might be in another folder, had this setting been used.
fn would_have_moved(error: &Diagnostic, name: &str, origins: &Origins) -> bool {
    let dotted = &error.problem.key;
    let own_key = dotted.strip_prefix("outputs.").and_then(|rest| rest.strip_prefix(name)?.strip_prefix('.'));
    // An error with no key is about a whole file or profile, which may have set any key.
    let is_whole_source = dotted.is_empty() && error.origin.layer != Layer::RunTime;
    ["directory", "sub_directory"].into_iter().any(|key| {
        let written = own_key.unwrap_or(dotted);
        let is_misspelt = !written.contains('.') && error.suggestion.as_deref() == Some(key);
        let is_overridden = origins.of(key).is_some_and(|set| {
            (set.output.is_some(), set.origin.layer) > (own_key.is_some(), error.origin.layer)
        });
        (written == key || is_misspelt || (is_whole_source && key == "directory")) && !is_overridden
    })
}
