//! Warnings about configs that load, and the hints in errors about other loggers' words.

use std::net::TcpListener;

use crate::common::{Sandbox, isolated};
use crate::support::{assert_mentions, checkout, logtune, refusal, with_toml};

#[test]
fn each_slip_gets_one_warning_with_its_place_and_a_fix() {
    for (config, parts) in [
        ("pattern = '%d %p %m'", &["logger.toml:1: pattern", "{level-name}", "{data}"][..]),
        ("custom_pattern = '{tag}'", &["custom_pattern", "add {data}"]),
        ("file_name_format = 'app'", &["file_name = \"app.log\""]),
        ("file_name_format = 'yyyy-mm-dd'", &["`2026-05-24`", "`MM`"]),
        ("file_name_format = 'yyyy-ww'", &["wrong year", "RRRR"]),
        ("file_name_format = 'yyyy-MM-dd-hh'", &["`HH`"]),
        ("file_name_format = '2006-01-02'", &["Go's"]),
        ("date_format = 'HH:MM:SS'", &["`18:12:12`", "HH:mm:ss"]),
        ("date_format = 'HH:mm:SS'", &["`ss`"]),
        ("date_format = '%Y-%M-%d %H:%M'", &["`%m`"]),
        ("date_format = 'iso'", &["each letter of `iso`"]),
        ("date_format = 'HH:mm:ss.sss'", &["`SSS`"]),
        ("file_name_format = 'yyyy-dd'", &["repeat each month"]),
        ("sub_directory = '{fields:tenant}'", &["{field:tenant}"]),
        (
            "[custom_colors]\nGET = 'red'\nmax_files = 3",
            &["logger.toml:3: custom_colors.max_files", "above that header"],
        ),
        ("[targets]\nlevel = 'debug'", &["does not set `level`"]),
        ("[fields]\nversion = '${VERSION}'", &["[env_fields]"]),
        ("rotate = false\nfile_name_format = 'yyyy'", &["logger.toml:2: file_name_format", "no effect"]),
        ("rotate = false\nmax_files = 3", &["no file is ever finished"]),
        ("rotate = 'hourly'\nfile_name_format = 'yyyy-MM-dd'", &["another period"]),
        ("[outputs.file]\noverflow = 'drop'", &["no queue"]),
        ("[outputs.file]\npattern = '{data}'", &["format = \"text\""]),
        ("sub_directory = '{tenant}'", &["{field:tenant}"]),
    ] {
        let sandbox = with_toml(config);
        let (check, strict) =
            (logtune(&sandbox, &["check"], &[]), logtune(&sandbox, &["check", "--strict"], &[]));
        assert_eq!(
            (check.code, strict.code, check.stdout.matches("warning: ").count()),
            (Some(0), Some(1), 1),
            "{config}: {check:?}"
        );
        assert_mentions(&check.stdout, parts);
        let started = logtune(&sandbox, &["log", "hello"], &[]);
        assert_eq!((started.code, started.stderr.lines().count()), (Some(0), 1), "{config}");
        assert_mentions(&started.stderr, parts);
    }
}

#[test]
fn a_program_can_list_its_warnings() {
    let config = isolated().pattern("{level-name}").build().unwrap().config();
    let [warning] = config.warnings() else { panic!("{:?}", config.warnings()) };
    assert_eq!((warning.origin(), warning.key()), ("builder", "pattern"));
}

#[track_caller]
fn assert_passes_strictly(config: &str, variables: &[(&str, &str)]) {
    let ran = logtune(&with_toml(config), &["check", "--strict"], variables);
    assert_eq!(ran.code, Some(0), "{config}\n{ran:?}");
}

#[test]
fn settings_that_mean_what_they_say_get_no_warning() {
    for format in [
        "h:mma",
        "MMMdo yyyy",
        "PPpp",
        "mm:ss.SSS",
        "HH:mm MM/dd",
        "YYYY-MM-DD[T]HH:mm:ssZ",
        "EEE, ha",
        "EEEE",
        "ah:mm",
        "%d/%b/%Y:%H:%M:%S",
        "t",
    ] {
        assert_passes_strictly(&format!("date_format = \"{format}\""), &[]);
    }
    for config in [
        "file_name_format = \"'app'-yyyy-MM-dd\"",
        "file_name_format = \"RRRR-'W'II\"",
        "file_name_format = 'yyyyMMddHHmm'",
        "rotate = 'hourly'\nfile_name_format = 'yyyy/MM/dd/HH'",
        "rotate = false\nmax_size = '1 MB'\nmax_files = 3",
        "max_files = 3\n[outputs.audit]\nkind = 'file'\nrotate = false",
        "redact = ['*token*', 'user.*', 'users[*].password', 'headers[\"x-api-key\"]']",
        "[fields]\ntheme = 'dark'\nformat = 'v2'\nlevel = 3\n[targets]\nconsole = 'debug'",
    ] {
        assert_passes_strictly(config, &[]);
    }
    assert_passes_strictly("file_name_format = 'yyyy'", &[("LOG_ROTATE", "false")]);
}

