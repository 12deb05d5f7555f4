#[path = "../common/mod.rs"]
mod common;
mod support;
#[path = "../common/waiting.rs"]
mod waiting;

mod capture;
mod deferring;
mod extending;
mod guest;
mod other_layers;
mod outputs;
mod queues;
mod redaction;
mod replay;

mod scopes;
#[cfg(unix)]
mod service;
mod sinks;
mod tracing_global;
mod tracing_layer;
mod volume;
mod watch;
