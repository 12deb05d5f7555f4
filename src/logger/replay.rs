//! Keeping the records that were filtered out, to write them before the next error.

use std::collections::VecDeque;

use crate::pipeline::{Buffers, Pipeline};
use crate::record::RecordKind;
use crate::sys::Mutex;
use crate::{Level, Record, sys};

const MAX_MEMORY: usize = 32 << 20;

#[derive(Default)]
pub(super) struct Replay(Mutex<Kept>);

#[derive(Default)]
struct Kept {
    /// Each record with its `to:` route, which is extended to exclude the outputs that have already written it.
    records: VecDeque<(Record, String)>,
    memory: usize,
}

impl Replay {
    #[inline(never)]
    pub fn see(&self, pipeline: &Pipeline, record: &Record, to: &str, buffers: &mut Buffers) {
        let Some(replay) = &pipeline.replay else { return };
        if record.level.reaches(Level::ERROR) && pipeline.takers(record, to).next().is_some() {
            for (mut earlier, its_to) in self.take_group(record.context.replay_group) {
                mark(pipeline, &mut earlier, &mut buffers.line);
                let takers = pipeline
                    .takers(record, to)
                    .filter(|output| output.is_addressed_by(&its_to) && output.wants(&earlier));
                takers.for_each(|output| output.write(&earlier, buffers));
            }
        } else if pipeline.filters_out(record)
            && replay.filter.passes(record.level, record.target(), &record.context.name)
            && !matches!(record.presentation.kind, RecordKind::GroupEnd { .. })
        {
            let mut route = to.to_owned();
            for output in pipeline.takers(record, to) {
                route.extend([if route.is_empty() { "-" } else { ",-" }, &output.name]);
            }
            self.keep(record.clone(), route, replay.records);
        }
    }

    fn take_group(&self, group: Option<u64>) -> Vec<(Record, String)> {
        let (mut kept, mut taken) = (sys::lock(&self.0), Vec::new());
        for (record, to) in std::mem::take(&mut kept.records) {
            if record.context.replay_group == group {
                kept.memory -= record.capacity();
                taken.push((record, to));
            } else {
                kept.records.push_back((record, to));
            }
        }
        taken
    }

    fn keep(&self, record: Record, to: String, most: usize) {
        let mut kept = sys::lock(&self.0);
        kept.memory += record.capacity();
        kept.records.push_back((record, to));
        while kept.records.len() > most || kept.memory > MAX_MEMORY {
            kept.memory -= kept.records.pop_front().map_or(kept.memory, |(oldest, _)| oldest.capacity());
        }
    }
}

/// Prepares a kept record for replay, and adds the field `replayed`. The record is masked again, since the config may
/// have gained patterns after it was kept.
fn mark(pipeline: &Pipeline, record: &mut Record, space: &mut String) {
    pipeline.redactor.mask_record(record, space);
    record.context.inherited.hidden = None;
    record.presentation.kind =
        if record.presentation.kind == RecordKind::Table { RecordKind::Table } else { RecordKind::Plain };
    record.set_field("replayed", true);
}
