//! The errors and warnings that resolving a config collects.

use super::layers::Setting;
use super::limits::MAX_PROBLEMS;
use super::origin::{Layer, Origin};
use crate::select::Redactor;
use crate::words;
use crate::words::Invalid;
use crate::{Error, Problem, ProblemKind};

#[derive(Clone)]
pub(crate) struct Diagnostic {
    pub origin: Origin,
    pub problem: Problem,
    /// The word that was probably meant.
    pub suggestion: Option<String>,
    /// Keeps problems in the order of their settings where the source has no lines.
    order: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Diagnostics {
    /// Each is about a setting that was left out, so that the layer below it applies.
    pub errors: Vec<Diagnostic>,
    /// Each is about a setting that loads, but probably does not do what was meant.
    pub warnings: Vec<Diagnostic>,
    /// Those of the warnings that are about a variable which is left out.
    pub ignored: Vec<Diagnostic>,
    /// The number of the setting that is being read.
    order: usize,
}

impl Diagnostics {
    pub fn error(&mut self, kind: ProblemKind, origin: &Origin, key: &str, cause: impl Into<Invalid>) {
        self.errors.push(self.about(kind, origin, key, cause.into()));
    }

    /// Reports that a setting's value is not valid.
    pub(super) fn reject(&mut self, setting: &Setting, cause: impl Into<Invalid>) {
        let error = self.about(ProblemKind::InvalidValue, &setting.origin, &setting.key, cause.into());
        self.errors.push(Diagnostic { order: setting.order, ..error });
    }

    pub fn warn(&mut self, origin: &Origin, key: &str, message: impl Into<String>) {
        if self.warnings.len() < MAX_PROBLEMS {
            self.warnings.push(self.about(ProblemKind::Warning, origin, key, message.into().into()));
        }
    }

    /// Warns of a variable that is left out.
    pub fn ignore(&mut self, origin: &Origin, key: &str, cause: &str) {
        let warning = self.about(ProblemKind::Warning, origin, key, format!("it is ignored: {cause}").into());
        self.warnings.push(warning.clone());
        self.ignored.push(warning);
    }

    fn about(&self, kind: ProblemKind, origin: &Origin, key: &str, cause: Invalid) -> Diagnostic {
        let problem = Problem::new(kind, origin, key, cause.to_string());
        Diagnostic { origin: origin.clone(), problem, suggestion: cause.suggestion, order: self.order }
    }

    /// `table` is dotted, and ends in a dot.
    pub(super) fn has_error_in(&self, table: &str) -> bool {
        self.errors.iter().any(|error| error.problem.key.starts_with(table))
    }

    /// Numbers the settings in the order in which they are read.
    pub(super) fn next_order(&mut self) -> usize {
        self.order += 1;
        self.order
    }

    pub(super) fn has_too_many_errors(&self) -> bool {
        self.errors.len() > MAX_PROBLEMS
    }

    /// Returns true if the layer is not worth reading further, since files with too many errors are not used.
    pub(super) fn has_given_up_on(&self, layer: Layer) -> bool {
        layer.is_from_file() && self.has_too_many_errors()
    }

    /// Lowest layer first, and within a source by line.
    pub(super) fn sort(&mut self) {
        for list in [&mut self.errors, &mut self.warnings] {
            words::sort_by(list, |a, b| (&a.origin, a.order).cmp(&(&b.origin, b.order)));
            // `levels.NAME.style` is checked as `level_color.NAME` too.
            list.dedup_by(|a, b| a.problem == b.problem);
        }
    }

    /// A message may quote a value that was put in the wrong place.
    pub(super) fn mask(&mut self, redactor: &Redactor) {
        for found in self.errors.iter_mut().chain(&mut self.warnings).chain(&mut self.ignored) {
            redactor.mask_text(&mut found.problem.message, &mut String::new());
        }
    }

    /// One `Error` with the errors for which `counts` is true. `None` if there are none.
    pub fn to_error(&self, counts: impl Fn(&Diagnostic) -> bool) -> Option<Error> {
        let errors = self.errors.iter().filter(|error| counts(error));
        let problems: Vec<_> = errors.map(|error| error.problem.clone()).collect();
        (!problems.is_empty()).then(|| Error::new(problems))
    }
}
