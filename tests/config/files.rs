//! Finding config files, and reading them as people save them.

use serde_json::json;

use crate::common::{Sandbox, run};
use crate::support::*;

const TOML: &str = "# Größe\nlevel = \"warn\"\nmax_files = 3\npattern = \"\"\"\n→ {data}\"\"\"\n\n[custom_colors]\nGET = \"red\"\n";
const JSON: &str = "{\n  \"level\": \"warn\",\n  \"maxFiles\": 3,\n  \"pattern\": \"→ {data}\",\n  \"customColors\": {\"GET\": \"red\"}\n}\n";

#[test]
fn the_first_place_with_a_file_wins() {
    // A link needs no copy, and unlike a symbolic one it is the executable's own path.
    let beside = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let program = beside.path().join(format!("logtune{}", std::env::consts::EXE_SUFFIX));
    std::fs::hard_link(env!("CARGO_BIN_EXE_logtune"), &program).unwrap();
    let (sandbox, manifest) = (Sandbox::new(), Sandbox::new());
    let seen = || {
        let ran = run(sandbox
            .command(&program)
            .args(["explain", "--json"])
            .env("CARGO_MANIFEST_DIR", manifest.root()));
        let explained: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
        json!([explained["max_files"]["value"], explained["rotate"]["value"]])
    };
    assert_eq!(seen(), json!([null, true]));
    std::fs::write(beside.path().join("logger.toml"), "max_files = 1\nrotate = false").unwrap();
    assert_eq!(seen(), json!([1, false]));
    manifest.write("logger.toml", "max_files = 2");
    assert_eq!(seen(), json!([2, true]));
    sandbox.write("logger.json", r#"{"maxFiles": 3}"#);
    assert_eq!(seen(), json!([3, true]));
}

#[test]
fn parent_folders_are_not_searched() {
    let sandbox = with_toml("nonsense");
    sandbox.write("below/keep", "");
    let ran = run(sandbox.logtune(&["check"]).current_dir(sandbox.path("below")));
    assert_eq!(ran.stdout, "ok: no config file, so the defaults and the variables\n");
}

#[test]
fn a_named_file_replaces_the_search() {
    let sandbox = with_toml("rotate = false");
    sandbox.write("etc/a.toml", "max_files = 1");
    sandbox.write("etc/b.conf", "# TOML, as any file that is not named .json\nmaxFiles = 2");
    let explained = explain(&sandbox, &[("LOG_CONFIG", "etc/a.toml")]);
    assert_eq!(
        json!([explained["max_files"]["source"], explained["rotate"]["value"]]),
        json!(["etc/a.toml:1", true])
    );
    let ran = logtune(
        &sandbox,
        &["explain", "max_files", "--config", "etc/b.conf"],
        &[("LOG_CONFIG", "etc/a.toml")],
    );
    assert_mentions(&ran.stdout, &["max_files = 2", "# etc/b.conf:2"]);
}

#[test]
fn a_named_file_must_exist() {
    let sandbox = with_toml("");
    assert_mentions(
        &refusal(&sandbox, &[("LOG_CONFIG", "gone.toml")]),
        &["LOG_CONFIG: cannot read", "gone.toml"],
    );
    assert_mentions(
        &logtune(&sandbox, &["--config", "gone.toml", "check"], &[]).stderr,
        &["--config: cannot read"],
    );
    let error = crate::common::isolated().config_file(sandbox.path("gone.toml")).build().unwrap_err();
    assert_mentions(&error.to_string(), &["builder: cannot read", "gone.toml"]);
}

#[test]
fn a_folder_or_a_broken_link_in_place_of_the_file_is_an_error() {
    assert_mentions(&refusal(&with_file("logger.toml/x", ""), &[]), &["logger.toml: cannot read"]);
    #[cfg(unix)]
    {
        let sandbox = Sandbox::new();
        std::os::unix::fs::symlink("nowhere", sandbox.path("logger.json")).unwrap();
        assert_mentions(&refusal(&sandbox, &[]), &["logger.json: cannot read"]);
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for (name, text) in [("logger.toml", TOML), ("logger.json", JSON)] {
        let expected = explain(&with_file(name, text), &[]);
        assert_eq!(expected["pattern"]["value"], "→ {data}");
        let (windows, marked) =
            (text.replace('\n', "\r\n"), format!("\u{feff}{}", text.replace('\n', "\r\n")));
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        for (form, bytes) in [
            ("CRLF", windows.clone().into_bytes()),
            ("CR", text.replace('\n', "\r").into_bytes()),
            ("mixed", text.replacen('\n', "\r\n", 2).into_bytes()),
            ("BOM", marked.clone().into_bytes()),
            ("two BOMs", format!("\u{feff}{marked}").into_bytes()),
            ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
            ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
            ("no last line end", text.trim_end().into()),
            ("blank lines at the end", format!("{text}\n \t\n").into_bytes()),
        ] {
            assert_eq!(explain(&with_file(name, bytes), &[]), expected, "{name} with {form}");
        }
    }
}

#[test]
fn empty_files_set_nothing() {
    let defaults = explain(&Sandbox::new(), &[]);
    for (name, text) in [
        ("logger.toml", ""),
        ("logger.toml", "# x"),
        ("logger.json", ""),
        ("logger.json", "{}"),
        ("logger.json", "// x"),
    ] {
        assert_eq!(explain(&with_file(name, text), &[]), defaults, "{name}: {text}");
    }
}

#[test]
fn json_may_have_comments_trailing_commas_and_null() {
    let text = r#"/* a */ { "$schema": "x", // b
        "level": null, "inspect": null, "maxFiles": 3.0, "redact": ["//a",], "fields": {"gone": null}, }"#;
    let values = values(&with_file("logger.json", text), &[]);
    let seen = json!([values["level"], values["max_files"], values["redact"], values["fields"]]);
    assert_eq!(seen, json!(["info", 3, ["//a"], null]));
}

#[test]
fn keys_have_three_spellings_and_names_stay_as_written() {
    for [top, inner] in [
        ["max_total_size", "max_array_length"],
        ["maxTotalSize", "maxArrayLength"],
        ["max-total-size", "max-array-length"],
    ] {
        let sandbox = with_toml(format!(
            "{top} = 1100\ninspect.{inner} = 2\nfields = {{ userId = 1, user-id = 2, 'a.b' = 3 }}\ntargets.myApp = 'warn'\n\
             styles.myStyle = 'red'\n[outputs.My-Audit]\nkind = 'file'\n{top} = 4400"
        ));
        let values = values(&sandbox, &[]);
        let keys = [
            "max_total_size",
            "inspect.max_array_length",
            "fields.userId",
            "fields.user-id",
            "fields.a.b",
            "targets.myApp",
            "styles.myStyle",
            "outputs.My-Audit.max_total_size",
        ];
        assert_eq!(json!(keys.map(|key| &values[key])), json!([1100, 2, 1, 2, 3, "warn", "red", 4400]));
    }
}

#[test]
fn broken_files_are_refused_with_their_line() {
    let cases: [(&str, &[u8], &str); 9] = [
        ("logger.toml", b"rotate = true\nlevel = info", "logger.toml:2: invalid TOML"),
        ("logger.toml", b"level = 'info'\nlevel = 'warn'", "logger.toml:2: invalid TOML"),
        ("logger.toml", b"max_files = 1\nmaxFiles = 2", "logger.toml:2: max_files: it is set twice"),
        ("logger.toml", b"\npattern = '\xe9 {data}'", "logger.toml:2: the text is not valid UTF-8"),
        ("logger.toml", b"\xff\xfea\0b", "logger.toml: the text is not valid UTF-16"),
        ("logger.json", b"{\"rotate\": true\n\"silent\": true}", "invalid JSON"),
        (
            "logger.json",
            b"{\"level\": \"info\",\n\"level\": \"off\"}",
            "logger.json:2: level: it is set twice",
        ),
        ("logger.json", b"{}\n{\"level\": \"warn\"}", "logger.json:2: invalid JSON"),
        ("logger.json", b"[]", "logger.json:1: expected a table, found a list"),
    ];
    for (name, bytes, expected) in cases {
        assert_mentions(&refusal(&with_file(name, bytes), &[]), &[expected]);
    }
}

#[test]
fn what_came_with_pasted_text_is_named() {
    for (name, text, expected) in [
        ("logger.toml", "\nlevel\u{a0}= 'warn'", "the invisible character U+00A0"),
        ("logger.toml", "\n\u{200b}level = 'warn'", "the invisible character U+200B"),
        ("logger.toml", "\nlevel = “warn”", "the curly quote “"),
        ("logger.json", "{\n“level”: “warn”}", "the curly quote “"),
    ] {
        assert_mentions(&refusal(&with_file(name, text), &[]), &[&format!("{name}:2: "), expected]);
    }
}

#[test]
fn fields_take_any_number() {
    let text = r#"{"fields": {"big": 99999999999999999999999, "negative": -3, "half": 0.5}, "format": "json", "disableFile": true}"#;
    let sandbox = with_file("logger.json", text);
    assert_eq!(values(&sandbox, &[])["fields.big"], "99999999999999999999999");
    let line = logtune(&sandbox, &["log", "x"], &[]).stdout;
    assert_mentions(&line, &[r#""big":"99999999999999999999999""#, r#""negative":-3"#, r#""half":0.5"#]);
}

#[test]
fn home_and_variables_expand_in_the_directory() {
    let sandbox = with_toml("directory = '~/${APP}-$1'\nsub_directory = '${APP}'\nrotate = false");
    let home = sandbox.path("home");
    let ran = logtune(&sandbox, &["log", "x"], &[("HOME", home.to_str().unwrap()), ("APP", "shop")]);
    assert_eq!(ran.code, Some(0), "{ran:?}");
    assert_eq!(sandbox.list("home/shop-$1/shop"), ["log.jsonl"]);
}

#[test]
fn a_directory_that_does_not_expand_is_an_error_and_is_not_made() {
    for (directory, cause) in [
        ("${UNSET}/logs", "the variable UNSET is not set"),
        ("${EMPTY}/logs", "the variable EMPTY is not set"),
        ("~/logs", "HOME"),
        ("~other/logs", "your own home"),
        ("$UNSET/logs", "needs braces"),
        ("${UNSET/logs", "never closed"),
        ("", "the path is empty"),
        (r"C:\temp\new", "control character"),
    ] {
        let sandbox = with_toml(format!("directory = \"{directory}\""));
        let ran = logtune(&sandbox, &["log", "x"], &[("EMPTY", "")]);
        assert_eq!(ran.code, Some(1), "{directory}");
        assert_mentions(&ran.stderr, &["logger.toml:1: directory: ", cause]);
        assert_eq!(sandbox.list("."), ["logger.toml"]);
    }
}

#[test]
fn an_empty_sub_directory_is_none() {
    let sandbox = with_toml("sub_directory = ''");
    sandbox.write("logger.json", r#"{"subDirectory": "api", "rotate": false}"#);
    assert_eq!(logtune(&sandbox, &["log", "x"], &[]).code, Some(0));
    assert_eq!(sandbox.list("logs"), ["log.jsonl"]);
}