#[test]
fn every_config_in_the_manual_and_the_examples_passes_strictly() {
    let (mut folders, mut configs) = (vec![checkout("docs"), checkout("examples")], Vec::new());
    let mut paths = vec![checkout("README.md"), checkout("logger.toml")];
    while let Some(folder) = folders.pop() {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() { folders.push(path) } else { paths.push(path) }
        }
    }
    for path in paths {
        let text = || std::fs::read_to_string(&path).unwrap();
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("toml") if !path.ends_with("Cargo.toml") => configs.push(text()),
            Some("md") => configs.extend(
                text().split("```toml\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()),
            ),
            _ => {}
        }
    }
    assert!(configs.len() >= 30, "only {} samples were found", configs.len());
    let variables = [("HOME", "/home/ada"), ("OTEL_EXPORTER_OTLP_ENDPOINT", "http://localhost:4318")];
    for config in configs {
        // One sample is an application's own file, with the settings in a table.
        let table = if config.contains("[logging]") { "logging" } else { "" };
        let ran = logtune(&with_toml(&config), &["check", "--strict", "--table", table], &variables);
        assert_eq!(ran.code, Some(0), "{config}\n{ran:?}");
    }
}

#[test]
fn an_error_for_another_loggers_word_gives_ours() {
    for (config, ours) in [
        ("file = 'app.log'", "`file_name`"),
        ("path = 'logs'", "`directory`"),
        ("color = true", "`console_color`"),
        ("maxFileSize = '1 MB'", "`max_size`"),
        ("retention = '7d'", "`max_age`"),
        ("pattern = '{time} {data}'", "`pretty-timestamp`"),
        ("pattern = '{msg}'", "`message`"),
        ("pattern = '{module} {data}'", "`target`"),
        ("timezone = 'PST'", "`America/Los_Angeles`"),
        ("[logging]\nlevel = 'info'", "--table logging"),
        ("file_name = 'logs/app.log'", "`directory`"),
        ("rotate = 'dayly'", "`daily`"),
    ] {
        assert_mentions(&refusal(&with_toml(config), &[]), &[ours]);
    }
}

#[test]
fn check_outputs_tries_each_directory_and_address_and_leaves_nothing() {
    let receiver = TcpListener::bind("127.0.0.1:0").unwrap();
    let sandbox = with_toml(format!(
        "directory = 'deep/logs'\n[outputs.syslog]\naddress = 'tcp://{}'",
        receiver.local_addr().unwrap()
    ));
    let ran = logtune(&sandbox, &["check", "--outputs"], &[]);
    assert_eq!((ran.code, sandbox.list(".")), (Some(0), vec!["logger.toml".to_owned()]), "{ran:?}");
    assert_eq!(std::io::read_to_string(receiver.accept().unwrap().0).unwrap(), "");

    sandbox.write("deep", "a file");
    let ran = logtune(
        &sandbox,
        &["check", "--outputs"],
        &[("LOG_OUTPUTS__SYSLOG__ADDRESS", sandbox.path("no-socket").to_str().unwrap())],
    );
    assert_eq!(ran.code, Some(1));
    assert_mentions(
        &ran.stderr,
        &["logger.toml:1: directory", "outputs.syslog.address: the receiver cannot be reached"],
    );
}

#[test]
fn explain_can_leave_out_defaults_and_points_to_custom_pattern() {
    let ran = logtune(
        &Sandbox::new(),
        &["explain", "--changed"],
        &[("LOG_PATTERN", "{level-name} {data}"), ("LOG_ROTATE", "Hourly")],
    );
    let keys: Vec<_> = ran.stdout.lines().filter_map(|line| Some(line.split_once(" = ")?.0)).collect();
    assert_eq!(keys, ["pattern", "rotate"]);
    assert_mentions(&ran.stdout, &["`custom_pattern`", "rotate = \"hourly\""]);
}
