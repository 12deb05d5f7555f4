//! Values that are valid and doubtful.

use std::path::Path;

use crate::config::diagnostics::Diagnostics;
use crate::config::model::Config;
use crate::config::parse::Parsed;
use crate::format::Pattern;
use crate::output::file::{FIELD_TOKEN, FolderTemplate};
use crate::words;

pub(super) fn find(top: &Config, diagnostics: &mut Diagnostics) {
    for config in std::iter::once(top).chain(top.outputs().values()) {
        // What an output inherits has been judged at the top level.
        for set in config.origins.iter().filter(|set| set.output.is_some() == config.kind().is_some()) {
            if let Some(message) = doubt(&set.key, config) {
                diagnostics.warn(&set.origin, &set.dotted_key(), message);
            }
        }
    }
}

fn doubt(key: &str, config: &Config) -> Option<String> {
    let values = &config.values;
    match key {
        "date_format" => values.date_format.value().doubt(config.date_format(), &config.zone(), false),
        "file_name_format" => {
            values.file_name_format.value().doubt(config.file_name_format(), &config.zone(), true)
        }
        "pattern" => lacks_message(&values.pattern),
        "custom_pattern" => lacks_message(&values.custom_pattern),
        "directory" => config
            .directory()
            .to_str()
            .filter(|path| path.contains(FIELD_TOKEN))
            .map(|_| "the folder gets that very name; `{field:NAME}` works in `sub_directory`".into()),
        "sub_directory" => config.sub_directory().and_then(unused_token),
        _ => None,
    }
}

fn lacks_message(pattern: &Parsed<Pattern>) -> Option<String> {
    let fix = match pattern.text().contains('%') {
        true => Pattern::PERCENT_HINT,
        false => "add {data} or {message}",
    };
    (!pattern.value().shows_message()).then(|| format!("no line will show its message; {fix}"))
}

fn unused_token(path: &Path) -> Option<String> {
    if let Err(cause) = FolderTemplate::parse(path) {
        return Some(format!("the folder gets that very name; {cause}"));
    }
    let name = path.to_str()?.split_once('{')?.1.split_once('}')?.0;
    let name =
        words::excerpt(name.rsplit(':').next().filter(|_| !path.to_string_lossy().contains(FIELD_TOKEN))?);
    words::is_name(&name).then(|| format!("the folder gets that very name; did you mean `{{field:{name}}}`?"))
}
