//! Where syslog and journald listen, and the facilities that they know.

use std::path::PathBuf;

#[rustfmt::skip]
pub(crate) const FACILITIES: [&str; 24] = [
    "kern", "user", "mail", "daemon", "auth", "syslog", "lpr", "news", "uucp", "cron", "authpriv", "ftp", "ntp", "audit",
    "alert", "clock", "local0", "local1", "local2", "local3", "local4", "local5", "local6", "local7",
];

/// Where syslog or journald listens.
#[cfg_attr(not(all(feature = "syslog", unix)), allow(dead_code))]
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum SocketAddress {
    Udp(String),
    Tcp(String),
    Unix(PathBuf),
}

impl SocketAddress {
    pub fn parse(address: &str) -> Result<Self, String> {
        let path = |path: &str| (!path.is_empty() && !path.contains('\0')).then(|| Self::Unix(path.into()));
        let parsed = match address.split_once("://") {
            Some((scheme, rest)) => match scheme.to_ascii_lowercase().as_str() {
                "udp" => with_port(rest).map(Self::Udp),
                "tcp" => with_port(rest).map(Self::Tcp),
                "unix" => path(rest),
                _ => None,
            },
            None => address.strip_prefix("unix:").or(address.contains('/').then_some(address)).and_then(path),
        };
        parsed.ok_or_else(|| "expected udp://HOST:PORT, tcp://HOST:PORT or the path of a socket".into())
    }
}

/// Validates the text and returns it as `HOST:PORT`. The port defaults to 514, and an IPv6 address must be in brackets.
fn with_port(text: &str) -> Option<String> {
    let (host, port) = text.rsplit_once(':').filter(|_| !text.ends_with(']')).unwrap_or((text, "514"));
    let is_host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
        Some(literal) => literal.split('%').next()?.parse::<std::net::Ipv6Addr>().is_ok(),
        None => !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c)),
    };
    port.parse::<u16>().ok().filter(|port| is_host && *port > 0).map(|port| format!("{host}:{port}"))
}
