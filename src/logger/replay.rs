//! Keeping the records that were filtered out, to write them before the next error.

use std::collections::VecDeque;

use crate::pipeline::{Buffers, Pipeline};
use crate::record::RecordKind;
use crate::sys::Mutex;
use crate::{Level, Record, sys};

const MAX_MEMORY: usize = 32 << 20;
/// A record that holds more memory is not used again, so that one large record does not push out others for ever.
const REUSED_MEMORY: usize = 4 << 10;

#[derive(Default)]
pub(super) struct Replay(Mutex<Kept>);

#[derive(Default)]
struct Kept {
    /// Each record with its `to:` route, which is extended to exclude the outputs that have already written it.
    records: VecDeque<(Box<Record>, String)>,
    memory: usize,
}

impl Replay {
    #[inline(never)]
    pub fn see(&self, pipeline: &Pipeline, record: &Record, to: &str, buffers: &mut Buffers) {
        let Some(replay) = &pipeline.replay else { return };
        for ring in pipeline.outputs.iter().filter_map(|output| output.open.ring.as_ref()) {
            ring.note_record(record.time);
        }
        if record.level.reaches(Level::ERROR) && pipeline.takers(record, to).next().is_some() {
            self.write_group(pipeline, record, to, buffers);
        } else if pipeline.filters_out(record)
            && replay.filter.passes(record.level, record.target(), &record.context.name)
            && !matches!(record.presentation.kind, RecordKind::GroupEnd { .. })
        {
            let mut route = to.to_owned();
            for output in pipeline.takers(record, to) {
                route.extend([if route.is_empty() { "-" } else { ",-" }, &output.name]);
            }
            let mut copy = buffers.spare.take().unwrap_or_else(|| Box::new(Record::empty()));
            copy.copy_from(record);
            mark(&mut copy);
            for output in pipeline.outputs.iter().filter(|output| output.is_addressed_by(&route)) {
                output.keep(&copy, buffers);
            }
            buffers.spare = self.keep(copy, route, replay.records);
        }
    }

    fn write_group(&self, pipeline: &Pipeline, error: &Record, to: &str, buffers: &mut Buffers) {
        let taken = self.take_group(error.context.replay_group);
        let ids = taken.iter().map(|(earlier, _)| earlier.id).collect();
        let rings = pipeline.takers(error, to).filter_map(|output| output.open.ring.as_ref());
        let on_disk: Vec<_> = rings.map(|ring| (ring, ring.begin_replay(&ids))).collect();
        for (mut earlier, its_to) in taken {
            // The config may have gained patterns since the record was kept.
            pipeline.redactor.mask_record(&mut earlier, &mut buffers.line);
            let takers = pipeline
                .takers(error, to)
                .filter(|output| output.is_addressed_by(&its_to) && output.wants(&earlier));
            takers.for_each(|output| output.write(&earlier, buffers));
        }
        for (ring, lines) in on_disk {
            ring.end_replay(&lines);
        }
    }

    fn take_group(&self, group: Option<u64>) -> Vec<(Box<Record>, String)> {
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

    /// Returns a record that had to make room, for its memory.
    fn keep(&self, record: Box<Record>, to: String, most: usize) -> Option<Box<Record>> {
        let (mut kept, mut spare) = (sys::lock(&self.0), None);
        kept.memory += record.capacity();
        kept.records.push_back((record, to));
        while kept.records.len() > most || kept.memory > MAX_MEMORY {
            spare = kept.records.pop_front().map(|(oldest, _)| oldest);
            kept.memory -= spare.as_ref().map_or(kept.memory, |oldest| oldest.capacity());
        }
        spare.filter(|oldest| oldest.capacity() <= REUSED_MEMORY)
    }
}

/// Adds the field `replayed`, and takes the record out of any group, which will have ended by then.
fn mark(record: &mut Record) {
    record.context.inherited.hidden = None;
    if record.presentation.kind != RecordKind::Table {
        record.presentation.kind = RecordKind::Plain;
    }
    record.set_field("replayed", true);
}
