//! The bridge that receives events and spans from `tracing`. Each span becomes a scope, so its fields are added to
//! every record inside it, whichever API logged the record.

use std::fmt::{self, Write};
use std::sync::{Arc, Once};

use serde::Serialize;
use tracing_core::field::{Field, Visit};
use tracing_core::span::{Attributes, Id, Record as Recorded};
use tracing_core::subscriber::NoSubscriber;
use tracing_core::{Dispatch, Event, Interest, LevelFilter, Metadata, Subscriber, callsite, dispatcher};
use tracing_subscriber::layer::{Context, Filter, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use crate::logger::listeners::{self, Facade};
use crate::logger::{self, Name};
use crate::output::network::is_sender_thread;
use crate::record::fields::MAX_FIELD_SIZE;
use crate::record::frame::{Frame, FrameKind};
use crate::record::value::{Tape, write_capped};
use crate::{Level, Logger, Scope};

pub(super) fn install(logger: &'static Logger) {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let subscriber = tracing_subscriber::registry().with(Bridge::new(logger, true));
        let _ = dispatcher::set_global_default(subscriber.into());
    });
}

/// Makes `tracing` ask again which of its call sites are wanted.
fn refresh_interests() {
    // If only one subscriber exists, `rebuild_interest_cache` asks this thread's default subscriber. On a thread that
    // has none, such as the config watcher, that would disable every call site. Creating a `Dispatch` rebuilds the
    // cache from all subscribers.
    if dispatcher::get_default(|current| current.is::<NoSubscriber>()) {
        drop(Dispatch::new(NoSubscriber::default()));
    } else {
        callsite::rebuild_interest_cache();
    }
}

impl Logger {
    /// Returns a layer for your own `tracing` registry. It uses a per-layer filter, so other layers are not affected.
    ///
    /// Install the registry before calling [`init`](crate::init), which otherwise installs its own.
    ///
    /// ```
    /// use tracing_subscriber::layer::SubscriberExt;
    ///
    /// let subscriber = tracing_subscriber::registry().with(logtune::logger().layer());
    /// tracing::subscriber::set_global_default(subscriber).unwrap();
    /// ```
    pub fn layer<S: Subscriber + for<'a> LookupSpan<'a>>(&self) -> impl Layer<S> + Send + Sync + use<S> {
        Bridge::new(self, false).with_filter(Bridge::new(self, false))
    }
}

struct Bridge {
    logger: Logger,
    /// True if this is the subscriber's only layer. It can then filter globally, which is faster than a per-layer
    /// filter.
    is_alone: bool,
}

/// A span's scope, which includes the frames of its parents, and the span's own frame.
struct SpanScope(Scope, Arc<Frame>);

fn level_of(metadata: &Metadata<'_>) -> Level {
    match *metadata.level() {
        tracing_core::Level::ERROR => Level::ERROR,
        tracing_core::Level::WARN => Level::WARN,
        tracing_core::Level::INFO => Level::INFO,
        tracing_core::Level::DEBUG => Level::DEBUG,
        _ => Level::TRACE,
    }
}

impl Bridge {
    fn new(logger: &Logger, is_alone: bool) -> Self {
        listeners::subscribe(Facade::Tracing, refresh_interests);
        Self { logger: logger.clone(), is_alone }
    }

    /// Spans are always enabled, since the events inside a span need its fields even if its level is filtered out.
    fn wants(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_span() || self.logger.admits(Some(level_of(metadata)), metadata.target())
    }

    /// `tracing` holds a lock during this call. Starting the logger here would rebuild the interest cache and deadlock.
    fn interest(&self, metadata: &Metadata<'_>) -> Interest {
        let passes = || {
            self.logger.state.pipeline.load().passes(
                level_of(metadata),
                metadata.target(),
                self.logger.name().unwrap_or(""),
            )
        };
        match metadata.is_span() {
            // Records forwarded from `log` share a call site but differ in target, so the answer cannot be cached.
            false if self.logger.is_gate_open() || metadata.target() == "log" => Interest::sometimes(),
            false if self.logger.state.pipeline.load().depends_on_spans() => Interest::sometimes(),
            false if !passes() => Interest::never(),
            _ => Interest::always(),
        }
    }
}

impl<S> Filter<S> for Bridge {
    fn enabled(&self, metadata: &Metadata<'_>, _: &Context<'_, S>) -> bool {
        self.wants(metadata)
    }

    fn callsite_enabled(&self, metadata: &'static Metadata<'static>) -> Interest {
        self.interest(metadata)
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(LevelFilter::TRACE)
    }
}

