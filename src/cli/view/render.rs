//! Turning records and other lines into the text that `view` prints.

use regex::Regex;

use super::fields::{self, FieldChoice};
use crate::Record;
use crate::cli::arguments::{OutputChoice, Selection};
use crate::cli::context::console_in;
use crate::cli::context::{Context, Failure};
use crate::cli::pool::Batcher;
use crate::cli::query;
use crate::cli::selector::{LineMasker, Selected};
use crate::config::settings::parsed::Parsed;
use crate::config::{Config, OutputConfig};
use crate::format::layout::{Layout, Source, Syntax};
use crate::format::style::leading_sgr;
use crate::format::{Caches, Encoder, FlatFormat, Formatter, escape};
use crate::read::deduplicate::Fingerprint;
use crate::read::dialects::NO_TIME;
use crate::read::parser::Origin;
use crate::record::value::MASK;

/// How to print. All threads share it.
pub(in crate::cli) struct Style {
    formatter: Formatter,
    is_text: bool,
    /// For records that were stored with no time. They are converted only if fields must be left out.
    untimed: Option<Formatter>,
    /// `None` for text and `echo`.
    layout: Option<Layout>,
    is_raw: bool,
    is_colored: bool,
    fields: FieldChoice,
    highlight: Option<Regex>,
    has_context: bool,
}

impl Style {
    pub fn new(choice: &OutputChoice, config: &Config, context: &Context) -> Result<Self, Failure> {
        let console = console_in(config, &choice.format)?;
        let formatter = context.formatter(config, &console);
        let is_text = matches!(formatter.encoder, Encoder::Text(_));
        let (layout, fields) = (console.layout(), FieldChoice::new(&choice.hide, &choice.only));
        let untimed = match is_text {
            true => Some(context.formatter(config, &without_time(console.clone()))),
            false => (!fields.is_all()).then(|| {
                let mut layout = layout.clone().unwrap_or_else(|| Layout::own(Syntax::Json, &|_| None));
                layout.keys.retain(|(_, source)| {
                    !source.has(&|source| matches!(source, Source::Time(_) | Source::UnixTime(_)))
                });
                Formatter {
                    encoder: Encoder::Flat(Box::new(FlatFormat::new(layout, &config.zone()))),
                    max_record_size: formatter.max_record_size,
                    adds_priority: false,
                }
            }),
        };
        Ok(Self {
            untimed,
            layout,
            formatter,
            is_text,
            is_raw: choice.raw,
            is_colored: is_text && context.is_colored(config),
            fields,
            highlight: None,
            has_context: false,
        })
    }

    pub fn with_context(self, has_context: bool) -> Self {
        Self { has_context, ..self }
    }

    pub fn highlighting(self, selection: &Selection) -> Self {
        Self { highlight: query::grep_of(selection).ok().flatten().filter(|_| self.is_colored), ..self }
    }

    pub fn is_text(&self) -> bool {
        self.is_text && !self.is_raw
    }
}

/// The console's config, with patterns in which the tokens of the time are empty.
fn without_time(mut console: OutputConfig) -> OutputConfig {
    for pattern in [&mut console.common.pattern, &mut console.common.custom_pattern] {
        *pattern = Parsed::new(pattern.text(), pattern.without_time());
    }
    console
}

/// The text for one block.
#[derive(Default)]
pub(in crate::cli) struct Page {
    pub text: String,
    pub(super) entries: Vec<PageEntry>,
    pub(super) may_repeat: bool,
}

pub(super) struct PageEntry {
    /// Where its text ends.
    pub end: usize,
    pub is_match: bool,
    pub fingerprint: Option<Fingerprint>,
}

pub(in crate::cli) struct Renderer<'a> {
    page: Page,
    style: &'a Style,
    masker: LineMasker,
    caches: Caches,
    line: String,
}

impl<'a> Renderer<'a> {
    pub fn new(style: &'a Style, config: &Config) -> Self {
        Self {
            page: Page::default(),
            style,
            masker: LineMasker::new(config),
            caches: Caches::default(),
            line: String::new(),
        }
    }

    /// Writes lines as they were stored, but masked, and with control codes escaped.
    fn write_stored(&mut self, stored: &str, line_end: &str) {
        self.line.clear();
        let colors = if self.style.is_raw { escape::Ansi::Escape } else { escape::Ansi::Strip };
        escape::write(self.masker.mask(stored), "\n", colors, &mut self.line);
        self.line.push_str(line_end);
    }

