//! The sockets that syslog messages go over, each with its framing.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream, UdpSocket};
#[cfg(unix)]
use std::os::unix::net::{UnixDatagram, UnixStream};
use std::time::Duration;

use super::address::SocketAddress;
use super::system_log::is_timeout;
use super::tcp::{self, first_that_works};
#[cfg(feature = "syslog-tls")]
use super::tls::{Tls, TlsStream};
use crate::record::value::CUT_MARK;
use crate::sys::above_standard_streams;
use crate::words;

/// Systems other than Linux refuse large datagrams, some above 2,048 bytes. RFC 5426 asks every receiver to accept that
/// size.
const MAX_DATAGRAM: usize = if cfg!(target_os = "linux") { 60_000 } else { 2048 };

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct ConnectionSpec {
    pub address: SocketAddress,
    pub timeout: Duration,
    #[cfg(feature = "syslog-tls")]
    pub tls: Option<Tls>,
}

pub(super) enum Connection {
    Udp(UdpSocket),
    Tcp(TcpStream),
    #[cfg(feature = "syslog-tls")]
    Tls(Box<TlsStream>),
    #[cfg(unix)]
    UnixDatagram(UnixDatagram),
    #[cfg(unix)]
    UnixStream(UnixStream),
}

impl Connection {
    pub fn open(spec: &ConnectionSpec) -> io::Result<Self> {
        match &spec.address {
            SocketAddress::Udp(host) => first_that_works(host, |address| {
                let any = if address.is_ipv4() {
                    Ipv4Addr::UNSPECIFIED.into()
                } else {
                    Ipv6Addr::UNSPECIFIED.into()
                };
                let socket = above_standard_streams(|| UdpSocket::bind(SocketAddr::new(any, 0)))?;
                socket.connect(address).map(|()| Self::Udp(socket))
            }),
            SocketAddress::Tcp(host) => tcp::connect(host, spec.timeout).map(Self::Tcp),
            #[cfg(feature = "syslog-tls")]
            SocketAddress::Tls(host) if spec.tls.is_some() => Self::open_tls(host, spec),
            SocketAddress::Tls(_) => Err(io::ErrorKind::Unsupported.into()),
            #[cfg(unix)]
            SocketAddress::Unix(path) => {
                let socket = above_standard_streams(UnixDatagram::unbound)?;
                match socket.connect(path) {
                    Ok(()) => {
                        socket.set_write_timeout(Some(spec.timeout)).map(|()| Self::UnixDatagram(socket))
                    }
                    Err(error) => {
                        let stream =
                            above_standard_streams(|| UnixStream::connect(path)).map_err(|_| error)?;
                        stream.set_write_timeout(Some(spec.timeout)).map(|()| Self::UnixStream(stream))
                    }
                }
            }
            #[cfg(not(unix))]
            SocketAddress::Unix(_) => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    #[cfg(feature = "syslog-tls")]
    fn open_tls(host_and_port: &str, spec: &ConnectionSpec) -> io::Result<Self> {
        /// In TLS 1.3 a receiver refuses a client's certificate only after the handshake. What is sent before that
        /// refusal arrives is lost.
        const WAIT_FOR_REFUSAL: Duration = Duration::from_millis(100);
        let host = host_and_port.rsplit_once(':').unwrap_or_default().0.trim_matches(['[', ']']);
        let tls = spec.tls.as_ref().ok_or(io::ErrorKind::Unsupported)?;
        let mut stream = tls.connect(host, tcp::connect(host_and_port, spec.timeout)?)?;
        stream.sock.set_read_timeout(Some(WAIT_FOR_REFUSAL))?;
        check_still_open(&mut stream).map(|()| Self::Tls(Box::new(stream)))
    }

    /// Returns false if the peer has closed the connection. Check this before sending, since the first write after a
    /// close succeeds and its data is lost.
    pub fn is_alive(&mut self) -> bool {
        match self {
            Self::Tcp(stream) => stream
                .set_nonblocking(true)
                .and_then(|()| check_still_open(stream))
                .and(stream.set_nonblocking(false))
                .is_ok(),
            #[cfg(feature = "syslog-tls")]
            Self::Tls(stream) => stream
                .sock
                .set_nonblocking(true)
                .and_then(|()| check_still_open(stream))
                .and(stream.sock.set_nonblocking(false))
                .is_ok(),
            _ => true,
        }
    }

    /// Returns true for journald, which would take an RFC 5424 header for a part of the text.
    pub fn reads_only_traditional_form(&self) -> bool {
        match self {
            // The peer's own name for its socket is the same behind a symbolic link or a container's mount.
            #[cfg(unix)]
            Self::UnixDatagram(socket) => socket.peer_addr().is_ok_and(|peer| {
                let path = peer.as_pathname().and_then(std::path::Path::to_str).unwrap_or_default();
                path.starts_with("/run/systemd/journal")
            }),
            _ => false,
        }
    }

    /// RFC 5425 asks the sender to announce the end of a TLS connection.
    pub fn close(self) {
        #[cfg(feature = "syslog-tls")]
        if let Self::Tls(mut stream) = self {
            stream.conn.send_close_notify();
            let _ = stream.flush();
        }
    }

    pub fn send(&mut self, message: &str, max_frame: usize) -> io::Result<()> {
        match self {
            // If nobody listens on the port, `send` still succeeds. The refusal arrives afterwards, as a socket error.
            Self::Udp(socket) => {
                socket.send(cut(message, MAX_DATAGRAM).as_bytes())?;
                socket.take_error()?.map_or(Ok(()), Err)
            }
            Self::Tcp(stream) => write_frame(stream, &cut(message, max_frame)),
            #[cfg(feature = "syslog-tls")]
            Self::Tls(stream) => write_frame(stream, &cut(message, max_frame)),
            #[cfg(unix)]
            Self::UnixDatagram(socket) => socket.send(cut(message, MAX_DATAGRAM).as_bytes()).map(drop),
            #[cfg(unix)]
            Self::UnixStream(stream) => {
                stream.write_all(format!("{}\n", cut(&message.replace('\n', "\\n"), max_frame)).as_bytes())
            }
        }
    }
}

fn write_frame(stream: &mut impl Write, message: &str) -> io::Result<()> {
    stream.write_all(format!("{} {message}", message.len()).as_bytes())?;
    stream.flush()
}

/// A syslog receiver sends no data, so a read can only time out or find the connection closed.
fn check_still_open(stream: &mut impl Read) -> io::Result<()> {
    match stream.read(&mut [0; 256]) {
        Ok(0) => Err(io::Error::new(io::ErrorKind::ConnectionAborted, "the receiver closed the connection")),
        Err(error) if !is_timeout(&error) => Err(error),
        _ => Ok(()),
    }
}

/// Truncates the text to at most `most` bytes, including the truncation mark.
pub(super) fn cut(text: &str, most: usize) -> Cow<'_, str> {
    match text.len() <= most {
        true => text.into(),
        false => [words::prefix(text, most.saturating_sub(CUT_MARK.len())), CUT_MARK].concat().into(),
    }
}
