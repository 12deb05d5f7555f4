//! The control protocol, version 1.
//!
//! A socket is named `PID-RANDOM.sock`. The client sends one line of JSON, and the program answers with one:
//!
//! ```json
//! {"version":1,"command":"level","level":"debug","when":null,"for_ms":600000}
//! ```
//!
//! The answer has `version`, and either `result` or `error`. Each side refuses another version, with a message that
//! names both. Unknown keys are ignored.
//!
//! | `command` | Further keys | `result` |
//! |---|---|---|
//! | `status` | | `pid`, `name`, `is_global`, `level`, `stats`, and in `conditions` the number of levels with `when` |
//! | `top` | | the status, and `sites` with `file`, `line`, `target`, `level`, `records` and `bytes` |
//! | `level` | `level`; optional `when` and `for_ms` | the status |
//! | `reset` | | the status |
//! | `explain` | | `warnings`, `profiles`, and `settings`, where each key has its values as `[value, origin, is built in]`, the winner last |
//! | `attach` | optional `level`, and `where` as a list | the status |
//!
//! After the answer to `attach`, each further line is a record in the format `echo`, or `{"dropped":N}`. The stream
//! ends when the client closes its side or sends anything more.

use std::time::Duration;

use serde_json::{Value, json};

use crate::words;

pub(crate) const VERSION: u64 = 1;
pub(crate) const MAX_REQUEST: usize = 64 << 10;
pub(crate) const MAX_CLIENTS: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Request {
    Status,
    Top,
    Explain,
    Attach { level: Option<String>, conditions: Vec<String> },
    Level { filter: String, when: Option<String>, duration: Option<Duration> },
    Reset,
}

impl Request {
    pub fn parse(line: &[u8]) -> Result<Self, String> {
        let request: Value =
            serde_json::from_slice(line).map_err(|_| "the request is not one line of JSON")?;
        match request["version"].as_u64() {
            Some(VERSION) => {}
            Some(other) => {
                return Err(format!("the program speaks version {VERSION} of the protocol, not {other}"));
            }
            None => return Err("the request has no `version`".into()),
        }
        let wrong = |key: &str| format!("the request's `{key}` is missing or of the wrong type");
        let text = |key: &str| match &request[key] {
            Value::Null => Ok(None),
            value => value.as_str().map(|text| Some(text.to_owned())).ok_or_else(|| wrong(key)),
        };
        Ok(match text("command")?.ok_or_else(|| wrong("command"))?.as_str() {
            "status" => Self::Status,
            "top" => Self::Top,
            "explain" => Self::Explain,
            "reset" => Self::Reset,
            "attach" => {
                let conditions: Option<_> =
                    serde_json::from_value(request["where"].clone()).map_err(|_| wrong("where"))?;
                Self::Attach { level: text("level")?, conditions: conditions.unwrap_or_default() }
            }
            "level" => {
                let millis: Option<_> =
                    serde_json::from_value(request["for_ms"].clone()).map_err(|_| wrong("for_ms"))?;
                Self::Level {
                    filter: text("level")?.ok_or_else(|| wrong("level"))?,
                    when: text("when")?,
                    duration: millis.map(Duration::from_millis),
                }
            }
            other => {
                return Err(format!(
                    "the program knows no command `{}`",
                    words::excerpt(other).escape_debug()
                ));
            }
        })
    }

    #[cfg(feature = "cli")]
    pub fn to_line(&self) -> String {
        let mut request = match self {
            Self::Status => json!({ "command": "status" }),
            Self::Top => json!({ "command": "top" }),
            Self::Explain => json!({ "command": "explain" }),
            Self::Reset => json!({ "command": "reset" }),
            Self::Attach { level, conditions } => {
                json!({ "command": "attach", "level": level, "where": conditions })
            }
            Self::Level { filter, when, duration } => {
                let millis = duration.map(|duration| u64::try_from(duration.as_millis()).unwrap_or(u64::MAX));
                json!({ "command": "level", "level": filter, "when": when, "for_ms": millis })
            }
        };
        request["version"] = VERSION.into();
        format!("{request}\n")
    }
}

/// Why a request has failed.
#[derive(Clone)]
pub(crate) struct Refusal {
    pub message: String,
    /// True if an argument of the command is at fault, and not the program.
    pub is_usage: bool,
}

impl Refusal {
    pub fn usage(message: String) -> Self {
        Self { message, is_usage: true }
    }
}

impl<T: Into<String>> From<T> for Refusal {
    fn from(message: T) -> Self {
        Self { message: message.into(), is_usage: false }
    }
}

pub(crate) fn answer_line(answer: Result<Value, Refusal>) -> String {
    let answer = match answer {
        Ok(result) => json!({ "version": VERSION, "result": result }),
        Err(Refusal { message, is_usage }) => {
            json!({ "version": VERSION, "error": message, "usage": is_usage })
        }
    };
    format!("{answer}\n")
}
