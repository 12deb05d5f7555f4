//! Applying the filters to what a parser finds.

use super::arguments::Selection;
use super::query::{Query, Verdict};
use super::survey::Survey;
use crate::Record;
use crate::config::Config;
use crate::read::dialects::LineHead;
use crate::read::parser::{Consumer, Origin};
use crate::record::value::{Tape, json};
use crate::select::Redactor;
use crate::select::condition::Usage;

/// What follows the name of a container in a line's prefix.
pub(super) const PREFIX_PADDING: [char; 2] = [' ', '|'];

/// Gets the lines that the filters pass.
pub(super) trait Selected {
    /// Returns true to get the other lines too.
    fn wants_all(&self) -> bool {
        false
    }

    /// Returns true to get a line's prefix and stream as fields of its record.
    fn wants_origin_as_fields(&self) -> bool {
        false
    }

    /// The names that it reads from each record.
    fn usages(&self) -> Vec<Usage> {
        Vec::new()
    }

    fn record(&mut self, record: &mut Record, origin: Origin<'_>, is_match: bool);

    /// The origin's content has been masked.
    fn text(&mut self, origin: Origin<'_>, ends_line: bool, is_match: bool);

    /// Gets a further line of the last record, masked.
    fn late_line(&mut self, _: Origin<'_>, _is_match: bool) {}
}

/// The lines that a filter has hidden because it could not judge them.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Hidden {
    no_records: u64,
    unknown_levels: u64,
    unknown_times: u64,
    /// Entries whose message `journalctl` has left out.
    cut_messages: u64,
}

impl Hidden {
    pub fn add(&mut self, more: Self) {
        self.no_records += more.no_records;
        self.unknown_levels += more.unknown_levels;
        self.unknown_times += more.unknown_times;
        self.cut_messages += more.cut_messages;
    }

    pub fn describe(self) -> impl Iterator<Item = String> {
        let kinds = [
            (self.no_records, "line that is no record", "lines that are no records"),
            (self.unknown_levels, "record whose level is unknown", "records whose level is unknown"),
            (self.unknown_times, "record whose time is unknown", "records whose time is unknown"),
        ];
        let counts = kinds.into_iter().filter(|(count, ..)| *count > 0);
        let counts: Vec<_> = counts
            .map(|(count, one, many)| format!("{count} {}", if count == 1 { one } else { many }))
            .collect();
        let hidden = (!counts.is_empty())
            .then(|| format!("the filters hid {}; --grep alone searches those too", counts.join(", ")));
        let cut = (self.cut_messages > 0).then(|| {
            format!(
                "journalctl left out the long message of {} of the entries; run it with --all",
                self.cut_messages
            )
        });
        hidden.into_iter().chain(cut)
    }
}

/// Masks a line that is printed as it was stored.
pub(super) struct LineMasker {
    redactor: Redactor,
    json: Tape,
    masked: String,
    space: String,
}

impl LineMasker {
    pub fn new(config: &Config) -> Self {
        Self {
            redactor: config.redactor.clone(),
            json: Tape::default(),
            masked: String::new(),
            space: String::new(),
        }
    }

    /// JSON at the end of the line is masked by its keys, and stays JSON.
    pub fn mask<'a>(&'a mut self, line: &'a str) -> &'a str {
        if line.is_empty() || self.redactor.is_off() {
            return line;
        }
        let start = line.find('{').filter(|at| self.json.read_inspected(&line[*at..]).is_some());
        let (text, object) = line.split_at(start.unwrap_or(line.len()));
        text.clone_into(&mut self.masked);
        self.redactor.mask_text(&mut self.masked, &mut self.space);
        if start.is_some() && self.redactor.mask_tape(&mut self.json, &mut self.space) {
            let masked = json_of(&self.json);
            // What was stored masked stays as it is written.
            self.json.read_inspected(object);
            self.masked.push_str(if masked == json_of(&self.json) { object } else { &masked });
        } else {
            self.masked.push_str(object);
        }
        &self.masked
    }
}

fn json_of(tape: &Tape) -> String {
    let mut text = String::new();
    tape.items().for_each(|value| json::write_value(value, &mut text));
    text
}

pub(super) struct Selector<S> {
    pub selected: S,
    pub hidden: Hidden,
    pub survey: Survey,
    query: Query,
    masker: LineMasker,
    /// Set inside a long line: whether its first piece matched.
    within_line: Option<bool>,
    /// Whether the last record matched.
    was_match: bool,
}

impl<S: Selected> Selector<S> {
    pub fn new(selection: &Selection, config: &Config, selected: S) -> Result<Self, String> {
        let query = Query::new(selection, config)?;
        Ok(Self {
            survey: Survey::new(query.usages().chain(selected.usages()).collect()),
            was_match: false,
            selected,
            hidden: Hidden::default(),
            query,
            masker: LineMasker::new(config),
            within_line: None,
        })
    }

    /// Adds the fields `prefix` and `stream`, unless the record has its own.
    fn add_origin(&mut self, record: &mut Record, origin: Origin<'_>) {
        let prefix = self.masker.mask(origin.prefix).trim_end_matches(PREFIX_PADDING);
        for (key, text) in [("prefix", prefix), ("stream", origin.stream)] {
            if !text.is_empty() && record.field(key).is_none() {
                record.set_field(key, text);
            }
        }
    }
}

impl<S: Selected> Consumer for Selector<S> {
    fn has_prefilter(&self) -> bool {
        self.query.has_prefilter() && !self.selected.wants_all()
    }

    #[inline]
    fn rules_out(&mut self, head: &LineHead<'_>, line: &[u8]) -> bool {
        // Until each name has turned up, any record may be the first that has it.
        self.survey.is_settled() && self.query.rules_out(head, line)
    }

    #[inline]
    fn record(&mut self, record: &mut Record, origin: Origin<'_>) {
        let keeps_origin = self.selected.wants_origin_as_fields();
        let mut own_fields = None;
        if (keeps_origin || self.query.may_name_origin) && origin.prefix.len() + origin.stream.len() > 0 {
            own_fields = (!keeps_origin).then(|| record.content.fields.clone());
            self.add_origin(record, origin);
        }
        // A part of a text line may have been read as something that `--grep` does not search.
        let also_searched = self.masker.mask(if origin.is_text { origin.stored } else { origin.prefix });
        let verdict = self.query.judge(record, also_searched);
        self.was_match = verdict == Verdict::Match;
        if !self.survey.is_settled() {
            self.survey.look_at(record);
        }
        self.hidden.cut_messages +=
            u64::from(!record.content.has_message && origin.content.contains("\"MESSAGE\":null"));
        if let Some(own_fields) = own_fields {
            record.content.fields = own_fields;
        }
        self.hidden.unknown_levels += u64::from(verdict == Verdict::UnknownLevel);
        self.hidden.unknown_times += u64::from(verdict == Verdict::UnknownTime);
        if verdict == Verdict::Match || self.selected.wants_all() {
            self.selected.record(record, origin, verdict == Verdict::Match);
        }
    }

    fn late_line(&mut self, origin: Origin<'_>) {
        let content = self.masker.mask(origin.content);
        let is_match = self.was_match || (!self.query.needs_record() && self.query.takes_text(content));
        if is_match || self.selected.wants_all() {
            self.selected.late_line(Origin { content, ..origin }, is_match);
        }
    }

    fn text(&mut self, origin: Origin<'_>, ends_line: bool) {
        let needs_record = self.query.needs_record();
        self.hidden.no_records +=
            u64::from(needs_record && self.within_line.is_none() && !origin.content.trim().is_empty());
        let content = self.masker.mask(origin.content);
        let is_match = self.within_line == Some(true) || (!needs_record && self.query.takes_text(content));
        self.within_line = (!ends_line).then_some(is_match);
        if is_match || self.selected.wants_all() {
            self.selected.text(Origin { content, ..origin }, ends_line, is_match);
        }
    }
}
