//! The keys that only the top level has.

use super::parsed::{Named, Parsed, ParsedTable, Table};
use super::tables::{
    AnyValue, FormatTable, LevelConfig, Masks, OutputTable, ReplayConfig, RuleSettings, SecretKind,
    SecretName, SpanSettings, VariableName,
};
use super::values::{OptionalPath, Rate, StyleDefinition};
use crate::config::node::Node;
use crate::{Filter, Level};

settings! {
    #[allow(dead_code, reason = "`formats` and `outputs` are read setting by setting, and are here for their keys")]
    pub(crate) struct LoggerSettings {
        /// The level that tagged records are filtered as.
        custom_level: Parsed<Level> = "info",
        /// Formats of your own, each a table of the keys that a line has.
        #[serde(default)]
        formats: Named<FormatTable>,
        /// Names for styles, to use wherever a style goes.
        #[serde(default)]
        styles: ParsedTable<StyleDefinition>,
        /// New levels, and changes to built-in ones.
        #[serde(default)]
        levels: Table<LevelConfig>,
        /// Whether to flush on a crash, and on SIGTERM, SIGINT and SIGHUP where the application has no handler of its own.
        flush_on_signal: bool = true,
        /// Whether the global logger logs a panic as `fatal`.
        log_panics: bool = true,
        /// Whether the logger may use an exit handler, signal handlers and the panic hook to flush. If not, only
        /// `flush()` and dropping the logger write the last records.
        process_hooks: bool = true,
        /// A filter for the records that get a backtrace.
        stack_trace: Parsed<Filter> = "off",
        /// Whether the `stack` of each logged error gets the frames of the call that logs it.
        error_frames: bool = false,
        /// Fields that every record gets.
        #[serde(default)]
        fields: Named<AnyValue>,
        /// Fields that every record gets from variables: each field's name with its variable's. An unset one adds nothing.
        #[serde(default)]
        env_fields: Table<String>,
        /// Names to mask besides the built-in ones, at any depth. `*` stands for any text, `user.email` is a path, and
        /// `!name` exempts a name. `false` turns all masking off.
        #[serde(default)]
        redact: Masks<SecretName>,
        /// What to mask inside any text. `true` is `named`, `url`, `bearer`, `jwt` and `keys`. A list adds `card`, `email` or
        /// `/expression/` to those.
        #[serde(default)]
        redact_text: Masks<SecretKind> = true,
        /// Names of variables whose values are masked wherever they appear. `*` stands for any text.
        #[serde(default)]
        redact_env: Masks<VariableName>,
        /// Named rules that drop, sample, change or allow the records that meet a condition.
        #[serde(default)]
        rules: Named<RuleSettings>,
        /// Which spans of `tracing` count, and whether closing one writes a record.
        spans: SpanSettings = Node::table([("level", "info".into()), ("close", false.into())]),
        /// The most records of one level that one call site may write, such as `100/s`.
        rate_limit: Option<Rate>,
        /// Keeps filtered-out records, and writes them before the next error.
        #[serde(default)]
        replay: ReplayConfig,
        /// Whether an edit of the config file applies while the program runs.
        watch: bool = false,
        /// Whether the program listens for `logtune attach`, `level` and `top`. It needs Unix and the cargo feature `control`.
        control: bool = false,
        /// The folder of the control socket, in place of one under `XDG_RUNTIME_DIR` or in the temp directory.
        control_directory: Option<OptionalPath>,
        /// Named outputs. Each may set any key of its kind; the rest comes from the top level.
        #[serde(default)]
        outputs: Named<OutputTable>,
    }
}
