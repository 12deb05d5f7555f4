//! The clients of `logtune attach`. Without the feature `control` there are none, and this compiles to nothing.

pub(crate) use self::platform::Taps;

#[cfg(all(unix, feature = "control"))]
mod platform {
    use std::sync::Arc;

    use crate::control::tap::Tap;
    use crate::pipeline::extensions::Extensions;
    use crate::pipeline::output::Buffers;
    use crate::pipeline::spans::SpanPolicy;
    use crate::{Config, Filter, Record};

    #[derive(Default)]
    pub(crate) struct Taps(Vec<(Filter, Arc<Tap>)>);

    impl Taps {
        pub fn new(extensions: &Extensions, config: &Config) -> Self {
            let filter = |tap: &Tap| match tap.filter.clone() {
                Some(own) if own.is_amendment() => own.over(config.filter().clone()),
                own => own.unwrap_or_else(|| config.filter().clone()),
            };
            Self(
                extensions
                    .taps
                    .iter()
                    .filter(|tap| tap.is_of_this_process())
                    .map(|tap| (filter(tap), Arc::clone(tap)))
                    .collect(),
            )
        }

        #[inline]
        pub fn filters(&self) -> impl Iterator<Item = &Filter> {
            self.0.iter().map(|(filter, _)| filter)
        }

        pub fn read_thread(&self) -> bool {
            self.0.iter().any(|(_, tap)| tap.reads_thread())
        }

        #[inline]
        pub fn offer(&self, record: &Record, spans: &SpanPolicy, buffers: &mut Buffers) {
            for (filter, tap) in &self.0 {
                if filter.passes_record(record) || (record.context.is_allowed && tap.filter.is_none()) {
                    let narrowed = record.without_spans(|level, target| spans.shows(filter, level, target));
                    tap.offer(narrowed.as_ref().unwrap_or(record), &mut buffers.caches, &mut buffers.line);
                }
            }
        }
    }
}

#[cfg(not(all(unix, feature = "control")))]
mod platform {
    use crate::pipeline::extensions::Extensions;
    use crate::pipeline::output::Buffers;
    use crate::pipeline::spans::SpanPolicy;
    use crate::{Config, Filter, Record};

    #[derive(Default)]
    pub(crate) struct Taps(());

    impl Taps {
        pub fn new(_: &Extensions, _: &Config) -> Self {
            Self(())
        }

        #[inline]
        pub fn filters(&self) -> impl Iterator<Item = &Filter> {
            std::iter::empty()
        }

        pub fn read_thread(&self) -> bool {
            false
        }

        #[inline]
        pub fn offer(&self, _: &Record, _: &SpanPolicy, _: &mut Buffers) {}
    }
}
