//! Header values, and credentials in an address, are never shown.

use logtune::info;

use crate::common::{Sandbox, run};
use crate::receivers::HeldPort;
use crate::receivers::collector::{Answer, Collector};
use crate::support::*;

#[test]
fn not_by_explain_or_check() {
    let (sandbox, port) = (Sandbox::new(), HeldPort::new());
    let address = format!("http://me:hunter2@{}/?key=hunter2", port.address());
    write_config(
        &sandbox,
        "otlp",
        &address,
        "headers = { authorization = 'Bearer hunter2', x-key = 'hunter2' }",
    );
    for arguments in
        [&["explain"][..], &["explain", "--json"], &["explain", "outputs.out.headers.x-key"], &["check"]]
    {
        let mut command = sandbox.logtune(arguments);
        command
            .env("OTEL_EXPORTER_OTLP_HEADERS", "x-key=hunter2")
            .env("LOG_OUTPUTS__OUT__HEADERS__X_KEY", "hunter2");
        let ran = run(&mut command);
        assert!(ran.code == Some(0) && !format!("{ran:?}").contains("hunter2"), "{ran:?}");
        assert!(arguments == ["check"] || ran.stdout.contains("[REDACTED]"), "{ran:?}");
    }
}

#[test]
fn not_by_an_error_in_the_config() {
    let (sandbox, port) = (Sandbox::new(), HeldPort::new());
    let address = format!("http://{}", port.address());
    let check = |address: &str, keys: &str, variable: Option<(&str, &str)>| {
        write_config(&sandbox, "otlp", address, keys);
        let ran = run(sandbox.logtune(&["check", "--strict"]).envs(variable));
        assert!(
            ran.code == Some(1) && !format!("{ran:?}").contains("hunter2"),
            "{keys} {variable:?}: {ran:?}"
        );
    };
    for keys in [
        "headers = 'Bearer hunter2'",
        "headers = ['hunter2']",
        "headers.a = ['hunter2']",
        "headers.a = \"hunter2\\n\"",
        "headers.a = hunter2",
        "headers.a = 'hunter2",
        "headers = { 'Authorization: Bearer hunter2' = '' }",
        "header.a = 'hunter2'",
    ] {
        check(&address, keys, None);
    }
    for variable in [
        ("OTEL_EXPORTER_OTLP_HEADERS", "Bearer hunter2"),
        ("OTEL_EXPORTER_OTLP_HEADERS", "Authorization: Basic hunter2=="),
        ("OTEL_EXPORTER_OTLP_HEADERS", "a=hunter2%0A"),
        ("LOG_OUTPUTS__OUT__HEADERS", "hunter2"),
        ("LOG_OUTPUTS__OUT__HEADERS", "Basic hunter2=="),
    ] {
        check(&address, "", Some(variable));
    }
    check(&format!("htp://me:hunter2@{}", port.address()), "", None);
}

#[test]
fn not_by_debug_or_by_a_receiver_that_quotes_them() {
    let quote = "bad hunter2, hunter2-and-more, swordfish, opensesame";
    for (answer, expected) in [
        (Answer::Reason(400, quote.into()), "Request: bad [REDACTED], [REDACTED], [REDACTED], [REDACTED]"),
        (Answer::Partial(1, quote.into()), "records: bad [REDACTED], [REDACTED], [REDACTED], [REDACTED]"),
        (Answer::Reason(401, "the token hunte… is wrong".into()), "401 Unauthorized"),
    ] {
        let collector = Collector::start(&[answer]);
        let builder = output("otlp", format!("http://me:swordfish@{}?key=opensesame", collector.address))
            .set("outputs.out.headers.x-a", "Bearer hunter2")
            .set("outputs.out.headers.x-b", "hunter2-and-more");
        let shown = format!("{builder:?}");
        let logger = builder.build().unwrap();
        let shown = format!("{shown} {logger:?} {:#?}", logger.config());
        assert!(
            !["hunter2", "swordfish", "opensesame"].iter().any(|secret| shown.contains(secret)),
            "{shown}"
        );
        info!(logger: logger, "x");
        wait_until(expected, || logger.flush().unwrap_err().to_string().ends_with(expected));
        assert_eq!(collector.requests()[0].header("authorization"), "Basic bWU6c3dvcmRmaXNo");
    }
}
