//! What a reload logs.

use std::path::Path;

use logtune::{Builder, Logger};

use crate::common::Lines;
use crate::support::{assert_mentions, with_toml};
use crate::waiting::wait_until;

fn reading(path: &Path) -> Builder {
    Logger::builder()
        .no_env()
        .config_file(path)
        .console(false)
        .disable_file(true)
        .pattern("{level-name} {target} {message}")
}

#[test]
fn a_reload_logs_what_changed_and_what_a_higher_layer_hides() {
    let sandbox = with_toml("max_files = 3\ntimezone = 'UTC'\n[fields]\ntoken = 'old-secret'");
    let (logger, lines) = Lines::of(reading(&sandbox.path("logger.toml")).timezone("+01:00"));
    logger.reload().unwrap();
    assert_eq!(lines.take(), [""; 0]);

    sandbox.write("logger.toml", "level = 'debug'\ntimezone = 'Asia/Tokyo'\n[fields]\ntoken = 'new-secret'");
    logger.reload().unwrap();
    let [changed, hidden] = &lines.take()[..] else { panic!("expected two records") };
    assert_eq!(
        changed,
        "INFO logtune config reloaded: fields.token: changed, level: \"info\" -> \"debug\", max_files: 3 -> unset"
    );
    assert_mentions(hidden, &["WARN logtune", "logger.toml:2: timezone", "builder overrides it"]);
}

#[test]
fn an_edited_target_that_a_higher_level_names_is_reported_as_hidden() {
    let sandbox = with_toml("[targets]\nhyper = 'warn'\nsqlx = 'warn'");
    let (logger, lines) = Lines::of(reading(&sandbox.path("logger.toml")).set("level", "hyper=debug"));
    sandbox.write("logger.toml", "[targets]\nhyper = 'error'\nsqlx = 'error'");
    logger.reload().unwrap();
    let [changed, hidden] = &lines.take()[..] else { panic!("expected two records") };
    assert_eq!(changed, "INFO logtune config reloaded: targets.sqlx: \"warn\" -> \"error\"");
    assert_mentions(hidden, &["WARN logtune", "logger.toml:2: targets.hyper", "builder overrides it"]);
    logger.reload().unwrap();
    assert_eq!(lines.take(), [""; 0]);
}

#[test]
fn watch_logs_its_edits() {
    let sandbox = with_toml("watch = true");
    let (_logger, lines) = Lines::of(reading(&sandbox.path("logger.toml")));
    sandbox.write("logger.toml", "watch = true\nrotate = 'hourly'");
    wait_until("the edit is logged", || {
        lines.take().iter().any(|line| line.ends_with("rotate: true -> \"hourly\""))
    });
}
