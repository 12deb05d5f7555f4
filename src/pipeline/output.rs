//! An output of a pipeline: a filter, a format and a destination.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::extensions::Extensions;
use super::formatter::{self, Reader};
use super::spans::SpanPolicy;
use crate::config::environment::Environment;
use crate::config::{Config, Format, OutputConfig, OutputKind};
use crate::format::style::ColorDepth;
use crate::format::{Caches, Encoder, Formatter, Token};
use crate::output::console::{Route, Streams};
use crate::output::{DestinationSpec, LateFormat, OpenOutput, OutputSpec, Queue};
use crate::process::callback::{self, Callback};
use crate::process::panic;
use crate::record::RecordKind;
use crate::record::packing::Packer;
use crate::select::Redactor;
use crate::select::condition::Condition;
use crate::sys::{self, Stream};
use crate::{Filter, Level, Record};

/// The memory that a thread reuses for formatting.
#[derive(Default)]
pub(crate) struct Buffers {
    pub caches: Caches,
    pub line: String,
    pub packer: Packer,
    /// A record that replay no longer keeps.
    pub spare: Option<Box<Record>>,
}

pub(crate) struct Output {
    pub name: String,
    pub kind: OutputKind,
    pub filter: Filter,
    /// A bit for each built-in level that the output takes whatever the record is.
    pub certain_levels: u32,
    pub has_own_level: bool,
    pub when: Option<Arc<Condition>>,
    pub open: Arc<OpenOutput>,
    /// Set while `control` is on.
    #[cfg(all(unix, feature = "control"))]
    pub sites: Option<Arc<crate::control::sites::SiteCounts>>,
    pub(super) formats: Arc<Formats>,
    spans: SpanPolicy,
    /// The kinds of user callback that this output runs or waits for. It drops records logged from inside such a
    /// callback, which could otherwise recurse or deadlock.
    callbacks: Callback,
}

/// How an output formats for each of its streams. Only a console can have two, and they may differ in colour.
pub(super) struct Formats {
    streams: Streams,
    first: StreamFormat,
    second: Option<StreamFormat>,
}

pub(super) struct StreamFormat {
    pub formatter: Formatter,
    /// True for text on a terminal, where a collapsed group hides its records.
    is_text_on_terminal: bool,
}

impl Formats {
    pub fn new(
        config: &Config,
        output: &OutputConfig,
        spec: &OutputSpec,
        environment: &Environment,
        extensions: &Extensions,
    ) -> Self {
        let console =
            if let DestinationSpec::Console(console) = &spec.destination { Some(console) } else { None };
        let format = |stream: Stream| {
            let is_terminal = console.is_some() && stream.prepare_terminal();
            let depth = output
                .console()
                .map_or(ColorDepth::None, |own| formatter::depth(own, environment, is_terminal));
            let reader = match console {
                Some(_) if is_terminal => Reader::Terminal(stream),
                Some(console) if console.route == Route::Descriptor && environment.is_journal(stream) => {
                    Reader::Journal
                }
                _ => Reader::Other,
            };
            let formatter =
                formatter::build(config, output, environment, depth, reader, &extensions.formatters);
            StreamFormat { formatter, is_text_on_terminal: is_terminal && output.format() == Format::Text }
        };
        let streams = console.map_or(Streams(Some(Stream::Stdout)), |console| console.streams);
        let second = streams.0.is_none().then(|| format(Stream::Stderr));
        Self { streams, first: format(streams.0.unwrap_or(Stream::Stdout)), second }
    }

    #[inline]
    pub fn of(&self, level: Level) -> &StreamFormat {
        self.second.as_ref().filter(|_| self.streams.of(level) == Stream::Stderr).unwrap_or(&self.first)
    }
}

impl Output {
    pub(super) fn new(
        name: &str,
        config: &OutputConfig,
        open: Arc<OpenOutput>,
        formats: Formats,
        spans: SpanPolicy,
    ) -> Self {
        let kind = config.output_kind();
        let sink = if matches!(kind, OutputKind::Console | OutputKind::File) {
            Callback::NONE
        } else {
            Callback::SINK
        };
        let certain = Level::BUILT_IN
            .into_iter()
            .filter(|level| config.filter().always_passes(*level) && config.delivery.when.is_none());
        let runs_formatter = matches!(formats.first.formatter.encoder, Encoder::Custom(_));
        Self {
            name: name.into(),
            kind,
            filter: config.filter().clone(),
            certain_levels: certain.map(Level::bit).sum(),
            has_own_level: config.origins.is_set_in_output("level"),
            when: config.delivery.when.as_deref().cloned(),
            open,
            #[cfg(all(unix, feature = "control"))]
            sites: None,
            formats: Arc::new(formats),
            spans,
            callbacks: if runs_formatter { sink.or(Callback::FORMATTER) } else { sink },
        }
    }

    #[inline(never)]
    pub fn write(&self, record: &Record, buffers: &mut Buffers) {
        if !record.context.inherited.private_spans.is_empty()
            && self.write_without_hidden_spans(record, buffers)
        {
            return;
        }
        let format = self.formats.of(record.level);
        let is_grouped =
            record.context.inherited.hidden.is_some() || record.presentation.kind != RecordKind::Plain;
        if self.would_reenter() || (is_grouped && self.hides(format, record)) {
            return;
        }
        self.open.losses.count_taken();
        if self.open.queue.is_some() && self.write_packed(record, &mut buffers.packer) {
            return;
        }
        format.formatter.write(record, &mut buffers.caches, &mut buffers.line);
        #[cfg(all(unix, feature = "control"))]
        self.sites.iter().for_each(|sites| sites.add(record, buffers.line.len()));
        self.open.destination.write(record, &buffers.line);
    }

