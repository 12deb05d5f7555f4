//! The text format: running a pattern over a record.

mod data;
mod message;
mod options;
mod pairs;
mod tokens;
mod wrap;

use std::fmt::Write;
use std::sync::OnceLock;

use self::data::{Data, Excerpt};
pub(crate) use self::options::TextOptions;
use self::wrap::Margins;
use super::caches::{Caches, TextScratch};
use super::escape::{self, Ansi};
use super::pattern::{Op, Paint, Pattern, Token, group_by_site, push_literal};
use super::site_cache::{FormatId, SiteCache};
use super::table;
use crate::format::style::{ColorDepth, Style};
use crate::process::notice_once;
use crate::record::OwnKey;
use crate::record::RecordKind;
use crate::record::value::json::has_special;
use crate::sys::Append;
use crate::time::{DateCache, DateFormat, Zone};
use crate::{Inspect, Level, Record};

pub(crate) struct TextFormat {
    options: TextOptions,
    depth: ColorDepth,
    iso: DateFormat,
    /// True if every record needs `write_in_parts`, since lines are wrapped or messages are cut.
    writes_in_parts: bool,
    /// Each tag in lower case, with the SGR escape of its style.
    tags: Vec<(String, String)>,
    other_tags: String,
    /// For each of `options.levels`, the normal, the `custom!` and the bridged pattern, specialised on first use: the level's label
    /// and colours are turned into literals.
    by_level: Vec<[OnceLock<Vec<Op>>; 3]>,
}

/// The state for running a pattern over one record.
struct Run<'a> {
    data: Data<'a>,
    dates: &'a mut DateCache,
    scratch: &'a mut TextScratch,
}

impl TextFormat {
    pub fn new(options: TextOptions, depth: ColorDepth) -> Self {
        Self {
            tags: options
                .tags
                .iter()
                .map(|(tag, style)| (lower_case(tag).collect(), style.to_sgr(depth)))
                .collect(),
            other_tags: Style::PLAIN_GREEN.to_sgr(depth),
            iso: DateFormat::rfc3339(3, Zone::UTC),
            writes_in_parts: options.columns.is_some()
                || options.inspect.split_length.is_some()
                || options.inspect.max_message_length.is_some(),
            by_level: vec![Default::default(); options.levels.len()],
            options,
            depth,
        }
    }

    pub(super) fn shows(&self, token: &Token) -> bool {
        self.options.pattern.shows(token) || self.options.custom_pattern.shows(token)
    }

    /// Returns the configured pattern for this kind of record.
    #[inline]
    fn pattern(&self, record: &Record) -> &Pattern {
        if record.content.is_tagged {
            &self.options.custom_pattern
        } else {
            self.options.bridged_pattern_for(record).unwrap_or(&self.options.pattern)
        }
    }

    pub(super) fn shows_message(&self, record: &Record) -> bool {
        self.pattern(record).shows_message()
    }

    /// Appends the record and a line feed to `out`. It may stop early once the line is longer than `limit` bytes.
    #[inline(never)]
    pub(super) fn write(&self, record: &Record, caches: &mut Caches, limit: usize, out: &mut String) {
        let ops = match self.position(record.level) {
            Some(at) => self.by_level[at][if self.options.bridged_pattern_for(record).is_some() {
                2
            } else {
                record.content.is_tagged.into()
            }]
            .get_or_init(|| group_by_site(&self.specialise(&self.pattern(record).0, record.level))),
            None => &self.pattern(record).0,
        };
        let has_appendix =
            record.presentation.kind != RecordKind::Plain || !record.content.backtrace.is_empty();
        if has_appendix || record.presentation.overrides.is_some() || self.writes_in_parts {
            self.write_in_parts(ops, record, caches, limit, out);
        } else {
            self.write_line(ops, record, caches, limit, out);
            if caches.text.has_causes {
                let data = self.data(record, &self.options.inspect, limit);
                self.write_appendix(&data, &mut caches.text, out);
            }
        }
        out.push('\n');
    }

    /// The fast path of `run`. It handles the commonest steps directly, and passes the others to `run_steps`.
    #[inline(always)]
    fn write_line(&self, ops: &[Op], record: &Record, caches: &mut Caches, limit: usize, out: &mut String) {
        let Caches { dates, sites, text: scratch, .. } = caches;
        for op in ops {
            match op {
                Op::Literal(text) => out.put(text),
                _ if out.len() > limit => break,
                Op::Token(Token::PrettyTimestamp, None) => dates.write(&self.options.date, record.time, out),
                Op::Token(Token::Data | Token::DataPairs, None) if write_bare_message(record, out) => {}
                Op::Site(format_id, inner) => {
                    write_site(sites, *format_id, record, out, |text| {
                        self.run_steps(inner, record, dates, scratch, limit, text)
                    });
                }
                _ => self.run_steps(std::slice::from_ref(op), record, dates, scratch, limit, out),
            }
        }
    }

