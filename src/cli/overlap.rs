//! Telling the user why records may show twice.

use std::path::PathBuf;

use crate::config::environment::Environment;
use crate::config::{Config, Format, OutputConfig};
use crate::format::Token;
use crate::format::layout::Source;
use crate::pipeline;
use crate::record::OwnKey;

/// Returns a notice if `paths` hold the files of two outputs that may take the same record, and one of them stores no id.
pub(super) fn describe(config: &Config, environment: &Environment, paths: &[PathBuf]) -> Option<String> {
    let folders: Vec<_> = paths.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let is_read = |output: &OutputConfig| {
        let own = output
            .written_files()
            .and_then(|file| pipeline::directory(file, environment).canonicalize().ok());
        own.is_some_and(|own| folders.iter().any(|folder| own.starts_with(folder)))
    };
    let outputs: Vec<_> = config.outputs().iter().filter(|(_, output)| is_read(output)).collect();
    let takes = |output: &OutputConfig, level| {
        output.filter().may_pass(level)
            && output.delivery.when.as_ref().is_none_or(|when| when.may_match_level(level))
    };
    let overlap = |a: &OutputConfig, b: &OutputConfig| {
        config.known_levels.all().any(|level| takes(a, level) && takes(b, level))
    };
    outputs.iter().filter(|(_, output)| !stores_id(output)).find_map(|(name, output)| {
        let (other, _) = outputs.iter().find(|(other, config)| other != name && overlap(output, config))?;
        Some(format!(
            "a record that both `{name}` and `{other}` took shows twice, since `{name}` stores no id; name the files of one, or add {{id}} to its pattern"
        ))
    })
}

fn stores_id(output: &OutputConfig) -> bool {
    match output.layout() {
        Some(layout) => layout.has(&Source::Own(OwnKey::Id)),
        None => output.format() != Format::Text || output.common.pattern.shows(&Token::Own(OwnKey::Id)),
    }
}
