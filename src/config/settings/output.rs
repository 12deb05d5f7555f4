//! The keys that only outputs have.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;

use super::parsed::{Parsed, ParsedTable, Table};
use super::values::{Facility, HeaderValue, Size};
use crate::config::choices::{Durability, Overflow};
use crate::select::condition::Condition;

/// The defaults that depend on the kind are in `config/kind.rs`.
pub(crate) const DEFAULTS: [(&str, &str); 3] =
    [("overflow", "block"), ("timeout", "10s"), ("facility", "user")];

/// For every kind of output.
#[derive(Clone, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
pub(crate) struct DeliverySettings {
    /// What the output is: `console`, `file`, `syslog`, `journald`, `otlp` or the name of a registered sink.
    /// It defaults to the output's name.
    pub kind: String,
    /// A condition that a record must meet, besides the output's level, such as `tag = AUDIT`.
    pub when: Option<Parsed<Arc<Condition>>>,
    /// The size of a queue that moves the output off the caller's thread. Network outputs have 4 MB.
    pub queue: Option<Size>,
    /// What a full queue does. Network outputs default to `drop`.
    pub overflow: Overflow,
}

/// A console does not take `durability` from the top level, where it is the files'.
#[derive(Clone, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
pub(crate) struct ConsoleBuffering {
    pub durability: Durability,
}

#[derive(Clone, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
#[allow(dead_code, reason = "each kind of network output is a cargo feature")]
pub(crate) struct NetworkSettings {
    /// Where the receiver listens: `udp://HOST:PORT`, `tcp://HOST:PORT`, `tls://HOST:PORT`, the path of a socket, or for `otlp` a URL.
    pub address: String,
    /// The program's name at the receiver. It defaults to the name of the executable, for `otlp` after `unknown_service:`.
    pub service_name: Option<String>,
    /// How long one attempt to send may take.
    pub timeout: Parsed<Duration>,
}

/// For syslog and journald.
#[derive(Clone, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
#[allow(dead_code, reason = "each kind of network output is a cargo feature")]
pub(crate) struct SystemLogSettings {
    /// The syslog facility.
    pub facility: Parsed<Facility>,
}

#[derive(Clone, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
#[allow(dead_code, reason = "each kind of network output is a cargo feature")]
pub(crate) struct OtlpSettings {
    /// HTTP headers. Their values are never shown.
    #[serde(default)]
    pub headers: ParsedTable<HeaderValue>,
    /// Attributes of the OpenTelemetry resource.
    #[serde(default)]
    pub resource: Table<String>,
    pub compress: bool,
}

#[derive(Clone, Deserialize)]
#[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
#[allow(dead_code, reason = "each kind of network output is a cargo feature")]
pub(crate) struct TlsSettings {
    /// A PEM file of the authorities to trust, in place of the public ones.
    pub certificate: Option<Parsed<PathBuf>>,
    /// A PEM file of the certificate to present, with `client_key`.
    pub client_certificate: Option<Parsed<PathBuf>>,
    /// A PEM file of the private key of `client_certificate`.
    pub client_key: Option<Parsed<PathBuf>>,
}
