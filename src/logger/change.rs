//! Starting a logger and changing it: resolve the config, compile it, and swap the pipeline.

use std::cell::Cell;
use std::sync::Arc;

use super::retire::retire;
use super::state::{Inputs, LoggerState};
use super::{listeners, watch};
use crate::config::diagnostics::Diagnostic;

use crate::config::origin::Layer;
use crate::pipeline::Mode;

use crate::config::node::{Data, Node};
use crate::config::{Config, Resolution, resolve};
use crate::output::file::Run;
use crate::output::sink::SharedSink;
use crate::pipeline::{Checked, Extensions, Pipeline, Strictness, unusable_directory};
use crate::process::{self, notice, signals};
use crate::{Error, Filter, Problem, ProblemKind, sys};

/// Which errors in the config refuse a change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnProblem {
    /// All do.
    Fail,
    /// None does. Each is reported, and the layer below applies.
    Report,
    /// As `Report`, and a directory that cannot be used gives way to the layer below too.
    FallBack,
    /// Those of `Logger::set` do. The others were reported when the logger started.
    FailIfSet,
    /// All do, except those outside the files that were reported at the start. No edit of a file could fix those.
    FailIfEdited,
}

thread_local!(static IS_CHANGING: Cell<bool> = const { Cell::new(false) });

/// Returns the inputs to run with, given the present ones. `Ok(None)` changes nothing.
type Edit<'a> = dyn FnMut(Option<&Inputs>) -> Result<Option<Inputs>, Error> + 'a;
/// The last step that may refuse a change. It runs when the config is known to be good.
type Commit<'a> = dyn Fn() -> Result<(), Error> + 'a;

/// The config before a change, and after it.
pub(super) type Replaced = (Arc<Config>, Arc<Config>);

impl LoggerState {
    /// Starts the logger from these inputs, or replaces all that it had.
    pub fn start(
        self: &Arc<Self>,
        inputs: Inputs,
        on_problem: OnProblem,
        commit: &Commit<'_>,
    ) -> Result<(), Error> {
        let mut inputs = Some(inputs);
        self.change(on_problem, &mut |_| Ok(inputs.take()), commit).map(drop)
    }

    /// Starts the global logger from the files and variables, if nothing has started it yet.
    #[cold]
    pub fn start_implicitly(self: &Arc<Self>) {
        if self.has_started() || IS_CHANGING.get() {
            return;
        }
        let mut fresh = |present: Option<&Inputs>| {
            Ok(present.is_none().then(|| {
                let mut inputs = Inputs::default();
                inputs.sources.read_outside();
                if inputs.sources.environment.is_test_binary() {
                    inputs.extensions.mode = Mode::Tests;
                }
                inputs
            }))
        };
        self.change(OnProblem::Report, &mut fresh, &|| Ok(())).map(drop).unwrap_or_else(notice);
        if let Some(global) = &self.global {
            (global.after_implicit_start)();
        }
    }

    fn change(
        self: &Arc<Self>,
        on_problem: OnProblem,
        edit: &mut Edit<'_>,
        commit: &Commit<'_>,
    ) -> Result<Option<Replaced>, Error> {
        // This happens only if a dependency logs while the config is being read.
        if IS_CHANGING.replace(true) {
            return Err(Error::plain("the logger cannot be changed while it is being changed"));
        }
        let replaced = sys::contain(|| {
            let _order = sys::lock(self.change_lock.get());
            let Some(mut inputs) = edit(self.inputs.load_full().as_deref())? else { return Ok(None) };
            let earlier = self.inputs.load().as_ref().map(|earlier| earlier.extensions.run.clone());
            inputs.extensions.run = earlier.unwrap_or_else(|| Run::new(inputs.extensions.clock.now()));
            let checked = self.check(&mut inputs, on_problem)?;
            commit()?;
            let old_pipeline = self.install(checked, &inputs);
            Ok::<_, Error>(Some((
                old_pipeline,
                self.pipeline.load_full(),
                self.inputs.swap(Some(Arc::new(inputs))),
            )))
        });
        IS_CHANGING.set(false);
        // The rest is outside the lock, since closing an output or dropping a sink runs users' code.
        let Some((old_pipeline, new_pipeline, _old_inputs)) = replaced.map_err(Error::plain)?? else {
            return Ok(None);
        };
        listeners::notify();
        report_new_warnings(&old_pipeline, &new_pipeline);
        new_pipeline.replay_dead_runs();
        #[cfg(all(unix, feature = "control"))]
        (self.after_change)(self);
        let configs = old_pipeline.config.clone().zip(new_pipeline.config.clone());
        retire(old_pipeline, &new_pipeline);
        Ok(configs)
    }

