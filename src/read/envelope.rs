//! What container runtimes and their commands put around a program's line.

use std::borrow::Cow;

use super::dialects::{instant, is_logged_text};
use crate::record::value::Tape;
use crate::time::Time;

const DOCKER_START: &str = "{\"log\":";

#[derive(Default)]
pub(super) struct Envelope<'a> {
    /// The name of the container or the pod, as it was written, with the space after it.
    pub prefix: &'a str,
    pub time: Option<Time>,
    /// `stdout` or `stderr`, if the envelope says.
    pub stream: &'static str,
    /// The labels and variables that Docker adds, as a JSON object, or empty.
    pub attributes: String,
    /// True if the runtime has split a long line, and more of it follows.
    pub is_partial: bool,
    pub content: Cow<'a, str>,
}

impl<'a> Envelope<'a> {
    /// Returns `None` if the line has no envelope.
    pub fn of(line: &'a str) -> Option<Self> {
        if line.starts_with('{') && line.contains("\"log\"") {
            return Self::of_docker(line);
        }
        if is_logged_text(line) {
            return None;
        }
        let (prefix, mut content) =
            line.split_at(prefix_length(line).or_else(|| syslog_length(line)).unwrap_or(0));
        let mut envelope = Self { prefix, ..Self::default() };
        if let Some((time, rest)) =
            content.split_once(' ').and_then(|(word, rest)| Some((instant(word)?, rest)))
        {
            envelope.time = Some(time);
            content = rest;
            // The container runtime interface: `<time> stdout F <line>`, with `P` for a part.
            let mut words = rest.splitn(3, ' ');
            if let (Some(stream), Some(tag @ ("F" | "P"))) =
                (words.next().and_then(stream_named), words.next())
            {
                envelope.stream = stream;
                envelope.is_partial = tag == "P";
                content = words.next().unwrap_or("");
            }
        }
        (content.len() < line.len()).then(|| Self { content: content.into(), ..envelope })
    }

    /// Returns false if the envelope is only a time, with which any line may start.
    pub fn is_sure(&self) -> bool {
        !self.stream.is_empty() || self.prefix.starts_with("[pod/")
    }

    /// Docker's json-file driver ends each part but the last without a line feed.
    fn of_docker(line: &str) -> Option<Self> {
        let mut tape = Tape::default();
        let object = tape.read_json(line)?;
        let text = |key| object.get(key)?.as_str();
        let (log, stream, time) = (text("log")?, stream_named(text("stream")?)?, instant(text("time")?)?);
        let whole = log.strip_suffix('\n').map(|line| line.strip_suffix('\r').unwrap_or(line));
        Some(Self {
            prefix: "",
            time: Some(time),
            stream,
            attributes: object.get("attrs").map(|attributes| format!("{attributes:?}")).unwrap_or_default(),
            is_partial: whole.is_none(),
            content: whole.unwrap_or(log).to_owned().into(),
        })
    }
}

fn stream_named(word: &str) -> Option<&'static str> {
    ["stdout", "stderr"].into_iter().find(|stream| *stream == word)
}

/// `web-1  | ` from `docker compose logs`, which may be coloured, or `[pod/api-1/app] ` from `kubectl logs --prefix`.
fn prefix_length(line: &str) -> Option<usize> {
    let (word, rest) = line.split_once(' ').filter(|(word, _)| !word.is_empty() && !word.starts_with('{'))?;
    let rest = match word.starts_with("[pod/") && word.ends_with(']') {
        true => rest,
        false => {
            let rest = rest.trim_start_matches(' ').strip_prefix('|')?;
            let rest = rest.strip_prefix("\x1b[0m").unwrap_or(rest).strip_prefix(' ')?;
            rest.strip_prefix("\x1b[0m").unwrap_or(rest)
        }
    };
    Some(line.len() - rest.len())
}

/// `Nov 14 22:13:20 host app[7]: ` from syslog or `journalctl`, also with the time in RFC 3339.
fn syslog_length(line: &str) -> Option<usize> {
    let (head, _) = line.split_once(": ")?;
    let is_clock = |word: &str| matches!(word.as_bytes(), [_, _, b':', _, _, b':', ..]);
    let (host, program) = match head.split(' ').filter(|word| !word.is_empty()).take(6).collect::<Vec<_>>()[..]
    {
        [month, day, clock, host, program]
            if month.len() == 3 && day.parse::<u8>().is_ok() && is_clock(clock) =>
        {
            (host, program)
        }
        [time, host, program] if program.ends_with(']') && instant(time).is_some() => (host, program),
        _ => return None,
    };
    (host.starts_with(char::is_alphanumeric) && !program.starts_with('[')).then_some(head.len() + 2)
}

/// Returns true if the line may be a part that the next one completes. It looks only at a few bytes.
pub(super) fn may_be_partial(line: &[u8]) -> bool {
    match line.starts_with(DOCKER_START.as_bytes()) {
        true => memchr::memmem::rfind(line, b"\\n\",\"").is_none(),
        false => matches!(
            line.splitn(4, |byte| *byte == b' ').take(3).collect::<Vec<_>>()[..],
            [_, b"stdout" | b"stderr", b"P"]
        ),
    }
}
