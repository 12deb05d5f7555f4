//! Trying an output without writing a record, for `logtune check --outputs`.

use super::extensions::Extensions;
use super::spec;
use crate::Problem;
use crate::config::Config;
use crate::config::source::Environment;
use crate::output::DestinationSpec;

/// Returns what was found out, or `None` if the output has nothing to try.
pub(crate) fn probe(
    name: &str,
    config: &Config,
    environment: &Environment,
) -> Result<Option<String>, Problem> {
    let failure = |key: &str, cause: String| match config.origin_of(key) {
        Some(_) => config.problem(key, cause),
        None => Problem::new("", format!("outputs.{name}"), cause),
    };
    if let Some(need) = config.output_kind().and_then(|kind| kind.unavailable()) {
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
