//! Levels and filters.

use logtune::{Filter, Level, custom, debug, info, log, warn};

use crate::common::{Lines, isolated};
use crate::support::assert_mentions;

pub const LEVELS: [(&str, u16); 16] = [
    ("silly", 5),
    ("trace", 10),
    ("debug", 20),
    ("test", 20),
    ("verbose", 25),
    ("info", 30),
    ("success", 30),
    ("task", 30),
    ("title", 30),
    ("highlight", 30),
    ("http", 35),
    ("warn", 40),
    ("error", 50),
    ("critical", 55),
    ("fatal", 60),
    ("log", 65),
];

fn passing(filter: &str, target: &str) -> String {
    let filter: Filter = filter.parse().unwrap();
    let names = LEVELS.iter().map(|(name, _)| *name);
    names.filter(|name| filter.enabled(name.parse().unwrap(), target)).collect::<Vec<_>>().join(" ")
}

#[test]
fn levels_have_their_priorities_and_aliases() {
    for (name, priority) in LEVELS {
        let level: Level = name.to_uppercase().parse().unwrap();
        assert_eq!((level.name(), level.priority()), (name, priority));
    }
    assert_eq!(["warning", "neutral"].map(|name| name.parse::<Level>().unwrap()), [Level::WARN, Level::LOG]);
}

#[test]
fn each_form_passes_what_it_says() {
    for (filter, expected) in [
        ("warn", "warn error critical fatal log"),
        (" WARNING , ", "warn error critical fatal log"),
        ("warn,warning", "warn error critical fatal log"),
        ("fatal", "fatal log"),
        ("error | INFO", "info error log"),
        ("error|warn", "warn error"),
        ("debug|", "debug"),
        ("http, - warn,-log", "http error critical fatal"),
        ("-http,-task,-title", "info success highlight warn error critical fatal log"),
        ("off", ""),
        ("Silent", ""),
        ("NONE", ""),
    ] {
        assert_eq!(passing(filter, "app"), expected, "{filter}");
    }
}

#[test]
fn a_target_matches_whole_segments_and_dash_equals_underscore() {
    for text in ["my-app=debug", " My_App = DEBUG ", "my_app::=debug"] {
        let filter: Filter = text.parse().unwrap();
        let targets = ["my_app::db", "my_app", "my-app", "my_app_two", "my_ap", "other::my_app", ""];
        assert_eq!(
            targets.map(|target| filter.enabled(Level::DEBUG, target)),
            [true, true, true, false, false, false, false]
        );
    }
}

#[test]
fn the_longest_match_wins_in_any_order() {
    for filter in ["off,a=fatal,a::b=error|,a::b::c=off", "a::b::c=off,a :: b=error|,a=info,A=fatal,off"] {
        let seen = ["x", "a::bb", "a::b::x", "a::b::c::d"].map(|target| passing(filter, target));
        assert_eq!(seen, ["", "fatal log", "error", ""]);
    }
}

#[test]
fn slips_are_errors_and_not_rules_that_match_nothing() {
    for (filter, expected) in [
        ("inof", "did you mean `info`"),
        ("my_app", "unknown level `my_app`"),
        ("info,hyper=wran", "did you mean `warn`"),
        ("info,-htp", "did you mean `http`"),
        ("error|inof", "did you mean `info`"),
        ("info hyper=warn", "a comma separates"),
        ("info;hyper=warn", "a comma separates"),
        ("info,error", "joined by `|`"),
        ("hyper:warn", "unknown level"),
        ("hyper=", "unknown level"),
        ("=warn", "no target"),
        ("a*p=warn", "no target"),
        ("-app=warn", "no target"),
        ("\"a=warn", "no target"),
        ("", "empty"),
        (" , ", "empty"),
        ("|", "unknown level"),
    ] {
        assert_mentions(&filter.parse::<Filter>().unwrap_err().to_string(), &[expected]);
    }
}

#[test]
fn rules_match_a_loggers_name_and_its_set_level_affects_it_alone() {
    let (root, lines) = Lines::of(isolated().pattern("{name}").level("info,db=debug"));
    let all = [root.named("db"), root.named("db").named("pool"), root.named("dbx"), root.named("web")];
    let heard = || {
        all.iter().chain([&root]).for_each(|logger| debug!(logger: logger, "x"));
        lines.take()
    };
    assert_eq!(heard(), ["db", "db.pool"]);
    all[3].set_level(Level::DEBUG).unwrap();
    assert_eq!(heard(), ["db", "db.pool", "web"]);
    assert_eq!(
        (all[3].level().to_string(), root.level().to_string()),
        ("debug".into(), "info,db=debug".into())
    );
}

#[test]
fn a_tag_is_filtered_as_custom_level_and_not_by_its_name() {
    let (logger, lines) = Lines::of(isolated().custom_pattern("{tag}").level("warn"));
    custom!(logger: logger, "ERROR", "x");
    logger.set("custom_level", "log").unwrap();
    custom!(logger: logger, "debug", "x");
    assert_eq!(lines.take(), ["debug"]);
}

#[test]
fn a_filter_may_name_a_level_that_a_higher_layer_defines() {
    let (logger, lines) = Lines::of(isolated().pattern("{data}").level("DB").set("levels.db.priority", 38));
    info!(logger: logger, "info");
    log!(logger: logger, "db", "db");
    warn!(logger: logger, "warn");
    assert_eq!(lines.take(), ["db", "warn"]);
}

#[test]
fn a_bad_set_level_changes_nothing() {
    let logger = isolated().level("warn").build().unwrap();
    assert_mentions(&logger.set_level("inof").unwrap_err().to_string(), &["level: ", "did you mean `info`"]);
    logger.set_level("a=debug").unwrap();
    assert_eq!(logger.level(), "warn,a=debug");
}
