//! The logger's side of `test::capture`.

use std::sync::{LazyLock, MutexGuard};

use crate::process::PerProcess;
use crate::record::frame::FrameKind;
use crate::record::{RecordKind, scope};
use crate::sys::Mutex;
use crate::{Record, sys};

/// Locks the count of running captures, on all threads. While it is above zero, the global logger's gate is open.
pub(crate) fn running_count() -> MutexGuard<'static, usize> {
    static COUNT: LazyLock<PerProcess<Mutex<usize>>> = LazyLock::new(PerProcess::default);
    sys::lock(COUNT.get())
}

/// Returns true if this thread is inside a capture.
pub(super) fn is_inside() -> bool {
    let mut is_inside = false;
    scope::for_each_frame(|frame| is_inside |= matches!(frame.kind, FrameKind::Capture(_)));
    is_inside
}

#[inline]
pub(super) fn add_if(is_inside: bool, record: &Record) {
    if is_inside && !matches!(record.presentation.kind, RecordKind::GroupEnd { .. }) {
        add(record);
    }
}

/// Gives a copy of the record to each capture that this thread is inside.
#[cold]
fn add(record: &Record) {
    scope::for_each_frame(|frame| {
        if let FrameKind::Capture(records) = &frame.kind {
            sys::lock(records).push(record.clone());
        }
    });
}
