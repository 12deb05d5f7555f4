//! A program that is installed without a config file brings its own defaults.

use logtune::Logger;
use logtune::config::Stream;

use crate::common::child::{is_child, rerun};
use crate::common::{Sandbox, isolated, run};

#[test]
fn the_file_and_the_variables_beat_them() {
    if is_child() {
        let builder = Logger::builder().set_default("level", "warn").set_default("disable_file", true);
        return println!("level: {};", builder.build().unwrap().level());
    }
    for (file, variable, expected) in [
        ("", None, "warn"),
        ("level = 'error'", None, "error"),
        ("", Some(("RUST_LOG", "debug")), "debug"),
        ("", Some(("RUST_LOG", "app=debug")), "warn,app=debug"),
        ("", Some(("LOG_LEVEL", "trace")), "trace"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("logger.toml", file);
        let ran = run(rerun(&sandbox).envs(variable));
        assert!(ran.stdout.contains(&format!("level: {expected};")), "{file} {variable:?}: {ran:?}");
    }
}

#[test]
fn they_beat_the_theme_and_yield_to_setters_in_any_order() {
    let builder = isolated().stream(Stream::Stdout).set_default("stream", "stderr");
    let logger = builder.set_default("pattern", "{data}").theme("compact").build().unwrap();
    assert_eq!((logger.config().stream(), logger.config().pattern()), (Stream::Stdout, "{data}"));

    logger.set("pattern", "{message}").unwrap();
    assert_eq!(logger.config().pattern(), "{message}");
    logger.set("pattern", None::<()>).unwrap();
    logger.reload().unwrap();
    assert_eq!(logger.config().pattern(), "{data}");
}

#[test]
fn a_mistake_in_them_names_its_origin() {
    let error = isolated().set_default("levle", "warn").build().unwrap_err();
    assert_eq!(error.problems()[0].origin(), "builder default");
    assert!(error.to_string().contains("did you mean `level`?"), "{error}");
}
