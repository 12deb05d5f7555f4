//! Streaming records to a client. Only this client's thread ever waits for it.

use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Weak};
use std::time::Duration;

use super::{answer, commands};
use crate::Filter;
use crate::control::protocol::Refusal;
use crate::control::tap::{Tap, Waiting};
use crate::logger::change::OnProblem;
use crate::logger::state::LoggerState;
use crate::process::notice;
use crate::select::condition::Condition;

/// The thread looks for records this often, so that no logging call has to wake it.
const INTERVAL: Duration = Duration::from_millis(20);

pub(super) fn serve(
    stream: &UnixStream,
    state: &Weak<LoggerState>,
    level: Option<String>,
    conditions: &[String],
    is_closed: &AtomicBool,
) -> io::Result<()> {
    let (tap, status) = match state
        .upgrade()
        .ok_or("the logger is gone".into())
        .and_then(|state| start(&state, level, conditions))
    {
        Ok(started) => started,
        Err(refusal) => return answer(stream, Err(refusal)),
    };
    let streamed = answer(stream, Ok(status)).and_then(|()| send(stream, &tap, is_closed));
    if let Some(state) = state.upgrade().filter(|_| !crate::process::shutdown::has_begun()) {
        let removed = state.edit(OnProblem::Report, &mut |inputs| {
            inputs.extensions.taps.retain(|other| !Arc::ptr_eq(other, &tap));
            Ok(())
        });
        removed.unwrap_or_else(notice);
        commands::log(&state, "a client detached".into());
    }
    streamed
}

fn start(
    state: &Arc<LoggerState>,
    level: Option<String>,
    conditions: &[String],
) -> Result<(Arc<Tap>, serde_json::Value), Refusal> {
    let levels = &state.config().known_levels;
    let filter = level
        .as_ref()
        .map(|text| Filter::parse(text, levels))
        .transpose()
        .map_err(|message| Refusal::usage(format!("--level: {message}")))?;
    let parsed = conditions.iter().map(|text| Condition::parse(text, levels)).collect::<Result<_, _>>();
    let tap =
        Arc::new(Tap::new(filter, parsed.map_err(|message| Refusal::usage(format!("--where: {message}")))?));
    let limits = level
        .iter()
        .map(|level| format!(" at {level}"))
        .chain(conditions.iter().map(|text| format!(" where {text}")));
    commands::log(state, format!("a client attached{}", limits.collect::<String>()));
    let added = state.edit(OnProblem::FailIfSet, &mut |inputs| {
        inputs.extensions.taps.push(Arc::clone(&tap));
        Ok(())
    });
    added.map_err(|error| error.to_string())?;
    Ok((tap, commands::status(state)))
}

/// Ends when the client hangs up or the socket closes.
fn send(mut stream: &UnixStream, tap: &Tap, is_closed: &AtomicBool) -> io::Result<()> {
    stream.set_write_timeout(None)?;
    stream.set_read_timeout(Some(INTERVAL))?;
    let mut taken = Waiting::default();
    loop {
        let is_last = is_closed.load(SeqCst);
        tap.take(&mut taken);
        stream.write_all(taken.lines.as_bytes())?;
        if taken.dropped > 0 {
            stream.write_all(format!("{{\"dropped\":{}}}\n", taken.dropped).as_bytes())?;
        }
        // A client sends nothing more, so the read is the pause, and ends early only if it hangs up or misbehaves.
        let is_busy = taken.lines.len() > 64 << 10;
        if is_last || (!is_busy && stream.read(&mut [0]).is_ok()) {
            return Ok(());
        }
    }
}
