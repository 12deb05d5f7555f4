//! The builder: the layer above the variables.

use std::fmt::{self};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use serde::Serialize;

use super::change::OnProblem;
use super::handle::Logger;
use super::other_layers::OtherLayers;
use super::state::Inputs;

use crate::config::node::Node;
use crate::config::source::{FileChoice, Sources, provider};
use crate::output::sink::SharedSink;
use crate::pipeline::{Extensions, Processor};
use crate::process::{self, NoticeHook};
use crate::time::Clock;
use crate::{Error, Record, Sink};

/// Sets keys above the config file and the variables. It has a setter for each top-level key.
///
/// Mistakes are reported together by [`build`](Self::build) or [`init`](Self::init).
///
/// ```no_run
/// logtune::Logger::builder()
///     .level("info,hyper=warn")
///     .timezone("Asia/Kolkata")
///     .max_files(3)
///     .set("outputs.audit.kind", "file")
///     .set("outputs.audit.level", "warn")
///     .init()?;
/// # Ok::<(), logtune::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use = "a builder does nothing until `build` or `init`"]
pub struct Builder {
    pub(crate) sources: Sources,
    pub(crate) extensions: Extensions,
    pub(crate) layers: OtherLayers,
    on_notice: Option<NoticeHook>,
}

impl Logger {
    /// Starts a logger's setup from the config file and the variables.
    pub fn builder() -> Builder {
        Builder::default()
    }
}

impl Builder {
    pub(super) fn put(mut self, key: &str, node: Node) -> Self {
        self.sources.builder.push((key.into(), node));
        self
    }

    /// Sets any key by its dotted path. Text is read as a variable's would be, and `None` sets nothing.
    pub fn set(self, key: &str, value: impl Serialize) -> Self {
        self.put(key, Node::of_loose(value))
    }

    /// As [`set`](Self::set), but below the config file and the variables, so that the program's users can change it.
    ///
    /// ```no_run
    /// // `RUST_LOG=debug` and `LOG_DISABLE_FILE=false` still work.
    /// logtune::Logger::builder().set_default("level", "warn").set_default("disable_file", true).init()?;
    /// # Ok::<(), logtune::Error>(())
    /// ```
    pub fn set_default(mut self, key: &str, value: impl Serialize) -> Self {
        self.sources.builder_defaults.push((key.into(), Node::of_loose(value)));
        self
    }

    /// Sets the keys of a table, such as one from the application's own config. `None` fields set nothing.
    ///
    /// ```
    /// #[derive(serde::Serialize)]
    /// struct Logging {
    ///     level: logtune::Level,
    ///     max_files: Option<usize>,
    /// }
    ///
    /// let logging = Logging { level: logtune::Level::WARN, max_files: None };
    /// let logger = logtune::Logger::builder().disable_file(true).overrides(logging).build()?;
    /// assert_eq!(logger.level(), "warn");
    /// # Ok::<(), logtune::Error>(())
    /// ```
    pub fn overrides(self, table: impl Serialize) -> Self {
        self.put("", Node::of(table))
    }

    /// Sets up a command-line tool: `warn` and above, on stderr, in the theme `short`, with no files and no search for a config.
    ///
    /// These are defaults, so the variables, a file in `LOG_CONFIG`, [`verbosity`](Self::verbosity) and all setters still apply.
    ///
    /// ```no_run
    /// let verbose = std::env::args().filter(|argument| argument == "-v").count();
    /// logtune::Logger::builder().tool().verbosity(verbose).init()?;
    /// # Ok::<(), logtune::Error>(())
    /// ```
    pub fn tool(mut self) -> Self {
        let defaults =
            [("level", "warn"), ("stream", "stderr"), ("theme", "short"), ("disable_file", "true")];
        self.sources.builder_defaults.splice(..0, defaults.map(|(key, value)| (key.into(), value.into())));
        if matches!(self.sources.file_choice, FileChoice::Search) {
            self.sources.file_choice = FileChoice::Variable;
        }
        self
    }

