//! Variables such as `LOG_FORMAT` may be meant for another logger in the same deployment.
//!
//! So a value that logtune cannot use is only a warning, unless it looks like a slip in one of logtune's own values.

use super::diagnostics::{Diagnostic, Diagnostics};
use super::origin::Layer;
use super::settings::deserializer::Answer;
use super::settings::groups;
use super::source::Sources;
use super::units;
use crate::{ProblemKind, words};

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
            || error.problem.kind == ProblemKind::AmbiguousValue
            || (may_be_shared && !is_near_miss(key, words::unquote(&value), error.suggestion.is_some()))
    };
    let foreign: Vec<_> = diagnostics.errors.extract_if(.., is_foreign).collect();
    for Diagnostic { origin, problem, .. } in foreign {
        diagnostics.ignore(&origin, &problem.key, &problem.message);
    }
}

fn is_near_miss(key: &str, value: &str, has_suggestion: bool) -> bool {
    match key {
        // `10 MBs` is a slip. `7d` as a size is how another logger says when to rotate.
        "max_size" | "max_total_size" | "max_record_size" | "max_age" => {
            let has_unit =
                value.starts_with(|c: char| c.is_ascii_digit()) && value.contains(char::is_alphabetic);
            has_unit && units::duration(value).is_none() && units::size(value).is_none()
        }
        "level" | "stack_trace" => has_suggestion || value.contains(['=', '|']),
        "pattern" | "custom_pattern" => {
            !value.contains('%')
                && ["{data", "{level-name", "{color", "{if}"].iter().any(|token| value.contains(token))
        }
        "directory" | "sub_directory" | "control_directory" => true,
        _ => {
            has_suggestion
                || (takes_flag(key) && ["true", "false"].iter().any(|word| words::is_typo(value, word)))
        }
    }
}

fn takes_flag(key: &str) -> bool {
    groups::try_value(&[key], &true.into()) == Answer::Valid
}
