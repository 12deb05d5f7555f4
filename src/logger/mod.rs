//! The logger: the gate that stops unwanted calls, making records, and replacing the pipeline while the program runs.

pub(crate) mod backtrace;
mod builder;
pub(crate) mod capture;
mod change;
#[cfg(all(unix, feature = "control"))]
mod control;
mod create;
pub(crate) mod defer;
mod emit;
mod error_frames;
pub(crate) mod gate;
mod handle;
mod inherit;
pub(crate) mod listeners;
mod metadata;
mod other_layers;
mod reload;
mod replay;
mod retire;
mod scratch;
mod setters;
mod skipped;
#[cfg(all(unix, feature = "control"))]
mod socket;
mod state;
mod stats;
mod temporary;
mod throttle;
pub(crate) use other_layers::OtherLayers;
mod watch;

pub use builder::Builder;
pub(crate) use change::OnProblem;
pub use handle::{Logger, SinkHandle};
pub(crate) use metadata::{Metadata, Name};
pub(crate) use state::GlobalHooks;
pub use stats::{OutputStats, Stats};
pub use throttle::clear_once;
