//! What the macros expand to. Nothing here is part of the public interface.
#![allow(missing_docs, reason = "public only for the macros")]

use std::fmt::{Display, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

pub use super::message::{Message, is_copyable};
pub use super::site::Site;
use crate::format::markup;
pub use crate::format::markup::Argument;
use crate::format::style::Style;
use crate::global::GLOBAL;
use crate::logger::Metadata;
use crate::logger::defer::Deferred;
use crate::logger::gate;
use crate::pipeline::Pipeline;
use crate::process::notice_once;
use crate::record::RecordKind;
use crate::record::deferred::{CallSite, Template};
use crate::record::frame::{Frame, FrameKind};
use crate::record::packing::Packer;
pub use crate::record::value::capture::{AsDebug, AsDisplay, Capture, Probe};
pub use crate::record::value::plain::Plain;
use crate::record::value::{key_bit, write_capped};
use crate::{Fields, Inspect, Level, Logger, Record, Scope, bridge};

/// Imports the traits that capture a value. They are imported as `_`, so they cannot clash with the caller's names.
pub mod ways {
    pub use crate::record::value::capture::{
        ViaBorrowedError as _, ViaBoxedError as _, ViaDebug as _, ViaDisplay as _, ViaDuration as _,
        ViaError as _, ViaNothing as _, ViaReborrowedError as _, ViaReport as _, ViaSerialize as _,
    };
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` is no level",
    label = "expected a `logtune::Level` or the name of a level"
)]
pub trait ToLevel {
    fn to_level(&self, logger: Option<&Logger>) -> Option<Level>;
}

impl ToLevel for Level {
    #[inline(always)]
    fn to_level(&self, _: Option<&Logger>) -> Option<Level> {
        Some(*self)
    }
}

#[cfg(feature = "log")]
impl ToLevel for log::Level {
    #[inline(always)]
    fn to_level(&self, _: Option<&Logger>) -> Option<Level> {
        Some((*self).into())
    }
}

impl ToLevel for str {
    fn to_level(&self, logger: Option<&Logger>) -> Option<Level> {
        Level::built_in(self).or_else(|| {
            let logger = logger.unwrap_or_else(|| &GLOBAL);
            // Called for its side effect: it starts the global logger, which loads the levels that the config defines.
            logger.is_captured();
            Some(logger.state.pipeline.load().levels.find_or_invent(self))
        })
    }
}

impl ToLevel for String {
    fn to_level(&self, logger: Option<&Logger>) -> Option<Level> {
        self.as_str().to_level(logger)
    }
}

impl<T: ToLevel + ?Sized> ToLevel for &T {
    #[inline(always)]
    fn to_level(&self, logger: Option<&Logger>) -> Option<Level> {
        (**self).to_level(logger)
    }
}

/// Stands in for the level of a `custom!` call that has no `level:`. The config then decides the level.
pub struct Tagged;

impl ToLevel for Tagged {
    #[inline(always)]
    fn to_level(&self, _: Option<&Logger>) -> Option<Level> {
        None
    }
}

#[inline(always)]
pub fn some_logger(logger: &Logger) -> Option<&Logger> {
    Some(logger)
}

#[inline(always)]
pub fn some_target(target: &(impl AsRef<str> + ?Sized)) -> Option<&str> {
    Some(target.as_ref())
}

#[derive(Default)]
pub struct Options<'a> {
    to: &'a str,
    once: bool,
    every: Option<Duration>,
    style: Option<&'a str>,
    /// A function pointer, so that the markup parser is linked only into programs that use `markup:`.
    markup: Option<markup::Parse>,
    inspect: Option<&'a Inspect>,
    pattern: Option<&'a str>,
    collapsed: bool,
    is_table: bool,
}

impl<'a> Options<'a> {
    pub fn to(self, to: &'a (impl AsRef<str> + ?Sized)) -> Self {
        Self { to: to.as_ref(), ..self }
    }

    pub fn once(self, &once: &bool) -> Self {
        Self { once, ..self }
    }

    pub fn every(self, &period: &Duration) -> Self {
        Self { every: Some(period), ..self }
    }

    pub fn style(self, style: &'a (impl AsRef<str> + ?Sized)) -> Self {
        Self { style: Some(style.as_ref()), ..self }
    }

    pub fn markup(self, &markup: &bool) -> Self {
        Self { markup: markup.then_some(markup::parse), ..self }
    }

    pub fn inspect(self, inspect: &'a Inspect) -> Self {
        Self { inspect: Some(inspect), ..self }
    }

    pub fn pattern(self, pattern: &'a (impl AsRef<str> + ?Sized)) -> Self {
        Self { pattern: Some(pattern.as_ref()), ..self }
    }

    pub fn collapsed(self, &collapsed: &bool) -> Self {
        Self { collapsed, ..self }
    }

    pub fn table(self, &is_table: &bool) -> Self {
        Self { is_table, ..self }
    }
}

pub struct Call<'a> {
    pub options: Option<&'a Options<'a>>,
    pub message: Option<Message<'a>>,
    pub site: &'static Site,
    pub logger: Option<&'a Logger>,
    pub target: Option<&'a str>,
    pub level: Option<Level>,
    pub tag: Option<(&'a dyn Display, &'a dyn Display)>,
    /// Each with the name of its variable, which is empty for any other expression.
    pub values: &'a [(&'a str, &'a dyn Capture)],
    pub fields: &'a [(&'a str, &'a dyn Capture)],
}

impl Call<'_> {
    #[inline(never)]
    pub fn log(&self) {
        let gate = self.logger.map_or(&gate::GLOBAL_GATE, |logger| &logger.state.gate).load(Relaxed);
        if gate::defers(gate) {
            return self.defer_or_emit(gate);
        }
        self.emit(self.kind(), "", None);
    }

    #[inline]
    fn kind(&self) -> RecordKind {
        if self.options.is_some_and(|options| options.is_table) {
            RecordKind::Table
        } else {
            RecordKind::Plain
        }
    }

    #[inline(never)]
    fn defer_or_emit(&self, gate: u64) {
        let deferred = match self {
            Self { options: None, target: None, tag: None, values: [], level: Some(level), site, .. } => {
                let key_bits = || self.fields.iter().fold(0, |bits, (key, _)| bits | key_bit(key));
                self.logger()
                    .defer(gate, &site.deferral, (*level, site.target), key_bits, |packer| self.pack(packer))
            }
            _ => Deferred::Refused,
        };
        match deferred {
            Deferred::Done => {}
            Deferred::Refused => self.emit(self.kind(), "", None),
            Deferred::Partly(to) => self.emit(self.kind(), &to, None),
        }
    }

    /// Copies the arguments and the fields, and returns the number of the call site.
    #[inline(always)]
    fn pack(&self, packer: &mut Packer) -> Option<u32> {
        let (template, arguments) = match self.message {
            None => (Template::NoMessage, &[][..]),
            Some(Message::Borrowed(message)) => (Template::Constant(message.as_str()?), &[][..]),
            Some(Message::Copied(format, arguments)) => {
                (Template::Format(format, arguments.len()), arguments)
            }
        };
        let is_packed = arguments.iter().all(|argument| argument.pack(packer))
            && self.fields.iter().all(|(_, value)| value.plain().pack(packer));
        let &Site { target, file, line, column, ref deferral, .. } = self.site;
        let keys = || self.fields.iter().map(|&(key, _)| key.into()).collect();
        is_packed.then(|| deferral.number(|| CallSite { target, file, line, column, template, keys: keys() }))
    }

    /// Logs for the `library` macros. Until the program starts the global logger, the record goes to the `log` crate.
    #[inline(never)]
    pub fn log_from_library(&self) {
        match self.logger.is_some() || GLOBAL.takes_library_records() {
            true => self.log(),
            false => self.emit(RecordKind::Plain, "", Some(bridge::send_to_host)),
        }
    }

    /// Logs the header, and returns the scope of the group.
    pub fn group(&self, is_debug_build: bool) -> Scope {
        let collapsed = self.options.is_some_and(|options| options.collapsed);
        self.emit(RecordKind::GroupStart { collapsed }, "", None);
        let (logger, site, level) = (self.logger().clone(), self.site, self.level);
        let (target, to) =
            (self.target.map(str::to_owned), self.options.map_or("", |options| options.to).to_owned());
        let outer = Scope::current();
        let scope = outer.clone();
        let on_end = Box::new(move |hidden: u64| {
            let metadata = Metadata { to: &to, is_vital: true, ..site.metadata(target.as_deref(), level) };
            let fill = |record: &mut Record, _: &Pipeline| {
                record.presentation.kind = RecordKind::GroupEnd { hidden };
                record.content.has_message = true;
                let _ = write!(
                    record.content.message,
                    "  … {hidden} record{} hidden",
                    if hidden == 1 { "" } else { "s" }
                );
            };
            if hidden > 0 || crate::sys::IN_BROWSER {
                outer.run(|| logger.emit(&metadata, fill));
            }
        });
        let hidden = collapsed.then(|| Arc::new(AtomicU64::new(0)));
        scope.and(Frame::new(FrameKind::Group { hidden, on_end }).must_be_used(
            is_debug_build,
            "group",
            site.file,
            site.line,
        ))
    }

    #[inline]
    fn logger(&self) -> &Logger {
        self.logger.unwrap_or_else(|| &GLOBAL)
    }

    /// The call's own `to:` takes the place of `to`.
    fn emit(&self, kind: RecordKind, to: &str, divert: Option<fn(&Record)>) {
        let mut metadata =
            Metadata { is_admitted: true, to, divert, ..self.site.metadata(self.target, self.level) };
        if let Some(options) = self.options {
            metadata.to = options.to;
            metadata.once = options.once;
            metadata.every = options.every;
        }
        self.logger().emit(&metadata, |record, pipeline| {
            let room = pipeline.max_value_size;
            record.presentation.kind = kind;
            record.content.has_message = self.message.is_some();
            match (self.message, self.options) {
                (Some(message), None) => {
                    write_capped(&mut record.content.message, room, |out| message.write(out))
                }
                (message, Some(options)) => options.apply(message, record, pipeline),
                (None, None) => {}
            }
            if let Some((tag, context)) = self.tag {
                record.content.is_tagged = true;
                write_capped(&mut record.content.tag, room, |out| write!(out, "{tag}"));
                write_capped(&mut record.content.tag_context, room, |out| write!(out, "{context}"));
            }
            for (variable, value) in self.values {
                let values = &mut record.content.values;
                values.push_value(values.share_of(room), |writer| value.capture(writer));
                pipeline.redactor.mask_variable(variable, values);
            }
            for (key, value) in self.fields {
                record
                    .content
                    .fields
                    .push_field(key, record.content.fields.share_of(room), |writer| value.capture(writer));
            }
        });
    }
}

impl Options<'_> {
    #[inline(never)]
    fn apply(&self, message: Option<Message<'_>>, record: &mut Record, pipeline: &Pipeline) {
        if self.inspect.is_some() || self.pattern.is_some() {
            let overrides = record.presentation.overrides.get_or_insert_default();
            overrides.inspect = self.inspect.cloned().unwrap_or_default();
            overrides.pattern = self.pattern.map(str::to_owned);
        }
        // The macros copy the arguments only of a call without options.
        let Some(Message::Borrowed(message)) = message else { return };
        let arguments = markup::render(message, pipeline.max_value_size, &mut record.content.message);
        let style = self.style.and_then(|style| {
            pipeline
                .palette
                .parse(style)
                .map_err(|problem| notice_once(format!("`style:` is ignored: {problem}")))
                .ok()
        });
        let style = style.unwrap_or_default();
        match self
            .markup
            .and_then(|parse| parse(&record.content.message, &arguments, style, &pipeline.palette))
        {
            Some(parsed) => (record.content.message, record.presentation.styled) = parsed,
            None if style != Style::default() => {
                record.presentation.styled.push((0..record.content.message.len(), style))
            }
            None => {}
        }
    }
}

pub fn fields(named: &[(&str, &dyn Capture)]) -> Fields {
    Fields::capture(named)
}

pub fn scope(name: &dyn Display, fields: Fields, site: &Site, is_debug_build: bool) -> Scope {
    let mut text = String::new();
    write_capped(&mut text, 1024, |out| write!(out, "{name}"));
    let frame = Frame::new(FrameKind::Scope).named(text.into(), site.target).with_fields(fields.0);
    Scope::current().and(frame.must_be_used(is_debug_build, "scope", site.file, site.line))
}

/// Strips the `r#` of a raw identifier, so that the field `r#type` is named `type`.
pub const fn key(name: &'static str) -> &'static str {
    match name.as_bytes() {
        [b'r', b'#', ..] => name.split_at(2).1,
        _ => name,
    }
}

/// Returns `login.password` for the source text `&login.password`, and nothing for an expression that is no variable or field.
pub const fn variable(source: &'static str) -> &'static str {
    let mut name = source;
    while let [b'&' | b'*' | b' ', ..] = name.as_bytes() {
        name = name.split_at(1).1;
    }
    let mut rest = name.as_bytes();
    while let [b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'.' | 0x80.., after @ ..] = rest {
        rest = after;
    }
    if rest.is_empty() { name } else { "" }
}

pub const fn is_string_literal(source: &str) -> bool {
    matches!(source.as_bytes(), [b'"' | b'r', ..])
}

/// Holds an `Instant`, or a `SystemTime` in a browser, where `Instant` is not available.
pub struct Stopwatch(Result<std::time::Instant, std::time::SystemTime>);

impl Stopwatch {
    pub fn start() -> Self {
        Self(if crate::sys::IN_BROWSER { Err(crate::sys::now()) } else { Ok(std::time::Instant::now()) })
    }

    /// Returns the elapsed time, truncated for readability: to microseconds below one second, else to milliseconds.
    pub fn elapsed(&self) -> Duration {
        let exact = self.0.map_or_else(
            |start| crate::sys::now().duration_since(start).unwrap_or_default(),
            |start| start.elapsed(),
        );
        if exact.as_secs() == 0 {
            Duration::from_micros(exact.as_micros() as u64)
        } else {
            Duration::from_millis(exact.as_millis() as u64)
        }
    }
}
