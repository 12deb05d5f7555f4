//! `logtune preview`.

use std::fmt::Write;

use super::context::{Context, Failure, console_in};
use crate::config::node::Node;

use crate::config::{Config, Theme};
use crate::format::Caches;
use crate::{Level, Record};

const SAMPLE_TAGS: [(&str, &str); 3] = [("GET", "green"), ("POST", "blue"), ("DELETE", "red")];

pub(super) fn run(theme: Option<&str>, context: &Context) -> Result<String, Failure> {
    let own = context.resolve_for_reading()?;
    let mut out = String::new();
    if theme.is_none() {
        section("this config", &own, context, &mut out)?;
    }
    for name in Theme::WORDS.iter().filter(|name| theme.is_none_or(|theme| theme == **name)) {
        let mut themed = context.clone();
        themed.sources.files = Vec::new();
        themed.sources.env_prefix = None;
        let kept = [
            ("theme", *name),
            ("console_color", &own.console_color().to_string()),
            ("timezone", own.timezone()),
        ];
        themed.sources.builder.extend(kept.map(|(key, value)| (key.to_owned(), Node::loose(value))));
        themed
            .sources
            .builder
            .extend(SAMPLE_TAGS.map(|(tag, style)| (format!("custom_colors.{tag}"), Node::loose(style))));
        section(&format!("theme = \"{name}\""), &themed.diagnose().config, context, &mut out)?;
    }
    Ok(out)
}

fn section(title: &str, config: &Config, context: &Context, out: &mut String) -> Result<(), Failure> {
    let _ = writeln!(out, "{}# {title}", if out.is_empty() { "" } else { "\n" });
    let mut levels: Vec<_> = config.known_levels.all().collect();
    levels.sort();
    let describe = |level: Level| {
        let is_off = config.levels().get(level.name()).is_some_and(|own| !own.enabled());
        sample(level, &format!("priority {}{}", level.priority(), if is_off { ", turned off" } else { "" }))
    };
    let mut records: Vec<_> = levels.into_iter().map(describe).collect();
    let mut named = sample(Level::INFO, "connected");
    named.context.name = "db".into();
    named.set_field("pool", 4);
    records.push(named);
    let colors = config.custom_colors();
    let tags = colors.keys().map(String::as_str).chain(colors.is_empty().then_some("GET"));
    for tag in tags {
        let mut record = sample(Level::INFO, "200 1.2ms");
        record.content.is_tagged = true;
        record.content.tag = tag.into();
        record.content.tag_context = "/users".into();
        records.push(record);
    }
    let (formatter, mut caches, mut line) =
        (context.formatter(config, &console_in(config, "text")?), Caches::default(), String::new());
    for record in &records {
        formatter.write(record, &mut caches, &mut line);
        out.push_str(&line);
    }
    Ok(())
}

fn sample(level: Level, message: &str) -> Record {
    let mut record = Record::new(level, message);
    record.set_target("app");
    record.set_place("src/main.rs", 12, 5);
    record.context.thread = "main".into();
    record.context.timing = Some(Default::default());
    record
}