    fn check(&self, inputs: &mut Inputs, on_problem: OnProblem) -> Result<Checked, Error> {
        let Resolution { config, diagnostics } = self.resolve_with_usable_directories(inputs, on_problem);
        let (previous, environment) = (self.inputs.load_full(), &inputs.sources.environment);
        let was_reported = |error: &Diagnostic| {
            previous.as_ref().is_some_and(|previous| previous.reported.contains(&error.problem))
        };
        let is_in_file = |error: &Diagnostic| {
            error.origin.layer.is_from_file() && environment.get_os(&error.origin.source).is_none()
        };
        let only_reports = matches!(on_problem, OnProblem::Report | OnProblem::FallBack);
        let error = diagnostics.to_error(|error| match on_problem {
            OnProblem::Fail => true,
            OnProblem::Report | OnProblem::FallBack => !was_reported(error),
            OnProblem::FailIfSet => error.origin.layer == Layer::RunTime,
            OnProblem::FailIfEdited => is_in_file(error) || !was_reported(error),
        });
        match error {
            Some(error) if only_reports => {
                notice(format_args!("{error}\nlogtune: going on without what is wrong"))
            }
            Some(error) => return Err(error),
            None => {}
        }
        inputs.reported = diagnostics.errors.into_iter().map(|error| error.problem).collect();
        let strictness = if only_reports { Strictness::Report } else { Strictness::Fail };
        Checked::new(config, environment, &inputs.extensions, &self.pipeline.load(), strictness)
    }

    /// Resolves the config. If a chosen directory cannot be used, `start()` resolves again without it.
    ///
    /// `init()` does that too for the directory in `LOG_DIR`, since that variable is often meant for another program.
    fn resolve_with_usable_directories(&self, inputs: &mut Inputs, on_problem: OnProblem) -> Resolution {
        let short_variable = inputs.sources.env_prefix.as_ref().map(|prefix| format!("{prefix}DIR"));
        let may_give_way =
            |source: &str| on_problem == OnProblem::FallBack || short_variable.as_deref() == Some(source);
        loop {
            let resolution = resolve(&inputs.sources, &inputs.extensions.registered());
            let (sources, previous) = (&mut inputs.sources, self.pipeline.load());
            match unusable_directory(
                &resolution.config,
                &sources.environment,
                &inputs.extensions,
                &previous,
                &may_give_way,
            ) {
                Some(problem)
                    if !sources
                        .unusable
                        .iter()
                        .any(|known| (&known.origin, &known.key) == (&problem.origin, &problem.key)) =>
                {
                    sources.unusable.push(problem)
                }
                _ => return resolution,
            }
        }
    }

