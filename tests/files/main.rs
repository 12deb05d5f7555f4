//! Log files, and what becomes of records when a process ends or an output fails.
//!
//! This binary is also each test's child. A child runs one of the suites' programs on its main thread, with no harness.

#[cfg(unix)]
#[path = "../common/clock.rs"]
mod clock;
#[path = "../common/mod.rs"]
mod common;
#[cfg(unix)]
#[path = "../common/gzip.rs"]
mod gzip;
#[cfg(unix)]
#[path = "../common/waiting.rs"]
mod waiting;

/// Lists a module's tests, its slow tests, and the programs that they run.
macro_rules! suite {
    (tests: $($test:ident),+; $(slow: $($slow:ident),+;)? $(programs: $($program:ident),+;)?) => {
        pub const SUITE: crate::Suite = crate::Suite {
            module: module_path!(),
            tests: &[$((stringify!($test), $test)),+],
            slow: &[$($((stringify!($slow), $slow)),+)?],
            programs: &[$($((stringify!($program), $program)),+)?],
        };
    };
}

/// Declares the modules that have a `suite!`. They all need Unix.
macro_rules! suites {
    ($($module:ident),+) => {
        $(#[cfg(unix)] mod $module;)+
        const SUITES: &[Suite] = &[$(#[cfg(unix)] $module::SUITE),+];
    };
}

#[cfg(unix)]
mod support;

suites!(
    abort,
    compression,
    endings,
    failures,
    forks,
    handlers,
    journal,
    naming,
    ownership,
    panics,
    pressure,
    reentry,
    retention,
    samples,
    sharing,
    streams,
    tampering
);

use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};

type Named = &'static [(&'static str, fn())];

struct Suite {
    module: &'static str,
    tests: Named,
    /// Ignored unless asked for; `.ci/run` asks.
    slow: Named,
    programs: Named,
}

fn main() -> ExitCode {
    if let Some(wanted) = common::child::role() {
        let mut programs = SUITES.iter().flat_map(|suite| suite.programs);
        #[cfg(unix)]
        support::os::reset_inherited_state();
        programs.find(|(name, _)| *name == wanted).expect("no such program").1();
        return ExitCode::SUCCESS;
    }
    let mut trials = Vec::new();
    for suite in SUITES {
        let module = suite.module.trim_start_matches("files::");
        for (tests, is_slow) in [(suite.tests, false), (suite.slow, true)] {
            trials.extend(tests.iter().map(|&(name, test)| {
                let run = move || {
                    test();
                    Ok(())
                };
                Trial::test(format!("{module}::{name}"), run).with_ignored_flag(is_slow)
            }));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
