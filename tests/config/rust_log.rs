//! `RUST_LOG`, compared with env_logger's filter and tracing's `EnvFilter`.

use std::sync::{Arc, Mutex};

use fastrand::Rng;
use logtune::{Level, Logger, Record};
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::{EnvFilter, Layer};

use crate::common::child::alone;
use crate::common::{Lines, Sandbox};
use crate::support::{assert_mentions, logtune};

const NAMES: [&str; 11] =
    ["app", "app::db", "app::d", "app_cli", "wgpu", "wgpu_core", "http", "test", "log", "task", "h2"];
const LEVELS: [&str; 9] = ["off", "error", "warn", "info", "debug", "trace", "INFO", "Debug", "OFF"];
const NUMBERS: [&str; 6] = ["0", "1", "2", "3", "4", "5"];

/// A logger with only `RUST_LOG`, over a level of `off` as the other two have.
#[allow(unsafe_code, reason = "one process for each value would take minutes")]
fn logger_with(value: &str) -> (Logger, Lines) {
    // SAFETY: this runs in a child process, where no other thread reads or writes variables.
    unsafe { std::env::set_var("RUST_LOG", value) };
    Lines::of(
        Logger::builder()
            .no_config_file()
            .console(false)
            .disable_file(true)
            .set_default("level", "off")
            .pattern("{message}"),
    )
}

fn pick<'a>(rng: &mut Rng, words: &[&'a str]) -> &'a str {
    words[rng.usize(..words.len())]
}

#[test]
fn generated_values_pass_what_env_filter_passes() {
    alone(|| {
        let rng = &mut Rng::with_seed(12);
        for _ in 0..400 {
            let directive = |rng: &mut Rng| match rng.u8(..8) {
                0 | 1 => pick(rng, &LEVELS).into(),
                2 => pick(rng, &NAMES).into(),
                3 => format!("{}=", pick(rng, &NAMES)),
                _ => format!("{}={}", pick(rng, &NAMES), pick(rng, &LEVELS)),
            };
            let directives: Vec<String> = (0..rng.usize(1..5)).map(|_| directive(rng)).collect();
            let value = directives.join(pick(rng, &[",", ",", ", ", ",,"]))
                + pick(rng, &["", "", "", ",", "/disk", "/^d.*l$"]);
            let (theirs, (ours, lines)) =
                (env_filter::Builder::new().parse(&value).build(), logger_with(&value));
            for target in NAMES.into_iter().chain(["app::db::pool", "httparse", "logos", "other"]) {
                for (level, message) in
                    log::Level::iter().flat_map(|level| [(level, "disk full"), (level, "hello")])
                {
                    let mut record = Record::new(Level::from(level), message);
                    record.set_target(target);
                    ours.write(record);
                    let expected = theirs.matches(
                        &log::Record::builder()
                            .level(level)
                            .target(target)
                            .args(format_args!("{message}"))
                            .build(),
                    );
                    assert_eq!(
                        lines.take().len() == 1,
                        expected,
                        "RUST_LOG={value}: {level} {target} {message}"
                    );
                }
            }
        }
    });
}

struct Messages(Arc<Mutex<Vec<String>>>);

impl<S: tracing::Subscriber> Layer<S> for Messages {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        event.record(&mut |_: &tracing::field::Field, message: &dyn std::fmt::Debug| {
            self.0.lock().unwrap().push(format!("{message:?}"))
        });
    }
}

fn events(place: &str) {
    macro_rules! of_targets {
        ($($target:literal)*) => {$(
            tracing::error!(target: $target, "{place} {} error", $target);
            tracing::info!(target: $target, "{place} {} info", $target);
            tracing::debug!(target: $target, "{place} {} debug", $target);
            tracing::trace!(target: $target, "{place} {} trace", $target);
        )*};
    }
    of_targets!("app" "app::db" "app_cli" "wgpu_core" "http" "test" "other");
}

fn traced_program() {
    events("outside");
    for id in [1, 2] {
        let _request = tracing::error_span!(target: "app", "req", id, user = "ada", ok = true).entered();
        events(&format!("req {id}"));
        tracing::error_span!(target: "wgpu", "frame").in_scope(|| events(&format!("req {id} frame")));
    }
}