    /// A container runtime may have split a secret between two lines. Only the joined line can then be masked.
    fn raw_line<'o>(&mut self, origin: Origin<'o>) -> &'o str {
        let is_split = origin.stored.contains('\n') && !origin.stored.ends_with(origin.content);
        if is_split && self.masker.mask(origin.content).contains(MASK) {
            origin.content
        } else {
            origin.stored
        }
    }

    fn write_record(&mut self, record: &mut Record, origin: Origin<'_>) {
        let style = self.style;
        let formatter = if record.time == NO_TIME { style.untimed.as_ref() } else { Some(&style.formatter) };
        // Text that is read back may have lost something, so the stored line is the better text.
        let is_best_as_stored =
            origin.is_text && style.is_text() && style.fields.is_all() && origin.stream.is_empty();
        let Some(formatter) = formatter.filter(|_| !style.is_raw && !is_best_as_stored) else {
            let line = if style.is_raw || is_best_as_stored { self.raw_line(origin) } else { origin.content };
            return self.write_stored(line, "\n");
        };
        if !style.is_text() {
            fields::keep_what_has_no_key(
                record,
                Origin { prefix: self.masker.mask(origin.prefix), ..origin },
                style.layout.as_ref(),
            );
        }
        style.fields.apply(record);
        if !style.is_text() {
            record.context.inherited.encode();
        }
        formatter.write(record, &mut self.caches, &mut self.line);
        if style.is_text() && !origin.prefix.is_empty() {
            escape::write_line(self.masker.mask(origin.prefix), &mut self.page.text);
        }
    }

    fn end_entry(&mut self, is_match: bool, fingerprint: Option<Fingerprint>) {
        match self.style.highlight.as_ref().filter(|_| is_match) {
            Some(grep) => highlight(&self.line, grep, &mut self.page.text),
            None => self.page.text.push_str(&self.line),
        }
        self.page.entries.push(PageEntry { end: self.page.text.len(), is_match, fingerprint });
    }
}

impl Batcher for Renderer<'_> {
    type Batch = Page;

    fn start_batch(&mut self, mut old: Page, may_repeat: bool) {
        old.text.clear();
        old.entries.clear();
        self.page = Page { may_repeat, ..old };
    }

    fn end_batch(&mut self) -> Page {
        std::mem::take(&mut self.page)
    }
}

impl Selected for Renderer<'_> {
    fn wants_all(&self) -> bool {
        self.style.has_context
    }

    fn record(&mut self, record: &mut Record, origin: Origin<'_>, is_match: bool) {
        let fingerprint = self.page.may_repeat.then(|| Fingerprint::of(record, origin)).flatten();
        self.write_record(record, origin);
        self.end_entry(is_match, fingerprint);
    }

    fn late_line(&mut self, origin: Origin<'_>, is_match: bool) {
        self.text(origin, true, is_match);
    }

    fn text(&mut self, origin: Origin<'_>, ends_line: bool, is_match: bool) {
        let line_end = if ends_line { "\n" } else { "" };
        if self.style.is_raw {
            let line = self.raw_line(origin);
            self.write_stored(line, line_end);
        } else {
            self.line.clear();
            [origin.prefix, origin.content]
                .into_iter()
                .for_each(|text| escape::write_line(text, &mut self.line));
            self.line.push_str(line_end);
        }
        self.end_entry(is_match, None);
    }
}

/// Shows the matches in reverse video. It searches only between colour codes, so that it cannot break one.
fn highlight(mut line: &str, grep: &Regex, out: &mut String) {
    while !line.is_empty() {
        let (visible, rest) = line.split_at(line.find(['\x1b', '\n']).unwrap_or(line.len()));
        let mut shown = 0;
        for found in grep.find_iter(visible).filter(|found| !found.is_empty()) {
            out.extend([&visible[shown..found.start()], "\x1b[7m", found.as_str(), "\x1b[27m"]);
            shown = found.end();
        }
        let link_length = || rest.strip_prefix("\x1b]")?.find('\\').map(|end| end + 3);
        let code;
        (code, line) =
            rest.split_at(leading_sgr(rest).map(str::len).or_else(link_length).unwrap_or(rest.len().min(1)));
        out.extend([&visible[shown..], code]);
    }
}
