//! Values that are valid and doubtful.

use std::path::Path;

use crate::config::diagnostics::Diagnostics;
use crate::config::resolved::Config;
use crate::config::settings::common::CommonSettings;
use crate::config::settings::file::FileSettings;
use crate::config::settings::parsed::Parsed;
use crate::format::Pattern;
use crate::output::file::FIELD_TOKEN;
use crate::words;

pub(super) fn find(config: &Config, diagnostics: &mut Diagnostics) {
    let top = config.origins.0.iter().map(|set| (set, &config.common, Some(&config.file)));
    // What an output inherits is judged at the top level.
    let outputs = config.outputs().values().flat_map(|output| {
        output
            .origins
            .0
            .iter()
            .filter(|set| set.output.is_some())
            .map(|set| (set, &output.common, output.file()))
    });
    for (set, common, file) in top.chain(outputs) {
        if let Some(message) = doubt(&set.key, common, file) {
            diagnostics.warn(&set.origin, &set.dotted_key(), message);
        }
    }
}

fn doubt(key: &str, common: &CommonSettings, file: Option<&FileSettings>) -> Option<String> {
    match key {
        "date_format" => common.date_format.doubt(common.date_format.text(), &common.timezone, false),
        "file_name_format" => {
            file?.file_name_format.0.doubt(file?.file_name_format(), &common.timezone, true)
        }
        "pattern" => lacks_message(&common.pattern),
        "custom_pattern" => lacks_message(&common.custom_pattern),
        "directory" if file?.directory.text().contains(FIELD_TOKEN) => {
            Some("the folder gets that very name; `{field:NAME}` works in `sub_directory`".into())
        }
        "sub_directory" => unused_token(file?.sub_directory()?),
        _ => None,
    }
}

fn lacks_message(pattern: &Parsed<Pattern>) -> Option<String> {
    let fix = match pattern.text().contains('%') {
        true => Pattern::PERCENT_HINT,
        false => "add {data} or {message}",
    };
    (!pattern.shows_message()).then(|| format!("no line will show its message; {fix}"))
}

fn unused_token(path: &Path) -> Option<String> {
    let name = path.to_str()?.split_once('{')?.1.split_once('}')?.0;
    let name =
        words::excerpt(name.rsplit(':').next().filter(|_| !path.to_string_lossy().contains(FIELD_TOKEN))?);
    words::is_name(&name).then(|| format!("the folder gets that very name; did you mean `{{field:{name}}}`?"))
}
