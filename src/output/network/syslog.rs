//! RFC 5424 over a Unix socket, UDP (RFC 5426), TCP (octet counting, RFC 6587) or TLS (RFC 5425).

use std::fmt::Write as _;
use std::io;

use super::syslog_connection::{Connection, ConnectionSpec, cut};
use super::system_log::{field_text, is_timeout, name_timeout};
use crate::format::escape;
use crate::output::destination::FormattedRecord;
use crate::output::queue::{Failure, Transport};
use crate::time::{DateFormat, Zone};
use crate::{Record, sys, words};

/// The enterprise number that RFC 5612 reserves for examples. Software without a registered number customarily uses it.
const ENTERPRISE: u32 = 32473;
/// The structured data comes before the message. This limit leaves room for the message within the 8 KiB that receivers
/// keep by default, and within a datagram.
const MAX_STRUCTURED_DATA: usize = if cfg!(target_os = "linux") { 4096 } else { 1024 };
const MAX_PARAMETER: usize = 1024;
/// rsyslogd takes 8,096 bytes by default, and reads the rest of a longer frame as further messages.
pub(crate) const MAX_FRAME: usize = 8000;
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct SyslogSpec {
    pub connection: ConnectionSpec,
    pub facility: usize,
    pub service_name: String,
    pub zone: Zone,
    /// The size at which a message on a stream is cut.
    pub max_frame: usize,
}

pub(crate) struct Syslog {
    spec: SyslogSpec,
    time: DateFormat,
    connection: Option<Connection>,
}

impl Syslog {
    pub fn new(spec: SyslogSpec) -> Self {
        Self { time: DateFormat::rfc3339(3, spec.zone.clone()), spec, connection: None }
    }

    fn send(&mut self, entry: &FormattedRecord) -> io::Result<()> {
        let send = |connection: &mut Connection| {
            let message = if connection.reads_only_traditional_form() {
                self.spec.traditional_message(entry)
            } else {
                self.spec.message(entry, &self.time)
            };
            connection.send(&message, self.spec.max_frame)
        };
        if let Some(mut connection) = self.connection.take()
            && connection.is_alive()
        {
            match send(&mut connection) {
                Ok(()) => {
                    self.connection = Some(connection);
                    return Ok(());
                }
                // The receiver may have restarted since the last record, so reconnect once before reporting a failure.
                Err(error) if !is_timeout(&error) && !matches!(connection, Connection::Udp(_)) => {}
                Err(error) => return Err(error),
            }
        }
        let mut connection = Connection::open(&self.spec.connection)?;
        send(&mut connection)?;
        self.connection = Some(connection);
        Ok(())
    }
}

impl Transport for Syslog {
    #[cfg(feature = "cli")]
    fn probe(&mut self) -> io::Result<&'static str> {
        Ok(match Connection::open(&self.spec.connection).map_err(name_timeout)? {
            Connection::Udp(_) => "has a route to its receiver; UDP cannot show whether anything listens",
            _ => "can connect",
        })
    }

    fn finish(&mut self) {
        self.connection.take().into_iter().for_each(Connection::close);
    }

    fn deliver(&mut self, entries: &[FormattedRecord]) -> Result<(), Failure> {
        Ok(entries.iter().try_for_each(|entry| self.send(entry)).map_err(name_timeout)?)
    }
}

impl SyslogSpec {
    fn priority(&self, record: &Record) -> usize {
        self.facility * 8 + usize::from(record.level.syslog_severity())
    }

    /// The form that the C library's `syslog` sends. The receiver adds the time and the host.
    fn traditional_message(&self, FormattedRecord { record, line }: &FormattedRecord) -> String {
        let name = word(&self.service_name, 48).replace([':', '['], "_");
        format!("<{}>{name}[{}]: {}", self.priority(record), sys::pid(), line.trim_end_matches('\n'))
    }

    fn message(&self, FormattedRecord { record, line }: &FormattedRecord, time: &DateFormat) -> String {
        let mut out = format!(
            "<{}>1 {} {} {} {} {} ",
            self.priority(record),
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
