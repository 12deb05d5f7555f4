//! Secrets inside text.

use logtune::{Level, Record, custom, debug, error, fields, info, scope, table};
use serde_json::json;

use crate::common::child::in_child;
use crate::common::{Lines, isolated};
use crate::from_config::*;

#[track_caller]
fn assert_masks(kinds: &str, cases: &[(&str, &str)]) {
    let (logger, lines) = logger_with(&format!(
        "redact = ['password', '*token*', 'authorization', 'cookie', 'user.pin']\nredact_text = {kinds}"
    ));
    for (text, expected) in cases {
        // Masked text must not change when `view` or a replay masks it again.
        let expected =
            if expected.is_empty() { text.to_string() } else { expected.replace('#', "[REDACTED]") };
        info!(logger: logger, "{text}"; again = expected, nested = [json!({"a": text})]);
        let record = &records(&lines)[0];
        assert_eq!([&record["message"], &record["again"], &record["nested"][0]["a"]], [&json!(expected); 3]);
    }
}

#[test]
fn the_value_after_a_secret_name_is_masked() {
    assert_masks(
        "['named']",
        &[
            ("password=x user=ada", "password=# user=ada"),
            ("PASSWORD: \"a \\\" b\", n: 1", "PASSWORD: \"#\", n: 1"),
            (r#"{"password":"x","pin":1234,"n":1}"#, r##"{"password":"#","pin":#,"n":1}"##),
            (r#"body="{\"password\":\"a\\\"b\",\"n\":1}""#, r##"body="{\"password\":\"#\",\"n\":1}""##),
            (
                "User { password: Some(\"a) b\"), token: Key { n: [1] }, pin: 7 }",
                "User { password: #, token: #, pin: # }",
            ),
            ("?access_token=a&b,c&page=2", "?access_token=#&page=2"),
            ("--password=é;ü done", "--password=# done"),
            ("Authorization: Basic YWRh rest", "Authorization: # rest"),
            ("Cookie: theme=dark; id=s3cret;_ga.x=1 sent, n=1", "Cookie: # sent, n=1"),
            (
                r"a\npassword=x b\tpin=1 c\u0026password=y C:\token=z",
                r"a\npassword=# b\tpin=# c\u0026password=# C:\token=#",
            ),
            ("\x1b[1;31mpassword=x\x1b[0m n=1", "\x1b[1;31mpassword=#\x1b[0m n=1"),
            ("\x1b[3mpin\x1b[0m\x1b[2m=\x1b[0m7 n", "\x1b[3mpin\x1b[0m\x1b[2m=\x1b[0m# n"),
            (r"\u001b[3mpin\u001b[0m: \u001b[1m7 n", r"\u001b[3mpin\u001b[0m: \u001b[1m# n"),
            ("Authorization: ApiKey abc rest", "Authorization: # rest"),
            ("password: b\"correct horse\", pin: bad n", "password: b\"#\", pin: # n"),
            ("password=a=b; user=ada", "password=#; user=ada"),
            ("{'password' => 'x'}", "{'password' => '#'}"),
            ("password = \"never closed", "password = \"#"),
            ("old_pin=x tokens::parse the password is wrong, password:", ""),
        ],
    );
}

#[test]
fn secrets_are_found_by_their_form() {
    assert_masks(
        "true",
        &[
            ("dial postgres://ada:hunter2@db/shop", "dial postgres://#@db/shop"),
            ("redis://:p@ss@a:1,https://u:a/b@c/d", "redis://#@a:1,https://#@c/d"),
            ("https://example.com:443/@ada http://[::1]:80/a@b ada@example.com 4111111111111111", ""),
            (r"postgres:\/\/ada:x@db\/a s3://ada:/x@b", r"postgres:\/\/#@db\/a s3://#@b"),
            (r#"file://C:/a@b http:\/\/a:80\/@b Bearer realm="x""#, ""),
            ("sent Bearer abc.DEF-1, then", "sent Bearer #, then"),
            ("the bearer of news", ""),
            ("jwt eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2ln.", "jwt #."),
        ],
    );
    assert_masks(
        r"['card', 'email', '/sk_\w+/']",
        &[
            ("4111111111111111 and 5500-0000-0000-0004, 3782 822463 10005.", "# and #, #."),
            ("4111111111111112 1798113600123456789 x4111111111111111 serde@1.0", ""),
            (r"a\n4111111111111111 0.4111111111111111", r"a\n# 0.4111111111111111"),
            ("to <ada+x@exämple.co.uk>.", "to <#>."),
            ("key sk_live_1 end", "key # end"),
        ],
    );
}

/// Each of these would take minutes if the search were quadratic.
#[test]
fn repetitive_text_is_searched_once() {
    let (logger, lines) =
        logger_with("redact = ['p']\nredact_text = ['named', 'url', 'bearer', 'jwt', 'card', 'email']");
    for piece in [
        "token:( ",
        "secret: a ",
        "-----BEGIN PRIVATE KEY-----",
        "sk-",
        " --p",
        "<p>",
        "<token>a ",
        "token%3D ",
        "Cookie: a=\"",
        "Authorization: Digest a=b, ",
        "aeyJ",
        "p: ",
        "p=* ",
        "a:",
        "p=(",
        "p=\"\\",
        "://a:b",
        "eyJ",
        "bearer ",
        "4",
        "4444 ",
        "a@",
        "a",
        " :",
        "p=&",
        "p=a&a",
        "\x1b[1m",
        "\x1b[1m=",
        "1;m4",
    ] {
        info!(logger: logger, "{}:@", piece.repeat(300_000 / piece.len()));
    }
    assert_eq!(lines.take().len(), 29);
}

const SECRET: &str = "Zq7\"plantedSecret";

#[derive(Debug)]
#[allow(dead_code, reason = "only its `Debug` text is read")]
struct User {
    password: &'static str,
}

fn log_in_every_way() {
    let (url, user) = ("https://ada:plantedUrl@host", User { password: "plantedName" });
    let err = anyhow::anyhow!("{SECRET}").context(url);
    let logger = logtune::logger().with(fields!(bound = SECRET));
    let _scope = scope!(url; scoped = ?user, raw = SECRET).enter();
    let _span = tracing::info_span!("span", url, ?user, later = tracing::field::Empty).entered();
    tracing::Span::current().record("later", SECRET);
    debug!("replayed {SECRET}"; url = url);
    info!(logger: logger, "{SECRET:?} {url} {user:?}"; SECRET, err, user = ?user, map = json!({SECRET: [url]}));
    info!(style: "red", "{SECRET}");
    custom!(SECRET, url, "tagged");
    table!([[SECRET, url]]);
    log::warn!(url = url, user:? = user; "{SECRET}");
    tracing::warn!(url, ?user, error = &*err as &dyn std::error::Error, "{SECRET}");
    logger.write(Record::new(Level::INFO, SECRET));
    let _ = std::thread::spawn(move || panic!("{url}")).join();
    error!("the end");
}

#[test]
fn a_planted_secret_reaches_nothing() {
    let config = "redact = ['password']\nredact_text = true\nredact_env = ['*_KEY']\nreplay.level = 'debug'
        rules.any = { when = 'exists raw', set = { seen = true } }
        outputs.queued = { kind = 'file', format = 'ecs', queue = '1 MB' }
        outputs.text = { kind = 'file', format = 'text' }";
    let (_, ran) = in_child(
        |sandbox, command| _ = (sandbox.write("logger.toml", config), command.env("API_KEY", SECRET)),
        || {
            std::panic::set_hook(Box::new(|_| {}));
            logtune::init().unwrap();
            // A burst starts the journal.
            (0..200).for_each(|number| info!("{number}"));
            log_in_every_way();
            logtune::flush().unwrap();
            for file in std::fs::read_dir("logs").unwrap() {
                println!(
                    "{}",
                    String::from_utf8_lossy(&std::fs::read(file.unwrap().path()).unwrap()).replace('\0', "")
                );
            }
        },
    );
    let all = ran.stdout + &ran.stderr;
    assert!(all.contains("logtune journal 1") && all.matches("replayed [REDACTED]").count() >= 4);
    assert_eq!(all.lines().find(|line| line.contains("planted")), None);
}

#[test]
fn a_record_is_masked_before_it_is_cut() {
    in_child(
        |_, command| _ = command.env("KEY", "planted secret with spaces"),
        || {
            let (logger, lines) =
                Lines::of(isolated().max_record_size(400).set("redact_text", true).redact_env(["KEY"]));
            // A long secret shrinks to a short mark, which brings the place where the capture stopped into view.
            let shrinking = format!("x://{}@", "p".repeat(16_500));
            for secret in ["planted secret with spaces", "https://plantedplantedplanted@host"] {
                for (start, length) in ["", &shrinking]
                    .into_iter()
                    .flat_map(|start| (200..420).map(move |length| (start, length)))
                {
                    let text = format!("{start}{} {secret} {}", "x".repeat(length), "y".repeat(500));
                    info!(logger: logger, "{text}");
                    info!(logger: logger, "m"; text = text);
                }
            }
            assert_eq!(lines.take().iter().find(|line| line.contains("plan")), None);
        },
    );
}

#[test]
fn a_list_in_a_variable_keeps_the_commas_of_an_expression() {
    in_child(
        |_, command| _ = command.env("LOG_REDACT_TEXT", r"url, /pin\d{4,6}/, /a,b/, email"),
        || {
            let (logger, lines) =
                Lines::of(logtune::Logger::builder().console(false).disable_file(true).pattern("{message}"));
            info!(logger: logger, "pin12345 a,b a@example.com pin1");
            assert_eq!(lines.take(), ["[REDACTED] [REDACTED] [REDACTED] pin1"]);
        },
    );
}