    /// Moves the level that the layers give by that many steps along error, warn, info, debug and trace.
    ///
    /// It is made for `-v` and `-q`: a positive number logs more, and a negative one less. The level stops at error and at
    /// trace. Rules for targets stay as they are, and so do outputs with a `level` of their own. A later
    /// [`set_level`](Logger::set_level) is not moved.
    ///
    /// ```
    /// let (verbose, quiet) = (2, 1);
    /// let builder = logtune::Logger::builder().no_config_file().no_env().disable_file(true);
    /// let logger = builder.set_default("level", "info,hyper=warn").verbosity(verbose - quiet).build()?;
    /// assert_eq!(logger.level(), "debug,hyper=warn");
    /// # Ok::<(), logtune::Error>(())
    /// ```
    pub fn verbosity(mut self, steps: impl TryInto<i64>) -> Self {
        self.sources.verbosity = steps.try_into().unwrap_or(i64::MAX);
        self
    }

    /// Reads this file, which must exist, in place of `logger.toml` and `logger.json`.
    pub fn config_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.sources.file_choice = FileChoice::Named(path.into(), "builder");
        self.sources.table = None;
        self
    }

    /// Reads one table of the application's own TOML or JSON file, in place of `logger.toml` and `logger.json`.
    ///
    /// `table` may be dotted, as in `"package.metadata.logging"`. The table takes all that a `logger.toml` takes, including
    /// profiles and `watch`, and errors give their line in the file. The file must exist. If it has no such table, that is a
    /// warning, or an error if another table's name looks like a misspelling.
    ///
    /// ```
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("shop.toml");
    /// std::fs::write(&path, "port = 8080\n[logging]\nlevel = 'warn'\ndisable_file = true")?;
    ///
    /// let logger = logtune::Logger::builder().no_env().config_table(path, "logging").build()?;
    /// assert_eq!(logger.level(), "warn");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn config_table(self, path: impl Into<PathBuf>, table: impl Into<String>) -> Self {
        let mut builder = self.config_file(path);
        builder.sources.table = Some(table.into());
        builder
    }

    /// Adds a config in TOML or JSON as a layer just below the config files.
    ///
    /// With `include_str!` this ships a config inside the program, which its users can still override with a file or a
    /// variable. The text may have profiles, which lie below the files too. A later call overrides an earlier one.
    ///
    /// ```
    /// const DEFAULTS: &str = "
    ///     level = 'warn'
    ///     disable_file = true
    ///
    ///     [profile.dev]
    ///     level = 'debug'
    /// ";
    /// let logger = logtune::Logger::builder().no_config_file().no_env().config_str(DEFAULTS).build()?;
    /// assert_eq!(logger.level(), "warn");
    /// # Ok::<(), logtune::Error>(())
    /// ```
    pub fn config_str(mut self, text: impl AsRef<str>) -> Self {
        self.sources.embedded.push(text.as_ref().into());
        self
    }

    /// Adds a [`figment::Provider`] as a layer just above the config files, such as a YAML file.
    ///
    /// The provider is read now, and not again by [`reload`](Logger::reload) or `watch`. All its keys must be logtune's, so
    /// pick the logging part of a larger config with [`Figment::focus`](figment::Figment::focus), as in
    /// `rocket::Config::figment().focus("logging")`. Text is read as a variable's would be. Errors name the provider.
    ///
    /// ```
    /// use logtune::figment::Figment;
    ///
    /// let application = Figment::from(("port", 8080)).merge(("logging.level", "debug"));
    /// let builder = logtune::Logger::builder().no_env().disable_file(true);
    /// let logger = builder.provider(application.focus("logging")).build()?;
    /// assert_eq!(logger.level(), "debug");
    /// # Ok::<(), logtune::Error>(())
    /// ```
    pub fn provider(mut self, provider: impl figment::Provider) -> Self {
        self.sources.provided.extend(provider::read(provider));
        self
    }

    /// Reads no config file.
    pub fn no_config_file(mut self) -> Self {
        self.sources.file_choice = FileChoice::None;
        self
    }

    /// Reads no settings from `LOG_*`, `RUST_LOG` or `OTEL_*`. Variables about the terminal, such as `NO_COLOR`, still count.
    pub fn no_env(mut self) -> Self {
        self.sources.env_prefix = None;
        self
    }

    /// Reads `APP_LOG_LEVEL` and the like, for the prefix `"APP_LOG_"`, in place of `LOG_*`.
    pub fn env_prefix(mut self, prefix: impl Into<String>) -> Self {
        self.sources.env_prefix = Some(prefix.into());
        self
    }

    /// Registers a sink. It becomes the output `name`, unless the config has outputs with `kind = name`.
    pub fn sink(mut self, name: impl Into<String>, sink: impl Sink) -> Self {
        self.extensions.sinks.push((name.into(), SharedSink(Arc::new(sink))));
        self
    }

    /// Registers a format of your own, which the config chooses with `format = name`.
    ///
    /// `format` gets a record after redaction, and appends its text to an empty string. A line feed is added if it is
    /// missing. Escaping is up to the function: a message may hold line feeds and control characters. Files in this format
    /// end in `.log`.
    ///
    /// If the function panics, stderr gets one notice, and that record is written as `json`. What the function logs itself
    /// goes only to outputs with a built-in format.
    ///
    /// ```
    /// use std::fmt::Write;
    ///
    /// use logtune::{Logger, Record, warn};
    ///
    /// let (sender, lines) = std::sync::mpsc::channel();
    /// let logger = Logger::builder()
    ///     .no_config_file()
    ///     .disable_file(true)
    ///     .formatter("github", |record, line| {
    ///         let _ = write!(line, "::{} ::{}", record.level(), record.message().escape_debug());
    ///     })
    ///     .sink("ci", move |_: &Record, line: &str| drop(sender.send(line.to_owned())))
    ///     .set("outputs.ci.format", "github")
    ///     .build()?;
    /// warn!(logger: logger, "the cache is cold");
    /// assert_eq!(lines.recv().unwrap(), "::warn ::the cache is cold\n");
    /// # Ok::<(), logtune::Error>(())
    /// ```
    pub fn formatter(
        mut self,
        name: impl Into<String>,
        format: impl Fn(&Record, &mut String) + Send + Sync + 'static,
    ) -> Self {
        self.extensions.formatters.push((name.into(), Arc::new(format)));
        self
    }

    /// Adds a function that may change or drop each record. It returns `false` to drop it.
    ///
    /// It runs once for each record that the filter passes, from `log` and `tracing` too. It runs on the caller's thread,
    /// after the fields of scopes were added and before redaction. Several functions run in the order in which they were
    /// added.
    ///
    /// If the function panics, stderr gets one notice, and the record is written as the function left it. What the function
    /// logs itself is written without being processed.
    ///
    /// ```
    /// use logtune::{Level, Logger, info};
    ///
    /// let logger = Logger::builder()
    ///     .no_config_file()
    ///     .disable_file(true)
    ///     .process(|record| {
    ///         if record.field("ms").and_then(|ms| ms.as_u64()).is_some_and(|ms| ms > 500) {
    ///             record.set_level(Level::WARN);
    ///             record.set_field("slow", true);
    ///         }
    ///         record.message() != "health check"
    ///     })
    ///     .build()?;
    ///
    /// let records = logtune::test::capture(|| {
    ///     info!(logger: logger, "health check");
    ///     info!(logger: logger, "query"; ms = 740);
    /// });
    /// assert_eq!((records.len(), records[0].level()), (1, Level::WARN));
    /// # Ok::<(), logtune::Error>(())
    /// ```
    pub fn process(mut self, process: impl Fn(&mut Record) -> bool + Send + Sync + 'static) -> Self {
        self.extensions.processors.push(Processor::new("process", process));
        self
    }

    /// Makes `{pretty-timestamp}` show what `format` returns for the record's time, in place of `date_format`.
    ///
    /// The function runs once for each record, on the thread that logs it. Formats such as `json` keep their own form of
    /// the time. If the function panics, stderr gets one notice, and that record uses `date_format`.
    ///
    /// ```
    /// use std::time::SystemTime;
    ///
    /// let start = SystemTime::now();
    /// let builder = logtune::Logger::builder().timestamp(move |time| {
    ///     format!("{:8.3}", time.duration_since(start).unwrap_or_default().as_secs_f64())
    /// });
    /// ```
    pub fn timestamp(mut self, format: impl Fn(SystemTime) -> String + Send + Sync + 'static) -> Self {
        self.extensions.timestamp = Some(Processor::new("timestamp", move |record| {
            let text = format(record.time());
            record.presentation.overrides.get_or_insert_default().timestamp = Some(text);
            true
        }));
        self
    }

    /// Reads the time from `now`: for timestamps, file names, retention and rate limits.
    pub fn clock(mut self, now: impl Fn() -> SystemTime + Send + Sync + 'static) -> Self {
        self.extensions.clock = Clock(Some(Arc::new(now)));
        self
    }

    /// Adds a `tracing` layer, such as Sentry's or `ErrorLayer`, to the subscriber that [`init`](Self::init) installs.
    ///
    /// The layer gets all spans and events, and the records of `log`, whatever logtune's own filter says. It may be called several times.
    ///
    /// ```no_run
    /// use tracing_subscriber::{Layer, filter::LevelFilter};
    ///
    /// let errors = tracing_subscriber::fmt::layer().with_filter(LevelFilter::ERROR);
    /// logtune::Logger::builder().layer(errors).init()?;
    /// # Ok::<(), logtune::Error>(())
    /// ```
    #[cfg(feature = "tracing")]
    pub fn layer(
        mut self,
        layer: impl tracing_subscriber::Layer<tracing_subscriber::Registry> + Send + Sync + 'static,
    ) -> Self {
        self.layers.push(Box::new(layer));
        self
    }

    /// Gives logtune's own notices to `show`, in place of stderr. So a full-screen program's terminal stays clean.
    ///
    /// It applies to all loggers of the process, and runs on a thread of its own.
    ///
    /// ```no_run
    /// let (notices, status_line) = std::sync::mpsc::channel();
    /// logtune::Logger::builder().console(false).on_notice(move |text| _ = notices.send(text.to_owned())).start();
    /// # let _: Vec<String> = status_line.try_iter().collect();
    /// ```
    pub fn on_notice(mut self, show: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.on_notice = Some(Arc::new(Box::new(show)));
        self
    }

    pub(crate) fn redirect_notices(&self) {
        if let Some(hook) = &self.on_notice {
            process::redirect_notices(Arc::clone(hook));
        }
    }

    /// Reads the config files and the variables.
    pub(crate) fn into_inputs(self) -> Inputs {
        self.redirect_notices();
        let Self { mut sources, extensions, .. } = self;
        sources.read_outside();
        Inputs { sources, extensions, ..Inputs::default() }
    }

    /// Makes a logger of its own, for the macros' `logger:` option.
    ///
    /// # Errors
    /// With every mistake in every layer, or if a configured directory cannot be used.
    pub fn build(self) -> Result<Logger, Error> {
        self.extensions.check_names()?;
        #[cfg(feature = "tracing")]
        if !self.layers.is_empty() {
            return Err(Error::plain(
                "`layer` needs `init()` or `start()`; with `build()`, add `Logger::layer` to your own registry",
            ));
        }
        let logger = Logger::unstarted(None);
        logger.state.start(self.into_inputs(), OnProblem::Fail, &|| Ok(()))?;
        Ok(logger)
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let keys: Vec<_> =
            self.sources.builder_defaults.iter().chain(&self.sources.builder).map(|(key, _)| key).collect();
        f.debug_struct("Builder").field("keys", &keys).finish_non_exhaustive()
    }
}
