//! A way into each parser. `cargo fuzz` compiles this file into logtune, since most of them are private.

use std::sync::LazyLock;

use crate::config::Registered;
use crate::config::environment::Environment;
use crate::config::source::{ConfigFile, Sources};
use crate::config::{Config, resolve};
use crate::format::style::{ColorDepth, Palette, Style};
use crate::format::{Formatter, markup};
use crate::pipeline::Buffers;
use crate::pipeline::formatter::{self, Reader};
use crate::read::dialects::Decoder;
use crate::record::level::Levels;
use crate::select::condition::Condition;
use crate::select::filter::RustLog;
use crate::select::redact::{Redactor, TextKind};
use crate::time::{DateCache, DateFormat, DatePattern, Locale, Time, Zone};
use crate::{Builder, Filter, Level, Logger, Record};

/// The function that feeds one input to the parser of that name.
pub fn entry(name: &str) -> fn(&[u8]) {
    match name {
        "pattern" => |input| pattern(&String::from_utf8_lossy(input)),
        "filter" => |input| filter(&String::from_utf8_lossy(input)),
        "style" => |input| style(&String::from_utf8_lossy(input)),
        "date" => |input| date(&String::from_utf8_lossy(input)),
        "markup" => |input| markup(&String::from_utf8_lossy(input)),
        "variables" => |input| variables(&String::from_utf8_lossy(input)),
        "reader" => |input| reader(&String::from_utf8_lossy(input)),
        "condition" => |input| condition(&String::from_utf8_lossy(input)),
        "masker" => |input| masker(&String::from_utf8_lossy(input)),
        "request" => request,
        "journal" => |input| side_file("journal", input),
        "replay" => |input| side_file("replay", input),
        _ => panic!("no parser is named {name}"),
    }
}

fn quiet() -> Builder {
    Logger::builder().no_config_file().no_env().timezone("UTC").console(false).flush_on_signal(false)
}

fn pattern(text: &str) {
    if crate::format::Pattern::parse(text, &Palette::default()).is_err() {
        return;
    }
    let builder = quiet().disable_file(true).pattern(text).sink("check", |_: &Record, line: &str| {
        assert!(line.ends_with('\n'));
    });
    // The config refuses some patterns that parse, such as a blank one.
    let Ok(logger) = builder.build().map(|logger| logger.named("名前")) else { return };
    crate::log!(logger: logger, Level::INFO, "wide 日本 e\u{301}\n\x1b[31m"; [1, 2], key = "value");
}

fn filter(text: &str) {
    let levels = Levels::default();
    RustLog::parse(text, &levels);
    let Ok(filter) = Filter::parse(text, &levels) else { return };
    let again = Filter::parse(&filter.to_string(), &levels).expect("a filter reads its own text");
    for (level, target) in Level::BUILT_IN.into_iter().flat_map(|level| [(level, "a"), (level, "a::b")]) {
        assert_eq!(filter.enabled(level, target), again.enabled(level, target), "{filter}");
    }
}

/// The first line is the condition, and the rest is the record's message and a field.
fn condition(text: &str) {
    let (text, content) = text.split_once('\n').unwrap_or((text, ""));
    let Ok(condition) = Condition::parse(text, &Levels::default()) else { return };
    let mut record = Record::new(Level::INFO, content);
    record.set_field("a", content);
    record.set_field("n", (1, 2.5, u64::MAX));
    condition.contradiction();
    assert!(condition.may_match_level(record.level) || !condition.matches(&record));
}

fn masker(text: &str) {
    const SECRET: &str = "hunter2é";
    static REDACTOR: LazyLock<Redactor> =
        LazyLock::new(|| Redactor::new(&["pw".into(), "*key*".into()], &TextKind::ALL, &[SECRET.into()]));
    let mut text = text.replacen('|', SECRET, 2);
    REDACTOR.mask_text(&mut text, &mut String::new());
    assert!(!text.contains(SECRET), "{text}");
}

fn style(text: &str) {
    let (text, definition) = text.split_once('\n').unwrap_or((text, "bold"));
    if let Ok(style) = Palette([("own".into(), definition.into())].into()).parse(text) {
        let escape = style.to_sgr(ColorDepth::True);
        assert!(escape.bytes().all(|byte| byte.is_ascii_digit() || b"\x1b[;m".contains(&byte)), "{escape:?}");
    }
}

