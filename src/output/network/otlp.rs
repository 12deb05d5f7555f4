//! OTLP over HTTP, with protobuf bodies.

use std::io::{self, Write};
use std::time::Duration;

use base64::Engine;
use flate2::Compression;
use flate2::write::GzEncoder;
use percent_encoding::percent_decode_str;
use prost::Message;
use ureq::http::{Request, Response, StatusCode, Uri};
use ureq::{Agent, Proxy};

use super::otlp_messages::{ExportRequest, ExportResponse, Status};

use super::tls::Tls;
use crate::output::destination::FormattedRecord;
use crate::output::queue::{Failure, Transport};
use crate::record::value::MASK;
use crate::sys;

/// The HTTP statuses that the OTLP specification says to retry. It forbids retrying any other.
const RETRYABLE: [u16; 4] = [429, 502, 503, 504];
const MAX_RESPONSE: u64 = 4 << 20;
/// How many bytes of a receiver's error message are quoted in logtune's error.
const MAX_QUOTE: usize = 200;
const LONGEST_PAUSE: Duration = Duration::from_secs(300);

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct OtlpSpec {
    pub url: Uri,
    pub headers: Vec<(String, String)>,
    pub resource: Vec<(String, String)>,
    pub timeout: Duration,
    pub gzip: bool,
    pub tls: Tls,
    pub proxy: Option<Proxy>,
}

/// The headers that describe the body. The output sets them itself, so the config may not.
pub(crate) const OWN_HEADERS: [&str; 4] =
    ["content-type", "content-encoding", "content-length", "transfer-encoding"];

/// Parses the endpoint. A URL without a path gets `/v1/logs`, unless `is_whole` says to use it as it is. The error
/// never quotes the address, which may hold credentials.
pub(crate) fn url(address: &str, is_whole: bool) -> Result<Uri, String> {
    let parse = || {
        let url = address.parse::<Uri>().ok()?;
        let (scheme, authority) = (url.scheme_str()?, url.authority()?.as_str());
        // Reject an invalid port here. The HTTP client would ignore it, and send to the scheme's default port.
        let port = authority.rsplit('@').next()?.strip_prefix(url.host().filter(|host| !host.is_empty())?)?;
        if !matches!(port, "" | ":") && url.port_u16().is_none_or(|port| port == 0) {
            return None;
        }
        if is_whole || url.path() != "/" {
            return Some(url);
        }
        let query = url.query().map_or(String::new(), |query| format!("?{query}"));
        format!("{scheme}://{authority}/v1/logs{query}").parse().ok()
    };
    parse().ok_or_else(|| "expected a URL such as http://localhost:4318".into())
}

pub(crate) struct Otlp {
    spec: OtlpSpec,
    agent: Agent,
}

impl Otlp {
    pub fn new(spec: OtlpSpec) -> Self {
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_global(Some(spec.timeout))
            .tls_config(spec.tls.for_http())
            .proxy(spec.proxy.clone());
        Self { agent: config.build().into(), spec }
    }

    fn request(&self, entries: &[FormattedRecord]) -> Result<Request<Vec<u8>>, ureq::Error> {
        let OtlpSpec { url, headers, .. } = &self.spec;
        let mut body = ExportRequest::new(&self.spec.resource, entries).encode_to_vec();
        let mut request = Request::post(url).header("content-type", "application/x-protobuf");
        if self.spec.gzip {
            let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
            encoder.write_all(&body)?;
            body = encoder.finish()?;
            request = request.header("content-encoding", "gzip");
        }
        let user_agent = concat!("logtune/", env!("CARGO_PKG_VERSION")).to_owned();
        for (name, default) in [("user-agent", Some(user_agent)), ("authorization", basic_authorization(url))]
        {
            if let Some(value) =
                default.filter(|_| !headers.iter().any(|(own, _)| own.eq_ignore_ascii_case(name)))
            {
                request = request.header(name, value);
            }
        }
        Ok(headers
            .iter()
            .fold(request, |request, (name, value)| request.header(name, value.as_bytes()))
            .body(body)?)
    }

    fn post(&self, entries: &[FormattedRecord]) -> Result<Response<Vec<u8>>, ureq::Error> {
        let (request, OtlpSpec { url, proxy, tls, .. }) = (self.request(entries)?, &self.spec);
        if proxy.iter().map(Proxy::uri).chain([url]).any(|url| url.scheme_str() == Some("https")) {
            tls.config()?;
        }
        let read =
            |mut body: ureq::Body| body.with_config().limit(MAX_RESPONSE).read_to_vec().unwrap_or_default();
        Ok(self.agent.run(request)?.map(read))
    }

