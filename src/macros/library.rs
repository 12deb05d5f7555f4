//! Macros for libraries. They take the usual syntax, and never start a logger, read a config or make a file.
//!
//! A record goes to the global logger if the program has started it. Otherwise it goes to the `log` crate, with its
//! fields as key-values, so that env_logger or any other logger gets it. If the program has no logger, the record is
//! discarded.
//!
//! ```
//! use logtune::library::{debug, warn};
//!
//! pub fn connect(host: &str, attempt: u32) {
//!     debug!("connecting to {host}"; attempt = attempt);
//!     if attempt > 1 {
//!         warn!(once: true, "the first attempt failed");
//!     }
//! }
//!
//! let records = logtune::test::capture(|| connect("db", 2));
//! assert_eq!(records[0].message(), "connecting to db");
//! ```

/// Declares one macro for each level. `$d` is a dollar sign, which a nested macro definition cannot write directly.
macro_rules! library_macros {
    ($d:tt $($name:ident $exported:ident $level:ident;)*) => {$(
        #[doc(hidden)]
        #[macro_export]
        macro_rules! $exported {
            ($d($d call:tt)+) => { $crate::__options!(library [] [] [fixed $crate::Level::$level] [] [] $d($d call)+) };
        }

        #[doc = concat!("Logs at ", stringify!($name), " from a library. It takes what [`info!`](crate::info) takes.")]
        #[doc(inline)]
        pub use $exported as $name;
    )*};
}

library_macros! { $
    trace __library_trace TRACE;
    debug __library_debug DEBUG;
    info __library_info INFO;
    warn __library_warn WARN;
    error __library_error ERROR;
}
