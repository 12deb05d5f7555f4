//! Lines for a stream that systemd has connected to its journal.

use crate::{Level, words};

/// journald cuts a longer line in two, and would read a priority from whatever the second part starts with.
const MAX_LINE: usize = (48 << 10) - "<3>\n".len();

/// Starts each line with the level's priority, as in `<3>`.
#[inline(never)]
pub(super) fn add_prefixes(level: Level, text: &mut String) {
    let prefix =
        ["<0>", "<1>", "<2>", "<3>", "<4>", "<5>", "<6>", "<7>"][usize::from(level.syslog_severity())];
    let mut prefixed = String::with_capacity(text.len() + prefix.len());
    for mut line in text.split_terminator('\n') {
        while line.len() > MAX_LINE {
            let part = words::prefix(line, MAX_LINE);
            prefixed.extend([prefix, part, "\n"]);
            line = &line[part.len()..];
        }
        prefixed.extend([prefix, line, "\n"]);
    }
    text.clone_from(&prefixed);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_journald_would_cut_is_cut_here() {
        let mut text = format!("a\n\n{}<0>b\n", "x".repeat(MAX_LINE));
        add_prefixes(Level::ERROR, &mut text);
        assert!(text == format!("<3>a\n<3>\n<3>{}\n<3><0>b\n", "x".repeat(MAX_LINE)));
    }
}