    /// Makes text safe to show in an error: masks header values and the URL's login and query values, which a server
    /// may echo, escapes control characters, and shortens the text.
    fn without_secrets(&self, text: &str) -> String {
        let OtlpSpec { url, headers, .. } = &self.spec;
        let login = url.authority().and_then(|authority| authority.as_str().rsplit_once('@'));
        let decoded_login = login.map(|(login, _)| percent_decode_str(login).decode_utf8_lossy());
        let in_query = url.query().into_iter().flat_map(|query| query.split('&'));
        let secrets: Vec<_> = (headers.iter().flat_map(|(_, value)| value.split_whitespace()))
            .chain(login.into_iter().flat_map(|(login, _)| login.split(':')))
            .chain(decoded_login.iter().flat_map(|login| login.split(':')))
            .chain(in_query.map(|pair| pair.split_once('=').map_or(pair, |(_, value)| value)))
            .filter(|secret| !secret.is_empty())
            .collect();
        let (mut shown, mut rest) = (String::new(), text);
        while let Some(next) = rest.chars().next().filter(|_| shown.len() < MAX_QUOTE) {
            let longest = secrets.iter().filter(|secret| rest.starts_with(**secret)).map(|s| s.len()).max();
            match longest {
                Some(_) => shown.push_str(MASK),
                None if next.is_control() => shown.extend(next.escape_debug()),
                None => shown.push(next),
            }
            rest = &rest[longest.unwrap_or(next.len_utf8())..];
        }
        shown
    }

    fn error(&self, cause: &str, quote: &str) -> io::Error {
        let separator = if quote.is_empty() { "" } else { ": " };
        io::Error::other(format!("{cause}{separator}{}", self.without_secrets(quote)))
    }

    fn refusal(&self, status: StatusCode, body: &[u8]) -> io::Error {
        // Drop the body of an authentication error. It may quote the credentials in a form that masking would miss.
        let is_about_credentials = matches!(status.as_u16(), 401 | 403 | 407);
        let reason = Status::decode(body).ok().filter(|_| !is_about_credentials).unwrap_or_default();
        self.error(&format!("the receiver answered {status}"), &reason.message)
    }
}

impl Transport for Otlp {
    /// An export with no records tries the certificate and the headers too.
    #[cfg(feature = "cli")]
    fn probe(&mut self) -> io::Result<&'static str> {
        self.deliver(&[]).map(|()| "had an empty export accepted").map_err(Failure::into_error)
    }

    fn takes_batches(&self) -> bool {
        true
    }

    fn deliver(&mut self, entries: &[FormattedRecord]) -> Result<(), Failure> {
        let all_lost = |error| Failure::Permanent { error, lost: entries.len() };
        let response = match sys::contain(|| self.post(entries)) {
            Ok(Ok(response)) => response,
            Ok(Err(ureq::Error::BadUri(_) | ureq::Error::Http(_))) | Err(_) => {
                return Err(all_lost(io::Error::other("the address, a header or a key cannot be used")));
            }
            // An I/O error holds no secret, so it is not masked. Masking a short secret such as `1` would garble it.
            Ok(Err(ureq::Error::Io(error))) => return Err(error.into()),
            Ok(Err(ureq::Error::Timeout(_))) => {
                return Err(
                    io::Error::new(io::ErrorKind::TimedOut, "the receiver did not answer in time").into()
                );
            }
            Ok(Err(error)) => return Err(self.error("the request failed", &error.to_string()).into()),
        };
        let (status, body) = (response.status(), response.body());
        if RETRYABLE.contains(&status.as_u16()) {
            let retry_after =
                response.headers().get("retry-after").and_then(|value| retry_after(value.to_str().ok()?));
            return Err(Failure::Transient { error: self.refusal(status, body), retry_after });
        }
        if status == StatusCode::PAYLOAD_TOO_LARGE {
            return Err(Failure::TooLarge(self.refusal(status, body)));
        } else if !status.is_success() {
            return Err(all_lost(self.refusal(status, body)));
        }
        match ExportResponse::decode(&body[..]).ok().and_then(|response| response.partial_success) {
            Some(partial) if partial.rejected_log_records > 0 => Err(Failure::Permanent {
                error: self.error("the receiver rejected some records", &partial.error_message),
                lost: entries.len().min(partial.rejected_log_records.try_into().unwrap_or(usize::MAX)),
            }),
            _ => Ok(()),
        }
    }
}

/// The value of an `Authorization` header for the login in a URL, if it has one.
fn basic_authorization(url: &Uri) -> Option<String> {
    let (login, _) = url.authority()?.as_str().rsplit_once('@')?;
    let login: Vec<_> = percent_decode_str(login).chain((!login.contains(':')).then_some(b':')).collect();
    Some(format!("Basic {}", base64::engine::general_purpose::STANDARD.encode(login)))
}

/// Parses a `Retry-After` header, which holds either seconds or an HTTP date.
fn retry_after(value: &str) -> Option<Duration> {
    let until = || {
        let date = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(value).ok()?;
        Some(crate::time::Time::from(date).since(sys::now().into()))
    };
    value.trim().parse().ok().map(Duration::from_secs).or_else(until).map(|pause| pause.min(LONGEST_PAUSE))
}
