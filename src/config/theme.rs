//! The themes, each a layer just above the defaults.

use super::choices::Theme;
use crate::format::Pattern;
use crate::format::style::Palette;

pub(super) const PATTERN: &str = "{color:gray}{pretty-timestamp}{reset} {color:levelColor}[{level-name}]{reset} \
    {color:gray}({reset}{file-name}:{line}:{column}{color:gray}){reset} {if}[{name}] {end}{data}";

/// Stands in for [`PATTERN`] for a record from `log` or `tracing`, which has no column and often comes from a dependency.
pub(super) const BRIDGED_PATTERN: &str = "{color:gray}{pretty-timestamp}{reset} {color:levelColor}[{level-name}]{reset} {target} \
    {if}{color:gray}({reset}{file-name}:{line}{color:gray}){reset} {end}{if}[{name}] {end}{data}";

pub(super) const CUSTOM_PATTERN: &str = "{color:gray}{pretty-timestamp}{reset} {color:tagColor}[{tag}]{reset} {color:contextColor}({context}){reset} {data}";

pub(super) const DATE_FORMAT: &str = "yyyy-MM-dd HH:mm:ss.SSS";

pub(super) const LEVEL_COLOR: &str = "silly:gray, trace:cyan, debug:blue, test:magenta, verbose:cyan, info:green, \
    success:bold green, task:cyan, title:bold underline, highlight:bold magenta, http:magenta, warn:yellow, error:red, \
    critical:bold red, fatal:red, log:gray";

/// What a text file has in place of a theme's patterns.
pub(super) const TEXT_FILE: [(&str, &str); 3] = [
    ("date_format", "yyyy-MM-dd HH:mm:ss.SSS xxx"),
    ("pattern", "{pretty-timestamp} [{level-name}] {target} ({file-name}:{line}) {if}[{name}] {end}{data}"),
    ("custom_pattern", CUSTOM_PATTERN),
];

/// An output with a theme of its own starts from these, and not from the top level's look.
pub(super) const DEFAULT: [(&str, &str); 4] = [
    ("pattern", PATTERN),
    ("custom_pattern", CUSTOM_PATTERN),
    ("level_color", LEVEL_COLOR),
    ("date_format", DATE_FORMAT),
];

const TRUECOLOR: &[(&str, &str)] = &[
    ("date_format", "HH:mm:ss.SSS"),
    (
        "pattern",
        "{color:#7f849c}{pretty-timestamp}{reset} {color:bold}{color:levelColor}{level-name:<9}{reset} \
         {if}{color:#74a7d8}{name}{reset} {end}{data} {color:#7f849c}{file-name}:{line}{reset}",
    ),
    (
        "custom_pattern",
        "{color:#7f849c}{pretty-timestamp}{reset} {color:bold}{color:tagColor}{tag:<9}{reset} \
         {if}{color:#3fb8af}{context}{reset} {end}{data}",
    ),
    (
        "level_color",
        "silly:#7f849c, trace:#3fb8af, debug:#5b9bf0, test:#b07be0, verbose:#4fb3d9, info:#56b870, success:#2ecc71, \
         task:#4fb3d9, title:#e08fc0, highlight:#e86fb0, http:#b07be0, warn:#e0b030, error:#f0605d, critical:#ff4040, \
         fatal:#ffffff on #c0392b, log:#9399b2",
    ),
];

const COMPACT: &[(&str, &str)] = &[
    ("date_format", "HH:mm:ss"),
    (
        "pattern",
        "{color:gray}{pretty-timestamp}{reset} {color:levelColor}{level-name:<3.3}{reset} {if}{color:gray}{name}:{reset} {end}{data}",
    ),
    (
        "custom_pattern",
        "{color:gray}{pretty-timestamp}{reset} {color:tagColor}{tag:<3}{reset} {if}{color:contextColor}{context}{reset} {end}{data}",
    ),
    ("levels.trace.label", "TRC"),
    ("levels.debug.label", "DBG"),
    ("levels.test.label", "TST"),
    ("levels.verbose.label", "VRB"),
    ("levels.success.label", "OK"),
    ("levels.task.label", "TSK"),
    ("levels.title.label", "###"),
    ("levels.highlight.label", "***"),
    ("levels.http.label", "WEB"),
    ("levels.warn.label", "WRN"),
    ("levels.critical.label", "CRT"),
    ("levels.fatal.label", "FTL"),
];

