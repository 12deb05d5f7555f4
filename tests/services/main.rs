//! What a service does with records: outputs, queues, scopes, `tracing`, rules, formats and masking.

#[path = "../common/mod.rs"]
mod common;
mod from_config;
mod support;
#[path = "../common/waiting.rs"]
mod waiting;

mod actions;
mod allowing;
mod capture;
mod conditions;
mod default_masking;
mod deferring;
mod extending;
mod formats;
mod guest;
mod mistakes;
mod nothing_lost;
mod other_layers;
mod outputs;
mod queues;
mod redaction;
mod reference;
mod replay;
mod scopes;
mod secrets;
#[cfg(unix)]
mod service;
mod sinks;
mod spans;
mod tracing_global;
mod tracing_layer;
mod volume;
mod watch;
