//! Configs at and past each limit, read by a child whose memory and CPU time are capped.

use std::os::unix::process::CommandExt;

use crate::common::{Ran, Sandbox, run};
use crate::support::*;

const MIB: usize = 1 << 20;

#[allow(unsafe_code)]
fn capped(sandbox: &Sandbox, arguments: &[&str]) -> Ran {
    let cap = || {
        for (resource, most) in [(libc::RLIMIT_AS, 768 << 20), (libc::RLIMIT_CPU, 30)] {
            // SAFETY: the pointer is to a live value.
            if unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) } != 0 {
                return Err(std::io::Error::last_os_error());
            }
        }
        Ok(())
    };
    let mut command = sandbox.logtune(arguments);
    // SAFETY: `cap` makes system calls only, and allocates nothing.
    run(unsafe { command.pre_exec(cap) })
}

#[track_caller]
fn assert_refused(sandbox: &Sandbox, parts: &[&str]) {
    let ran = capped(sandbox, &["check"]);
    assert_eq!(ran.code, Some(1), "{}", ran.stderr);
    assert!(ran.stderr.len() < 64 << 10, "{} bytes of errors", ran.stderr.len());
    assert_mentions(&ran.stderr, parts);
}

#[track_caller]
fn assert_accepted(sandbox: &Sandbox) {
    let ran = capped(sandbox, &["check"]);
    assert_eq!(ran.code, Some(0), "{}", ran.stderr);
}

/// As many numbered entries as fit in `bytes`.
fn filled(bytes: usize, entry: impl Fn(usize) -> String) -> String {
    let mut length = 0;
    (0..).map(entry).take_while(|entry| (length += entry.len(), length <= bytes).1).collect()
}

#[test]
fn a_file_may_have_1_mib() {
    assert_accepted(&with_toml("#".repeat(MIB)));
    assert_refused(&with_toml("#".repeat(MIB + 1)), &["logger.toml", "1 MiB"]);
}

#[test]
fn a_huge_or_endless_file_is_not_read_to_its_end() {
    let sandbox = Sandbox::new();
    std::fs::File::create(sandbox.path("logger.json")).unwrap().set_len(8 << 30).unwrap();
    assert_refused(&sandbox, &["logger.json", "1 MiB"]);
    assert_mentions(&capped(&sandbox, &["check", "--config", "/dev/zero"]).stderr, &["/dev/zero", "1 MiB"]);
}

#[test]
fn a_file_may_nest_32_deep() {
    // The file and `fields` are two of the levels.
    type Nest = fn(usize) -> String;
    let forms: [(&str, Nest); 6] = [
        ("logger.json", |n| format!(r#"{{"fields":{{"a":{}{}}}}}"#, "[".repeat(n), "]".repeat(n))),
        ("logger.json", |n| format!(r#"{{"fields":{{"a":{}1{}}}}}"#, r#"{"a":"#.repeat(n), "}".repeat(n))),
        ("logger.toml", |n| format!("fields.a = {}{}", "[".repeat(n), "]".repeat(n))),
        ("logger.toml", |n| format!("fields.a = {}1{}", "{a=".repeat(n), "}".repeat(n))),
        ("logger.toml", |n| format!("fields.a{} = 1", ".a".repeat(n))),
        ("logger.toml", |n| format!("[fields{}]", ".a".repeat(n))),
    ];
    for (name, nest) in forms {
        assert_accepted(&with_file(name, nest(30)));
        assert_refused(&with_file(name, nest(31)), &[name, "nested deeper than the limit of 32"]);
        // The TOML parser stops at a deeper limit of its own.
        let cause = if name == "logger.toml" { "recursion" } else { "nested deeper than the limit of 32" };
        assert_refused(&with_file(name, nest(100_000)), &[name, cause]);
    }
}

#[test]
fn a_pattern_may_have_64_kib_and_a_width_4096() {
    let pattern = |text: &str| with_toml(format!("pattern = '{text}'"));
    assert_accepted(&pattern(&"x".repeat(64 << 10)));
    assert_refused(&pattern(&"x".repeat((64 << 10) + 1)), &["logger.toml:1: pattern: ", "64 KiB"]);
    assert_accepted(&pattern("{data:<4096.4096}"));
    for width in ["<4097", ".4097", ">99999999999999999999999"] {
        assert_refused(&pattern(&format!("{{data:{width}}}")), &["logger.toml:1: pattern: ", "limit of 4"]);
    }
    assert_refused(&pattern(&"{if}".repeat(16_000)), &["logger.toml:1: pattern: "]);
}

#[test]
fn a_file_full_of_target_rules_is_read() {
    let inline = filled(MIB / 2 - 20, |n| format!(",a{n}=off"));
    let table = filled(MIB / 2 - 20, |n| format!("b{n}='off'\n"));
    assert_accepted(&with_toml(format!("level='info{inline}'\n[targets]\n{table}")));
}

#[test]
fn a_file_full_of_mistakes_gets_a_short_report() {
    for (table, value) in [("", "1"), ("[styles]", "'k'"), ("[targets]", "'k'"), ("[levels]", "{}")] {
        let entries = filled(MIB / 4, |n| format!("k{n}={value}\n"));
        assert_refused(&with_toml(format!("{table}\n{entries}")), &["more than 100 problems"]);
    }
}

#[test]
fn outputs_and_profiles_do_not_multiply_the_work() {
    let outputs = |count| (0..count).map(|n| format!("[outputs.o{n}]\nkind='file'\n")).collect::<String>();
    assert_accepted(&with_toml(outputs(256)));
    assert_refused(&with_toml(outputs(10_000)), &["outputs.o256", "more outputs than the limit of 256"]);
    let large = format!("[targets]\n{}\n{}", filled(MIB / 4, |n| format!("t{n}='off'\n")), outputs(256));
    assert_refused(&with_toml(large), &["more outputs than the limit"]);
    assert_refused(
        &with_toml(filled(MIB / 4, |n| format!("[profile.p{n}]\n"))),
        &["more profiles than the limit of 256"],
    );
}

#[test]
fn check_refuses_a_large_file_with_many_profiles() {
    let profiles: String = (0..256).map(|n| format!("[profile.p{n}]\nlevel='warn'\n")).collect();
    let targets = |count| (0..count).map(|n| format!("t{n}='off'\n")).collect::<String>();
    assert_accepted(&with_toml(format!("[targets]\n{}{profiles}", targets(100))));
    assert_refused(
        &with_toml(format!("[targets]\n{}{profiles}", targets(40_000))),
        &["256 profiles", "limit of 8 MiB"],
    );
}

#[test]
fn styles_that_double_at_each_step_are_refused() {
    let styles: String = (0..60).map(|n| format!("s{} = 's{n} s{n}'\n", n + 1)).collect();
    assert_refused(&with_toml(format!("[styles]\ns0 = 'red'\n{styles}")), &["named styles"]);
}