#[test]
fn generated_values_pass_what_tracings_env_filter_passes() {
    const SPANS: [&str; 9] = [
        "[req]",
        "app[req]",
        "wgpu[req]",
        "[frame]",
        "app[req{id=1}]",
        "[{id=2}]",
        "[req{user=ada}]",
        "[req{ok=false}]",
        "[{id}]",
    ];
    alone(|| {
        let rng = &mut Rng::with_seed(13);
        for _ in 0..300 {
            let level = |rng: &mut Rng| if rng.bool() { pick(rng, &LEVELS) } else { pick(rng, &NUMBERS) };
            let directive = |rng: &mut Rng| match rng.u8(..6) {
                0 => level(rng).into(),
                1 => pick(rng, &NAMES).into(),
                _ => format!("{}={}", pick(rng, &NAMES), level(rng)),
            };
            let mut directives: Vec<String> = (0..rng.usize(1..4)).map(|_| directive(rng)).collect();
            directives.extend(rng.bool().then(|| format!("{}={}", pick(rng, &SPANS), level(rng))));
            let value = directives.join(",");

            let expected = Arc::default();
            let filter = EnvFilter::builder().parse(&value).unwrap();
            tracing::subscriber::with_default(
                tracing_subscriber::registry().with(Messages(Arc::clone(&expected))).with(filter),
                traced_program,
            );
            let (ours, lines) = logger_with(&value);
            tracing::subscriber::with_default(
                tracing_subscriber::registry().with(ours.layer()),
                traced_program,
            );
            assert_eq!(lines.take(), *expected.lock().unwrap(), "RUST_LOG={value}");
        }
    });
}

#[test]
fn no_value_stops_a_program() {
    const PIECES: [&str; 26] = [
        "info",
        "app",
        "=",
        "=",
        ",",
        "/",
        "[",
        "]",
        "{",
        "}",
        "\"",
        "'",
        "|",
        "-",
        "*",
        " ",
        "::",
        "7",
        "(",
        "\\",
        "é",
        "\n",
        "\u{1b}",
        "$X",
        "off",
        "99999999999999999999",
    ];
    alone(|| {
        let rng = &mut Rng::with_seed(14);
        for _ in 0..1500 {
            let value: String = (0..rng.usize(1..9)).map(|_| pick(rng, &PIECES)).collect();
            let (logger, _) = logger_with(&value);
            assert!(
                logger.config().warnings().iter().all(|warning| warning.origin() == "RUST_LOG"),
                "{value:?}"
            );
            logtune::error!(logger: logger, "still works");
        }
    });
}

#[cfg(unix)]
#[test]
fn a_value_that_is_not_utf8_is_a_warning() {
    use std::os::unix::ffi::OsStrExt;
    let value = std::ffi::OsStr::from_bytes(b"debug,app=\xff");
    let ran =
        crate::common::run(Sandbox::new().logtune(&["log", "-l", "debug", "shown"]).env("RUST_LOG", value));
    assert_mentions(&(ran.stdout + &ran.stderr), &["shown", "warning: RUST_LOG"]);
}

#[test]
fn what_cannot_be_read_is_named_and_the_rest_applies() {
    for (value, cause) in [
        ("debug,app=loud", "`app=loud` is ignored"),
        ("debug,app[req=info", "`[` is never closed"),
        ("debug/(", "`/(` is ignored"),
        ("debug,app=7", "0 to 5"),
        ("RUST_LOG=info,debug", "name is repeated"),
        ("debug,inof", "did you mean `info`?"),
        ("debug,app:info", "target=level"),
    ] {
        let ran = logtune(&Sandbox::new(), &["log", "-l", "debug", "shown"], &[("RUST_LOG", value)]);
        assert_mentions(&ran.stdout, &["shown"]);
        assert_mentions(&ran.stderr, &["warning: RUST_LOG", cause]);
    }
}

#[test]
fn quotes_are_dropped_and_other_filters_take_a_star() {
    for (variable, value, is_shown) in [
        ("RUST_LOG", "\"debug\"", true),
        ("RUST_LOG", "'debug'", true),
        ("RUST_LOG", "debug,she=error", false),
        ("RUST_LOG", "debug,Shell=error", false),
        ("LOG_LEVEL", "debug,she=error", true),
        ("LOG_LEVEL", "debug,she*=error", false),
    ] {
        let ran = logtune(&Sandbox::new(), &["log", "-l", "debug", "shown"], &[(variable, value)]);
        assert_eq!((ran.stdout.contains("shown"), ran.stderr.as_str()), (is_shown, ""), "{variable}={value}");
    }
}

#[test]
fn a_span_filter_covers_scopes() {
    alone(|| {
        let (logger, lines) = logger_with("warn,[job{id=1}]=debug");
        for id in [1, 2] {
            logtune::scope!("job"; id = id).run(|| logtune::debug!(logger: logger, "job {id}"));
        }
        assert_eq!(lines.take(), ["job 1"]);
    });
}
