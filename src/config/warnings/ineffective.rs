//! Settings that another setting makes pointless.

use crate::config::choices::Format;
use crate::config::diagnostics::Diagnostics;
use crate::config::kind::OutputKind;
use crate::config::model::{Config, KeyOrigin};
use crate::config::rotation::Rotation;
use crate::config::tree::Tree;

/// Why a setting has no effect in one output.
struct Cause {
    /// The key whose value is to blame.
    key: &'static str,
    message: &'static str,
}

pub(super) fn find(top: &Config, root: Tree<'_>, diagnostics: &mut Diagnostics) {
    if let Some(set) =
        top.origin_of("control").filter(|_| top.control() && !cfg!(all(unix, feature = "control")))
    {
        let needed = if cfg!(unix) { "the cargo feature `control`" } else { "Unix" };
        diagnostics.warn(&set.origin, &set.key, format!("it has no effect, since it needs {needed}"));
    }
    for set in &top.origins {
        let mut heirs = top.outputs().values().filter(|output| {
            output.output_kind().is_some_and(|kind| kind.takes(&set.key)) && !output.sets_itself(&set.key)
        });
        let first = heirs.next().and_then(|output| cause(set, output, root));
        if let Some(message) = first.filter(|_| heirs.all(|output| cause(set, output, root).is_some())) {
            diagnostics.warn(&set.origin, &set.key, message);
        }
    }
    for (name, output) in top.outputs() {
        if let Some(set) =
            output.origin_of("disable_file").filter(|set| is_off_by_accident(name, output, set, root))
        {
            let message = format!(
                "it turns off the output `{name}` too; to keep that, set `disable_file = false` in it"
            );
            diagnostics.warn(&set.origin, &set.key, message);
        }
        for set in output.origins.iter().filter(|set| set.output.is_some()) {
            cause(set, output, root)
                .into_iter()
                .for_each(|message| diagnostics.warn(&set.origin, &set.dotted_key(), message));
        }
    }
}

/// Returns true for a further file output that inherits `disable_file`, unless a higher layer turns it off.
fn is_off_by_accident(name: &str, output: &Config, set: &KeyOrigin, root: Tree<'_>) -> bool {
    let is_inherited =
        name != "file" && output.output_kind() == Some(OutputKind::File) && set.output.is_none();
    let kind = root.output(name).and_then(|table| table.settings_of("kind").pop());
    is_inherited && output.disable_file() && kind.is_some_and(|kind| kind.layer >= set.origin.layer)
}

fn cause(set: &KeyOrigin, output: &Config, root: Tree<'_>) -> Option<String> {
    let (is_file, is_own) = (output.output_kind() == Some(OutputKind::File), set.output.is_some());
    let has_one_file = is_file && !output.rotate() && output.max_size().or(output.max_total_size()).is_none();
    let Cause { key, message } = match set.key.as_str() {
        "file_name_format" if !output.rotate() => Cause {
            key: "rotate",
            message: "`rotate` is off; turn that on, or name the one file with `file_name`",
        },
        "compress" if !output.compress() => return None,
        "max_files" | "max_age" | "compress" if has_one_file => {
            Cause { key: "rotate", message: "no file is ever finished; turn `rotate` on, or set `max_size`" }
        }
        "rotate" if names_another_period(set, output, root) => Cause {
            key: "file_name_format",
            message: "`file_name_format` gives another period; remove one of the two",
        },
        "overflow" if output.queue().is_none() => {
            Cause { key: "queue", message: "the output has no queue; set `queue = \"4 MB\"`" }
        }
        // The top level's and the console's patterns also serve `logtune view`.
        "pattern" | "custom_pattern" if is_own && is_file && output.format() != Format::Text => {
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
    let is_overridden = output.origin_of(key).is_some_and(|cause| cause.origin.layer > set.origin.layer);
    (!is_overridden).then(|| format!("it has no effect, since {message}"))
}

/// `rotate = true` names no period, so it fits every format.
fn names_another_period(set: &KeyOrigin, output: &Config, root: Tree<'_>) -> bool {
    let table = set.output.as_ref().map_or(Some(root), |name| root.output(name));
    let word = table.and_then(|table| table.get("rotate")?.settings().last()?.text());
    word.is_some_and(|word| Rotation::WORDS.iter().any(|period| period.eq_ignore_ascii_case(word.trim())))
        && !matches!(output.values.rotate, Rotation::Never | Rotation::Startup)
        && Rotation::of_pattern(output.values.file_name_format.value()) != output.values.rotate
}
