//! journald's native protocol.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, IoSlice, Write};
use std::mem::MaybeUninit;
use std::os::fd::AsFd;
use std::os::unix::net::UnixDatagram;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::fs::{MemfdFlags, SealFlags};
use rustix::io::Errno;
use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags, SocketAddrUnix};

use super::system_log::{field_text, name_timeout};
use crate::format::escape;
use crate::output::destination::FormattedRecord;
use crate::output::queue::{Failure, Transport};
use crate::sys::above_standard_streams;

/// journald drops a whole entry with more than 1024 fields, those that it adds itself included.
const MAX_FIELDS: usize = 960;

/// Fields that journald or `journalctl` act on. `OBJECT_PID`, for one, makes journald add another process's details.
const SPECIAL_FIELDS: [&str; 10] = [
    "COREDUMP_UNIT",
    "DOCUMENTATION",
    "INVOCATION_ID",
    "MESSAGE_ID",
    "OBJECT_PID",
    "OBJECT_SYSTEMD_UNIT",
    "SYSLOG_PID",
    "SYSLOG_RAW",
    "SYSLOG_TIMESTAMP",
    "USER_INVOCATION_ID",
];

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct JournaldSpec {
    pub path: PathBuf,
    pub facility: usize,
    pub service_name: String,
    pub timeout: Duration,
}

pub(crate) struct Journald {
    spec: JournaldSpec,
    socket: Option<UnixDatagram>,
}

impl Journald {
    pub fn new(spec: JournaldSpec) -> Self {
        Self { spec, socket: None }
    }

    fn send(&mut self, entry: &FormattedRecord) -> Result<(), Failure> {
        let socket = match &self.socket {
            Some(socket) => socket,
            None => {
                let socket = above_standard_streams(UnixDatagram::unbound)?;
                socket.set_write_timeout(Some(self.spec.timeout))?;
                self.socket.insert(socket)
            }
        };
        // The socket is not connected. Sending to the path each time keeps working after journald restarts.
        let (payload, path) = (self.spec.payload(entry), &self.spec.path);
        let sent = match socket.send_to(&payload, path) {
            Err(error) if matches!(Errno::from_io_error(&error), Some(Errno::MSGSIZE | Errno::NOBUFS)) => {
                // If the memfd cannot be made, drop the record. Retrying would hold up all later records.
                let file = sealed_file(&payload).map_err(|error| Failure::Permanent { error, lost: 1 })?;
                send_descriptor(socket, path, &file)
            }
            sent => sent.map(drop),
        };
        Ok(sent.map_err(name_timeout)?)
    }
}

impl Transport for Journald {
    #[cfg(feature = "cli")]
    fn probe(&mut self) -> io::Result<&'static str> {
        UnixDatagram::unbound()?.connect(&self.spec.path).map(|()| "can connect")
    }

    fn deliver(&mut self, entries: &[FormattedRecord]) -> Result<(), Failure> {
        entries.iter().try_for_each(|entry| self.send(entry))
    }
}

impl JournaldSpec {
    fn payload(&self, FormattedRecord { record, line }: &FormattedRecord) -> Vec<u8> {
        let mut message = Cow::from(line.strip_suffix('\n').unwrap_or(line));
        // By default `journalctl` shows only `MESSAGE`, so a record without a message shows its fields there.
        if message.is_empty() {
            let pairs = record.fields().take(MAX_FIELDS).map(|(key, value)| format!("{key}={value}"));
            escape::write_line(&pairs.collect::<Vec<_>>().join(" "), message.to_mut());
        }
        let own = [
            ("MESSAGE", &*message),
            ("PRIORITY", &record.level.syslog_severity().to_string()),
            ("SYSLOG_FACILITY", &self.facility.to_string()),
            ("SYSLOG_IDENTIFIER", &self.service_name),
            ("CODE_FILE", record.file()),
            ("CODE_LINE", &if record.place.line > 0 { record.place.line.to_string() } else { String::new() }),
            ("TARGET", record.target()),
            ("LOGTUNE_ID", &record.id()),
            ("LOGTUNE_TIME", &(record.time.nanos() / 1000).to_string()),
            ("LOGTUNE_LEVEL", record.level.name()),
            ("LOGTUNE_NAME", &record.context.name),
            ("LOGTUNE_SCOPE", &record.context.inherited.names),
            ("LOGTUNE_TAG", &record.content.tag),
            ("LOGTUNE_CONTEXT", &record.content.tag_context),
        ];
        let mut payload = Vec::new();
        for (name, value) in own.iter().filter(|(name, value)| !value.is_empty() || *name == "MESSAGE") {
            push_field(name, value, &mut payload);
        }
        for (key, value) in record.fields().take(MAX_FIELDS) {
            let mut name: String = key
                .chars()
                .map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_uppercase() } else { '_' })
                .collect();
            // journald drops a field whose name starts with `_` or a digit, or is longer than 64 bytes. The prefix also
            // keeps a user's field apart from the fields above.
            // A special field that was written in capitals is meant for journald.
            let is_special_by_accident = name != key && SPECIAL_FIELDS.contains(&name.as_str());
            if is_special_by_accident
                || !name.starts_with(|c: char| c.is_ascii_uppercase())
                || own.iter().any(|(own, _)| *own == name)
            {
                name.insert_str(0, "FIELDS_");
            }
            name.truncate(64);
            push_field(&name, &field_text(value), &mut payload);
        }
        payload
    }
}

fn push_field(name: &str, value: &str, payload: &mut Vec<u8>) {
    payload.extend(name.as_bytes());
    if value.contains('\n') {
        payload.push(b'\n');
        payload.extend((value.len() as u64).to_le_bytes());
    } else {
        payload.push(b'=');
    }
    payload.extend(value.as_bytes());
    payload.push(b'\n');
}

/// Puts a payload that is too large for a datagram in a sealed memfd. journald accepts its descriptor instead.
fn sealed_file(payload: &[u8]) -> io::Result<File> {
    let mut file =
        File::from(rustix::fs::memfd_create("logtune", MemfdFlags::ALLOW_SEALING | MemfdFlags::CLOEXEC)?);
    file.write_all(payload)?;
    rustix::fs::fcntl_add_seals(
        &file,
        SealFlags::SHRINK | SealFlags::GROW | SealFlags::WRITE | SealFlags::SEAL,
    )?;
    Ok(file)
}

fn send_descriptor(socket: &UnixDatagram, path: &Path, file: &File) -> io::Result<()> {
    let (mut space, descriptors) =
        ([MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))], [file.as_fd()]);
    let mut control = SendAncillaryBuffer::new(&mut space);
    control.push(SendAncillaryMessage::ScmRights(&descriptors));
    rustix::net::sendmsg_addr(
        socket,
        &SocketAddrUnix::new(path)?,
        &[IoSlice::new(&[])],
        &mut control,
        SendFlags::NOSIGNAL,
    )?;
    Ok(())
}
