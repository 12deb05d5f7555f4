//! The command `logtune`.

mod against;
mod arguments;
mod check;
mod columns;
mod context;
#[cfg(unix)]
mod control;
mod explain;
mod explain_record;
mod inputs;
mod log;
mod overlap;
mod pager;
mod period;
mod pool;
mod preview;
mod progress;
mod query;

mod selector;
mod stats;
mod survey;
mod view;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, Command};
use self::context::{Context, Failure};
use crate::config::history::Explanation;

#[cfg(not(unix))]
const UNIX_ONLY: &str = "looking into a running program needs Unix";

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let (code, message) = match run(arguments.command, &Context::new(arguments.config, arguments.table)) {
        Ok(()) | Err(Failure::ClosedPipe) => return ExitCode::SUCCESS,
        Err(Failure::Input(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message),
    };
    // This is the command's result, so it waits for a slow reader, as a notice would not.
    let _ = writeln!(io::stderr(), "logtune: {message}");
    ExitCode::from(code)
}

fn run(command: Command, context: &Context) -> Result<(), Failure> {
    let text = match command {
        Command::Log(entry) => return log::run(entry, context),
        Command::View(view) => return view::run(view, context),
        Command::Stats(stats) => return stats::run(stats, context),
        Command::Check(check) => return check::run(check, context),
        Command::Explain { key, changed, json, pid, place } => {
            let explanation = match pid {
                #[cfg(unix)]
                Some(who) => control::explain(&who, context)?,
                #[cfg(not(unix))]
                Some(_) => return Err(Failure::Usage(UNIX_ONLY.into())),
                None => Explanation::of(&context.assuming(place.environment).resolve()?.config),
            };
            explain::run(explanation, key.as_deref(), changed, json)?
        }
        #[cfg(unix)]
        Command::Ps => control::ps(context)?,
        #[cfg(unix)]
        Command::Attach(attach) => return control::attach(attach, context),
        #[cfg(unix)]
        Command::Level(level) => control::level(level, context)?,
        #[cfg(unix)]
        Command::Top(top) => return control::top(top, context),
        #[cfg(not(unix))]
        Command::Ps | Command::Attach(_) | Command::Level(_) | Command::Top(_) => {
            return Err(Failure::Usage(UNIX_ONLY.into()));
        }
        Command::Init => init(context)?,
        Command::Schema => format!("{:#}\n", crate::config::settings::schema::schema()),
        Command::Preview { theme } => preview::run(theme.as_deref(), context)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "logtune", &mut script);
            String::from_utf8_lossy(&script).into_owned()
        }
    };
    Ok(io::stdout().write_all(text.as_bytes())?)
}

fn init(context: &Context) -> Result<String, Failure> {
    let path = context.named_file().unwrap_or("logger.toml".as_ref());
    if path.extension().is_some_and(|extension| extension == "json") {
        return Err(Failure::Usage("`init` writes TOML; name a file that ends in .toml".into()));
    }
    if context.sources.table.is_some() {
        return Err(Failure::Usage("`init` writes a whole file, so it takes no --table".into()));
    }
    let template = include_str!("../../logger.toml").lines().filter(|line| !line.starts_with("#:schema"));
    let text: String = template.flat_map(|line| [line, "\n"]).collect();
    match std::fs::File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes())) {
        Ok(()) => Ok(format!("wrote {}\n", path.display())),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            Err(Failure::Input(format!("{} exists already, and stays as it is", path.display())))
        }
        Err(error) => Err(Failure::Input(Failure::about(path, error))),
    }
}
