//! The requests that get one answer.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};

use crate::config::history::Explanation;
use crate::control::protocol::Refusal;

use crate::control::protocol::Request;
use crate::logger::handle::Logger;
use crate::logger::state::LoggerState;
use crate::logger::temporary::Reach;
use crate::select::condition::Condition;
use crate::{Level, Record, sys};

/// More are surely a mistake, such as a script in a loop.
const MAX_LEVELS: usize = 32;

pub(super) fn run(state: &Arc<LoggerState>, request: Request) -> Result<Value, Refusal> {
    match request {
        Request::Top => return Ok(top(state)),
        Request::Explain => return Ok(json!(Explanation::of(&state.config()))),
        Request::Level { filter, when, duration } => set_level(state, &filter, when.as_deref(), duration)?,
        Request::Reset => {
            let ids = std::mem::take(&mut *sys::lock(&state.control.get().levels));
            if ids.into_iter().filter(|id| state.end_temporary(*id)).count() > 0 {
                log_level_ended(state);
            }
        }
        Request::Status | Request::Attach { .. } => {}
    }
    Ok(status(state))
}

pub(super) fn status(state: &Arc<LoggerState>) -> Value {
    let inputs = state.inputs.load_full();
    let settings = inputs.iter().flat_map(|inputs| &inputs.sources.temporary);
    let conditions = settings.filter(|(_, key, _)| key.ends_with(".when")).count();
    let name = std::env::args_os()
        .next()
        .and_then(|path| Some(std::path::Path::new(&path).file_name()?.to_string_lossy().into_owned()));
    json!({
        "pid": sys::pid(),
        "name": name.unwrap_or_default(),
        "is_global": state.global.is_some(),
        "level": state.config().level(),
        "conditions": conditions,
        "stats": state.level_counts.snapshot(&state.pipeline.load()),
    })
}

/// A site's records are those of the output that took most of them, and its bytes those of all outputs.
fn top(state: &Arc<LoggerState>) -> Value {
    let (pipeline, mut totals) = (state.pipeline.load_full(), HashMap::<_, (u64, u64)>::new());
    for site in pipeline.outputs.iter().flat_map(|output| &output.sites).flat_map(|sites| sites.all()) {
        let (records, bytes) = totals
            .entry((site.place.file.as_str(), site.place.line, site.place.target.as_str(), site.level))
            .or_default();
        *records = site.records().max(*records);
        *bytes += site.bytes();
    }
    let mut sites: Vec<_> = totals.into_iter().collect();
    sites.sort_by_key(|(place, counts)| (std::cmp::Reverse(*counts), *place));
    let site = |((file, line, target, level), (records, bytes))| json!({ "file": file, "line": line, "target": target, "level": level, "records": records, "bytes": bytes });
    let mut status = status(state);
    status["sites"] = sites.into_iter().map(site).collect();
    status
}

fn set_level(
    state: &Arc<LoggerState>,
    filter: &str,
    when: Option<&str>,
    duration: Option<Duration>,
) -> Result<(), Refusal> {
    crate::Filter::parse(filter, &state.config().known_levels)
        .map_err(|message| Refusal::usage(format!("FILTER: {message}")))?;
    let parsed = when
        .map(|when| Condition::parse(when, &state.config().known_levels))
        .transpose()
        .map_err(|message| Refusal::usage(format!("--when: {message}")))?;
    if let Some(name) = parsed.as_ref().and_then(Condition::name_from_arguments) {
        return Err(Refusal::usage(format!(
            "--when cannot see the call's `{name}`; use the target, or a field of a scope"
        )));
    }
    let mut ids = sys::lock(&state.control.get().levels);
    let inputs = state.inputs.load_full();
    ids.retain(|id| inputs.iter().flat_map(|inputs| &inputs.sources.temporary).any(|(own, ..)| own == id));
    if ids.len() >= MAX_LEVELS {
        return Err(format!("{MAX_LEVELS} levels are set already; take them back with --reset").into());
    }
    let id = state
        .set_temporary_level(filter, when.map_or(Reach::All, Reach::When))
        .map_err(|error| error.to_string())?;
    ids.push(id);
    drop(ids);
    let limits = when
        .map(|when| format!(" where {when}"))
        .into_iter()
        .chain(duration.map(|duration| format!(" for {duration:?}")));
    log(state, format!("level set to {filter}{}", limits.collect::<String>()));
    duration
        .map_or(Ok(()), |duration| state.end_temporary_after(id, duration, log_level_ended))
        .map_err(|error| error.to_string().into())
}

fn log_level_ended(state: &Arc<LoggerState>) {
    log(state, format!("level taken back, and now {}", state.config().level()));
}

/// The level `log` passes every threshold, so a client cannot hide what it does by raising the level.
pub(super) fn log(state: &Arc<LoggerState>, message: String) {
    Logger::new(Arc::clone(state))
        .write_unthrottled(Record::from_logtune(Level::LOG, format!("control: {message}")));
}
