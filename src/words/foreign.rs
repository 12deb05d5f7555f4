//! Other loggers' words, each with logtune's.

use super::same;

#[rustfmt::skip]
const KEYS: &[(&str, &str)] = &[
    ("file", "file_name"), ("filename", "file_name"), ("log_file", "file_name"), ("path", "directory"),
    ("file_path", "directory"), ("log_path", "directory"), ("dir", "directory"), ("log_dir", "directory"),
    ("dirname", "directory"), ("folder", "directory"), ("color", "console_color"), ("colour", "console_color"),
    ("colors", "console_color"), ("colorize", "console_color"), ("ansi", "console_color"),
    ("max_file_size", "max_size"), ("max_bytes", "max_size"), ("size", "max_size"), ("retention", "max_age"),
    ("max_days", "max_age"), ("max_backups", "max_files"), ("backup_count", "max_files"), ("max_history", "max_files"),
    ("keep", "max_files"), ("rotation", "rotate"), ("frequency", "rotate"), ("date_pattern", "file_name_format"),
    ("time_format", "date_format"), ("timestamp_format", "date_format"), ("datefmt", "date_format"),
    ("tz", "timezone"), ("log_level", "level"), ("min_level", "level"), ("filter", "level"), ("layout", "pattern"),
    ("template", "pattern"), ("encoder", "format"), ("encoding", "format"), ("zipped_archive", "compress"),
    ("appenders", "outputs"), ("handlers", "outputs"), ("transports", "outputs"), ("sinks", "outputs"),
    ("loggers", "targets"), ("type", "kind"), ("url", "address"),
];

#[rustfmt::skip]
const TOKENS: &[(&str, &str)] = &[
    ("time", "pretty-timestamp"), ("date", "pretty-timestamp"), ("datetime", "pretty-timestamp"),
    ("asctime", "pretty-timestamp"), ("d", "pretty-timestamp"), ("msg", "message"), ("m", "message"),
    ("text", "message"), ("module", "target"), ("module-path", "target"), ("logger", "target"), ("t", "target"),
    ("severity", "level-name"), ("lvl", "level-name"), ("l", "level-name"), ("file", "file-name"), ("f", "file-name"),
    ("lineno", "line"), ("host", "hostname"), ("process", "pid"), ("thread-name", "thread"), ("span", "scope"),
];

/// An abbreviation has no rules for daylight saving time, so the name of a place is what people need.
#[rustfmt::skip]
const ZONES: &[(&str, &str)] = &[
    ("PST", "America/Los_Angeles"), ("PDT", "America/Los_Angeles"), ("PT", "America/Los_Angeles"),
    ("MDT", "America/Denver"), ("CST", "America/Chicago"), ("CDT", "America/Chicago"), ("EDT", "America/New_York"),
    ("ET", "America/New_York"), ("BST", "Europe/London"), ("CEST", "Europe/Berlin"), ("EEST", "Europe/Athens"),
    ("MSK", "Europe/Moscow"), ("IST", "Asia/Kolkata"), ("SGT", "Asia/Singapore"), ("JST", "Asia/Tokyo"),
    ("KST", "Asia/Seoul"), ("AEST", "Australia/Sydney"), ("AEDT", "Australia/Sydney"), ("BRT", "America/Sao_Paulo"),
];

/// `what` is the kind of word, as messages name it.
pub(super) fn our_word(what: &str, word: &str) -> Option<&'static str> {
    let table = match what {
        "key" => KEYS,
        "token" => TOKENS,
        "time zone" => ZONES,
        _ => return None,
    };
    table.iter().find(|(theirs, _)| same(theirs, word)).map(|(_, ours)| *ours)
}
