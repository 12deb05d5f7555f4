//! Errors and warnings for rules, conditions and formats.

use logtune::info;

use crate::common::child::in_child;
use crate::common::{Ran, Sandbox, run};

fn check(config: &str) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("logger.toml", config);
    run(sandbox.logtune(&["check", "--strict"]).env("SHORT_SECRET", "abc"))
}

#[test]
fn a_wrong_condition_is_shown_with_its_place() {
    let (deep, long) = (format!("{}a = 1", "(".repeat(33)), "a = 1 or ".repeat(8000));
    for (condition, expected) in [
        ("status >=", "at column 10, `status >=<HERE>`: expected a value"),
        ("status >= and a = 1", "<HERE>and a = 1`: expected a value"),
        ("é = 1 adn b = 2", "at column 7, `é = 1 <HERE>adn b = 2"),
        ("path contians x", "did you mean `contains`?"),
        ("level >= wran", "did you mean `warn`?"),
        ("(a = 1", "expected `and`, `or` or `)`"),
        ("a = 1)", "closes nothing"),
        ("a = \"x", "<HERE>\"x`: this quote is never closed"),
        ("a in 1, 2", "round brackets"),
        ("a matches \"(\"", "unclosed group"),
        ("a = “x”", "curly"),
        ("slow", "after the name"),
        ("", "expected a name"),
        (&deep, "limit of 32"),
        (&long, "limit of 64 KiB"),
    ] {
        let ran = check(&format!("[rules.r]\ndrop = true\nwhen = '{condition}'"));
        assert!(
            ran.code == Some(1)
                && ran.stderr.contains("logger.toml:3: rules.r.when: ")
                && ran.stderr.contains(expected),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn other_mistakes_name_their_key_and_line() {
    for (config, expected) in [
        ("[rules.r]\nsample = 10", "logger.toml:2: rules.r.sample: expected a share from 0% to 100%"),
        ("[rules.r]\ndorp = true", "did you mean `drop`?"),
        ("[rules]\ndrop = true", "logger.toml:2: rules.drop: expected a table"),
        ("when = 'a = 1'", "belongs in an output"),
        ("redact_text = ['urls']", "did you mean `url`?"),
        ("[formats.f]\nkeys.ts = 'time:unix_msec'", "logger.toml:2: formats.f.keys.ts: unknown source"),
        ("[formats.f]\nextends = 'jsno'", "did you mean `json`?"),
        ("[formats.f]\nextends = 'json'\nkeys.idd = false", "did you mean `id`?"),
        ("[formats.f]\nextends = 'ecs'\nkeys.log.level = false", "put a key with a dot in quotes"),
        ("[formats.f]\nfields = 'x'", "has no keys"),
        ("[formats.f]\nextends = 'json'\nfields = 'level'", "both a key and"),
        ("[formats.f]\nextends = 'json'\nlevels.wran = 'W'", "did you mean `warn`?"),
        ("formats.a.extends = 'b'\nformats.b.extends = 'a'", "formats.a.extends: unknown format `b`"),
        ("[formats.json]\nid = false", "is built in"),
    ] {
        let ran = check(config);
        assert!(ran.code == Some(1) && ran.stderr.contains(expected), "{config}: {}", ran.stderr);
    }
}

#[test]
fn a_rule_that_can_never_apply_gets_a_warning() {
    for (config, expected) in [
        (
            "rules.r = { when = 'status = 1 and status = 2', drop = true }",
            "the tests of `status` rule each other out",
        ),
        ("rules.r = { when = 'ms > 9 and a = 1 and ms <= 9', drop = true }", "the tests of `ms`"),
        ("rules.r = { when = 'a > 1 and not exists a', drop = true }", "the tests of `a`"),
        ("rules.r = { when = 'level > error and not level > warn', drop = true }", "no level passes"),
        ("rules.r = { when = 'level = debug', level = 'warn' }", "stops those records"),
        ("rules.r = { when = 'message contains x', allow = 'debug' }", "before the arguments"),
        ("rules.r = { when = 'a = 1' }", "does nothing"),
        ("rules.r = { by = 'a', drop = true }", "without `sample`"),
        ("outputs.file.when = 'tag = A and tag = B'", "outputs.file.when: it can never match"),
        ("rules.r = { when = '500 <= status', drop = true }", "put the name before the test"),
        (
            "rules.health = { when = 'a = 1', drop = true }\nrules.helth.enabled = false",
            "nothing is turned off; did you mean `health`?",
        ),
        ("disable_file = true\noutputs.audit.kind = 'file'", "turns off the output `audit` too"),
    ] {
        let ran = check(config);
        assert!(ran.code == Some(1) && ran.stdout.contains(expected), "{config}: {ran:?}");
    }
    for when in ["ms >= 9 and ms <= 9", "a = 1 and a = 2 or b = 1", "level = debug", "a in (1, 2) and a != 1"]
    {
        assert_eq!(check(&format!("rules.r = {{ when = '{when}', drop = true }}")).code, Some(0), "{when}");
    }
}

#[test]
fn a_rule_with_a_mistake_drops_nothing() {
    let config = "rules.a = { wehn = 'x = 1', drop = true }\nrules.b = { when = 'x =', drop = true }";
    let (_, ran) = in_child(
        |sandbox, _| _ = sandbox.write("logger.toml", config),
        || {
            logtune::start();
            info!("still here");
        },
    );
    assert!(ran.stdout.contains("still here") && ran.stderr.contains("rules.b.when"), "{ran:?}");
}

#[test]
fn slips_in_variables_are_pointed_out() {
    for (name, value, expected) in [
        ("LOG_RULES__HEALTH_ENABLED", "false", "put `__` before the key"),
        ("LOG_RULES__HEALTH__ENABLED", "false", "there is no such rule"),
        ("LOG_REDACT", "token password", "put commas between the names"),
    ] {
        let ran = run(Sandbox::new().logtune(&["check", "--strict"]).env(name, value));
        assert!(ran.code == Some(1) && (ran.stdout + &ran.stderr).contains(expected), "{name}");
    }
}
