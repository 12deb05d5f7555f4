//! Builds the `NetworkSpec` of a network output from its config.

use crate::Problem;
use crate::config::environment::Environment;
use crate::config::settings::output::NetworkSettings;
#[cfg(feature = "otlp")]
use crate::config::settings::output::OtlpSettings;
#[cfg(any(feature = "syslog", feature = "otlp"))]
use crate::config::settings::output::TlsSettings;
#[allow(unused_imports, reason = "each kind is a cargo feature")]
use crate::config::{KindSettings, OutputConfig};
use crate::output::network::{self, NetworkSpec};

/// The config key that is at fault, and why.
type Fault = (&'static str, String);

pub(super) fn spec(output: &OutputConfig, environment: &Environment) -> Result<NetworkSpec, Problem> {
    spec_or_fault(output, environment).map_err(|(key, message)| output.origins.failure(key, message))
}

#[allow(unused_variables, reason = "each kind is a cargo feature")]
fn spec_or_fault(output: &OutputConfig, environment: &Environment) -> Result<NetworkSpec, Fault> {
    let socket = |settings: &NetworkSettings| {
        socket_address(&settings.address, environment).map_err(|message| ("address", message))
    };
    let service_name =
        |settings: &NetworkSettings, prefix: &str| match (&settings.service_name, crate::sys::program_name())
        {
            (Some(name), _) => name.clone(),
            (None, "") => "unknown_service".into(),
            (None, program) => format!("{prefix}{program}"),
        };
    match &output.own {
        #[cfg(feature = "syslog")]
        KindSettings::Syslog(settings, system_log, tls) => {
            Ok(NetworkSpec::Syslog(network::syslog::SyslogSpec {
                connection: syslog_connection(socket(settings)?, settings, tls, environment)?,
                facility: system_log.facility.0,
                service_name: service_name(settings, ""),
                zone: output.zone(),
                // If the output sets `max_record_size` itself, trust that the receiver accepts frames of that size.
                max_frame: if output.origins.is_set_in_output("max_record_size") {
                    usize::MAX
                } else {
                    network::syslog::MAX_FRAME
                },
            }))
        }
        #[cfg(all(feature = "journald", target_os = "linux"))]
        KindSettings::Journald(settings, system_log) => match socket(settings)? {
            network::SocketAddress::Unix(path) => {
                Ok(NetworkSpec::Journald(network::journald::JournaldSpec {
                    path,
                    facility: system_log.facility.0,
                    service_name: service_name(settings, ""),
                    timeout: *settings.timeout,
                }))
            }
            _ => Err(("address", "expected the path of a socket".into())),
        },
        // OpenTelemetry's conventions ask for this prefix.
        #[cfg(feature = "otlp")]
        KindSettings::Otlp(settings, otlp, tls) => {
            otlp_spec(settings, otlp, tls, environment, service_name(settings, "unknown_service:"))
                .map(NetworkSpec::Otlp)
        }
        _ => Err(("kind", "this build lacks the cargo feature for that kind of output".into())),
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
    settings: &NetworkSettings,
    otlp: &OtlpSettings,
    files: &TlsSettings,
    environment: &Environment,
    service_name: String,
) -> Result<network::otlp::OtlpSpec, Fault> {
    let (address, mut resource) = (settings.address.as_str(), otlp.resource.clone());
    if settings.service_name.is_some() {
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
    if let Some(name) = otlp.headers.texts.keys().find(is_own) {
        return Err(("headers", format!("the output sets the header `{name}` itself")));
    }
    // The OTLP specification says to use the logs endpoint as given, without appending `/v1/logs`.
    let is_whole = environment
        .get("OTEL_EXPORTER_OTLP_LOGS_ENDPOINT")
        .is_some_and(|url| url.trim().trim_end_matches('/') == address.trim_end_matches('/'));
    let url = network::otlp::url(address, is_whole).map_err(|message| ("address", message))?;
    Ok(network::otlp::OtlpSpec {
        proxy: network::proxy::choose(&url, |name| environment.get(name))
            .map_err(|message| ("address", message))?,
        url,
        headers: otlp.headers.texts.clone().into_iter().collect(),
        resource: resource.into_iter().collect(),
        timeout: *settings.timeout,
        gzip: otlp.compress,
        tls: tls(files, environment)?,
    })
}

#[cfg(feature = "syslog")]
#[allow(unused_variables, reason = "TLS is a cargo feature")]
fn syslog_connection(
    address: network::SocketAddress,
    settings: &NetworkSettings,
    files: &TlsSettings,
    environment: &Environment,
) -> Result<network::syslog_connection::ConnectionSpec, Fault> {
    if is_discarded(std::env::consts::OS, &settings.address) {
        let message = "macOS 12 and later discard what is sent to their syslog socket; set `address` to a server, such as udp://HOST:514";
        return Err(("address", message.into()));
    }
    let uses_tls = matches!(address, network::SocketAddress::Tls(_));
    if uses_tls && !cfg!(feature = "syslog-tls") {
        return Err(("address", "a tls:// address needs the cargo feature `syslog-tls`".into()));
    }
    // Someone who names a certificate must not get a connection in the clear.
    if !uses_tls && (files.certificate.is_some() || files.client_certificate.is_some()) {
        return Err(("address", "a certificate is set, so expected tls://HOST:PORT".into()));
    }
    Ok(network::syslog_connection::ConnectionSpec {
        address,
        timeout: *settings.timeout,
        #[cfg(feature = "syslog-tls")]
        tls: uses_tls.then(|| tls(files, environment)).transpose()?,
    })
}

/// The socket is still there and takes every message, so sending would never fail.
#[cfg(feature = "syslog")]
fn is_discarded(os: &str, address: &str) -> bool {
    os == "macos" && address.ends_with("/var/run/syslog")
}

#[cfg(any(feature = "syslog-tls", feature = "otlp"))]
fn tls(files: &TlsSettings, environment: &Environment) -> Result<network::tls::Tls, Fault> {
    let path = |path: &crate::config::settings::parsed::Parsed<std::path::PathBuf>| {
        environment.directory.join(&**path)
    };
    let client = match (&files.client_certificate, &files.client_key) {
        (Some(certificate), Some(key)) => Some((path(certificate), path(key))),
        (None, None) => None,
        _ => return Err(("client_key", "`client_certificate` and `client_key` go together".into())),
    };
    network::tls::Tls::read(files.certificate.as_ref().map(path), client)
}

#[cfg(all(test, feature = "syslog"))]
#[test]
fn only_the_local_socket_of_macos_is_refused() {
    let cases = [
        ("macos", "/private/var/run/syslog"),
        ("macos", "udp://localhost:514"),
        ("freebsd", "/var/run/syslog"),
    ];
    assert_eq!(cases.map(|(os, address)| is_discarded(os, address)), [true, false, false]);
}
