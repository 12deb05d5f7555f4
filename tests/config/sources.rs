//! The sources that a program can add: an embedded text, a table of its own file, and figment providers.

use std::time::Duration;

use logtune::figment::providers::Serialized;
use logtune::figment::value::{Dict, Map};
use logtune::figment::{self, Figment, Metadata, Profile, Provider};
use logtune::{Builder, Logger};
use serde_json::json;

use crate::common::child::in_child;
use crate::common::{Sandbox, isolated};
use crate::support::*;
use crate::waiting::wait_until;

fn quiet() -> Builder {
    Logger::builder().silent(true)
}

const EMBEDDED: &str = "\u{feff}max_files = 1\r\nmaxAge = '1d'\r\ntimezone = 'UTC'\r\n[profile.dev]\r\nmax_files = 2\r\nmax_age = '2d'";

#[test]
fn an_embedded_config_and_its_profile_lie_between_set_default_and_the_files() {
    in_child(
        |sandbox, command| {
            sandbox.write("logger.toml", "max_files = 3");
            command.env("LOG_PROFILE", "dev");
        },
        || {
            let builder =
                quiet().config_str(EMBEDDED).set_default("timezone", "+01:00").set_default("compress", true);
            let config = builder.clone().build().unwrap().config();
            assert_eq!(
                (config.max_files(), config.max_age()),
                (Some(3), Some(Duration::from_secs(2 * 86_400)))
            );
            assert_eq!((config.timezone(), config.compress()), ("UTC", true));
            assert_eq!(builder.no_config_file().build().unwrap().config().max_files(), Some(2));
        },
    );
}

#[test]
fn an_embedded_config_may_be_json_and_its_errors_have_lines() {
    let config = isolated()
        .config_str("max_files = 1")
        .config_str("// ours\n{\"maxFiles\": 4,}")
        .build()
        .unwrap()
        .config();
    assert_eq!(config.max_files(), Some(4));
    for (text, origin) in
        [("\nmax_fiels = 3", "config_str:2"), ("{\n\n\"level\": 3}", "config_str:3"), ("a b", "config_str:1")]
    {
        assert_eq!(isolated().config_str(text).build().unwrap_err().problems()[0].origin(), origin, "{text}");
    }
}

const APPLICATION: &str = "port = 8080\nlevel = 'not ours'\n\n[service.logging]\nlevel = 'warn'\nwatch = true\n\n[service.logging.profile.dev]\nlevel = 'debug'\n";

#[test]
fn a_table_of_the_applications_file_stands_in_for_logger_toml() {
    in_child(
        |sandbox, _| {
            sandbox.write("logger.toml", "max_files = 3");
            sandbox.write("app.toml", APPLICATION);
        },
        || {
            let logger = quiet().config_table("app.toml", "service.logging").build().unwrap();
            assert_eq!((logger.config().level(), logger.config().max_files()), ("warn", None));
            std::fs::write("app.toml", APPLICATION.replace("'warn'", "'error'")).unwrap();
            wait_until("the edit applies", || logger.level() == "error");
        },
    );
}

#[test]
fn the_command_reads_a_table_with_its_lines_and_profiles() {
    let sandbox = with_file("app.toml", APPLICATION);
    let ask = |arguments: &[&str], variables| {
        logtune(
            &sandbox,
            &[arguments, &["--config", "app.toml", "--table", "service.logging"]].concat(),
            variables,
        )
    };
    assert_eq!(ask(&["check"], &[]).stdout, "ok: app.toml, with the profiles dev\n");
    assert_mentions(
        &ask(&["explain", "level"], &[("LOG_PROFILE", "dev")]).stdout,
        &["\"debug\"", "app.toml:9", "app.toml:5"],
    );
    sandbox.write("app.toml", APPLICATION.replace("watch", "wacth"));
    assert_mentions(&ask(&["check"], &[]).stderr, &["app.toml:6", "did you mean `watch`?"]);
}

