//! Tables of plain text.

use crate::format::width;

pub(super) fn size(bytes: f64) -> String {
    let step = (0..4).take_while(|step| bytes >= 1000f64.powi(step + 1)).count();
    format!(
        "{:.*} {}",
        usize::from(step > 0),
        bytes / 1000f64.powi(step as i32),
        ["B", "kB", "MB", "GB", "TB"][step]
    )
}

/// `alignments` has `<` or `>` for each column.
pub(super) fn table(rows: &[Vec<String>], alignments: &str) -> Vec<String> {
    let widths: Vec<_> = (0..alignments.len())
        .map(|column| rows.iter().map(|row| width(&row[column])).max().unwrap_or(0))
        .collect();
    let cell = |((text, widest), alignment): ((&String, &usize), char)| {
        let padding = " ".repeat(widest - width(text));
        if alignment == '<' { format!("{text}{padding}") } else { padding + text }
    };
    rows.iter()
        .map(|row| {
            row.iter()
                .zip(&widths)
                .zip(alignments.chars())
                .map(cell)
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
                .into()
        })
        .collect()
}
