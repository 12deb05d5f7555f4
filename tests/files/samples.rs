//! Files that version 0.1.0 made. Every later version must append to them and recover them.
//!
//! The samples in `stored/` are never made anew; a new format gets a new sample beside them.

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::support::*;

suite! {
    tests: a_stored_log_is_appended_to, a_stored_journal_is_recovered, a_journal_of_a_later_version_is_left_alone;
}

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/stored").join(name)
}

/// Records 0 to 19 of `dead`, left by the program `leave_a_journal`.
pub fn journal() -> Vec<u8> {
    let (file, mut bytes) = (std::fs::File::open(stored("version-1.journal.gz")).unwrap(), Vec::new());
    flate2::read::GzDecoder::new(file).read_to_end(&mut bytes).unwrap();
    bytes
}

fn a_stored_log_is_appended_to() {
    let (sandbox, old) = (Sandbox::new(), read_log(&stored("2026-12-24.jsonl")));
    sandbox.write(TODAY, &old);
    log_numbered(&files(&sandbox).max_files(1).build().unwrap(), "dead", 20..30);
    let text = sandbox.read(TODAY);
    Tally::of(&sandbox).assert_complete([("dead", 30)], "");
    let keys = |line: &str| -> Vec<String> {
        serde_json::from_str::<serde_json::Map<_, _>>(line).unwrap().keys().cloned().collect()
    };
    assert_eq!(
        keys(text.strip_prefix(&old).unwrap().lines().next().unwrap()),
        keys(old.lines().next().unwrap())
    );
}

fn a_stored_journal_is_recovered() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/.logtune-1798113600000-0123456789abcdef.journal", journal());
    super::kills::read_back(&sandbox).assert_complete([("dead", 20)], "");
    for _ in 0..2 {
        Clock::at("2030-01-01T00:00Z").files(&sandbox).build().unwrap();
        assert_eq!(sandbox.read(TODAY), read_log(&stored("2026-12-24.jsonl")));
        assert!(hidden(&sandbox, ".journal").is_empty());
    }
}

fn a_journal_of_a_later_version_is_left_alone() {
    let (sandbox, mut later) = (Sandbox::new(), journal());
    later["logtune journal ".len()] = b'9';
    for length in [later.len(), 5000] {
        let path = sandbox.write("logs/.logtune-1.journal", &later[..length]);
        files(&sandbox).build().unwrap();
        assert!(std::fs::read(path).unwrap() == later[..length] && sandbox.list("logs").is_empty());
    }
}
