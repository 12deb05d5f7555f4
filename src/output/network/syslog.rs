//! RFC 5424 over a Unix socket, UDP (RFC 5426) or TCP (octet counting, RFC 6587).

use std::borrow::Cow;
use std::fmt::Write as _;
use std::io::{self, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream, ToSocketAddrs, UdpSocket};
#[cfg(unix)]
use std::os::unix::net::{UnixDatagram, UnixStream};
use std::time::Duration;

use super::address::SocketAddress;
use super::system_log::{field_text, is_timeout, name_timeout, syslog_severity};
use crate::format::escape;
use crate::output::destination::FormattedRecord;
use crate::output::queue::{Failure, Transport};
use crate::record::value::CUT_MARK;
use crate::time::{DateFormat, Zone};
use crate::{sys, words};

/// The enterprise number that RFC 5612 reserves for examples. Software without a registered number customarily uses it.
const ENTERPRISE: u32 = 32473;
/// The structured data comes before the message. This limit leaves room for the message within the 8 KiB that receivers
/// keep by default, and within [`MAX_DATAGRAM`].
const MAX_STRUCTURED_DATA: usize = if cfg!(target_os = "linux") { 4096 } else { 1024 };
const MAX_PARAMETER: usize = 1024;
/// rsyslogd takes 8,096 bytes by default, and reads the rest of a longer frame as further messages.
pub(crate) const MAX_FRAME: usize = 8000;
/// Systems other than Linux refuse large datagrams, some above 2,048 bytes. RFC 5426 asks every receiver to accept that
/// size.
const MAX_DATAGRAM: usize = if cfg!(target_os = "linux") { 60_000 } else { 2048 };

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct SyslogSpec {
    pub address: SocketAddress,
    pub facility: usize,
    pub service_name: String,
    pub zone: Zone,
    pub timeout: Duration,
    /// The size at which a message on a stream is cut.
    pub max_frame: usize,
}

pub(crate) struct Syslog {
    spec: SyslogSpec,
    time: DateFormat,
    connection: Option<Connection>,
}

enum Connection {
    Udp(UdpSocket),
    Tcp(TcpStream),
    #[cfg(unix)]
    UnixDatagram(UnixDatagram),
    #[cfg(unix)]
    UnixStream(UnixStream),
}

impl Syslog {
    pub fn new(spec: SyslogSpec) -> Self {
        Self { time: DateFormat::rfc3339(spec.zone.clone()), spec, connection: None }
    }

    fn send(&mut self, entry: &FormattedRecord) -> io::Result<()> {
        let message = self.spec.message(entry, &self.time);
        if let Some(mut connection) = self.connection.take().filter(Connection::is_alive) {
            match connection.send(&message, self.spec.max_frame) {
                Ok(()) => {
                    self.connection = Some(connection);
                    return Ok(());
                }
                // The receiver may have restarted since the last record, so reconnect once before reporting a failure.
                Err(error) if !is_timeout(&error) && !matches!(connection, Connection::Udp(_)) => {}
                Err(error) => return Err(error),
            }
        }
        let mut connection = Connection::open(&self.spec)?;
        connection.send(&message, self.spec.max_frame)?;
        self.connection = Some(connection);
        Ok(())
    }
}

impl Transport for Syslog {
    #[cfg(feature = "cli")]
    fn probe(&mut self) -> io::Result<&'static str> {
        Ok(match Connection::open(&self.spec).map_err(name_timeout)? {
            Connection::Udp(_) => "has a route to its receiver; UDP cannot show whether anything listens",
            _ => "can connect",
        })
    }

    fn deliver(&mut self, entries: &[FormattedRecord]) -> Result<(), Failure> {
        Ok(entries.iter().try_for_each(|entry| self.send(entry)).map_err(name_timeout)?)
    }
}

