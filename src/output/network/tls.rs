//! The certificates of an output, and connections that use them. They are read and checked before the output opens, so
//! that a bad one is reported as a config error.

use std::io;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};

#[cfg(feature = "syslog-tls")]
pub(super) type TlsStream = rustls::StreamOwned<rustls::ClientConnection, std::net::TcpStream>;

#[derive(Clone)]
pub(crate) struct Tls {
    /// `None` if there is no provider of cryptography. Plain connections work without one.
    config: Option<Arc<ClientConfig>>,
    /// The contents of the PEM files.
    roots: Option<Vec<u8>>,
    client: Option<(Vec<u8>, Vec<u8>)>,
}

/// A reload opens the output again if a certificate has been renewed.
impl PartialEq for Tls {
    fn eq(&self, other: &Self) -> bool {
        (&self.roots, &self.client) == (&other.roots, &other.client)
    }
}

impl Eq for Tls {}

/// The config key that is at fault, and why.
type Fault = (&'static str, String);

impl Tls {
    /// `client` is a certificate and its private key.
    pub fn read(roots: Option<PathBuf>, client: Option<(PathBuf, PathBuf)>) -> Result<Self, Fault> {
        let mut store = RootCertStore::empty();
        let roots = roots.map(|path| read_certificates("certificate", &path)).transpose()?;
        match &roots {
            Some(pem) => _ = store.add_parsable_certificates(certificates(pem)),
            None => store.extend(webpki_roots::TLS_SERVER_ROOTS.iter().cloned()),
        }
        let Some(provider) = provider() else { return Ok(Self { config: None, roots, client: None }) };
        let builder = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .map_err(|error| ("address", error.to_string()))?
            .with_root_certificates(store);
        let Some((chain, key_path)) = client else {
            return Ok(Self { config: Some(Arc::new(builder.with_no_client_auth())), roots, client: None });
        };
        let (chain, key) = (read_certificates("client_certificate", &chain)?, read("client_key", &key_path)?);
        let bad_key = |fault: String| ("client_key", format!("{} {fault}", key_path.display()));
        let parsed_key =
            PrivateKeyDer::from_pem_slice(&key).map_err(|_| bad_key("holds no PEM private key".into()))?;
        let config = builder
            .with_client_auth_cert(certificates(&chain).collect(), parsed_key)
            .map_err(|error| bad_key(format!("is no usable key for `client_certificate`: {error}")))?;
        Ok(Self { config: Some(Arc::new(config)), roots, client: Some((chain, key)) })
    }

    pub(super) fn config(&self) -> io::Result<Arc<ClientConfig>> {
        self.config.clone().ok_or_else(|| {
            io::Error::other("TLS on this processor needs the program to install a provider for rustls")
        })
    }

    /// Completes a handshake with `host`, which is a name or an IP address without brackets.
    #[cfg(feature = "syslog-tls")]
    pub(super) fn connect(&self, host: &str, mut stream: std::net::TcpStream) -> io::Result<TlsStream> {
        use rustls::pki_types::ServerName;
        let name = ServerName::try_from(host.to_owned()).map_err(io::Error::other)?;
        let mut connection = rustls::ClientConnection::new(self.config()?, name).map_err(io::Error::other)?;
        while connection.is_handshaking() {
            connection.complete_io(&mut stream)?;
        }
        Ok(TlsStream::new(connection, stream))
    }

    /// The same certificates, in the form that the HTTP client takes.
    #[cfg(feature = "otlp")]
    pub(super) fn for_http(&self) -> ureq::tls::TlsConfig {
        use ureq::tls::{Certificate, ClientCert, PrivateKey, RootCerts, TlsConfig};
        let convert = |pem: &[u8]| {
            certificates(pem).map(|der| Certificate::from_der(&der).to_owned()).collect::<Vec<_>>()
        };
        let roots =
            self.roots.as_ref().map_or(RootCerts::WebPki, |pem| RootCerts::new_with_certs(&convert(pem)));
        let client = self.client.as_ref().and_then(|(chain, key)| {
            Some(ClientCert::new_with_certs(&convert(chain), PrivateKey::from_pem(key).ok()?))
        });
        let builder = TlsConfig::builder().root_certs(roots).client_cert(client);
        match &self.config {
            Some(config) => {
                builder.unversioned_rustls_crypto_provider(Arc::clone(config.crypto_provider())).build()
            }
            None => builder.build(),
        }
    }
}

/// The provider that the program has installed, or else logtune's own, which it does not install.
fn provider() -> Option<Arc<CryptoProvider>> {
    CryptoProvider::get_default().cloned().or_else(|| own_provider().map(Arc::new))
}

/// graviola panics on a processor that lacks one of these instructions.
#[cfg(target_arch = "x86_64")]
fn own_provider() -> Option<CryptoProvider> {
    use std::arch::is_x86_feature_detected as has;
    (has!("aes") && has!("avx2") && has!("adx") && has!("bmi2") && has!("pclmulqdq"))
        .then(rustls_graviola::default_provider)
}

#[cfg(target_arch = "aarch64")]
fn own_provider() -> Option<CryptoProvider> {
    use std::arch::is_aarch64_feature_detected as has;
    (has!("aes") && has!("sha2") && has!("neon")).then(rustls_graviola::default_provider)
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn own_provider() -> Option<CryptoProvider> {
    None
}

fn read(key: &'static str, path: &Path) -> Result<Vec<u8>, Fault> {
    std::fs::read(path).map_err(|error| (key, format!("{}: {error}", path.display())))
}

fn read_certificates(key: &'static str, path: &Path) -> Result<Vec<u8>, Fault> {
    let pem = read(key, path)?;
    let is_empty = certificates(&pem).next().is_none();
    if is_empty { Err((key, format!("{} holds no PEM certificate", path.display()))) } else { Ok(pem) }
}

fn certificates(pem: &[u8]) -> impl Iterator<Item = CertificateDer<'static>> {
    CertificateDer::pem_slice_iter(pem).map_while(Result::ok)
}
