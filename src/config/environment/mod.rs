//! A snapshot of the variables and the working directory.

mod expand;
mod places;
pub(super) mod workspace;

use std::ffi::OsString;
use std::path::PathBuf;

pub(super) use self::expand::expand;
pub(crate) use self::places::PLACES;
use crate::sys;
use crate::words;

#[derive(Clone, Default)]
pub(crate) struct Environment {
    /// Sorted by name. None is empty, since an empty variable counts as unset.
    pub variables: Vec<(String, OsString)>,
    /// The working directory at the start.
    pub directory: PathBuf,
    /// The folder of the config file.
    pub config_directory: Option<PathBuf>,
    /// That folder, if the file is not the program's own. It is then the working directory.
    pub untrusted_folder: Option<PathBuf>,
    /// True in the command `logtune`, which cargo does not start.
    pub is_command: bool,
    /// The places that the command's `--environment` names. They stand in for the real ones.
    pub assumed_places: Option<Vec<String>>,
}

impl Environment {
    pub fn current() -> Self {
        if sys::IN_BROWSER {
            return Self::default();
        }
        let mut variables = Vec::new();
        for (name, value) in std::env::vars_os().filter(|(_, value)| !value.is_empty()) {
            variables.extend(name.into_string().ok().map(|name| (name, value)));
        }
        words::sort_by(&mut variables, |(a, _), (b, _)| a.cmp(b));
        Self { variables, directory: std::env::current_dir().unwrap_or_default(), ..Self::default() }
    }

    pub fn get_os(&self, name: &str) -> Option<&OsString> {
        let index = self.variables.binary_search_by(|(own, _)| own.as_str().cmp(name)).ok()?;
        Some(&self.variables[index].1)
    }

    #[cfg(feature = "cli")]
    pub fn set(&mut self, name: &str, value: &str) {
        self.variables.retain(|(own, _)| own != name);
        self.variables.insert(
            self.variables.partition_point(|(own, _)| own.as_str() < name),
            (name.into(), value.into()),
        );
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.get_os(name)?.to_str()
    }

    /// Trimmed. A value that is not UTF-8 still counts as set.
    pub fn get_lossy(&self, name: &str) -> Option<String> {
        Some(self.get_os(name)?.to_string_lossy().trim().to_owned()).filter(|text| !text.is_empty())
    }
}
