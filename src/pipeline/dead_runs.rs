//! Writing the debug records that a killed run has left in its rings.

use super::output::Buffers;
use super::running::Pipeline;
use crate::Level;
use crate::output::file::{DeadRing, Owner};
use crate::process::deadlines::FLUSH_TIMEOUT;
use crate::time::{DateFormat, Time, Zone};

impl Pipeline {
    /// Writes a warning for each such run, and then its records. Like a count of lost records, the warning passes any level.
    pub fn replay_dead_runs(&self) {
        let mut left: Vec<_> = self.outputs.iter().flat_map(|output| output.open.take_dead_rings()).collect();
        while let Some(Owner { pid, last_record, .. }) = left.first().map(|ring| ring.owner) {
            // In a container, every run has the same pid.
            let is_of_run =
                |ring: &mut DeadRing| (ring.owner.pid, ring.owner.last_record) == (pid, last_record);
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
            left.extract_if(.., is_of_run).for_each(DeadRing::recover);
        }
    }
}
