//! Reading the config again, and logging what that changed.

use std::sync::Arc;

use super::change::OnProblem;
use super::handle::Logger;
use super::state::{Inputs, LoggerState};
use crate::config::Changes;
use crate::config::source::ConfigFile;
use crate::process::notice;
use crate::{Error, Level, Record};

const TARGET: &str = "logtune";

impl LoggerState {
    pub(super) fn reload(self: &Arc<Self>) -> Result<(), Error> {
        self.edit_and_log(OnProblem::Fail, &|inputs| inputs.sources.read_outside())
    }

    pub(super) fn use_files(self: &Arc<Self>, files: &[ConfigFile]) -> Result<(), Error> {
        self.edit_and_log(OnProblem::FailIfEdited, &|inputs| inputs.sources.set_files(files.into()))
    }

    fn edit_and_log(
        self: &Arc<Self>,
        on_problem: OnProblem,
        edit: &dyn Fn(&mut Inputs),
    ) -> Result<(), Error> {
        let replaced = self.replace(on_problem, &mut |inputs| {
            edit(inputs);
            Ok(())
        })?;
        let changes = replaced.map(|(old, new)| Changes::between(&old, &new)).unwrap_or_default();
        let logger = Logger::new(Arc::clone(self));
        let write = |level, message: &str| {
            let mut record = Record::new(level, message);
            record.set_target(TARGET);
            logger.write(record);
        };
        if !changes.applied.is_empty() {
            write(Level::INFO, &format!("config reloaded: {}", changes.applied.join(", ")));
        }
        // The layer that hides an edit of `level` may well hide a warning too.
        let passes_warnings = self.pipeline.load().passes(Level::WARN, TARGET, "");
        for warning in &changes.hidden {
            if passes_warnings {
                write(Level::WARN, warning)
            } else {
                notice(format_args!("warning: {warning}"))
            }
        }
        Ok(())
    }
}
