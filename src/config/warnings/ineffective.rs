//! Settings that another setting makes pointless.

use crate::config::choices::{Format, Rotation};
use crate::config::diagnostics::Diagnostics;
use crate::config::layers::{Layers, path_in};
use crate::config::origin::KeyOrigin;
use crate::config::output_config::OutputConfig;
use crate::config::resolved::Config;
use crate::config::rotation::period_of;
use crate::config::settings::file::FileSettings;
use crate::config::settings::groups::has_key;

/// Why a setting has no effect in one output.
struct Cause {
    /// The key whose value is to blame.
    key: &'static str,
    message: &'static str,
}

pub(super) fn find(top: &Config, diagnostics: &mut Diagnostics) {
    let layers = &top.layers;
    if let Some(set) =
        top.origins.of("control").filter(|_| top.control() && !cfg!(all(unix, feature = "control")))
    {
        let needed = if cfg!(unix) { "the cargo feature `control`" } else { "Unix" };
        diagnostics.warn(&set.origin, &set.key, format!("it has no effect, since it needs {needed}"));
    }
    for set in &top.origins.0 {
        let mut heirs = top.outputs().values().filter(|output| {
            has_key(output.output_kind(), &set.key) && !output.origins.is_set_in_output(&set.key)
        });
        let first = heirs.next().and_then(|output| cause(set, output, layers));
        if let Some(message) = first.filter(|_| heirs.all(|output| cause(set, output, layers).is_some())) {
            diagnostics.warn(&set.origin, &set.key, message);
        }
    }
    for (name, output) in top.outputs() {
        if let Some(set) =
            output.origins.of("disable_file").filter(|set| is_off_by_accident(name, output, set, layers))
        {
            let message = format!(
                "it turns off the output `{name}` too; to keep that, set `disable_file = false` in it"
            );
            diagnostics.warn(&set.origin, &set.key, message);
        }
        for set in output.origins.0.iter().filter(|set| set.output.is_some()) {
            if let Some(message) = cause(set, output, layers) {
                diagnostics.warn(&set.origin, &set.dotted_key(), message);
            }
        }
    }
}

/// Returns true for a further file output that inherits `disable_file`, unless a higher layer turns it off.
fn is_off_by_accident(name: &str, output: &OutputConfig, set: &KeyOrigin, layers: &Layers) -> bool {
    let is_inherited =
        name != "file" && set.output.is_none() && output.file().is_some_and(FileSettings::disable_file);
    is_inherited
        && layers.winner(&["outputs", name, "kind"]).is_some_and(|kind| kind.layer() >= set.origin.layer)
}

fn cause(set: &KeyOrigin, output: &OutputConfig, layers: &Layers) -> Option<String> {
    let (file, is_own) = (output.file(), set.output.is_some());
    let unrotated = file.filter(|file| file.rotate() == Rotation::Never);
    let has_one_file = unrotated.is_some_and(|file| file.max_size().or(file.max_total_size()).is_none());
    let Cause { key, message } = match set.key.as_str() {
        "file_name_format" if unrotated.is_some() => Cause {
            key: "rotate",
            message: "`rotate` is off; turn that on, or name the one file with `file_name`",
        },
        "compress" if !file?.compress() => return None,
        "max_files" | "max_age" | "compress" if has_one_file => {
            Cause { key: "rotate", message: "no file is ever finished; turn `rotate` on, or set `max_size`" }
        }
        "rotate" if names_another_period(set, file?, layers) => Cause {
            key: "file_name_format",
            message: "`file_name_format` gives another period; remove one of the two",
        },
        "overflow" if output.queue().is_none() => {
            Cause { key: "queue", message: "the output has no queue; set `queue = \"4 MB\"`" }
        }
        // The top level's and the console's patterns also serve `logtune view`.
        "pattern" | "custom_pattern" if is_own && file.is_some() && output.format() != Format::Text => {
            Cause { key: "format", message: "the output does not write text; set `format = \"text\"` in it" }
        }
        "rename" if is_own && !matches!(output.format(), Format::Json | Format::Logfmt | Format::Custom) => {
            Cause {
                key: "format",
                message: "only `json` and `logfmt` have these keys; set `format` in the output",
            }
        }
        _ => return None,
    };
    // A higher layer may turn something off on purpose, as `LOG_ROTATE=false` does.
    let is_overridden = output.origins.of(key).is_some_and(|cause| cause.origin.layer > set.origin.layer);
    (!is_overridden).then(|| format!("it has no effect, since {message}"))
}

/// `rotate = true` names no period, so it fits every format.
fn names_another_period(set: &KeyOrigin, file: &FileSettings, layers: &Layers) -> bool {
    let is_word = layers
        .winner(&path_in(set.output.as_deref(), &["rotate"]))
        .is_some_and(|setting| setting.text().is_some());
    is_word
        && !matches!(file.rotate(), Rotation::Never | Rotation::Startup)
        && period_of(&file.file_name_format.0).1 != file.rotate()
}
