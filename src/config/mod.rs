//! The typed configuration, and the layers it is resolved from.
//!
//! From lowest to highest, the layers are: the defaults, the theme, [`set_default`](crate::Builder::set_default),
//! [`config_str`](crate::Builder::config_str), `logger.json`, `logger.toml`, the profile that `LOG_PROFILE` names,
//! [providers](crate::Builder::provider), `RUST_LOG`, `LOG_*`, the builder, and setters at run time. Tables merge key by
//! key.

// A value has three forms on its way:
// 1. a `source::node::Node`, as its source wrote it;
// 2. a setting in the `tree` that figment has merged, with its origin and the settings that it overrides;
// 3. a typed field of `Config`, which `parse` makes.

mod changes;
mod choices;
pub(crate) mod diagnostics;
pub(crate) mod formats;
#[cfg(any(feature = "cli", all(unix, feature = "control")))]
pub(crate) mod history;
pub(crate) mod keys;
mod kind;
mod limits;
mod model;
mod normalize;
pub(crate) mod origin;
mod outputs;
pub(crate) mod parse;
mod resolve;
mod retention;
pub(crate) mod rotation;
mod run_time;
pub(crate) mod shape;
mod shared_variables;
pub(crate) mod source;
mod tables;
mod theme;
pub(crate) mod tree;
pub(crate) mod units;
mod untrusted;
mod warnings;

pub(crate) use changes::Changes;
pub use choices::{ConsoleColor, Durability, Format, Overflow, Stream, Theme};
pub(crate) use kind::OutputKind;
pub use model::Config;
pub(crate) use resolve::{Resolution, resolve};
pub use tables::{LevelConfig, ReplayConfig};
