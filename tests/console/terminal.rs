//! What only a terminal does: links, the clipboard and progress bars.

use base64::Engine;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use logtune::{info, warn};
use serde_json::json;

use crate::program::Program;
use crate::program::Wire::{Pipe, Terminal};

#[test]
fn a_location_is_a_link_where_there_is_colour() {
    let program = Program::new(|| info!("|"));
    let line = line!() - 1;
    let program = program
        .config("hyperlinks = true\npattern = '{file-name:^13}{message}'")
        .env("CARGO_MANIFEST_DIR", "/my app/é");
    let link = format!("file:///my%20app/%C3%A9/tests/console/terminal.rs#{line}");
    assert_eq!(program.on_terminal().lines(), [format!(" \x1b]8;;{link}\x1b\\terminal.rs\x1b]8;;\x1b\\ |")]);
    let plain = [
        program.clone(),
        program.on_terminal().env("NO_COLOR", "1"),
        program.on_terminal().env("LOG_HYPERLINKS", "no"),
    ];
    plain.iter().for_each(|program| assert_eq!(program.lines(), [" terminal.rs |"]));
}

#[test]
fn copy_sends_redacted_json_to_a_terminal_alone() {
    let program = Program::new(|| info!("{}", logtune::copy(&json!({"é": [1], "token": "secret"}))));
    let program = program.config("redact = ['token']").colored();
    let encoded = base64::engine::general_purpose::STANDARD.encode(r#"{"é":[1],"token":"[REDACTED]"}"#);
    let escape = format!("\x1b]52;c;{encoded}\x07");
    let streams = |stdout, stderr| {
        let printed = program.wired(stdout, stderr).run();
        (printed.stdout, printed.stderr)
    };
    assert_eq!(streams(Terminal, Terminal), (format!("{escape}true\n"), String::new()));
    assert_eq!(streams(Pipe, Terminal), ("true\n".into(), escape));
    assert_eq!(streams(Pipe, Pipe), ("false\n".into(), String::new()));
}

/// The rows of an 80-column terminal after `output`, for the few codes that a one-line bar uses.
fn screen(output: &str) -> Vec<String> {
    let rows = output.split('\n').map(|row| row.rsplit("\r\x1b[2K").next().unwrap());
    rows.map(|row| row.trim_end().to_owned()).collect()
}

#[test]
fn a_progress_bar_stays_below_the_records() {
    let program = Program::new(|| {
        let bar = ProgressBar::with_draw_target(Some(3), ProgressDrawTarget::stderr());
        bar.set_style(ProgressStyle::with_template("bar {pos}/{len}").unwrap());
        if std::env::var_os("HOOK").is_some() {
            let bar = bar.clone();
            logtune::logger().around_console(move |write| bar.suspend(write));
        }
        for step in 1..=3 {
            bar.inc(1);
            warn!("step {step}");
        }
        logtune::flush().unwrap();
        bar.abandon();
    });
    let program = program.config("stream = 'stderr'").env("TERM", "xterm").on_terminal();
    let expected = ["step 1", "step 2", "step 3", "bar 3/3"];
    for durability in ["direct", "buffered"] {
        let printed = program.env("HOOK", "1").env("LOG_OUTPUTS__CONSOLE__DURABILITY", durability).run();
        assert_eq!(screen(&printed.stderr), expected, "{:?}", printed.stderr);
    }
    assert_ne!(screen(&program.run().stderr), expected);
}

#[test]
fn a_record_is_written_once_whatever_the_hook_does() {
    let program = Program::new(|| {
        let logger = logtune::logger();
        logger.around_console(|_| ());
        info!("forgotten");
        logger.around_console(|write| (0..2).for_each(|_| write()));
        info!("repeated");
        logger.around_console(|_| std::panic::resume_unwind(Box::new(())));
        info!("panicked");
        logger.around_console(|write| {
            info!("from the hook");
            write();
        });
        logger.reload().unwrap();
        info!("last");
    });
    assert_eq!(program.lines(), ["forgotten", "repeated", "panicked", "from the hook", "last"]);
}
