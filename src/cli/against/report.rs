//! What `check --against` prints.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use crate::cli::columns::{size, table};
use crate::{Error, words};

#[derive(Default, Serialize)]
pub(super) struct Report {
    pub records: u64,
    pub targets: BTreeMap<String, Matches>,
    pub rules: BTreeMap<String, Matches>,
    pub outputs: BTreeMap<String, Volume>,
    /// The records in which something would be masked, of those that pass the filters and the rules.
    pub masked: u64,
    #[serde(skip_serializing_if = "is_zero")]
    pub other_lines: u64,
    /// About the names that no record has.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub notes: BTreeSet<String>,
}

#[derive(Serialize)]
pub(super) struct Matches {
    pub matched: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nearest: Option<String>,
}

#[derive(Serialize)]
pub(super) struct Volume {
    pub records: u64,
    pub bytes: u64,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// Names come from logs and configs, and may hold control characters.
fn shown(text: impl Into<String>) -> String {
    Error::plain(text.into()).to_string()
}

impl Report {
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }

    pub fn to_text(&self) -> String {
        let mut lines = vec![format!("records: {}", self.records)];
        lines.extend(
            (self.other_lines > 0).then(|| format!("lines that are no records: {}", self.other_lines)),
        );
        lines.push(format!("records with a value that would be masked: {}", self.masked));
        for (title, entries) in [("TARGET", &self.targets), ("RULE", &self.rules)] {
            let row = |(name, Matches { matched, nearest }): (&String, &Matches)| {
                let hint = words::suggestion(nearest.as_deref());
                vec![
                    shown(name),
                    matched.to_string(),
                    self.share(*matched),
                    shown(hint.trim_start_matches("; ")),
                ]
            };
            add_table([title, "MATCHES", "SHARE", ""], entries.iter().map(row), "<>><", &mut lines);
        }
        let row = |(name, Volume { records, bytes }): (&String, &Volume)| {
            vec![shown(name), records.to_string(), self.share(*records), size(*bytes as f64)]
        };
        add_table(["OUTPUT", "RECORDS", "SHARE", "BYTES"], self.outputs.iter().map(row), "<>>>", &mut lines);
        lines.extend((!self.notes.is_empty()).then(String::new));
        lines.extend(self.notes.iter().map(|note| format!("note: {}", shown(note))));
        lines.join("\n") + "\n"
    }

    fn share(&self, count: u64) -> String {
        format!("{:.1}%", count as f64 * 100.0 / self.records.max(1) as f64)
    }
}

fn add_table(
    head: [&str; 4],
    rows: impl Iterator<Item = Vec<String>>,
    alignments: &str,
    lines: &mut Vec<String>,
) {
    let rows: Vec<_> = [head.map(String::from).to_vec()].into_iter().chain(rows).collect();
    if rows.len() > 1 {
        lines.push(String::new());
        lines.extend(table(&rows, alignments));
    }
}
