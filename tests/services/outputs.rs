//! Named outputs, and `to:`.

use logtune::{Logger, debug, error, info, warn};

use crate::common::{Lines, Sandbox};
use crate::support::{alone, brief, configured, json_lines};

fn three_sinks() -> (Logger, [Lines; 3]) {
    let [a, b, c] = [(); 3].map(|()| Lines::default());
    (brief().sink("a", a.sink()).sink("b", b.sink()).sink("c", c.sink()).build().unwrap(), [a, b, c])
}

#[test]
fn each_output_has_its_own_level_format_and_names() {
    let sandbox = Sandbox::new();
    let config = r#"
        pattern = "{level-name} {message}"
        [outputs.audit]
        kind = "file"
        level = "warn"
        format = "text"
        [outputs.all]
        kind = "file"
        level = "debug"
        format = "json"
    "#;
    let logger = configured(&sandbox, config).build().unwrap();
    debug!(logger: logger, "d");
    info!(logger: logger, "i");
    warn!(logger: logger, "w");
    logger.flush().unwrap();

    assert_eq!(sandbox.list("logs"), ["all-log.jsonl", "audit-log.log", "log.jsonl"]);
    assert_eq!(sandbox.read("logs/audit-log.log"), "WARN w\n");
    let [all, usual] = ["logs/all-log.jsonl", "logs/log.jsonl"].map(|file| json_lines(&sandbox.read(file)));
    assert_eq!(all.iter().map(|record| &record["message"]).collect::<Vec<_>>(), ["d", "i", "w"]);
    assert_eq!(usual.iter().map(|record| &record["data"][0]).collect::<Vec<_>>(), ["i", "w"]);
    assert_eq!(all[2]["id"], usual[1]["id"]);
}

#[test]
fn an_outputs_level_replaces_the_top_level_one_in_either_direction() {
    let (logger, [a, b, c]) = three_sinks();
    logger.set("outputs.a.level", "debug").unwrap();
    logger.set("outputs.b.level", "error").unwrap();
    for level in ["off", "trace"] {
        logger.set_level(level).unwrap();
        debug!(logger: logger, "d");
        error!(logger: logger, "e");
        assert_eq!(a.take(), ["d", "e"]);
        assert_eq!(b.take(), ["e"]);
        assert_eq!(c.take().len(), if level == "off" { 0 } else { 2 });
    }
    logger.set("outputs.b.level", None::<()>).unwrap();
    debug!(logger: logger, "follows again");
    assert_eq!(b.take(), ["follows again"]);
}

#[test]
fn the_top_level_format_is_the_consoles_alone() {
    let sandbox = Sandbox::new();
    let (logger, lines) = Lines::of(configured(&sandbox, "format = 'logfmt'\npattern = '{message}'"));
    info!(logger: logger, "hello");
    logger.flush().unwrap();
    assert_eq!(lines.take(), ["hello"]);
    assert_eq!(json_lines(&sandbox.read("logs/log.jsonl"))[0]["data"][0], "hello");
}

#[test]
fn one_sink_serves_each_output_of_its_kind() {
    let config = r#"
        [outputs.first]
        kind = "lines"
        pattern = "1 {message}"
        [outputs.second]
        kind = "lines"
        pattern = "2 {message}"
    "#;
    let sandbox = Sandbox::new();
    let (logger, lines) = Lines::of(configured(&sandbox, config));
    info!(logger: logger, "hello");
    assert_eq!(lines.take(), ["1 hello", "2 hello"]);
}

#[test]
fn a_kind_that_nothing_provides_is_an_error() {
    let sandbox = Sandbox::new();
    let error = configured(&sandbox, "[outputs.audit]\nkind = 'fiel'").build().unwrap_err().to_string();
    assert!(error.contains("logger.toml:2") && error.contains("`file`"), "{error}");
}

#[test]
fn to_chooses_or_excludes_outputs() {
    let (logger, sinks) = three_sinks();
    let cases = [
        ("a", "a"),
        ("-a", "bc"),
        ("a, c", "ac"),
        ("-a,-b", "c"),
        ("a,b,-b", "a"),
        ("", "abc"),
        ("file", ""),
    ];
    for (to, expected) in cases {
        info!(logger: logger, to: to, "routed");
        let reached = sinks.iter().zip("abc".chars()).filter(|(lines, _)| !lines.take().is_empty());
        assert_eq!(reached.map(|(_, name)| name).collect::<String>(), expected, "to: {to}");
    }
    debug!(logger: logger, to: "a", "the level still applies");
    assert!(sinks[0].take().is_empty());
}

#[test]
fn to_keeps_a_record_from_the_console_or_the_file() {
    let (sandbox, ran) = alone(|| {
        Logger::builder().rotate(false).pattern("<{message}>").init().unwrap();
        info!(to: "file", "one");
        info!(to: "-console", "two");
        info!(to: "console", "three");
        (0..2).for_each(|_| info!(to: "consol", "four"));
        info!(to: "file,consol", "five");
        info!(to: "-consol", "six");
    });
    let withheld = "a record is withheld, since its `to:` names the unknown output `consol`";
    assert!(
        ran.stdout.contains(&format!("<three>\n{}the child", format!("<{withheld}>\n").repeat(4)))
            && !ran.stdout.contains("<one>"),
        "{ran:?}"
    );
    assert!(!ran.stdout.contains("<two>"));
    let stored = json_lines(&sandbox.read("logs/log.jsonl"));
    assert_eq!(
        stored.iter().map(|record| &record["data"][0]).collect::<Vec<_>>(),
        ["one", "two", withheld, withheld, "five", withheld]
    );
    assert_eq!(stored[2]["file"], "outputs.rs");
    assert!(ran.stderr.lines().count() == 1 && ran.stderr.contains("`console`"), "{}", ran.stderr);
}

#[test]
fn silent_turns_off_one_output_or_all() {
    let (logger, [a, b, _]) = three_sinks();
    logger.set("outputs.a.silent", true).unwrap();
    error!(logger: logger, "one");
    logger.set("silent", true).unwrap();
    logger.set("outputs.a.silent", false).unwrap();
    error!(logger: logger, "two");
    assert!(a.take().is_empty());
    assert_eq!(b.take(), ["one"]);
}
