//! The one error type.

use std::{fmt, io};

/// Why a logger could not be built, changed or flushed.
///
/// It holds every [`Problem`] that was found. `Debug` reads like `Display`, since `main` prints that.
///
/// ```
/// let error = logtune::Logger::builder().no_config_file().no_env().level("inof").build().unwrap_err();
/// let problem = &error.problems()[0];
/// assert_eq!((problem.origin(), problem.key()), ("builder", "level"));
/// assert!(problem.message().ends_with("did you mean `info`?"));
/// ```
#[derive(Clone)]
pub struct Error {
    problems: Vec<Problem>,
    io_kind: Option<io::ErrorKind>,
}

/// One thing that is wrong, and where it came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub(crate) kind: ProblemKind,
    pub(crate) origin: String,
    pub(crate) key: String,
    pub(crate) message: String,
}

/// What sort of thing is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ProblemKind {
    /// A file or a provider cannot be read, or is not valid TOML or JSON.
    BadSource,
    /// There is no such key, or not in that place.
    UnknownKey,
    /// The key cannot have that value.
    InvalidValue,
    /// A limit for retention could be read in two ways, as `6m` can.
    AmbiguousValue,
    /// A config file that is not the program's own reaches outside its folder.
    Untrusted,
    /// An output cannot be opened or written.
    OutputFailed,
    /// A setting loads, but probably does not do what was meant. Only [`Config::warnings`](crate::Config::warnings) has these.
    Warning,
    /// Anything else, such as a second call of `init`.
    Other,
}

impl Error {
    pub(crate) fn new(problems: Vec<Problem>) -> Self {
        Self { problems, io_kind: None }
    }

    pub(crate) fn plain(message: impl Into<String>) -> Self {
        Problem::new(ProblemKind::Other, "", "", message).into()
    }

    /// One problem for each output that failed to flush. `None` if none did.
    pub(crate) fn of_outputs(failures: &[(&str, io::Error)]) -> Option<Self> {
        let problems = failures.iter().map(|(name, error)| {
            Problem::new(ProblemKind::OutputFailed, "", "", format!("output `{name}` failed: {error}"))
        });
        Some(Self { io_kind: Some(failures.first()?.1.kind()), problems: problems.collect() })
    }

    /// Everything that is wrong, lowest layer first.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// The kind of I/O failure, if an output failed. If several did, it is that of the first.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io_kind
    }
}

impl Problem {
    pub(crate) fn new(
        kind: ProblemKind,
        origin: impl fmt::Display,
        key: impl Into<String>,
        message: impl Into<String>,
    ) -> Self {
        Self { kind, origin: origin.to_string(), key: key.into(), message: message.into() }
    }

    /// What sort of problem it is.
    pub fn kind(&self) -> ProblemKind {
        self.kind
    }

    /// Where the setting was made: `logger.toml:7`, `LOG_LEVEL` or `builder`. Empty if no setting is at fault.
    pub fn origin(&self) -> &str {
        &self.origin
    }

    /// The setting's dotted key. Empty if no one key is at fault.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// What was found, what was expected, and the nearest valid word.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::new(vec![problem])
    }
}

/// For `?` in a `main` that returns `io::Result`. The kind is [`Error::io_kind`], or else `Other`.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::new(error.io_kind.unwrap_or(io::ErrorKind::Other), error)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [&self.origin, &self.key, &self.message].map(String::as_str);
        let text = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(": ");
        // A problem quotes its input, which must not drive the terminal.
        text.chars().try_for_each(|c| match crate::words::is_control(c) {
            true => write!(f, "{}", c.escape_debug()),
            false => write!(f, "{c}"),
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let [only] = &self.problems[..] {
            return only.fmt(f);
        }
        let what =
            if self.io_kind.is_some() { "outputs failed" } else { "problems in the logger's configuration" };
        write!(f, "{} {what}:", self.problems.len())?;
        self.problems.iter().try_for_each(|problem| write!(f, "\n  {problem}"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
