//! Child processes, waiting, and sinks to watch and to hold up.

use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use logtune::{Builder, Logger, Record, Sink};
use serde_json::Value;

pub use crate::common::child::{alone, is_child, rerun};
use crate::common::{Lines, Sandbox, isolated};
pub use crate::waiting::{DEADLINE, wait_until};

/// Time for the watcher to look several times. Only for showing that something does not happen.
pub const SEVERAL_POLLS: Duration = Duration::from_millis(900);

/// Lines are the message and then the fields as `k=v`.
pub fn brief() -> Builder {
    isolated().pattern("{message}{if} {fields}{end}").pretty_print(false)
}

/// A logger from this config, with files in `logs` of the sandbox.
pub fn configured(sandbox: &Sandbox, config: &str) -> Builder {
    let file = sandbox.write("logger.toml", config);
    Logger::builder().no_env().config_file(file).console(false).directory(sandbox.path("logs")).rotate(false)
}

/// Starts the global logger with a sink named `lines`.
pub fn init_lines(builder: Builder) -> Lines {
    let lines = Lines::default();
    builder.sink("lines", lines.sink()).init().unwrap();
    lines
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap_or_else(|error| panic!("{error}: {line}")))
        .collect()
}

pub fn take_json(lines: &Lines) -> Vec<Value> {
    json_lines(&lines.take().join("\n"))
}

pub fn messages(records: &[Record]) -> Vec<&str> {
    records.iter().map(Record::message).collect()
}

/// Holds up whoever passes, until it is opened.
#[derive(Clone, Default)]
pub struct Gate(Arc<(Mutex<GateState>, Condvar)>);

#[derive(Default)]
struct GateState {
    is_open: bool,
    is_reached: bool,
}

impl Gate {
    pub fn pass(&self) {
        let mut state = self.0.0.lock().unwrap();
        state.is_reached = true;
        drop(self.0.1.wait_while(state, |state| !state.is_open));
    }

    pub fn wait_until_reached(&self) {
        wait_until("the gate is reached", || self.0.0.lock().unwrap().is_reached);
    }

    pub fn open(&self) {
        self.0.0.lock().unwrap().is_open = true;
        self.0.1.notify_all();
    }

    pub fn before<S: Sink>(&self, sink: S) -> impl Sink + use<S> {
        let gate = self.clone();
        move |record: &Record, line: &str| {
            gate.pass();
            sink.write(record, line)
        }
    }
}
