//! Help for your own tests.

use std::sync::Arc;

use super::init::install;
use super::instance::GLOBAL;
use crate::logger::{OnProblem, capture, listeners};
use crate::pipeline::Mode;
use crate::record::frame::{Frame, FrameKind};
use crate::sys::Mutex;
use crate::{InScope, Logger, Record, Scope, bridge, sys};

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
    let capture = Capture::start();
    capture.scope().run(work);
    capture.records()
}

/// As [`capture`], for a future. A task that it spawns is inside if it runs in the current span, or in [`Scope::current`].
///
/// ```
/// use logtune::{InScope, Scope, info, test};
///
/// # tokio::runtime::Runtime::new().unwrap().block_on(async {
/// let records = test::capture_async(async {
///     tokio::spawn(async { info!("in a task") }.in_scope(Scope::current())).await.unwrap();
/// })
/// .await;
/// assert_eq!(records[0].message(), "in a task");
/// # });
/// ```
pub async fn capture_async(work: impl Future) -> Vec<Record> {
    let capture = Capture::start();
    #[cfg(feature = "tracing")]
    let work = bridge::in_unnamed_span(work);
    work.in_scope(capture.scope()).await;
    capture.records()
}

/// Counts as running until it is dropped.
struct Capture(Arc<Mutex<Vec<Record>>>);

impl Capture {
    fn start() -> Self {
        let _ = bridge::take_over_log(&GLOBAL);
        bridge::take_over_tracing(&GLOBAL, Default::default());
        count_capture(1);
        Self(Arc::default())
    }

    fn scope(&self) -> Scope {
        Scope::current().and(Frame::new(FrameKind::Capture(Arc::clone(&self.0))))
    }

    fn records(self) -> Vec<Record> {
        std::mem::take(&mut *sys::lock(&self.0))
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        count_capture(-1);
    }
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
    let mut builder = Logger::builder().watch(false);
    builder.extensions.mode = Mode::Tests;
    let _ = install(builder, OnProblem::Report);
    // Another test may be in the middle of the first call.
    bridge::take_over_tracing(&GLOBAL, Default::default());
}
