//! `logtune top`.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::SAMPLE_TIME;
use super::client::{self, text};
use crate::cli::arguments::Top;
use crate::cli::columns::{size, table};
use crate::cli::context::{Context, Failure};
use crate::cli::pager::Screen;
use crate::control::protocol::Request;
use crate::format::width;
use crate::sys::Stream;

const INTERVAL: Duration = Duration::from_secs(1);
/// The sites in a table that is not bound to a screen.
const SHOWN_SITES: usize = 30;

pub(in crate::cli) fn run(Top { who, once, json }: Top, context: &Context) -> Result<(), Failure> {
    let (program, mut screen) = (client::find(who.as_deref(), context)?, Screen::new(false));
    let is_live = !once && !json && Stream::Stdout.prepare_terminal();
    let is_colored = context.is_colored(&context.resolve_for_reading()?);
    let (mut before, mut taken_at, mut pause) = (program.ask(&Request::Top)?, Instant::now(), SAMPLE_TIME);
    loop {
        std::thread::sleep(std::mem::replace(&mut pause, INTERVAL));
        let mut now = program.ask(&Request::Top)?;
        add_rates(&mut now, &before, std::mem::replace(&mut taken_at, Instant::now()).elapsed());
        if json {
            return Ok(screen.print(&format!("{now:#}\n"))?);
        }
        let lines = report(
            &now,
            Stream::Stdout.columns(),
            Stream::Stdout.size().map(|(_, rows)| rows).filter(|_| is_live),
            is_colored,
        );
        if !is_live {
            return Ok(screen.print(&(lines.join("\n") + "\n"))?);
        }
        // Drawing over the old lines, and erasing only what is left of them, does not flicker.
        screen.print(&format!("\x1b[H{}\x1b[K\n\x1b[J", lines.join("\x1b[K\n")))?;
        before = now;
    }
}

fn sites(top: &Value) -> impl Iterator<Item = &Value> {
    top["sites"].as_array().into_iter().flatten()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(0.0)
}

/// Adds `records_per_second` and `bytes_per_second`, and puts the sites that are busiest now first.
fn add_rates(now: &mut Value, before: &Value, elapsed: Duration) {
    let key = |site: &Value| ["file", "line", "target", "level"].map(|part| site[part].to_string());
    let earlier: HashMap<_, _> = sites(before).map(|site| (key(site), site)).collect();
    let rate = |now: &Value, before: &Value| {
        ((number(now) - number(before)).max(0.0) / elapsed.as_secs_f64()).round() as u64
    };
    now["records_per_second"] = rate(&now["stats"]["records"], &before["stats"]["records"]).into();
    let Some(sites) = now["sites"].as_array_mut() else { return };
    for site in sites.iter_mut() {
        let earlier = earlier.get(&key(site)).copied().unwrap_or(&Value::Null);
        for unit in ["records", "bytes"] {
            site[format!("{unit}_per_second")] = rate(&site[unit], &earlier[unit]).into();
        }
    }
    sites.sort_by_key(|site| std::cmp::Reverse(site["records_per_second"].as_u64()));
}

fn report(top: &Value, columns: Option<usize>, rows: Option<usize>, is_colored: bool) -> Vec<String> {
    let mut outputs = vec![["OUTPUT", "WRITTEN", "QUEUED", "DROPPED", "LOST"].map(String::from).to_vec()];
    for (name, counts) in top["stats"]["outputs"].as_object().into_iter().flatten() {
        let counts = ["written", "queued", "dropped", "lost"].map(|key| counts[key].to_string());
        outputs.push([text(&name.as_str().into())].into_iter().chain(counts).collect());
    }
    let mut rules = vec![["RULE", "MATCHES"].map(String::from).to_vec()];
    for (name, matches) in top["stats"]["rules"].as_object().into_iter().flatten() {
        rules.push(vec![text(&name.as_str().into()), matches.to_string()]);
    }
    let rules = if rules.len() > 1 { table(&rules, "<>") } else { Vec::new() };
    let taken_rows = outputs.len() + 5 + if rules.is_empty() { 0 } else { rules.len() + 1 };
    let mut table_of_sites =
        vec![["REC/S", "BYTES/S", "RECORDS", "BYTES", "LEVEL", "PLACE", "TARGET"].map(String::from).to_vec()];
    for site in sites(top).take(rows.map_or(SHOWN_SITES, |rows| rows.saturating_sub(taken_rows))) {
        let file = text(&site["file"]);
        // A dependency's path is long, and its last parts say enough.
        let parts: Vec<_> = file.split('/').collect();
        let short = parts
            [parts.len().saturating_sub(if columns.is_some_and(|columns| columns < 120) { 1 } else { 3 })..]
            .join("/");
        let place = if file.is_empty() { "-".into() } else { format!("{short}:{}", site["line"]) };
        let [records_per_second, records] =
            ["records_per_second", "records"].map(|key| site[key].to_string());
        let [bytes_per_second, bytes] = ["bytes_per_second", "bytes"].map(|key| size(number(&site[key])));
        table_of_sites.push(vec![
            records_per_second,
            bytes_per_second,
            records,
            bytes,
            text(&site["level"]),
            place,
            text(&site["target"]),
        ]);
    }
    let title = format!(
        "{} (pid {}), level {}, {} records/s",
        text(&top["name"]),
        top["pid"],
        client::level_in(top),
        top["records_per_second"]
    );
    let mut lines = Vec::new();
    let parts = [vec![title], table(&outputs, "<>>>>"), rules, table(&table_of_sites, ">>>><<<")];
    for part in parts.into_iter().filter(|part| !part.is_empty()) {
        lines.extend((!lines.is_empty()).then(String::new));
        for (index, line) in part.into_iter().enumerate() {
            let line = cut(line, columns.unwrap_or(usize::MAX));
            lines.push(if index == 0 && is_colored { format!("\x1b[1m{line}\x1b[0m") } else { line });
        }
    }
    lines
}

/// The last column stays free, since erasing after it would erase its character.
fn cut(mut line: String, columns: usize) -> String {
    if width(&line) >= columns {
        while width(&line) + 1 >= columns && line.pop().is_some() {}
        line.push('…');
    }
    line
}
