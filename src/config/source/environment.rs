//! A snapshot of the variables and the working directory.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::config::limits::MAX_SIZE;
use crate::sys;

#[derive(Clone, Default)]
pub(crate) struct Environment {
    /// Sorted by name. None is empty, since an empty variable counts as unset.
    pub variables: Vec<(String, OsString)>,
    /// The working directory at the start.
    pub directory: PathBuf,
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
        crate::words::sort_by(&mut variables, |(a, _), (b, _)| a.cmp(b));
        Self { variables, directory: std::env::current_dir().unwrap_or_default() }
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

    /// Expands `~` and `${VAR}`.
    pub fn expand(&self, path: &str) -> Result<String, String> {
        let mut expanded = String::new();
        let mut rest = path;
        if let Some(after) = path.strip_prefix('~') {
            if !(after.is_empty() || after.starts_with(['/', '\\'])) {
                return Err("`~` stands only for your own home, as in `~/logs`".into());
            }
            expanded.push_str(
                self.get("HOME")
                    .or(self.get("USERPROFILE"))
                    .ok_or("`~` needs the variable HOME, which is not set")?,
            );
            rest = after;
        }
        while let Some((before, after)) = rest.split_once('$') {
            expanded.push_str(before);
            rest = after;
            if let Some(after) = after.strip_prefix('{') {
                let (name, after) = after.split_once('}').ok_or("`${` is never closed")?;
                expanded.push_str(
                    self.get(name)
                        .ok_or_else(|| format!("the variable {} is not set", crate::words::excerpt(name)))?,
                );
                rest = after;
            } else if after.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
                return Err("a variable needs braces, as in `${HOME}/logs`".into());
            } else {
                expanded.push('$');
            }
            if expanded.len() > MAX_SIZE {
                return Err("the path is too long".into());
            }
        }
        Ok(expanded + rest)
    }
}
