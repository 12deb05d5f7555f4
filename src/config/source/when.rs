//! A profile's `when`: a condition over where the program runs.

use std::env::consts::OS;

use crate::config::environment::{Environment, PLACES};
use crate::record::level::Levels;
use crate::select::condition::Condition;
use crate::words::{self, Invalid};
use crate::{Record, sys};

const NAMES: [&str; 4] = ["environment", "os", "app", "env.NAME"];
/// The values of `std::env::consts::OS` on the systems that have files and threads.
const SYSTEMS: [&str; 15] = [
    "linux",
    "macos",
    "windows",
    "android",
    "ios",
    "freebsd",
    "netbsd",
    "openbsd",
    "dragonfly",
    "solaris",
    "illumos",
    "aix",
    "haiku",
    "redox",
    "fuchsia",
];

pub(super) struct When(Condition);

impl When {
    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let condition = Condition::parse(text, &Levels::default())?;
        for test in condition.tests() {
            let (what, known) = match test.name() {
                "environment" => ("environment", &PLACES[..]),
                "os" => ("system", &SYSTEMS[..]),
                name if name == "app" || variable(name).is_some() => continue,
                name => return Err(words::not_one_of("name", name, &NAMES)),
            };
            if let Some(word) = test.words().iter().find(|word| !known.contains(&word.as_str())) {
                return Err(words::not_one_of(what, word, known));
            }
            if !known.iter().any(|word| test.accepts(word)) {
                return Err(format!("no {what} passes this test; there are {}", known.join(", ")).into());
            }
        }
        Ok(Self(condition))
    }

    pub fn reads_variables(&self) -> bool {
        self.0.tests().iter().any(|test| variable(test.name()).is_some())
    }

    /// Returns true if it holds, with what each of its names stands for here. A variable's value may be secret, and is left out.
    pub fn decide(&self, environment: &Environment) -> (bool, String) {
        let (mut facts, mut reasons) = (Record::empty(), Vec::new());
        for name in self.0.tests().iter().map(|test| test.name()) {
            let reason = match (name, variable(name).map(|variable| environment.get_lossy(variable))) {
                (_, Some(None)) => "not set".into(),
                (_, Some(Some(value))) => {
                    facts.set_field(name, value);
                    "set".into()
                }
                ("environment", None) => {
                    let places = environment.places();
                    facts.set_field(name, places.iter().map(|(place, _)| place).collect::<Vec<_>>());
                    let signs: Vec<_> =
                        places.iter().map(|(place, sign)| format!("{place} ({sign})")).collect();
                    if signs.is_empty() { "none that logtune knows".into() } else { signs.join(", ") }
                }
                _ => {
                    let value = if name == "os" { OS } else { sys::program_name() };
                    facts.set_field(name, value);
                    value.to_owned()
                }
            };
            let reason = format!("{name} is {reason}");
            if !reasons.contains(&reason) {
                reasons.push(reason);
            }
        }
        (self.0.matches(&facts), reasons.join("; "))
    }
}

fn variable(name: &str) -> Option<&str> {
    name.strip_prefix("env.").filter(|variable| !variable.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holds(text: &str, places: &[&str]) -> bool {
        let assumed_places = Some(places.iter().map(|&place| place.into()).collect());
        let variables = vec![("STAGE".into(), "prod".into())];
        When::parse(text)
            .unwrap()
            .decide(&Environment { assumed_places, variables, ..Environment::default() })
            .0
    }

    #[test]
    fn environment_is_a_list() {
        assert!(holds("environment = ci and environment = container", &["ci", "kubernetes"]));
        assert!(holds("environment != terminal and env.STAGE in (prod, staging)", &[]));
        assert!(!holds("environment != terminal or exists env.OTHER", &["terminal", "ci"]));
    }

    #[test]
    fn a_word_that_can_never_hold_is_an_error() {
        for text in
            ["environment = k8s", "os in (linux, osx)", "environment = 1", "os like 'mac'", "level = warn"]
        {
            assert!(When::parse(text).is_err(), "{text}");
        }
    }
}
