//! A format that the application supplies as a function.

use std::sync::Arc;

use super::caches::Caches;
use super::flat::FlatFormat;
use crate::Record;
use crate::process::callback::{self, Callback};
use crate::process::notice;

pub(crate) type FormatFn = Arc<dyn Fn(&Record, &mut String) + Send + Sync>;

pub(crate) struct CustomFormat {
    name: String,
    function: FormatFn,
    /// Formats a record as `json` when `function` panics on it.
    fallback: FlatFormat,
    has_panicked: std::sync::Once,
}

impl CustomFormat {
    pub fn new(name: &str, function: FormatFn, fallback: FlatFormat) -> Self {
        Self { name: name.into(), function, fallback, has_panicked: std::sync::Once::new() }
    }

    #[inline(never)]
    pub(super) fn write(&self, record: &Record, caches: &mut Caches, out: &mut String) {
        match callback::run(Callback::FORMATTER, || (self.function)(record, out)) {
            Ok(()) if out.ends_with('\n') => {}
            Ok(()) => out.push('\n'),
            Err(panic) => {
                self.has_panicked.call_once(|| {
                    notice(format_args!(
                        "the formatter `{}` {panic}; such records are written as `json`",
                        self.name
                    ));
                });
                out.clear();
                self.fallback.write(record, caches, out);
            }
        }
    }
}
