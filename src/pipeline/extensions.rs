//! What a program gives a logger besides settings: functions and objects that no config file could hold.

use std::sync::{Arc, Once};

use crate::config::Registered;
use crate::config::{Format, OutputKind};
use crate::format::FormatFn;
use crate::output::file::Run;
use crate::output::sink::SharedSink;
use crate::process::callback::{self, Callback};
use crate::process::notice;
use crate::time::Clock;
use crate::{Error, Record, words};

#[derive(Clone, Default)]
pub(crate) struct Extensions {
    pub clock: Clock,
    pub sinks: Vec<(String, SharedSink)>,
    /// The sinks that take the place of the outputs of these names, when a config is only tried.
    pub stand_ins: Vec<(String, SharedSink)>,
    pub formatters: Vec<(String, FormatFn)>,
    pub processors: Vec<Arc<Processor>>,
    #[cfg(all(unix, feature = "control"))]
    pub taps: Vec<Arc<crate::control::tap::Tap>>,
    /// The function from `Builder::timestamp`, as a processor that stores its text in the record.
    pub timestamp: Option<Arc<Processor>>,
    pub mode: Mode,
    /// It is set when the logger starts.
    pub run: Run,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Mode {
    #[default]
    Program,
    /// For `test::init`: the console writes where `cargo test` captures, and there is no file or network output.
    Tests,
    /// For the command `logtune`.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    Command,
}

impl Extensions {
    pub fn registered(&self) -> Registered {
        Registered {
            sinks: self.sinks.iter().map(|(name, _)| name.clone()).collect(),
            formatters: self.formatters.iter().map(|(name, _)| name.clone()).collect(),
            // Tests and the command read the program's config without the program's sinks and formatters.
            accepts_unknown: self.mode != Mode::Program,
        }
    }

    /// Fails for a sink or a formatter whose name is not valid or is taken.
    pub fn check_names(&self) -> Result<(), Error> {
        self.clone().remove_badly_named().into_iter().next().map_or(Ok(()), Err)
    }

    /// Returns an error for each sink and formatter that it removes.
    pub fn remove_badly_named(&mut self) -> Vec<Error> {
        let mut errors = Vec::new();
        let mut is_free = |what: &str, name: &str, is_taken: bool| {
            Self::check_name(what, name, is_taken).map_err(|error| errors.push(error)).is_ok()
        };
        for (name, sink) in std::mem::take(&mut self.sinks) {
            let is_taken =
                self.sinks.iter().any(|(own, _)| *own == name) || OutputKind::of(&name) != OutputKind::Sink;
            if is_free("sink", &name, is_taken) {
                self.sinks.push((name, sink));
            }
        }
        for (name, formatter) in std::mem::take(&mut self.formatters) {
            let mut taken =
                self.formatters.iter().map(|(own, _)| own.as_str()).chain(Format::BASIC.iter().copied());
            if is_free("formatter", &name, taken.any(|other| other.eq_ignore_ascii_case(&name))) {
                self.formatters.push((name, formatter));
            }
        }
        errors
    }

    pub fn check_name(what: &str, name: &str, is_taken: bool) -> Result<(), Error> {
        let cause = match name {
            _ if is_taken => "that name is taken",
            _ if !words::is_name(name) => "expected a name of letters, digits, `_` and `-`",
            _ => return Ok(()),
        };
        Err(Error::plain(format!("cannot register the {what} `{name}`: {cause}")))
    }
}

/// A function that may change each record, on the caller's thread.
pub(crate) struct Processor {
    /// The builder's method that took the function.
    method: &'static str,
    function: Box<dyn Fn(&mut Record) -> bool + Send + Sync>,
    has_panicked: Once,
}

impl Processor {
    pub fn new(
        method: &'static str,
        function: impl Fn(&mut Record) -> bool + Send + Sync + 'static,
    ) -> Arc<Self> {
        Arc::new(Self { method, function: Box::new(function), has_panicked: Once::new() })
    }

    /// Returns false if the record is to be dropped. A panic keeps it.
    pub fn run(&self, record: &mut Record) -> bool {
        callback::run(Callback::PROCESSOR, || (self.function)(record)).unwrap_or_else(|panic| {
            self.has_panicked.call_once(|| {
                notice(format_args!(
                    "the function given to `{}` {panic}; such records are written as it left them",
                    self.method
                ));
            });
            true
        })
    }
}
