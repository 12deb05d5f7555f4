//! Which stream gets colour, and how much of it.

use logtune::{error, info};

use crate::program::Wire::{Pipe, Terminal};
use crate::program::{Program, without_codes};

const SPLIT: &str = "pattern = '{color:levelColor}{level-name}{reset} {data}'\nstream = 'split'\n";

#[test]
fn each_stream_is_decided_by_itself() {
    let program = Program::new(|| {
        info!("out"; n = 1);
        error!("err"; n = 2);
    });
    for (stdout, stderr) in [(Pipe, Terminal), (Terminal, Pipe), (Pipe, Pipe), (Terminal, Terminal)] {
        for durability in ["direct", "buffered"] {
            let config = format!("{SPLIT}outputs.console.durability = '{durability}'");
            let printed = program.config(&config).wired(stdout, stderr).run();
            let on = |wire, text: &str| if wire == Terminal { text.into() } else { without_codes(text) };
            assert_eq!(printed.stdout, on(stdout, "«32»INFO«0» out { n: «33»1«39» }\n"));
            assert_eq!(printed.stderr, on(stderr, "«31»ERROR«0» err { n: «33»2«39» }\n"));
        }
    }
}

#[test]
fn a_single_stream_follows_its_own_kind() {
    let program = Program::new(|| info!(style: "red", "x")).config("stream = 'stderr'");
    assert_eq!(program.wired(Terminal, Pipe).run().stderr, "x\n");
    assert_eq!(program.wired(Pipe, Terminal).run().stderr, "«31»x«0»\n");
}

#[test]
fn the_config_beats_no_color_which_beats_force_color_which_beats_the_terminal() {
    let program = Program::new(|| info!(style: "red", "x"));
    let cases = [
        ("", Terminal, true),
        ("", Pipe, false),
        ("TERM=dumb", Terminal, false),
        ("TERM=dumb FORCE_COLOR=1", Terminal, true),
        ("NO_COLOR=1", Terminal, false),
        ("NO_COLOR=0", Terminal, false),
        ("NO_COLOR=", Terminal, true),
        ("NO_COLOR=1 FORCE_COLOR=3", Terminal, false),
        ("NO_COLOR=1 CLICOLOR_FORCE=1", Terminal, false),
        ("FORCE_COLOR=0", Terminal, false),
        ("FORCE_COLOR=false", Terminal, false),
        ("FORCE_COLOR=true", Pipe, true),
        ("FORCE_COLOR=", Pipe, false),
        ("FORCE_COLOR=0 CLICOLOR_FORCE=1", Pipe, false),
        ("CLICOLOR_FORCE=1", Pipe, true),
        ("CLICOLOR=0", Terminal, false),
        ("CLICOLOR=1", Pipe, false),
        ("CLICOLOR=0 CLICOLOR_FORCE=1", Pipe, true),
        ("CLICOLOR_FORCE=0", Pipe, false),
        ("CLICOLOR_FORCE=0", Terminal, true),
        ("LOG_CONSOLE_COLOR=true", Pipe, false),
        ("LOG_CONSOLE_COLOR=true NO_COLOR=1", Terminal, false),
        ("LOG_CONSOLE_COLOR=false FORCE_COLOR=3", Terminal, false),
        ("LOG_CONSOLE_COLOR=always NO_COLOR=1 FORCE_COLOR=0 TERM=dumb", Pipe, true),
    ];
    for (variables, wire, is_colored) in cases {
        let expected = if is_colored { "«31»x«0»" } else { "x" };
        assert_eq!(
            with(&program, variables).wired(wire, Pipe).lines(),
            [expected],
            "{variables} on {wire:?}"
        );
    }
}

#[test]
fn colours_degrade_to_the_terminals_depth() {
    let program = Program::new(|| {
        for style in ["#9b59b6", "on #0ff", "208", "9", "#808080", "red"] {
            info!(style: style, "x");
        }
    });
    let full = ["38;2;155;89;182", "48;2;0;255;255", "38;5;208", "38;5;9", "38;2;128;128;128", "31"];
    let indexed = ["38;5;97", "48;5;51", "38;5;208", "38;5;9", "38;5;244", "31"];
    let basic = ["35", "106", "93", "91", "90", "31"];
    let cases = [
        ("TERM=xterm COLORTERM=truecolor", full),
        ("TERM=xterm COLORTERM=24bit", full),
        ("TERM=xterm-direct", full),
        ("TERM=xterm-kitty", full),
        ("TERM=xterm FORCE_COLOR=3", full),
        ("TERM=tmux-256color", indexed),
        ("COLORTERM=truecolor FORCE_COLOR=2", indexed),
        ("TERM=xterm", basic),
        ("TERM=linux", basic),
        ("COLORTERM=truecolor FORCE_COLOR=1", basic),
    ];
    for (variables, codes) in cases {
        let expected = codes.map(|code| format!("«{code}»x«0»"));
        assert_eq!(with(&program, variables).on_terminal().lines(), expected, "{variables}");
    }
}

#[test]
fn files_and_json_get_no_colour() {
    let program = Program::new(|| info!(style: "red", "x"; n = 1)).colored().on_terminal();
    let config = format!("{SPLIT}console_color = 'always'\nhyperlinks = true\noutputs.file.format = 'text'");
    let printed = program.config(&config).env("LOG_FORMAT", "json").run();
    assert_eq!(printed.folder.read("logs/2026-03-14.log"), "INFO x { n: 1 }\n");
    assert_eq!(serde_json::from_str::<serde_json::Value>(&printed.stdout).unwrap()["message"], "x");
    assert!(!printed.stdout.contains('«'));
}

fn with(program: &Program, variables: &str) -> Program {
    let pairs = variables.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    pairs.fold(program.clone(), |program, (name, value)| program.env(name, value))
}
