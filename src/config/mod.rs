//! The typed configuration, and the layers it is resolved from.
//!
//! From lowest to highest, the layers are: the defaults, the theme, [`set_default`](crate::Builder::set_default),
//! [`config_str`](crate::Builder::config_str), `logger.json`, `logger.toml`, the profiles that apply,
//! [providers](crate::Builder::provider), `RUST_LOG`, `LOG_*`, the builder, and setters at run time. Tables merge key by
//! key.

mod built_in;
mod changes;
mod check;
mod choices;
mod definitions;
pub(crate) mod diagnostics;
pub(crate) mod environment;
mod extract;
mod filters;
mod format_tables;
pub(crate) mod formats;
#[cfg(any(feature = "cli", all(unix, feature = "control")))]
pub(crate) mod history;
mod kind;
pub(crate) mod layers;
pub(crate) mod limits;
mod masking;
pub(crate) mod node;
mod normalize;
pub(crate) mod origin;
mod output_config;
mod outputs;
mod resolve;
mod resolved;
mod retention;
mod rotation;
mod rules;
mod run_time;
pub(crate) mod settings;
mod shared_variables;
pub(crate) mod source;
pub(crate) mod syntax;
mod theme;
pub(crate) mod units;
mod untrusted;
mod warnings;

pub(crate) use changes::Changes;
pub use choices::{ConsoleColor, Durability, Format, Overflow, Rotation, Stream, Theme};
pub(crate) use kind::OutputKind;
pub(crate) use output_config::KindSettings;
pub use output_config::OutputConfig;
pub(crate) use resolve::{Resolution, resolve};
pub use resolved::Config;
pub use settings::accessors::TextOr;
pub use settings::console::ConsoleSettings;
pub use settings::file::FileSettings;
pub(crate) use settings::parsed::Registered;
pub use settings::tables::{LevelConfig, ReplayConfig};
