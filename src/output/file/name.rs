//! Builds the names of log files, and parses existing names.

use std::fs;
use std::io::ErrorKind::{NotADirectory, NotFound, PermissionDenied};
use std::io::{self};
use std::path::{Path, PathBuf};

use crate::time::{DateCache, DateFormat, DatePattern, Locale, Time, Zone};

/// The settings that determine file names. They are kept as text, so that a journal can store them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct NameSpec {
    pub prefix: String,
    /// The date format. With `rotate = false` it is either empty, which gives the name `log`, or
    /// [`PREFIX_ALONE`](Self::PREFIX_ALONE).
    pub format: String,
    pub timezone: String,
    pub locale: String,
    /// Without its dot. It may be empty.
    pub extension: String,
}

impl NameSpec {
    /// The format of a name that is just the prefix. No valid `file_name_format` has this text.
    pub const PREFIX_ALONE: &str = "/";
}

#[derive(Clone)]
pub(crate) struct Naming {
    pub(super) spec: NameSpec,
    format: DateFormat,
    /// The number of subdirectories in a name: 2 for `2024/05/01.jsonl`.
    nesting: usize,
    /// The extension with its dot, or nothing.
    suffix: String,
    /// False if the format confuses units, such as minutes for months, so that the date parsed from a name may be
    /// wrong.
    is_date_reliable: bool,
}

/// Identifies one file of a rotation period. Part 0 is `STEM.jsonl`, part 1 is `STEM.1.jsonl`, and so on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PartName {
    pub stem: String,
    pub part: u32,
}

pub(super) struct LogFile {
    /// Relative to the directory.
    pub path: String,
    pub name: PartName,
    /// The date in the name, in milliseconds, for sorting. `None` if the name has no year, or its date is unreliable.
    pub date: Option<i64>,
    pub is_compressed: bool,
}

impl LogFile {
    pub fn unpacked_path(&self) -> &str {
        if self.is_compressed { &self.path[..self.path.len() - ".gz".len()] } else { &self.path }
    }
}

/// Compares only `spec`, since the other fields are derived from it.
impl PartialEq for Naming {
    fn eq(&self, other: &Self) -> bool {
        self.spec == other.spec
    }
}

impl Eq for Naming {}

impl Naming {
    /// `format` is the parsed form of the format, zone and locale in `spec`. It is ignored if names have no date.
    pub fn new(spec: NameSpec, format: DateFormat) -> Result<Self, String> {
        let format = match spec.format.as_str() {
            "" => DateFormat::new(&DatePattern::constant("log"), Zone::UTC, Locale::default()),
            NameSpec::PREFIX_ALONE => DateFormat::built_in("", Zone::UTC),
            _ => format,
        };
        let suffix = if spec.extension.is_empty() { String::new() } else { format!(".{}", spec.extension) };
        let sample = format!("{}{}{suffix}", spec.prefix, format.text(Time::default()));
        Self::check_sample(&sample)?;
        let is_date_reliable = format.mixed_up_units(true).is_none();
        Ok(Self { nesting: sample.matches('/').count(), suffix, is_date_reliable, spec, format })
    }

    /// Parses a spec that was stored in a journal.
    pub(super) fn parse(spec: NameSpec) -> Result<Self, String> {
        let format = match spec.format.as_str() {
            "" | NameSpec::PREFIX_ALONE => DateFormat::built_in("", Zone::UTC),
            format => DateFormat::new(
                &DatePattern::parse(format)?,
                Zone::parse(&spec.timezone)?,
                Locale::parse(&spec.locale)?,
            ),
        };
        Self::new(spec, format)
    }

    /// Fails unless a file of that name would lie inside the log directory, and not be hidden.
    pub fn check_sample(sample: &str) -> Result<(), String> {
        let stays_inside = sample.split('/').all(|part| !part.is_empty() && !part.starts_with('.'));
        if stays_inside && !sample.contains(|c: char| c.is_control() || c == '\\') && sample.len() <= 240 {
            return Ok(());
        }
        let sample = crate::words::excerpt(sample);
        Err(format!("it gives `{sample}`, expected a file name inside the log directory that is not hidden"))
    }

    pub(super) fn write_stem(&self, millis: i64, dates: &mut DateCache, stem: &mut String) {
        stem.clone_from(&self.spec.prefix);
        dates.write(&self.format, Time::from_millis(millis), stem);
    }

    pub(super) fn stem(&self, time: Time) -> String {
        format!("{}{}", self.spec.prefix, self.format.text(time))
    }

    /// Returns the length in milliseconds of the intervals within which the stem cannot change.
    pub(super) fn granule(&self) -> i64 {
        if self.format.shows_fraction() { 1 } else { 1000 }
    }

