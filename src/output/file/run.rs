//! One run of a logger, for `rotate = "startup"`. It outlasts a reload, which opens the output again.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arc_swap::ArcSwap;

use crate::time::Time;

/// Two values are equal if they stand for the same run.
#[derive(Clone, Default)]
pub(crate) struct Run {
    /// It names the run's files, in place of each record's time.
    pub started: Time,
    /// The part that the run is writing, for each directory and stem. It takes no lock, since a forked child goes on with it.
    parts: Arc<ArcSwap<HashMap<PathBuf, u32>>>,
}

impl Run {
    pub fn new(started: Time) -> Self {
        Self { started, parts: Arc::default() }
    }

    pub(super) fn part_in(&self, directory: &Path, stem: &str) -> Option<u32> {
        self.parts.load().get(&directory.join(stem)).copied()
    }

    pub(super) fn set_part_in(&self, directory: &Path, stem: &str, part: u32) {
        if self.part_in(directory, stem) != Some(part) {
            self.parts.rcu(|parts| {
                let mut parts = HashMap::clone(parts);
                parts.insert(directory.join(stem), part);
                parts
            });
        }
    }
}

impl PartialEq for Run {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.parts, &other.parts)
    }
}

impl Eq for Run {}