fn date(text: &str) {
    static ZONE: LazyLock<Zone> = LazyLock::new(|| Zone::parse("Asia/Kathmandu").unwrap());
    for locale in ["en", "fr"] {
        let Ok(pattern) = DatePattern::parse(text) else { return };
        let format = DateFormat::new(&pattern, ZONE.clone(), Locale::parse(locale).unwrap());
        for millis in [0, 1_798_161_224_478, -62_200_000_000_001, 253_400_000_000_000] {
            let (time, mut cached) = (Time::from_millis(millis), String::new());
            DateCache::default().write(&format, time, &mut cached);
            assert_eq!(cached, format.text(time));
        }
    }
}

/// What lies between the first two `|` stands for an argument.
fn markup(text: &str) {
    let mut bars = text.match_indices('|').map(|(at, _)| at);
    let arguments: Vec<_> = bars.next().zip(bars.next()).map(|(start, end)| start..end).into_iter().collect();
    let palette = Palette([("own".into(), "bold".into())].into());
    if let Some((plain, styled)) = markup::parse(text, &arguments, Style::default(), &palette) {
        assert!(styled.iter().all(|(range, _)| plain.get(range.clone()).is_some()));
        assert!(arguments.into_iter().all(|argument| plain.contains(&text[argument])));
    }
}

/// Lines of `NAME=value`, and after `---` a config file.
fn variables(text: &str) {
    let (text, file) = text.split_once("---").unwrap_or((text, ""));
    let pairs = text.lines().filter_map(|line| line.split_once('='));
    let mut environment = Environment::default();
    pairs.for_each(|(name, value)| environment.set(name, value));
    let name = if file.starts_with('{') { "logger.json" } else { "logger.toml" };
    let file = ConfigFile { name: name.into(), path: name.into(), content: Ok(file.into()), is_own: true };
    resolve(&Sources { environment, files: vec![file], ..Sources::default() }, &Registered::default());
}

fn reader(text: &str) {
    static CONFIG: LazyLock<Config> = LazyLock::new(Config::default);
    static FORMATTERS: LazyLock<[Formatter; 8]> = LazyLock::new(|| {
        ["text", "logfmt", "json", "echo", "ecs", "gcp", "datadog", "pino"].map(|format| {
            let mut sources = Sources::default();
            sources.environment.set("LOG_FORMAT", format);
            let config = resolve(&sources, &Registered::default()).config;
            let console = &config.outputs()["console"];
            formatter::build(&config, console, &sources.environment, ColorDepth::None, Reader::Other, &[])
        })
    });
    let (mut reader, Buffers { mut caches, mut line, .. }) = (Decoder::new(&CONFIG), Buffers::default());
    if !reader.decode(text) && !reader.decode_text(text) {
        return;
    }
    let record = &mut reader.record;
    record.context.inherited.encode();
    for (index, formatter) in FORMATTERS.iter().enumerate() {
        formatter.write(record, &mut caches, &mut line);
        assert!(!line.contains(|c: char| c.is_control() && c != '\n'), "{line:?}");
        if index >= 2 {
            serde_json::from_str::<serde::de::IgnoredAny>(&line).expect("JSON");
        }
    }
}

/// A journal, or the ring of replay. The input splits at byte 0xFF into the header, the lock's note, and the start and the end of each page.
fn side_file(kind: &str, input: &[u8]) {
    const PAGE: usize = 256 << 10;
    let directory = std::env::temp_dir().join(format!("logtune-fuzz-{}/a/b/logs", std::process::id()));
    std::fs::create_dir_all(&directory).unwrap();
    let mut parts = input.split(|&byte| byte == 0xff).map(|part| &part[..part.len().min(2048)]);
    let mut part = || parts.next().unwrap_or_default();
    let (mut content, note) = ([format!("logtune {kind} 1\n").as_bytes(), part()].concat(), part());
    content.resize(4096, 0);
    for _ in 0..2 {
        let (start, head, tail) = (content.len(), part(), part());
        content.extend(head);
        content.resize(start + PAGE - tail.len(), 0);
        content.extend(tail);
    }
    std::fs::write(directory.join(format!(".logtune-1.{kind}")), content).unwrap();
    std::fs::write(directory.join(".logtune.lock"), note).unwrap();
    drop(quiet().directory(&directory).build().unwrap());
    std::fs::remove_dir_all(&directory).unwrap();
    let stray = std::fs::read_dir(directory.parent().unwrap()).unwrap().next();
    assert!(stray.is_none(), "written outside the directory: {stray:?}");
}

/// A request that is accepted reads the same after it has been written again.
fn request(input: &[u8]) {
    use crate::control::protocol::Request;
    if let Ok(request) = Request::parse(input) {
        assert_eq!(Request::parse(request.to_line().as_bytes()), Ok(request));
    }
}