    pub(super) fn path(&self, name: &PartName) -> String {
        match name.part {
            0 => format!("{}{}", name.stem, self.suffix),
            part => format!("{}.{part}{}", name.stem, self.suffix),
        }
    }

    /// Parses the date in a stem. Returns `None` if this naming cannot produce the stem, and `Some(None)` if it can but
    /// the stem gives no reliable date.
    pub(super) fn date(&self, stem: &str) -> Option<Option<i64>> {
        Some(self.format.recognize(stem.strip_prefix(&self.spec.prefix)?)?.filter(|_| self.is_date_reliable))
    }

    pub(super) fn has_dates(&self) -> bool {
        !matches!(self.spec.format.as_str(), "" | NameSpec::PREFIX_ALONE)
    }

    /// Returns true if the newest records are always in part 0, which is renamed when it is full.
    pub(super) fn keeps_name(&self) -> bool {
        self.spec.format == NameSpec::PREFIX_ALONE
    }

    /// The plain files in `directory` that this naming could have made.
    pub(super) fn list(&self, directory: &Path) -> io::Result<Vec<LogFile>> {
        let mut files = Vec::new();
        self.walk(directory, "", &mut |path| {
            files.extend(self.recognize(path));
            true
        })?;
        Ok(files)
    }

    /// Returns true if the directory has so many files that retention takes more than a few milliseconds.
    pub(super) fn is_crowded(&self, directory: &Path) -> bool {
        const MANY: usize = 1000;
        let mut count = 0;
        let _ = self.walk(directory, "", &mut |_| {
            count += 1;
            count <= MANY
        });
        count > MANY
    }

    /// Calls `visit` with each plain file that lies as deep as a log and starts with `start`, until it returns false.
    /// A folder that is missing counts as empty. Any other failure must not, or part numbers would start again.
    fn walk(&self, directory: &Path, start: &str, visit: &mut dyn FnMut(String) -> bool) -> io::Result<()> {
        let mut folders = vec![String::new()];
        while let Some(folder) = folders.pop() {
            let is_innermost = folder.matches('/').count() == self.nesting;
            let entries = match fs::read_dir(directory.join(&folder)) {
                // A folder may allow writing and not listing. Parts are then found by trying each number.
                Err(error) if matches!(error.kind(), NotFound | NotADirectory | PermissionDenied) => continue,
                entries => entries?,
            };
            for entry in entries {
                let entry = entry?;
                let (Some(name), Ok(kind)) = (entry.file_name().into_string().ok(), entry.file_type()) else {
                    continue;
                };
                let path = format!("{folder}{name}");
                if is_innermost && kind.is_file() && path.starts_with(start) {
                    if !visit(path) {
                        return Ok(());
                    }
                } else if !is_innermost
                    && kind.is_dir()
                    && (path.starts_with(start) || start.starts_with(&path))
                {
                    folders.push(path + "/");
                }
            }
        }
        Ok(())
    }

    fn recognize(&self, path: String) -> Option<LogFile> {
        let plain = path.strip_suffix(".gz").unwrap_or(&path);
        let whole = plain.strip_suffix(&self.suffix)?;
        let numbered = || {
            let (stem, digits) = whole.rsplit_once('.')?;
            let part = digits.parse().ok().filter(|_| digits.starts_with(|c| matches!(c, '1'..='9')))?;
            Some((stem, part, self.date(stem)?))
        };
        let (stem, part, date) = self.date(whole).map(|date| (whole, 0, date)).or_else(numbered)?;
        Some(LogFile {
            name: PartName { stem: stem.into(), part },
            date,
            is_compressed: plain.len() < path.len(),
            path,
        })
    }

    /// Returns the highest part number on disk for `stem`, or 0 if there is no such file.
    pub(super) fn last_part(&self, directory: &Path, stem: &str) -> io::Result<u32> {
        let mut last = 0;
        self.walk(directory, stem, &mut |path| {
            // Recognising a name is slow, so only those that could raise the number get that far.
            let digits = path[stem.len()..].split('.').nth(1);
            if digits.and_then(|digits| digits.parse::<u32>().ok()).is_some_and(|part| part > last)
                && let Some(file) = self.recognize(path).filter(|file| file.name.stem == stem)
            {
                last = last.max(file.name.part);
            }
            true
        })?;
        Ok(last)
    }
}

/// Returns the hidden temporary path that is written while `log` is being compressed.
pub(super) fn unfinished_archive(log: &Path) -> PathBuf {
    log.with_file_name(format!(".{}.gz.tmp", log.file_name().unwrap_or_default().to_string_lossy()))
}
