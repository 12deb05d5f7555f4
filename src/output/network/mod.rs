//! Outputs that send to another process or machine: syslog, journald and OTLP. Each runs behind a queue.

mod address;
#[cfg(all(feature = "journald", target_os = "linux"))]
pub(crate) mod journald;
#[cfg(feature = "otlp")]
pub(crate) mod otlp;
#[cfg(feature = "otlp")]
mod otlp_messages;
#[cfg(feature = "otlp")]
pub(crate) mod proxy;
mod spec;
#[cfg(feature = "syslog")]
pub(crate) mod syslog;
#[cfg(feature = "syslog")]
pub(crate) mod syslog_connection;
#[cfg(any(feature = "syslog", all(feature = "journald", target_os = "linux")))]
mod system_log;
#[cfg(feature = "syslog")]
mod tcp;
#[cfg(any(feature = "syslog-tls", feature = "otlp"))]
pub(crate) mod tls;

pub(crate) use address::{FACILITIES, SocketAddress};
pub(crate) use spec::NetworkSpec;
#[cfg(any(feature = "log", feature = "tracing"))]
pub(crate) use spec::is_sender_thread;
