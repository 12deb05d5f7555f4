//! A configuration-driven logger: drop a `logger.toml` into a project, and get coloured console lines and rotating
//! JSON Lines files.
//!
//! ```no_run
//! use logtune::{custom, error, info};
//!
//! fn main() -> Result<(), logtune::Error> {
//!     logtune::init()?; // nothing to hold on to
//!     info!("listening on {}", 8080);
//!     custom!("GET", "/health"; status = 200);
//!     if let Err(err) = std::fs::read("missing") {
//!         error!("cannot read the cache"; err, attempts = 3);
//!     }
//!     Ok(())
//! }
//! ```
//!
//! Settings come from `logger.toml`, then from variables such as `LOG_LEVEL`, and then from the [`Builder`]. The config also
//! decides what is kept and what is masked:
//!
//! ```toml
//! level = "info,hyper=warn"
//! theme = "modern"
//! max_files = 14
//! redact = ["ssn"]        # passwords, keys and tokens are masked anyway
//!
//! [rules.customer]        # debug records for one user, in production
//! when = "user_id = 42"
//! allow = "debug"
//! ```
//!
//! A scope gives its fields to every record inside it, also to those of `log` and `tracing`:
//!
//! ```
//! use logtune::{info, scope};
//!
//! let records = logtune::test::capture(|| scope!("request"; user_id = 42).run(|| info!("paid"; cents = 250)));
//! assert_eq!(records[0].field("user_id").unwrap().as_u64(), Some(42));
//! ```
//!
//! The folder `docs` of the repository has a guide by task and the reference. Here, start with these:
//!
//! - [`info!`] describes what every logging macro takes.
//! - [`Builder`] has a setter for each key, and [`config`] says how the layers stack.
//! - A [`Logger`] can be named, given fields, and changed while it runs.
//! - A [`Scope`] adds fields to all records inside it, across threads and tasks.
//! - A [`Sink`] sends each [`Record`] to a place of your own, and [`test`](mod@test) captures them.
//!
//! | Feature | Adds |
//! |---|---|
//! | `log` (default) | records from the `log` crate |
//! | `chrono-tz` (default) | the type `Tz`, to name a zone in the builder |
//! | `tracing` | events and spans from `tracing` |
//! | `opentelemetry` | trace ids from the active OpenTelemetry context |
//! | `locale` | dates in other languages than English |
//! | `syslog`, `journald`, `otlp` | outputs of those kinds |
//! | `syslog-tls` | syslog over TLS |
//! | `regex` | regular expressions in conditions, `redact_text` and `RUST_LOG` |
//! | `control` | a socket for `logtune attach`, `level` and `top`, on Unix |
//! | `read` | the module `read`, to read log files back |
//! | `cli` | the command `logtune` |
#![warn(missing_docs)]

// Each module imports only from those before it. tests/project/layers.rs checks that.
mod sys;

mod words;

mod error;

mod time;

mod process;

mod record;

mod select;

mod format;

mod output;

#[cfg(all(unix, feature = "control"))]
mod control;

pub mod config;

mod pipeline;

mod logger;

mod bridge;

mod global;

mod macros;

#[cfg(feature = "read")]
pub mod read;

#[cfg(feature = "cli")]
mod cli;

/// Destinations of your own. Implement [`Sink`], pass a closure, or wrap an `io::Write` in [`writer`](sink::writer).
pub mod sink {
    pub use crate::output::sink::{Sink, SinkResult, writer};
}

/// The name of a time zone as a type, for [`Builder::timezone`]. Its offsets are not used.
#[cfg(feature = "chrono-tz")]
pub use chrono_tz::Tz;
#[doc(inline)]
pub use config::Config;
pub use error::{Error, Problem, ProblemKind};
/// The version of figment whose providers [`Builder::provider`] takes.
pub use figment;
pub use global::{copy, flush, init, logger, start, test};
pub use logger::{Builder, Logger, OutputStats, SinkHandle, Stats, clear_once};
pub use macros::library;
pub use record::Record;
pub use record::fields::Fields;
pub use record::inspect::Inspect;
pub use record::level::Level;
pub use record::scope::{InScope, Scope, ScopeGuard, Scoped};
pub use record::value::Value;
pub use select::filter::Filter;
#[doc(inline)]
pub use sink::Sink;

/// For the macros and the command. It may change in any release.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "cli")]
    pub use crate::cli::main as run_command;
    pub use crate::macros::call::*;
}

#[cfg(fuzzing)]
#[path = "../fuzz/src/entries.rs"]
pub mod fuzzing;

/// Makes doctests of the manual's Rust samples.
#[cfg(all(doctest, feature = "read", feature = "tracing", feature = "chrono-tz"))]
mod manual {
    macro_rules! pages {
        ($($name:ident $path:literal)*) => { $(#[doc = include_str!($path)] mod $name {})* };
    }
    pages! {
        readme "../README.md"
        calls "../docs/calls.md"
        configuration "../docs/configuration.md"
        console "../docs/console.md"
        extending "../docs/extending.md"
        formats "../docs/formats.md"
        guide "../docs/guide.md"
        outputs "../docs/outputs.md"
        scopes "../docs/scopes.md"
    }
}
