//! Fitting records to the width of a terminal.

use logtune::{Inspect, error, group, info, table};
use serde_json::json;
use unicode_width::UnicodeWidthStr;

use crate::common::Sandbox;
use crate::modern::Failure;
use crate::program::Wire::{Columns, Pipe};
use crate::program::{Program, run_wired, without_codes};

const LABELLED: &str = "pattern = '{color:levelColor}{level-name:<5}{reset} {data}'";
const PAIRS: &str = "pattern = '{level-name:<5} {data-pairs}'";

#[test]
fn a_message_breaks_between_words_and_goes_on_under_itself() {
    let program = Program::new(|| info!("the quick brown fox jumps over the lazy dog\nand sleeps"));
    let program = program.config(LABELLED);
    assert_eq!(
        program.screen(31),
        ["INFO  the quick brown fox jumps", "      over the lazy dog", "      and sleeps"]
    );
    let unwrapped = ["INFO  the quick brown fox jumps over the lazy dog", "    and sleeps"];
    assert_eq!(program.env("COLUMNS", "31").lines(), unwrapped);
    assert_eq!(program.env("LOG_WRAP", "false").screen(31), unwrapped);
    assert_eq!(program.env("LOG_PRETTY_PRINT", "false").screen(31), unwrapped);
    assert_eq!(program.screen(0), [unwrapped[0], "      and sleeps"]);
    // Under the message there would be too little room.
    assert_eq!(
        program.screen(25),
        ["INFO  the quick brown fox", "    jumps over the lazy", "    dog", "    and sleeps"]
    );
}

#[test]
fn a_long_word_moves_left_and_is_never_split() {
    let program = Program::new(|| info!("see {} or {} now", "x".repeat(28), "y".repeat(40)));
    let expected = [
        "INFO  see",
        &format!("  {}", "x".repeat(28)),
        "      or",
        &format!("      {}", "y".repeat(40)),
        "      now",
    ];
    assert_eq!(program.config(LABELLED).screen(30), expected);
}

#[test]
fn japanese_breaks_without_spaces() {
    let program = Program::new(|| info!("{}", "日本語".repeat(5))).config(LABELLED);
    assert_eq!(program.screen(31), [format!("INFO  {}", "日本語".repeat(4)), "      日本語".into()]);
}

#[test]
fn an_object_stays_whole_if_it_can_and_else_has_a_line_for_each_member() {
    let program =
        Program::new(|| info!("order placed"; customer = "Ada Lovelace", cents = 2350)).config(LABELLED);
    let object = "{ customer: 'Ada Lovelace', cents: 2350 }";
    assert_eq!(program.screen(60), [format!("INFO  order placed {object}")]);
    assert_eq!(program.screen(59), ["INFO  order placed".into(), format!("      {object}")]);
    let broken =
        ["INFO  order placed {", "        customer: 'Ada Lovelace',", "        cents: 2350", "      }"];
    assert_eq!(program.screen(40), broken);
    assert_eq!(
        program.config(PAIRS).screen(36),
        ["INFO  order placed", "      customer=\"Ada Lovelace\"", "      cents=2350"]
    );
}

#[test]
fn a_wide_terminal_is_used_unless_break_length_is_set() {
    let program = Program::new(|| {
        let words = ["abcdefghij"; 6].map(String::from);
        info!("m"; words);
        info!(inspect: Inspect::new().break_length(80), "m"; words);
    });
    assert_eq!(program.screen(160).len(), 1 + 8);
    assert_eq!(program.config("inspect.break_length = 80").screen(160).len(), 8 + 8);
    assert_eq!(program.lines().len(), 8 + 8);
}

#[test]
fn each_cause_has_a_line() {
    let program = Program::new(|| {
        let failure = Failure::of(&["no charge", "no bank", "refused"]);
        error!("failed:"; failure);
        error!("failed"; error = failure);
    });
    let expected = [
        "ERROR failed: Failure: no charge",
        "      Caused by: no bank",
        "      Caused by: refused",
        "ERROR failed {",
        "        error: [Failure: no charge",
        "          Caused by: no bank",
        "          Caused by: refused]",
        "      }",
    ];
    let program = program.config(LABELLED);
    assert_eq!(program.screen(160), expected);
    assert_eq!(
        program.lines()[3],
        "ERROR failed { error: [Failure: no charge; Caused by: no bank; Caused by: refused] }"
    );
}