impl Connection {
    fn open(spec: &SyslogSpec) -> io::Result<Self> {
        let timeout = Some(spec.timeout);
        match &spec.address {
            SocketAddress::Udp(host) => first_that_works(host, |address| {
                let any = if address.is_ipv4() {
                    Ipv4Addr::UNSPECIFIED.into()
                } else {
                    Ipv6Addr::UNSPECIFIED.into()
                };
                let socket = UdpSocket::bind(SocketAddr::new(any, 0))?;
                socket.connect(address).map(|()| Self::Udp(socket))
            }),
            SocketAddress::Tcp(host) => first_that_works(host, |address| {
                let stream = TcpStream::connect_timeout(&address, spec.timeout)?;
                stream.set_write_timeout(timeout).map(|()| Self::Tcp(stream))
            }),
            #[cfg(unix)]
            SocketAddress::Unix(path) => {
                let socket = UnixDatagram::unbound()?;
                match socket.connect(path) {
                    Ok(()) => socket.set_write_timeout(timeout).map(|()| Self::UnixDatagram(socket)),
                    Err(error) => {
                        let stream = UnixStream::connect(path).map_err(|_| error)?;
                        stream.set_write_timeout(timeout).map(|()| Self::UnixStream(stream))
                    }
                }
            }
            #[cfg(not(unix))]
            SocketAddress::Unix(_) => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    /// Returns false if the TCP peer has closed the connection. Check this before sending, since the first write after
    /// a close succeeds and its data is lost.
    fn is_alive(&self) -> bool {
        let Self::Tcp(stream) = self else { return true };
        let peeked = stream.set_nonblocking(true).and_then(|()| stream.peek(&mut [0]));
        stream.set_nonblocking(false).is_ok()
            && peeked.map_or_else(|error| error.kind() == io::ErrorKind::WouldBlock, |read| read > 0)
    }

    fn send(&mut self, message: &str, max_frame: usize) -> io::Result<()> {
        match self {
            // If nobody listens on the port, `send` still succeeds. The refusal arrives afterwards, as a socket error.
            Self::Udp(socket) => {
                socket.send(cut(message, MAX_DATAGRAM).as_bytes())?;
                socket.take_error()?.map_or(Ok(()), Err)
            }
            Self::Tcp(stream) => {
                let message = cut(message, max_frame);
                stream.write_all(format!("{} {message}", message.len()).as_bytes())
            }
            #[cfg(unix)]
            Self::UnixDatagram(socket) => socket.send(cut(message, MAX_DATAGRAM).as_bytes()).map(drop),
            #[cfg(unix)]
            Self::UnixStream(stream) => {
                stream.write_all(format!("{}\n", cut(&message.replace('\n', "\\n"), max_frame)).as_bytes())
            }
        }
    }
}

/// Truncates the text to at most `most` bytes, including the truncation mark.
fn cut(text: &str, most: usize) -> Cow<'_, str> {
    match text.len() <= most {
        true => text.into(),
        false => [words::prefix(text, most.saturating_sub(CUT_MARK.len())), CUT_MARK].concat().into(),
    }
}

/// Tries each address of the host, IPv4 first. Connecting a UDP socket succeeds even if nobody listens, so a wrong
/// choice of `::1` for `localhost` would only show once records are sent.
fn first_that_works(
    host: &str,
    open: impl Fn(SocketAddr) -> io::Result<Connection>,
) -> io::Result<Connection> {
    let mut addresses: Vec<_> = host.to_socket_addrs()?.collect();
    addresses.sort_by_key(SocketAddr::is_ipv6);
    let mut opened = Err(io::ErrorKind::AddrNotAvailable.into());
    for address in addresses {
        opened = opened.or_else(|_| open(address));
    }
    opened
}

impl SyslogSpec {
    fn message(&self, FormattedRecord { record, line }: &FormattedRecord, time: &DateFormat) -> String {
        let mut out = format!(
            "<{}>1 {} {} {} {} {} ",
            self.facility * 8 + usize::from(syslog_severity(record.level)),
            time.text(record.time),
            word(sys::hostname(), 255),
            word(&self.service_name, 48),
            sys::pid(),
            word(record.tag().unwrap_or(""), 32),
        );
        let (start, id) = (out.len(), record.id());
        let line_number = if record.place.line > 0 { record.place.line.to_string() } else { String::new() };
        let own = [
            ("id", id.as_str()),
            ("level", record.level.name()),
            ("target", record.target()),
            ("file", record.file_name()),
            ("line", &line_number),
            ("name", &record.context.name),
            ("scope", &record.context.inherited.names),
            ("context", &record.content.tag_context),
        ];
        let _ = write!(out, "[record@{ENTERPRISE}");
        own.into_iter()
            .filter(|(_, text)| !text.is_empty())
            .for_each(|(key, text)| parameter(key, text, start, &mut out));
        if record.fields().next().is_some() {
            let _ = write!(out, "][fields@{ENTERPRISE}");
            record.fields().for_each(|(key, value)| parameter(key, &field_text(value), start, &mut out));
        }
        // The byte order mark says that the text is UTF-8.
        out.extend(["] ", if line.is_ascii() { "" } else { "\u{feff}" }, line.trim_end_matches('\n')]);
        out
    }
}

/// Makes a valid header field or parameter name: at most `most` printable ASCII characters, or `-` if `text` is empty.
fn word(text: &str, most: usize) -> String {
    let printable = |c: char| if c.is_ascii_graphic() && !matches!(c, '=' | ']' | '"') { c } else { '_' };
    if text.is_empty() { "-".into() } else { text.chars().take(most).map(printable).collect() }
}

/// Appends ` key="text"`, unless that would make the structured data, which begins at `start`, too large.
fn parameter(key: &str, text: &str, start: usize, out: &mut String) {
    let mut value = String::new();
    escape::write_line(words::prefix(text, 2 * MAX_PARAMETER), &mut value);
    let value = cut(&value, MAX_PARAMETER).replace('\\', "\\\\").replace('"', "\\\"").replace(']', "\\]");
    let before = out.len();
    let _ = write!(out, " {}=\"{value}\"", word(key, 32));
    if out.len() - start > MAX_STRUCTURED_DATA {
        out.truncate(before);
    }
}
