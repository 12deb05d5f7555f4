//! Applying edits of the config file.
//!
//! It compares the file's content and does not wait for events. So an edit in place, a rename and a swapped symlink all
//! work, on any file system.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Weak};
use std::thread::sleep;
use std::time::Duration;

use super::state::LoggerState;
use crate::Error;
use crate::config::source::ConfigFile;
use crate::process::{notice, threads};

/// New content must be seen twice, so that a file which is half written is not taken for the edit.
const INTERVAL: Duration = Duration::from_millis(200);

type Apply = fn(&Arc<LoggerState>, &[ConfigFile]) -> Result<(), Error>;

/// Starts the logger's watcher, unless it has one.
pub(super) fn start(state: &Arc<LoggerState>, apply: Apply) {
    let weak = Arc::downgrade(state);
    if !state.is_watching.swap(true, SeqCst)
        && let Err(error) = threads::spawn("watch", move || run(&weak, apply))
    {
        notice(format_args!("the config file cannot be watched: {error}"));
    }
}

fn run(state: &Weak<LoggerState>, apply: Apply) {
    let (mut last_seen, mut refused) = (None, None);
    loop {
        sleep(INTERVAL);
        let Some(state) = state.upgrade().filter(|state| is_still_wanted(state)) else { return };
        let Some(inputs) = state.inputs.load_full() else { continue };
        let files = inputs.sources.files_on_disk();
        let are_in_force = files == inputs.sources.files;
        // A missing or empty file is an edit that is under way. Applying it would also turn `watch` off.
        let is_blank = !are_in_force && inputs.sources.is_blank(&files);
        // The inputs hold the sinks, and must not keep a removed one alive.
        drop(inputs);
        let is_settled = last_seen.replace(files.clone()).as_ref() == Some(&files);
        if are_in_force {
            refused = None;
        } else if is_settled && !is_blank && refused.as_ref() != Some(&files) {
            refused = apply(&state, &files).err().map(|error| {
                notice(format_args!("the edit is ignored, and the old config stays: {error}"));
                files
            });
        }
    }
}

fn is_still_wanted(state: &LoggerState) -> bool {
    let is_on = || state.pipeline.load().config.as_ref().is_some_and(|config| config.watch());
    // A change may turn `watch` on again right now. Either it sees the cleared flag and starts a new watcher, or the
    // second look here sees that change and this watcher goes on.
    is_on() || {
        state.is_watching.store(false, SeqCst);
        is_on() && !state.is_watching.swap(true, SeqCst)
    }
}
