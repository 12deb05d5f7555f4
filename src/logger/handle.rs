//! The public handle on a logger.

use std::fmt::{self, Display};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};

use super::metadata::{Metadata, Name};
use super::state::LoggerState;
use super::stats::Stats;
use super::temporary::Reach;
use super::{capture, gate};
use crate::config::node::Node;
use crate::output::sink::SharedSink;
use crate::record::frame::{Frame, FrameKind};
use crate::{Config, Error, Fields, Filter, Level, Scope, Sink};

/// A cheap handle on a logger. Clones share their outputs and settings.
///
/// [`logger()`](crate::logger()) returns the global logger, and [`Logger::builder`] makes others. Pass one to a macro
/// with `logger:`. Dropping the last handle flushes the logger.
///
/// ```
/// use logtune::{fields, info};
///
/// # logtune::test::init();
/// let db = logtune::logger().named("db").with(fields!(shard = 3));
/// db.set_level("debug")?;
/// info!(logger: db, "connected"); // … [db] connected { shard: 3 }
/// # Ok::<(), logtune::Error>(())
/// ```
#[derive(Clone)]
pub struct Logger {
    pub(crate) state: Arc<LoggerState>,
    name: Option<Arc<str>>,
    /// The fields that `with` has added.
    pub(super) bound: Option<Scope>,
}

impl Logger {
    pub(crate) fn new(state: Arc<LoggerState>) -> Self {
        Self { state, name: None, bound: None }
    }

    /// Returns a snapshot of the current settings. Later changes do not affect it.
    pub fn config(&self) -> Arc<Config> {
        self.state.config()
    }

    /// Returns the name set with [`named`](Self::named), if any.
    #[inline]
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Returns a handle whose records carry a name. Names nest: `named("db").named("pool")` gives `db.pool`.
    #[must_use]
    pub fn named(&self, name: impl AsRef<str>) -> Logger {
        let parts = self.name().into_iter().chain([name.as_ref()]).filter(|part| !part.is_empty());
        let name = parts.collect::<Vec<_>>().join(".");
        Self { name: (!name.is_empty()).then(|| name.into()), ..self.clone() }
    }

    /// Returns a handle that adds these fields to each of its records.
    #[must_use]
    pub fn with(&self, fields: Fields) -> Logger {
        let bound =
            self.bound.clone().unwrap_or_default().and(Frame::new(FrameKind::Fields).with_fields(fields.0));
        Self { bound: Some(bound), ..self.clone() }
    }

    /// Returns the current filter of this handle. An output that sets its own `level` ignores this filter.
    pub fn level(&self) -> Filter {
        let own = self.name().and_then(|name| self.state.pipeline.load().level_of_name(name).cloned());
        own.unwrap_or_else(|| self.config().filter().for_name(self.name()))
    }

    /// Whether a record of this level and target would be written or kept for replay.
    pub fn enabled(&self, level: Level, target: &str) -> bool {
        self.admits(&Metadata { level: Some(level), target: Name::Borrowed(target), ..Metadata::default() })
    }

    /// Sets the filter: text such as `"info,hyper=warn"`, a [`Level`] or a [`Filter`]. On a named logger it
    /// affects that name alone.
    ///
    /// # Errors
    /// If the filter is not valid; nothing changes then.
    pub fn set_level(&self, filter: impl Display) -> Result<(), Error> {
        match self.name() {
            Some(name) => self.state.set_level_of(name, &format!("{filter:#}"), self.level()),
            None => self.state.set("level", Node::loose(format_args!("{filter:#}"))),
        }
    }

    /// Like [`set_level`](Self::set_level), but the filter is taken back after `duration`.
    ///
    /// Until then it overrides every other setting of the level, also a later one. Afterwards the level is what the config and
    /// other changes say by then. If several such filters are in force, the latest counts.
    ///
    /// # Errors
    /// If the filter is not valid, or no thread can be started to take it back. Nothing changes then.
    ///
    /// # Examples
    /// ```
    /// let logger = logtune::Logger::builder().no_config_file().no_env().disable_file(true).build()?;
    /// logger.set_level_for("debug", std::time::Duration::from_secs(600))?;
    /// assert_eq!(logger.level(), "debug");
    /// # Ok::<(), logtune::Error>(())
    /// ```
    pub fn set_level_for(&self, filter: impl Display, duration: std::time::Duration) -> Result<(), Error> {
        let reach = self.name().map_or(Reach::All, |name| Reach::Name(name, self.level()));
        let id = self.state.set_temporary_level(&format!("{filter:#}"), reach)?;
        self.state.end_temporary_after(id, duration, |_| {})
    }

    /// Returns how many records this logger and all its handles have logged, and what each output has done with them.
    ///
    /// ```
    /// let logger = logtune::Logger::builder().no_config_file().no_env().disable_file(true).build()?;
    /// logtune::warn!(logger: logger, "disk is nearly full");
    /// let stats = logger.stats();
    /// assert_eq!((stats.levels["warn"], stats.outputs["console"].written), (1, 1));
    /// # Ok::<(), logtune::Error>(())
    /// ```
    pub fn stats(&self) -> Stats {
        self.state.level_counts.snapshot(&self.state.pipeline.load())
    }

