//! A call site, which caches the levels that the filter allows for its target.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::global::GLOBAL;
use crate::logger::defer::Deferral;
use crate::logger::gate::{self, GLOBAL_GATE, bit};
use crate::logger::{Metadata, Name};
use crate::{Level, Logger, bridge};

/// Marks a site's word if an `allow` rule may pass levels that the word lacks. With this bit set the word never
/// matches the generation, so the inlined check leaves the site to [`Site::ask`] without a test of its own.
const MAY_BE_ALLOWED: u64 = 1 << 63;

/// One place in the source that logs.
pub struct Site {
    /// The cached levels, in the layout of a gate (see `logger::gate`). The initial generation matches no pipeline, so
    /// the first call misses the cache.
    word: AtomicU64,
    pub(super) deferral: Deferral,
    pub(crate) target: &'static str,
    pub(crate) file: &'static str,
    pub(crate) line: u32,
    pub(crate) column: u32,
}

#[allow(missing_docs, reason = "public only for the macros")]
impl Site {
    pub const fn new(target: &'static str, file: &'static str, line: u32, column: u32) -> Self {
        Self { word: AtomicU64::new(u64::MAX << 32), deferral: Deferral::new(), target, file, line, column }
    }

    #[inline(always)]
    pub fn admits(&self, logger: Option<&Logger>, target: Option<&str>, level: Option<Level>) -> bool {
        let gate = logger.map_or(&GLOBAL_GATE, |logger| &logger.state.gate).load(Relaxed);
        if gate as u32 & bit(level) == 0 {
            return false;
        }
        let is_cacheable = target.is_none()
            && bit(level) != Level::CUSTOM_BIT
            && logger.is_none_or(|logger| logger.name().is_none());
        let word = self.word.load(Relaxed);
        if is_cacheable && (word ^ gate) >> 32 == 0 {
            return word as u32 & bit(level) != 0;
        }
        !(is_cacheable && logger.is_none() && self.is_outside_allow_rules(bit(level)))
            && self.ask(logger, target, level, is_cacheable)
    }

    /// The first part of [`ask`](Self::ask) for the global logger. With so few arguments it takes half the time.
    #[inline(never)]
    fn is_outside_allow_rules(&self, level: u32) -> bool {
        self.is_stopped_here(None, level)
    }

    /// Returns true if the filter stops this level, and no `allow` rule passes it in this thread's scopes.
    #[inline(always)]
    fn is_stopped_here(&self, logger: Option<&Logger>, level: u32) -> bool {
        let (gate, word) =
            (logger.map_or(&GLOBAL_GATE, |logger| &logger.state.gate).load(Relaxed), self.word.load(Relaxed));
        (word ^ gate) >> 32 == MAY_BE_ALLOWED >> 32
            && word as u32 & level == 0
            && Logger::is_surely_not_allowed(logger, (gate >> 32) as u32, level)
    }

    /// Like [`admits`](Self::admits), but for the `library` macros, which must not start the global logger.
    #[inline(always)]
    pub fn admits_from_library(
        &self,
        logger: Option<&Logger>,
        target: Option<&str>,
        level: Option<Level>,
    ) -> bool {
        match logger.is_none() && GLOBAL_GATE.load(Relaxed) == gate::OPEN && !GLOBAL.takes_library_records() {
            true => level.is_some_and(|level| bridge::host_wants(level, target.unwrap_or(self.target))),
            false => self.admits(logger, target, level),
        }
    }

    #[inline(never)]
    fn ask(
        &self,
        logger: Option<&Logger>,
        target: Option<&str>,
        level: Option<Level>,
        is_cacheable: bool,
    ) -> bool {
        let (gate, word) =
            (logger.map_or(&GLOBAL_GATE, |logger| &logger.state.gate).load(Relaxed), self.word.load(Relaxed));
        if is_cacheable && (word ^ gate) >> 32 == MAY_BE_ALLOWED >> 32 {
            if word as u32 & bit(level) != 0 {
                return true;
            } else if self.is_stopped_here(logger, bit(level)) {
                return false;
            }
        }
        self.ask_logger(logger.unwrap_or_else(|| &GLOBAL), target, level, is_cacheable)
    }

    #[inline(never)]
    fn ask_logger(
        &self,
        logger: &Logger,
        target: Option<&str>,
        level: Option<Level>,
        is_cacheable: bool,
    ) -> bool {
        if is_cacheable && !logger.is_gate_open() {
            let pipeline = logger.state.pipeline.load();
            let is_cached =
                (self.word.load(Relaxed) & !MAY_BE_ALLOWED) >> 32 == u64::from(pipeline.generation);
            if !is_cached && !pipeline.depends_on_spans() {
                let passes = |level| pipeline.passes(level, self.target, "");
                let may_be_allowed = pipeline
                    .levels
                    .all()
                    .any(|level| !passes(level) && pipeline.may_allow(level, self.target, ""));
                self.word.store(
                    gate::word(&pipeline, &passes) | if may_be_allowed { MAY_BE_ALLOWED } else { 0 },
                    Relaxed,
                );
            }
        }
        logger.admits(&self.metadata(target, level))
    }

    #[inline]
    pub(super) fn metadata<'a>(&self, target: Option<&'a str>, level: Option<Level>) -> Metadata<'a> {
        let target = target.map_or(Name::Static(self.target), Name::Borrowed);
        Metadata {
            level,
            target,
            file: Name::Static(self.file),
            line: self.line,
            column: self.column,
            ..Metadata::default()
        }
    }
}
