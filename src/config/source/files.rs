//! Finding and reading config files.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::config::environment::Environment;
use crate::config::environment::workspace;
use crate::config::limits::MAX_SIZE;
use crate::{Problem, ProblemKind, sys};

pub(crate) const FILE_NAMES: [&str; 2] = ["logger.json", "logger.toml"];

#[derive(Clone, Default)]
pub(crate) enum FileChoice {
    /// The file that `LOG_CONFIG` names, or else `logger.json` and `logger.toml`.
    #[default]
    Search,
    /// The file that `LOG_CONFIG` names, or else none.
    Variable,
    /// A path, and who named it, for the error if it cannot be read.
    Named(PathBuf, &'static str),
    None,
}

#[derive(Clone, PartialEq)]
pub(crate) struct ConfigFile {
    /// What origins call it.
    pub name: String,
    pub path: PathBuf,
    pub content: Result<Vec<u8>, Problem>,
    /// False for a file that only happens to lie in the working directory.
    pub is_own: bool,
}

/// The config files, lowest first.
pub(super) fn read_files(
    choice: &FileChoice,
    env_prefix: Option<&str>,
    environment: &Environment,
) -> Vec<ConfigFile> {
    let variable = env_prefix.map(|prefix| format!("{prefix}CONFIG"));
    let from_variable = variable.and_then(|name| Some((PathBuf::from(environment.get_os(&name)?), name)));
    let (path, origin) = match (choice, from_variable) {
        _ if sys::IN_BROWSER => return Vec::new(),
        (FileChoice::None, _) | (FileChoice::Variable, None) => return Vec::new(),
        (FileChoice::Named(path, origin), _) => (path.clone(), (*origin).to_owned()),
        (FileChoice::Search | FileChoice::Variable, Some(named)) => named,
        (FileChoice::Search, None) => return search(environment),
    };
    let (name, path) = (path.display().to_string(), environment.directory.join(path));
    let content = read(&path).map_err(|error| {
        Problem::new(
            ProblemKind::BadSource,
            origin,
            "",
            format!("cannot read the config file {name}: {error}"),
        )
    });
    vec![ConfigFile { name, path, content, is_own: true }]
}

/// The program's own file wins over one that only lies in the working directory.
fn search(environment: &Environment) -> Vec<ConfigFile> {
    let (here, executable) = (&environment.directory, std::env::current_exe().ok());
    let manifest = environment.get_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let project = if environment.is_command { Some(here.clone()) } else { manifest.clone() };
    // Manifests are read only if the nearer places have no config.
    let in_workspace = || project.iter().flat_map(|start| workspace::parents(start));

    let mut nearest = files_in(here);
    let holds = |folder: &Path, inner: &Path| {
        folder
            .canonicalize()
            .is_ok_and(|folder| inner.canonicalize().is_ok_and(|inner| inner.starts_with(folder)))
    };
    let is_own = || {
        environment.is_command
            || executable.as_ref().is_some_and(|executable| holds(here, executable))
            || nearest.iter().all(|path| sys::belongs_to_root(path))
            || manifest.iter().cloned().chain(in_workspace()).any(|project| holds(&project, here))
    };
    let mut is_own = !nearest.is_empty() && is_own();
    if !is_own {
        let beside_executable = executable.as_deref().and_then(Path::parent).map(Path::to_owned);
        let places = manifest.iter().cloned().chain(beside_executable).chain(in_workspace());
        if let Some(files) = places.map(|place| files_in(&place)).find(|files| !files.is_empty()) {
            nearest = files;
            is_own = true;
        }
    }
    let files = nearest.into_iter().map(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let content = match is_own || sys::stays_inside(here, &path) || !path.exists() {
            true => read(&path),
            false => Err(io::Error::other(
                "it is a link that leads out of its folder; if you trust it, name it in LOG_CONFIG",
            )),
        };
        let content = content.map_err(|error| {
            Problem::new(
                ProblemKind::BadSource,
                &name,
                "",
                format!("cannot read {}: {error}", path.display()),
            )
        });
        ConfigFile { name, path, content, is_own }
    });
    files.collect()
}

/// A link that leads nowhere is a file that cannot be read, not a missing one.
fn files_in(folder: &Path) -> Vec<PathBuf> {
    FILE_NAMES
        .into_iter()
        .map(|name| folder.join(name))
        .filter(|path| path.symlink_metadata().is_ok())
        .collect()
}

/// One byte past the limit is enough to refuse it.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}
