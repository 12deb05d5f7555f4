//! Who is compared with whom, on what.

const FILE_TEXT: &str = r#"
console = false
[outputs.file]
format = "text"
pattern = "{pretty-timestamp} [{level-name}] {file-name}:{line} {data}"
"#;
const QUEUED_TEXT: &str = r#"
console = false
[outputs.file]
format = "text"
pattern = "{pretty-timestamp} [{level-name}] {file-name}:{line} {data}"
queue = "4 MB"
"#;
const DIRECT_TEXT: &str = r#"
console = false
durability = "direct"
[outputs.file]
format = "text"
pattern = "{pretty-timestamp} [{level-name}] {file-name}:{line} {data}"
"#;
const CONTROLLED: &str = "console = false\ncontrol = true\ncontrol_directory = 'run'";
const FILE_ECHO: &str = "console = false";
const FILE_JSON: &str = "console = false\noutputs.file.format = 'json'";
const CONSOLE: &str = "disable_file = true\nconsole_color = 'always'";
const CONSOLE_BUFFERED: &str =
    "disable_file = true\nconsole_color = 'always'\noutputs.console.durability = 'buffered'";
const CONSOLE_JSON: &str = "disable_file = true\nformat = 'json'";
const QUEUED_RULE: &str = r#"
console = false
rules.health = { when = 'path = "/health" and status < 400', drop = true }
[outputs.file]
format = "text"
pattern = "{pretty-timestamp} [{level-name}] {file-name}:{line} {data}"
queue = "4 MB"
"#;
const TARGET_RULE: &str = "console = false\nlevel = 'info,other=trace'";

const FIVE_RULES: &str = r#"
console = false
outputs.file.format = "json"
rules.health = { when = 'path = "/health" and status < 400', drop = true }
rules.slow = { when = "ms > 500", level = "warn" }
rules.busy = { when = "level <= info and exists request_id", sample = "1%", by = "request_id" }
rules.noisy = { when = 'target like "hyper*"', drop = true }
rules.local = { when = 'peer = "127.0.0.1"', set = { local = true } }
"#;
const DROP_RULE: &str =
    "console = false\noutputs.file.format = 'json'\nrules.quick = { when = 'ms < 500', drop = true }";
const ALLOW_RULE: &str = "console = false\nrules.customer = { when = 'user_id = 42', allow = 'debug' }";
const MASKED_TEXT: &str = r#"
console = false
redact_env = ["SECRET_*"]
[outputs.file]
format = "text"
pattern = "{pretty-timestamp} [{level-name}] {file-name}:{line} {data}"
"#;
const UNMASKED_TEXT: &str = r#"
console = false
redact = false
[outputs.file]
format = "text"
pattern = "{pretty-timestamp} [{level-name}] {file-name}:{line} {data}"
"#;
const UNMASKED_ECHO: &str = "console = false\nredact = false";
const FILE_ECS: &str = "console = false\noutputs.file.format = 'ecs'";
const FILE_GCP: &str = "console = false\noutputs.file.format = 'gcp'";

