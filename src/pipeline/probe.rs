//! Trying an output without writing a record, for `logtune check --outputs`.

use super::extensions::Extensions;
use super::spec;
use crate::config::Config;
use crate::config::environment::Environment;
use crate::output::DestinationSpec;
use crate::{Problem, ProblemKind};

/// Returns what was found out, or `None` if the output has nothing to try.
pub(crate) fn probe(
    name: &str,
    config: &Config,
    environment: &Environment,
) -> Result<Option<String>, Problem> {
    let output = &config.outputs()[name];
    let failure = |key: &str, cause: String| match output.origins.of(key) {
        Some(_) => output.origins.failure(key, cause),
        None => Problem::new(ProblemKind::OutputFailed, "", format!("outputs.{name}"), cause),
    };
    if let Some(need) = output.output_kind().unavailable() {
        return Ok(Some(format!("was not tried, since it needs {need}")));
    }
    match spec::of_output(name, config, environment, &Extensions::default())?.map(|spec| spec.destination) {
        Some(DestinationSpec::File(files)) => match files.check_directory() {
            Ok(()) => Ok(Some(format!("can write to {}", files.directory.display()))),
            Err(error) => Err(failure("directory", format!("the directory cannot be used: {error}"))),
        },
        Some(DestinationSpec::Network(network)) => match network.connect().probe() {
            Ok(found) => Ok(Some(found.into())),
            Err(error) => Err(failure("address", format!("the receiver cannot be reached: {error}"))),
        },
        _ => Ok(None),
    }
}
