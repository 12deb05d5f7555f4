//! The bridge that receives events and spans from `tracing`. Each span becomes a scope, so its fields are added to
//! every record inside it, whichever API logged the record.

mod fields;
mod timing;
mod unnamed_span;

use std::sync::Once;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use tracing_core::span::{Attributes, Id, Record as Recorded};
use tracing_core::subscriber::NoSubscriber;
use tracing_core::{Dispatch, Event, Interest, LevelFilter, Metadata, Subscriber, callsite, dispatcher};
use tracing_subscriber::layer::{Context, Filter, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use self::fields::{Collector, FromLog};
use self::timing::Timing;
pub(crate) use self::unnamed_span::in_unnamed_span;
use crate::logger::listeners::{self, Facade};
use crate::logger::{self, Name, OtherLayers};
use crate::output::network::is_sender_thread;
use crate::pipeline::SpanRole;
use crate::process::notice;
use crate::record::fields::MAX_FIELD_SIZE;
use crate::record::frame::{Frame, FrameKind, unique_id};
use crate::record::value::Tape;
use crate::{Level, Logger, Scope};

/// Installs the global subscriber, with the program's own layers if it has any.
pub(super) fn install(logger: &'static Logger, layers: OtherLayers) {
    static INSTALLED: Once = Once::new();
    let mut layers = layers.take();
    let (has_layers, mut is_refused) = (!layers.is_empty(), false);
    INSTALLED.call_once(|| {
        let registry = tracing_subscriber::registry();
        #[cfg(feature = "log")]
        let hint = layers.max_level_hint();
        let subscriber = match layers.is_empty() {
            true => Dispatch::new(registry.with(Bridge::new(logger, true))),
            false => Dispatch::new(registry.with(std::mem::take(&mut layers)).with(logger.layer())),
        };
        is_refused = dispatcher::set_global_default(subscriber).is_err();
        #[cfg(feature = "log")]
        if has_layers && !is_refused && super::log::is_installed() {
            super::forward::start(hint);
            listeners::notify();
        }
    });
    if !layers.is_empty() || (is_refused && has_layers) {
        notice(
            "the layers from `Builder::layer` get nothing, since a `tracing` subscriber was installed before `init()`",
        );
    } else if is_refused && !is_subscribed() {
        notice(
            "the `tracing` subscriber has no layer of logtune, so its events will not arrive; add `logtune::logger().layer()` to it",
        );
    }
}

/// Returns true if this thread's subscriber has a layer of logtune.
pub(super) fn is_subscribed() -> bool {
    dispatcher::get_default(|current| current.is::<Bridge>())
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
    /// Install the registry before the first record and before [`init`](crate::init), which otherwise install their own.
    /// [`Builder::layer`](crate::Builder::layer) is the shorter way to add other layers.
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
    /// Tells its spans from those of another subscriber, which may have the same ids.
    id: u64,
}

/// A span's scope. It has the frames of its parents, and then the span's own.
struct SpanScope(Scope);

fn level_of(metadata: &Metadata<'_>) -> Level {
    match *metadata.level() {
        tracing_core::Level::ERROR => Level::ERROR,
        tracing_core::Level::WARN => Level::WARN,
        tracing_core::Level::INFO => Level::INFO,
        tracing_core::Level::DEBUG => Level::DEBUG,
        _ => Level::TRACE,
    }
}

fn call_of(metadata: &'static Metadata<'static>) -> logger::Metadata<'static> {
    logger::Metadata {
        level: Some(level_of(metadata)),
        target: Name::Static(metadata.target()),
        file: Name::Static(metadata.file().unwrap_or("")),
        line: metadata.line().unwrap_or(0),
        ..logger::Metadata::default()
    }
}

impl Bridge {
    fn new(logger: &Logger, is_alone: bool) -> Self {
        listeners::subscribe(Facade::Tracing, refresh_interests);
        Self { logger: logger.clone(), is_alone, id: unique_id() }
    }

    fn wants(&self, metadata: &Metadata<'_>) -> bool {
        if metadata.is_span() {
            self.wants_span(metadata)
        } else {
            self.logger.enabled(level_of(metadata), metadata.target())
        }
    }

    /// From `spans.level` up, a span that the filter stops is still wanted for its fields.
    fn wants_span(&self, metadata: &Metadata<'_>) -> bool {
        let pipeline = self.logger.state.pipeline.load();
        self.logger.is_gate_open()
            || pipeline.depends_on_spans()
            || pipeline.role_of_span(level_of(metadata), metadata.target()) != SpanRole::Ignored
    }

    /// `tracing` holds a lock during this call. Starting the logger here would rebuild the interest cache and deadlock.
    fn interest(&self, metadata: &Metadata<'_>) -> Interest {
        let (pipeline, name) = (self.logger.state.pipeline.load(), self.logger.name().unwrap_or(""));
        let (level, target) = (level_of(metadata), metadata.target());
        let is_wanted = match metadata.is_span() {
            true => self.wants_span(metadata),
            // Records forwarded from `log` share a call site but differ in target, so the answer cannot be cached.
            false if self.logger.is_gate_open() || target == "log" || pipeline.depends_on_spans() => {
                return Interest::sometimes();
            }
            false => pipeline.passes(level, target, name),
        };
        match is_wanted {
            true => Interest::always(),
            false if !metadata.is_span() && pipeline.may_allow(level, target, name) => Interest::sometimes(),
            false => Interest::never(),
        }
    }
}

