//! Telling the bridges that a filter has changed, since `log` and `tracing` cache which calls are wanted.

use std::sync::{LazyLock, OnceLock};

use crate::process::PerProcess;
use crate::sys::{self, Mutex};

#[cfg(any(feature = "log", feature = "tracing"))]
#[derive(Clone, Copy)]
pub(crate) enum Facade {
    #[cfg(feature = "log")]
    Log = 0,
    #[cfg(feature = "tracing")]
    Tracing = 1,
}

static LISTENERS: [OnceLock<fn()>; 2] = [const { OnceLock::new() }; 2];

#[cfg(any(feature = "log", feature = "tracing"))]
pub(crate) fn subscribe(facade: Facade, refresh: fn()) {
    let _ = LISTENERS[facade as usize].set(refresh);
}

pub(crate) fn notify() {
    // Without this lock, two changes at once could leave the older answer in a cache.
    static ORDER: LazyLock<PerProcess<Mutex<()>>> = LazyLock::new(PerProcess::default);
    let _order = sys::lock(ORDER.get());
    LISTENERS.iter().filter_map(OnceLock::get).for_each(|refresh| refresh());
}
