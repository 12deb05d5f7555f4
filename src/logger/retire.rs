//! Closing the outputs of a pipeline that has been replaced.
//!
//! Closing flushes, which can be slow and can run users' code. So it must not fall to whichever log call happens to be
//! the last to use the pipeline.

use std::sync::Arc;
use std::time::Duration;

use crate::pipeline::Pipeline;
use crate::process::callback::{self, Callback};
use crate::process::threads;

const FIRST_PAUSE: Duration = Duration::from_millis(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

pub(super) fn retire(old: Arc<Pipeline>, successor: &Pipeline) {
    // A sink or a hook that has removed its own output would wait for itself.
    let is_in_callback = callback::is_inside(Callback::ANY);
    if Arc::strong_count(&old) == 1 && !is_in_callback {
        return drop(old);
    }
    if !is_in_callback {
        old.flush_outputs_missing_from(successor);
    }
    // If no thread can be started, the last user closes it after all.
    let _ = threads::spawn("retire", move || {
        let mut pause = FIRST_PAUSE;
        while Arc::strong_count(&old) > 1 {
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    });
}
