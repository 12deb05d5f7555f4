//! Child programs, numbered records, and counting what became of them.

mod child;
mod disk;
#[cfg(unix)]
pub mod os;
mod progress;
mod tally;

pub use child::{Ended, KILLED, Program, argument, await_word, kill_self, say, sleep_for_ever};
pub use disk::{hidden, log_files, messages, period_and_part, read_log};
use logtune::{Builder, Logger};
pub use progress::Progress;
pub use tally::{Faults, Tally, log_numbered, numbered};

pub use crate::clock::Clock;
pub use crate::common::Sandbox;
use crate::common::isolated;
pub use crate::waiting::wait_until;

pub const DURABILITIES: [&str; 4] = ["buffered", "journal", "direct", "sync"];

impl Clock {
    /// A logger in this process that writes to `logs`, by this clock.
    pub fn files(&self, sandbox: &Sandbox) -> Builder {
        self.drive(isolated().disable_file(false).directory(sandbox.path("logs")).flush_on_signal(false))
    }

    /// Logs each instant as a message, at that instant.
    pub fn log_at(&self, logger: &Logger, instants: &[&str]) {
        for instant in instants {
            self.set(instant);
            logtune::info!(logger: logger, "{instant}");
        }
        logger.flush().unwrap();
    }
}

pub const NOON: &str = "2026-12-24T12:00:00Z";
pub const TODAY: &str = "logs/2026-12-24.jsonl";

/// A logger in this process whose file is [`TODAY`].
pub fn files(sandbox: &Sandbox) -> Builder {
    Clock::at(NOON).files(sandbox)
}
