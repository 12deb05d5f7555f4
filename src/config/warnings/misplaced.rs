//! Doubtful entries in the tables whose names users choose.
//!
//! In TOML, a key belongs to the last header above it. So a key that is added at the end of a file lands in a table.

use crate::config::check::typed_value;
use crate::config::diagnostics::Diagnostics;
use crate::config::layers::{Layers, Setting, path_in};
use crate::config::settings::deserializer::Holds;
use crate::config::settings::groups::{self, ANY_OUTPUT, TOP};
use crate::config::settings::parsed::Definitions;
use crate::config::settings::values::FormatName;
use crate::words;

/// Any text would suit these, so its value says nothing.
const FREE_TEXT: [&str; 4] = ["kind", "when", "address", "service_name"];

/// Returns the entries of TOML tables that have the name of a key, each with that key. An entry that is not valid where it
/// stands is one of them, since the hint helps most there.
pub(in crate::config) fn candidates(layers: &Layers) -> Vec<(Setting, &'static str)> {
    let (top_keys, all_keys) = (groups::keys(TOP), [groups::keys(TOP), groups::keys(ANY_OUTPUT)].concat());
    let candidate = |setting: &Setting| {
        let name = match setting.inner_path() {
            // Under `[levels]`, `watch = true` has been read as short for `watch.enabled`.
            [table, name, key] if table == "levels" && key == "enabled" => name,
            [table, name] if table != "rename" => name,
            _ => return None,
        };
        let key = groups::find_key(if setting.output().is_some() { &all_keys } else { &top_keys }, name)?;
        let has_free_names =
            groups::holds(&path_in(setting.output(), &[setting.name()])) == Some(Holds::Names);
        (has_free_names && !FREE_TEXT.contains(&key)).then(|| (setting.clone(), key))
    };
    let winners = layers.keys_in(&[]).filter_map(<[_]>::last);
    winners
        .filter(|setting| setting.origin.line > 0 && !setting.origin.source.ends_with(".json"))
        .filter_map(candidate)
        .collect()
}

/// Warns of each candidate whose value would be valid for its key. A field `theme = "dark"` is no slip.
pub(in crate::config) fn report(
    candidates: &[(Setting, &str)],
    definitions: &Definitions,
    diagnostics: &mut Diagnostics,
) {
    for (setting, key) in candidates {
        let is_top_key = groups::holds(&[key]).is_some();
        let path = path_in(setting.output().filter(|_| !is_top_key), &[key]);
        let suits = match (*key, setting.text()) {
            ("format", Some(text)) => FormatName::known(text, definitions).is_ok(),
            _ => {
                groups::holds(&path).is_some_and(|holds| !holds.is_table())
                    && typed_value(&path, setting, definitions).is_ok()
            }
        };
        if suits {
            let table = setting.name();
            let message = format!(
                "it is read as an entry of [{table}], and does not set `{key}`; move the line above that header"
            );
            diagnostics.warn(&setting.origin, &setting.key, message);
        }
    }
}

/// Warns of a field such as `version = "${APP_VERSION}"`.
pub(super) fn find_variables_in_fields(layers: &Layers, diagnostics: &mut Diagnostics) {
    for setting in layers.keys_in(&["fields"]).filter_map(<[_]>::last) {
        if let Some(name) = setting.text().and_then(|text| text.strip_prefix("${")?.strip_suffix('}')) {
            let name = words::excerpt(name);
            let message = format!(
                "records get that very text; to read the variable, put \"{name}\" under [env_fields]"
            );
            diagnostics.warn(&setting.origin, &setting.key, message);
        }
    }
}