    #[inline(never)]
    fn run_steps(
        &self,
        ops: &[Op],
        record: &Record,
        dates: &mut DateCache,
        scratch: &mut TextScratch,
        limit: usize,
        out: &mut String,
    ) {
        self.run(
            ops,
            &mut Run { data: self.data(record, &self.options.inspect, limit), dates, scratch },
            out,
        );
    }

    /// The general path. It applies the record's overrides, writes a line for each piece of a split message, wraps those
    /// lines for a terminal, and then adds the appendix.
    #[inline(never)]
    fn write_in_parts(
        &self,
        ops: &[Op],
        record: &Record,
        caches: &mut Caches,
        limit: usize,
        out: &mut String,
    ) {
        let overrides = record.presentation.overrides.as_deref();
        let own_inspect = overrides.map(|own| own.inspect.over(&self.options.inspect));
        let inspect = own_inspect.as_ref().unwrap_or(&self.options.inspect);
        let own_pattern = overrides.and_then(|own| self.parse_call_pattern(own.pattern.as_ref()?));
        let ops = own_pattern.as_ref().map_or(ops, |pattern| &pattern.0);
        let columns = self.options.columns.as_ref().map(|columns| columns().unwrap_or(usize::MAX));
        let data = self.data(record, inspect, limit);
        let mut run = Run { data, dates: &mut caches.dates, scratch: &mut caches.text };
        for (index, excerpt) in Excerpt::all(&record.content.message, inspect).enumerate() {
            out.push_str(if index > 0 { "\n" } else { "" });
            let start = out.len();
            run.data.excerpt = Some(excerpt);
            run.data.margins = columns.map(|columns| Margins { columns, message: None });
            self.run(ops, &mut run, out);
            if let Some(margins) = run.data.margins {
                margins.wrap(start, &mut run.scratch.unwrapped, out);
            }
            if out.len() > limit {
                break;
            }
        }
        self.write_appendix(&run.data, run.scratch, out);
    }

    #[cold]
    fn parse_call_pattern(&self, pattern: &str) -> Option<Pattern> {
        Pattern::parse(pattern, &self.options.palette)
            .map_err(|problems| notice_once(format!("`pattern:` is ignored: {}", problems.join("; "))))
            .ok()
    }

