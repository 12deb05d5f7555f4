//! Writing the debug records that a killed run has left in its rings.

use std::collections::BTreeMap;

use super::output::Buffers;
use super::running::Pipeline;
use crate::Level;
use crate::output::file::DeadRing;
use crate::process::deadlines::FLUSH_TIMEOUT;
use crate::time::{DateFormat, Time, Zone};

impl Pipeline {
    /// Writes a warning for each such run, and then its records. Like a count of lost records, the warning passes any level.
    pub fn replay_dead_runs(&self) {
        let mut runs = BTreeMap::<_, Vec<DeadRing>>::new();
        for ring in self.outputs.iter().flat_map(|output| output.open.take_dead_rings()) {
            // In a container, every run has the same pid.
            runs.entry((ring.owner.last_record, ring.owner.pid)).or_default().push(ring);
        }
        for ((last_record, pid), rings) in runs {
            let time = DateFormat::rfc3339(3, Zone::UTC).text(Time::from_millis(last_record));
            let mut record =
                self.own_records.record(Level::WARN, "an earlier run ended without flushing".into());
            record.set_field("earlier_pid", pid);
            record.set_field("last_record", time);
            for output in self.outputs.iter().filter(|output| output.wants(&record)) {
                output.write(&record, &mut Buffers::default());
                if output.open.spec.file().is_some() {
                    let _ = output.open.destination.flush(FLUSH_TIMEOUT);
                }
            }
            rings.into_iter().for_each(DeadRing::recover);
        }
    }
}
