//! Choosing the profiles that apply: the one that `LOG_PROFILE` names, or else each whose `when` holds.

use super::when::When;
use crate::ProblemKind;
use crate::config::diagnostics::Diagnostics;
use crate::config::environment::Environment;
use crate::config::node::{Data, Input, Node, describe};
use crate::config::origin::{Layer, Origin};
use crate::words;

/// A profile as one document has it.
pub(super) struct Profile {
    pub name: String,
    pub origin: Origin,
    pub node: Node,
}

/// Whether a profile applies, and why.
#[derive(Clone)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) struct ProfileChoice {
    pub name: String,
    pub applies: bool,
    pub reason: String,
}

/// Returns the settings of the profiles that apply, and the choice for every name, both in the order of the files.
///
/// `variable` is the name of `LOG_PROFILE`, if variables are read.
pub(super) fn choose(
    mut profiles: Vec<Profile>,
    variable: Option<&str>,
    environment: &Environment,
    diagnostics: &mut Diagnostics,
) -> (Vec<Input>, Vec<ProfileChoice>) {
    let named = variable.and_then(|variable| Some((variable, environment.get_lossy(variable)?)));
    let mut choices: Vec<ProfileChoice> = Vec::new();
    for profile in &mut profiles {
        let when = profile.take_when(environment, diagnostics);
        // Two files may have a profile of one name. The higher one's `when` then counts for both.
        let known = choices.iter().position(|choice| choice.name == profile.name);
        let (applies, reason) = match (&named, when) {
            (Some((variable, name)), _) => {
                (*name == profile.name, format!("{variable} is {}", words::excerpt(name)))
            }
            (None, Some((text, when))) => {
                let (holds, facts) = when.decide(environment);
                (holds, format!("`{text}` is {holds}, since {facts}"))
            }
            (None, None) if known.is_some() => continue,
            (None, None) => (false, "it has no `when`".into()),
        };
        let choice = ProfileChoice { name: profile.name.clone(), applies, reason };
        match known {
            Some(index) => choices[index] = choice,
            None => choices.push(choice),
        }
    }
    profiles.retain(|profile| choices.iter().any(|choice| choice.applies && choice.name == profile.name));
    (profiles.into_iter().map(|profile| Input::new(profile.origin, &[], profile.node)).collect(), choices)
}

/// Reports a value of `variable` that is the name of no profile.
pub(super) fn check_name(
    variable: &str,
    choices: &[ProfileChoice],
    environment: &Environment,
    diagnostics: &mut Diagnostics,
) {
    let names: Vec<_> = choices.iter().map(|choice| choice.name.as_str()).collect();
    let Some(wanted) = environment.get_lossy(variable).filter(|wanted| !names.contains(&wanted.as_str()))
    else {
        return;
    };

    let expected = match names.is_empty() {
        true => "a [profile.NAME] in the config file".into(),
        false => format!("one of {}", names.join(", ")),
    };
    let message = words::unknown("profile", &wanted, &expected, names);
    diagnostics.error(ProblemKind::InvalidValue, &Origin::new(Layer::Profile, variable), "profile", message);
}

impl Profile {
    /// Takes `when` out of the settings. Returns it with its text, if it is valid.
    fn take_when(
        &mut self,
        environment: &Environment,
        diagnostics: &mut Diagnostics,
    ) -> Option<(String, When)> {
        let Data::Table(entries) = &mut self.node.data else { return None };
        let (_, node) = entries.extract_if(.., |(key, _)| words::same(key, "when")).last()?;
        let (origin, key) =
            (self.origin.at(node.line), format!("profile.{}.when", words::excerpt(&self.name)));
        let value = Some(node.data).filter(|data| *data != Data::Null)?.into_value();
        let parsed = match value.as_str() {
            Some(text) => When::parse(text).map(|when| (words::excerpt(text.trim()), when)),
            None => {
                let found = describe(&value, false);
                Err(format!("expected a condition such as \"environment = ci\", found {found}").into())
            }
        };
        let is_untrusted = origin.layer.is_from_file() && environment.untrusted_folder.is_some();
        match parsed {
            Ok((_, when)) if is_untrusted && when.reads_variables() => {
                let message = "this file is not the program's own, so it may not read variables; if you trust it, name it in LOG_CONFIG";
                diagnostics.error(ProblemKind::Untrusted, &origin, &key, message);
                None
            }
            parsed => parsed
                .map_err(|cause| diagnostics.error(ProblemKind::InvalidValue, &origin, &key, cause))
                .ok(),
        }
    }
}
