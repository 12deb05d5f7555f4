//! Starting the global logger, and reaching it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::instance::GLOBAL;
use crate::logger::OnProblem;
use crate::process::notice;
use crate::{Builder, Error, Logger, bridge};

/// Set by the `init()` that succeeds. A logger that started without `init()` leaves it unset.
static IS_INITIALISED: AtomicBool = AtomicBool::new(false);

/// Starts the global logger from `logger.toml` or `logger.json` and the variables, and takes over `log`, and
/// `tracing` with that feature.
///
/// There is nothing to hold on to: what is buffered is written when the process ends. Without this call the
/// first record starts the logger, and a bad config is then a notice on stderr and not an error.
///
/// ```no_run
/// fn main() -> Result<(), logtune::Error> {
///     logtune::init()?;
///     logtune::info!("ready");
///     Ok(())
/// }
/// ```
///
/// # Errors
/// For a mistake in the config, a configured directory that cannot be used, a second call, or another `log` logger.
pub fn init() -> Result<(), Error> {
    Logger::builder().init()
}

/// As [`init`], but it cannot fail.
///
/// Each problem is reported once on stderr, and a bad setting falls back to the layer below it. If `log` has another
/// logger already, that one stays, and logtune's own macros still work. A second call does nothing.
///
/// ```no_run
/// logtune::start();
/// logtune::info!("ready");
/// ```
pub fn start() {
    Logger::builder().start();
}

impl Builder {
    /// Makes this the global logger's setup, as [`start`] does.
    pub fn start(mut self) {
        if !IS_INITIALISED.load(Relaxed) {
            self.redirect_notices();
            self.extensions.remove_badly_named().iter().for_each(notice);
            // This fails only if another thread has just been first.
            let _ = install(self, OnProblem::FallBack);
        }
    }

    /// Makes this the global logger's setup, as [`init`] does.
    ///
    /// # Errors
    /// As for [`init`]. After a mistake in the config it may be called again.
    pub fn init(self) -> Result<(), Error> {
        install(self, OnProblem::Fail)
    }
}

pub(super) fn install(mut builder: Builder, on_problem: OnProblem) -> Result<(), Error> {
    let refuse_second_call = || match IS_INITIALISED.load(Relaxed) {
        true => {
            Err(Error::plain("the global logger is initialised already; `logtune::logger()` can change it"))
        }
        false => Ok(()),
    };
    refuse_second_call()?;
    builder.extensions.check_names()?;
    let layers = std::mem::take(&mut builder.layers);
    // `log` cannot be given back. So it is taken only when the config is known to be good, and after a bad one the
    // program can still install another logger. The logger's lock orders this step against other calls.
    GLOBAL.state.start(builder.into_inputs(), on_problem, &|| {
        refuse_second_call()?;
        const TAKEN: &str = "another logger is installed for the `log` crate already";
        match (bridge::take_over_log(&GLOBAL), on_problem) {
            (Err(()), _) if bridge::receives_through_tracing() => {}
            (Err(()), OnProblem::Fail) => return Err(Error::plain(TAKEN)),
            (Err(()), OnProblem::FallBack) => notice(format_args!("{TAKEN}, and stays in place")),
            _ => {}
        }
        IS_INITIALISED.store(true, Relaxed);
        Ok(())
    })?;
    bridge::take_over_tracing(&GLOBAL, layers);
    Ok(())
}

/// The global logger, which the macros use. Handles on it follow a later [`init`].
pub fn logger() -> Logger {
    GLOBAL.clone()
}

/// Flushes the global logger.
///
/// # Errors
/// As for [`Logger::flush`].
pub fn flush() -> Result<(), Error> {
    GLOBAL.flush()
}
