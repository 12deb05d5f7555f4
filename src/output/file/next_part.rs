//! Choosing and opening the part that comes next.

use std::{fs, io};

use super::claims::Claims;
use super::name::PartName;
use super::part::{OpenPart, is_stream};
use super::retention::own_files;
use super::spec::{FileSpec, at};

/// Opens the first part of the period `stem` that comes after `full` and has room for `length` bytes.
pub(super) fn open_next(
    spec: &FileSpec,
    full: Option<&OpenPart>,
    stem: &str,
    length: u64,
) -> io::Result<OpenPart> {
    let mut name = PartName { stem: stem.into(), part: next_number(spec, full, stem)? };
    loop {
        let is_another_runs =
            spec.run.as_ref().is_some_and(|run| run.part_in(&spec.directory, stem) != Some(name.part))
                && spec.directory.join(spec.naming.path(&name)).is_file();
        let opened = if is_another_runs { None } else { OpenPart::open(spec, &name)? };
        if let Some(mut part) = opened {
            part.close_torn_line()?;
            if part.takes(length, spec.max_size) {
                if let Some(run) = &spec.run {
                    run.set_part_in(&spec.directory, stem, name.part);
                }
                return Ok(part);
            }
            part.close();
            if spec.naming.keeps_name() && name.part == 0 {
                move_aside(spec, &name)?;
                continue;
            }
        } else if spec.naming.keeps_name() {
            return Err(io::Error::other(format!(
                "{} is locked by another program",
                spec.naming.path(&name)
            )));
        }
        name.part = after(name.part)?;
    }
}

fn after(part: u32) -> io::Result<u32> {
    part.checked_add(1).ok_or_else(|| io::Error::other("no part number is left"))
}

/// Gives the full file the next number, so that its own name is free for the newest records.
fn move_aside(spec: &FileSpec, full: &PartName) -> io::Result<()> {
    let last = own_files(spec)?.iter().map(|file| file.name.part).max().unwrap_or(0);
    let mut name = PartName { stem: full.stem.clone(), part: after(last)? };
    let exists = |path: String| spec.directory.join(path).symlink_metadata().is_ok();
    while exists(spec.naming.path(&name)) || exists(spec.naming.path(&name) + ".gz") {
        name.part = after(name.part)?;
    }
    let [from, to] = [full, &name].map(|name| spec.naming.path(name));
    if let Ok(claims) = Claims::read(spec) {
        claims.copy(spec, &from, &to);
    }
    let from = spec.directory.join(from);
    fs::rename(&from, spec.directory.join(to)).map_err(|error| at(&from, &error))
}

/// The first part number that is worth trying.
pub(super) fn next_number(spec: &FileSpec, full: Option<&OpenPart>, stem: &str) -> io::Result<u32> {
    match full.filter(|full| full.name.stem == stem).map(|full| full.name.part.saturating_add(1)) {
        _ if spec.naming.keeps_name() => Ok(0),
        // Other processes may be several parts ahead, and retention may have removed the parts in between.
        Some(next) if spec.retention.is_set() => Ok(next.max(last_part(spec, stem)?)),
        Some(next) => Ok(next),
        None => spec
            .run
            .as_ref()
            .and_then(|run| run.part_in(&spec.directory, stem))
            .map_or_else(|| last_part(spec, stem), Ok),
    }
}

/// The part of a period to go on with. A stream is always the first, whatever parts lie beside it.
pub(super) fn last_part(spec: &FileSpec, stem: &str) -> io::Result<u32> {
    if spec.naming.keeps_name() || is_part_a_stream(spec, &PartName { stem: stem.into(), part: 0 }) {
        return Ok(0);
    }
    spec.naming.last_part(&spec.directory, stem).map_err(|error| at(&spec.directory, &error))
}

pub(super) fn is_part_a_stream(spec: &FileSpec, name: &PartName) -> bool {
    is_stream(&spec.directory.join(spec.naming.path(name)))
}
