//! What a config file may not do if it is not the program's own.
//!
//! Such a file may be part of a stranger's repository in which an installed program happens to run. It applies, but it must not
//! reach anything outside its folder.

use std::path::{Component, Path};

use super::choices::{Format, Rotation};
use super::diagnostics::Diagnostics;
use super::kind::OutputKind;
use super::layers::{Layers, Setting};
use super::masking::{entries_of, switch_of};
use super::origin::{Layer, Origin};
use super::output_config::OutputConfig;
use super::resolved::Config;
use super::settings::file::FileSettings;
use super::settings::groups::has_key;
use super::source::Sources;
use crate::format::style::leading_sgr;
use crate::{Problem, ProblemKind, sys};

const LEADS_OUT: &str = "lead out of its folder";

/// Reports and removes the settings that such a file may never have.
pub(super) fn remove_forbidden(layers: &mut Layers, sources: &Sources, diagnostics: &mut Diagnostics) {
    if sources.environment.untrusted_folder.is_none() {
        return;
    }
    layers.retain_in(&[], &mut |setting| {
        let Some(cause) = fault(setting).filter(|_| setting.layer().is_from_file()) else { return true };
        diagnostics.error(ProblemKind::Untrusted, &setting.origin, &setting.key, refusal(cause, sources));
        false
    });
}

/// Returns a problem for each setting of such a file that is about an output outside its folder.
pub(super) fn refusals(config: &Config, sources: &Sources) -> Vec<Problem> {
    let Some(folder) = sources.environment.untrusted_folder.as_deref() else { return Vec::new() };
    let in_file = |path: &[&str]| {
        config.layers.all_in(path).into_iter().filter(|setting| setting.layer().is_from_file())
    };
    let mut refused = Vec::new();
    for (name, output) in config.outputs() {
        if output.output_kind().is_network() {
            refused.extend(in_file(&["outputs", name]).map(|setting| (setting, "set up a network output")));
        } else if output.written_files().is_some_and(|file| !stays_inside(file, folder)) {
            // Whoever chose the place, this file must have no say in which files are written or deleted there.
            let inherited =
                config.layers.names_in(&[]).into_iter().filter(|key| inherits_about_files(output, key));
            let all: Vec<_> =
                inherited.flat_map(|key| in_file(&[key])).chain(in_file(&["outputs", name])).collect();
            // If the file's own paths lead out, only those are refused. Its other settings then apply inside its folder.
            let has_path = all.iter().any(|setting| is_path(setting));
            let cause = if has_path { LEADS_OUT } else { "change the log files outside its folder" };
            refused.extend(
                all.into_iter()
                    .filter(|setting| !has_path || is_path(setting))
                    .map(|setting| (setting, cause)),
            );
        }
    }
    let problem = |(setting, cause): (&Setting, _)| {
        Problem::new(ProblemKind::Untrusted, &setting.origin, &setting.key, refusal(cause, sources))
    };
    refused.into_iter().map(problem).collect()
}

fn inherits_about_files(output: &OutputConfig, key: &str) -> bool {
    let is_about_files = match key {
        "durability" => true,
        "pattern" | "custom_pattern" => output.format() == Format::Text,
        _ => has_key(OutputKind::File, key) && !has_key(OutputKind::Console, key),
    };
    is_about_files && !output.origins.is_set_in_output(key)
}

/// Reports a link in the folder that leads out from where files go, such as `logs` itself. No setting is to blame for it.
pub(super) fn report_stray_link(config: &Config, sources: &Sources, diagnostics: &mut Diagnostics) {
    let (Some(folder), Some(config_file)) = (&sources.environment.untrusted_folder, sources.files.last())
    else {
        return;
    };
    let mut files = config.outputs().values().filter_map(OutputConfig::written_files);
    if let Some(file) =
        files.find(|file| sys::is_spelt_inside(folder, file.directory()) && !stays_inside(file, folder))
    {
        let cause = format!("apply while the link {} leads out of its folder", file.directory().display());
        let origin = Origin::new(Layer::File, &config_file.name);
        diagnostics.error(ProblemKind::Untrusted, &origin, "directory", refusal(&cause, sources));
    }
}

fn refusal(cause: &str, sources: &Sources) -> String {
    let variable = format!("{}CONFIG", sources.env_prefix.as_deref().unwrap_or("LOG_"));
    format!(
        "this file is not the program's own, so it may not {cause}; if you trust it, name it in {variable}"
    )
}

fn is_path(setting: &Setting) -> bool {
    matches!(setting.name(), "directory" | "sub_directory")
}

/// What a setting would do that is never allowed.
fn fault(setting: &Setting) -> Option<&'static str> {
    let (text, switch) = (setting.text().unwrap_or_default(), switch_of(setting));
    let exempts = || entries_of(setting).is_ok_and(|names| names.iter().any(|name| name.starts_with('!')));
    Some(match setting.name() {
        "env_fields" => "read variables",
        _ if is_path(setting) && text.contains("${") => "read variables",
        _ if is_path(setting) && text.starts_with('~') => LEADS_OUT,
        "control" if switch != Some(false) => "open a control socket",
        "control_directory" => "move the control socket",
        // The panic hook masks the message of a panic.
        "redact" | "redact_text" | "process_hooks" if switch == Some(false) => "reduce masking",
        "redact" if exempts() => "reduce masking",
        _ if commands_terminal(text) => "send commands to the terminal",
        _ => return None,
    })
}

/// A pattern is written as it is, and an escape sequence other than a colour could set the clipboard.
fn commands_terminal(text: &str) -> bool {
    text.char_indices()
        .any(|(at, c)| c.is_control() && !"\n\r\t".contains(c) && leading_sgr(&text[at..]).is_none())
}

fn stays_inside(output: &FileSettings, folder: &Path) -> bool {
    let inner = output.sub_directory().into_iter().flat_map(Path::components);
    let mut path = folder.join(output.directory());
    path.extend(inner.filter(|part| !matches!(part, Component::RootDir | Component::Prefix(_))));
    sys::stays_inside(folder, &path)
        && (output.rotate() != Rotation::Never
            || sys::stays_inside(folder, &path.join(output.file_name().unwrap_or_default())))
}
