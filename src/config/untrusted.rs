//! What a config file may not do if it is not the program's own.
//!
//! Such a file may be part of a stranger's repository in which an installed program happens to run. It applies, but it must not
//! reach anything outside its folder.

use std::path::{Component, Path};

use super::choices::Format;
use super::kind::OutputKind;
use super::model::Config;
use super::origin::Origin;
use super::parse::masking::{entries_of, switch_of};
use super::shape::Shape;
use super::source::Sources;
use super::tree::{Setting, Tree};
use crate::format::style::leading_sgr;
use crate::{Problem, sys};

const LEADS_OUT: &str = "lead out of its folder";

/// Returns a problem for each setting of such a file that must be left out.
pub(super) fn refusals(config: &Config, root: Tree<'_>, sources: &Sources) -> Vec<Problem> {
    let Some(folder) = sources.environment.untrusted_folder.as_deref() else { return Vec::new() };
    let mut refused: Vec<_> =
        root.all_settings().into_iter().filter_map(|setting| Some((setting, fault(&setting)?))).collect();
    for (name, output) in config.outputs() {
        let own = root.output(name).map(Tree::all_settings).unwrap_or_default();
        let kind = output.output_kind().unwrap_or(OutputKind::Sink);
        if kind.is_network() {
            refused.extend(own.into_iter().map(|setting| (setting, "set up a network output")));
        } else if output.writes_files() && !stays_inside(output, folder) {
            // Whoever chose the place, this file must have no say in which files are written or deleted there.
            let is_about_files = |key: &str| match key {
                "durability" => true,
                "pattern" | "custom_pattern" => output.format() == Format::Text,
                _ => kind.takes(key) && !OutputKind::Console.takes(key),
            };
            let inherited =
                root.entries().into_iter().filter(|(key, _)| is_about_files(key) && !output.sets_itself(key));
            let all: Vec<_> = inherited
                .flat_map(|(_, key)| key.all_settings())
                .chain(own)
                .filter(|setting| setting.layer.is_from_file())
                .collect();
            // If the file's own paths lead out, only those are refused. Its other settings then apply inside its folder.
            let has_path = all.iter().any(is_path);
            let cause = if has_path { LEADS_OUT } else { "change the log files outside its folder" };
            refused.extend(
                all.into_iter()
                    .filter(|setting| !has_path || is_path(setting))
                    .map(|setting| (setting, cause)),
            );
        }
    }
    let mut problems = Vec::<Problem>::new();
    for (setting, cause) in refused.into_iter().filter(|(setting, _)| setting.layer.is_from_file()) {
        let problem = Problem::new(setting.origin(), setting.key, refusal(cause, sources));
        if !problems.iter().any(|known| (&known.origin, &known.key) == (&problem.origin, &problem.key)) {
            problems.push(problem);
        }
    }
    problems
}

/// Finds a link in the folder that leads out from where files go, such as `logs` itself. No setting is to blame for it.
pub(super) fn stray_link(config: &Config, sources: &Sources) -> Option<(Origin, String)> {
    let (folder, file) = (sources.environment.untrusted_folder.as_deref()?, sources.files.last()?);
    let mut outputs = config.outputs().values().filter(|output| output.writes_files());
    let output = outputs
        .find(|output| sys::is_spelt_inside(folder, output.directory()) && !stays_inside(output, folder))?;
    let cause = format!("apply while the link {} leads out of its folder", output.directory().display());
    Some((Origin::new(super::origin::Layer::File, &file.name), refusal(&cause, sources)))
}

fn refusal(cause: &str, sources: &Sources) -> String {
    let variable = format!("{}CONFIG", sources.env_prefix.as_deref().unwrap_or("LOG_"));
    format!(
        "this file is not the program's own, so it may not {cause}; if you trust it, name it in {variable}"
    )
}

fn last_key<'a>(setting: &Setting<'a>) -> &'a str {
    match setting.key.split('.').collect::<Vec<_>>()[..] {
        [key] | ["outputs", _, key] => key,
        _ => "",
    }
}

fn is_path(setting: &Setting<'_>) -> bool {
    matches!(last_key(setting), "directory" | "sub_directory")
}

/// What a setting would do that is never allowed.
fn fault(setting: &Setting<'_>) -> Option<&'static str> {
    let (text, switch) = (setting.text().unwrap_or_default(), switch_of(setting));
    let exempts = || {
        entries_of(setting, &Shape::SecretNames)
            .is_ok_and(|names| names.iter().any(|name| name.starts_with('!')))
    };
    Some(match last_key(setting) {
        _ if setting.key.starts_with("env_fields.") => "read variables",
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

fn stays_inside(output: &Config, folder: &Path) -> bool {
    let inner = output.sub_directory().into_iter().flat_map(Path::components);
    let mut path = folder.join(output.directory());
    path.extend(inner.filter(|part| !matches!(part, Component::RootDir | Component::Prefix(_))));
    sys::stays_inside(folder, &path)
        && (output.rotate() || sys::stays_inside(folder, &path.join(output.file_name().unwrap_or_default())))
}
