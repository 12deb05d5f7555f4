//! Every key, declared once. Its field and getter in `Config`, its setter on the builder, its variable, its
//! spellings, its schema entry and its line in `explain` all come from here.

use super::choices::{Durability, Overflow, Stream, Theme};
use super::shape::place::{CONSOLE, FILE, JOURNALD, NETWORK, OTLP, OUTPUT, SYSLOG, TOP};
use super::shape::{Key, Names, Shape};

const ANYWHERE: u8 = TOP | OUTPUT;
const ANY_COUNT: Shape = Shape::Count { least: 0, most: u64::MAX };
const POSITIVE: Shape = Shape::Count { least: 1, most: u64::MAX };
const ANY_SIZE: Shape = Shape::Size { least: 1, most: u64::MAX };

/// Hands all keys to another macro, each as
/// `name: stored type [=> getter's type], shape, default, places [, setter's kind];`.
macro_rules! with_keys {
    ($consumer:ident) => {
        $consumer! {
            /// Which records pass: `warn` (and above), `error|info` (exactly those), `info,-http` (all but), `off`,
            /// and rules for targets, as in `info,hyper=warn`.
            level: String => &str, Shape::Filter, Some("info"), ANYWHERE, text;
            /// Rules for targets and logger names, each with its level.
            targets: Table<String> => &Table<String>, Shape::Map(Names::Targets, &Shape::Selection), None, ANYWHERE, pairs;
            /// The level that tagged records are filtered as.
            custom_level: Parsed<Option<Level>> => &str, Shape::Level, Some("info"), TOP, text;
            /// No output at all.
            silent: bool => bool, Shape::Flag, Some("false"), ANYWHERE, flag;
            /// Whether to write to the console.
            console: bool => bool, Shape::Flag, Some("true"), TOP | CONSOLE, flag;
            /// `true` colours a stream that is a terminal, `false` none, `"always"` any.
            console_color: Choice<ConsoleColor> => ConsoleColor, Shape::ConsoleColor, Some("true"), TOP | CONSOLE, text;
            /// The console's stream. `split` puts warn to fatal on stderr and the rest on stdout. With any built-in
            /// format but `text`, it defaults to `stdout`.
            stream: Choice<Stream> => Stream, Shape::Choice(Stream::WORDS), Some("split"), TOP | CONSOLE, text;
            /// The format of records: `text`, `json`, `logfmt`, `echo`, `ecs`, `gcp`, `datadog`, `pino`, one of `[formats]`, or
            /// the name of a registered formatter. At the top level it is the console's; files default to `echo`.
            format: FormatName => Format, Shape::Format, Some("text"), ANYWHERE, text;
            /// Formats of your own, each a table of the keys that a line has.
            formats: Formats, Shape::Map(Names::Definitions, &Shape::Table(FORMAT_KEYS)), None, TOP, table;
            /// A set of patterns and styles, which other keys override.
            theme: Choice<Theme> => Theme, Shape::Choice(Theme::WORDS), Some("default"), ANYWHERE, text;
            /// The layout of a line of text.
            pattern: Parsed<Pattern> => &str, Shape::Pattern, Some(super::theme::PATTERN), ANYWHERE, text;
            /// The layout of a tagged record's line.
            custom_pattern: Parsed<Pattern> => &str, Shape::Pattern, Some(super::theme::CUSTOM_PATTERN), ANYWHERE, text;
            /// The style of each level.
            level_color: Styles => &Table<String>, Shape::Map(Names::Levels, &Shape::Style), Some(super::theme::LEVEL_COLOR), TOP | CONSOLE, pairs;
            /// The style of each tag and logger name, matched in any case. Others are green.
            custom_colors: Styles => &Table<String>, Shape::Map(Names::Tags, &Shape::Style), None, TOP | CONSOLE, pairs;
            /// Names for styles, to use wherever a style goes.
            styles: Table<String> => &Table<String>, Shape::Map(Names::Any, &Shape::Style), None, TOP, pairs;
            /// New levels, and changes to built-in ones.
            levels: Table<LevelConfig> => &Table<LevelConfig>, Shape::Map(Names::Levels, &Shape::LevelDefinition(LEVEL_KEYS)), None, TOP, table;
            /// The form of `{pretty-timestamp}`, in the tokens of date-fns, moment or strftime.
            date_format: Parsed<DatePattern> => &str, Shape::DateFormat, Some("yyyy-MM-dd HH:mm:ss.SSS"), ANYWHERE, text;
            /// The zone of timestamps, file names and rotation: `local`, `UTC`, an offset or an IANA name.
            timezone: Parsed<Zone> => &str, Shape::Zone, Some("local"), ANYWHERE, text;
            /// The language of the names of months and days. All but `en` need the cargo feature `locale`.
            locale: Parsed<Locale> => &str, Shape::Locale, Some("en"), ANYWHERE, text;
            /// Whether objects and lists are coloured, and break into lines when they are long.
            pretty_print: bool => bool, Shape::Flag, Some("true"), ANYWHERE, flag;
            /// How values read in text output.
            inspect: Inspect => &Inspect, Shape::Table(INSPECT_KEYS), None, ANYWHERE, inspect;
            /// Whether colour codes in messages reach the console. Other control codes never do.
            allow_ansi: bool => bool, Shape::Flag, Some("false"), ANYWHERE, flag;
            /// Whether file names on a coloured console are links (OSC 8).
            hyperlinks: bool => bool, Shape::Flag, Some("false"), TOP | CONSOLE, flag;
            /// Whether text on a terminal is broken between words to fit its width, and indented under the message.
            wrap: bool => bool, Shape::Flag, Some("true"), TOP | CONSOLE, flag;
            /// Other names for the logger's own keys in `json` and `logfmt`.
            rename: Table<String> => &Table<String>, Shape::Map(Names::RecordKeys, &Shape::Text), None, ANYWHERE, pairs;
            /// The size at which a record is cut, with a mark.
            max_record_size: u64 => u64, Shape::Size { least: 1, most: 256 << 20 }, Some("16 MiB"), ANYWHERE, text;
            /// Whether to write no files.
            disable_file: bool => bool, Shape::Flag, Some("false"), TOP | FILE, flag;
            /// Where files go, relative to the working directory at the start. `~`, `${VAR}` and `${VAR:-default}` expand.
            directory: PathBuf => &Path, Shape::Path, Some("logs"), TOP | FILE, path;
            /// A folder inside `directory`. With `{field:NAME}` in it, each value of that field gets its own.
            sub_directory: Option<PathBuf> => Option<&Path>, Shape::OptionalPath, None, TOP | FILE, path;
            /// The name of the log file, such as `app.log`. With rotation the date goes before the extension, and on Unix
            /// this name is a link to the current file.
            file_name: Option<String> => Option<&str>, Shape::FileName, None, TOP | FILE, text;
            /// Whether a record's time picks its file. As a key it also takes the period: `hourly`, `daily`, `weekly`,
            /// `monthly`, `never`, or `startup` for a new file in each run.
            rotate: Rotation => bool, Shape::Rotation, Some("true"), TOP | FILE, flag;
            /// The date format of file names. A new file starts when the name changes.
            file_name_format: Parsed<DatePattern> => &str, Shape::FileNameFormat, Some("yyyy-MM-dd"), TOP | FILE, text;
            /// The size past which a file's next part starts. Without it, parts are a tenth of `max_total_size`.
            max_size: Option<u64> => Option<u64>, ANY_SIZE, None, TOP | FILE, text;
            /// How many files to keep, counting each part and the open one.
            max_files: Option<usize> => Option<usize>, POSITIVE, None, TOP | FILE, count;
            /// How long to keep files.
            max_age: Option<Duration> => Option<Duration>, Shape::Duration, None, TOP | FILE, duration;
            /// How much room all files of the output may take.
            max_total_size: Option<u64> => Option<u64>, ANY_SIZE, None, TOP | FILE, text;
            /// Whether to gzip finished files. In an `otlp` output, its requests.
            compress: bool => bool, Shape::Flag, Some("false"), TOP | FILE | OTLP, flag;
            /// The permissions of every file that the output makes, on Unix. Folders follow it. Without it, files get 0640 less the umask.
            file_mode: Option<u32> => Option<u32>, Shape::Mode, None, TOP | FILE, mode;
            /// When a record reaches its file. At the top level it is the files'; the console defaults to `direct`.
            durability: Choice<Durability> => Durability, Shape::Choice(Durability::WORDS), Some("journal"), TOP | FILE | CONSOLE, text;
            /// Whether to flush on a crash, and on SIGTERM, SIGINT and SIGHUP where the application has no handler of its own.
            flush_on_signal: bool => bool, Shape::Flag, Some("true"), TOP, flag;
            /// Whether the global logger logs a panic as `fatal`.
            log_panics: bool => bool, Shape::Flag, Some("true"), TOP, flag;
            /// Whether the logger may use an exit handler, signal handlers and the panic hook to flush. If not, only
            /// `flush()` and dropping the logger write the last records.
            process_hooks: bool => bool, Shape::Flag, Some("true"), TOP, flag;
            /// A filter for the records that get a backtrace.
            stack_trace: Parsed<Filter> => &str, Shape::Filter, Some("off"), TOP, text;
            /// Whether the `stack` of each logged error gets the frames of the call that logs it.
            error_frames: bool => bool, Shape::Flag, Some("false"), TOP, flag;
            /// Fields that every record gets.
            fields: Table<Value>, Shape::Map(Names::Any, &Shape::Any), None, TOP, fields;
            /// Fields that every record gets from variables: each field's name with its variable's. An unset one adds nothing.
            env_fields: Table<String> => &Table<String>, Shape::Map(Names::Any, &Shape::Text), None, TOP, pairs;
            /// Names to mask besides the built-in ones, at any depth. `*` stands for any text, `user.email` is a path, and
            /// `!name` exempts a name. `false` turns all masking off.
            redact: MaskList => &[String], Shape::SecretNames, None, TOP, names;
            /// What to mask inside any text. `true` is `named`, `url`, `bearer`, `jwt` and `keys`. A list adds `card`, `email` or
            /// `/expression/` to those.
            redact_text: MaskList => &[String], Shape::TextKinds, Some("true"), TOP, table;
            /// Names of variables whose values are masked wherever they appear. `*` stands for any text.
            redact_env: MaskList => &[String], Shape::Variables, None, TOP, list;
            /// Named rules that drop, sample, change or allow the records that meet a condition.
            rules: RuleTable, Shape::Map(Names::Definitions, &Shape::Table(RULE_KEYS)), None, TOP, table;
            /// Which spans of `tracing` count, and whether closing one writes a record.
            spans: Spans, Shape::Table(SPAN_KEYS), None, TOP, table;
            /// The most records of one level that one call site may write, such as `100/s`.
            rate_limit: Option<(u64, Duration)> => Option<(u64, Duration)>, Shape::Rate, None, TOP, text;
            /// Keeps filtered-out records in memory, and writes them before the next error.
            replay: Replay => &ReplayConfig, Shape::Table(REPLAY_KEYS), None, TOP, table;
            /// Whether an edit of the config file applies while the program runs.
            watch: bool => bool, Shape::Flag, Some("false"), TOP, flag;
            /// Whether the program listens for `logtune attach`, `level` and `top`. It needs Unix and the cargo feature `control`.
            control: bool => bool, Shape::Flag, Some("false"), TOP, flag;
            /// The folder of the control socket, in place of one under `XDG_RUNTIME_DIR` or in the temp directory.
            control_directory: Option<PathBuf> => Option<&Path>, Shape::OptionalPath, None, TOP, path;
            /// Named outputs. Each may set any key of its kind; the rest comes from the top level.
            outputs: (), Shape::Map(Names::Outputs, &Shape::Output(&KEYS)), None, TOP, table;
            /// What the output is: `console`, `file`, `syslog`, `journald`, `otlp` or the name of a registered sink.
            /// It defaults to the output's name.
            kind: Option<String> => Option<&str>, Shape::Text, None, OUTPUT;
            /// A condition that a record must meet, besides the output's level, such as `tag = AUDIT`.
            when: Option<Arc<Condition>>, Shape::Condition, None, OUTPUT;
            /// The size of a queue that moves the output off the caller's thread. Network outputs have 4 MB.
            queue: Option<u64> => Option<u64>, ANY_SIZE, None, OUTPUT;
            /// What a full queue does. Network outputs default to `drop`.
            overflow: Choice<Overflow> => Overflow, Shape::Choice(Overflow::WORDS), Some("block"), OUTPUT;
            /// Where the receiver listens: `udp://HOST:PORT`, `tcp://HOST:PORT`, `tls://HOST:PORT`, the path of a socket, or for `otlp` a URL.
            address: Option<String>, Shape::Address, None, NETWORK;
            /// The program's name at the receiver. It defaults to the name of the executable, for `otlp` after `unknown_service:`.
            service_name: Option<String> => Option<&str>, Shape::Text, None, NETWORK;
            /// How long one attempt to send may take.
            timeout: Duration => Duration, Shape::Duration, Some("10s"), NETWORK;
            /// The syslog facility.
            facility: String => &str, Shape::Choice(&crate::output::network::FACILITIES), Some("user"), SYSLOG | JOURNALD;
            /// HTTP headers. Their values are never shown.
            headers: Table<String>, Shape::Map(Names::Headers, &Shape::Secret), None, OTLP;
            /// Attributes of the OpenTelemetry resource.
            resource: Table<String> => &Table<String>, Shape::Map(Names::Any, &Shape::Text), None, OTLP;
            /// A PEM file of the authorities to trust, in place of the public ones.
            certificate: Option<PathBuf> => Option<&Path>, Shape::Path, None, OTLP | SYSLOG;
            /// A PEM file of the certificate to present, with `client_key`.
            client_certificate: Option<PathBuf> => Option<&Path>, Shape::Path, None, OTLP | SYSLOG;
            /// A PEM file of the private key of `client_certificate`.
            client_key: Option<PathBuf> => Option<&Path>, Shape::Path, None, OTLP | SYSLOG;
        }
    };
}
pub(crate) use with_keys;