const ALIGNED: &[(&str, &str)] = &[
    ("date_format", "HH:mm:ss.SSS"),
    (
        "pattern",
        "{color:gray}{pretty-timestamp}{reset} {color:levelColor}{level-name:<9.9}{reset} \
         {color:gray}{file-name:>14.14}:{line:<4}│{reset} {if}[{name}] {end}{data}",
    ),
    (
        "custom_pattern",
        "{color:gray}{pretty-timestamp}{reset} {color:tagColor}{tag:<9}{reset} {color:contextColor}{context:>18}{reset} \
         {color:gray}│{reset} {data}",
    ),
    // An underline would run on through the padding.
    ("level_color.title", "bold"),
];

const BADGES: &[(&str, &str)] = &[
    ("date_format", "HH:mm:ss"),
    (
        "pattern",
        "{color:gray}{pretty-timestamp}{reset} {color:levelColor}{color:bold inverse}{level-name:^11}{reset} \
         {if}{color:nameColor}{name}{reset} {end}{data}",
    ),
    (
        "custom_pattern",
        "{color:gray}{pretty-timestamp}{reset} {color:tagColor}{color:bold inverse}{tag:^11}{reset} \
         {if}{color:contextColor}{context}{reset} {end}{data}",
    ),
    ("level_color.title", "white"),
];

const MODERN: &[(&str, &str)] = &[
    ("date_format", "HH:mm:ss.SSS"),
    (
        "pattern",
        "{color:dim}{pretty-timestamp}{reset} {color:levelColor}{level-name:<5.5}{reset} \
         {color:dim}{logger:<16.16}{reset} {data-pairs}{if:warn} {color:dim}{file-name}:{line}{reset}{end}",
    ),
    // The severity, the tag and the context share the columns of the level and the target.
    (
        "custom_pattern",
        "{color:dim}{pretty-timestamp}{reset} {if}{if:warn}{color:levelColor}{level-name:<5.5}{reset} {end}\
         {color:tagColor}{tag:<5}{reset}{if} {context}{end}{end:<22} \
         {data-pairs}{if:warn} {color:dim}{file-name}:{line}{reset}{end}",
    ),
    (
        "level_color",
        "silly:dim, trace:magenta, title:bold, warn:bold yellow, error:bold red, fatal:bold inverse red, log:dim",
    ),
    ("levels.verbose.label", "VERB"),
    ("levels.success.label", "OK"),
    ("levels.highlight.label", "NOTE"),
    ("levels.critical.label", "CRIT"),
];

const SHORT: &[(&str, &str)] = &[
    ("pattern", "{color:levelColor}{level-name}{reset} {if}{name}: {end}{data-pairs}"),
    ("custom_pattern", "{color:tagColor}{tag}{reset} {if}{context} {end}{data-pairs}"),
];

/// Parses one of the patterns above. Each that has the time starts with it.
pub(super) fn parse(pattern: &str, has_time: bool) -> Option<Pattern> {
    let after_time = pattern.split_once("{pretty-timestamp}{reset} ").filter(|_| !has_time);
    Pattern::parse(after_time.map_or(pattern, |(_, rest)| rest), &Palette::default()).ok()
}

pub(super) fn settings(theme: Theme) -> &'static [(&'static str, &'static str)] {
    match theme {
        Theme::Default => &[],
        Theme::Truecolor => TRUECOLOR,
        Theme::Compact => COMPACT,
        Theme::Aligned => ALIGNED,
        Theme::Badges => BADGES,
        Theme::Modern => MODERN,
        Theme::Short => SHORT,
    }
}
