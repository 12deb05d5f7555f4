//! The configuration: its layers, files, variables, filters, errors, limits and schema, the commands about it, and starting in
//! other people's deployments.

#[cfg(unix)]
#[path = "../common/clock.rs"]
mod clock;
#[path = "../common/mod.rs"]
mod common;
mod support;
#[path = "../common/waiting.rs"]
mod waiting;

mod builder;
mod commands;
mod errors;
#[cfg(unix)]
mod file_names;
mod files;
mod filters;
mod global;
#[cfg(unix)]
mod hosts;
mod layers;
#[cfg(target_os = "linux")]
mod limits;
#[cfg(unix)]
mod paths;
#[cfg(unix)]
mod per_field;
mod profiles;
mod properties;
#[cfg(unix)]
mod reloading;
#[cfg(unix)]
mod rust_log;
mod schema;
#[cfg(unix)]
mod shared_variables;
#[cfg(unix)]
mod slips;
mod sources;
#[cfg(unix)]
mod start;
mod stored;
#[cfg(unix)]
mod untrusted;
mod variables;
#[cfg(unix)]
mod warnings;
