//! `theme` and `logtune preview`.

use logtune::{custom, info, warn};

use crate::common::{Sandbox, run};
use crate::program::Wire::{Pipe, Terminal};
use crate::program::{run_wired, without_codes};
use crate::{bare, lines_of};

const THEMES: [&str; 7] = ["default", "truecolor", "compact", "aligned", "badges", "modern", "short"];

fn sample(builder: logtune::Builder) -> Vec<String> {
    let lines = lines_of(builder.clock(|| crate::common::at(crate::NOW)), |logger| {
        warn!(logger: logger.named("db"), "slow"; ms = 950);
        custom!(logger: logger, "GET", "/health", "200");
    });
    lines.iter().map(|line| line.replace(&format!(":{}", line!() - 3), ":NN")).collect()
}

#[test]
fn each_theme_has_its_layout() {
    let layouts = THEMES.map(|theme| sample(crate::common::isolated().theme(theme)).join("\n"));
    let expected = [
        "2026-03-14 09:26:53.589 [WARN] (themes.rs:NN:9) [db] slow { ms: 950 }\n\
         2026-03-14 09:26:53.589 [GET] (/health) 200",
        "09:26:53.589 WARN      db slow { ms: 950 } themes.rs:NN\n\
         09:26:53.589 GET       /health 200",
        "09:26:53 WRN db: slow { ms: 950 }\n\
         09:26:53 GET /health 200",
        "09:26:53.589 WARN           themes.rs:NN  │ [db] slow { ms: 950 }\n\
         09:26:53.589 GET                  /health │ 200",
        "09:26:53    WARN     db slow { ms: 950 }\n\
         09:26:53     GET     /health 200",
        "09:26:53.589 WARN  db               slow ms=950 themes.rs:NN\n\
         09:26:53.589 GET   /health          200",
        "WARN db: slow ms=950\nGET /health 200",
    ];
    assert_eq!(layouts, expected);
}

#[test]
fn any_key_beats_the_theme_and_an_output_may_have_its_own() {
    let own = crate::common::isolated().date_format("HH").set("levels.warn.label", "!").theme("compact");
    assert_eq!(sample(own)[0], "09 !   db: slow { ms: 950 }");
    assert_eq!(sample(bare().set("outputs.lines.theme", "compact"))[0], "09:26:53 WRN db: slow { ms: 950 }");
}

#[test]
fn a_theme_can_be_changed_while_the_program_runs() {
    let lines = lines_of(crate::common::isolated().theme("compact").date_format("''"), |logger| {
        logger.set("theme", "badges").unwrap();
        assert!(logger.set("theme", "badgse").unwrap_err().to_string().contains("did you mean `badges`?"));
        info!(logger: logger, "x");
    });
    assert!(lines[0].ends_with("   INFO     x"), "{lines:?}");
}

#[test]
fn preview_shows_the_configs_levels_and_tags_and_then_each_theme() {
    let folder = Sandbox::new();
    let config = "pattern = '<{level-name}> {data}'\ncustom_pattern = '<{tag}>'\nlevel = 'error'
        levels = { audit = { priority = 45 }, silly = { enabled = false } }\ncustom_colors.PATCH = 'red'";
    folder.write("logger.toml", config);
    let ran = run(&mut folder.logtune(&["preview"]));
    assert_eq!((ran.code, ran.stderr.as_str()), (Some(0), ""));
    let sections: Vec<_> = ran.stdout.split("\n\n").collect();
    let titles: Vec<_> = sections.iter().map(|section| section.lines().next().unwrap()).collect();
    assert_eq!(titles[1..], THEMES.map(|theme| format!("# theme = \"{theme}\"")));
    for line in ["<SILLY> priority 5, turned off\n", "<WARN> priority 40\n<AUDIT> priority 45\n", "<PATCH>"] {
        assert!(sections[0].contains(line), "{line} in {}", sections[0]);
    }
    assert!(sections[1..].iter().all(|section| section.matches("priority").count() == 16));
    assert_eq!(folder.list("."), ["logger.toml"]);
}

#[test]
fn each_theme_fits_80_columns_and_closes_its_colours() {
    for theme in THEMES {
        let folder = Sandbox::new();
        let [stdout, _] = run_wired(folder.logtune(&["preview", "--theme", theme]), [Terminal, Pipe]);
        assert_eq!(stdout.matches("# theme").count(), 1);
        for line in stdout.lines().skip(1) {
            assert!(without_codes(line).chars().count() <= 80, "{line}");
            let last_code = line.rsplit_once('«').unwrap().1;
            assert!(last_code.starts_with("0»") || last_code.starts_with("39»"), "{line}");
        }
    }
}

#[test]
fn preview_fails_for_a_bad_config_or_theme() {
    let folder = Sandbox::new();
    assert_eq!(run(&mut folder.logtune(&["preview", "--theme", "neon"])).code, Some(2));
    folder.write("logger.toml", "level_color.info = 'gren'");
    let ran = run(&mut folder.logtune(&["preview"]));
    assert!(ran.code == Some(1) && ran.stderr.contains("did you mean `green`?"), "{ran:?}");
}
