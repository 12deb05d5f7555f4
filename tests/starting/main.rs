//! logtune in other people's programs and deployments: their variables, workspaces, slips and file names.

#[path = "../common/clock.rs"]
mod clock;
#[path = "../common/mod.rs"]
mod common;
#[path = "../config/support.rs"]
#[allow(dead_code, reason = "the suite `config` uses the rest")]
mod support;
#[path = "../common/waiting.rs"]
mod waiting;

mod file_names;
mod hosts;
mod paths;
mod per_field;
mod reloading;
mod rust_log;
mod shared_variables;
mod slips;
mod start;
#[cfg(unix)]
mod untrusted;
mod warnings;
