//! The builder's setters, `set` and `overrides`.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use logtune::config::{ConsoleColor, Durability, Format, Rotation, Stream, Theme};
use logtune::{Inspect, Level, Logger, Tz, fields, info};
use serde_json::json;

use crate::common::{Lines, at, isolated};
use crate::support::*;

#[test]
fn every_top_level_key_has_a_setter() {
    let mut tried = vec!["$schema", "profile"];
    macro_rules! setters {
        ($($key:ident($value:expr) => |$got:ident| $seen:expr, $expected:expr;)*) => {$(
            let config = isolated().silent(stringify!($key) == "console" || stringify!($key) == "disable_file").$key($value).build().unwrap().config();
            let $got = config.$key();
            assert_eq!($seen, $expected, stringify!($key));
            tried.push(stringify!($key));
        )*};
    }
    setters! {
        level("info,hyper=warn") => |got| got, "info,hyper=warn";
        level(Level::WARN) => |got| got, "warn";
        targets([("hyper", Level::WARN)]) => |got| got["hyper"], "warn";
        file_name("app.log") => |got| [got], [Some("app.log")];
        env_fields([("version", "APP_VERSION")]) => |got| got["version"], "APP_VERSION";
        custom_level(Level::HTTP) => |got| got, "http";
        silent(true) => |got| [got], [true];
        console(true) => |got| [got], [true];
        console_color(false) => |got| got, ConsoleColor::Never;
        console_color("always") => |got| got, ConsoleColor::Always;
        stream(Stream::Stderr) => |got| got, Stream::Stderr;
        format("logfmt") => |got| got, Format::Logfmt;
        theme(Theme::Badges) => |got| got, Theme::Badges;
        pattern("{data}") => |got| got, "{data}";
        custom_pattern("{tag}") => |got| got, "{tag}";
        level_color([(Level::INFO, "cyan")]) => |got| [&got["info"], &got["warn"]], ["cyan", "yellow"];
        custom_colors([("GET", "red")]) => |got| got["GET"], "red";
        styles([("loud", "bold red")]) => |got| got["loud"], "bold red";
        levels(json!({ "db": { "priority": 22 } })) => |got| got["db"].priority(), Some(22);
        date_format("HH") => |got| got, "HH";
        timezone("Asia/Kolkata") => |got| got, "Asia/Kolkata";
        timezone(Tz::America__New_York) => |got| got, "America/New_York";
        locale("fr") => |got| got, "fr";
        pretty_print(false) => |got| [got], [false];
        inspect(Inspect::new().depth(2)) => |got| *got, Inspect::new().depth(2).break_length(80).separator(" ").json(false);
        allow_ansi(true) => |got| [got], [true];
        hyperlinks(true) => |got| [got], [true];
        rename([("time", "ts")]) => |got| got["time"], "ts";
        max_record_size("1 KiB") => |got| got, 1024;
        disable_file(false) => |got| [got], [false];
        directory(Path::new("var/log")) => |got| got, Path::new("var/log");
        sub_directory("007") => |got| got, Some(Path::new("007"));
        sub_directory("") => |got| got, None;
        rotate(false) => |got| got, Rotation::Never;
        rotate("hourly") => |got| got, Rotation::Hourly;
        rotate(Rotation::Startup) => |got| got, Rotation::Startup;
        max_age("7d") => |got| got, Some(Duration::from_secs(7 * 86_400));
        file_name_format("yyyyMMdd") => |got| got, "yyyyMMdd";
        max_size(5000) => |got| got, Some(5000);
        max_files(3) => |got| got, Some(3);
        max_age(Duration::from_millis(1500)) => |got| got, Some(Duration::from_millis(1500));
        max_total_size("1.5 GB") => |got| got, Some(1_500_000_000);
        compress(true) => |got| [got], [true];
        file_mode(0o600) => |got| got, Some(0o600);
        durability(Durability::Sync) => |got| got, Durability::Sync;
        flush_on_signal(false) => |got| [got], [false];
        log_panics(false) => |got| [got], [false];
        process_hooks(false) => |got| [got], [false];
        error_frames(true) => |got| got, true;
        wrap(false) => |got| got, false;
        stack_trace("error") => |got| got, "error";
        fields(fields!(shard = 3)) => |got| json!(got.iter().collect::<BTreeMap<_, _>>()), json!({ "shard": 3 });
        redact(["a,b", "c"]) => |got| got, ["a", "b", "c"];
        redact_text(true) => |got| got, ["named", "url", "bearer", "jwt", "keys"];
        redact_text(["email"]) => |got| got, ["named", "url", "bearer", "jwt", "keys", "email"];
        redact_env(["*_KEY"]) => |got| got, ["*_KEY"];
        rate_limit("5/10min") => |got| got, Some((5, Duration::from_secs(600)));
        replay(json!({ "records": 9 })) => |got| (got.level(), got.records()), ("debug", 9);
        watch(true) => |got| [got], [true];
        control(false) => |got| [got], [false];
        control_directory("run") => |got| [got], [Some(std::path::Path::new("run"))];
        outputs(json!({ "audit": { "kind": "file", "level": "warn" } })) => |got| got["audit"].level(), "warn";
    }
    // These have no getter, so a record shows their effect.
    let builder = isolated()
        .formats(json!({ "own": { "keys": { "m": "message" } } }))
        .set("outputs.lines.format", "own");
    let (logger, lines) =
        Lines::of(builder.rules(json!({ "mark": { "set": { "n": 1 } } })).spans(json!({ "close": true })));
    info!(logger: logger, "hi");
    assert_eq!(lines.take(), [r#"{"m":"hi","n":1}"#]);
    tried.extend(["formats", "rules", "spans"]);
    let schema = crate::schema::stored();
    let untried: Vec<_> = schema["properties"]
        .as_object()
        .unwrap()
        .keys()
        .filter(|key| !tried.contains(&key.as_str()))
        .collect();
    assert!(untried.is_empty(), "{untried:?}");
}

#[test]
fn sizes_and_durations_have_units() {
    let read = |key, text: &str| isolated().set(key, text).build().map(|logger| logger.config());
    for (text, bytes) in [
        ("1024", 1024),
        ("7B", 7),
        ("2k", 2000),
        ("2 kB", 2000),
        ("2KiB", 2048),
        ("0.5 mib", 1 << 19),
        ("1_000 MB", 1_000_000_000),
    ] {
        assert_eq!(read("max_size", text).unwrap().max_size(), Some(bytes), "{text}");
    }
    for (text, seconds) in
        [("90s", 90), ("1h 30m", 5400), ("1.5 hours", 5400), ("7D", 604_800), ("1 month", 2_592_000)]
    {
        assert_eq!(read("max_age", text).unwrap().max_age(), Some(Duration::from_secs(seconds)), "{text}");
    }
    for (key, texts) in [
        ("max_size", ["0", "-1", "1,5 MB", "MB", "1 XB", "99999999999 TB"]),
        ("max_age", ["7", "0s", "1M", "-1d", "d", "99999 years"]),
        ("rate_limit", ["100", "0/s", "/s", "1/0s", "+1/s", "1/x"]),
        ("file_mode", ["60", "0800", "01777", "+600", "rw-", ""]),
    ] {
        for text in texts {
            assert_eq!(read(key, text).unwrap_err().problems()[0].key(), key, "{text}");
        }
    }
}

#[test]
fn set_takes_dotted_keys_in_any_spelling_and_the_last_call_wins() {
    let builder = isolated()
        .set("outputs.audit.level", "warn")
        .set("outputs.audit.kind", "file")
        .set("outputs.audit.maxFiles", "2")
        .max_files(1)
        .set("max-files", 3)
        .set("max_files", None::<u8>)
        .set("targets.db.pool", Level::TRACE);
    let config = builder.build().unwrap().config();
    let audit = &config.outputs()["audit"];
    assert_eq!(
        (config.max_files(), audit.file().unwrap().max_files(), audit.level()),
        (Some(3), Some(2), "warn")
    );
    assert_eq!(*config.filter(), "info,db.pool=trace");
}

#[test]
fn overrides_takes_the_applications_own_table_and_none_erases_nothing() {
    #[derive(serde::Serialize)]
    #[serde(rename_all = "camelCase")]
    struct Own {
        level: Option<Level>,
        max_files: Option<u8>,
        max_age: Duration,
        format: Format,
        directory: std::path::PathBuf,
    }
    let sandbox = with_toml("level = 'warn'\nmax_files = 9");
    let own = Own {
        level: None,
        max_files: Some(2),
        max_age: Duration::from_secs(60),
        format: Format::Json,
        directory: "x".into(),
    };
    let from_toml: toml::Table = "[custom_colors]\nGET = [0, 255, 255]".parse().unwrap();
    let builder = isolated()
        .config_file(sandbox.path("logger.toml"))
        .overrides(&own)
        .overrides(from_toml)
        .overrides(None::<Own>);
    let config = builder.build().unwrap().config();
    assert_eq!((config.level(), config.max_files(), config.max_age()), ("warn", Some(2), Some(own.max_age)));
    assert_eq!((config.format(), config.directory()), (Format::Json, Path::new("x")));
    assert_eq!(config.custom_colors()["GET"], "[0, 255, 255]");
}

#[test]
fn a_value_that_cannot_be_read_is_an_error() {
    struct Faulty(bool);
    impl serde::Serialize for Faulty {
        fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
            if self.0 {
                std::panic::resume_unwind(Box::new("gone"))
            } else {
                Err(serde::ser::Error::custom("no luck"))
            }
        }
    }
    for (builder, expected) in [
        (isolated().overrides("level"), "builder: expected a table"),
        (isolated().overrides(json!({ "levle": "info" })), "did you mean `level`"),
        (isolated().set("fields.a", Faulty(false)), "no luck"),
        (isolated().set("fields.a", Faulty(true)), "it panicked"),
        (isolated().set("fields.a", "x".repeat(2 << 20)), "limit of 1 MiB"),
        (isolated().set("level.x", 1), "`level` has no keys inside it"),
        (isolated().max_files(0), "builder: max_files: expected a whole number of 1 or more"),
        (isolated().sink("file", Lines::default().sink()), "that name is taken"),
    ] {
        assert_mentions(&builder.build().unwrap_err().to_string(), &[expected]);
    }
}

#[test]
fn the_clock_and_the_zone_make_the_timestamp() {
    let builder = isolated()
        .clock(|| at("2026-01-01T00:00:00Z"))
        .timezone(Tz::Asia__Kolkata)
        .pattern("{pretty-timestamp}");
    let (logger, lines) = Lines::of(builder);
    info!(logger: logger, "x");
    assert_eq!(lines.take(), ["2026-01-01 05:30:00.000"]);
}

#[test]
fn the_types_cross_threads() {
    fn assert_shareable<T: Send + Sync + 'static>() {}
    assert_shareable::<(Logger, logtune::Builder, logtune::Config, logtune::Error)>();
}
