//! The errors and warnings that resolving a config collects.

use super::limits::MAX_PROBLEMS;
use super::origin::{Layer, Origin};
use crate::select::Redactor;
use crate::{Error, Problem, words};

#[derive(Clone)]
pub(crate) struct Diagnostic {
    pub origin: Origin,
    pub problem: Problem,
    /// Keeps problems in the order of their settings where the source has no lines.
    order: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Diagnostics {
    /// Each is about a setting that was left out, so that the layer below it applies.
    pub errors: Vec<Diagnostic>,
    /// Each is about a setting that loads, but probably does not do what was meant.
    pub warnings: Vec<Diagnostic>,
    /// The variables that are left out with only a warning.
    pub ignored: Vec<Origin>,
    /// The number of the setting that is being looked at.
    order: usize,
}

impl Diagnostics {
    pub fn error(&mut self, origin: &Origin, key: &str, message: impl Into<String>) {
        self.errors.push(self.about(origin, key, message.into()));
    }

    pub fn warn(&mut self, origin: &Origin, key: &str, message: impl Into<String>) {
        if self.warnings.len() < MAX_PROBLEMS {
            self.warnings.push(self.about(origin, key, message.into()));
        }
    }

    /// Warns of a variable that is left out.
    pub fn ignore(&mut self, origin: &Origin, key: &str, cause: &str) {
        self.warn(origin, key, format!("it is ignored: {cause}"));
        self.ignored.push(origin.clone());
    }

    fn about(&self, origin: &Origin, key: &str, message: String) -> Diagnostic {
        Diagnostic { origin: origin.clone(), problem: Problem::new(origin, key, message), order: self.order }
    }

    /// Numbers the settings in the order in which they are read.
    pub(super) fn next_order(&mut self) -> usize {
        self.order += 1;
        self.order
    }

    /// Says which setting the next problems are about, and returns the number that applied before.
    pub(super) fn set_order(&mut self, order: usize) -> usize {
        std::mem::replace(&mut self.order, order)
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
        }
    }

    /// A message may quote a value that was put in the wrong place.
    pub(super) fn mask(&mut self, redactor: &Redactor) {
        for found in self.errors.iter_mut().chain(&mut self.warnings) {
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
