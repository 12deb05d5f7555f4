//! Log files, and what becomes of records when a process ends or an output fails.
//!
//! This binary is also each test's child. A child runs one of the suites' programs on its main thread, with no harness.

#[path = "../common/clock.rs"]
mod clock;
#[path = "../common/mod.rs"]
mod common;
#[path = "../common/gzip.rs"]
mod gzip;
#[path = "../common/waiting.rs"]
mod waiting;

/// Lists a module's tests, its slow tests, and the programs that they run. A name may have a `#[cfg]`.
macro_rules! suite {
    (tests: $($(#[$a:meta])? $test:ident),+; $(slow: $($(#[$b:meta])? $slow:ident),+;)?
        $(programs: $($(#[$c:meta])? $program:ident),+;)?) => {
        pub const SUITE: crate::Suite = crate::Suite {
            module: module_path!(),
            tests: &[$($(#[$a])? (stringify!($test), $test)),+],
            slow: &[$($($(#[$b])? (stringify!($slow), $slow)),+)?],
            programs: &[$($($(#[$c])? (stringify!($program), $program)),+)?],
        };
    };
}

/// Declares the modules that have a `suite!`.
macro_rules! suites {
    ($($(#[$only:meta])? $module:ident),+) => {
        $($(#[$only])? mod $module;)+
        const SUITES: &[Suite] = &[$($(#[$only])? $module::SUITE),+];
    };
}

#[cfg_attr(windows, allow(dead_code, unused_imports, reason = "some of it serves only the tests for Unix"))]
mod support;

suites! {
    #[cfg(unix)] abort,
    compression,
    #[cfg(unix)] crashes,
    endings,
    #[cfg(unix)] failures,
    #[cfg(target_os = "linux")] fallbacks,
    #[cfg(unix)] forks,
    #[cfg(unix)] handlers,
    journal,
    kills,
    limits,
    naming,
    #[cfg(unix)] ownership,
    panics,
    #[cfg(unix)] pressure,
    #[cfg(unix)] reentry,
    #[cfg(unix)] replay,
    retention,
    samples,
    sharing,
    #[cfg(unix)] stalls,
    #[cfg(unix)] streams,
    tampering,
    #[cfg(windows)] windows
}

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

/// If `ExitProcess` kills a thread while it fetches a descriptor from Wine's server, the last thread hangs in Wine or fails
/// Wine's own assertion. A test that ends in one of those two ways there gets two more tries, and says so.
///
/// A hang on one of logtune's own locks would look the same. So the tests in `windows`, which cover those locks and whose killed
/// threads are not inside Wine, get no second try.
fn run_despite_wine(name: &str, test: fn()) {
    const WINE_ASSERTION: &str = "Code(-2147483391)";
    let is_wine = cfg!(windows) && std::env::var_os("WINEPREFIX").is_some() && !name.starts_with("windows::");
    for _ in (0..2).filter(|_| is_wine) {
        let Err(panic) = std::panic::catch_unwind(test) else { return };
        let message = panic.downcast_ref::<String>().map_or("", String::as_str);
        if !message.contains(WINE_ASSERTION) && !message.ends_with("until the child ends") {
            std::panic::resume_unwind(panic);
        }
        eprintln!("{name} runs again, since its child met a fault of Wine");
    }
    test();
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
                    run_despite_wine(&format!("{module}::{name}"), test);
                    Ok(())
                };
                Trial::test(format!("{module}::{name}"), run).with_ignored_flag(is_slow)
            }));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
