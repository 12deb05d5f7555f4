//! Builds the `NetworkSpec` of a network output from its config.

use crate::Problem;
use crate::config::source::Environment;
use crate::config::{Config, OutputKind};
use crate::output::network::{self, NetworkSpec};

/// The config key that is at fault, and why.
type Fault = (&'static str, String);

pub(super) fn spec(
    kind: OutputKind,
    config: &Config,
    environment: &Environment,
) -> Result<NetworkSpec, Problem> {
    spec_or_fault(kind, config, environment).map_err(|(key, message)| config.problem(key, message))
}

#[allow(unused_variables, reason = "each kind is a cargo feature")]
fn spec_or_fault(kind: OutputKind, config: &Config, environment: &Environment) -> Result<NetworkSpec, Fault> {
    let (address, timeout) = (config.values.address.as_deref().unwrap_or_default(), config.timeout());
    let service_name = || config.service_name().map_or_else(|| default_service_name(kind), str::to_owned);
    let facility = network::FACILITIES.iter().position(|name| *name == config.facility()).unwrap_or(1);
    let socket = || socket_address(address, environment).map_err(|message| ("address", message));
    match kind {
        #[cfg(feature = "syslog")]
        OutputKind::Syslog => Ok(NetworkSpec::Syslog(network::syslog::SyslogSpec {
            connection: syslog_connection(socket()?, config, environment)?,
            facility,
            service_name: service_name(),
            zone: config.zone(),
            // If the output sets `max_record_size` itself, trust that the receiver accepts frames of that size.
            max_frame: if config.sets_itself("max_record_size") {
                usize::MAX
            } else {
                network::syslog::MAX_FRAME
            },
        })),
        #[cfg(all(feature = "journald", target_os = "linux"))]
        OutputKind::Journald => match socket()? {
            network::SocketAddress::Unix(path) => {
                Ok(NetworkSpec::Journald(network::journald::JournaldSpec {
                    path,
                    facility,
                    service_name: service_name(),
                    timeout,
                }))
            }
            _ => Err(("address", "expected the path of a socket".into())),
        },
        #[cfg(feature = "otlp")]
        OutputKind::Otlp => otlp_spec(config, environment, address, service_name()).map(NetworkSpec::Otlp),
        _ => Err(("kind", "this build lacks the cargo feature for that kind of output".into())),
    }
}

/// Returns the executable's name. For OTLP it has the prefix `unknown_service:`, as OpenTelemetry's conventions
/// require.
fn default_service_name(kind: OutputKind) -> String {
    match crate::sys::program_name() {
        "" => "unknown_service".into(),
        name if kind == OutputKind::Otlp => format!("unknown_service:{name}"),
        name => name.into(),
    }
}

/// A relative socket path is resolved against the working directory at startup, like the setting `directory`.
fn socket_address(address: &str, environment: &Environment) -> Result<network::SocketAddress, String> {
    match network::SocketAddress::parse(address)? {
        #[cfg(unix)]
        network::SocketAddress::Unix(path) => {
            let path = environment.directory.join(path);
            std::os::unix::net::SocketAddr::from_pathname(&path)
                .map_err(|_| format!("{} is too long for the path of a socket", path.display()))?;
            Ok(network::SocketAddress::Unix(path))
        }
        #[cfg(not(unix))]
        network::SocketAddress::Unix(_) => {
            let _ = environment;
            Err("this system has no Unix sockets; expected udp://HOST:PORT or tcp://HOST:PORT".into())
        }
        other => Ok(other),
    }
}

#[cfg(feature = "otlp")]
fn otlp_spec(
    config: &Config,
    environment: &Environment,
    address: &str,
    service_name: String,
) -> Result<network::otlp::OtlpSpec, Fault> {
    let mut resource = config.resource().clone();
    if config.service_name().is_some() {
        resource.remove("service.name");
    }
    let own = [
        ("service.name", service_name.as_str()),
        ("host.name", crate::sys::hostname()),
        ("telemetry.sdk.name", "logtune"),
        ("telemetry.sdk.language", "rust"),
        ("telemetry.sdk.version", env!("CARGO_PKG_VERSION")),
    ];
    for (key, value) in own {
        resource.entry(key.into()).or_insert_with(|| value.into());
    }
    let is_own = |name: &&String| network::otlp::OWN_HEADERS.iter().any(|own| own.eq_ignore_ascii_case(name));
    if let Some(name) = config.values.headers.keys().find(is_own) {
        return Err(("headers", format!("the output sets the header `{name}` itself")));
    }
    // The OTLP specification says to use the logs endpoint as given, without appending `/v1/logs`.
    let is_whole = environment
        .get("OTEL_EXPORTER_OTLP_LOGS_ENDPOINT")
        .is_some_and(|url| url.trim().trim_end_matches('/') == address.trim_end_matches('/'));
    let url = network::otlp::url(address, is_whole).map_err(|message| ("address", message))?;
    Ok(network::otlp::OtlpSpec {
        proxy: network::proxy::Proxy::choose(&url, |name| environment.get(name))
            .map_err(|message| ("address", message))?,
        url,
        headers: config.values.headers.clone().into_iter().collect(),
        resource: resource.into_iter().collect(),
        timeout: config.timeout(),
        gzip: config.compress(),
        tls: tls(config, environment)?,
    })
}

#[cfg(feature = "syslog")]
#[allow(unused_variables, reason = "TLS is a cargo feature")]
fn syslog_connection(
    address: network::SocketAddress,
    config: &Config,
    environment: &Environment,
) -> Result<network::syslog_connection::ConnectionSpec, Fault> {
    let uses_tls = matches!(address, network::SocketAddress::Tls(_));
    if uses_tls && !cfg!(feature = "syslog-tls") {
        return Err(("address", "a tls:// address needs the cargo feature `syslog-tls`".into()));
    }
    // Someone who names a certificate must not get a connection in the clear.
    if !uses_tls && config.certificate().or(config.client_certificate()).is_some() {
        return Err(("address", "a certificate is set, so expected tls://HOST:PORT".into()));
    }
    Ok(network::syslog_connection::ConnectionSpec {
        address,
        timeout: config.timeout(),
        #[cfg(feature = "syslog-tls")]
        tls: uses_tls.then(|| tls(config, environment)).transpose()?,
    })
}

#[cfg(any(feature = "syslog-tls", feature = "otlp"))]
fn tls(config: &Config, environment: &Environment) -> Result<network::tls::Tls, Fault> {
    let path = |path: &std::path::Path| environment.directory.join(path);
    let client = match (config.client_certificate(), config.client_key()) {
        (Some(certificate), Some(key)) => Some((path(certificate), path(key))),
        (None, None) => None,
        _ => return Err(("client_key", "`client_certificate` and `client_key` go together".into())),
    };
    network::tls::Tls::read(config.certificate().map(path), client)
}
