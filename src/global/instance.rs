//! The global logger itself, and what only it does: it takes over `log`, and logs panics.

use std::backtrace::Backtrace;
use std::panic::PanicHookInfo;
use std::sync::LazyLock;

use crate::logger::{GlobalHooks, backtrace};
use crate::process::panic::PanicLogger;
use crate::process::shutdown;
use crate::process::threads::Job;
use crate::record::RecordKind;
use crate::{Level, Logger, Record, Scope, bridge, sys};

pub(crate) static GLOBAL: LazyLock<Logger> = LazyLock::new(|| {
    Logger::unstarted(Some(GlobalHooks {
        after_implicit_start,
        panics: PanicLogger { log: log_panic, mask: mask_panic },
    }))
});

fn after_implicit_start() {
    let _ = bridge::take_over_log(&GLOBAL);
    bridge::take_over_tracing(&GLOBAL, Default::default());
}

/// A failed assertion must show its values, so nothing is masked under `test::init`.
fn mask_panic(message: &str) -> Option<String> {
    let mut message = message.to_owned();
    (!GLOBAL.state.is_for_tests()
        && GLOBAL.state.pipeline.load().redactor.mask_text(&mut message, &mut String::new()))
    .then_some(message)
}

/// Runs in the panic hook, where a second panic would abort the process. So all of users' code is left to the job.
fn log_panic(info: &PanicHookInfo<'_>) -> Option<Job> {
    let pipeline = GLOBAL.state.pipeline.load();
    pipeline
        .config
        .as_ref()
        .filter(|config| config.log_panics() && config.process_hooks() && !GLOBAL.state.is_for_tests())?;
    // In an exit handler, asking for the thread can panic.
    let thread = (!shutdown::has_begun() || cfg!(panic = "abort")).then(std::thread::current);
    let name = thread.as_ref().and_then(|thread| thread.name());
    let message = sys::panic_message(info.payload());
    let mut record = Record::new(
        Level::FATAL,
        format_args!("thread '{}' panicked: {message}", name.unwrap_or("<unnamed>")),
    );
    record.set_target("panic");
    record.presentation.kind = RecordKind::Panic;
    if let Some(place) = info.location() {
        record.set_place(place.file(), place.line(), place.column());
    }
    record.context.thread = thread.as_ref().map(backtrace::thread_name).unwrap_or_default();
    let frames =
        if pipeline.wants_backtrace(&record) { Backtrace::force_capture() } else { Backtrace::capture() };
    record.content.backtrace = backtrace::callers(&frames);
    let scope = Scope::current();
    Some(Box::new(move || scope.run(|| GLOBAL.write_unthrottled(record.clone()))))
}
