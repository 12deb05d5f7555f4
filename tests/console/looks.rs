//! The files under examples/looks.

use std::path::Path;

use logtune::{custom, error, info, trace};

use crate::common::{Sandbox, run};
use crate::program::{Program, without_codes};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/looks");

fn config(look: &str) -> String {
    std::fs::read_to_string(format!("{FOLDER}/{look}/logger.toml")).unwrap()
}

/// Each look with the lines of an info and an error record. `@` stands for the call's line.
const LOOKS: [(&str, &str, &str); 8] = [
    (
        "ansi-logger",
        "[«36»2026-03-14 09:26:53.589+0000«0»] [«33»Api«0»] «34»[INFO]   «0» «34»connected«0»",
        "[2026-03-14 09:26:53.589+0000] [ERROR]   failed { code: 7 }",
    ),
    (
        "color-logger",
        "«36»[INFO] | 03/14/2026, 09:26:53 | connected«0»",
        "[ERROR] | 03/14/2026, 09:26:53 | failed { code: 7 }",
    ),
    ("logpaint", "«36»[INFO]«0» connected", "[ERROR] failed { code: 7 }"),
    (
        "rhobweb-console-logger",
        "2026-03-14T09:26:53.589Z : «34»info   «0» : connected",
        "2026-03-14T09:26:53.589Z : error   : failed{ code: 7 }",
    ),
    (
        "ruki-logger",
        "«38;2;245;245;245»[INFO] connected«0» «38;2;128;128;128»Location: tests/console/looks.rs:@«0»",
        "[ERROR] failed {\"code\":7} Location: tests/console/looks.rs:@",
    ),
    (
        "skax-logger",
        "«38;2;255;255;255;42»[Api]«0» «38;2;0;0;0;48;2;255;229;143»[INFO]«0» connected",
        "[ERROR] failed { code: 7 }",
    ),
    ("splincode-client-logger", "«1»[INFO]:«0» connected", "[ERROR]: failed { code: 7 }"),
    ("storybook-client-logger", "connected", "failed { code: 7 }"),
];

#[test]
fn each_look_gives_its_librarys_lines() {
    let line = line!() + 2;
    let program = Program::new(|| {
        info!(logger: logtune::logger().named("Api"), "connected");
        error!("failed"; code = 7);
    });
    for (look, info, error) in LOOKS {
        let printed = program.config(&config(look)).colored().run();
        let (first, rest) = printed.stdout.split_once('\n').unwrap();
        assert_eq!(first, info.replace('@', &line.to_string()), "{look}");
        assert_eq!(without_codes(rest.trim_end()), error.replace('@', &(line + 1).to_string()), "{look}");
        assert_eq!(printed.folder.list("logs"), [""; 0], "{look}");
    }
}

#[test]
fn each_look_lays_out_tagged_records_too() {
    let line = line!() + 2;
    let program = Program::new(|| {
        custom!("API", "", "sent");
        custom!("API", "/users", "sent");
    });
    let expected = [
        "[2026-03-14 09:26:53.589+0000] [API]     sent",
        "[API] | 03/14/2026, 09:26:53 | sent",
        "[API] sent",
        "2026-03-14T09:26:53.589Z : API     : sent",
        "[API] sent Location: tests/console/looks.rs:@",
        "[API] sent",
        "[API]: sent",
        "API sent",
    ];
    for ((look, ..), expected) in LOOKS.into_iter().zip(expected) {
        let lines = program.config(&config(look)).lines();
        assert_eq!(lines[0], expected.replace('@', &line.to_string()), "{look}");
        assert!(lines[1].contains("/users"), "{lines:?}");
    }
}

#[test]
fn the_color_logger_look_has_a_second_palette() {
    let program = Program::new(|| info!("a")).config(&config("color-logger")).colored();
    assert!(program.env("LOG_PROFILE", "truecolor").lines()[0].starts_with("«38;2;0;255;255»[INFO]"));
}

#[test]
fn the_storybook_look_has_a_stack_for_trace_alone() {
    let program = Program::new(|| {
        info!("plain");
        trace!("traced");
    });
    let lines = program.config(&config("storybook-client-logger")).env("LOG_LEVEL", "trace").lines();
    assert_eq!(lines[..2], ["plain", "traced"]);
    assert!(lines[2].starts_with("    at ") && lines[2].contains("tests/console/looks.rs:"), "{lines:?}");
}

#[test]
fn each_look_is_tested_passes_check_and_has_its_line_in_the_docs() {
    let mut folders: Vec<_> =
        Path::new(FOLDER).read_dir().unwrap().map(|entry| entry.unwrap().file_name()).collect();
    folders.retain(|name| name != "README.md");
    folders.sort();
    assert_eq!(folders, LOOKS.map(|(look, ..)| look));
    let docs = std::fs::read_to_string(format!("{FOLDER}/README.md")).unwrap();
    for (look, info, _) in LOOKS {
        let ran =
            run(&mut Sandbox::new().logtune(&["check", "--config", &format!("{FOLDER}/{look}/logger.toml")]));
        assert_eq!(ran.code, Some(0), "{ran:?}");
        let sample =
            without_codes(info).replace("tests/console/", "src/").replace("looks.rs:@", "main.rs:12");
        assert!(config(look).contains(&format!("# {sample}\n")) && docs.contains(&sample), "{sample}");
    }
}
