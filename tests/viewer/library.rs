//! `logtune::read::Reader`.

use std::io::{self, Read};
use std::time::UNIX_EPOCH;

use logtune::read::Reader;
use logtune::{Level, Record};

use crate::common::{Lines, Sandbox, at, isolated};
use crate::support::{gzip, info};

fn messages(reader: impl Iterator<Item = io::Result<Record>>) -> Vec<String> {
    reader
        .map(|record| record.map_or_else(|error| format!("<{error}>"), |record| record.message().into()))
        .collect()
}

#[test]
fn a_folder_is_merged_by_time_through_archives() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/a.jsonl.gz", gzip(info(1, "one") + &info(4, "four")));
    sandbox.write(
        "logs/deeper/b.jsonl",
        format!("\u{feff}{}a title\r\n\r\n{}", info(2, "two"), info(3, "three")),
    );
    let mut reader = Reader::open(sandbox.path("logs")).unwrap();
    assert_eq!(messages(reader.by_ref()), ["one", "two", "three", "four"]);
    assert_eq!(reader.skipped_lines(), 1);
    assert!(reader.next().is_none());
}

#[test]
fn what_a_logger_wrote_to_two_outputs_is_read_back_once() {
    let sandbox = Sandbox::new();
    let builder =
        isolated().disable_file(false).directory(sandbox.root()).clock(|| at("2026-12-24T12:00:00Z"));
    let logger = builder.set("outputs.copy.kind", "file").set("outputs.copy.format", "json").build().unwrap();
    logtune::scope!("job"; job_id = 7).run(|| logtune::warn!(logger: logger.named("db"), "slow"; ms = 740));
    drop(logger);
    let [record] =
        Reader::open(sandbox.root()).unwrap().map(Result::unwrap).collect::<Vec<_>>().try_into().unwrap();
    assert_eq!((record.level(), record.time()), (Level::WARN, at("2026-12-24T12:00:00Z")));
    assert_eq!((record.name(), record.scope(), record.file()), (Some("db"), Some("job"), "library.rs"));
    assert_eq!(["ms", "job_id"].map(|key| record.field(key).unwrap().as_u64()), [Some(740), Some(7)]);
}

#[test]
fn a_bad_input_gives_an_error_and_the_others_are_read() {
    let sandbox = Sandbox::new();
    let cut = sandbox.write("cut.jsonl.gz", &gzip(info(1, "lost"))[..20]);
    let whole = sandbox.write("whole.jsonl", info(2, "whole"));
    let found = messages(Reader::open_all([&cut, &whole]).unwrap());
    assert_eq!(found, [format!("<{}: the gzip data is cut short>", cut.display()), "whole".into()]);
    assert_eq!(Reader::open(sandbox.path("absent")).unwrap_err().kind(), io::ErrorKind::NotFound);
}

#[test]
fn a_stream_is_read_no_further_than_needed() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("hung up"))
        }
    }
    let first = info(1, "first");
    assert_eq!(messages(Reader::new(first.as_bytes().chain(Broken))), ["first", "<the stream: hung up>"]);
    assert_eq!(messages(Reader::new(first.as_bytes().chain(io::repeat(b'\n'))).take(1)), ["first"]);
}

#[test]
fn a_config_gives_its_levels_and_redaction() {
    let config = isolated().redact(["pin"]).set("levels.audit.priority", 45).build().unwrap().config();
    let line = r#"{"level":"audit","message":"m","pin":1}"#;
    let record = Reader::new(line.as_bytes()).config(&config).next().unwrap().unwrap();
    assert_eq!((record.level().priority(), record.time()), (45, UNIX_EPOCH));
    assert_eq!(record.field("pin").unwrap().as_str(), Some("[REDACTED]"));
}

#[test]
fn records_that_were_read_can_be_logged_again() {
    let (logger, lines) = Lines::of(isolated().set("outputs.lines.format", "echo"));
    let stored = info(1_798_113_600_000, "again");
    Reader::new(stored.as_bytes()).for_each(|record| logger.write(record.unwrap()));
    assert_eq!(lines.take(), [stored.trim_end()]);
}
