//! Inputs that could not be read. One bad input does not stop the others.

use std::collections::VecDeque;
use std::io;
use std::path::Path;

use crate::Error;

#[derive(Default)]
pub(crate) struct Failures(pub VecDeque<io::Error>);

impl Failures {
    /// Returns the value of `result`, or queues its error with the path before the message and returns `None`.
    #[inline]
    pub fn unless_failed<T>(&mut self, path: &Path, result: io::Result<T>) -> Option<T> {
        // `Error` escapes the control characters that a file's name may hold.
        let describe = |error: &io::Error| Error::plain(format!("{}: {error}", path.display())).to_string();
        result.map_err(|error| self.0.push_back(io::Error::new(error.kind(), describe(&error)))).ok()
    }
}