impl<S> Filter<S> for Bridge {
    /// The registry remembers a `false` until the next event. If none follows, as after `enabled!`, it would withhold an
    /// unrelated one. So the layer leaves out for itself what it does not want.
    fn enabled(&self, _: &Metadata<'_>, _: &Context<'_, S>) -> bool {
        true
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

/// Until `[spans] close` has timed a span, entering one need not look for its timing.
static HAS_TIMED_SPANS: AtomicBool = AtomicBool::new(false);

fn time<S: Subscriber + for<'a> LookupSpan<'a>>(id: &Id, context: &Context<'_, S>, step: fn(&mut Timing)) {
    if HAS_TIMED_SPANS.load(Relaxed)
        && let Some(span) = context.span(id)
    {
        span.extensions_mut().get_mut().into_iter().for_each(step);
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Bridge {
    fn register_callsite(&self, metadata: &'static Metadata<'static>) -> Interest {
        if self.is_alone { self.interest(metadata) } else { Interest::always() }
    }

    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        !self.is_alone || self.wants(metadata)
    }

    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let is_wanted = self.is_alone || self.wants_span(attributes.metadata());
        let Some(span) = context.span(id).filter(|_| is_wanted) else { return };
        let metadata = attributes.metadata();
        let mut fields = Tape::for_fields(metadata.fields().len());
        attributes.record(&mut Collector { fields: &mut fields, message: None, room: MAX_FIELD_SIZE });
        let frame =
            Frame::new(FrameKind::Span(level_of(metadata))).named(metadata.name().into(), metadata.target());
        // The registry's current span may be one that only other layers want.
        let parents = match attributes.is_contextual() {
            true => Scope::innermost_span(),
            false => attributes.parent().and_then(|id| scope_of(id, &context)).unwrap_or_default().detached(),
        };
        let parents = if self.logger.is_gate_open() { parents.with_captures() } else { parents };
        span.extensions_mut().replace(SpanScope(parents.and(frame.with_fields(fields))));
        let pipeline = self.logger.state.pipeline.load();
        if pipeline.logs_span_close && self.logger.admits(&call_of(span.metadata())) {
            span.extensions_mut().replace(Timing::start());
            HAS_TIMED_SPANS.store(true, Relaxed);
        }
    }

    fn on_record(&self, id: &Id, values: &Recorded<'_>, context: Context<'_, S>) {
        let mut fields = Tape::default();
        values.record(&mut Collector { fields: &mut fields, message: None, room: MAX_FIELD_SIZE });
        if let Some(span) = context.span(id)
            && let Some(frame) =
                span.extensions().get::<SpanScope>().and_then(|scope| scope.0.frames().last())
        {
            frame.add_fields(&fields);
        }
    }

    fn on_enter(&self, id: &Id, context: Context<'_, S>) {
        if let Some(mut scope) = scope_of(id, &context) {
            // A span that was made before a capture began must take it along to other tasks too.
            if self.logger.is_gate_open()
                && let Some(captured) = scope.with_captures_around_span()
                && let Some(span) = context.span(id)
            {
                span.extensions_mut().replace(SpanScope(captured.clone()));
                scope = captured;
            }
            scope.enter_as_span((self.id, id.into_u64()));
        }
        time(id, &context, Timing::enter);
    }

    fn on_exit(&self, id: &Id, context: Context<'_, S>) {
        Scope::leave_span((self.id, id.into_u64()));
        time(id, &context, Timing::exit);
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        let Some(span) = HAS_TIMED_SPANS.load(Relaxed).then(|| context.span(&id)).flatten() else { return };
        let times = span.extensions().get::<Timing>().map(Timing::milliseconds);
        let Some([busy, idle]) =
            times.filter(|_| !is_sender_thread() && self.logger.state.pipeline.load().logs_span_close)
        else {
            return;
        };
        scope_of(&id, &context).unwrap_or_default().detached().run(|| {
            self.logger.emit(&call_of(span.metadata()), |record, _| {
                record.set_message(span.name());
                record.set_field("busy_ms", busy);
                record.set_field("idle_ms", idle);
            });
        });
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        if event.is_contextual() {
            return self.write(event);
        }
        // A filter on spans judges an event by those that are entered, as `EnvFilter` does.
        if !self.is_alone && !self.wants(event.metadata()) {
            return;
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
        let mut call = call_of(metadata);
        if metadata.target() == "log" && metadata.fields().field("log.target").is_some() {
            // This logger has had the record from `log` itself, with its key-values.
            #[cfg(feature = "log")]
            if super::forward::level().is_some() {
                return;
            }
            event.record(&mut from_log);
            call.target = Name::Borrowed(&from_log.target);
            call.file = Name::Borrowed(&from_log.file);
            call.line = from_log.line;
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