fn scope_of<S: Subscriber + for<'a> LookupSpan<'a>>(id: &Id, context: &Context<'_, S>) -> Option<Scope> {
    Some(context.span(id)?.extensions().get::<SpanScope>()?.0.clone())
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Bridge {
    fn register_callsite(&self, metadata: &'static Metadata<'static>) -> Interest {
        if self.is_alone { self.interest(metadata) } else { Interest::always() }
    }

    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        !self.is_alone || self.wants(metadata)
    }

    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let Some(span) = context.span(id) else { return };
        let mut fields = Tape::default();
        attributes.record(&mut Collector { fields: &mut fields, message: None, room: MAX_FIELD_SIZE });
        let frame: Arc<Frame> = Frame::new(FrameKind::Span)
            .named(span.name().into(), span.metadata().target())
            .with_fields(fields)
            .into();
        let parents = span.parent().and_then(|parent| scope_of(&parent.id(), &context)).unwrap_or_default();
        let parents = if attributes.is_contextual() { parents } else { parents.detached() };
        span.extensions_mut().replace(SpanScope(parents.and(Arc::clone(&frame)), frame));
    }

    fn on_record(&self, id: &Id, values: &Recorded<'_>, context: Context<'_, S>) {
        let mut fields = Tape::default();
        values.record(&mut Collector { fields: &mut fields, message: None, room: MAX_FIELD_SIZE });
        if let Some(span) = context.span(id)
            && let Some(SpanScope(_, frame)) = span.extensions().get()
        {
            frame.add_fields(&fields);
        }
    }

    fn on_enter(&self, id: &Id, context: Context<'_, S>) {
        scope_of(id, &context).iter().for_each(Scope::push);
    }

    fn on_exit(&self, id: &Id, context: Context<'_, S>) {
        scope_of(id, &context).iter().for_each(Scope::pop);
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        if event.is_contextual() {
            return self.write(event);
        }
        let parent = event.parent().and_then(|id| scope_of(id, &context)).unwrap_or_default();
        parent.detached().run(|| self.write(event));
    }
}

impl Bridge {
    fn write(&self, event: &Event<'_>) {
        if is_sender_thread() {
            return;
        }
        let (metadata, mut from_log) = (event.metadata(), FromLog::default());
        let mut call = logger::Metadata {
            level: Some(level_of(metadata)),
            target: Name::Static(metadata.target()),
            file: Name::Static(metadata.file().unwrap_or("")),
            line: metadata.line().unwrap_or(0),
            ..logger::Metadata::default()
        };
        if metadata.target() == "log" && metadata.fields().field("log.target").is_some() {
            event.record(&mut from_log);
            (call.target, call.file, call.line) =
                (Name::Borrowed(&from_log.target), Name::Borrowed(&from_log.file), from_log.line);
        }
        self.logger.emit(&call, |record, pipeline| {
            event.record(&mut Collector {
                fields: &mut record.content.fields,
                message: Some(&mut record.content.message),
                room: pipeline.max_value_size,
            });
            record.content.has_message = !record.content.message.is_empty();
        });
    }
}

/// tracing-log stores the target and source location of a `log` record in these fields.
const LOG_FIELDS: [&str; 4] = ["log.target", "log.module_path", "log.file", "log.line"];

#[derive(Default)]
struct FromLog {
    target: String,
    file: String,
    line: u32,
}

impl Visit for FromLog {
    fn record_str(&mut self, field: &Field, value: &str) {
        match field.name() {
            "log.target" => self.target = value.into(),
            "log.file" => self.file = value.into(),
            _ => {}
        }
    }

    fn record_u64(&mut self, _: &Field, line: u64) {
        self.line = line as u32;
    }

    fn record_debug(&mut self, _: &Field, _: &dyn fmt::Debug) {}
}

struct Collector<'a> {
    fields: &'a mut Tape,
    /// `None` for a span, which has no message.
    message: Option<&'a mut String>,
    room: usize,
}

impl Collector<'_> {
    #[inline]
    fn push(
        &mut self,
        field: &Field,
        write: impl FnOnce(&mut crate::record::value::Writer<'_>) -> crate::record::value::Outcome,
    ) {
        let name = field.name();
        if !LOG_FIELDS.contains(&name) {
            let room = self.fields.share_of(self.room);
            self.fields.push_field(name.strip_prefix("r#").unwrap_or(name), room, write);
        }
    }

    #[inline]
    fn text(&mut self, field: &Field, text: fmt::Arguments<'_>) {
        match self.message.take_if(|_| field.name() == "message") {
            Some(message) => write_capped(message, self.room, |out| out.write_fmt(text)),
            None => self.push(field, |writer| writer.formatted(text)),
        }
    }
}

macro_rules! typed {
    ($($method:ident($type:ty))*) => {$(
        fn $method(&mut self, field: &Field, value: $type) {
            match field.name() {
                "message" => self.text(field, format_args!("{value:?}")),
                _ => self.push(field, |writer| value.serialize(writer)),
            }
        }
    )*};
}

impl Visit for Collector<'_> {
    typed!(record_f64(f64) record_i64(i64) record_u64(u64) record_i128(i128) record_u128(u128) record_bool(bool) record_bytes(&[u8]));

    fn record_str(&mut self, field: &Field, value: &str) {
        match field.name() {
            "message" => self.text(field, format_args!("{value}")),
            _ => self.push(field, |writer| writer.text(value)),
        }
    }

    fn record_error(&mut self, field: &Field, error: &(dyn std::error::Error + 'static)) {
        self.push(field, |writer| writer.error("Error", error));
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.text(field, format_args!("{value:?}"));
    }
}