    fn data<'a>(&'a self, record: &'a Record, inspect: &'a Inspect, limit: usize) -> Data<'a> {
        let ansi = match (self.options.allow_ansi, self.depth) {
            (false, _) => Ansi::Escape,
            (true, ColorDepth::None) => Ansi::Strip,
            (true, _) => Ansi::Keep,
        };
        Data {
            record,
            options: &self.options,
            inspect,
            depth: self.depth,
            ansi,
            limit,
            excerpt: None,
            margins: None,
            style: "",
        }
    }

    /// Writes what goes below the record's line: its table, the causes of its errors, and its backtrace.
    fn write_appendix(&self, data: &Data<'_>, scratch: &mut TextScratch, out: &mut String) {
        let (record, has_causes) = (data.record, std::mem::take(&mut scratch.has_causes));
        if let Some(rows) = record.rows() {
            if self.options.tables_as_csv {
                return table::write_csv(rows, data.limit, out);
            }
            let start = out.len();
            table::write_grid(rows, self.depth, data.limit, out);
            data.indent_further_lines(start, out);
            if let Some(margins) = &data.margins {
                margins.shift_table(start, out);
            }
        }
        let start = out.len();
        if has_causes {
            data.write_causes(out);
        }
        if let Some(backtrace) = record.backtrace() {
            out.push_str(data.newline());
            escape::write(backtrace, data.newline(), Ansi::Escape, out);
        } else if record.presentation.kind == RecordKind::Panic
            && self.options.is_terminal
            && !self.pattern(record).shows(&Token::Own(OwnKey::Line))
        {
            // On a terminal this record stands in for Rust's own message, which would have told the place.
            out.extend([data.newline(), "at "]);
            escape::write_line(record.file(), out);
            let _ = write!(out, ":{}:{}", record.place.line, record.place.column);
        }
        data.indent_further_lines(start, out);
        if let Some(margins) = &data.margins {
            margins.wrap(start, &mut scratch.unwrapped, out);
        }
    }

    fn specialise(&self, ops: &[Op], level: Level) -> Vec<Op> {
        let mut result = Vec::new();
        for op in ops {
            let mut text = String::new();
            match op {
                Op::Literal(literal) => text.push_str(literal),
                Op::Paint(Paint::Fixed(style)) => text = style.to_sgr(self.depth),
                Op::Paint(Paint::Level) => text = self.level_style(level).to_sgr(self.depth),
                Op::Paint(_) if self.depth == ColorDepth::None => {}
                Op::Token(Token::LevelName, fit) if self.label(level) != Some("") => {
                    self.write_label(level, &mut text);
                    for fit in fit.iter() {
                        fit.apply(&mut text, 0);
                    }
                }
                Op::If(inner, None) if matches!(inner.first(), Some(Op::Reaches(least)) if !level.reaches(*least)) =>
                    {}
                Op::If(inner, fit) => result.push(Op::If(self.specialise(inner, level), *fit)),
                other => result.push(other.clone()),
            }
            push_literal(&mut result, &text);
        }
        result
    }

    /// Runs the steps, and returns true if every token wrote something. `Op::If` drops its text otherwise.
    fn run(&self, ops: &[Op], run: &mut Run<'_>, out: &mut String) -> bool {
        let record = run.data.record;
        let mut is_complete = true;
        for op in ops {
            let start = out.len();
            match op {
                Op::Literal(text) => out.push_str(text),
                Op::Token(..) if start > run.data.limit => break,
                Op::Token(token, fit) => {
                    self.write_token(token, run, out);
                    is_complete &= out.len() > start;
                    if let Some(fit) = fit {
                        if *token == Token::Logger {
                            fit.abbreviate(out, start);
                        }
                        fit.apply(out, start);
                    }
                    if self.options.hyperlinks
                        && matches!(token, Token::Own(OwnKey::File) | Token::Path | Token::AbsolutePath)
                    {
                        self.link(record, start, out);
                    }
                }
                Op::Paint(Paint::Fixed(style)) => out.push_str(&style.to_sgr(self.depth)),
                Op::Paint(Paint::Level) => out.push_str(&self.level_style(record.level).to_sgr(self.depth)),
                Op::Paint(Paint::Tag) => out.push_str(self.tag_escape(&record.content.tag)),
                Op::Paint(Paint::Name) => out.push_str(self.tag_escape(&record.context.name)),
                Op::Site(_, inner) => is_complete &= self.run(inner, run, out),
                Op::Reaches(least) => is_complete &= record.level.reaches(*least),
                Op::If(inner, fit) => {
                    if !self.run(inner, run, out) {
                        out.truncate(start);
                    }
                    for fit in fit.iter() {
                        fit.apply(out, start);
                    }
                }
            }
        }
        is_complete
    }

    /// Returns the level's index in `options.levels`, which lists the built-in levels first and in their own order.
    #[inline]
    fn position(&self, level: Level) -> Option<usize> {
        match level.index() {
            index if index < Level::BUILT_IN.len() => Some(index),
            _ => self.options.levels.iter().position(|(known, ..)| *known == level),
        }
    }

    fn level_options(&self, level: Level) -> Option<&(Level, String, Style)> {
        self.position(level).map(|at| &self.options.levels[at])
    }

    fn label(&self, level: Level) -> Option<&str> {
        self.level_options(level).map(|(_, label, _)| label.as_str())
    }

    fn write_label(&self, level: Level, out: &mut String) {
        match self.label(level) {
            Some(label) => out.push_str(label),
            None => out.extend(level.name().chars().flat_map(char::to_uppercase)),
        }
    }

    fn level_style(&self, level: Level) -> Style {
        self.level_options(level).map_or(Style::PLAIN_GREEN, |(.., style)| *style)
    }

    fn tag_escape(&self, tag: &str) -> &str {
        let is_tag = |known: &str| known.chars().eq(lower_case(tag));
        self.tags.iter().find(|(known, _)| is_tag(known)).map_or(&self.other_tags, |(_, escape)| escape)
    }
}

/// Writes the cached text of a call site. This and `write_bare_message` are never inlined: inside the loop of
/// `write_line`, the compiler would run their setup for every line, needed or not.
#[inline(never)]
fn write_site(
    sites: &mut SiteCache,
    format_id: FormatId,
    record: &Record,
    out: &mut String,
    render: impl FnOnce(&mut String),
) {
    out.put(&sites.parts(format_id, record, |[text, ..]| render(text))[0]);
}

/// The fast path for `{data}`. If the record has only a message that needs no escapes, styles or indent, writes the
/// message and returns true. Otherwise writes nothing.
#[inline(never)]
fn write_bare_message(record: &Record, out: &mut String) -> bool {
    let has_data = !(record.content.values.is_empty()
        && record.content.fields.is_empty()
        && record.context.inherited.fields.is_empty());
    let is_bare = !has_data
        && record.presentation.styled.is_empty()
        && record.context.inherited.group_depth == 0
        && !has_special(&record.content.message, []);
    if is_bare {
        out.put(&record.content.message);
    }
    is_bare
}

/// Unlike `str::to_lowercase`, this does not allocate, and has no special case for a Greek sigma that ends a word.
fn lower_case(text: &str) -> impl Iterator<Item = char> {
    text.chars().flat_map(char::to_lowercase)
}
