//! What all handles on one logger share.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::sync::{Arc, Condvar, OnceLock};
use std::time::Instant;

use arc_swap::{ArcSwap, ArcSwapOption};

use super::replay::Replay;
use super::stats::LevelCounts;
use super::throttle::Throttle;
use super::{capture, gate};
use crate::Problem;
use crate::config::source::Sources;
use crate::output::console::HookSlot;
use crate::pipeline::{Extensions, Mode, Pipeline};
use crate::process::PerProcess;
use crate::process::deadlines::COMPRESSION_TIMEOUT;
use crate::process::panic::PanicLogger;
use crate::process::signals::SignalClaim;
use crate::record::frame::unique_id;
use crate::sys::Mutex;

/// What only the global logger does. Its module lies above this one, so it hands these functions down.
#[derive(Clone, Copy)]
pub(crate) struct GlobalHooks {
    /// Runs after the logger has started without `init()`.
    pub after_implicit_start: fn(),
    pub panics: PanicLogger,
}

/// All that the running pipeline was made from. A change edits a copy of it.
#[derive(Clone, Default)]
pub(crate) struct Inputs {
    pub sources: Sources,
    pub extensions: Extensions,
    /// The filters that `set_level` has set on named loggers.
    pub named_levels: Vec<(String, String)>,
    /// The same for `set_level_for`, each with its id.
    pub temporary_named_levels: Vec<(u64, (String, String))>,
    /// The errors that were reported, and whose settings the logger runs without.
    pub reported: Vec<Problem>,
}

pub(crate) struct LoggerState {
    pub global: Option<GlobalHooks>,
    /// Keeps its `once` messages apart from those of other loggers.
    pub(super) id: u64,
    /// See [`gate`].
    pub gate: AtomicU64,
    pub pipeline: Arc<ArcSwap<Pipeline>>,
    /// `None` until the logger has started. It is not behind a lock, so a forked child can always read it.
    pub(super) inputs: ArcSwapOption<Inputs>,
    /// Puts changes in order. A forked child gets a new one, since the thread that held it does not exist there.
    pub(super) change_lock: PerProcess<Mutex<()>>,
    pub(super) console_hook: HookSlot,
    pub(super) throttle: PerProcess<Throttle>,
    pub(super) tap_throttle: PerProcess<Throttle>,
    /// The ids of the temporary levels for whose end a thread is waiting.
    pub(super) timers: PerProcess<Arc<(Mutex<Vec<u64>>, Condvar)>>,
    /// Set by the first record that is skipped.
    pub(super) has_skipped: OnceLock<Option<SignalClaim>>,
    pub(super) replay: PerProcess<Replay>,
    /// The time of the last record in nanoseconds since the start, for `{delta}`.
    pub(super) last_record: AtomicI64,
    pub(super) is_watching: AtomicBool,
    /// Starts or stops the control socket. Its module makes changes itself, and so lies above the one that calls this.
    #[cfg(all(unix, feature = "control"))]
    pub(super) after_change: fn(&Arc<Self>),
    pub(super) level_counts: LevelCounts,
    #[cfg(all(unix, feature = "control"))]
    pub(super) control: PerProcess<super::socket::Control>,
}

impl LoggerState {
    pub(super) fn new(global: Option<GlobalHooks>, _after_change: fn(&Arc<Self>)) -> Arc<Self> {
        Arc::new(Self {
            global,
            id: unique_id(),
            gate: AtomicU64::new(gate::OPEN),
            pipeline: Arc::new(ArcSwap::from_pointee(Pipeline::idle())),
            inputs: ArcSwapOption::empty(),
            change_lock: PerProcess::default(),
            console_hook: HookSlot::default(),
            throttle: PerProcess::default(),
            tap_throttle: PerProcess::default(),
            timers: PerProcess::default(),
            has_skipped: OnceLock::new(),
            replay: PerProcess::default(),
            last_record: AtomicI64::new(0),
            is_watching: AtomicBool::new(false),
            #[cfg(all(unix, feature = "control"))]
            after_change: _after_change,
            level_counts: LevelCounts::default(),
            #[cfg(all(unix, feature = "control"))]
            control: PerProcess::default(),
        })
    }

    pub fn has_started(&self) -> bool {
        self.pipeline.load().generation != 0
    }

    pub fn is_for_tests(&self) -> bool {
        self.inputs.load().as_ref().is_some_and(|inputs| inputs.extensions.mode == Mode::Tests)
    }

    /// Returns the pipeline that was in force.
    pub(super) fn replace_pipeline(&self, pipeline: Pipeline) -> Arc<Pipeline> {
        // The gate is open meanwhile, so a thread that already sees the new level is not stopped by the old one.
        let no_refresh = capture::running_count();
        self.store_gate(gate::OPEN);
        let old = self.pipeline.swap(Arc::new(pipeline));
        drop(no_refresh);
        self.refresh_gate();
        old
    }

    /// Sets the gate from the pipeline that is in force.
    pub fn refresh_gate(&self) {
        // Holding this lock to the end keeps two refreshes from storing their words in the wrong order.
        let captures = capture::running_count();
        let pipeline = self.pipeline.load();
        let is_open = pipeline.generation == 0 || (self.global.is_some() && *captures > 0);
        let defers = if pipeline.may_defer() { gate::DEFERS } else { 0 };
        let word = if is_open {
            gate::OPEN
        } else {
            gate::word(&pipeline, &|level| pipeline.may_pass(level)) | defers
        };
        self.store_gate(word);
    }

    fn store_gate(&self, word: u64) {
        self.gate.store(word, Relaxed);
        if self.global.is_some() {
            gate::GLOBAL_GATE.store(word, Relaxed);
        }
    }
}

impl Drop for LoggerState {
    fn drop(&mut self) {
        self.report_skipped();
        let pipeline = self.pipeline.load_full();
        // Network outputs end first, while the others can still be told what those have lost.
        let network = pipeline.outputs.iter().filter(|output| output.kind.is_network());
        network.for_each(|output| output.open.destination.finish());

        let files = pipeline
            .outputs
            .iter()
            .filter(|output| output.open.spec.file().is_some_and(|files| files.cleans_up()));
        files.clone().for_each(|output| output.open.destination.finish());
        let mut deadline = None;
        for output in files {
            output
                .open
                .destination
                .wait_until_idle(*deadline.get_or_insert_with(|| Instant::now() + COMPRESSION_TIMEOUT));
        }
    }
}
