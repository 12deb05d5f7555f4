//! Making a record at run time, and changing one.

use std::fmt::{Display, Write};
use std::time::SystemTime;

use serde::Serialize;

use super::Record;
use super::fields::MAX_FIELD_SIZE;
use super::level::Level;
use super::value::write_capped;
use crate::sys;

impl Record {
    /// Makes a record to pass to [`Logger::write`](crate::Logger::write), for example in a bridge from C or Python.
    ///
    /// It has no target and no place until you set them. Unless you set a time, the logger gives it the time at which
    /// it is written.
    ///
    /// ```
    /// use logtune::{Level, Record};
    ///
    /// let mut record = Record::new(Level::WARN, "disk is nearly full");
    /// record.set_target("storage");
    /// record.set_place("storage.py", 41, 0);
    /// record.set_field("free_mb", 120);
    ///
    /// let written = logtune::test::capture(|| logtune::logger().write(record));
    /// assert_eq!((written[0].target(), written[0].line()), ("storage", 41));
    /// ```
    pub fn new(level: Level, message: impl Display) -> Self {
        let mut record = Self { time: sys::now().into(), level, id: sys::seed(), ..Self::empty() };
        record.context.awaits_time = true;
        record.set_message(message);
        record
    }

    /// Makes a record about the logger itself, with `logtune` as its target and file.
    pub(crate) fn from_logtune(level: Level, message: String) -> Self {
        let mut record = Self::new(level, format_args!("{message}"));
        record.place.target.set_static("logtune");
        record.place.file.set_static("logtune");
        record
    }

    /// Replaces the level. Each output's filter applies to the new one.
    pub fn set_level(&mut self, level: Level) {
        self.level = level;
    }

    /// Replaces the message, and drops any styles that the call gave to it.
    pub fn set_message(&mut self, message: impl Display) {
        self.content.has_message = true;
        self.content.message.clear();
        self.presentation.styled.clear();
        write_capped(&mut self.content.message, MAX_FIELD_SIZE, |out| write!(out, "{message}"));
    }

    /// Adds a field, in place of any field of that name. Redaction and size limits apply to it as to the call's fields.
    pub fn set_field(&mut self, key: &str, value: impl Serialize) {
        self.content.fields.push_field(key, MAX_FIELD_SIZE, |writer| value.serialize(writer));
    }

    /// Removes a field from this record, whether it came from the call, a scope, the logger or `[fields]`. Returns true
    /// if there was one.
    pub fn remove_field(&mut self, key: &str) -> bool {
        let was_inherited = self.context.inherited.remove_field(key);
        self.content.fields.remove_field(key) || was_inherited
    }

    /// Removes a field, or the part of one that a dotted path names.
    pub(crate) fn remove_path(&mut self, path: &str) {
        self.remove_field(path);
        if path.contains('.') {
            self.content.fields.remove_nested(path);
            if self.context.inherited.fields.remove_nested(path) {
                self.context.inherited.mark_edited();
            }
        }
    }

    /// Sets the time, which also picks the record's file.
    pub fn set_time(&mut self, time: SystemTime) {
        self.time = time.into();
        self.context.awaits_time = false;
    }

    /// Sets the target, which filters match as they match a module's path.
    pub fn set_target(&mut self, target: &str) {
        self.place.target.set(target);
    }

    /// Sets the place in the source. Pass 0 for a line or a column that is not known.
    pub fn set_place(&mut self, file: &str, line: u32, column: u32) {
        self.place.file.set(file);
        self.place.line = line;
        self.place.column = column;
    }
}
