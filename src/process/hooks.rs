//! The functions that the C library calls at exit and before a fork.

use std::sync::{Once, Weak};

use super::shutdown::{self, Participant};
use super::{fork, signals};
use crate::sys;

/// Has the participant flushed when the process ends, panics or forks, for as long as it exists.
pub(crate) fn register(participant: Weak<dyn Participant>) {
    static INSTALLED: Once = Once::new();
    shutdown::add(&participant);
    INSTALLED.call_once(|| {
        fork::start_counting();
        sys::at_exit(at_exit);
        sys::before_fork(before_fork);
    });
}

extern "C" fn before_fork() {
    let _ =
        sys::contain(|| shutdown::participants().iter().for_each(|participant| participant.before_fork()));
}

extern "C" fn at_exit() {
    // On Windows this runs again on the last thread. Outputs that have finished hold nothing by then.
    if sys::is_last_thread() && shutdown::has_begun() {
        return;
    }
    let _ = sys::contain(shutdown::finish_at_exit);
    // Without logtune, a signal that arrived earlier would have ended the process before it got here.
    signals::die_if_caught();
}
