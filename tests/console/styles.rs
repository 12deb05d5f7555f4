//! Every form of a style, in every place that takes one.

use logtune::{custom, info, log};
use serde_json::json;

use crate::bare;
use crate::program::Program;

/// Each form as a TOML value, with its codes.
const FORMS: [(&str, &str); 49] = [
    ("'red'", "31"),
    ("'RED'", "31"),
    ("'gray'", "90"),
    ("'grey'", "90"),
    ("'brightBlue'", "94"),
    ("'bright_blue'", "94"),
    ("'bright-blue'", "94"),
    ("'bright blue'", "94"),
    ("'bright'", "1"),
    ("'blue bright'", "1;34"),
    ("'bright on blue'", "1;44"),
    ("'on bright blue'", "104"),
    ("'bold white on red'", "1;37;41"),
    ("'  on red   bold  '", "1;41"),
    ("'dim italic underline inverse hidden strikethrough'", "2;3;4;7;8;9"),
    ("'bold reset red'", "0;31"),
    ("'rebeccapurple'", "38;2;102;51;153"),
    ("'on DarkSlateGray'", "48;2;47;79;79"),
    ("'#0ff'", "38;2;0;255;255"),
    ("'#9B59b6'", "38;2;155;89;182"),
    ("'#fff on #000'", "38;2;255;255;255;48;2;0;0;0"),
    ("[0, 255, 255]", "38;2;0;255;255"),
    ("'bold [1, 2, 3] on [4,5,6]'", "1;38;2;1;2;3;48;2;4;5;6"),
    ("'rgb(1, 2, 3)'", "38;2;1;2;3"),
    ("0", "38;5;0"),
    ("255", "38;5;255"),
    ("'208 on 17'", "38;5;208;48;5;17"),
    (r#""\u001b[35m""#, "35"),
    (r#""\u001b[1m\u001b[44m""#, "1;44"),
    (r#""\u001b[1;38;5;208m on red""#, "1;38;5;208;41"),
    (r"'\x1b[48;2;1;2;3m'", "48;2;1;2;3"),
    (r"'\033[38:2::1:2:3m'", "38;2;1;2;3"),
    (r"'\e[38:5:208m'", "38;5;208"),
    ("'brand'", "38;2;255;136;0"),
    ("'underline on brand'", "4;48;2;255;136;0"),
    ("'alert'", "1;37;48;2;255;136;0"),
    ("'alert italic green'", "1;3;32;48;2;255;136;0"),
    ("'note'", "3;36"),
    ("'color: blue; font-weight: bold'", "1;34"),
    ("'COLOR:#0ff;background-color:rgb(1,2,3);'", "38;2;0;255;255;48;2;1;2;3"),
    ("'color: brand !important'", "38;2;255;136;0"),
    ("'color: hsl(120, 100%, 50%)'", "38;2;0;255;0"),
    ("'font-weight: 700; font-style: oblique 10deg'", "1;3"),
    ("'font: italic bold 12px/2 Arial, serif'", "1;3"),
    ("'text-decoration: underline wavy rgb(1, 2, 3) 2px line-through'", "4;9"),
    ("'opacity: 50%; visibility: hidden'", "2;8"),
    ("'font-weight: bold; font-weight: normal; color: red'", "31"),
    ("'background: red linear-gradient(to right, blue, green)'", "41"),
    ("'color: red; padding: 2px 4px; border-radius: 3px; -webkit-text-stroke: 1px'", "31"),
];

const NAMED: &str = "
[styles]
brand = '#ff8800'
alert = 'bold white on brand'
note = 'color: cyan; font-style: italic'
";

/// The form as it stands in a pattern, a variable or a call.
fn as_text(form: &str) -> String {
    let value = &toml::from_str::<toml::Table>(&format!("form = {form}")).unwrap()["form"];
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

#[test]
fn every_place_takes_every_form() {
    let program = Program::new(|| {
        info!("level_color");
        logtune::warn!("a built-in level's style");
        log!("long", "a new level's style");
        log!("short", "a level that is a style alone");
        custom!("get", "", "a tag");
        info!(logger: logtune::logger().named("Api"), to: "named", "a name");
        info!(to: "fixed", "a pattern");
        info!(to: "plain", style: "own", "a named style");
        info!(to: "plain", markup: true, "<span class='own'>a class</span>");
        info!(to: "plain", style: std::env::var("FORM").unwrap(), "a call");
    });
    for (form, codes) in FORMS {
        let text = as_text(form);
        let output = |name, pattern: &str| {
            format!("[outputs.{name}]\nkind = 'console'\nlevel = 'info'\npattern = {}\n", json!(pattern))
        };
        let config = [
            "pattern = '{color:levelColor}{data}{reset}'\ncustom_pattern = '{color:tagColor}{data}{reset}'\n",
            &format!("level_color.info = {form}\ncustom_colors = {{ GET = {form}, api = {form} }}\n"),
            &format!("[levels]\nwarn.style = {form}\nlong.style = {form}\nshort = {form}\n"),
            &format!("{NAMED}own = {form}\n"),
            &output("named", "{if}{color:nameColor}{name:.0}{data}{reset}{end}"),
            &output("fixed", &format!("{{color:{text}}}{{data}}{{reset}}")),
            &output("plain", "{data}"),
        ];
        let lines = program.config(&config.concat()).env("FORM", &text).colored().lines();
        let places = [
            "level_color",
            "a built-in level's style",
            "a new level's style",
            "a level that is a style alone",
            "a tag",
            "a name",
            "a pattern",
            "a named style",
            "a class",
            "a call",
        ];
        for place in places {
            assert!(lines.contains(&format!("«{codes}»{place}«0»")), "{form} as {place}: {lines:#?}");
        }
    }
}

#[test]
fn variables_take_every_form() {
    let program = Program::new(|| {
        info!("x");
        log!("db", "x");
        custom!("GET", "", "x");
    });
    let patterns = "pattern = '{color:levelColor}{data}'\ncustom_pattern = '{color:tagColor}{data}'";
    let program = program.config(&format!("{patterns}{NAMED}")).colored();
    for (form, codes) in FORMS {
        let text = as_text(form);
        let keys = ["LOG_LEVEL_COLOR__INFO", "LOG_LEVELS__DB__STYLE", "LOG_CUSTOM_COLORS__GET"];
        let program = keys.iter().fold(program.clone(), |program, key| program.env(key, &text));
        assert_eq!(
            program.lines(),
            vec![format!("«{codes}»x{}", if *codes == *"0" { "" } else { "«0»" }); 3],
            "{form}"
        );
    }
    let maps = program
        .env("LOG_LEVEL_COLOR", "warn:red, info=[1, 2, 3]")
        .env("LOG_LEVELS", "db:208")
        .env("LOG_CUSTOM_COLORS", "POST:blue, GET=bold rgb(4, 5, 6) on #000");
    assert_eq!(maps.lines(), ["«38;2;1;2;3»x«0»", "«38;5;208»x«0»", "«1;38;2;4;5;6;48;2;0;0;0»x«0»"]);
}

#[test]
fn a_wrong_style_is_an_error_that_names_the_key_and_helps() {
    let wrong = [
        ("gren", "did you mean `green`?"),
        ("bold whte on red", "did you mean `white`?"),
        ("on bleu", "did you mean `blue`?"),
        ("undreline", "did you mean `underline`?"),
        ("brightBlu", "did you mean `brightBlue`?"),
        ("rebecapurple", "did you mean `rebeccapurple`?"),
        ("brnad", "did you mean `brand`?"),
        ("bgRed", "did you mean `on red`?"),
        ("redBright", "did you mean `bright red`?"),
        ("colour: red", "did you mean `color`?"),
        ("font-wieght: bold", "did you mean `font-weight`?"),
        ("font-weight: blod", "did you mean `bold`?"),
        ("color: gren", "did you mean `green`?"),
        ("color: red; bold", "expected `property: value`"),
        ("color: bold", "`bold` is no colour"),
        ("opacity: half", "expected a number"),
        ("red on", "`on` needs a colour"),
        ("on bold", "`on` needs a colour"),
        ("#12", "#rrggbb"),
        ("#ggg", "#rrggbb"),
        ("#é1", "#rrggbb"),
        ("256", "0 to 255"),
        ("[1, 2]", "[r, g, b]"),
        ("[1, 2, 256]", "[r, g, b]"),
        ("\\x1b[2J", "unknown colour"),
        ("\\x1b[38;5m", "unknown colour"),
    ];
    let keys = ["level_color.info", "custom_colors.GET", "levels.db", "levels.db.style", "styles.own"];
    for (style, help) in wrong {
        let pattern = format!("{{color:{style}}}");
        let places = keys.map(|key| (key, style)).into_iter();
        for (key, value) in places.chain([("pattern", pattern.as_str()), ("custom_pattern", &pattern)]) {
            let builder = bare().set("styles.brand", "#f80").overrides(nested(key, value));
            let error = builder.build().expect_err(value).to_string();
            assert!(error.contains(key) && error.contains(help), "{key} = {value}: {error}");
        }
    }
}

fn nested(key: &str, value: &str) -> serde_json::Value {
    key.rsplit('.').fold(json!(value), |inner, name| json!({ name: inner }))
}

#[test]
fn a_style_of_the_wrong_type_is_an_error() {
    for value in
        [json!(256), json!(-1), json!(1.5), json!([1, 2]), json!(["red"]), json!({}), json!(true), json!(" ")]
    {
        let error = bare().overrides(json!({"level_color": {"info": value}})).build().unwrap_err();
        assert!(error.to_string().contains("level_color.info"), "{value}: {error}");
    }
}

#[test]
fn a_wrong_style_in_a_call_is_reported_once_and_the_message_is_kept() {
    let printed = Program::new(|| (0..3).for_each(|n| info!(style: "gren", "{n}"))).colored().run();
    assert_eq!(printed.stdout, "0\n1\n2\n");
    assert_eq!(printed.stderr.lines().count(), 1);
    assert!(printed.stderr.contains("did you mean `green`?"), "{}", printed.stderr);
}

#[test]
fn a_name_may_build_on_the_colour_that_it_replaces() {
    let program = Program::new(|| info!(style: "red", "x"));
    assert_eq!(program.config("styles.red = 'bold red'").colored().lines(), ["«1;31»x«0»"]);
}

#[test]
fn names_that_go_in_circles_or_multiply_are_errors() {
    let error = bare().styles([("a1", "b1"), ("b1", "a1")]).build().unwrap_err().to_string();
    assert!(error.contains("is defined by itself"), "{error}");
    let doubling = (0..40).map(|n| (format!("s{n}"), format!("s{0} s{0}", n + 1)));
    let error = bare().styles(doubling.chain([("s40".into(), "red".into())])).build().unwrap_err();
    assert!(error.to_string().contains("more than 64 named styles"), "{error}");
}

#[test]
fn the_patterns_style_comes_back_after_a_calls_style_and_after_values() {
    let program = Program::new(|| {
        info!(style: "bold", "a"; "b");
        info!("a"; (1, ()), "b");
    });
    let lines = program.config("pattern = '{color:blue}{data}{reset}'").colored().lines();
    assert_eq!(lines, ["«34»«1»a«0»«34» b«0»", "«34»a [ «33»1«0»«34», «1»null«0»«34» ] b«0»"]);
}

#[test]
fn tags_match_in_any_case_and_others_are_green() {
    let program = Program::new(|| ["Get", "ΟΔΟΣ", "other"].into_iter().for_each(|tag| custom!(tag, "")));
    let config =
        "custom_pattern = '{color:tagColor}{tag}{data}'\ncustom_colors = { gEt = 'red', 'ΟΔΟΣ' = 'blue' }";
    assert_eq!(program.config(config).colored().lines(), ["«31»Get«0»", "«34»ΟΔΟΣ«0»", "«32»other«0»"]);
}

#[test]
fn the_size_of_coloured_output_is_linear() {
    let program = Program::new(|| {
        let list: Vec<u32> = (0..1000).collect();
        info!("m"; list, list, list = list);
    });
    for pattern in ["{data}", "{color:bold blue}{data}{reset}", "{message} {data}", "{data-pairs} {data}"] {
        let program = program.env("LOG_PATTERN", pattern);
        let (plain, colored) = (program.run().stdout, program.colored().run().stdout);
        assert_eq!(crate::program::without_codes(&colored), plain);
        assert!(colored.len() < 6 * plain.len(), "{pattern}: {} bytes", colored.len());
    }
}
