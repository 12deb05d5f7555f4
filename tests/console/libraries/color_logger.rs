//! @cptn-tlouvet/color-logger.

use logtune::{error, info, warn};

use crate::program::Program;
use crate::{bare, lines_of};

fn three_levels() {
    info!("a");
    warn!("b");
    error!("c");
}

#[test]
fn switches_one_level_or_everything_off() {
    let program = Program::new(three_levels);
    assert_eq!(program.config("levels.warn.enabled = false").lines(), ["a", "c"]);
    assert_eq!(program.env("LOG_LEVEL", "info,-warn").lines(), ["a", "c"]);
    assert_eq!(program.config("silent = true").lines(), [""; 0]);
}

#[test]
fn sets_prefix_colour_and_background_as_escape_hex_or_rgb() {
    let program = Program::new(three_levels).colored();
    let config = r#"
        pattern = "{color:levelColor}{level-name}{reset} {data}"
        [levels]
        info = { label = "i", style = "\u001b[36m on \u001b[44m" }
        warn = { label = "!", style = '#ff0 on #202020' }
        error = { label = "✖", style = "[255, 0, 0] on [1, 2, 3]" }"#;
    let expected =
        ["«36;44»i«0» a", "«38;2;255;255;0;48;2;32;32;32»!«0» b", "«38;2;255;0;0;48;2;1;2;3»✖«0» c"];
    assert_eq!(program.config(config).lines(), expected);
}

#[test]
fn picks_a_palette() {
    let program = Program::new(three_levels).config("pattern = '{color:levelColor}{data}'").colored();
    assert_eq!(program.lines(), ["«32»a«0»", "«33»b«0»", "«31»c«0»"]);
    let expected = ["«38;2;86;184;112»a«0»", "«38;2;224;176;48»b«0»", "«38;2;240;96;93»c«0»"];
    assert_eq!(program.env("LOG_THEME", "truecolor").lines(), expected);
}

#[test]
fn gets_timestamps_in_french() {
    let builder = bare().pattern("{pretty-timestamp}").locale("fr").date_format("PPPPpp");
    assert_eq!(lines_of(builder, |logger| info!(logger: logger, "")), ["samedi 14 mars 2026 à 09:26:53"]);
}

#[test]
fn is_switched_off_and_on_while_it_runs() {
    let lines = lines_of(bare(), |logger| {
        for silent in [true, false] {
            logger.set("silent", silent).unwrap();
            info!(logger: logger, "{silent}");
        }
    });
    assert_eq!(lines, ["false"]);
}
