//! Where a program runs, as the name `environment` in a profile's `when` gives it.

use std::path::Path;

use super::Environment;
use crate::sys::{self, Stream};

pub(crate) const PLACES: [&str; 6] = ["terminal", "container", "kubernetes", "systemd", "ci", "test"];

const KUBERNETES: &str = "KUBERNETES_SERVICE_HOST";
/// Podman, LXC and systemd-nspawn set the first. Amazon ECS and Cloud Run set the last two.
const CONTAINER_VARIABLES: [&str; 4] =
    ["container", KUBERNETES, "ECS_CONTAINER_METADATA_URI_V4", "K_SERVICE"];
/// Docker and Podman make these.
const CONTAINER_FILES: [&str; 2] = ["/.dockerenv", "/run/.containerenv"];
/// Most services set `CI`. Azure Pipelines, Jenkins, TeamCity and CodeBuild have their own.
const CI_VARIABLES: [&str; 5] = ["CI", "TF_BUILD", "JENKINS_URL", "TEAMCITY_VERSION", "CODEBUILD_BUILD_ID"];

impl Environment {
    /// Each of [`PLACES`] that holds, with the sign that shows it.
    pub fn places(&self) -> Vec<(&'static str, String)> {
        PLACES.into_iter().filter_map(|place| Some((place, self.sign_of(place)?))).collect()
    }

    fn sign_of(&self, place: &str) -> Option<String> {
        if let Some(assumed) = &self.assumed_places {
            let holds =
                assumed.iter().any(|own| own == place || (own == "kubernetes" && place == "container"));
            return holds.then(|| "--environment".into());
        }
        match place {
            "terminal" => Stream::Stdout.is_terminal().then(|| "stdout is one".into()),
            "container" => self.first_set(&CONTAINER_VARIABLES).or_else(|| {
                CONTAINER_FILES
                    .iter()
                    .find(|file| Path::new(file).exists())
                    .map(|file| format!("{file} exists"))
            }),
            "kubernetes" => self.first_set(&[KUBERNETES]),
            "systemd" if self.is_journal(Stream::Stdout) || self.is_journal(Stream::Stderr) => {
                Some("the console is the journal".into())
            }
            // A desktop's terminal and a CI runner are often services themselves, and hand their variables down.
            "systemd" if Stream::Stderr.is_terminal() || self.first_set(&CI_VARIABLES).is_some() => None,
            "systemd" => self.first_set(&["INVOCATION_ID"]),
            "ci" => self.first_set(&CI_VARIABLES),
            _ => self.is_test_binary().then(|| "cargo runs a test binary".into()),
        }
    }

    /// People write `CI=false` to say that a job is none.
    fn first_set(&self, names: &[&str]) -> Option<String> {
        let is_on = |value: String| value != "0" && !value.eq_ignore_ascii_case("false");
        names.iter().find(|name| self.get_lossy(name).is_some_and(is_on)).map(|name| format!("{name} is set"))
    }

    /// Returns true if systemd has connected the stream to its journal.
    pub fn is_journal(&self, stream: Stream) -> bool {
        self.get("JOURNAL_STREAM").is_some_and(|identity| stream.has_identity(identity))
    }

    /// Cargo and nextest set the variable for all that they run. Only a test or a benchmark runs under a name with a hash.
    pub fn is_test_binary(&self) -> bool {
        let name = sys::program_name();
        let has_hash = name
            .rsplit_once('-')
            .is_some_and(|(_, hash)| hash.len() == 16 && hash.bytes().all(|byte| byte.is_ascii_hexdigit()));
        // rustdoc gives each example the same name.
        self.get_os("CARGO_PKG_NAME").is_some() && (has_hash || name == "rust_out")
    }
}
