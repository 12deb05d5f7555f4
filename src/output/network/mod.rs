//! Outputs that send to another process or machine: syslog, journald and OTLP. Each runs behind a queue.

mod address;
#[cfg(all(feature = "journald", target_os = "linux"))]
pub(crate) mod journald;
#[cfg(feature = "otlp")]
pub(crate) mod otlp;
#[cfg(feature = "otlp")]
mod otlp_messages;
#[cfg(feature = "otlp")]
pub(crate) mod otlp_tls;
mod spec;
#[cfg(feature = "syslog")]
pub(crate) mod syslog;
#[cfg(any(feature = "syslog", all(feature = "journald", target_os = "linux")))]
mod system_log;

pub(crate) use address::{FACILITIES, SocketAddress};
pub(crate) use spec::NetworkSpec;
#[cfg(any(feature = "log", feature = "tracing"))]
pub(crate) use spec::is_sender_thread;
