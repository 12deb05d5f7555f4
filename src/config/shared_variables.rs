//! Variables such as `LOG_FORMAT` may be meant for another logger in the same deployment.
//!
//! So a value that logtune cannot use is only a warning, unless it looks like a slip in one of logtune's own values.

use super::diagnostics::{Diagnostic, Diagnostics};
use super::keys::ROOT;
use super::origin::Layer;
use super::shape::Shape;
use super::source::Sources;
use super::{retention, units};
use crate::words;

/// A bad value for one of these is never an error. Released programs run with these variables set to anything.
const NEVER_FATAL: [&str; 5] = ["control", "control_directory", "file_name", "env_fields", "process_hooks"];

/// Turns the errors about other loggers' values into warnings.
pub(super) fn forgive(sources: &Sources, diagnostics: &mut Diagnostics) {
    let Some(prefix) = &sources.env_prefix else { return };
    let is_foreign = |error: &mut Diagnostic| {
        let name = match (error.origin.layer, error.origin.source.strip_prefix(prefix)) {
            // OpenTelemetry's specification says to ignore a bad value of `OTEL_*`, with a warning.
            (Layer::Convention, _) => return true,
            (Layer::Variable, Some(name)) => name,
            _ => return false,
        };
        let value = sources.environment.get_lossy(&error.origin.source).unwrap_or_default();
        let key = error.problem.key.split('.').next().unwrap_or_default();
        // A prefix of the program's own, and a name with `__`, can only be meant for logtune. If `redact` were
        // ignored, secrets would be written.
        let may_be_shared = prefix == "LOG_" && !name.contains("__") && !key.starts_with("redact");
        name == "DIR"
            || error.problem.message.ends_with(retention::SAY_WHICH)
            || name.split("__").any(|part| NEVER_FATAL.iter().any(|key| words::same(key, part)))
            || (may_be_shared && !is_near_miss(key, words::unquote(&value), &error.problem.message))
    };
    let foreign: Vec<_> = diagnostics.errors.extract_if(.., is_foreign).collect();
    for Diagnostic { origin, problem, .. } in foreign {
        diagnostics.ignore(&origin, &problem.key, &problem.message);
    }
}

fn is_near_miss(key: &str, value: &str, message: &str) -> bool {
    let has_suggestion = message.contains(words::DID_YOU_MEAN);
    let has_unit = value.starts_with(|c: char| c.is_ascii_digit()) && value.contains(char::is_alphabetic);
    match ROOT.of_entry(key) {
        Some(Shape::Flag) => ["true", "false"].iter().any(|word| words::is_typo(value, word)),
        // `10 MBs` is a slip. `7d` as a size is how another logger says when to rotate.
        Some(Shape::Size { .. } | Shape::Duration) => {
            has_unit && units::duration(value).is_none() && units::size(value).is_none()
        }
        Some(Shape::Filter) => has_suggestion || value.contains(['=', '|']),
        Some(Shape::Pattern) => {
            !value.contains('%')
                && ["{data", "{level-name", "{color", "{if}"].iter().any(|token| value.contains(token))
        }
        Some(Shape::Path | Shape::OptionalPath) => true,
        _ => has_suggestion,
    }
}
