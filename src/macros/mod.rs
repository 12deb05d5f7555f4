//! The logging macros. Each passes its kind and its default level to the macros in `grammar`, which parse the call.

pub(crate) mod call;
mod grammar;
pub mod library;
mod message;
mod site;

/// Declares one macro for each level. `$d` is a dollar sign, which a nested macro definition cannot write directly.
macro_rules! level_macros {
    ($d:tt $($(#[$doc:meta])* $name:ident $level:ident;)*) => {$(
        $(#[$doc])*
        #[macro_export]
        macro_rules! $name {
            ($d($d call:tt)+) => { $crate::__options!(plain [] [] [fixed $crate::Level::$level] [] [] $d($d call)+) };
        }
    )*};
}

level_macros! { $
    /// Logs at trace. It takes the same arguments as [`info!`](crate::info).
    trace TRACE;
    /// Logs at debug. It takes the same arguments as [`info!`](crate::info).
    debug DEBUG;
    /// Logs at info.
    ///
    /// Options come first, then the message in the syntax of `format!`, and after `;` values and named fields.
    ///
    /// ```
    /// use logtune::{debug, error, info};
    ///
    /// # logtune::test::init();
    /// # let (port, user, addr, plan) = (80, "ada", std::net::Ipv4Addr::LOCALHOST, Some(1));
    /// # let err = std::io::Error::other("timeout");
    /// info!("listening on {port}");
    /// info!("User login:"; user, 429, attempts = 3);
    /// error!("query {} failed", 3; err, peer = %addr, plan = ?plan, "http.path" = "/");
    /// debug!(state = "init", ok = true);
    /// info!(target: "sql", to: "file", once: true, "schema is out of date");
    /// ```
    ///
    /// Each value is borrowed, and captured through the first of these traits that it implements: `Error`, `Serialize`,
    /// `Display`, `Debug`. Prefix it with `%` to use `Display`, or with `?` to use `Debug`.
    ///
    /// | Option | Takes | Does |
    /// |---|---|---|
    /// | `logger:` | a [`Logger`](crate::Logger) | logs there and not to the global one |
    /// | `target:` | text | replaces the module's path |
    /// | `to:` | `"file"`, `"-console"`, `"a,b"` | sends it to those outputs alone, or to all others |
    /// | `once:` | `bool` | logs each message once, until [`clear_once`](crate::clear_once) |
    /// | `every:` | `Duration` | logs at most that often, with the field `skipped` |
    /// | `style:` | a style | styles the message on the console |
    /// | `markup:` | `bool` | reads `<span style="…">` and `<span class="…">`; arguments must be explicit |
    /// | `inspect:` | an [`Inspect`](crate::Inspect) | overrides `[inspect]` |
    /// | `pattern:` | a pattern | lays out this record in the outputs that write text |
    ///
    /// The message comes first, so tracing's order does not compile:
    ///
    /// ```compile_fail
    /// logtune::info!(user = 7, "hi");
    /// ```
    ///
    /// # Evaluation
    ///
    /// - A call that is filtered out evaluates only its logger, target and level.
    /// - Any other call evaluates each expression once, in this order: the tag and context, the values and fields, the
    ///   remaining options, and the message's arguments.
    /// - A call is an expression of type `()`. Its arguments may use `?` and `.await`, and a future that is `Send`
    ///   stays `Send`.
    /// - Inside another macro, the record has the file, line and column of the outermost macro call.
    ///
    /// # Values that misbehave
    ///
    /// A call never panics. If a value cannot be captured, the record is written with a marker in its place.
    ///
    /// | Problem | Marker |
    /// |---|---|
    /// | The value contains itself. | `[Circular Reference]` |
    /// | Its lists or maps are nested more than 64 deep. | `[Too Deep]` |
    /// | It is endless, or exceeds `max_record_size`. | `…[truncated]` |
    /// | Its `Serialize` returns an error. | `[serialize failed: CAUSE]` |
    /// | Its `Display` or `Debug` returns an error. | `[formatting failed]` |
    /// | Formatting it panics, and the program unwinds on panic. | `[panicked: MESSAGE]` |
    ///
    /// Only the first 64 causes of an error are kept. A `Display` implementation may itself log, up to 16 calls deep.
    /// A call blocks if it serializes a `Mutex` that the thread already holds, or a cycle that passes through one.
    info INFO;
    /// Logs at success, which has the priority of info. It takes the same arguments as [`info!`](crate::info).
    success SUCCESS;
    /// Logs at warn. It takes the same arguments as [`info!`](crate::info).
    warn WARN;
    /// Logs at error. It takes the same arguments as [`info!`](crate::info).
    error ERROR;
    /// Logs at fatal and flushes; it does not exit. It takes the same arguments as [`info!`](crate::info).
    fatal FATAL;
}

/// Logs at any level, given as a [`Level`](crate::Level) or by name. The arguments after the level are those of
/// [`info!`](crate::info).
///
/// A name that no config defines still labels the record, at the priority of info.
///
/// ```
/// use logtune::{Level, log};
///
/// # logtune::test::init();
/// log!(Level::HTTP, "GET /");
/// log!("db", "connected"; pool = 4);
/// ```
#[macro_export]
macro_rules! log {
    ($($call:tt)+) => { $crate::__options!(leveled [] [] [fixed ()] [] [] $($call)+) };
}

/// Logs a tagged record. It takes a tag and a context, which may be of any `Display` type, followed by the arguments of
/// [`info!`](crate::info).
///
/// Filters use the level given with `level:`, or else the setting `custom_level`.
///
/// ```
/// use logtune::{Level, custom};
///
/// # logtune::test::init();
/// custom!("GET", "/health"; status = 200);
/// custom!(level: Level::ERROR, "POST", 502, "upstream took {}ms", 3000);
/// ```
#[macro_export]
macro_rules! custom {
    ($($call:tt)+) => { $crate::__options!(tagged [] [] [default $crate::__private::Tagged] [] [] $($call)+) };
}

/// Logs a warning once for each distinct message. It takes the same arguments as [`info!`](crate::info).
///
/// ```
/// let records = logtune::test::capture(|| (0..3).for_each(|_| logtune::deprecate!("use `open`")));
/// assert_eq!(records.len(), 1);
/// ```
#[macro_export]
macro_rules! deprecate {
    ($($call:tt)+) => { $crate::__options!(plain [] [] [fixed $crate::Level::WARN] [] [(once true)] $($call)+) };
}

/// Logs a header, and indents what is logged inside the closure. Returns the closure's value.
///
/// Without a closure it returns a [`Scope`](crate::Scope), which is not entered yet. Call `enter` on it, or pass it
/// to `in_scope`. The group ends when the scope is dropped.
///
/// `level:` sets the header's level, and defaults to info. If that level is filtered out, no group is made. With
/// `collapsed: true`, a terminal shows only the header, warnings and above, and a count of the hidden records.
///
/// ```
/// use logtune::{group, info};
///
/// # logtune::test::init();
/// let applied = group!("migrate", || {
///     info!("adding the table users");
///     1
/// });
/// assert_eq!(applied, 1);
/// ```
#[macro_export]
macro_rules! group {
    ($($call:tt)+) => { $crate::__options!(group [] [] [default $crate::Level::INFO] [] [] $($call)+) };
}

/// Logs a list of `Serialize` rows as a table. JSON outputs keep the rows, and text files get CSV. `level:` defaults to
/// info.
///
/// ```
/// # logtune::test::init();
/// #[derive(serde::Serialize)]
/// struct Job { name: &'static str, seconds: u32 }
///
/// logtune::table!([Job { name: "build", seconds: 42 }, Job { name: "test", seconds: 7 }]);
/// ```
#[macro_export]
macro_rules! table {
    ($($call:tt)+) => { $crate::__options!(plain [] [] [default $crate::Level::INFO] [] [(table true)] $($call)+) };
}

/// Evaluates an expression, logs how long that took as the field `elapsed`, and returns its value.
///
/// `level:` defaults to info. The expression is evaluated even if the record is filtered out.
///
/// ```
/// # logtune::test::init();
/// let sum = logtune::timed!("sum", (1..=100).sum::<u32>()); // sum { elapsed: '1µs' }
/// assert_eq!(sum, 5050);
/// ```
#[macro_export]
macro_rules! timed {
    ($($call:tt)+) => { $crate::__options!(timed [] [] [default $crate::Level::INFO] [] [] $($call)+) };
}

/// Logs an expression with its value, and returns the value. `level:` defaults to info.
///
/// ```
/// # logtune::test::init();
/// assert_eq!(logtune::tap!(2 + 3) * 2, 10); // 2 + 3 = 5
/// ```
#[macro_export]
macro_rules! tap {
    ($($call:tt)+) => { $crate::__options!(tap [] [] [default $crate::Level::INFO] [] [] $($call)+) };
}

/// Makes [`Fields`](crate::Fields) of `name = value` pairs, captured as [`info!`](crate::info) captures them.
///
/// ```
/// let logger = logtune::logger().with(logtune::fields!(shard = 3, "db.name" = "shop"));
/// let records = logtune::test::capture(|| logtune::info!(logger: logger, "connected"));
/// assert_eq!(records[0].field("db.name").unwrap().as_str(), Some("shop"));
/// ```
#[macro_export]
macro_rules! fields {
    ($($fields:tt)*) => { $crate::__items!({fields} free [] [] [] $($fields)*) };
}

/// Makes a [`Scope`](crate::Scope): a name, and after `;` its fields. Either may be left out.
///
/// The scope does nothing until it is entered. In a debug build, one that is dropped unused prints a notice.
///
/// ```
/// use logtune::{info, scope};
///
/// # logtune::test::init();
/// scope!("request"; request_id = 7).run(|| info!("started")); // started { request_id: 7 }
/// ```
#[macro_export]
macro_rules! scope {
    ($($key:ident).+ = $($fields:tt)*) => { $crate::scope!(""; $($key).+ = $($fields)*) };
    ($key:literal = $($fields:tt)*) => { $crate::scope!(""; $key = $($fields)*) };
    ($name:expr $(; $($fields:tt)*)?) => {
        $crate::__private::scope(
            &$name,
            $crate::fields!($($($fields)*)?),
            &$crate::__private::Site::new(::core::module_path!(), ::core::file!(), ::core::line!(), ::core::column!()),
            ::core::cfg!(debug_assertions),
        )
    };
}
