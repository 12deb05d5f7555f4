//! The layers, their order, and profiles.

use logtune::{Logger, info};
use serde_json::json;

use crate::support::*;

#[test]
fn the_defaults_are_the_documented_ones() {
    let sandbox = crate::common::Sandbox::new();
    let explained = explain(&sandbox, &[]);
    let expected = json!({
        "level": "info", "silent": false, "console": true, "console_color": true, "stream": "split",
        "format": "text", "level_color.trace": "cyan", "level_color.debug": "blue", "level_color.info": "green",
        "level_color.warn": "yellow", "level_color.error": "red", "level_color.fatal": "red", "custom_colors": null,
        "date_format": "yyyy-MM-dd HH:mm:ss.SSS", "timezone": "local", "pretty_print": true, "disable_file": false,
        "directory": "logs", "sub_directory": null, "rotate": true, "file_name_format": "yyyy-MM-dd",
        "max_files": null, "custom_level": "info", "inspect.break_length": 80, "outputs.file.format": "echo",
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(explained[key], json!({ "value": value, "source": "default", "overridden": [] }), "{key}");
    }
    assert!(sandbox.list(".").is_empty());
}

#[test]
fn each_layer_overrides_those_below() {
    let sandbox = with_toml("level = 'trace'\n\n[profile.ci]\nlevel = 'debug'\n");
    sandbox.write("logger.json", "{\n\"level\": \"silly\"}");
    let explained = explain(&sandbox, &[("LOG_PROFILE", "ci"), ("RUST_LOG", "http"), ("LOG_LEVEL", "warn")]);
    let overridden = json!([
        { "value": "http=trace", "source": "RUST_LOG" },
        { "value": "debug", "source": "logger.toml:4" },
        { "value": "trace", "source": "logger.toml:1" },
        { "value": "silly", "source": "logger.json:2" },
        { "value": "info", "source": "default" },
    ]);
    assert_eq!(
        explained["level"],
        json!({ "value": "warn,http=trace", "source": "LOG_LEVEL", "overridden": overridden })
    );
}

#[test]
fn the_builder_beats_variables_and_setters_beat_the_builder() {
    let (_, stderr) = child_stderr(
        |sandbox, command| {
            sandbox.write(
                "logger.toml",
                "level = 'off'\npattern = 'file'\nmax_files = 1\ntimezone = 'Asia/Tokyo'",
            );
            command.envs([("LOG_LEVEL", "error"), ("LOG_PATTERN", "variable"), ("LOG_MAX_FILES", "2")]);
        },
        || {
            let logger = Logger::builder().level("info").pattern("builder {data}").build().unwrap();
            assert_eq!((logger.config().max_files(), logger.config().timezone()), (Some(2), "Asia/Tokyo"));
            info!(logger: logger, "one");
            logger.set("pattern", "setter {data}").unwrap();
            logger.reload().unwrap();
            info!(logger: logger, "two");
            logger.set("pattern", None::<()>).unwrap();
            info!(logger: logger, "three");
        },
    );
    assert_eq!(stderr, "builder one\nsetter two\nbuilder three\n");
}

#[test]
fn none_takes_back_a_setter_in_any_spelling_and_those_inside_a_table() {
    let logger = crate::common::isolated().max_files(1).build().unwrap();
    let state = || {
        let config = logger.config();
        format!(
            "{:?}",
            (config.max_files(), config.custom_colors(), config.inspect(), config.outputs().keys())
        )
    };
    let untouched = state();
    for (set, value, taken_back) in [
        ("maxFiles", "5", "max_files"),
        ("max_files", "5", "max-files"),
        ("customColors.GET", "red", "custom_colors.get"),
        ("inspect.breakLength", "20", "inspect"),
        ("outputs.extra.kind", "console", "outputs.extra"),
    ] {
        logger.set(set, value).unwrap();
        assert_ne!(state(), untouched, "{set}");
        logger.set(taken_back, None::<()>).unwrap();
        assert_eq!(state(), untouched, "{set}");
    }
    logger.set("max_fiels", None::<()>).unwrap_err();

    // Names that users choose stay apart.
    logger.set("fields.userId", 1).unwrap();
    logger.set("fields.user_id", None::<()>).unwrap();
    assert_eq!(logger.config().fields().iter().count(), 1);
}

#[test]
fn a_variable_overrides_a_key_in_camel_case() {
    let explained = explain(&with_file("logger.json", r#"{"maxFiles": 3}"#), &[("LOG_MAX_FILES", "5")]);
    let overridden = json!([{ "value": 3, "source": "logger.json:1" }]);
    assert_eq!(
        explained["max_files"],
        json!({ "value": 5, "source": "LOG_MAX_FILES", "overridden": overridden })
    );
}

#[test]
fn tables_merge_key_by_key_and_masked_names_add_up() {
    let sandbox = with_toml(
        "redact = ['b']\ncustom-colors = { post = 'cyan' }\n[outputs.audit]\nmax-files = 2\n[inspect]\ndepth = 1",
    );
    sandbox.write(
        "logger.json",
        r#"{"redact": ["a"], "customColors": {"GET": "red", "POST": "blue"}, "inspect": {"breakLength": 9},
            "outputs": {"audit": {"kind": "file", "maxFiles": 1}}}"#,
    );
    let values =
        values(&sandbox, &[("LOG_CUSTOM_COLORS", "PUT:gray"), ("LOG_OUTPUTS__AUDIT__LEVEL", "warn")]);
    let expected = json!({
        "redact": ["a", "b"], "custom_colors.GET": "red", "custom_colors.POST": "cyan", "custom_colors.PUT": "gray",
        "inspect.break_length": 9, "inspect.depth": 1,
        "outputs.audit.kind": "file", "outputs.audit.max_files": 2, "outputs.audit.level": "warn",
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&values[key], value, "{key}"));
}

#[test]
fn a_filter_of_targets_alone_keeps_the_level_below() {
    let sandbox = with_toml("level = 'warn,a=trace'");
    let level = |variables| values(&sandbox, variables)["level"].clone();
    assert_eq!(level(&[("LOG_LEVEL", "b=debug")]), "warn,a=trace,b=debug");
    assert_eq!(level(&[("RUST_LOG", "A=off"), ("LOG_LEVEL", "-fatal")]), "warn,-fatal,A=off");
    assert_eq!(level(&[("LOG_LEVEL", "error")]), "error,a=trace");
}

#[test]
fn a_muted_target_stays_muted() {
    let passed = |file: &str, above: &str| {
        let (logger, lines) = crate::common::Lines::of(
            crate::common::isolated().config_str(file).pattern("{message}").level(above),
        );
        logtune::error!(logger: logger, target: "pay", "pay");
        logtune::debug!(logger: logger, target: "pay", "pay");
        logtune::error!(logger: logger, target: "shop", "shop");
        lines.take()
    };
    for file in [
        "level = 'info,pay=off'",
        "targets.pay = 'off'",
        "level = 'info,pay=off'\noutputs.lines.level = 'debug'",
        "targets.pay = 'off'\nreplay.level = 'debug'",
        "targets.pay = 'off'\nrules.all.allow = 'debug'",
    ] {
        assert_eq!(passed(file, "warn"), ["shop"], "{file}");
    }
    for file in [
        "targets.pay = 'debug'",
        "level = 'info,pay=debug'",
        "outputs.lines.targets.pay = 'debug'",
        "rules.all.allow = 'debug'",
    ] {
        assert_eq!(passed(file, "off"), [""; 0], "{file}");
    }
    assert_eq!(passed("targets.pay = 'off'", "off,pay=debug"), ["pay", "pay"]);
    assert_eq!(passed("level = 'off'\ntargets.pay = 'debug'", "-fatal"), ["pay", "pay"]);
}

#[test]
fn for_one_target_the_higher_layer_wins_in_either_form() {
    let sandbox = with_toml("level = 'info,a=warn'\n[targets]\nb = 'warn'\nc = 'warn'");
    let builder = crate::common::isolated().config_file(sandbox.path("logger.toml"));
    let logger = builder.level("B=trace").targets([("a", "debug")]).build().unwrap();
    assert_eq!(logger.level(), "info,c=warn,a=debug,B=trace");
}

#[test]
fn rust_log_is_read_as_other_loggers_read_it() {
    let sandbox = with_toml("level = 'warn'");
    for (text, level) in [
        ("debug", "debug"),
        ("my_app", "warn,my_app=trace"),
        ("inof", "warn,inof=trace"),
        ("my_app=", "warn,my_app=trace"),
        ("hyper=off, INFO ,my-app::db", "INFO,hyper=off,my-app::db=trace"),
        ("info,debug", "debug"),
        (" , ", "warn"),
    ] {
        assert_eq!(values(&sandbox, &[("RUST_LOG", text)])["level"], level, "{text}");
    }
    assert_mentions(&objection(&sandbox, &[("RUST_LOG", "app=loud")]), &["warning: RUST_LOG: level: "]);
}

#[test]
fn a_profile_applies_only_when_it_is_named() {
    let sandbox = with_toml("max_files = 1\nrotate = false\n[profile.prod]\nmaxFiles = 2\n[profile.empty]");
    let seen = |profile| {
        let values = values(&sandbox, &[("LOG_PROFILE", profile)]);
        json!([values["max_files"], values["rotate"]])
    };
    assert_eq!(
        [seen(""), seen("prod"), seen("empty")],
        [json!([1, false]), json!([2, false]), json!([1, false])]
    );
    let message = refusal(&sandbox, &[("LOG_PROFILE", "prdo")]);
    assert_mentions(&message, &["LOG_PROFILE: profile: ", "one of prod, empty", "did you mean `prod`"]);
}

#[test]
fn json_has_profiles_too() {
    let sandbox = with_file("logger.json", r#"{"$schema": {"x": {}}, "profile": {"ci": {"level": "warn"}}}"#);
    assert_eq!(values(&sandbox, &[("LOG_PROFILE", "ci")])["level"], "warn");
    assert_mentions(&refusal(&sandbox, &[("LOG_PROFILE", "x")]), &["expected one of ci"]);
}

#[test]
fn a_file_that_cannot_be_parsed_is_not_also_blamed_for_its_profiles() {
    let message = refusal(&with_toml("level = info\n[profile.ci]"), &[("LOG_PROFILE", "ci")]);
    assert!(message.contains("logger.toml:1") && !message.contains("LOG_PROFILE"), "{message}");
}

#[test]
fn a_theme_lies_below_the_files() {
    let explained = explain(&with_toml("date_format = 'HH'"), &[("LOG_THEME", "compact")]);
    assert_eq!(explained["date_format"]["value"], "HH");
    assert_eq!(explained["date_format"]["overridden"][0]["source"], "theme compact");
    assert_eq!(explained["pattern"]["source"], "theme compact");
}

#[test]
fn a_field_that_is_a_table_is_replaced_as_a_whole() {
    use serde_json::json;
    let builder = crate::common::isolated().config_str("fields.build = { commit = 'a', dirty = true }");
    let config = builder.set("fields.build", json!({ "commit": "b" })).build().unwrap().config();
    assert_eq!(json!(config.fields().iter().collect::<Vec<_>>()), json!([["build", { "commit": "b" }]]));
}
