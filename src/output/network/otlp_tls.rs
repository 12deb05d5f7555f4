//! The certificates of an `otlp` output. They are read and checked before the output opens, so that a bad one is
//! reported as a config error.

use std::path::{Path, PathBuf};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::CertifiedKey;
use ureq::tls::{Certificate, ClientCert, PrivateKey, RootCerts, TlsConfig};

#[derive(Clone)]
pub(crate) struct Tls {
    pub(super) config: TlsConfig,
    roots: Option<PathBuf>,
    client: Option<(PathBuf, PathBuf)>,
}

/// Two `Tls` values are equal if they were read from the same paths.
impl PartialEq for Tls {
    fn eq(&self, other: &Self) -> bool {
        (&self.roots, &self.client) == (&other.roots, &other.client)
    }
}

impl Eq for Tls {}

impl Tls {
    /// `client` is a certificate and its private key. An error names the config key that is at fault.
    pub fn read(
        roots: Option<PathBuf>,
        client: Option<(PathBuf, PathBuf)>,
    ) -> Result<Self, (&'static str, String)> {
        let mut tls = TlsConfig::builder();
        if let Some(path) = &roots {
            let roots = certificates(path).map_err(|message| ("certificate", message))?;
            tls = tls.root_certs(RootCerts::new_with_certs(&for_client(&roots)));
        }
        if let Some((chain, key)) = &client {
            let chain = certificates(chain).map_err(|message| ("client_certificate", message))?;
            let key = key_of(&chain, key).map_err(|message| ("client_key", message))?;
            tls = tls.client_cert(Some(ClientCert::new_with_certs(&for_client(&chain), key)));
        }
        Ok(Self { config: tls.build(), roots, client })
    }
}

fn read(path: &Path) -> Result<Vec<u8>, String> {
    std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    let all: Vec<_> = CertificateDer::pem_slice_iter(&read(path)?).map_while(Result::ok).collect();
    if all.is_empty() { Err(format!("{} holds no PEM certificate", path.display())) } else { Ok(all) }
}

fn for_client(certificates: &[CertificateDer<'_>]) -> Vec<Certificate<'static>> {
    certificates.iter().map(|der| Certificate::from_der(der).to_owned()).collect()
}

/// Reads the private key and checks that it matches the certificate. With a mismatched key, the HTTP client would panic
/// on its first request.
fn key_of(chain: &[CertificateDer<'static>], path: &Path) -> Result<PrivateKey<'static>, String> {
    let (pem, missing) = (read(path)?, format!("{} holds no PEM private key", path.display()));
    let key = PrivateKeyDer::from_pem_slice(&pem).map_err(|_| missing.clone())?;
    CertifiedKey::from_der(chain.into(), key, &rustls::crypto::aws_lc_rs::default_provider())
        .map_err(|error| format!("{} is no usable key for `client_certificate`: {error}", path.display()))?;
    PrivateKey::from_pem(&pem).map_err(|_| missing)
}
