//! OTLP over TLS, with certificates that the test makes.

use std::sync::Arc;

use logtune::{Builder, info};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig, ServerConnection, StreamOwned};

use crate::common::{Sandbox, cargo_in_workspace, run};
use crate::receivers::HeldPort;
use crate::receivers::collector::{Answer, Collector};
use crate::support::*;

fn serve(sandbox: &Sandbox, wants_client: bool) -> Collector {
    let certificate = |name| CertificateDer::from_pem_file(sandbox.path(name)).unwrap();
    let mut roots = RootCertStore::empty();
    roots.add(certificate("ca.pem")).unwrap();
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let verifier = match wants_client {
        true => {
            WebPkiClientVerifier::builder_with_provider(roots.into(), Arc::clone(&provider)).build().unwrap()
        }
        false => WebPkiClientVerifier::no_client_auth(),
    };
    let key = PrivateKeyDer::from_pem_file(sandbox.path("server.key")).unwrap();
    let config = ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions().unwrap();
    let config = config.with_client_cert_verifier(verifier);
    let config = Arc::new(config.with_single_cert(vec![certificate("server.pem")], key).unwrap());
    Collector::on(HeldPort::new().listen(), &[Answer::Ok], move |stream| {
        StreamOwned::new(ServerConnection::new(Arc::clone(&config)).unwrap(), stream)
    })
}

fn client(sandbox: &Sandbox, collector: &Collector, files: &[(&str, &str)]) -> Builder {
    let builder = output("otlp", format!("https://{}", collector.address));
    files
        .iter()
        .fold(builder, |builder, (key, name)| builder.set(&format!("outputs.out.{key}"), sandbox.path(name)))
}

#[test]
#[ignore = "needs openssl; run by .ci/run"]
fn only_a_trusted_receiver_gets_records() {
    let sandbox = certificates();
    let collector = serve(&sandbox, false);
    for files in [&[][..], &[("certificate", "other.pem")]] {
        let logger = client(&sandbox, &collector, files).build().unwrap();
        info!(logger: logger, "kept back");
        wait_until("a flush names the cause", || {
            logger.flush().unwrap_err().to_string().contains("certificate")
        });
    }
    let logger = client(&sandbox, &collector, &[("certificate", "ca.pem")]).build().unwrap();
    info!(logger: logger, "trusted");
    drain(&logger);
    assert_eq!(collector.bodies(), ["trusted"]);
}

#[test]
#[ignore = "needs openssl; run by .ci/run"]
fn a_client_certificate_is_presented() {
    let sandbox = certificates();
    let collector = serve(&sandbox, true);
    write_config(&sandbox, "otlp", &format!("https://{}", collector.address), "certificate = 'ca.pem'");
    assert_eq!(run(&mut sandbox.logtune(&["log", "unknown"])).code, Some(1));
    let mut command = sandbox.logtune(&["log", "known"]);
    command
        .env("OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE", "client.pem")
        .env("OTEL_EXPORTER_OTLP_CLIENT_KEY", "client.key");
    let ran = run(&mut command);
    assert_eq!((ran.code, collector.bodies()), (Some(0), vec!["known".into()]), "{ran:?}");
}

#[test]
#[ignore = "needs openssl; run by .ci/run"]
fn the_key_of_another_certificate_fails_the_start() {
    let sandbox = certificates();
    let files = [("client_certificate", "client.pem"), ("client_key", "other.key")];
    let error = client(&sandbox, &serve(&sandbox, true), &files).build().unwrap_err();
    assert_eq!(error.problems()[0].key(), "outputs.out.client_key");
    assert!(error.to_string().contains("other.key is no usable key"), "{error}");
}

#[test]
#[ignore = "needs openssl, and builds another workspace; run by .ci/run"]
fn a_host_keeps_its_own_provider_or_needs_none() {
    for provider in ["", "ring", "aws-lc"] {
        let (built, programs) = cargo_in_workspace(&["build", "-p", "tls-host", "--features", provider]);
        assert_eq!(built.code, Some(0), "{}", built.stderr);
        let sandbox = certificates();
        let collector = serve(&sandbox, false);
        write_config(&sandbox, "otlp", &format!("https://{}", collector.address), "certificate = 'ca.pem'");
        let ran = run(sandbox.command(programs.join("tls-host")).env("LOG_CONFIG", "logger.toml"));
        assert_eq!(ran.code, Some(0), "{provider}: {ran:?}");
        assert_eq!(collector.bodies(), ["before the host's TLS", "after it"], "{provider}");
    }
}
