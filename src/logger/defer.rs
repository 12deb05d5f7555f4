//! The shortest path for a call: where every output that takes its record has a queue, it only copies its arguments.
//!
//! All else is decided beforehand. A call site knows which outputs take it, and a thread knows their queues and the fields
//! that its records inherit. Both are valid for one generation of the pipeline.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

use super::handle::Logger;
use super::scratch::{Scratch, with_scratch};
use crate::output::Channel;
use crate::process::callback::{self, Callback};
use crate::process::fork;
use crate::record::deferred::CallSite;
use crate::record::packing::Packer;
use crate::record::{packed, scope};
use crate::time::Clock;
use crate::{Level, sys};

/// The number of words in [`packed::head`].
const HEAD_WORDS: usize = 4;

/// What a call site keeps for deferring its calls.
pub(crate) struct Deferral {
    /// The pipeline's generation, a level's index, and a bit for each output that takes the site's records of that level, in
    /// 32, 16 and 16 bits. No bit is set if such a call cannot be deferred.
    route: AtomicU64,
    /// The site's number, or 0 until it has been registered.
    number: AtomicU32,
}

impl Deferral {
    pub const fn new() -> Self {
        Self { route: AtomicU64::new(0), number: AtomicU32::new(0) }
    }

    #[inline]
    pub fn number(&self, site: impl FnOnce() -> CallSite) -> u32 {
        match self.number.load(Acquire) {
            0 => self.register(site()),
            number => number,
        }
    }

    #[cold]
    fn register(&self, site: CallSite) -> u32 {
        let number = site.register();
        self.number.store(number, Release);
        number
    }
}

pub(crate) enum Deferred {
    Done,
    /// The call must take the usual path.
    Refused,
    /// A change closed an output during the call. It must take the usual path with this `to:`, which leaves out the outputs
    /// that have the record.
    Partly(String),
}

/// What a thread keeps for deferring its calls.
struct ThreadCache {
    /// `channels` is valid while the pipeline's generation and the count of forks are these.
    made_for: (u32, u32),
    /// The name and the queue of each of the pipeline's outputs that has one.
    channels: Vec<Option<(String, Arc<Channel>)>>,
    /// `packer` starts with the inherited fields, which are valid while the thread's scopes have this version.
    scopes: Option<(u64, u64)>,
    /// The number of words in the head and the inherited fields. It is 0 if calls in these scopes cannot be deferred.
    prefix: usize,
    packer: Packer,
    ids: fastrand::Rng,
}

thread_local! {
    static CACHE: RefCell<ThreadCache> = const {
        RefCell::new(ThreadCache { made_for: (0, 0), channels: Vec::new(), scopes: None, prefix: 0, packer: Packer(Vec::new()), ids: fastrand::Rng::with_seed(0) })
    };
}

impl Logger {
    /// Queues a call, given this logger's `gate`. `key_bits` gives those of its fields. `pack` adds its arguments, and returns the number of its site, or `None` if
    /// they cannot be copied.
    #[inline(always)]
    pub(crate) fn defer(
        &self,
        gate: u64,
        deferral: &Deferral,
        (level, target): (Level, &str),
        key_bits: impl FnOnce() -> u64,
        pack: impl FnOnce(&mut Packer) -> Option<u32>,
    ) -> Deferred {
        let (generation, key) = ((gate >> 32) as u32, (gate >> 32) << 16 | level.index() as u64);
        let route = match deferral.route.load(Relaxed) {
            route if route >> 16 == key => route as u16,
            _ => self.find_route(deferral, key, level, target, key_bits()),
        };
        if route == 0 || self.name().is_some() || self.bound.is_some() || callback::is_inside(Callback::ANY) {
            return Deferred::Refused;
        }
        #[cfg(feature = "opentelemetry")]
        if crate::record::opentelemetry::active_trace().is_some() {
            return Deferred::Refused;
        }
        let defer = |cache: &RefCell<ThreadCache>| {
            let cache = &mut *cache.try_borrow_mut().ok()?;
            if cache.made_for != (generation, fork::forks()) || cache.scopes != Some(scope::version()) {
                self.refresh_cache(cache, generation)?;
            }
            cache.packer.0.truncate(cache.prefix);
            cache.packer.0.first()?;
            let site = pack(&mut cache.packer)?;
            *cache.packer.0.first_chunk_mut()? =
                packed::head(level, site, Clock::SYSTEM.now(), cache.ids.u64(..));
            let mut remaining = route;
            while remaining != 0 {
                match cache.channels.get(remaining.trailing_zeros() as usize) {
                    Some(Some((_, channel))) if channel.push(&cache.packer.0) => {
                        channel.losses.count_taken();
                        remaining &= remaining - 1;
                    }
                    _ => return Some(cache.route_excluding(route & !remaining)),
                }
            }
            self.state.level_counts.add(level);
            Some(Deferred::Done)
        };
        CACHE.try_with(defer).ok().flatten().unwrap_or(Deferred::Refused)
    }

    #[cold]
    fn find_route(&self, deferral: &Deferral, key: u64, level: Level, target: &str, key_bits: u64) -> u16 {
        let pipeline = self.state.pipeline.load();
        if u64::from(pipeline.generation) != key >> 16 {
            return 0;
        }
        let route = if level.bit() == Level::CUSTOM_BIT {
            0
        } else {
            pipeline.deferred_route(level, target, key_bits)
        };
        deferral.route.store(key << 16 | u64::from(route), Relaxed);
        route
    }

    #[inline(never)]
    fn refresh_cache(&self, cache: &mut ThreadCache, generation: u32) -> Option<()> {
        let pipeline =
            Some(self.state.pipeline.load()).filter(|pipeline| pipeline.generation == generation)?;
        if cache.made_for != (generation, fork::forks()) {
            let channels = pipeline
                .outputs
                .iter()
                .map(|output| Some((output.name.clone(), Arc::clone(output.queue()?.channel().ok()?))));
            cache.channels = channels.collect();
            cache.made_for = (generation, fork::forks());
            cache.ids = fastrand::Rng::with_seed(sys::seed());
        }
        cache.scopes = Some(scope::version());
        cache.packer.0.clear();
        with_scratch(|Scratch { record, buffers, .. }| {
            let is_captured = self.inherit(&pipeline, record, &mut buffers.line);
            let inherited = &record.context.inherited;
            if !is_captured
                && inherited.hidden.is_none()
                && inherited.private_spans.is_empty()
                && inherited.is_packable()
                && inherited.allowed_levels == 0
                && inherited.fields.key_bits() & pipeline.asked_key_bits == 0
            {
                cache.packer.words([0; HEAD_WORDS]);
                inherited.pack(&mut cache.packer);
            }
        });
        cache.prefix = cache.packer.0.len();
        Some(())
    }
}

impl ThreadCache {
    #[cold]
    fn route_excluding(&self, outputs: u16) -> Deferred {
        let channels =
            self.channels.iter().take(16).enumerate().filter(|(index, _)| outputs >> index & 1 != 0);
        let names: Vec<_> =
            channels.filter_map(|(_, channel)| Some(format!("-{}", channel.as_ref()?.0))).collect();
        Deferred::Partly(names.join(","))
    }
}
