//! Keeping retention from deleting what nobody meant it to.

use std::time::Duration;

use super::diagnostics::{Diagnostic, Diagnostics};
use super::kind::OutputKind;
use super::model::Config;
use super::origin::Layer;
use super::parse::leaf;
use super::rotation::{self, Rotation};
use super::tree::{Setting, Tree};
use super::units;
use crate::{Problem, words};

/// Ends the message about each slip.
pub(super) const SAY_WHICH: &str = "to say which you mean";

/// Returns a problem for each limit that is almost surely a slip, and must be left out.
pub(super) fn slips(config: &Config, root: Tree<'_>) -> Vec<Problem> {
    let mut problems = Vec::new();
    for (name, output) in config.outputs().iter().filter(|(_, output)| is_file(output)) {
        for key in ["max_size", "max_total_size", "max_age"] {
            let mut settings = root.output(name).map(|table| table.settings_of(key)).unwrap_or_default();
            settings.extend(root.settings_of(key).into_iter().filter(|_| !output.sets_itself(key)));
            for setting in settings {
                let slip = if key == "max_age" { short_age(&setting, output) } else { small_size(&setting) };
                problems.extend(slip.map(|slip| Problem::new(setting.origin(), setting.key, slip)));
            }
        }
    }
    problems
}

fn is_file(output: &Config) -> bool {
    output.output_kind() == Some(OutputKind::File)
}

fn small_size(setting: &Setting<'_>) -> Option<String> {
    let without_unit = || units::size(setting.text().filter(|text| !text.contains(char::is_alphabetic))?);
    let size = leaf::whole_number(setting.value, true).or_else(without_unit)?;
    (1..1024).contains(&size).then(|| {
        format!("a number with no unit counts bytes; write \"{size} MB\" or \"{size} B\" {SAY_WHICH}")
    })
}

fn short_age(setting: &Setting<'_>, output: &Config) -> Option<String> {
    let text = setting.text()?.trim();
    let number = text.strip_suffix('m').filter(|number| !number.contains(char::is_alphabetic))?.trim();
    let period = match output.values.rotate {
        Rotation::Never | Rotation::Startup => Duration::MAX,
        _ => rotation::period_of(output.values.file_name_format.value()),
    };
    (units::duration(text)? < period)
        .then(|| format!("`m` means minutes; write \"{number} months\" or \"{number}min\" {SAY_WHICH}"))
}

/// Takes the limits from each output that is not in the folder it was given. The files there may be another program's.
pub(super) fn spare_fallback_folders(config: &mut Config, diagnostics: &Diagnostics) {
    let ignored = diagnostics.warnings.iter().filter(|warning| diagnostics.ignored.contains(&warning.origin));
    let left_out: Vec<_> = diagnostics.errors.iter().chain(ignored).collect();
    for (name, output) in config.outputs.iter_mut().filter(|(_, output)| is_file(output)) {
        if left_out.iter().any(|error| would_have_moved(error, name, output)) {
            let values = &mut output.values;
            (values.max_files, values.max_age, values.max_total_size) = (None, None, None);
        }
    }
}

/// Returns true if the output might be in another folder, had this setting been used.
fn would_have_moved(error: &Diagnostic, name: &str, output: &Config) -> bool {
    let Problem { key: dotted, message, .. } = &error.problem;
    let own_key = dotted.strip_prefix("outputs.").and_then(|rest| rest.strip_prefix(name)?.strip_prefix('.'));
    // An error with no key is about a whole file or profile, which may have set any key.
    let is_whole_source = dotted.is_empty() && error.origin.layer != Layer::RunTime;
    ["directory", "sub_directory"].into_iter().any(|key| {
        let written = own_key.unwrap_or(dotted);
        let is_misspelt =
            !written.contains('.') && message.contains(&format!("{} `{key}`", words::DID_YOU_MEAN));
        let is_overridden = output.origin_of(key).is_some_and(|set| {
            (set.output.is_some(), set.origin.layer) > (own_key.is_some(), error.origin.layer)
        });
        (written == key || is_misspelt || (is_whole_source && key == "directory")) && !is_overridden
    })
}
