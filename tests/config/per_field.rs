//! `sub_directory = "{field:NAME}"`.

use std::collections::BTreeSet;

use logtune::{info, scope};

use crate::clock::Clock;
use crate::common::Sandbox;
use crate::file_names::{files, visible};
use crate::support::{assert_mentions, logtune, refusal, with_toml};

const NOW: &str = "2026-12-24T10:00:00Z";

#[test]
fn each_hostile_value_gets_one_harmless_folder_of_its_own() {
    let (long, longer) = ("x".repeat(10_000), "x".repeat(10_001));
    let values = [
        "..",
        ".",
        "/",
        "../../etc",
        "a/b",
        "a%2Fb",
        "a\\b",
        "\0",
        "CON",
        "con",
        "nul.txt",
        "COM1",
        "acme",
        "Acme",
        "ACME",
        "_",
        "_other",
        "a.",
        "a ",
        "-rf",
        ".hidden",
        "C:",
        "é",
        "e\u{301}",
        "2026-12-24.log",
        &long,
        &longer,
    ];
    let sandbox = Sandbox::new();
    let logger = files(&sandbox, &Clock::at(NOW))
        .directory(sandbox.path("a/logs"))
        .sub_directory("{field:tenant}")
        .build()
        .unwrap();
    for (index, value) in values.iter().enumerate() {
        info!(logger: logger, "{index}"; tenant = value);
    }
    drop(logger);
    let folders = sandbox.list("a/logs");
    assert_eq!([sandbox.list("."), sandbox.list("a")], [["a"], ["logs"]]);
    assert_eq!(folders.iter().map(|name| name.to_lowercase()).collect::<BTreeSet<_>>().len(), values.len());
    for name in &folders {
        let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"%+=.-_".contains(&byte));
        let is_device = ["con", "nul", "com1"].contains(&name.to_lowercase().split('.').next().unwrap());
        assert!(
            is_plain
                && !is_device
                && name.len() < 100
                && !name.starts_with(['.', '-', '_'])
                && !name.ends_with('.'),
            "{name}"
        );
        assert_eq!(sandbox.read(format!("a/logs/{name}/2026-12-24.log")).lines().count(), 1, "{name}");
    }
    assert!(folders.contains(&"acme".into()));
}

#[test]
fn the_field_may_come_from_a_scope_or_be_missing() {
    let sandbox = Sandbox::new();
    let logger = files(&sandbox, &Clock::at(NOW))
        .sub_directory("tenants/id-{field:tenant}/{field:job.kind}")
        .build()
        .unwrap();
    scope!("request"; tenant = 7)
        .run(|| info!(logger: logger, "scoped"; job = serde_json::json!({ "kind": "mail" })));
    info!(logger: logger, "missing");
    drop(logger);
    assert_eq!(sandbox.read("tenants/id-7/mail/2026-12-24.log"), "scoped\n");
    assert_eq!(sandbox.read("tenants/id-_/_/2026-12-24.log"), "missing\n");
}

#[test]
fn retention_and_compression_reach_folders_that_get_no_more_records() {
    let (sandbox, clock) = (Sandbox::new(), Clock::at(NOW));
    sandbox.write("gone/2026-12-01.log", "old\n");
    sandbox.write("gone/2026-12-02.log", "old\n");
    let logger = files(&sandbox, &clock)
        .sub_directory("{field:tenant}")
        .max_files(2)
        .compress(true)
        .durability("direct")
        .build()
        .unwrap();
    info!(logger: logger, "one"; tenant = "quiet");
    clock.set("2026-12-25T10:00:00Z");
    info!(logger: logger, "two"; tenant = "busy");
    crate::waiting::wait_until("both are compressed", || {
        [visible(&sandbox, "gone"), visible(&sandbox, "quiet")]
            == [["2026-12-02.log.gz"], ["2026-12-24.log.gz"]]
    });
}

#[cfg(target_os = "linux")]
#[test]
fn a_hundred_thousand_values_need_few_descriptors_and_lose_nothing() {
    let (sandbox, ran) = crate::common::child::alone(|| {
        let open_descriptors = || std::fs::read_dir("/proc/self/fd").unwrap().count();
        let before = open_descriptors();
        // The second logger is a restart, which must not make another 10,000 folders.
        for tenants in [0..100_000, 100_000..100_010] {
            let logger = crate::common::isolated()
                .disable_file(false)
                .rotate(false)
                .sub_directory("{field:tenant}")
                .build()
                .unwrap();
            for tenant in tenants {
                info!(logger: logger, "hello"; tenant = tenant);
                assert!(tenant % 500 > 0 || open_descriptors() <= before + 64);
            }
        }
    });
    assert_mentions(&ran.stderr, &["further values share `_other`"]);
    let folders = sandbox.list("logs");
    let count = |folder: &String| sandbox.read(format!("logs/{folder}/log.jsonl")).lines().count();
    assert_eq!(
        (folders.len(), count(&"_other".into()), folders.iter().map(count).sum::<usize>()),
        (10_001, 90_010, 100_010)
    );
}

#[test]
fn view_reads_all_folders_and_a_bad_template_is_an_error() {
    let sandbox = with_toml("sub_directory = '{field:tenant}'");
    for tenant in ["a", "b"] {
        logtune(&sandbox, &["log", "--field", &format!("tenant={tenant}"), "hello"], &[]);
    }
    assert_eq!(logtune(&sandbox, &["view"], &[]).stdout.lines().count(), 2);
    for template in ["{field:tenant", "{field:}", "{field:a}{field:b}", "{field:a}/.."] {
        assert_mentions(
            &refusal(&with_toml(format!("sub_directory = '{template}'")), &[]),
            &["logger.toml:1: sub_directory"],
        );
    }
}

#[test]
fn folders_of_other_outputs_and_of_people_are_left_alone() {
    let sandbox = with_toml(
        "sub_directory = '{field:tenant}'\nmax_age = '7d'\n[outputs.audit]\nkind = 'file'\nlevel = 'warn'\nsub_directory = 'audit'\nfile_name_format = 'yyyy-MM-dd'\nmax_age = '99y'",
    );
    let folders = ["audit", "Old Logs", "My.Backup", "acme"];
    folders.iter().for_each(|folder| drop(sandbox.write(format!("logs/{folder}/2020-01-01.jsonl"), "{}\n")));
    assert_eq!(logtune(&sandbox, &["log", "--field", "tenant=audit", "hello"], &[]).stderr, "");
    assert_eq!(folders.map(|folder| visible(&sandbox, &format!("logs/{folder}")).len()), [1, 1, 1, 0]);
    assert_eq!(visible(&sandbox, "logs/audit+0").len(), 1);
}
