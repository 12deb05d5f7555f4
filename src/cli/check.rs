//! `logtune check`.

use std::fmt::Write;

use super::context::{Context, Failure, custom_format_outputs, sink_outputs};
use crate::config::source::near_misses;
use crate::{Error, process};

pub(super) fn run(context: &Context) -> Result<String, Failure> {
    let (files, environment) = (&context.sources.files, &context.sources.environment);
    let base = context.diagnose();
    let (mut problems, mut warnings) = (Vec::new(), Vec::new());
    let with_profile = |profile: &String| {
        let mut context = context.clone();
        context.sources.environment.set("LOG_PROFILE", profile);
        context.diagnose().diagnostics
    };
    for found in [base.diagnostics.clone()].into_iter().chain(base.profiles.iter().map(with_profile)) {
        for (known, found) in [(&mut problems, found.errors), (&mut warnings, found.warnings)] {
            let fresh: Vec<_> =
                found.into_iter().map(|each| each.problem).filter(|each| !known.contains(each)).collect();
            known.extend(fresh);
        }
    }
    let mut report: String = warnings.iter().map(|warning| format!("warning: {warning}\n")).collect();
    for (ignored, meant) in near_misses("LOG_", environment) {
        let _ = writeln!(
            report,
            "note: {} is ignored; did you mean {}?",
            ignored.escape_debug(),
            meant.escape_debug()
        );
    }
    for (name, kind) in sink_outputs(&base.config) {
        let _ = writeln!(
            report,
            "note: the output `{name}` needs a built-in `kind`, or the program to register a sink named `{}`",
            kind.escape_debug()
        );
    }
    for (name, format) in custom_format_outputs(&base.config) {
        let _ = writeln!(
            report,
            "note: the output `{name}` needs a built-in `format`, or the program to register a formatter named `{format}`"
        );
    }
    if !problems.is_empty() {
        report.lines().for_each(process::notice);
        return Err(Error::new(problems).into());
    }
    // A file that was found elsewhere than here is named in full.
    let paths = files.iter().map(|file| file.path.strip_prefix(&environment.directory).unwrap_or(&file.path));
    let names: Vec<_> = paths.map(|path| path.display().to_string()).collect();
    let read = if names.is_empty() {
        "no config file, so the defaults and the variables".into()
    } else {
        names.join(" and ")
    };
    let profiles = if base.profiles.is_empty() {
        String::new()
    } else {
        format!(", with the profiles {}", base.profiles.join(", ").escape_debug())
    };
    Ok(format!("{report}ok: {read}{profiles}\n"))
}