    /// Sets any config key, overriding all other sources: `set("outputs.audit.level", "warn")`.
    ///
    /// A string is parsed like the value of an environment variable. `None::<()>` undoes an earlier `set` of that key,
    /// however it was spelled, and of the keys nested in it.
    ///
    /// # Errors
    /// If the key or the value is not valid; nothing changes then.
    ///
    /// # Examples
    /// ```
    /// let logger = logtune::Logger::builder().no_config_file().no_env().disable_file(true).build()?;
    /// logger.set("level", "debug")?;
    /// assert_eq!(logger.level(), "debug");
    /// logger.set("level", None::<()>)?;
    /// assert_eq!(logger.level(), "info");
    /// # Ok::<(), logtune::Error>(())
    /// ```
    pub fn set(&self, key: &str, value: impl serde::Serialize) -> Result<(), Error> {
        self.state.set(key, Node::of_loose(value))
    }

    /// Reads the config file and the environment variables again. Values from the builder and `set` still override
    /// them.
    ///
    /// # Errors
    /// If the new config is not valid. The logger then keeps the old one.
    pub fn reload(&self) -> Result<(), Error> {
        self.state.reload()
    }

    /// Blocks until every record logged so far has reached its outputs.
    ///
    /// # Errors
    /// If an output cannot write, or its receiver accepts no data for five seconds. The other outputs are still
    /// flushed, and the error has a [`Problem`](crate::Problem) for each output that failed.
    pub fn flush(&self) -> Result<(), Error> {
        self.state.report_skipped();
        self.state.pipeline.load_full().flush_and_report()
    }

    /// Adds an output that writes to `sink`. It inherits the top-level settings, which `set("outputs.NAME.KEY", …)` can
    /// override.
    ///
    /// # Errors
    /// If the name is taken, or has characters other than letters, digits, `_` and `-`.
    ///
    /// # Examples
    /// ```
    /// # logtune::test::init();
    /// let copy = logtune::logger().add_sink("copy", logtune::sink::writer(std::io::stderr()))?;
    /// logtune::info!("goes to stderr too");
    /// copy.remove();
    /// # Ok::<(), logtune::Error>(())
    /// ```
    pub fn add_sink(&self, name: impl Into<String>, sink: impl Sink) -> Result<SinkHandle, Error> {
        let name = name.into();
        self.state.add_sink(&name, SharedSink(Arc::new(sink)))?;
        Ok(SinkHandle { state: Arc::downgrade(&self.state), name })
    }

    /// Runs `hook` around each write to the console. The hook must call the closure it is given, which does the write.
    ///
    /// A logger has one hook, so a second call replaces the first. The hook may log and flush. Its own records go
    /// straight to the stream, without the hook. It never waits for room in another output's queue: if that is full,
    /// such a record is dropped there and counted.
    ///
    /// ```
    /// # logtune::test::init();
    /// let bar = indicatif::ProgressBar::new(100);
    /// let suspended = bar.clone();
    /// logtune::logger().around_console(move |write| suspended.suspend(write));
    /// ```
    pub fn around_console(&self, hook: impl Fn(&mut dyn FnMut()) + Send + Sync + 'static) {
        self.state.console_hook.store(Some(Arc::new(Box::new(hook))));
    }
}

/// The checks that decide whether a call goes on to make a record.
impl Logger {
    /// Returns true if the logger has not started, or if a test may be capturing.
    #[inline]
    pub(crate) fn is_gate_open(&self) -> bool {
        self.state.gate.load(Relaxed) == gate::OPEN
    }

    /// Returns true if this level may pass for some target.
    #[cfg(feature = "log")]
    pub(crate) fn may_admit(&self, level: Level) -> bool {
        self.state.gate.load(Relaxed) as u32 & level.bit() != 0
    }

    /// Returns true inside `test::capture`, which receives every level. Outside a capture it has a side effect: it
    /// starts the global logger if that has not started yet.
    #[inline]
    pub(crate) fn is_captured(&self) -> bool {
        self.is_gate_open()
            && (capture::is_inside() || {
                self.state.start_implicitly();
                false
            })
    }

    /// Returns true if the logger has started, or if this thread is inside `test::capture`.
    pub(crate) fn takes_library_records(&self) -> bool {
        self.state.has_started() || capture::is_inside()
    }

    /// Returns true if the call should make a record.
    pub(crate) fn admits(&self, call: &Metadata<'_>) -> bool {
        self.is_captured() || {
            let (pipeline, name) = (self.state.pipeline.load(), self.name().unwrap_or(""));
            pipeline.passes(call.level.unwrap_or(pipeline.tagged_level), call.target.as_str(), name)
                || self.is_allowed(&pipeline, call)
        }
    }
}

impl fmt::Debug for Logger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Logger").field("name", &self.name).finish_non_exhaustive()
    }
}

/// Removes a sink that [`Logger::add_sink`] added. Dropping the handle leaves the sink in place.
#[derive(Debug)]
pub struct SinkHandle {
    state: Weak<LoggerState>,
    name: String,
}

impl SinkHandle {
    /// Flushes the sink and removes it. A logging call in progress on another thread may still write to it.
    pub fn remove(self) {
        if let Some(state) = self.state.upgrade() {
            state.remove_sink(&self.name);
        }
    }
}
