//! `logtune check`.

use std::io::{self, Write};

use super::arguments::Check;
use super::context::{Context, Failure, sink_outputs};
use crate::config::layers::path_in;
use crate::config::limits::MAX_CHECKED_BYTES;
use crate::config::source::{ProfileChoice, near_misses};
use crate::config::{Format, Resolution};
use crate::{Error, Problem, pipeline, process, words};

pub(super) fn run(
    Check { strict, outputs, place, against, json }: Check,
    context: &Context,
) -> Result<(), Failure> {
    let context = &context.assuming(place.environment);
    let base = context.diagnose();
    let size: usize =
        context.sources.files.iter().map(|file| file.content.as_ref().map_or(0, Vec::len)).sum();
    if size * base.config.profiles.len() > MAX_CHECKED_BYTES {
        let count = base.config.profiles.len();
        return Err(Failure::Input(format!(
            "the config is read once for each of its {count} profiles, and {count} times {size} bytes is over the limit of 8 MiB"
        )));
    }
    let (mut errors, warnings) = problems_of_all_profiles(&base, context);
    let mut report: Vec<_> = warnings.iter().map(|warning| format!("warning: {warning}")).collect();
    report.extend(notes(&base, context).iter().map(|note| format!("note: {}", Error::plain(note))));
    if outputs && errors.is_empty() {
        for name in base.config.outputs().keys() {
            match pipeline::probe(name, &base.config, &context.sources.environment) {
                Ok(found) => report.extend(found.map(|found| format!("the output `{name}` {found}"))),
                Err(problem) => errors.push(problem),
            }
        }
        errors.dedup();
    }
    if !errors.is_empty() {
        report.iter().for_each(process::notice);
        return Err(Error::new(errors).into());
    }
    let fails = strict && !warnings.is_empty();
    if let Some(paths) = against {
        report.iter().for_each(process::notice);
        super::against::run(paths, json, context)?;
    } else {
        report.extend((!fails).then(|| summary(&base, context)));
        writeln!(io::stdout(), "{}", report.join("\n"))?;
    }
    if fails { Err(Failure::Input("--strict allows no warning".into())) } else { Ok(()) }
}

/// The errors and the warnings, each once.
fn problems_of_all_profiles(base: &Resolution, context: &Context) -> (Vec<Problem>, Vec<Problem>) {
    let (mut errors, mut warnings) = (Vec::new(), Vec::new());
    let with_profile = |profile: &ProfileChoice| {
        let mut context = context.clone();
        context.sources.environment.set("LOG_PROFILE", &profile.name);
        context.diagnose().diagnostics
    };
    for found in [base.diagnostics.clone()].into_iter().chain(base.config.profiles.iter().map(with_profile)) {
        for (known, found) in [(&mut errors, found.errors), (&mut warnings, found.warnings)] {
            let fresh: Vec<_> =
                found.into_iter().map(|each| each.problem).filter(|each| !known.contains(each)).collect();
            known.extend(fresh);
        }
    }
    (errors, warnings)
}

/// What may be wrong, but only the user or the program can tell.
fn notes(Resolution { config, .. }: &Resolution, context: &Context) -> Vec<String> {
    let mut notes = Vec::new();
    for (ignored, meant) in near_misses("LOG_", &context.sources.environment) {
        notes.push(format!("{ignored} is ignored; did you mean {meant}?"));
    }
    for (name, kind) in sink_outputs(config) {
        notes.push(format!(
            "the output `{name}` needs a built-in `kind`, or the program to register a sink named `{kind}`"
        ));
    }
    // A format that a higher layer overrides must be known to the program too.
    let outputs = [None].into_iter().chain(config.outputs().keys().map(|name| Some(name.as_str())));
    let known = [Format::built_in(), config.layers.names_in(&["formats"])].concat();
    for setting in outputs.flat_map(|output| config.layers.of(&path_in(output, &["format"]))) {
        if let Some(name) = setting
            .text()
            .filter(|name| setting.layer().is_from_file() && words::position(name, &known).is_none())
        {
            notes.push(format!(
                "{}: `{}` needs a built-in format, or the program to register a formatter named `{name}`",
                setting.origin, setting.key
            ));
        }
    }
    notes
}

fn summary(base: &Resolution, context: &Context) -> String {
    let (files, directory) = (&context.sources.files, &context.sources.environment.directory);
    // A file that was found elsewhere than here is named in full.
    let names: Vec<_> = files
        .iter()
        .map(|file| file.path.strip_prefix(directory).unwrap_or(&file.path).display().to_string())
        .collect();
    let read = if names.is_empty() {
        "no config file, so the defaults and the variables".into()
    } else {
        names.join(" and ")
    };
    let names = |only_applied: bool| {
        let profiles = base.config.profiles.iter().filter(|profile| profile.applies || !only_applied);
        let mut names: Vec<_> = profiles.map(|profile| profile.name.escape_debug().to_string()).collect();
        names.sort_unstable();
        names.join(", ")
    };
    match (names(false), names(true)) {
        (all, _) if all.is_empty() => format!("ok: {read}"),
        (all, applied) if applied.is_empty() => format!("ok: {read}, with the profiles {all}"),
        (all, applied) => format!("ok: {read}, with the profiles {all}; in force: {applied}"),
    }
}
