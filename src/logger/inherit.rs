//! What a record gets from `[fields]`, its logger and the scopes around its call.

use std::cell::Cell;
use std::sync::Arc;

use super::handle::Logger;
use super::metadata::Metadata;
use super::scratch::{Scratch, with_scratch};
use crate::pipeline::{Pipeline, SpanRole};
use crate::record::frame::{Frame, FrameKind};
use crate::record::inherited::PrivateSpan;
use crate::record::scope;
use crate::record::value::Tape;
use crate::{Level, Record};

/// Which levels an `allow` rule may pass on this thread, and for what that was worked out.
#[derive(Clone, Copy)]
struct Allowance {
    generation: u32,
    scopes: (u64, u64),
    levels: u32,
}

thread_local!(static ALLOWANCE: Cell<Allowance> = const { Cell::new(Allowance { generation: 0, scopes: (0, 0), levels: 0 }) });

impl Logger {
    /// Brings the thread's copy of the inherited fields up to date. Returns true inside `test::capture`.
    #[inline]
    pub(super) fn inherit(&self, pipeline: &Pipeline, record: &mut Record, space: &mut String) -> bool {
        // A processor may have put another thread's record in this one's place.
        let version = (self.bound.is_none() && pipeline.processors.is_empty()).then(scope::version);
        let inherited = &record.context.inherited;
        let is_checked = version.is_some() && inherited.checked_at == version;
        if !is_checked || inherited.sources.first() != Some(&pipeline.generation.into()) {
            record.context.inherited.is_captured = self.check_inherited(pipeline, record, space);
            record.context.inherited.checked_at = version;
        }
        record.context.inherited.is_captured
    }

    #[inline(never)]
    fn check_inherited(&self, pipeline: &Pipeline, record: &mut Record, space: &mut String) -> bool {
        let (mut sources, mut is_captured) = (record.context.inherited.sources.iter(), false);
        let mut is_current = sources.next() == Some(&pipeline.generation.into());
        self.for_each_frame(|frame| {
            is_current &= sources.next() == Some(&frame.id());
            is_captured |= matches!(frame.kind, FrameKind::Capture(_));
        });
        if !is_current || sources.next().is_some() {
            self.refresh_inherited(pipeline, record, space);
        }
        is_captured
    }

    #[inline]
    fn for_each_frame(&self, mut visit: impl FnMut(&Arc<Frame>)) {
        if let Some(bound) = &self.bound {
            bound.frames().iter().for_each(&mut visit);
        }
        scope::for_each_frame(visit);
    }

    /// The innermost frame keeps the result, so that a thread which switches between async tasks only has to copy it.
    #[inline(never)]
    fn refresh_inherited(&self, pipeline: &Pipeline, record: &mut Record, space: &mut String) {
        let (inherited, mut innermost) = (&mut record.context.inherited, None);
        inherited.clear();
        inherited.sources.push(pipeline.generation.into());
        self.for_each_frame(|frame| {
            inherited.sources.push(frame.id());
            innermost = Some(Arc::clone(frame));
        });
        if innermost.as_ref().is_some_and(|frame| frame.restore_merged(inherited)) {
            return;
        }
        self.merge_frames(pipeline, record);
        record.context.inherited.allowed_levels = pipeline.rules.levels_allowed_in_scopes(record);
        // Processors must see the fields unmasked, so with processors each record is masked after they have run.
        if pipeline.processors.is_empty() && !pipeline.redactor.is_off() {
            let unmasked = (!pipeline.rules.is_empty() || pipeline.replay.is_some())
                .then(|| record.context.inherited.fields.clone());
            let is_masked = pipeline.redactor.mask_inherited(record, space);
            record.context.inherited.unmasked = unmasked.filter(|_| is_masked).map(Arc::new);
        }
        record.context.inherited.encode();
        if let Some(frame) = &innermost {
            frame.keep_merged(&record.context.inherited);
        }
    }

