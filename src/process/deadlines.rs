//! Every limit on how long logtune makes a program wait.

use std::time::Duration;

const fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// How long `flush()` waits for an output that makes no progress.
pub(crate) const FLUSH_TIMEOUT: Duration = millis(5000);
/// The same, for an output that an earlier flush has already given up on.
pub(crate) const REPEATED_FLUSH_TIMEOUT: Duration = millis(1000);
/// The same, for the flush after a `fatal` record and before a `fork`.
pub(crate) const FATAL_FLUSH_TIMEOUT: Duration = millis(1000);
/// How long a writer waits for a directory's lock. A holder that takes longer was stopped, as by Ctrl+Z or a debugger.
pub(crate) const LOCK_TIMEOUT: Duration = millis(3000);
/// How long a caller waits for a notice to be printed while stderr is stalled.
pub(crate) const NOTICE_TIMEOUT: Duration = millis(100);
/// How long a writer waits for compression to bring its files within `max_total_size`.
pub(crate) const BACKLOG_TIMEOUT: Duration = millis(5000);
/// How long dropping a logger waits for its files to be compressed.
pub(crate) const COMPRESSION_TIMEOUT: Duration = millis(1200);

/// How long the end of the process is held up at most. At a normal exit, the time starts again whenever a backlog shrinks.
pub(crate) const SHUTDOWN_TIMEOUT: Duration = millis(1500);
/// How much of that one output may use. The rest is for reporting what it could not deliver.
pub(crate) const OUTPUT_SHUTDOWN_TIMEOUT: Duration = millis(1200);
/// What the last flush gets even if a panic's record has used up [`SHUTDOWN_TIMEOUT`]. It is enough for files.
pub(crate) const MIN_SHUTDOWN_TIMEOUT: Duration = millis(150);
/// How long the application's other threads delay their writes during shutdown, so that the exit cuts no line in two.
pub(crate) const WRITE_PAUSE: Duration = millis(300);
/// How long shutdown waits for a write that began before that pause.
pub(crate) const LAST_WRITE_TIMEOUT: Duration = millis(20);

/// How long a flush may take for a signal that the process may survive.
#[cfg(any(unix, windows))]
pub(crate) const SIGNAL_FLUSH_TIMEOUT: Duration = millis(1000);
/// How long a crashing thread waits in all. The crash may have left a lock that flushing needs.
#[cfg(unix)]
pub(crate) const CRASH_TIMEOUT: Duration = millis(1700);

/// How long an unwinding panic waits for its record.
pub(crate) const PANIC_TIMEOUT: Duration = millis(175);
/// How long it then waits for the flush of each output. With shutdown, the sum is under 2 s.
pub(crate) const PANIC_FLUSH_TIMEOUT: Duration = millis(100);

/// How long a client of the control socket has to send its request, and to take the answer.
#[cfg(all(unix, feature = "control"))]
pub(crate) const CONTROL_TIMEOUT: Duration = millis(1000);
/// How long shutdown waits for attached clients to take the last records.
#[cfg(all(unix, feature = "control"))]
pub(crate) const LAST_ATTACHED_WRITE_TIMEOUT: Duration = millis(100);
