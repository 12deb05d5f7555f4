//! Which program has written into which log file, and with what limits. Retention must not delete what another program keeps.
//!
//! ```text
//! 1 | program | max_files | max_age in seconds | max_total_size | log       separated by tabs; a limit may be empty
//! ```
//! Lines are appended, so a program's last line has its present limits. The directory must be locked to change the file.

use std::collections::{HashMap, HashSet};
use std::fs::{self, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::time::Duration;

use super::spec::{FileSpec, Retention};
use crate::sys;

pub(super) const CLAIMS_FILE: &str = ".logtune.claims";
/// A program that starts often finds its line in this many last bytes, and does not repeat it.
const RECENT_BYTES: u64 = 4096;

struct Claim<'a> {
    program: &'a str,
    limits: Retention,
    log: &'a str,
}

impl<'a> Claim<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let ["1", program, files, age, size, log] = line.split('\t').collect::<Vec<_>>()[..] else {
            return None;
        };
        let max_age = age.parse().ok().map(Duration::from_secs);
        Some(Self {
            program,
            log,
            limits: Retention { max_files: files.parse().ok(), max_age, max_total_size: size.parse().ok() },
        })
    }

    fn line(&self) -> String {
        let Retention { max_files, max_age, max_total_size } = self.limits;
        let limits = [max_files, max_age.map(|age| age.as_secs_f64().ceil() as u64), max_total_size];
        let limits = limits.map(|limit| limit.map(|limit| limit.to_string()).unwrap_or_default());
        format!("1\t{}\t{}\t{}\n", self.program, limits.join("\t"), self.log)
    }
}

fn own_name() -> String {
    sys::program_name().replace(char::is_control, "?")
}

/// Notes that this program writes into `log`. Logging goes on if that fails.
pub(super) fn add(spec: &FileSpec, log: &str) {
    let own = Claim { program: &own_name(), limits: spec.retention, log };
    let _ = append(spec, &|recent| {
        let last = recent
            .lines()
            .rev()
            .filter_map(Claim::parse)
            .find(|claim| claim.program == own.program && claim.log == log);
        if last.is_some_and(|last| last.line() == own.line()) { String::new() } else { own.line() }
    });
}

/// `lines_after` gets the end of the file, and returns what to append.
fn append(spec: &FileSpec, lines_after: &dyn Fn(&str) -> String) -> io::Result<()> {
    let path = spec.directory.join(CLAIMS_FILE);
    if path.is_symlink() {
        return Ok(());
    }
    let (mut file, mut recent) =
        (spec.open_or_create(OpenOptions::new().read(true).append(true), &path)?, Vec::new());
    let size = file.metadata()?.len();
    file.seek(SeekFrom::Start(size.saturating_sub(RECENT_BYTES)))?;
    file.read_to_end(&mut recent)?;
    let lines = lines_after(&String::from_utf8_lossy(&recent));
    let is_torn = !lines.is_empty() && recent.last().is_some_and(|last| *last != b'\n');
    if size + lines.len() as u64 >= sys::file_size_limit() {
        return Ok(());
    }
    file.write_all([if is_torn { "\n" } else { "" }, &lines].concat().as_bytes())
}

/// All claims in a directory.
pub(super) struct Claims(String);

impl Claims {
    pub fn read(spec: &FileSpec) -> io::Result<Self> {
        let path = spec.directory.join(CLAIMS_FILE);
        let bytes = if path.is_file() { fs::read(path)? } else { Vec::new() };
        Ok(Self(String::from_utf8_lossy(&bytes).into_owned()))
    }

    fn all(&self) -> impl Iterator<Item = Claim<'_>> {
        self.0.lines().filter_map(Claim::parse)
    }

    pub fn logs(&self) -> HashSet<&str> {
        self.all().map(|claim| claim.log).collect()
    }

    /// Each other program that has written into one of `logs`, with its present limits and those of the logs.
    pub fn of_others(&self, logs: &HashSet<&str>) -> HashMap<&str, (Retention, HashSet<&str>)> {
        let (own, mut others) = (own_name(), HashMap::<_, (Retention, HashSet<_>)>::new());
        for claim in self.all().filter(|claim| claim.program != own && logs.contains(claim.log)) {
            let (limits, logs) = others.entry(claim.program).or_default();
            *limits = claim.limits;
            logs.insert(claim.log);
        }
        others
    }

    /// Gives a file that is about to be renamed its claims under the new name.
    pub fn copy(&self, spec: &FileSpec, from: &str, to: &str) {
        let by_program: HashMap<_, _> =
            self.all().filter(|claim| claim.log == from).map(|claim| (claim.program, claim)).collect();
        let _ =
            append(spec, &|_| by_program.values().map(|claim| Claim { log: to, ..*claim }.line()).collect());
    }

    /// Drops the lines about files that have been deleted.
    pub fn forget(spec: &FileSpec, deleted: &HashSet<&str>) -> io::Result<()> {
        let Self(text) = Self::read(spec)?;
        let is_kept = |line: &&str| {
            Claim::parse(line.trim_end_matches('\n')).is_none_or(|claim| !deleted.contains(claim.log))
        };
        let kept: String = text.split_inclusive('\n').filter(is_kept).collect();
        if kept.len() == text.len() || kept.len() as u64 >= sys::file_size_limit() {
            return Ok(());
        }
        let unfinished = spec.directory.join(format!("{CLAIMS_FILE}.tmp"));
        let _ = fs::remove_file(&unfinished);
        spec.open_or_create(OpenOptions::new().write(true), &unfinished)?.write_all(kept.as_bytes())?;
        fs::rename(unfinished, spec.directory.join(CLAIMS_FILE))
    }
}