    /// Puts the line of a record that replay keeps into the output's ring, if it has one.
    #[inline]
    pub fn keep(&self, record: &Record, buffers: &mut Buffers) {
        let Some(ring) = self.open.ring.as_ref().filter(|_| self.wants(record) && !self.would_reenter())
        else {
            return;
        };
        let narrowed =
            (!record.context.inherited.private_spans.is_empty()).then(|| self.without_hidden_spans(record));
        let shown = narrowed.as_ref().and_then(Option::as_ref).unwrap_or(record);
        self.formats.of(record.level).formatter.write(shown, &mut buffers.caches, &mut buffers.line);
        ring.keep(record, &buffers.line);
    }

    fn without_hidden_spans(&self, record: &Record) -> Option<Record> {
        record.without_spans(|level, target| self.spans.shows(&self.filter, level, target))
    }

    /// Returns false, and writes nothing, if this output gets all spans of the record.
    #[inline(never)]
    fn write_without_hidden_spans(&self, record: &Record, buffers: &mut Buffers) -> bool {
        self.without_hidden_spans(record).map(|record| self.write(&record, buffers)).is_some()
    }

    /// Queues the record without its line. Returns false if it has to be formatted here.
    #[inline(never)]
    fn write_packed(&self, record: &Record, packer: &mut Packer) -> bool {
        // What a console's hook logs must not go through the queue that is calling it.
        let queue = self
            .queue()
            .filter(|_| self.kind != OutputKind::Console || !callback::is_inside(Callback::CONSOLE_HOOK));
        queue
            .and_then(|queue| queue.channel().ok())
            .is_some_and(|channel| record.pack(packer) && channel.push(&packer.0))
    }

    /// The queue, if its worker may do the formatting. A user's formatter runs on the caller's thread, whose state it may read.
    #[inline]
    pub fn queue(&self) -> Option<&Queue> {
        self.open
            .queue
            .as_deref()
            .filter(|_| !matches!(self.formats.first.formatter.encoder, Encoder::Custom(_)))
    }

    /// The counts go on from those of the output that this one replaces.
    #[cfg(all(unix, feature = "control"))]
    pub(super) fn counting_sites(self, is_on: bool, previous: Option<&Self>) -> Self {
        let kept =
            previous.and_then(|previous| previous.sites.clone()).filter(|sites| sites.is_of_this_process());
        Self {
            sites: is_on.then(|| kept.unwrap_or_else(|| Arc::new(crate::control::sites::SiteCounts::new()))),
            ..self
        }
    }

    /// Gives this output's format to its queue's worker.
    pub(super) fn hand_over_format(&self, max_value_size: usize, redactor: &Redactor) {
        if let Some(queue) = self.queue() {
            let formats = Arc::clone(&self.formats);
            #[cfg(all(unix, feature = "control"))]
            let sites = self.sites.clone();
            let write = move |record: &Record, caches: &mut Caches, line: &mut String| {
                formats.of(record.level).formatter.write(record, caches, line);
                #[cfg(all(unix, feature = "control"))]
                sites.iter().for_each(|sites| sites.add(record, line.len()));
            };
            queue.set_format(LateFormat {
                write: Box::new(write),
                max_value_size,
                redactor: redactor.clone(),
            });
        }
    }

    /// Returns true if writing or flushing from this thread could recurse forever or deadlock.
    #[inline]
    pub(super) fn would_reenter(&self) -> bool {
        callback::is_inside(self.callbacks)
    }

    pub(super) fn is_console_or_file(&self) -> bool {
        matches!(self.kind, OutputKind::Console | OutputKind::File)
    }

    /// Returns true for a record that a collapsed group hides here, and for the end of a group that needs no line.
    ///
    /// A panic's record is never hidden. This tells the panic hook if a terminal is about to show it.
    #[cold]
    fn hides(&self, format: &StreamFormat, record: &Record) -> bool {
        match (record.presentation.kind, &record.context.inherited.hidden) {
            (RecordKind::Panic, _) => {
                let may_drop = self.open.spec.queue.as_ref().is_some_and(|queue| queue.drops_when_full);
                if format.is_text_on_terminal && format.formatter.shows_message(record) && !may_drop {
                    panic::mark_shown();
                }
                false
            }
            (RecordKind::GroupEnd { .. }, _) if sys::IN_BROWSER => self.kind != OutputKind::Console,
            (RecordKind::GroupEnd { hidden }, _) => !format.is_text_on_terminal || hidden == 0,
            (_, Some(hidden)) if format.is_text_on_terminal && !record.level.reaches(Level::WARN) => {
                hidden.fetch_add(1, Ordering::Relaxed);
                true
            }
            _ => false,
        }
    }

    /// Returns true if the record meets the output's `when`.
    pub fn wants(&self, record: &Record) -> bool {
        self.when.as_ref().is_none_or(|when| when.matches(record))
    }

    /// `to` lists the outputs that get a record, or with `-` those that do not. An empty list means all.
    pub fn is_addressed_by(&self, to: &str) -> bool {
        to.is_empty() || {
            let names = to.split(',').map(str::trim);
            let is_chosen = names.clone().any(|name| name == self.name)
                || names.clone().all(|name| name.starts_with('-'));
            is_chosen && !{ names }.any(|name| name.strip_prefix('-') == Some(&self.name))
        }
    }

    pub(super) fn shows(&self, token: &Token) -> bool {
        self.formats.first.formatter.shows(token)
    }
}