    fn merge_frames(&self, pipeline: &Pipeline, record: &mut Record) {
        let inherited = &mut record.context.inherited;
        inherited.fields.copy_from(&pipeline.static_fields);
        // The fields that only filtered-out spans have given so far. Another such span may override these, and no others.
        let (mut from_stopped_spans, mut is_captured) = (Vec::new(), false);
        let mut rebuilt_size = inherited.fields.size();
        self.for_each_frame(|frame| {
            // `test::capture` gets every span that is entered inside it.
            is_captured |= matches!(frame.kind, FrameKind::Capture(_));
            let (role, mut private) = match frame.kind {
                FrameKind::Span(level) if pipeline.certain_span_levels & level.bit() == 0 => {
                    let role = if is_captured {
                        SpanRole::Passed
                    } else {
                        pipeline.role_of_span(level, frame.target)
                    };
                    let is_private = role != SpanRole::Ignored && pipeline.hides_span(level, frame.target);
                    let (target, name) = (frame.target, is_private.then(|| frame.name.to_string()));
                    (
                        role,
                        name.map(|name| PrivateSpan {
                            level,
                            target,
                            name,
                            keys: Vec::new(),
                            replaced: Tape::default(),
                        }),
                    )
                }
                _ => (SpanRole::Passed, None),
            };
            if role == SpanRole::Ignored {
                return;
            }
            let is_plain =
                role == SpanRole::Passed && private.is_none() && inherited.private_spans.is_empty();
            if !(is_plain && frame.append_fields_to(&mut inherited.fields)) {
                frame.copy_fields_to(&mut inherited.fields, |key, outer| {
                    let is_weak = !from_stopped_spans.is_empty()
                        && from_stopped_spans.contains(&crate::words::hash(key));
                    match role {
                        SpanRole::Stopped if outer.is_some() && !is_weak => return false,
                        SpanRole::Stopped if is_weak => {}
                        SpanRole::Stopped => from_stopped_spans.push(crate::words::hash(key)),
                        _ if is_weak => from_stopped_spans.retain(|weak| *weak != crate::words::hash(key)),
                        _ => {}
                    }
                    match &mut private {
                        Some(span) => span.add(key, outer),
                        None => inherited
                            .private_spans
                            .iter_mut()
                            .for_each(|span| span.keys.retain(|own| own != key)),
                    }
                    true
                });
                // In a recursion each frame replaces the same keys, and each lookup would pass all replaced fields.
                if inherited.fields.size() > 2 * rebuilt_size + 256 {
                    inherited.fields.rebuild(None);
                    rebuilt_size = inherited.fields.size();
                }
            }
            inherited.private_spans.extend(private);
            if !frame.name.is_empty() {
                inherited.push_name(&frame.name);
            }
            if let FrameKind::Group { hidden, .. } = &frame.kind {
                inherited.group_depth += 1;
                inherited.hidden = inherited.hidden.take().or_else(|| hidden.clone());
            }
        });
    }

    /// Returns true if it is already known that no `allow` rule passes these levels in the scopes of this thread.
    #[inline]
    pub(crate) fn is_surely_not_allowed(logger: Option<&Self>, generation: u32, levels: u32) -> bool {
        let known = ALLOWANCE.get();
        known.generation == generation
            && known.levels & levels == 0
            && known.scopes == scope::version()
            && logger.is_none_or(|logger| logger.bound.is_none())
    }

    /// Returns true if an `allow` rule passes this call, which the filter stops.
    #[inline(never)]
    pub(crate) fn is_allowed(&self, pipeline: &Pipeline, call: &Metadata<'_>) -> bool {
        let level: Level = call.level.unwrap_or(pipeline.tagged_level);
        if !pipeline.may_allow(level, call.target.as_str(), self.name().unwrap_or(""))
            || Self::is_surely_not_allowed(Some(self), pipeline.generation, level.bit())
        {
            return false;
        }
        let (mut is_allowed, scopes) = (false, scope::version());
        with_scratch(|Scratch { record, buffers, .. }| {
            call.start(record, level, self.name());
            self.inherit(pipeline, record, &mut buffers.line);
            if self.bound.is_none() {
                let levels = record.context.inherited.allowed_levels;
                let levels = if levels & pipeline.tagged_level.bit() == 0 {
                    levels
                } else {
                    levels | crate::pipeline::TAGGED_BIT
                };
                ALLOWANCE.set(Allowance { generation: pipeline.generation, scopes, levels });
            }
            is_allowed = pipeline.rules.allows(record);
        });
        is_allowed
    }
}
