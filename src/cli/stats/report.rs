//! What `stats` prints.

use std::fmt::Write;

use serde_json::{Value, json};

use super::Stats;
use super::histogram::Bar;
use super::tally::{Count, Tally};
use crate::format::escape;
use crate::read::dialects::NO_TIME;
use crate::record::value::json::is_control;
use crate::time::{DateFormat, Zone};

const SHOWN: usize = 10;
const BAR_CELLS: usize = 36;

pub(super) struct Report<'a> {
    stats: &'a Stats,
    bars: Vec<(String, Bar)>,
    date: DateFormat,
}

type Counts = Vec<(String, u64)>;

fn counts(tally: &Tally) -> Counts {
    tally.ranked().into_iter().map(|each| (each.text.clone(), each.count)).collect()
}

fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl<'a> Report<'a> {
    pub fn new(stats: &'a Stats, zone: Zone) -> Self {
        Self { stats, bars: stats.histogram.bars(), date: DateFormat::built_in("yyyy-MM-dd HH:mm:ss", zone) }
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
        let report = json!({
            "records": self.stats.records,
            "other_lines": self.stats.other_lines,
            "levels": object(self.levels()),
            "tags": object(counts(&self.stats.tags)),
            "targets": object(counts(&self.stats.targets)),
            "errors": errors.collect::<Value>(),
            "histogram": bars.collect::<Value>(),
        });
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
            out.extend(["\n", title, "\n"]);
        }
        for (name, count) in counts.iter().take(shown) {
            let _ = write!(out, "  {count:>digits$}  ");
            escape::write_line(name, out);
            out.push('\n');
        }
        if counts.len() > shown {
            let _ = writeln!(out, "  {:digits$}  … {} more", "", counts.len() - shown);
        }
    }

    fn write_bars(&self, out: &mut String) {
        let Some(most) = self.bars.iter().map(|(_, bar)| bar.records).max() else { return };
        let digits = self.digits();
        out.push_str("\nOver time\n");
        for (start, Bar { records, errors }) in &self.bars {
            let cells = "█".repeat((records * BAR_CELLS as u64).div_ceil(most) as usize);
            let errors = if *errors > 0 { plural(*errors, "error") } else { String::new() };
            let row = format!("  {start}  {records:>digits$}  {cells:BAR_CELLS$}  {errors}");
            out.extend([row.trim_end(), "\n"]);
        }
    }
}
