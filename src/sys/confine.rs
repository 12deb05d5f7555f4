//! Whether a path stays inside a folder.

use std::path::{Component, Path};

/// Returns true if the path, which may be relative to the folder, names a place inside it as long as it has no links.
pub(crate) fn is_spelt_inside(folder: &Path, path: &Path) -> bool {
    let is_plain = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    folder.join(path).strip_prefix(folder).is_ok_and(|inner| inner.components().all(is_plain))
}

/// Returns true if the path, which need not exist, is inside the folder after all links are followed.
///
/// `.git` counts as outside, since git runs the commands that its files name.
pub(crate) fn stays_inside(folder: &Path, path: &Path) -> bool {
    let Some(existing) = path.ancestors().find(|start| start.symlink_metadata().is_ok()) else {
        return false;
    };
    // A link that leads nowhere has no real path, and a file would be created at its end.
    let (Ok(folder), Ok(real), Ok(rest)) =
        (folder.canonicalize(), existing.canonicalize(), path.strip_prefix(existing))
    else {
        return false;
    };
    let is_harmless = |part| matches!(part, Component::Normal(name) if !name.eq_ignore_ascii_case(".git"));
    real.strip_prefix(folder).is_ok_and(|inner| inner.components().chain(rest.components()).all(is_harmless))
}
