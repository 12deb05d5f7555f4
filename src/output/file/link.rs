//! The symbolic link from `file_name` to the file that is being written, which lets `tail -F` follow the log.

use std::path::Path;
use std::{fs, io};

use super::name::PartName;
use super::spec::FileSpec;

/// What has the name `file_name` now.
enum Occupant {
    Nothing,
    /// A link that logtune made, with its target.
    OwnLink(String),
    Foreign,
}

fn occupant(path: &Path, file_name: &str) -> Occupant {
    let stem = file_name.rsplit_once('.').map_or(file_name, |(stem, _)| stem);
    let is_own = |target: &String| {
        target
            .strip_prefix(stem)
            .is_some_and(|rest| rest.starts_with('.') && rest.contains(|c: char| c.is_ascii_digit()))
    };
    match fs::read_link(path).map(|target| target.to_string_lossy().into_owned()) {
        Ok(target) if is_own(&target) => Occupant::OwnLink(target),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Occupant::Nothing,
        _ => Occupant::Foreign,
    }
}

/// Points the link to `part`. The directory must be locked.
pub(super) fn update(spec: &FileSpec, part: &PartName) -> io::Result<()> {
    let Some(file_name) = spec.file_name.as_ref().filter(|_| cfg!(unix) && spec.naming.has_dates()) else {
        return Ok(());
    };
    let (path, target) = (spec.directory.join(file_name), spec.naming.path(part));
    match occupant(&path, file_name) {
        Occupant::Foreign => {
            return Err(io::Error::other("something else has that name, and stays as it is"));
        }
        Occupant::OwnLink(present) if present == target => return Ok(()),
        // A late record for an earlier period must not take the link away from the current file.
        Occupant::OwnLink(_) if path.exists() && part.stem != spec.present_stem() => {
            return Ok(());
        }
        _ => {}
    }
    // A rename replaces the link in one step, so a reader always finds one.
    let unfinished = spec.directory.join(format!(".{file_name}.link"));
    let _ = fs::remove_file(&unfinished);
    #[cfg(unix)]
    std::os::unix::fs::symlink(target, &unfinished)?;
    fs::rename(unfinished, path)
}

/// After `rotate` is turned off, `file_name` is the file itself. Records must not follow the old link.
pub(super) fn remove_if_unused(spec: &FileSpec) {
    if let Some(file_name) = spec.file_name.as_ref().filter(|_| !spec.naming.has_dates()) {
        let path = spec.directory.join(file_name);
        if matches!(occupant(&path, file_name), Occupant::OwnLink(_)) {
            let _ = fs::remove_file(path);
        }
    }
}
