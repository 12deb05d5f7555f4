//! Help for your own tests.

use std::sync::Arc;

use super::init::install;
use super::instance::GLOBAL;
use crate::logger::{OnProblem, capture, listeners};
use crate::pipeline::Mode;
use crate::record::frame::{Frame, FrameKind};
use crate::sys::Mutex;
use crate::{Logger, Record, Scope, bridge, sys};

/// Returns the records that are made inside the closure, from `log` and `tracing` too.
///
/// Tests that run in parallel do not see each other's. Another thread or task is inside if it runs in
/// [`Scope::current`]. The global logger gives every level, and does not start for this; a logger of your own gives
/// what its filter passes. A logger that is running still writes to its outputs.
///
/// ```
/// let records = logtune::test::capture(|| logtune::debug!("retrying"; attempt = 2));
/// assert_eq!(records[0].message(), "retrying");
/// assert_eq!(records[0].field("attempt").unwrap().as_u64(), Some(2));
/// ```
pub fn capture(work: impl FnOnce()) -> Vec<Record> {
    struct Counted;
    impl Drop for Counted {
        fn drop(&mut self) {
            count_capture(-1);
        }
    }
    let _ = bridge::take_over_log(&GLOBAL);
    bridge::take_over_tracing(&GLOBAL);
    count_capture(1);
    let (_counted, records) = (Counted, Arc::new(Mutex::new(Vec::new())));
    Scope::current().and(Frame::new(FrameKind::Capture(Arc::clone(&records)))).run(work);
    std::mem::take(&mut *sys::lock(&records))
}

/// While any test captures, the global logger's gate is open, and each call is asked whether it is inside a capture.
fn count_capture(change: isize) {
    let mut count = capture::running_count();
    *count = count.saturating_add_signed(change);
    drop(count);
    GLOBAL.state.refresh_gate();
    listeners::notify();
}

/// Starts the global logger for tests: it writes where `cargo test` captures, and to no file or network.
///
/// Each test may call it; only the first call counts. The config file and `LOG_LEVEL` apply as usual.
pub fn init() {
    let mut builder = Logger::builder().log_panics(false).watch(false);
    builder.extensions.mode = Mode::Tests;
    let _ = install(builder, OnProblem::Report);
    // Another test may be in the middle of the first call.
    bridge::take_over_tracing(&GLOBAL);
}
