//! Telling the user why records may show twice.

use std::path::PathBuf;

use crate::config::source::Environment;
use crate::config::{Config, Format};
use crate::format::Token;
use crate::format::layout::Source;
use crate::pipeline;

/// Returns a notice if `paths` hold the files of two outputs that may take the same record, and one of them stores no id.
pub(super) fn describe(config: &Config, environment: &Environment, paths: &[PathBuf]) -> Option<String> {
    let folders: Vec<_> = paths.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let is_read = |output: &Config| {
        let own = pipeline::directory(output, environment).canonicalize();
        output.writes_files() && own.is_ok_and(|own| folders.iter().any(|folder| own.starts_with(folder)))
    };
    let outputs: Vec<_> = config.outputs().iter().filter(|(_, output)| is_read(output)).collect();
    let takes = |output: &Config, level| {
        output.filter().may_pass(level)
            && output.values.when.as_ref().is_none_or(|when| when.may_match_level(level))
    };
    let overlap =
        |a: &Config, b: &Config| config.known_levels.all().any(|level| takes(a, level) && takes(b, level));
    outputs.iter().filter(|(_, output)| !stores_id(output)).find_map(|(name, output)| {
        let (other, _) = outputs.iter().find(|(other, config)| other != name && overlap(output, config))?;
        Some(format!(
            "a record that both `{name}` and `{other}` took shows twice, since `{name}` stores no id; name the files of one, or add {{id}} to its pattern"
        ))
    })
}

fn stores_id(output: &Config) -> bool {
    match output.layout() {
        Some(layout) => layout.has(&Source::Id),
        None => output.format() != Format::Text || output.values.pattern.value().shows(&Token::Id),
    }
}
