//! One layer of context around a record: a scope, a span, a group or the fields of a logger.

use std::borrow::Cow;
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

use super::Record;
use super::fields::MAX_FIELD_SIZE;
use super::inherited::Inherited;
use super::level::Level;
use super::value::{Tape, Value};
use crate::process::notice_once;
use crate::sys::Mutex;

/// The name and fields that one scope, span, group or `Logger::with` call adds to records.
pub(crate) struct Frame {
    /// Gets a new value whenever the fields change, which invalidates cached copies of them.
    id: AtomicU64,
    pub name: Cow<'static, str>,
    /// The module that made the scope or span.
    pub target: &'static str,
    fields: RwLock<Tape>,
    /// All that a record inherits if this is its innermost frame, ready to be copied.
    merged: Mutex<Merged>,
    pub kind: FrameKind,
    /// Set if the calling crate is a debug build, to report a scope that is dropped without being entered.
    unused: Option<Unused>,
}

/// Most scopes are entered once, so the copy is made only when a frame is merged for the second time.
enum Merged {
    Never,
    Once,
    Kept(Box<Inherited>),
}

/// Where a scope was made, and whether it has been entered since.
struct Unused {
    macro_name: &'static str,
    file: &'static str,
    line: u32,
    was_entered: AtomicBool,
}

pub(crate) enum FrameKind {
    Scope,
    /// The fields added by `Logger::with`.
    Fields,
    #[cfg_attr(not(feature = "tracing"), allow(dead_code))]
    Span(Level),
    Group {
        hidden: Option<Arc<AtomicU64>>,
        on_end: Box<dyn Fn(u64) + Send + Sync>,
    },
    Capture(Arc<Mutex<Vec<Record>>>),
}

/// Counts how often a span, on any thread, has got more fields.
pub(super) static FIELD_CHANGES: AtomicU64 = AtomicU64::new(0);

/// Returns a number that is unique within this process.
pub(crate) fn unique_id() -> u64 {
    // Each span takes two, so a thread takes a block at a time, and does not meet the others at the counter.
    const BLOCK: u64 = 1 << 16;
    static NEXT_BLOCK: AtomicU64 = AtomicU64::new(BLOCK);
    thread_local!(static NEXT: Cell<u64> = const { Cell::new(0) });
    let id = match NEXT.get() {
        next if next.is_multiple_of(BLOCK) => NEXT_BLOCK.fetch_add(BLOCK, Ordering::Relaxed),
        next => next,
    };
    NEXT.set(id + 1);
    id
}

impl Frame {
    pub fn new(kind: FrameKind) -> Self {
        Self {
            id: AtomicU64::new(unique_id()),
            name: Cow::Borrowed(""),
            target: "",
            fields: RwLock::default(),
            merged: Mutex::new(Merged::Never),
            kind,
            unused: None,
        }
    }

    pub fn named(mut self, name: Cow<'static, str>, target: &'static str) -> Self {
        self.name = name;
        self.target = target;
        self
    }

    pub fn with_fields(mut self, fields: Tape) -> Self {
        self.fields = RwLock::new(fields);
        self
    }

    /// If `is_checked`, dropping the frame without ever entering it prints a notice that names `file` and `line`.
    pub fn must_be_used(
        mut self,
        is_checked: bool,
        macro_name: &'static str,
        file: &'static str,
        line: u32,
    ) -> Self {
        self.unused =
            is_checked.then(|| Unused { macro_name, file, line, was_entered: AtomicBool::new(false) });
        self
    }

    pub(super) fn mark_entered(&self) {
        if let Some(unused) = &self.unused {
            unused.was_entered.store(true, Ordering::Relaxed);
        }
    }

    /// Calls `read` with the value of the field `key`. Returns `None` if the frame has no such field.
    pub fn with_field<T>(&self, key: &str, read: impl FnOnce(Value<'_>) -> T) -> Option<T> {
        self.fields.read().unwrap_or_else(PoisonError::into_inner).get(key).map(read)
    }

    #[inline]
    pub fn id(&self) -> u64 {
        self.id.load(Ordering::Acquire)
    }

    /// Adds all fields at once. Returns false, and adds none, if `tape` may have one of their keys.
    pub fn append_fields_to(&self, tape: &mut Tape) -> bool {
        let fields = self.fields.read().unwrap_or_else(PoisonError::into_inner);
        let are_new = fields.key_bits() & tape.key_bits() == 0;
        if are_new {
            tape.append(&fields);
        }
        are_new
    }

    /// Copies the fields that `is_wanted` accepts. It gets each key, and the value that `tape` has for it already.
    pub fn copy_fields_to(
        &self,
        tape: &mut Tape,
        mut is_wanted: impl FnMut(&str, Option<Value<'_>>) -> bool,
    ) {
        for (key, value) in self.fields.read().unwrap_or_else(PoisonError::into_inner).entries() {
            if is_wanted(key, tape.has_key(key).then(|| tape.get(key)).flatten()) {
                tape.push_field(key, MAX_FIELD_SIZE, |writer| writer.copy(value));
            }
        }
    }

    /// Fills `inherited` from the copy that was kept for the same `sources`. Returns false if there is none.
    pub fn restore_merged(&self, inherited: &mut Inherited) -> bool {
        // Waiting for another thread would take longer than merging again.
        match self.merged.try_lock().as_deref() {
            Ok(Merged::Kept(kept)) if kept.sources == inherited.sources => {
                inherited.copy_from(kept);
                true
            }
            _ => false,
        }
    }

    pub fn keep_merged(&self, inherited: &Inherited) {
        match self.merged.try_lock().as_deref_mut() {
            Ok(merged @ Merged::Never) => *merged = Merged::Once,
            Ok(merged @ Merged::Once) => *merged = Merged::Kept(Box::new(inherited.clone())),
            Ok(Merged::Kept(kept)) => kept.copy_from(inherited),
            Err(_) => {}
        }
    }

    #[cfg(feature = "tracing")]
    pub fn add_fields(&self, more: &Tape) {
        let mut fields = self.fields.write().unwrap_or_else(PoisonError::into_inner);
        // A fresh tape, so that values which were replaced do not pile up.
        let mut merged = Tape::default();
        merged.push_fields_of(&fields, MAX_FIELD_SIZE);
        merged.push_fields_of(more, MAX_FIELD_SIZE);
        *fields = merged;
        self.id.store(unique_id(), Ordering::Release);
        FIELD_CHANGES.fetch_add(1, Ordering::Release);
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        if let Some(Unused { macro_name, file, line, was_entered }) = &mut self.unused
            && !*was_entered.get_mut()
            && !std::thread::panicking()
        {
            notice_once(format!(
                "{file}:{line}: this `{macro_name}!` was never entered, so it did nothing; use `.enter()`, `.run(…)` or `.in_scope(…)`"
            ));
        }
        if let FrameKind::Group { hidden, on_end } = &self.kind {
            on_end(hidden.as_ref().map_or(0, |count| count.load(Ordering::Relaxed)));
        }
    }
}
