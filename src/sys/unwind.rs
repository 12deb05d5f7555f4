//! Catching a panic in users' code.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

thread_local!(static CONTAINING: Cell<bool> = const { Cell::new(false) });

/// Runs user code and catches a panic, which becomes the error `panicked: <message>`.
#[inline(always)]
pub(crate) fn contain<T>(code: impl FnOnce() -> T) -> Result<T, String> {
    let before = CONTAINING.replace(true);
    let result = catch_unwind(AssertUnwindSafe(code));
    CONTAINING.set(before);
    result.map_err(describe)
}

#[cold]
fn describe(payload: Box<dyn std::any::Any + Send>) -> String {
    format!("panicked: {}", panic_message(&*payload))
}

pub(crate) fn panic_message(payload: &dyn std::any::Any) -> &str {
    let text =
        payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("Box<dyn Any>")
}

/// Whether a panic on this thread would be caught by [`contain`].
pub(crate) fn is_containing() -> bool {
    CONTAINING.get() && cfg!(panic = "unwind")
}
