//! A span with no name or fields, so that `in_current_span()` has one to take to another task.

use tracing_core::span::{Attributes, Id};
use tracing_core::{Callsite, Dispatch, Interest, Kind, Level, Metadata, dispatcher};

struct Site;

static SITE: Site = Site;
static METADATA: Metadata<'static> = tracing_core::metadata! {
    name: "", target: "logtune", level: Level::ERROR, fields: &[], callsite: &SITE, kind: Kind::SPAN,
};

impl Callsite for Site {
    fn set_interest(&self, _: Interest) {}

    fn metadata(&self) -> &Metadata<'_> {
        &METADATA
    }
}

struct Span(Dispatch, Id);

impl Drop for Span {
    fn drop(&mut self) {
        self.0.try_close(self.1.clone());
    }
}

struct Entered<'a>(&'a Span);

impl Drop for Entered<'_> {
    fn drop(&mut self) {
        self.0.0.exit(&self.0.1);
    }
}

pub(crate) async fn in_unnamed_span<T>(work: impl Future<Output = T>) -> T {
    let span = dispatcher::get_default(|dispatch| {
        let id = dispatch.new_span(&Attributes::new(&METADATA, &METADATA.fields().value_set(&[])));
        Span(dispatch.clone(), id)
    });
    let mut work = std::pin::pin!(work);
    std::future::poll_fn(|context| {
        span.0.enter(&span.1);
        let _entered = Entered(&span);
        work.as_mut().poll(context)
    })
    .await
}
