//! The folders of a cargo project, in which the search for a config file goes on.

use std::path::{Path, PathBuf};

use crate::config::node::{Data, Node};
use crate::config::syntax;

const MANIFEST: &str = "Cargo.toml";

/// The folders above `start`, up to the root of its workspace, or of its package if it is in no workspace.
pub(in crate::config) fn parents(start: &Path) -> Vec<PathBuf> {
    let Some(root) = package_folder(start).map(root_of) else { return Vec::new() };
    let mut folders: Vec<_> =
        start.ancestors().skip(1).take_while(|folder| folder.starts_with(&root)).map(Into::into).collect();
    // `package.workspace` may name a root that is not above the package.
    folders.extend((!start.starts_with(&root)).then_some(root));
    folders
}

pub(super) fn package_name(start: &Path) -> Option<String> {
    text_at(&read_manifest(package_folder(start)?)?, &["package", "name"]).map(Into::into)
}

fn package_folder(start: &Path) -> Option<&Path> {
    start.ancestors().find(|folder| folder.join(MANIFEST).is_file())
}

/// Follows cargo: the root is the one that the package names, or else the nearest that does not exclude it.
fn root_of(package: &Path) -> PathBuf {
    let own = read_manifest(package);
    if let Some(named) = own.as_ref().and_then(|manifest| text_at(manifest, &["package", "workspace"])) {
        return package.join(named).canonicalize().unwrap_or_else(|_| package.into());
    }
    let is_root = |folder: &&Path| {
        let Some(manifest) =
            read_manifest(folder).filter(|manifest| entry(manifest, &["workspace"]).is_some())
        else {
            return false;
        };
        let lists_package = |list: &str| {
            let paths = entry(&manifest, &["workspace", list]).map(|node| node.data.clone().into_value());
            let mut paths =
                paths.iter().filter_map(|paths| paths.as_array()).flatten().filter_map(|path| path.as_str());
            paths.any(|path| package.starts_with(folder.join(path)))
        };
        !lists_package("exclude") || lists_package("members")
    };
    package.ancestors().find(is_root).unwrap_or(package).into()
}

fn read_manifest(folder: &Path) -> Option<Node> {
    syntax::parse(MANIFEST, &std::fs::read(folder.join(MANIFEST)).ok()?).ok()
}

fn entry<'a>(manifest: &'a Node, path: &[&str]) -> Option<&'a Node> {
    path.iter().try_fold(manifest, |node, name| match &node.data {
        Data::Table(entries) => entries.iter().find(|(key, _)| key == name).map(|(_, node)| node),
        _ => None,
    })
}

fn text_at<'a>(manifest: &'a Node, path: &[&str]) -> Option<&'a str> {
    if let Data::Value(value) = &entry(manifest, path)?.data { value.as_str() } else { None }
}
