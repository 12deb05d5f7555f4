//! From the sources to one `Config`: read every layer, check each setting, merge, and extract the structs.

use super::diagnostics::Diagnostics;

use super::limits::MAX_PROBLEMS;
use super::masking::Masking;
use super::normalize::Normalizer;
use super::origin::{Layer, Origin};
use super::resolved::Config;
use super::settings::parsed::Registered;
use super::source::{FileChoice, Sources, otel};
use super::{
    OutputKind, built_in, check, definitions, extract, filters, masking, outputs, retention,
    shared_variables, untrusted, warnings,
};
use crate::{Problem, ProblemKind};

pub(crate) struct Resolution {
    /// Made of the valid settings. Where one is not valid, the layer below it applies.
    pub config: Config,
    pub diagnostics: Diagnostics,
}

/// The defaults alone.
impl Default for Config {
    fn default() -> Self {
        resolve(&Sources::default(), &Registered::default()).config
    }
}

pub(crate) fn resolve(sources: &Sources, registered: &Registered) -> Resolution {
    // Some settings are wrong only beside others. Leaving one out lets a lower one apply, which may be wrong too.
    let mut refused = sources.unusable.clone();
    let mut resolution = loop {
        let resolution = resolve_without(&refused, sources, registered);
        let mut more = untrusted::refusals(&resolution.config, sources);
        more.extend(retention::slips(&resolution.config));
        more.extend(outputs::queue_conflicts(&resolution.config));
        if more.iter().all(|problem| refused.contains(problem)) {
            break resolution;
        }
        refused.extend(more);
    };
    let Resolution { config, diagnostics } = &mut resolution;
    untrusted::report_stray_link(config, sources, diagnostics);
    retention::spare_fallback_folders(config, diagnostics);
    diagnostics.mask(&config.redactor);
    config.warnings = diagnostics.warnings.iter().map(|warning| warning.problem.clone()).collect();
    resolution
}

/// Each of `refused` is about a setting that is valid, but must be left out with that error.
fn resolve_without(refused: &[Problem], sources: &Sources, registered: &Registered) -> Resolution {
    let mut all = Normalizer::without(refused);
    all.add(built_in::defaults());
    let (documents, profiles) = sources.read_documents(&mut all.diagnostics);
    all.add(documents);
    all.add(sources.read_code());
    // Variables are read last, so that a name in one finds the spelling that the other sources use.
    registered.sinks.iter().for_each(|name| all.add_output_name(name));
    let variables = sources.read_variables(&mut all.diagnostics);
    all.add(variables);

    untrusted::remove_forbidden(&mut all.layers, sources, &mut all.diagnostics);
    let perhaps_misplaced = warnings::misplaced::candidates(&all.layers);
    let definitions =
        definitions::read(&mut all.layers, registered, &sources.environment, &mut all.diagnostics);
    let masking = Masking::read(&mut all.layers, &sources.environment, &mut all.diagnostics);
    let kinds = outputs::kinds(&mut all.layers, registered, &mut all.diagnostics);
    if cfg!(any(feature = "otlp", feature = "cli")) && sources.env_prefix.is_some() {
        for (name, _) in kinds.iter().filter(|(_, kind)| OutputKind::of(kind) == OutputKind::Otlp) {
            let variables = otel::read(name, &sources.environment, &mut all.diagnostics);
            all.add(variables);
        }
    }
    check::keep_valid(&mut all.layers, &[], &mut all.diagnostics, &mut |setting| {
        outputs::check_suits(setting, &kinds).map_err(|cause| vec![cause.into()])?;
        let name = setting.name();
        let is_checked =
            ["", "kind"].iter().chain(&definitions::TABLES).chain(&masking::KEYS).any(|key| *key == name);
        if is_checked { Ok(()) } else { check::setting(setting, &definitions) }
    });
    for output in [None].into_iter().chain(kinds.keys().map(|name| Some(name.as_str()))) {
        check::renames(&mut all.layers, output, &mut all.diagnostics);
    }
    if let Some(file) = sources.files.last().filter(|_| all.diagnostics.has_too_many_errors()) {
        return without_files(all.diagnostics, &file.name, sources, registered);
    }
    all.add(built_in::implied(&all.layers, &kinds, &definitions));

    let Normalizer { layers, mut diagnostics, .. } = all;
    filters::report_warnings(&layers, &definitions.levels, &mut diagnostics);
    warnings::misplaced::report(&perhaps_misplaced, &definitions, &mut diagnostics);
    let mut config =
        match extract::config(layers, &kinds, definitions, masking, sources.verbosity, &mut diagnostics) {
            Ok(config) => config,
            // Every setting has been checked, so something outside has changed since, and the defaults depend on nothing.
            Err(error) => {
                let origin = Origin::new(Layer::Default, "");
                diagnostics.error(ProblemKind::InvalidValue, &origin, "", error.to_string());
                Config::default()
            }
        };
    config.profiles = profiles;
    warnings::find(&config, &mut diagnostics);
    shared_variables::forgive(sources, &mut diagnostics);
    diagnostics.sort();
    Resolution { config, diagnostics }
}

/// Reading stopped in the middle of a file. Using only the first part could turn one output off without turning
/// another on, so no file is used at all.
fn without_files(
    mut failed: Diagnostics,

    file: &str,
    sources: &Sources,
    registered: &Registered,
) -> Resolution {
    shared_variables::forgive(sources, &mut failed);
    failed.sort();
    let mut sources = Sources { file_choice: FileChoice::None, ..sources.clone() };
    sources.set_files(Vec::new());
    let mut fallback = resolve(&sources, registered);
    // Setters at run time are judged against the config that is in force.
    let errors = &mut fallback.diagnostics.errors;
    errors.retain(|error| error.origin.layer == Layer::RunTime);
    errors.splice(..0, failed.errors.into_iter().filter(|error| error.origin.layer != Layer::RunTime));
    let message =
        format!("there are more than {MAX_PROBLEMS} problems, so no more are listed and no file is used");
    fallback.diagnostics.error(ProblemKind::BadSource, &Origin::new(Layer::File, file), "", message);
    fallback
}
