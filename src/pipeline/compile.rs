//! Making a pipeline from a config, in two steps. The first may fail and changes nothing; the second cannot fail.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use arc_swap::ArcSwap;

use super::extensions::Extensions;
use super::output::{Formats, Output};
use super::own_records::OwnRecords;
use super::running::{Pipeline, Replay};
use super::spans::SpanPolicy;
use super::taps::Taps;
use super::{losses, spec};
use crate::config::environment::Environment;
use crate::config::{Config, OutputConfig};
use crate::format::Token;
use crate::output::console::HookSlot;
use crate::output::{OpenOutput, OutputSpec};
use crate::process::signals::SignalClaim;
use crate::process::{notice, secrets};
use crate::record::OwnKey;
use crate::select::redact::CAPTURE_MARGIN;
use crate::select::rules::{Rule, Rules};
use crate::words;
use crate::{Error, Filter, Level, Problem};

/// What happens to an output that cannot be used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strictness {
    Fail,
    /// It is reported and left out. One whose directory cannot be used stays, and tries again with each write.
    Report,
}

/// A config whose outputs are known to be usable. None of them is open yet.
pub(crate) struct Checked {
    config: Config,
    outputs: Vec<(String, OutputSpec, Formats)>,
}

impl Checked {
    pub fn new(
        config: Config,
        environment: &Environment,
        extensions: &Extensions,
        previous: &Pipeline,
        strictness: Strictness,
    ) -> Result<Self, Error> {
        let (mut outputs, mut problems) = (Vec::new(), Vec::new());
        for (name, own) in config.outputs() {
            let checked = spec::of_output(name, &config, environment, extensions).and_then(|spec| {
                match (spec, strictness) {
                    (Some(spec), Strictness::Fail) => {
                        check_directory(&spec, own, previous.output(name)).map(|()| Some(spec))
                    }
                    (spec, _) => Ok(spec),
                }
            });
            match checked {
                Ok(Some(spec)) => {
                    let formats = Formats::new(&config, own, &spec, environment, extensions);
                    outputs.push((name.clone(), spec, formats));
                }
                Ok(None) => {}
                Err(problem) => problems.push(problem),
            }
        }
        problems.dedup();
        if strictness == Strictness::Fail && !problems.is_empty() {
            return Err(Error::new(problems));
        }
        problems.iter().for_each(notice);
        Ok(Self { config, outputs })
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Opens the outputs, and keeps those of the pipeline in `slot` whose spec has not changed.
    ///
    /// `named_levels` holds what `set_level` has set on named loggers.
    pub fn open(
        self,
        extensions: &Extensions,
        named_levels: &[(String, String)],
        slot: &Arc<ArcSwap<Pipeline>>,
        console_hook: &HookSlot,
    ) -> Pipeline {
        static GENERATIONS: AtomicU32 = AtomicU32::new(1);
        let (config, previous) = (self.config, slot.load_full());
        let spans = SpanPolicy { level: *config.logger.spans.level, filter: config.filter().clone() };
        let static_fields = config.fields().0;
        let own_records = OwnRecords::new(&extensions.clock, &static_fields, &config.redactor);
        let mut outputs = Vec::new();
        for (name, spec, formats) in self.outputs {
            let open = keep_or_open(&name, spec, &previous, console_hook);
            let output = Output::new(&name, &config.outputs()[&name], open, formats, spans.clone());
            #[cfg(all(unix, feature = "control"))]
            let output = output.counting_sites(config.control(), previous.output(&name));
            output.open.losses.set_handlers(losses::handlers(&output, &own_records, Arc::downgrade(slot)));
            outputs.push(output);
        }
        words::sort_by(&mut outputs, |a, b| (a.kind, &a.name).cmp(&(b.kind, &b.name)));

        let (settings, levels) = (&config.logger, &config.known_levels);
        let shows = |token| outputs.iter().any(|output| output.shows(&token));
        // A filter is dropped here if the config no longer defines one of its levels.
        let named_level = |(name, text): &(String, String)| {
            Some((name.clone(), config.without_disabled_levels(Filter::parse(text, levels).ok()?)))
        };
        let stack_trace = config.without_disabled_levels(Filter::clone(&settings.stack_trace));
        // A target that is off stays off in these filters too, unless they name it.
        let widening =
            |filter: Filter| config.without_disabled_levels(filter.over(config.filter().muted_targets()));
        let replay = Replay {
            filter: widening(settings.replay.filter()),
            records: settings.replay.records(),
            by: settings.replay.by.as_deref().cloned(),
        };
        let replay = Some(replay).filter(|replay| replay.records > 0 && !outputs.is_empty());
        let rule = |(rule, _): &(Rule, _)| {
            // A rule's count goes on through a change of the config.
            let earlier = previous.rules.all().find(|earlier| earlier.name == rule.name);
            Rule {
                allow: rule.allow.clone().map(widening),
                matches: earlier.map_or_else(Arc::default, |earlier| Arc::clone(&earlier.matches)),
                ..rule.clone()
            }
        };
        let rule_list: Vec<_> = config.rules.iter().map(rule).collect();
        let conditions = rule_list
            .iter()
            .map(|rule| &rule.when)
            .chain(outputs.iter().filter_map(|output| output.when.as_ref()));
        let asked_key_bits = conditions.clone().fold(0, |bits, when| bits | when.key_bits());
        let taps = Taps::new(extensions, &config);
        let shows_thread = taps.read_thread() || shows(Token::Own(OwnKey::Thread)) || { conditions }
            .any(|when| when.reads_thread());
        let (rules, redactor, shows_timing) =
            (Rules::new(&rule_list), config.redactor.clone(), shows(Token::Elapsed) || shows(Token::Delta));
        let stack_trace = Some(stack_trace).filter(|filter| levels.all().any(|level| filter.may_pass(level)));
        let largest_record =
            config.outputs().values().map(OutputConfig::max_record_size).max().unwrap_or(0) as usize;
        let needs_signals =
            config.flush_on_signal() && outputs.iter().any(|output| output.open.needs_signal_handlers());
        let max_value_size = largest_record + if redactor.searches_text() { CAPTURE_MARGIN } else { 0 };
        for output in &outputs {
            output.hand_over_format(max_value_size, &redactor);
        }
        let readers =
            outputs.iter().map(|output| &output.filter).chain(taps.filters()).chain([config.filter()]);
        let readers: Vec<_> = readers.collect();
        let is_certain = |level: &Level| readers.iter().all(|filter| filter.always_passes(*level));
        let certain_span_levels = Level::BUILT_IN.into_iter().filter(is_certain).map(Level::bit).sum();
        let for_notices = redactor.clone();
        let notice_mask: Arc<secrets::Mask> =
            Arc::new(move |text| for_notices.mask_text(text, &mut String::new()));
        secrets::register(&notice_mask);
        let has_stages_besides_rules = !extensions.processors.is_empty()
            || replay.is_some()
            || stack_trace.is_some()
            || extensions.timestamp.is_some()
            || config.error_frames()
            || shows_timing
            || shows_thread;
        Pipeline {
            generation: GENERATIONS.fetch_add(1, Ordering::Relaxed),
            named_levels: named_levels.iter().filter_map(named_level).collect(),
            levels: levels.clone(),
            palette: config.palette.clone(),
            tagged_level: *settings.custom_level,
            static_fields,
            own_records,
            processors: extensions.processors.clone(),
            timestamp: extensions.timestamp.clone(),
            adds_error_frames: config.error_frames(),
            has_stages: has_stages_besides_rules || !rules.is_empty(),
            has_stages_besides_rules,
            asked_key_bits,
            throttles_after_rules: rules.may_drop(),
            max_value_size,
            spans,
            certain_span_levels,
            _notice_mask: Some(notice_mask),
            logs_span_close: settings.spans.close,
            taps,
            rules,
            redactor,
            replay,
            stack_trace,
            rate_limit: config.rate_limit(),
            clock: extensions.clock.clone(),
            started: extensions.run.started,
            shows_timing,
            shows_thread,
            _signals: needs_signals.then(SignalClaim::new),
            config: Some(Arc::new(config)),
            outputs,
        }
    }
}

/// The first chosen directory that cannot be used, among those whose source `is_wanted`.
pub(crate) fn unusable_directory(
    config: &Config,
    environment: &Environment,
    extensions: &Extensions,
    previous: &Pipeline,
    is_wanted: &dyn Fn(&str) -> bool,
) -> Option<Problem> {
    config.outputs().iter().find_map(|(name, own)| {
        own.origins.of("directory").filter(|set| is_wanted(&set.origin.source))?;
        check_directory(
            &spec::of_output(name, config, environment, extensions).ok()??,
            own,
            previous.output(name),
        )
        .err()
    })
}

/// Only a directory that someone chose must work. The default one may be in a read-only place that nobody logs to.
fn check_directory(
    spec: &OutputSpec,
    config: &OutputConfig,
    previous: Option<&Output>,
) -> Result<(), Problem> {
    let is_chosen = config.origins.of("directory").or(config.origins.of("sub_directory")).is_some();
    // A directory that is in use and fails already is no reason to refuse a change to something else.
    let in_use = previous.and_then(|output| output.open.spec.file()).map(|files| &files.directory);
    match spec.file().filter(|files| is_chosen && in_use != Some(&files.directory)) {
        Some(files) => files.check_directory().map_err(|error| {
            config.origins.failure("directory", format!("the directory cannot be used: {error}"))
        }),
        None => Ok(()),
    }
}

fn keep_or_open(
    name: &str,
    spec: OutputSpec,
    previous: &Pipeline,
    console_hook: &HookSlot,
) -> Arc<OpenOutput> {
    match previous.output(name).map(|output| &output.open) {
        Some(old) if old.spec == spec => return Arc::clone(old),
        // From here on the old output writes each record at once, so no record of the new one overtakes its buffer.
        Some(old) if old.spec.file().is_some() => old.destination.finish(),
        _ => {}
    }
    OpenOutput::open(name, spec, console_hook)
}