/// The variables that `redact_env` finds.
pub const SECRETS: [(&str, &str); 5] = [
    ("SECRET_DATABASE", "postgres://shop:tr0ub4dor@db.internal/shop"),
    ("SECRET_PAYMENTS", "pay_key_4eC39HqLyjWDarjtT1zd"),
    ("SECRET_SESSION", "9f86d081884c7d659a2feaa0c55ad015"),
    ("SECRET_MAIL", "correct horse battery staple"),
    ("SECRET_STORAGE", "wJalrXUtnFEMI/K7MDENG/bPxRfi"),
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Contender {
    pub label: &'static str,
    /// Its name for the worker program.
    pub worker: &'static str,
    /// logtune's `logger.toml`; empty for the others.
    pub config: &'static str,
}

const fn ours(label: &'static str, worker: &'static str, config: &'static str) -> Contender {
    Contender { label, worker, config }
}

const fn peer(label: &'static str, worker: &'static str) -> Contender {
    Contender { label, worker, config: "" }
}

pub const TEXT: Contender = ours("logtune", "text", FILE_TEXT);
pub const BUFFERED: Contender = ours("logtune", "fields", "console = false\ndurability = 'buffered'");
pub const ECHO: Contender = ours("logtune", "fields", FILE_ECHO);
const JSON: Contender = ours("`json`", "fields", FILE_JSON);
pub const DROPPING: Contender = ours("logtune", "fields", DROP_RULE);
const KEEPING: Contender = ours("logtune", "disabled", "console = false\nreplay.records = 200");
const KEEPING_IN_MEMORY: Contender =
    ours("with no file output", "disabled", "disable_file = true\nreplay.records = 200");
pub const QUEUED: Contender = ours("logtune with `queue`", "text", QUEUED_TEXT);
pub const LISTENING: Contender = ours("logtune", "fields", CONTROLLED);
const TICKLOG: Contender = peer("ticklog", "ticklog");
const SPDLOG: Contender = peer("spdlog-rs sync", "spdlog");
const SPDLOG_ASYNC: Contender = peer("spdlog-rs async", "spdlog-async");
const INQJET: Contender = peer("inqjet", "inqjet");
const ENV_LOGGER: Contender = peer("env_logger", "env");
const TRACING_JSON: Contender = peer("tracing-subscriber", "tracing-json");

#[derive(Clone, Copy)]
pub struct Load {
    pub shape: &'static str,
    pub calls: u64,
    pub threads: u64,
}

impl Load {
    pub fn steady(calls: u64, threads: u64) -> Self {
        Self { shape: "steady", calls: calls / threads * threads, threads }
    }

    pub fn lines(self, contender: Contender) -> u64 {
        match self.shape {
            _ if [DROPPING, KEEPING, KEEPING_IN_MEMORY].contains(&contender) => 0,
            "disabled" => 0,
            _ if contender.worker.contains("request") => 2 * self.calls,
            _ => self.calls,
        }
    }
}

pub struct Row {
    pub work: &'static str,
    pub ours: Contender,
    pub peer: Contender,
}

/// Contenders that run in turns.
pub struct Group {
    pub name: &'static str,
    pub load: Load,
    pub rows: Vec<Row>,
}

impl Group {
    pub fn contenders(&self) -> Vec<Contender> {
        let mut all = Vec::new();
        for contender in self.rows.iter().flat_map(|row| [row.ours, row.peer]) {
            if !all.contains(&contender) {
                all.push(contender);
            }
        }
        all
    }
}

fn row(work: &'static str, ours: Contender, peer: Contender) -> Row {
    Row { work, ours, peer }
}

pub fn speed(records: u64) -> Vec<Group> {
    let alone = Load::steady(records, 1);
    let beside =
        |work, ours, peers: &[Contender]| peers.iter().map(|&peer| row(work, ours, peer)).collect::<Vec<_>>();
    let group =
        |name, load, rows: Vec<Vec<Row>>| Group { name, load, rows: rows.into_iter().flatten().collect() };
    let own = |worker, config| ours("logtune", worker, config);
    let text_peers = [
        SPDLOG,
        SPDLOG_ASYNC,
        INQJET,
        TICKLOG,
        peer("flexi_logger", "flexi"),
        peer("tracing-subscriber", "tracing-text"),
        ENV_LOGGER,
        peer("log4rs", "log4rs"),
        peer("a hand-written loop", "by-hand"),
        ours("logtune, default features", "lean", FILE_TEXT),
    ];
    let disabled = own("disabled", FILE_ECHO);
    vec![
        group(
            "request",
            Load::steady(records / 4, 1),
            vec![
                beside(
                    "A request through `tracing`, JSON to a file",
                    own("request", FILE_JSON),
                    &[peer("tracing-subscriber", "tracing-request")],
                ),
                beside(
                    "The same, JSON to a pipe",
                    own("request", CONSOLE_JSON),
                    &[peer("tracing-subscriber", "tracing-request-console")],
                ),
            ],
        ),
        group(
            "depth",
            Load::steady(records / 100, 1),
            vec![
                beside(
                    "A new span inside 100 spans and scopes",
                    own("depth-100", FILE_JSON),
                    &[ours("inside 10", "depth-10", FILE_JSON)],
                ),
                beside(
                    "A new span inside 1,000 spans and scopes",
                    own("depth-1000", FILE_JSON),
                    &[ours("inside 10", "depth-10", FILE_JSON)],
                ),
            ],
        ),
        group(
            "text",
            alone,
            vec![
                beside("Text to a file", TEXT, &text_peers),
                beside("Text with `queue`", QUEUED, &[INQJET, TICKLOG]),
                beside("Text through `log`", ours("logtune through log", "log", FILE_TEXT), &[SPDLOG]),
            ],
        ),
        group(
            "direct",
            Load::steady(records / 10, 1),
            vec![
                beside("Text with `direct`", own("text", DIRECT_TEXT), &[ENV_LOGGER]),
                beside("A run of `error!` records", own("errors", FILE_TEXT), &[ENV_LOGGER]),
                beside("A run of `log::error!` records", own("log-errors", FILE_TEXT), &[ENV_LOGGER]),
            ],
        ),
        group(
            "json",
            alone,
            vec![
                beside("JSON (`echo`) to a file", ECHO, &[peer("slog-json", "slog-json"), TRACING_JSON]),
                beside("JSON from `tracing::info!`", own("tracing", FILE_JSON), &[TRACING_JSON]),
                beside("JSON in a scope of three fields", own("scoped", FILE_ECHO), &[ECHO]),
                beside("JSON with `control = true`", LISTENING, &[ECHO]),
            ],
        ),
        group(
            "rules",
            alone,
            vec![
                beside("JSON with five rules that do not match", own("fields", FIVE_RULES), &[JSON]),
                beside("A record that a rule drops", DROPPING, &[JSON]),
                beside("A debug record that `[replay]` keeps", KEEPING, &[KEEPING_IN_MEMORY]),
                beside("`ecs`", own("fields", FILE_ECS), &[JSON]),
                beside("`gcp`", own("fields", FILE_GCP), &[JSON]),
            ],
        ),
        group(
            "masking",
            alone,
            vec![
                beside(
                    "Text, masked as by default",
                    TEXT,
                    &[ours("`redact = false`", "text", UNMASKED_TEXT)],
                ),
                beside(
                    "JSON, masked as by default",
                    ECHO,
                    &[ours("`redact = false`", "fields", UNMASKED_ECHO)],
                ),
                beside(
                    "A message with a URL, masked as by default",
                    own("url", FILE_TEXT),
                    &[ours("`redact = false`", "url", UNMASKED_TEXT)],
                ),
                beside("Text with five `redact_env` values", own("text", MASKED_TEXT), &[TEXT]),
            ],
        ),
        group(
            "threads",
            Load::steady(records, 4),
            vec![beside("Text from 4 threads", TEXT, &[SPDLOG, SPDLOG_ASYNC, INQJET])],
        ),
        group(
            "console",
            alone,
            vec![
                beside("Colour into a pipe", own("text", CONSOLE), &[peer("env_logger", "env-console")]),
                beside(
                    "The same, `buffered`",
                    own("text", CONSOLE_BUFFERED),
                    &[peer("inqjet", "inqjet-console")],
                ),
            ],
        ),
        group(
            "disabled",
            Load { shape: "disabled", calls: records * 50, threads: 1 },
            vec![
                beside("Disabled by level", disabled, &[peer("`log`", "env-disabled")]),
                beside(
                    "Disabled by a target rule",
                    own("disabled", TARGET_RULE),
                    &[peer("tracing", "tracing-disabled")],
                ),
                beside(
                    "Disabled, outside what an `allow` rule picks",
                    own("disabled", ALLOW_RULE),
                    &[disabled],
                ),
                beside("Disabled, with `control = true`", own("disabled", CONTROLLED), &[disabled]),
            ],
        ),
    ]
}

pub fn bursts() -> (Vec<Contender>, Load) {
    let fields = ours("the same, a message and three fields", "fields", QUEUED_TEXT);
    let captured = ours("the same, with `{id}` in the format string", "captured", QUEUED_TEXT);
    (
        vec![
            INQJET,
            TICKLOG,
            SPDLOG,
            SPDLOG_ASYNC,
            TEXT,
            QUEUED,
            fields,
            captured,
            ours("the same, with one rule", "text", QUEUED_RULE),
        ],
        Load { shape: "bursts", calls: 20_000, threads: 1 },
    )
}