    /// Returns the pipeline that was replaced.
    fn install(self: &Arc<Self>, checked: Checked, inputs: &Inputs) -> Arc<Pipeline> {
        let config = checked.config();
        let (uses_hooks, watches) = (config.process_hooks(), config.watch() && !sys::IN_BROWSER);
        if self.global.is_some() {
            signals::set_by_global_logger(uses_hooks && config.flush_on_signal());
        }
        // The first entry for a name counts.
        let named_levels: Vec<_> = inputs
            .temporary_named_levels
            .iter()
            .rev()
            .map(|(_, level)| level)
            .chain(&inputs.named_levels)
            .cloned()
            .collect();
        let pipeline = checked.open(&inputs.extensions, &named_levels, &self.pipeline, &self.console_hook);
        let holds_records = pipeline.outputs.iter().any(|output| output.open.needs_process_hooks());
        let old = self.replace_pipeline(pipeline);
        if let Some(global) = self.global.filter(|_| uses_hooks) {
            process::panic::log_panics_with(global.panics);
        }
        if holds_records || (uses_hooks && self.global.is_some()) {
            process::panic::install_hook();
        }
        if watches {
            watch::start(self, Self::use_files);
        }
        old
    }

    pub(super) fn edit(
        self: &Arc<Self>,
        on_problem: OnProblem,
        edit: &mut dyn FnMut(&mut Inputs) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.replace(on_problem, edit).map(drop)
    }

    pub(super) fn replace(
        self: &Arc<Self>,
        on_problem: OnProblem,
        edit: &mut dyn FnMut(&mut Inputs) -> Result<(), Error>,
    ) -> Result<Option<Replaced>, Error> {
        self.start_implicitly();
        let mut edit_copy = |present: Option<&Inputs>| {
            let mut inputs = present.ok_or_else(|| Error::plain("the logger has not started"))?.clone();
            edit(&mut inputs).map(|()| Some(inputs))
        };
        self.change(on_problem, &mut edit_copy, &|| Ok(()))
    }

    pub fn config(self: &Arc<Self>) -> Arc<Config> {
        self.start_implicitly();
        self.pipeline.load().config.clone().unwrap_or_default()
    }

    pub(super) fn set(self: &Arc<Self>, key: &str, value: Node) -> Result<(), Error> {
        let config = self.config();
        self.edit(OnProblem::FailIfSet, &mut |inputs| {
            inputs.sources.set_at_run_time(key, value.clone(), &config.known_levels);
            Ok(())
        })
    }

    /// `present` is the filter that applies to that name now. A filter of targets alone amends it.
    pub(super) fn set_level_of(
        self: &Arc<Self>,
        name: &str,
        text: &str,
        present: Filter,
    ) -> Result<(), Error> {
        let filter = Filter::parse(text, &self.config().known_levels).map_err(|message| {
            Problem::new(ProblemKind::InvalidValue, "set at run time", "level", message)
        })?;
        let filter = if filter.is_amendment() { filter.over(present) } else { filter };
        self.edit(OnProblem::FailIfSet, &mut |inputs| {
            inputs.named_levels.retain(|(own, _)| own != name);
            inputs.named_levels.push((name.into(), format!("{filter:#}")));
            Ok(())
        })
    }

    pub(super) fn add_sink(self: &Arc<Self>, name: &str, sink: SharedSink) -> Result<(), Error> {
        Extensions::check_name("sink", name, self.config().outputs().contains_key(name))?;
        self.edit(OnProblem::FailIfSet, &mut |inputs| {
            inputs.extensions.sinks.push((name.into(), sink.clone()));
            inputs.extensions.check_names()
        })
    }

    pub(super) fn remove_sink(self: &Arc<Self>, name: &str) {
        let config = self.config();
        let removed = self.edit(OnProblem::FailIfSet, &mut |inputs| {
            inputs.extensions.sinks.retain(|(own, _)| own != name);
            for (output, _) in config.outputs().iter().filter(|(_, output)| output.kind() == name) {
                inputs.sources.set_at_run_time(
                    &format!("outputs.{output}"),
                    Data::Null.into(),
                    &config.known_levels,
                );
            }
            Ok(())
        });
        removed.unwrap_or_else(notice);
    }
}

fn report_new_warnings(old: &Pipeline, new: &Pipeline) {
    let [known, warnings] =
        [old, new].map(|pipeline| pipeline.config.as_deref().map_or(&[][..], Config::warnings));
    for warning in warnings.iter().filter(|warning| !known.contains(warning)) {
        notice(format_args!("warning: {warning}"));
    }
}
