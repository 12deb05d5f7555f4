//! Expanding `~`, `${VAR}` and `${VAR:-default}` in a path.
//!
//! shellexpand ends a default at its first `}`, so it would misread `${LOG_ROOT:-${STATE_DIR}}` without an error.

use std::path::Path;

use super::Environment;
use super::workspace;
use crate::config::limits::MAX_SIZE;
use crate::words;

const MAX_NESTING: usize = 8;

pub(crate) fn expand(path: &str, environment: &Environment) -> Result<String, String> {
    expand_nested(path, environment, 0)
}

fn expand_nested(path: &str, environment: &Environment, nesting: usize) -> Result<String, String> {
    let mut expanded = String::new();
    let mut rest = path;
    if let Some(after) = path.strip_prefix('~') {
        if !(after.is_empty() || after.starts_with(['/', '\\'])) {
            return Err("`~` stands only for your own home, as in `~/logs`".into());
        }
        expanded.push_str(home(environment).ok_or("`~` needs the variable HOME, which is not set")?);
        rest = after;
    }
    while let Some((before, after)) = rest.split_once('$') {
        expanded.push_str(before);
        rest = after;
        if let Some(after) = after.strip_prefix('{') {
            let (inside, after) = split_at_closing_brace(after).ok_or("`${` is never closed")?;
            let (name, default) =
                inside.split_once(":-").map_or((inside, None), |(name, default)| (name, Some(default)));
            expanded += &match (value_of(name, environment), default) {
                (Ok(value), _) => value,
                (Err(_), Some(_)) if nesting == MAX_NESTING => {
                    return Err("the defaults are nested too deeply".into());
                }
                (Err(_), Some(default)) => expand_nested(default, environment, nesting + 1)?,
                (Err(cause), None) => return Err(cause),
            };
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

fn split_at_closing_brace(text: &str) -> Option<(&str, &str)> {
    let mut depth = 1;
    text.split_once(|c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        depth == 0
    })
}

fn value_of(name: &str, environment: &Environment) -> Result<String, String> {
    let text = |path: &Path| path.to_str().map(String::from);
    let (value, lack) = match (environment.get(name), name) {
        (Some(value), _) => return Ok(value.into()),
        (None, "CONFIG_DIR") => {
            (environment.config_directory.as_deref().and_then(text), ", and there is no config file")
        }
        (None, "STATE_DIR") => (state_directory(environment), ", and neither is the home directory"),
        (None, "APP") => (program_name(environment), ", and the program's name is not known"),
        (None, _) => (None, ""),
    };
    value.ok_or_else(|| format!("the variable {} is not set{lack}", words::excerpt(name)))
}

fn home(environment: &Environment) -> Option<&str> {
    environment.get("HOME").or(environment.get("USERPROFILE"))
}

/// Where this platform keeps a user's logs. etcetera knows no such folder on macOS or Windows.
fn state_directory(environment: &Environment) -> Option<String> {
    if cfg!(windows) {
        environment.get("LOCALAPPDATA").map(Into::into)
    } else if cfg!(target_os = "macos") {
        Some(format!("{}/Library/Logs", home(environment)?))
    } else {
        // The XDG specification says to ignore a relative path.
        let chosen = environment.get("XDG_STATE_HOME").filter(|path| path.starts_with('/'));
        chosen.map(Into::into).or_else(|| Some(format!("{}/.local/state", home(environment)?)))
    }
}

/// The command stands in for the package that it is run in, so that `view` finds that program's logs.
fn program_name(environment: &Environment) -> Option<String> {
    let package = environment.is_command.then(|| workspace::package_name(&environment.directory)).flatten();
    package.or_else(|| Some(std::env::current_exe().ok()?.file_stem()?.to_str()?.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn expanded(path: &str) -> Result<String, String> {
        let variables = vec![("A".into(), "a".into()), ("HOME".into(), "/home/ada".into())];
        expand(path, &Environment { variables, ..Environment::default() })
    }

    #[test]
    fn defaults_nest() {
        let read = ["${A:-${B}}/x", "${B:-${A}}/x", "${B:-~/logs}", "5$"].map(|path| expanded(path).unwrap());
        assert_eq!(read, ["a/x", "a/x", "/home/ada/logs", "5$"]);
    }

    #[test]
    fn what_cannot_be_expanded_is_an_error() {
        for (path, cause) in
            [("${B}", "B is not set"), ("${A", "never closed"), ("$A", "braces"), ("~bob", "your own home")]
        {
            assert!(expanded(path).unwrap_err().contains(cause), "{path}");
        }
    }
}