macro_rules! key_table {
    ($($(#[doc = $doc:literal])* $name:ident: $stored:ty $(=> $seen:ty)?, $shape:expr, $default:expr, $places:expr $(, $setter:ident)?;)*) => {
        pub(crate) static KEYS: &[Key] = &[
            $(Key { name: stringify!($name), shape: $shape, default: $default, places: $places, doc: concat!($($doc),*) }),*
        ];
    };
}
with_keys!(key_table);

pub(crate) static ROOT: Shape = Shape::Table(KEYS);

const fn key(name: &'static str, shape: Shape, default: Option<&'static str>, doc: &'static str) -> Key {
    Key { name, shape, default, places: ANYWHERE, doc }
}

static INSPECT_KEYS: &[Key] = &[
    key(
        "break_length",
        ANY_COUNT,
        Some("80"),
        "The width past which an object or list breaks into lines. Unless it is set, a terminal's width counts.",
    ),
    key("depth", ANY_COUNT, None, "How many levels inside a value are shown."),
    key("max_array_length", ANY_COUNT, None, "How many items of a list are shown."),
    key("max_message_length", POSITIVE, None, "How many characters of a message are shown."),
    key(
        "split_length",
        POSITIVE,
        None,
        "The length in characters past which a message is written in numbered parts.",
    ),
    key("separator", Shape::Text, Some(" "), "What stands between the message, the values and the fields."),
    key("json", Shape::Flag, Some("false"), "Whether objects and lists read as JSON."),
];

static REPLAY_KEYS: &[Key] = &[
    key(
        "level",
        Shape::Filter,
        None,
        "A filter for the records to keep. With `records` alone it is `debug`.",
    ),
    key(
        "records",
        Shape::Count { least: 0, most: 1_000_000 },
        None,
        "How many to keep. With `level` alone it is 200.",
    ),
    key(
        "by",
        Shape::Text,
        None,
        "A field such as `request_id`. An error then replays only the records with its value.",
    ),
];

static SPAN_KEYS: &[Key] = &[
    key(
        "level",
        Shape::Level,
        Some("info"),
        "A span below this level gives its fields only to the outputs whose filter passes it.",
    ),
    key(
        "close",
        Shape::Flag,
        Some("false"),
        "Whether a span that the filter passes writes a record when it closes.",
    ),
];

static RULE_KEYS: &[Key] = &[
    key(
        "when",
        Shape::Condition,
        None,
        "The condition, such as `status >= 500`. Without it the rule covers all records.",
    ),
    key("enabled", Shape::Flag, None, "`false` turns the rule off."),
    key("drop", Shape::Flag, None, "Whether the record is dropped."),
    key("level", Shape::Level, None, "The level that the record gets."),
    key("set", Shape::Map(Names::Any, &Shape::Any), None, "Fields to add."),
    key("remove", Shape::TextList, None, "Fields to take out."),
    key(
        "sample",
        Shape::Share,
        None,
        "The share of records to keep, such as `1%`. All from `error` up are kept, unless `when` tests `level`.",
    ),
    key(
        "by",
        Shape::Text,
        None,
        "A field such as `request_id`. `sample` keeps all records with one value, or none.",
    ),
    key(
        "allow",
        Shape::Filter,
        None,
        "A filter for records that pass even though the top-level filter stops them.",
    ),
];

static FORMAT_KEYS: &[Key] = &[
    key("extends", Shape::Text, None, "The format to start from, such as `json`."),
    key(
        "style",
        Shape::Choice(crate::format::layout::Syntax::WORDS),
        None,
        "Whether a line is JSON or `key=value` pairs.",
    ),
    key(
        "keys",
        Shape::Map(Names::Any, &Shape::Any),
        None,
        "Each key of a line with its source, in order. `false` removes a key.",
    ),
    key("fields", Shape::Text, None, "The key under which the fields are nested."),
    key(
        "levels",
        Shape::Map(Names::Levels, &Shape::Any),
        None,
        "The text or number to write for each level.",
    ),
    key("reserved", Shape::TextList, None, "Further names that no field may take."),
    key("objects", Shape::TextList, None, "Names that only a field which is an object may take."),
];

pub(crate) static LEVEL_KEYS: &[Key] = &[
    key(
        "priority",
        Shape::Count { least: 0, most: u16::MAX as u64 },
        None,
        "Of a new level; 30 unless set, as for info.",
    ),
    key("label", Shape::Text, None, "What `{level-name}` shows; the name in capitals unless set."),
    key("style", Shape::Style, None, "The style that `levelColor` stands for."),
    key("enabled", Shape::Flag, None, "`false` turns the level off in every output."),
];
