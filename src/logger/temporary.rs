//! Settings that are taken back again, such as the level of `set_level_for`. They lie above all layers and change none.

use std::sync::Arc;
use std::time::Duration;

use super::change::OnProblem;
use super::state::LoggerState;
use crate::config::node::Node;
use crate::process::{notice, threads};
use crate::record::frame::unique_id;
use crate::{Error, Filter, Problem, ProblemKind, sys};

/// What a temporary level applies to.
pub(super) enum Reach<'a> {
    All,
    /// One named logger, with the filter that it has now.
    Name(&'a str, Filter),
    /// The calls that meet a condition, as for an `allow` rule.
    #[cfg(all(unix, feature = "control"))]
    When(&'a str),
}

impl LoggerState {
    /// Returns the id with which [`end_temporary`](Self::end_temporary) takes it back.
    pub(super) fn set_temporary_level(
        self: &Arc<Self>,
        filter: &str,
        reach: Reach<'_>,
    ) -> Result<u64, Error> {
        let id = unique_id();
        let parsed = Filter::parse(filter, &self.config().known_levels).map_err(|message| {
            Problem::new(ProblemKind::InvalidValue, "set at run time", "level", message)
        })?;
        self.edit(OnProblem::FailIfSet, &mut |inputs| {
            let mut set =
                |key: String, value: &str| inputs.sources.temporary.push((id, key, Node::loose(value)));
            match &reach {
                Reach::All => set("level".into(), filter),
                Reach::Name(name, present) => {
                    let filter = if parsed.is_amendment() {
                        parsed.clone().over(present.clone())
                    } else {
                        parsed.clone()
                    };
                    inputs.temporary_named_levels.push((id, ((*name).into(), format!("{filter:#}"))));
                }
                #[cfg(all(unix, feature = "control"))]
                Reach::When(condition) => {
                    set(format!("rules.control{id}.when"), condition);
                    set(format!("rules.control{id}.allow"), filter);
                }
            }
            Ok(())
        })?;
        Ok(id)
    }

    /// Returns false if it had ended already.
    pub(super) fn end_temporary(self: &Arc<Self>, id: u64) -> bool {
        let mut was_there = false;
        let ended = self.edit(OnProblem::Report, &mut |inputs| {
            let (settings, named) = (&mut inputs.sources.temporary, &mut inputs.temporary_named_levels);
            let before = settings.len() + named.len();
            settings.retain(|(own, ..)| *own != id);
            named.retain(|(own, _)| *own != id);
            was_there = settings.len() + named.len() < before;
            Ok(())
        });
        ended.unwrap_or_else(notice);
        let (waiting, has_ended) = &**self.timers.get();
        sys::lock(waiting).retain(|own| *own != id);
        has_ended.notify_all();
        was_there
    }

    /// Ends it after `duration`, and then calls `on_end`. If no thread can wait for that, it ends now.
    pub(super) fn end_temporary_after(
        self: &Arc<Self>,
        id: u64,
        duration: Duration,
        on_end: fn(&Arc<Self>),
    ) -> Result<(), Error> {
        let (weak, timers) = (Arc::downgrade(self), Arc::clone(self.timers.get()));
        sys::lock(&timers.0).push(id);
        let timer = threads::spawn("level", move || {
            drop(sys::wait(&timers.1, sys::lock(&timers.0), Some(duration), |waiting| waiting.contains(&id)));
            weak.upgrade().filter(|state| state.end_temporary(id)).iter().for_each(on_end);
        });
        timer.map_err(|error| {
            self.end_temporary(id);
            Error::plain(format!("the level could not be taken back, so it was not set: {error}"))
        })
    }
}
