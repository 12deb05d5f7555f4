//! `[levels]` and `stack_trace`.

use logtune::{error, info, log, warn};

use crate::program::Program;
use crate::{bare, lines_of};

#[test]
fn a_new_level_has_a_priority_a_label_and_a_stream() {
    let program = Program::new(|| ["db", "AUDIT", "sql"].into_iter().for_each(|level| log!(level, "")));
    let config = "
        pattern = '{color:levelColor}{level-name:<6}{reset}{level}{message}'
        stream = 'split'
        [levels]
        db = 'brightMagenta'
        audit = { priority = 45, label = '監査' }
        sql = { priority = 15 }";
    let printed = program.config(config).colored().run();
    assert_eq!((&*printed.stdout, &*printed.stderr), ("«95»DB    «0»30\n", "«32»監査  «0»45\n"));
    assert_eq!(program.config(config).env("LOG_LEVEL", "sql").run().stdout, "DB    30\nSQL   15\n");
    assert_eq!(program.config(config).env("LOG_LEVEL", "audit").run().stdout, "");
}

#[test]
fn a_label_is_for_text_alone() {
    let builder = || bare().pattern("{if}[{level-name}] {end}{data}").set("levels.warn.label", "⚠");
    let both = |logger: &_| {
        warn!(logger: logger, "a");
        info!(logger: logger, "b");
    };
    assert_eq!(
        lines_of(builder().overrides(serde_json::json!({"levels": {"info": {"label": ""}}})), both),
        ["[⚠] a", "b"]
    );
    assert!(lines_of(builder().set("outputs.lines.format", "json"), both)[0].contains(r#""level":"warn""#));
}

#[test]
fn a_level_that_is_off_stays_off_under_every_filter() {
    let builder = bare().set("levels.warn.enabled", false).set("outputs.lines.level", "warn|error");
    let lines = lines_of(builder, |logger| {
        warn!(logger: logger, "a");
        error!(logger: logger, "b");
        logger.set("levels.warn.enabled", true).unwrap();
        warn!(logger: logger, "c");
    });
    assert_eq!(lines, ["b", "c"]);
}

#[test]
fn a_backtrace_starts_at_the_caller() {
    let lines = lines_of(bare().stack_trace("error"), |logger| {
        warn!(logger: logger, "a");
        error!(logger: logger, "b");
    });
    assert_eq!(lines[0], "a");
    let first_frame = lines[1].strip_prefix("b\n").unwrap().lines().next().unwrap();
    assert!(first_frame.contains("tests/console/levels.rs:"), "{}", lines[1]);
    assert!(lines[1].lines().skip(1).all(|line| line.starts_with("    at ")), "{}", lines[1]);
}
