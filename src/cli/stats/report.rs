//! What `stats` prints.

use std::fmt::Write;

use serde_json::{Value, json};

use super::Stats;
use super::groups::{Group, Groups};
use super::histogram::Bar;
use super::tally::{Count, Tally};
use crate::Level;
use crate::format::escape;
use crate::read::dialects::NO_TIME;
use crate::time::{DateFormat, Zone};
use crate::words::is_control;

const SHOWN: usize = 10;
const BAR_CELLS: usize = 36;
const SHOWN_GROUPS: usize = 50;
const BOLD: &str = "1";
const RED: &str = "31";
const YELLOW: &str = "33";
const CYAN: &str = "36";

pub(super) struct Report<'a> {
    stats: &'a Stats,
    bars: Vec<(String, Bar)>,
    date: DateFormat,
    is_colored: bool,
}

type Counts = Vec<(String, u64)>;

fn counts(tally: &Tally) -> Counts {
    tally.ranked().into_iter().map(|each| (each.text.clone(), each.count)).collect()
}

fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl<'a> Report<'a> {
    pub fn new(stats: &'a Stats, zone: Zone, is_colored: bool) -> Self {
        Self {
            stats,
            bars: stats.histogram.bars(),
            date: DateFormat::built_in("yyyy-MM-dd HH:mm:ss", zone),
            is_colored,
        }
    }

    fn paint(&self, code: &str, text: &str) -> String {
        if self.is_colored && !code.is_empty() && !text.is_empty() {
            format!("\x1b[{code}m{text}\x1b[0m")
        } else {
            text.into()
        }
    }

    fn color_of(&self, title: &str, name: &str) -> &'static str {
        match self.stats.levels.keys().find(|level| title == "Levels" && level.name() == name) {
            Some(level) if level.reaches(Level::ERROR) => RED,
            Some(level) if level.reaches(Level::WARN) => YELLOW,
            _ => "",
        }
    }

    fn write_groups(&self, groups: &Groups, out: &mut String) {
        let mut header = vec!["records".to_owned()];
        let ranked = groups.ranked();
        let partly_measured = groups.partly_measured();
        header.extend(partly_measured.map(|of| format!("with {of}")));
        header.extend(groups.of.iter().flat_map(|_| Group::FIGURES.map(String::from)));
        let row = |(key, group): &(&String, &Group)| {
            let figures = group.figures().map_or(["-"; 4].map(String::from), |figures| {
                figures.map(|number| format!("{}", (number * 1e6).round() / 1e6))
            });
            (
                [group.records.to_string()]
                    .into_iter()
                    .chain(partly_measured.map(|_| group.measured().to_string()))
                    .chain(figures)
                    .take(header.len())
                    .collect::<Vec<_>>(),
                (*key).clone(),
            )
        };
        let rows: Vec<_> = [(header.clone(), groups.by.clone().unwrap_or_default())]
            .into_iter()
            .chain(ranked.iter().take(SHOWN_GROUPS).map(row))
            .collect();
        let title = groups
            .of
            .iter()
            .map(|of| format!("{of}{}", if groups.is_exact() { "" } else { " (rounded)" }))
            .chain(groups.by.iter().map(|by| format!("by {by}")));
        out.extend(["\n", &self.paint(BOLD, &title.collect::<Vec<_>>().join(" ")), "\n"]);
        for (index, (cells, key)) in rows.iter().enumerate() {
            let width = |column: usize| rows.iter().map(|(cells, _)| cells[column].len()).max().unwrap_or(0);
            let mut line: String = cells
                .iter()
                .enumerate()
                .map(|(column, cell)| format!("  {cell:>0$}", width(column)))
                .collect();
            line.push_str("  ");
            escape::write_line(key, &mut line);
            out.extend([&self.paint(if index == 0 { CYAN } else { "" }, line.trim_end()), "\n"]);
        }
        if ranked.len() > SHOWN_GROUPS {
            let _ = writeln!(out, "  … {} more", ranked.len() - SHOWN_GROUPS);
        }
    }

    fn levels(&self) -> Counts {
        self.stats.levels.iter().rev().map(|(level, count)| (level.name().into(), *count)).collect()
    }

    fn last_seen(&self, error: &Count) -> Option<String> {
        (error.last != NO_TIME).then(|| self.date.text(error.last))
    }

    pub fn to_json(&self) -> String {
        let object = |counts: Counts| counts.into_iter().collect::<Value>();
        let errors = self.stats.errors.ranked().into_iter().take(SHOWN);
        let errors = errors.map(
            |error| json!({ "message": error.text, "count": error.count, "last": self.last_seen(error) }),
        );
        let bars = self
            .bars
            .iter()
            .map(|(start, bar)| json!({ "start": start, "records": bar.records, "errors": bar.errors }));
        let mut report = json!({
            "records": self.stats.records,
            "other_lines": self.stats.other_lines,
            "levels": object(self.levels()),
            "tags": object(counts(&self.stats.tags)),
            "targets": object(counts(&self.stats.targets)),
            "errors": errors.collect::<Value>(),
            "histogram": bars.collect::<Value>(),
        });
        if let Some(groups) = &self.stats.groups {
            let is_partly_measured = groups.partly_measured().is_some();
            let row = |(key, group): (&String, &Group)| {
                let mut row = json!({ "value": key, "count": group.records });
                if is_partly_measured {
                    row["measured"] = group.measured().into();
                }
                for (name, number) in Group::FIGURES.into_iter().zip(group.figures().into_iter().flatten()) {
                    row[name] = if number.fract() == 0.0 && number.abs() < 1e15 {
                        json!(number as i64)
                    } else {
                        json!(number)
                    };
                }
                row
            };
            report["groups"] = groups.ranked().into_iter().map(row).collect();
            report["is_exact"] = groups.is_exact().into();
        }
        // JSON may hold DEL and the C1 codes as they are, but a terminal would act on them.
        let mut out = String::new();
        for c in format!("{report:#}\n").chars() {
            let _ = if is_control(c) && c != '\n' {
                write!(out, "\\u{:04x}", u32::from(c))
            } else {
                out.write_char(c)
            };
        }
        out
    }

    pub fn to_text(&self) -> String {
        let mut out = plural(self.stats.records, "record");
        if self.stats.other_lines > 0 {
            out.extend([", ", &plural(self.stats.other_lines, "other line")]);
        }
        out.push('\n');
        if let Some(groups) = &self.stats.groups {
            self.write_groups(groups, &mut out);
            return out;
        }
        let error = |error: &Count| {
            let similar = if error.varies { ", and similar" } else { "" };
            let last = self.last_seen(error).map(|time| format!(" (last {time})")).unwrap_or_default();
            (format!("{}{similar}{last}", error.text), error.count)
        };
        self.write_list("Levels", self.levels(), usize::MAX, &mut out);
        self.write_list("Tags", counts(&self.stats.tags), SHOWN, &mut out);
        self.write_list("Targets", counts(&self.stats.targets), SHOWN, &mut out);
        self.write_list(
            "Commonest errors",
            self.stats.errors.ranked().into_iter().map(error).collect(),
            SHOWN,
            &mut out,
        );
        self.write_bars(&mut out);
        out
    }

    fn digits(&self) -> usize {
        self.stats.records.to_string().len()
    }

    fn write_list(&self, title: &str, counts: Counts, shown: usize, out: &mut String) {
        let digits = self.digits();
        if !counts.is_empty() {
            out.extend(["\n", &self.paint(BOLD, title), "\n"]);
        }
        for (name, count) in counts.iter().take(shown) {
            let mut escaped = String::new();
            escape::write_line(name, &mut escaped);
            let _ = writeln!(out, "  {count:>digits$}  {}", self.paint(self.color_of(title, name), &escaped));
        }
        if counts.len() > shown {
            let _ = writeln!(out, "  {:digits$}  … {} more", "", counts.len() - shown);
        }
    }

    fn write_bars(&self, out: &mut String) {
        let Some(most) = self.bars.iter().map(|(_, bar)| bar.records).max() else { return };
        let digits = self.digits();
        out.extend(["\n", &self.paint(BOLD, "Over time"), "\n"]);
        for (start, Bar { records, errors }) in &self.bars {
            let cells = "█".repeat((records * BAR_CELLS as u64).div_ceil(most) as usize);
            let errors = if *errors > 0 { plural(*errors, "error") } else { String::new() };
            let gap = " ".repeat(BAR_CELLS - cells.chars().count());
            let row = format!(
                "  {start}  {records:>digits$}  {}{gap}  {}",
                self.paint(CYAN, &cells),
                self.paint(RED, &errors)
            );
            out.extend([row.trim_end(), "\n"]);
        }
    }
}
