//! Where settings come from: files, variables, providers and the builder.

mod document;
mod files;
pub(crate) mod otel;
mod profiles;
pub(crate) mod provider;
mod variables;
mod when;

use std::sync::Arc;

use self::document::Document;
use crate::config::environment::Environment;

#[cfg(feature = "read")]
pub(crate) use self::files::FILE_NAMES as CONFIG_FILE_NAMES;
pub(crate) use self::files::{ConfigFile, FileChoice};
pub(crate) use self::profiles::ProfileChoice;
use self::provider::Provided;
#[cfg(feature = "cli")]
pub(crate) use self::variables::near_misses;
use super::diagnostics::Diagnostics;
use super::origin::{Layer, Origin};
use crate::Problem;
use crate::config::node::{Input, Node};

/// Everything that a config is resolved from. Resolving the same sources again gives the same config.
#[derive(Clone)]
pub(crate) struct Sources {
    pub file_choice: FileChoice,
    /// The dotted table of the file that holds the settings. `None` if the whole file does.
    pub table: Option<String>,
    /// `None` if no settings are read from variables.
    pub env_prefix: Option<String>,
    /// The texts given to `config_str`.
    pub embedded: Vec<Arc<str>>,
    pub provided: Vec<Provided>,
    /// These three hold dotted keys with their values. An empty key stands for the whole config.
    pub builder_defaults: Vec<(String, Node)>,
    pub builder: Vec<(String, Node)>,
    pub run_time: Vec<(String, Node)>,
    /// Settings above those, each with the id by which it is taken back.
    pub temporary: Vec<(u64, String, Node)>,
    /// The steps of `Builder::verbosity`.
    pub verbosity: i64,
    /// Settings that are valid, but name a directory that turned out not to work. They count as errors.
    pub unusable: Vec<Problem>,
    /// These two are empty until [`read_outside`](Self::read_outside) fills them.
    pub environment: Environment,
    pub files: Vec<ConfigFile>,
}

impl Default for Sources {
    fn default() -> Self {
        Self {
            file_choice: FileChoice::Search,
            table: None,
            env_prefix: Some("LOG_".into()),
            embedded: Vec::new(),
            provided: Vec::new(),
            builder_defaults: Vec::new(),
            builder: Vec::new(),
            run_time: Vec::new(),
            temporary: Vec::new(),
            verbosity: 0,
            unusable: Vec::new(),
            environment: Environment::default(),
            files: Vec::new(),
        }
    }
}

impl Sources {
    /// Takes a snapshot of the variables and the config files. The working directory stays the one first seen.
    pub fn read_outside(&mut self) {
        let now = Environment::current();
        self.environment.variables = now.variables;
        if self.environment.directory.as_os_str().is_empty() {
            self.environment.directory = now.directory;
        }
        self.unusable.clear();
        self.set_files(self.files_on_disk());
    }

    pub fn set_files(&mut self, files: Vec<ConfigFile>) {
        self.unusable.retain(|problem| !self.files.iter().any(|file| problem.origin.starts_with(&file.name)));
        self.environment.config_directory = files.last().and_then(|file| file.path.parent()).map(Into::into);
        self.environment.untrusted_folder =
            self.environment.config_directory.clone().filter(|_| files.iter().any(|file| !file.is_own));
        self.files = files;
    }

    /// Returns true if the files are missing or empty, or lack the table that holds the settings.
    pub fn is_blank(&self, files: &[ConfigFile]) -> bool {
        files.iter().all(|file| {
            file.content.as_ref().is_ok_and(Vec::is_empty)
                || (self.table.is_some()
                    && Document::of_file(file, self.table.as_deref(), &mut Diagnostics::default())
                        .is_absent())
        })
    }

    pub fn files_on_disk(&self) -> Vec<ConfigFile> {
        files::read_files(&self.file_choice, self.env_prefix.as_deref(), &self.environment)
    }

    /// The settings of files, embedded texts and providers, and which of their profiles apply.
    pub(super) fn read_documents(&self, diagnostics: &mut Diagnostics) -> (Vec<Input>, Vec<ProfileChoice>) {
        let mut documents = Vec::new();
        for file in &self.files {
            documents.push(Document::of_file(file, self.table.as_deref(), diagnostics));
        }
        for text in &self.embedded {
            documents.push(Document::of_text(text, diagnostics));
        }
        for provided in &self.provided {
            documents.push(Document::of_provided(provided, diagnostics));
        }
        let variable = self.env_prefix.as_ref().map(|prefix| format!("{prefix}PROFILE"));
        let all = documents.iter_mut().flat_map(|document| document.take_profiles(diagnostics)).collect();
        let (chosen, choices) = profiles::choose(all, variable.as_deref(), &self.environment, diagnostics);
        let inputs: Vec<_> = documents.into_iter().map(Document::into_input).collect();
        // A logger that looks for no file and has no profiles is not the one that the variable is meant for.
        let is_meant =
            matches!(self.file_choice, FileChoice::Search) || !self.files.is_empty() || !choices.is_empty();
        if let Some(variable) = variable.filter(|_| is_meant && inputs.iter().all(Option::is_some)) {
            profiles::check_name(&variable, &choices, &self.environment, diagnostics);
        }
        (inputs.into_iter().flatten().chain(chosen).collect(), choices)
    }

    pub(super) fn read_code(&self) -> Vec<Input> {
        let mut inputs = Vec::new();
        for (layer, source, settings) in [
            (Layer::BuilderDefault, "builder default", &self.builder_defaults),
            (Layer::Builder, "builder", &self.builder),
            (Layer::RunTime, "set at run time", &self.run_time),
        ] {
            for (key, node) in settings {
                inputs.push(Input::dotted(Origin::new(layer, source), key, node.clone()));
            }
        }
        for (_, key, node) in &self.temporary {
            inputs.push(Input::dotted(Origin::new(Layer::RunTime, "set for a time"), key, node.clone()));
        }
        inputs
    }

    pub(super) fn read_variables(&self, diagnostics: &mut Diagnostics) -> Vec<Input> {
        self.env_prefix
            .as_ref()
            .map_or(Vec::new(), |prefix| variables::read(prefix, &self.environment, diagnostics))
    }
}