#[test]
fn a_table_that_is_missing_is_never_passed_over_in_silence() {
    let sandbox = Sandbox::new();
    let read = |content: &str| isolated().config_table(sandbox.write("app.json", content), "logging").build();
    assert_eq!(read(r#"{"Logging": {"maxFiles": 2}}"#).unwrap().config().max_files(), Some(2));
    assert_mentions(
        &read("{\n\"loging\": {}}").unwrap_err().to_string(),
        &["app.json:2", "no table [logging]", "`loging`"],
    );
    assert_mentions(&read(r#"{"logging": "debug"}"#).unwrap_err().to_string(), &["app.json:1"]);
    let config = read(r#"{"port": 1}"#).unwrap().config();
    assert_eq!(config.warnings()[0].message(), "there is no table [logging], so the file sets nothing");
    assert!(isolated().config_table(sandbox.path("absent.toml"), "logging").build().is_err());
}

/// A provider with a name, as one for a YAML file has.
struct Named(&'static str, serde_json::Value);

impl Provider for Named {
    fn metadata(&self) -> Metadata {
        Metadata::from("YAML file", std::path::Path::new(self.0))
    }

    fn data(&self) -> Result<Map<Profile, Dict>, figment::Error> {
        match &self.1 {
            serde_json::Value::String(message) if message == "panic" => panic!("out of order"),
            serde_json::Value::String(message) => Err(message.clone().into()),
            table => Serialized::defaults(table).data(),
        }
    }
}

#[test]
fn a_provider_lies_between_the_files_and_the_variables() {
    in_child(
        |sandbox, command| {
            sandbox.write(
                "logger.toml",
                "max_files = 1\nmax_size = 2001\n[profile.dev]\nmax_files = 2\ncompress = true",
            );
            command.env("LOG_PROFILE", "dev").env("RUST_LOG", "trace");
        },
        || {
            let settings = json!({ "maxFiles": "3", "max_size": null, "level": "warn", "outputs": { "audit": { "kind": "file" } } });
            let config = quiet().provider(Named("app.yaml", settings)).build().unwrap().config();
            assert_eq!(
                (config.max_files(), config.max_size(), config.compress()),
                (Some(3), Some(2001), true)
            );
            assert_eq!((config.level(), config.outputs()["audit"].kind()), ("trace", "file"));
        },
    );
}

#[test]
fn each_error_names_the_provider_inside_a_figment_that_made_it() {
    let application = Figment::from(Named(
        "base.yaml",
        json!({ "port": 1, "logging": { "level": "inof", "compress": 7 } }),
    ))
    .merge(Named("local.yaml", json!({ "logging": { "compress": true, "inspect": { "depht": 1 } } })));
    let error = isolated().provider(application.focus("logging")).build().unwrap_err();
    let found: Vec<_> = error.problems().iter().map(|problem| (problem.origin(), problem.key())).collect();
    assert_eq!(found, [("YAML file base.yaml", "level"), ("YAML file local.yaml", "inspect.depht")]);
}

#[test]
fn a_figments_selected_profile_applies() {
    let application = Figment::from(Serialized::default("max_files", 1))
        .merge(Serialized::default("max_files", 2).profile("release"));
    let max_files = |profile| {
        isolated().provider(application.clone().select(profile)).build().unwrap().config().max_files()
    };
    assert_eq!((max_files("debug"), max_files("release")), (Some(1), Some(2)));
    let aged = isolated().provider(Serialized::default("max_age", Duration::from_secs(90)));
    assert_eq!(aged.build().unwrap().config().max_age(), Some(Duration::from_secs(90)));
}

#[test]
fn a_provider_that_fails_or_panics_is_an_error() {
    let error = |content: &str| {
        isolated().provider(Named("app.yaml", json!(content))).build().unwrap_err().to_string()
    };
    assert_eq!(error("bad indentation"), "YAML file app.yaml: bad indentation");
    assert_eq!(error("panic"), "provider: the provider panicked: out of order");
}

#[test]
fn the_command_takes_an_unknown_format_for_a_formatter_unless_it_is_a_slip() {
    let ran = logtune(&with_toml("format = 'github'"), &["check"], &[]);
    assert_eq!(ran.code, Some(0));
    assert_mentions(&ran.stdout, &["note: logger.toml:1", "a formatter named `github`"]);
    assert_mentions(&refusal(&with_toml("format = 'jsno'"), &[]), &["did you mean `json`?"]);
    let faulty = refusal(&with_toml("format = 'ours'\n[formats.ours]\nkeys = { ts = 'tiem' }"), &[]);
    assert!(faulty.contains("did you mean `time`?") && !faulty.contains("formatter"), "{faulty}");
}

#[test]
fn a_short_tables_neighbour_is_no_slip_and_a_save_without_the_table_keeps_watching() {
    let sandbox = with_file("app.toml", "[blog]\ntitle = 'x'");
    let read = || isolated().config_table(sandbox.path("app.toml"), "log").build().unwrap();
    assert_eq!(read().config().warnings().len(), 1);

    sandbox.write("app.toml", "[log]\nwatch = true");
    let logger = read();
    sandbox.write("app.toml", "port = 1");
    std::thread::sleep(std::time::Duration::from_secs(1));
    sandbox.write("app.toml", "[log]\nwatch = true\nlevel = 'error'");
    wait_until("the edit applies", || logger.level() == "error");
}
