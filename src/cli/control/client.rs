//! Finding running programs, and asking them.

use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::time::Duration;

use serde_json::Value;

use crate::Error;
use crate::cli::context::{Context, Failure};
use crate::control::directory;
use crate::control::protocol::Refusal;
use crate::control::protocol::{Request, VERSION};
use crate::process::notice;
use crate::sys::socket::user_id;

const ANSWER_TIMEOUT: Duration = Duration::from_secs(3);
pub(super) const NONE_RUNS: &str = "no program is listening; build it with logtune's cargo feature `control`, and start it with `control = true` or LOG_CONTROL=1";

pub(super) struct Program {
    pub pid: u32,
    path: PathBuf,
    /// Its answer to [`Request::Status`], or why there is none.
    pub status: Result<Value, String>,
}

/// Text from another process, with its control characters escaped.
pub(super) fn text(value: &Value) -> String {
    Error::plain(value.as_str().unwrap_or_default()).to_string()
}

/// A status's level, with a mark if `level --when` adds to it.
pub(super) fn level_in(status: &Value) -> String {
    text(&status["level"]) + if status["conditions"].as_u64() > Some(0) { " (and --when)" } else { "" }
}

pub(super) fn all(context: &Context) -> Result<Vec<Program>, Failure> {
    let config = context.resolve_for_reading()?;
    let chosen = config
        .control_directory()
        .map(|chosen| directory::of_chosen(&context.sources.environment.directory.join(chosen)));
    let mut sockets = Vec::new();
    for folder in chosen.clone().map_or_else(directory::defaults, Vec::from) {
        match directory::is_private(&folder) {
            Ok(true) => sockets.extend(directory::sockets_in(&folder)),
            // Root may name the folder of another user's program.
            Err(_) if chosen.is_some() && user_id() == 0 && !folder.is_symlink() => {
                sockets.extend(directory::sockets_in(&folder))
            }
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                notice(Failure::about(&folder, format_args!("not used, since {error}")))
            }
            _ => {}
        }
    }
    sockets.sort();
    let program = |(pid, path): (u32, PathBuf)| {
        let mut program = Program { pid, path, status: Ok(Value::Null) };
        program.status =
            program.open(&Request::Status).map(|(status, _)| status).map_err(|refusal| refusal.message);
        program.path.exists().then_some(program)
    };
    Ok(sockets.into_iter().filter_map(program).collect())
}

/// `who` is a pid or a name.
pub(super) fn find(who: Option<&str>, context: &Context) -> Result<Program, Failure> {
    let (all, name_of) = (all(context)?, |program: &Program| {
        program.status.as_ref().map_or(String::new(), |status| text(&status["name"]))
    });
    let list = |programs: &[Program]| {
        let described = programs.iter().map(|program| {
            format!(
                "{} ({})",
                program.pid,
                program.status.clone().map_or_else(|why| why, |_| name_of(program))
            )
        });
        described.collect::<Vec<_>>().join(", ")
    };
    let (mut found, others): (Vec<_>, Vec<_>) = all
        .into_iter()
        .partition(|program| who.is_none_or(|who| who.parse() == Ok(program.pid) || name_of(program) == who));
    // Of several loggers in one process, the global one is meant.
    let is_global =
        |program: &Program| program.status.as_ref().is_ok_and(|status| status["is_global"] == true);
    let with_global: Vec<_> =
        found.iter().filter(|program| is_global(program)).map(|program| program.pid).collect();
    found.retain(|program| is_global(program) || !with_global.contains(&program.pid));
    match found.len() {
        1 => Ok(found.remove(0)),
        0 if others.is_empty() => Err(Failure::Input(NONE_RUNS.into())),
        0 => Err(Failure::Input(format!(
            "`{}` is not among the programs with `control = true`: {}",
            who.unwrap_or_default().escape_debug(),
            list(&others)
        ))),
        _ => Err(Failure::Usage(format!(
            "several programs are listening, so name one by its pid: {}",
            list(&found)
        ))),
    }
}

impl Program {
    /// Returns the answer, and the connection for what follows it.
    pub fn open(&self, request: &Request) -> Result<(Value, BufReader<UnixStream>), Refusal> {
        let mut line = String::new();
        let mut exchange = || -> io::Result<_> {
            let mut stream = directory::connect(&self.path)?;
            stream.set_read_timeout(Some(ANSWER_TIMEOUT))?;
            stream.set_write_timeout(Some(ANSWER_TIMEOUT))?;
            // A program that refuses has answered and hung up without reading.
            let _ = stream.write_all(request.to_line().as_bytes());
            let mut stream = BufReader::with_capacity(64 << 10, stream);
            stream.read_line(&mut line).map(|_| stream)
        };
        let stream = exchange().map_err(|error| match error.kind() {
            io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => {
                "it does not answer, and may be stopped".into()
            }
            io::ErrorKind::NotFound | io::ErrorKind::ConnectionRefused => "it has ended".into(),
            _ => error.to_string(),
        })?;
        let mut answer: Value =
            serde_json::from_str(&line).map_err(|_| "it gave no answer that can be read")?;
        match answer["version"].as_u64() {
            Some(VERSION) if answer["error"].is_null() => Ok((answer["result"].take(), stream)),
            Some(VERSION) => Err(Refusal { message: text(&answer["error"]), is_usage: answer["usage"] == true }),
            other => Err(format!(
                "it speaks version {} of the control protocol and this command version {VERSION}; use the command of its release",
                other.unwrap_or(0)
            ).into()),
        }
    }

    pub fn ask(&self, request: &Request) -> Result<Value, Failure> {
        self.open(request).map(|(answer, _)| answer).map_err(|message| self.failure(message))
    }

    pub fn failure(&self, Refusal { message, is_usage }: Refusal) -> Failure {
        if is_usage {
            Failure::Usage(message)
        } else {
            Failure::Input(format!("pid {}: {message}", self.pid))
        }
    }
}
