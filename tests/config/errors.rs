//! Every mistake is reported, with its key, its origin, what was expected and the nearest word.

use crate::common::{Sandbox, isolated};
use crate::support::*;

#[test]
fn a_misspelt_level_names_the_variable_and_suggests_info() {
    let ran = logtune(&Sandbox::new(), &["log", "x"], &[("LOG_LEVEL", "inof")]);
    let expected = "logtune: LOG_LEVEL: level: unknown level `inof`, expected trace, debug, info, warn, error or another level; did you mean `info`?\n";
    assert_eq!((ran.code, ran.stderr.as_str()), (Some(1), expected));
}

#[test]
fn all_mistakes_of_a_file_come_together() {
    let cases = [
        ("levle = 'info'", "levle", "did you mean `level`"),
        ("level = 'wran'", "level", "did you mean `warn`"),
        ("pattern = '{mesage}'", "pattern", "did you mean `message`"),
        ("custom_pattern = '{color:gren}{tag}'", "custom_pattern", "did you mean `green`"),
        ("timezone = 'Europe/Berln'", "timezone", "did you mean `Europe/Berlin`"),
        ("stream = 'stdot'", "stream", "one of split, stdout, stderr; did you mean `stdout`"),
        ("maxFiles = '3'", "max_files", "expected a whole number of 1 or more, found the text \"3\""),
        ("console = 1", "console", "expected true or false, found the number 1"),
        ("max_age = 7", "max_age", "expected a duration"),
        ("file_mode = 600", "file_mode", "octal text"),
        ("redact = 1", "redact", "expected a list"),
        ("file_name_format = ''", "file_name_format", "expected a date format"),
        ("level_color.inof = 'red'", "level_color.inof", "did you mean `info`"),
        ("custom_colors.GET = 'bleu'", "custom_colors.GET", "did you mean `blue`"),
        ("targets.hyper = 'eror'", "targets.hyper", "did you mean `error`"),
        ("inspect.dpeth = 1", "inspect.dpeth", "did you mean `depth`"),
        ("levels.warn.priority = 1", "levels.warn.priority", "keeps its priority of 40"),
        ("rename.time = 'level'", "rename.time", "already"),
        ("queue = '1 MB'", "queue", "belongs in an output"),
        ("outputs.a.kind = 'flie'", "outputs.a.kind", "did you mean `file`"),
        ("outputs.b.level = 'warn'", "outputs.b.level", "has no `kind`"),
        ("outputs.console.max_files = 1", "outputs.console.max_files", "has no key `max_files`"),
        ("outputs.file.watch = true", "outputs.file.watch", "belongs at the top level"),
    ];
    let sandbox = with_toml(cases.map(|(line, ..)| line).join("\n"));
    let path = sandbox.path("logger.toml");
    let error = isolated().config_file(&path).build().unwrap_err();
    assert_eq!(error.problems().len(), cases.len(), "{error}");
    for (index, (problem, (_, key, message))) in error.problems().iter().zip(cases).enumerate() {
        assert_eq!(
            (problem.origin(), problem.key()),
            (format!("{}:{}", path.display(), index + 1).as_str(), key)
        );
        assert_mentions(problem.message(), &[message]);
    }
}

#[test]
fn mistakes_of_all_layers_come_together_lowest_first() {
    child_stderr(
        |sandbox, command| {
            sandbox.write("logger.json", "{\n\"rotate\": \"no\"}");
            sandbox.write("logger.toml", "[profile.ci]\nlevel = 'x'\n[profile.other]\nlevel = 'x'");
            command.envs([("LOG_PROFILE", "ci"), ("LOG_LEVEL", "a=x"), ("LOG_STREAM", "stdot")]);
        },
        || {
            let error = logtune::Logger::builder().timezone("Mars").init().unwrap_err();
            let origins: Vec<_> = error.problems().iter().map(|problem| problem.origin()).collect();
            assert_eq!(origins, ["logger.json:2", "logger.toml:2", "LOG_LEVEL", "LOG_STREAM", "builder"]);
            assert_eq!(format!("{error:?}"), error.to_string());
            assert!(
                error
                    .to_string()
                    .starts_with("5 problems in the logger's configuration:\n  logger.json:2: rotate: ")
            );
        },
    );
}

#[test]
fn each_problem_has_a_kind() {
    use logtune::ProblemKind::*;
    for (config, kind) in [
        ("level = ", BadSource),
        ("levle = 'info'", UnknownKey),
        ("level = 'inof'", InvalidValue),
        ("sub_directory = '{field:}'", InvalidValue),
        ("max_age = '6m'", AmbiguousValue),
    ] {
        let error = isolated().config_str(config).build().unwrap_err();
        assert_eq!(
            error.problems().iter().map(|problem| problem.kind()).collect::<Vec<_>>(),
            [kind],
            "{config}"
        );
    }
    let config = isolated().pattern("{level-name}").build().unwrap().config();
    assert_eq!(config.warnings()[0].kind(), Warning);
}

#[test]
fn no_slip_makes_a_logger_quietly_silent() {
    for variable in [
        ("LOG_LEVEL", "my_app"),
        ("LOG_LEVEL", ","),
        ("LOG_LEVEL", " "),
        ("LOG_LEVEL", "info,off"),
        ("LOG_CUSTOM_LEVEL", "off"),
        ("LOG_PATTERN", " "),
        ("LOG_CONSOLE", "ture"),
        ("LOG_SILENT", "flase"),
        ("LOG_RATE_LIMIT", "0/s"),
        ("LOG_MAX_FILES", "0"),
        ("LOG_MAX_RECORD_SIZE", "0"),
        ("LOG_OUTPUTS__CONSOLE__KIND", "consle"),
    ] {
        let message = objection(&Sandbox::new(), &[variable]);
        assert!(message.contains(variable.0) && !message.contains("did you mean `off`"), "{message}");
    }
    let ran = logtune(&Sandbox::new(), &["log", "heard"], &[("RUST_LOG", "another_program")]);
    assert_mentions(&ran.stdout, &["heard"]);
}

#[test]
fn errors_and_explain_show_no_secret_and_no_control_character() {
    let sandbox = with_toml(
        "[outputs.otlp]\naddress = 'https://me:hunter2@logs.invalid/?key=hunter2'\nheaders.Key = 'hunter2'",
    );
    let explained = explain(&sandbox, &[]);
    assert_eq!(explained["outputs.otlp.headers.Key"]["value"], "[REDACTED]");
    assert!(!explained.to_string().contains("hunter2"));
    for text in ["hunter2", "Basic hunter2==", "Key=hunter2\u{1}"] {
        assert!(!refusal(&sandbox, &[("LOG_OUTPUTS__OTLP__HEADERS", text)]).contains("hunter2"), "{text}");
    }
    assert_mentions(&objection(&sandbox, &[("LOG_LEVEL", "\x1b[2J\n")]), &[r"`\u{1b}[2J`"]);
}
