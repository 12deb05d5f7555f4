//! Writing the count of the records that `rate_limit` or `every:` skipped, for call sites that have not logged since.

use std::sync::{Arc, Weak};
use std::time::Duration;

use super::state::LoggerState;
use super::throttle::Skipped;
use crate::pipeline::{Buffers, Pipeline};
use crate::process::deadlines::FLUSH_TIMEOUT;
use crate::process::shutdown::Participant;
use crate::process::signals::SignalClaim;
use crate::time::Time;
use crate::words;
use crate::{Record, process};

impl LoggerState {
    /// Returns how many records of this site were skipped before this one, or `None` if it is to be skipped too.
    #[inline(never)]
    pub(super) fn admit(
        self: &Arc<Self>,
        pipeline: &Pipeline,
        record: &Record,
        to: &str,
        now: Time,
        rate: (u64, Duration),
    ) -> Option<u64> {
        // Records that only a tap gets have windows of their own, so that attaching takes nothing from the outputs.
        if pipeline.is_only_for_taps(record) {
            return self.tap_throttle.get().admit(record, to, now, rate);
        }
        let admitted = self.throttle.get().admit(record, to, now, rate);
        // From the first skipped record on, the logger holds something that the end of the process must write.
        if admitted.is_none() && self.has_skipped.get().is_none() {
            let config = self.pipeline.load().config.clone().filter(|config| config.process_hooks());
            let claim = config.as_ref().filter(|config| config.flush_on_signal()).map(|_| SignalClaim::new());
            if self.has_skipped.set(claim).is_ok() && config.is_some() {
                process::register(Arc::downgrade(self) as Weak<Self>);
            }
        }
        admitted
    }

    /// Writes one record for each such site, at its level and place. Returns true if there were any.
    pub(super) fn report_skipped(&self) -> bool {
        let mut sites = self.has_skipped.get().map_or(Vec::new(), |_| self.throttle.get().take_skipped());
        words::sort_by(&mut sites, |a, b| {
            (a.place.file.as_str(), a.place.line, a.level).cmp(&(
                b.place.file.as_str(),
                b.place.line,
                b.level,
            ))
        });
        let (pipeline, mut buffers, has_any) =
            (self.pipeline.load_full(), Buffers::default(), !sites.is_empty());
        for Skipped { count, level, place, logger_name, to } in sites {
            let mut record = pipeline.own_records.count(level, count, "skipped");
            record.set_field("skipped", count);
            record.place = place;
            record.context.name = logger_name;
            pipeline
                .takers(&record, if pipeline.unknown_output(&to).is_some() { "" } else { &to })
                .for_each(|output| output.write(&record, &mut buffers));
        }
        has_any
    }
}

impl Participant for LoggerState {
    /// The outputs are flushed at the same time, and may have been first.
    fn flush(&self) {
        if self.report_skipped() {
            self.pipeline.load().flush(FLUSH_TIMEOUT);
        }
    }

    fn finish(&self) {
        self.flush();
    }
}
