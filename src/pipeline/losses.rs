//! The record that says how many records an output has lost.

use std::sync::{Arc, Weak};

use arc_swap::ArcSwap;

use super::output::{Buffers, Output};
use super::own_records::OwnRecords;
use super::running::Pipeline;
use crate::output::{FormattedRecord, LossHandlers};
use crate::process::notice;

use crate::{Level, Record};

/// Builds the callbacks that report an output's losses. They read the logger's current pipeline from `slot`, since a
/// reload may have replaced it by the time of a loss.
pub(super) fn handlers(
    output: &Output,
    own_records: &OwnRecords,
    slot: Weak<ArcSwap<Pipeline>>,
) -> LossHandlers {
    let (name, formats, own) = (output.name.clone(), Arc::clone(&output.formats), own_records.clone());
    let compose = move |lost| {
        let (record, mut buffers) = (loss_record(&own, &name, lost), Buffers::default());
        formats.of(record.level).formatter.write(&record, &mut buffers.caches, &mut buffers.line);
        FormattedRecord { record, line: buffers.line }
    };
    let (name, own) = (output.name.clone(), own_records.clone());
    let tell_other_outputs = move |lost| {
        let (pipeline, record) =
            (slot.upgrade().map(|slot| slot.load_full()), loss_record(&own, &name, lost));
        let outputs = pipeline.iter().flat_map(|pipeline| &pipeline.outputs);
        let mut others = outputs
            .filter(|output| output.name != name && output.is_console_or_file() && output.wants(&record))
            .peekable();
        if others.peek().is_none() {
            notice(format_args!("output `{name}`: {}", record.message()));
        }
        others.for_each(|output| output.write(&record, &mut Buffers::default()));
    };
    LossHandlers { compose: Box::new(compose), tell_other_outputs: Box::new(tell_other_outputs) }
}

fn loss_record(own_records: &OwnRecords, output: &str, lost: u64) -> Record {
    let mut record = own_records.count(Level::WARN, lost, "lost");
    record.set_field("output", output);
    record.set_field("lost", lost);
    record
}
