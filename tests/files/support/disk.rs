//! Reading a log directory back.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use flate2::read::GzDecoder;

use super::Sandbox;

/// The files in `logs`, by period and then by part.
pub fn log_files(sandbox: &Sandbox) -> Vec<PathBuf> {
    let mut names = sandbox.list("logs");
    names.sort_by_cached_key(|name| period_and_part(name));
    names.iter().map(|name| sandbox.path("logs").join(name)).collect()
}

pub fn period_and_part(name: &str) -> (Option<String>, Option<u32>) {
    let mut words = name.split('.');
    (words.next().map(str::to_owned), words.next().and_then(|part| part.parse().ok()))
}

pub fn open_log(path: &Path) -> Box<dyn BufRead> {
    let file = std::fs::File::open(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    if path.extension().is_some_and(|extension| extension == "gz") {
        Box::new(BufReader::new(GzDecoder::new(file)))
    } else {
        Box::new(BufReader::new(file))
    }
}

/// Unpacks an archive.
pub fn read_log(path: &Path) -> String {
    std::io::read_to_string(open_log(path)).unwrap()
}

/// The message of each line, all of which must be whole records.
pub fn messages(sandbox: &Sandbox, file: impl AsRef<Path>) -> Vec<String> {
    let text = read_log(&sandbox.path(file));
    assert!(text.is_empty() || text.ends_with('\n'), "the last line is torn: {text}");
    text.lines().map(|line| message_of(line).unwrap_or_else(|| panic!("not a record: {line:?}"))).collect()
}

pub fn message_of(line: &str) -> Option<String> {
    #[derive(serde::Deserialize)]
    struct Echo {
        data: Vec<serde_json::Value>,
    }
    Some(serde_json::from_str::<Echo>(line).ok()?.data.first()?.as_str()?.into())
}

/// The hidden files in `logs` whose names end so.
pub fn hidden(sandbox: &Sandbox, suffix: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(sandbox.path("logs")).into_iter().flatten().map(Result::unwrap);
    let is_wanted = |name: &str| name.starts_with('.') && name.ends_with(suffix);
    entries.filter(|entry| is_wanted(entry.file_name().to_str().unwrap())).map(|entry| entry.path()).collect()
}