#[test]
fn groups_keep_their_indent_and_tables_their_grid() {
    let program = Program::new(|| {
        group!("g", || info!("one two three four five six seven"));
        table!([json!({"a": "one two three four five"})]);
    });
    let lines = program.config(LABELLED).screen(33);
    assert_eq!(lines[1..3], ["INFO    one two three four five", "        six seven"]);
    assert_eq!(lines[7], "      │ one two three four five │");
    assert_eq!(program.config(LABELLED).screen(30)[7], "    │ one two three four five │");
}

#[test]
#[allow(unsafe_code)]
fn a_resized_window_counts_from_the_next_record() {
    let program = Program::new(|| {
        info!("one two three four five six seven");
        let size = libc::winsize { ws_row: 24, ws_col: 30, ws_xpixel: 0, ws_ypixel: 0 };
        // SAFETY: the request reads one `winsize`, and the pointer is to one.
        assert_eq!(unsafe { libc::ioctl(libc::STDOUT_FILENO, libc::TIOCSWINSZ, &size) }, 0);
        info!("one two three four five six seven");
    });
    let expected =
        ["INFO  one two three four five six seven", "INFO  one two three four five", "      six seven"];
    assert_eq!(program.config(LABELLED).screen(80), expected);
}

#[test]
fn a_link_takes_no_room() {
    let program =
        Program::new(|| info!("one two")).config("hyperlinks = true\npattern = '{file-name} {data}'");
    assert_eq!(program.screen(40).len(), 1);
}

#[test]
fn padding_that_does_not_fit_is_left_out() {
    let program = Program::new(|| info!("one two"));
    let program = program.config("pattern = '{color:levelColor}{level-name:<30}{reset} {data}'").colored();
    assert_eq!(program.screen(20), ["INFO", "    one two"]);
}

#[test]
fn any_theme_fits_any_width_and_keeps_every_word() {
    let program = Program::new(|| {
        let mut random = fastrand::Rng::with_seed(1);
        let mut text = |words| {
            let word =
                |_| ["a", "word", "é", "🙂", "a_long_word", "\n", "\x02", "\x1b[1m"][random.usize(..8)];
            (0..words).map(word).collect::<Vec<_>>().join(" ")
        };
        for words in 0..40 {
            let nested = json!({"text": text(words), "list": vec![words; words]});
            let failure = Failure::of(&["one two three", "four five six seven eight nine ten eleven"]);
            group!("g", || error!("{}", text(words); nested, note = text(words), failure = failure));
        }
    });
    for theme in ["default", "aligned", "badges", "modern"] {
        let program = program.env("LOG_OUTPUTS__CONSOLE__THEME", theme);
        let words =
            |lines: &[String]| lines.join(" ").split_whitespace().map(String::from).collect::<Vec<_>>();
        let whole = words(&program.screen(60_000)).concat();
        for columns in [61, 80, 160] {
            let lines = program.screen(columns);
            for line in &lines {
                assert!(
                    line.width() <= columns.into() && !line.contains(char::is_control),
                    "{theme}: {line:?}"
                );
            }
            assert_eq!(words(&lines).concat(), whole, "{theme} at {columns}");
            let count = |lines: &[String]| lines.join("\n").matches("a_long_word").count();
            assert_eq!(count(&lines), whole.matches("a_long_word").count());
        }
    }
}

#[test]
fn the_viewer_wraps_too() {
    let folder = Sandbox::new();
    folder.write("logger.toml", PAIRS);
    folder.write(
        "a.jsonl",
        r#"{"time":"2026-03-14T09:26:53Z","level":"info","message":"one two three four five six","n":1}"#,
    );
    let view =
        |wire| without_codes(&run_wired(folder.logtune(&["view", "--no-pager", "a.jsonl"]), [wire, Pipe])[0]);
    assert_eq!(view(Columns(30)), "INFO  one two three four five\n      six n=1\n");
    assert_eq!(view(Pipe), "INFO  one two three four five six n=1\n");
}

#[test]
fn the_default_theme_prints_a_field_with_several_lines_as_lines() {
    let program = Program::new(|| info!("failed"; error = "no route\n\nCaused by:\n    timeout"));
    // Naming the file leaves out the pattern that the other tests use.
    let program = program.config("disable_file = true").env("LOG_CONFIG", "logger.toml");
    let screen = program.screen(120);
    let lines: Vec<_> = screen.iter().map(|line| line.trim()).collect();
    assert!(
        lines.contains(&"Caused by:") && lines.iter().any(|line| line.starts_with("timeout")),
        "{screen:#?}"
    );
    assert!(program.lines().concat().contains(r"'no route\n\nCaused by:\n    timeout'"));
}
