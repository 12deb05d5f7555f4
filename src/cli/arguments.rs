//! What the command takes.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};

use crate::config::environment::PLACES;
use crate::config::{Format, Theme};

const EXAMPLES: &str = "\
Examples:
  logtune init                                   write a commented logger.toml
  logtune explain max_files                      see which layer set it
  logtune check --against                        see what the config would do to stored logs
  logtune view --level error --since 12h         find last night's errors
  logtune view --follow --where request_id=7     follow one request
  make 2>&1 | logtune log --tag BUILD            log each line of a script

It exits with 0, with 1 for a bad config or input, and with 2 for a wrong call.";

const VIEW_EXAMPLES: &str = "\
Examples:
  logtune view --since 22:00 --until 06:00 --level warn
  logtune view --follow --since 10m --where request_id=7
  logtune view --where 'status >= 500' --tail 20 -B 5
  logtune view --tag GET --only 'status,ms' --format json
  logtune view logs/2026-12-24.jsonl.gz --grep 'time(d )?out'
  kubectl logs api | logtune view -";

const STATS_EXAMPLES: &str = "\
Examples:
  logtune stats --since yesterday
  logtune stats --by route --of ms
  logtune stats --level error --target app::db --json";

/// Checks and explains a logger's config, logs from scripts, and reads log files.
#[derive(Parser)]
#[command(name = "logtune", version, after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The config file, in place of logger.toml and logger.json
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// The dotted table of that file which holds the settings, such as logging
    #[arg(long, global = true, value_name = "TABLE")]
    pub table: Option<String>,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Validate every layer and profile, and list all errors and warnings
    #[command(
        after_help = "Examples:\n  logtune check --environment kubernetes\n  logtune check --against logs/2026-12-24.jsonl"
    )]
    Check(Check),
    /// Show each setting's value, its origin and what it overrode
    Explain {
        /// One key, or a table of them
        key: Option<String>,
        /// Leave out the keys that have their default
        #[arg(long)]
        changed: bool,
        /// Ask a running program, by its pid or name, for the config that it really has
        #[arg(long, value_name = "WHO", conflicts_with = "environment")]
        pid: Option<String>,
        #[command(flatten)]
        place: Place,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Log one record, or with no message each line of stdin
    Log(LogArguments),
    /// Print stored records through the configured patterns
    #[command(after_help = VIEW_EXAMPLES)]
    View(View),
    /// Count records by level, tag and target, with the commonest errors and a histogram
    #[command(after_help = STATS_EXAMPLES)]
    Stats(Stats),
    /// List the running programs that have `control = true`
    Ps,
    /// Show a running program's records here, also those below its level
    #[command(after_help = "Example:\n  logtune attach shop --level debug --where 'user_id = 42'")]
    Attach(Attach),
    /// Change a running program's level, and take it back
    #[command(
        after_help = "Examples:\n  logtune level shop debug --for 10m\n  logtune level shop debug --when 'user_id = 42'\n  logtune level shop --reset"
    )]
    #[command(override_usage = "logtune level [OPTIONS] [WHO] <FILTER>\n       logtune level [WHO] --reset")]
    Level(SetLevel),
    /// Show which call sites of a running program log most, and what its outputs have lost
    Top(Top),
    /// Write a commented logger.toml, never over an existing one
    Init,
    /// Print the JSON Schema of the config
    Schema,
    /// Show each level and tag under the config, and under each theme
    Preview {
        /// Show this theme alone
        #[arg(long, value_parser = PossibleValuesParser::new(Theme::WORDS))]
        theme: Option<String>,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(logtune completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub(super) struct Check {
    /// Exit with 1 if there is a warning
    #[arg(long)]
    pub strict: bool,
    /// Also try each directory and address, without writing a record
    #[arg(long)]
    pub outputs: bool,
    #[command(flatten)]
    pub place: Place,
    /// Run stored logs through the config, write nothing, and say what it would do; the config's own files by default
    #[arg(long, value_name = "PATH", num_args = 0.., conflicts_with = "outputs")]
    pub against: Option<Vec<PathBuf>>,
    /// Print the result of --against as JSON
    #[arg(long, requires = "against")]
    pub json: bool,
}

#[derive(Args)]
pub(super) struct Place {
    /// Choose profiles as if the program ran there; takes commas
    #[arg(long, value_name = "PLACE", value_delimiter = ',', value_parser = PossibleValuesParser::new(PLACES))]
    pub environment: Vec<String>,
}

#[derive(Args)]
pub(super) struct LogArguments {
    /// The level; info by default, or `custom_level` with a tag
    #[arg(long, short)]
    pub level: Option<String>,
    /// Makes it a tagged record
    #[arg(long, short)]
    pub tag: Option<String>,
    /// The context of a tagged record
    #[arg(long, short, requires = "tag")]
    pub context: Option<String>,
    /// A field, whose value is text
    #[arg(long = "field", short, value_name = "K=V", value_parser = pair)]
    pub fields: Vec<(String, String)>,
    /// Also say which rules matched the record, and which outputs took it
    #[arg(long)]
    pub explain: bool,
    /// The words of the message
    #[arg(allow_negative_numbers = true)]
    pub message: Vec<OsString>,
}

#[derive(Args)]
pub(super) struct View {
    #[command(flatten)]
    pub selection: Selection,
    /// Go on printing new records, across rotation
    #[arg(long, short)]
    pub follow: bool,
    /// Only the last N matches
    #[arg(long, short = 'n', value_name = "N")]
    pub tail: Option<usize>,
    /// Also N records after each match
    #[arg(long, short = 'A', value_name = "N")]
    pub after_context: Option<usize>,
    /// Also N records before each match
    #[arg(long, short = 'B', value_name = "N")]
    pub before_context: Option<usize>,
    /// Also N records before and after each match
    #[arg(long, short = 'C', value_name = "N")]
    pub context: Option<usize>,
    #[command(flatten)]
    pub output: OutputChoice,
    /// Print straight to the terminal
    #[arg(long)]
    pub no_pager: bool,
}

#[derive(Args)]
pub(super) struct OutputChoice {
    /// The format to print in: text, json, logfmt, echo, ecs, gcp, datadog, pino, or one of the config
    #[arg(long, default_value = "text", value_parser = AnyFormat, hide_possible_values = true)]
    pub format: String,
    /// Leave out this field; takes * and commas, and may be repeated
    #[arg(long, value_name = "KEY", value_delimiter = ',')]
    pub hide: Vec<String>,
    /// Leave out all fields but this; takes * and commas, and may be repeated
    #[arg(long, value_name = "KEY", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Print the lines as they are stored, with secrets masked
    #[arg(long, conflicts_with_all = ["format", "hide", "only"])]
    pub raw: bool,
}

#[derive(Args)]
pub(super) struct Stats {
    #[command(flatten)]
    pub selection: Selection,
    /// Count by the values of this field, or of level, target and the like
    #[arg(long, value_name = "KEY")]
    pub by: Option<String>,
    /// Show p50, p95, p99 and the maximum of this number; a duration counts in milliseconds
    #[arg(long, value_name = "KEY")]
    pub of: Option<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args, Default)]
pub(super) struct Selection {
    /// Files, folders, or - for stdin; the log directory by default
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// A filter, such as warn, 'error|info' or info,-http
    #[arg(long, short, value_name = "FILTER", allow_hyphen_values = true)]
    pub level: Option<String>,
    /// From a date, a time in the configured zone, or so long ago: 2026-12-24, '2026-12-24 18:00', 18:00, yesterday, 2h
    #[arg(long, value_name = "WHEN", allow_hyphen_values = true)]
    pub since: Option<String>,
    /// Up to such a time; a date counts to its end
    #[arg(long, value_name = "WHEN", allow_hyphen_values = true)]
    pub until: Option<String>,
    /// Records with this tag, in any case; may be repeated
    #[arg(long = "tag", short, value_name = "TAG")]
    pub tags: Vec<String>,
    /// Records of this target or logger name, or below it; may be repeated
    #[arg(long = "target", value_name = "TARGET")]
    pub targets: Vec<String>,
    /// Records that meet this condition, such as 'status >= 500 and user.id = 7'; all must hold
    #[arg(long = "where", short = 'w', value_name = "CONDITION")]
    pub conditions: Vec<String>,
    /// Records whose message, values or fields hold this text, or match it as a regular expression
    #[arg(long, short, value_name = "PATTERN", allow_hyphen_values = true)]
    pub grep: Option<String>,
    /// Makes --grep match in any case
    #[arg(long, short, requires = "grep")]
    pub ignore_case: bool,
}

#[derive(Args)]
pub(super) struct Attach {
    /// A pid or a program's name; may be left out if only one runs
    pub who: Option<String>,
    /// A filter, such as debug or info,app::db=trace; the program's own by default
    #[arg(long, short, value_name = "FILTER", allow_hyphen_values = true)]
    pub level: Option<String>,
    /// Records that meet this condition; all must hold
    #[arg(long = "where", short = 'w', value_name = "CONDITION")]
    pub conditions: Vec<String>,
    #[command(flatten)]
    pub output: OutputChoice,
}

#[derive(Args)]
pub(super) struct SetLevel {
    /// A pid or a program's name, which may be left out if only one runs, and then a filter such as debug
    #[arg(value_name = "WHO FILTER", num_args = 0..=2)]
    pub words: Vec<String>,
    /// Take it back after this time, such as 10m
    #[arg(long = "for", value_name = "TIME")]
    pub duration: Option<String>,
    /// Only for the calls that meet this condition, which sees targets and the fields of scopes
    #[arg(long, value_name = "CONDITION")]
    pub when: Option<String>,
    /// Take back every level that this command has set
    #[arg(long, conflicts_with_all = ["duration", "when"])]
    pub reset: bool,
}

#[derive(Args)]
pub(super) struct Top {
    /// A pid or a program's name; may be left out if only one runs
    pub who: Option<String>,
    /// Print one table, and end
    #[arg(long)]
    pub once: bool,
    /// Print JSON once
    #[arg(long)]
    pub json: bool,
}

/// Takes any name, since the config may define it, and offers the built-in ones to a shell's completion.
#[derive(Clone)]
struct AnyFormat;

impl TypedValueParser for AnyFormat {
    type Value = String;

    fn parse_ref(
        &self,
        _: &clap::Command,
        _: Option<&clap::Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<String, clap::Error> {
        Ok(value.to_string_lossy().into_owned())
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Format::built_in().into_iter().map(PossibleValue::new)))
    }
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').filter(|(key, _)| !key.is_empty()).ok_or("expected KEY=VALUE")?;
    Ok((key.into(), value.into()))
}
