//! What belongs to the process and not to one logger: its exit, signals, forks, the panic hook, and the threads that
//! loggers start.
//!
//! Nothing here knows about records. Outputs register themselves with [`shutdown`], and the global logger hands
//! [`panic`] a function.

pub(crate) mod callback;
pub(crate) mod counters;
pub(crate) mod deadlines;
pub(crate) mod fork;
mod hooks;
mod notice;
pub(crate) mod panic;
pub(crate) mod pool;
pub(crate) mod secrets;
pub(crate) mod shutdown;
pub(crate) mod signals;
pub(crate) mod threads;

pub(crate) use fork::{PerProcess, in_forked_child};
pub(crate) use hooks::register;
pub(crate) use notice::{NoticeHook, notice, notice_once, redirect_notices};
