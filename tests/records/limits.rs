//! Records that are too large or too deep.

use std::fmt::{self, Display};

use logtune::{custom, fields, info};
use serde::{Serialize, Serializer};
use serde_json::json;

use crate::common::child::alone;
use crate::support::{builder, data, formatted, only, pairs, parse};

const MARK: &str = "…[truncated]";
const FORMATS: [&str; 4] = ["echo", "json", "logfmt", "text"];

#[track_caller]
fn assert_cut(format: &str, line: &str, limit: usize) {
    assert!(line.len() < limit && line.contains(MARK), "{format}, {} of {limit}: {line:.600}", line.len());
    match format {
        "echo" | "json" => _ = serde_json::from_str::<serde::de::IgnoredAny>(line).unwrap(),
        "logfmt" => assert_eq!(pairs(line)[0].0, "time"),
        _ => assert!(line.starts_with("2025-12-31")),
    }
}

/// As text and as a list, it has no end.
#[derive(Debug)]
struct Endless<T>(T);

impl<T: Display> Display for Endless<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        loop {
            self.0.fmt(f)?;
        }
    }
}

impl<T: Serialize> Serialize for Endless<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(std::iter::repeat(&self.0))
    }
}

/// Lists in lists without end, with so many items each.
#[derive(Clone, Copy)]
struct Bottomless(usize);

impl Serialize for Bottomless {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(std::iter::repeat_n(*self, self.0))
    }
}

#[derive(Debug)]
struct OwnCause;

impl Display for OwnCause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("again")
    }
}

impl std::error::Error for OwnCause {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self)
    }
}

#[test]
fn whichever_part_is_too_large_the_record_is_cut_and_valid() {
    for (format, limit) in FORMATS.into_iter().flat_map(|format| [(format, 1000), (format, 20_000)]) {
        let (logger, lines) = formatted(format, builder().max_record_size(limit));
        for piece in ["x", "é🦀", "\"\x01\n"] {
            let long = piece.repeat(limit);
            info!(logger: logger, "{long}");
            info!(logger: logger, "m"; long, long, key = long);
            info!(logger: logger, Endless([piece]), nested = json!({"a": {&long: 1, "b": [long]}}));
            info!(logger: logger, std::io::Error::other(long.clone()));
            info!(logger: logger.named(&long).with(fields!(bound = long)), "m");
            custom!(logger: logger, long, long, "m");
        }
        let written = lines.take();
        assert_eq!(written.len(), 18);
        written.iter().for_each(|line| assert_cut(format, line, limit));
    }
}

#[test]
fn a_huge_target_is_cut_too() {
    let (logger, lines) = formatted("json", builder().max_record_size(1000));
    info!(logger: logger, target: "t".repeat(5000), "m");
    assert_cut("json", &only(&lines), 1000);
}

#[test]
fn a_cut_keeps_the_small_parts_and_most_of_the_room() {
    let (logger, lines) = formatted("json", builder().max_record_size(10_000));
    info!(logger: logger, "upload"; body = "x".repeat(1 << 20), user = "ada", list = [1, 2]);
    let record = parse(&only(&lines));
    assert_eq!(
        [&record["message"], &record["user"], &record["list"]],
        [&json!("upload"), &json!("ada"), &json!([1, 2])]
    );
    assert!(record["body"].as_str().unwrap().len() > 9000);
}

#[test]
fn a_small_value_that_prints_large_is_cut_and_not_dropped() {
    let (logger, lines) = formatted("text", builder().max_record_size("16 KiB"));
    let deep = (0..50).fold(json!(vec![[0]; 300]), |inner, _| json!([inner]));
    info!(logger: logger, "m"; deep, n = 1);
    let line = only(&lines);
    assert_cut("text", &line, 16 << 10);
    assert!(line.len() > 8000 && line.ends_with("{ n: 1 }"), "{line}");
}

#[test]
fn a_record_that_just_fits_is_whole() {
    let write = |limit: usize| {
        let (logger, lines) = formatted("echo", builder().max_record_size(limit));
        info!(logger: logger, "{}", "m".repeat(300); vec![7; 300], "v".repeat(300), key = "f".repeat(3000));
        only(&lines)
    };
    let length = write(1 << 20).len() + "\n".len();
    assert!(!write(length).contains(MARK));
    assert_cut("echo", &write(length - 1), length - 1);
}

#[test]
fn a_limit_below_the_frame_still_gives_a_valid_record() {
    let (logger, lines) = formatted("json", builder().max_record_size(1));
    info!(logger: logger, "{}", "m".repeat(100); [1, 2], key = 1);
    assert_eq!(parse(&only(&lines))["message"], MARK);
}

#[test]
fn depth_ends_at_64() {
    let nested = |depth, innermost| (0..depth).fold(innermost, |inner, _| json!([inner]));
    assert_eq!(data!(nested(64, json!(1)))[0], nested(64, json!(1)));
    assert_eq!(data!(nested(65, json!(1)))[0], nested(64, json!("[Too Deep]")));
    assert_eq!(data!(Bottomless(1))[0], nested(64, json!("[Too Deep]")));
}

#[test]
fn a_chain_of_causes_ends() {
    assert_eq!(data!(OwnCause)[0]["stack"].as_str().unwrap().matches("Caused by").count(), 64);
}

/// The caps are several times what is needed, and far below what a missing limit would take.
#[cfg(target_os = "linux")]
#[test]
fn endless_values_end_at_the_default_limit_under_a_cap_on_memory_and_time() {
    alone(|| {
        limit_memory_and_time();
        let (logger, lines) = formatted("echo", builder());
        let text = Endless("x".repeat(1000));
        macro_rules! eighty {
            ($($value:expr),*) => {
                info!(logger: logger, "{text}"; $(a = $value, b = %$value, c = $value, d = %$value, e = $value,
                    f = %$value, g = $value, h = %$value),*)
            };
        }
        eighty!(text, text, text, text, text, text, text, text, text, text);
        assert_cut("echo", &only(&lines), 16 << 20);
        info!(logger: logger, Endless([u64::MAX.to_string()]));
        assert_cut("echo", &only(&lines), 16 << 20);
    });
}

#[cfg(target_os = "linux")]
#[test]
fn a_value_that_doubles_at_each_level_ends_in_every_format() {
    alone(|| {
        limit_memory_and_time();
        for format in FORMATS {
            let (logger, lines) = formatted(format, builder().max_record_size("64 KiB"));
            info!(logger: logger, Bottomless(2), wide = Endless(Bottomless(1)), empty = Endless(""));
            assert_cut(format, &only(&lines), 64 << 10);
        }
    });
}

/// Ends this process if a value takes 1 GB of memory or two minutes of CPU time.
#[allow(unsafe_code)]
fn limit_memory_and_time() {
    #[cfg(unix)]
    for (resource, limit) in [(libc::RLIMIT_AS, 1_024_000_000), (libc::RLIMIT_CPU, 120)] {
        // SAFETY: the limit outlives the call.
        let result = unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: limit, rlim_max: limit }) };
        assert_eq!(result, 0);
    }
}
