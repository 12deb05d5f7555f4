//! What a thread keeps from one record for the next must never show in the wrong one.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, UNIX_EPOCH};

use log::Log;
use logtune::{Level, Logger, info, log};
use serde_json::{Value, json};

use crate::common::{Lines, isolated};

fn logger(format: &str, pattern: &str) -> (Logger, Lines) {
    Lines::of(isolated().level("trace").pattern(pattern).set("outputs.lines.format", format))
}

fn only_line(lines: &Lines) -> String {
    let [line] = lines.take().try_into().unwrap();
    line
}

#[test]
fn one_site_follows_its_level_name_target_and_pattern() {
    let (base, lines) = logger("text", "{data}");
    for round in 0..3 {
        base.set("pattern", format!("{round} {{level-name}} {{if}}<{{name}}> {{end}}{{target}} {{data}}"))
            .unwrap();
        for (level, name, target) in [
            ("info", "", "a"),
            ("info", "", "b"),
            ("info", "x", "b"),
            ("info", "y", "b"),
            ("warn", "y", "b"),
            ("one", "y", "b"),
            ("two", "y", "b"),
        ] {
            log!(logger: base.named(name), target: target.to_owned(), level, "m");
            let name = if name.is_empty() { String::new() } else { format!("<{name}> ") };
            assert_eq!(only_line(&lines), format!("{round} {} {name}{target} m", level.to_uppercase()));
        }
    }
}

#[test]
fn more_sites_than_are_kept_each_show_their_own_place() {
    let loggers =
        ["text", "logfmt", "json", "echo"].map(|format| logger(format, "{file-name}:{line} {target}"));
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..5000 {
        let (file, line) = (format!("{}.rs", random.u8(..4)), random.u32(1..40));
        let target = random.alphabetic().to_string().repeat([1, 1, 1, 2000][random.usize(..4)]);
        let [text, logfmt, flat, echo] = loggers.each_ref().map(|(logger, lines)| {
            logger.log(&log::Record::builder().file(Some(&file)).line(Some(line)).target(&target).build());
            only_line(lines)
        });
        assert_eq!(text, format!("{file}:{line} {target}"));
        assert!(logfmt.contains(&format!(" target={target} file={file} line={line} ")), "{logfmt}");
        for (record, line) in [(flat, json!(line)), (echo, json!(line.to_string()))] {
            let record: Value = serde_json::from_str(&record).unwrap();
            assert_eq!(
                [&record["file"], &record["line"], &record["target"]],
                [&json!(file), &line, &json!(target)]
            );
        }
    }
}

#[test]
fn each_fraction_of_a_second_is_its_own() {
    static NANOS: AtomicU64 = AtomicU64::new(0);
    let builder = isolated().pattern("{pretty-timestamp} {timestamp}").date_format("s.S s.SSSSSS");
    let (logger, lines) = Lines::of(builder.clock(|| UNIX_EPOCH + Duration::from_nanos(NANOS.load(Relaxed))));
    for nanos in
        [0, 999, 1000, 999_999, 1_000_000, 999_999, 999_999_999, 1_000_000_000, 1_100_000_000, 100_000_000]
    {
        NANOS.store(nanos, Relaxed);
        log!(logger: logger, Level::INFO, "");
        let (second, digits) = (nanos / 1_000_000_000, format!("{:09}", nanos % 1_000_000_000));
        let [tenth, milli, micro] = [1, 3, 6].map(|length| &digits[..length]);
        assert_eq!(
            only_line(&lines),
            format!("{second}.{tenth} {second}.{micro} 1970-01-01T00:00:0{second}.{milli}Z")
        );
    }
}

/// Text is copied and checked in blocks, whose edges depend on its length.
#[test]
fn a_special_character_is_found_at_each_place_of_each_length() {
    let ((text, text_lines), (echo, echo_lines)) = (logger("text", "{message}"), logger("echo", "{data}"));
    let specials = [
        ("", ""),
        ("\"", "\""),
        ("\\", "\\"),
        ("\0", "\\x00"),
        ("\x1f", "\\x1f"),
        ("\x7f", "\\x7f"),
        ("\u{9b}", "\\x9b"),
    ];
    for (length, (special, shown)) in (0..70).flat_map(|length| specials.map(|special| (length, special))) {
        let plain: String = ('#'..='~').filter(|c| *c != '\\').take(length).collect();
        for (before, after) in (0..=length).map(|at| plain.split_at(at)) {
            let message = [before, special, after].concat();
            info!(logger: text, "{message}");
            assert_eq!(only_line(&text_lines), [before, shown, after].concat());
            info!(logger: echo, "{message}"; key = message);
            let line = only_line(&echo_lines);
            assert!(!line.contains(char::is_control), "{line:?}");
            assert_eq!(
                serde_json::from_str::<Value>(&line).unwrap()["data"],
                json!([message, { "key": message }])
            );
        }
    }
}
