//! Warnings about settings that load, but almost surely do not do what was meant.
//!
//! Only the settings in force are judged.

mod ineffective;
pub(super) mod misplaced;
mod rules;
mod values;

use super::diagnostics::Diagnostics;
use super::resolved::Config;

pub(super) fn find(config: &Config, diagnostics: &mut Diagnostics) {
    values::find(config, diagnostics);
    ineffective::find(config, diagnostics);
    rules::find(config, diagnostics);
    misplaced::find_variables_in_fields(&config.layers, diagnostics);
}
