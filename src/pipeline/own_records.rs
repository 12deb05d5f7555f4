//! The records that logtune writes about records that are missing. Rules and processors do not see them, and so cannot
//! hide a loss.

use crate::record::inherited::Inherited;
use crate::record::value::Tape;
use crate::select::Redactor;
use crate::time::Clock;
use crate::{Level, Record};

#[derive(Clone, Default)]
pub(crate) struct OwnRecords {
    clock: Clock,
    /// The masked fields of `[fields]`.
    inherited: Inherited,
}

impl OwnRecords {
    pub fn new(clock: &Clock, static_fields: &Tape, redactor: &Redactor) -> Self {
        let mut record = Record::empty();
        record.context.inherited.fields.copy_from(static_fields);
        redactor.mask_inherited(&mut record, &mut String::new());
        record.context.inherited.encode();
        Self { clock: clock.clone(), inherited: record.context.inherited }
    }

    pub fn record(&self, level: Level, message: String) -> Record {
        let mut record = Record::from_logtune(level, message);
        record.time = self.clock.now();
        record.context.awaits_time = false;
        record.context.inherited.copy_from(&self.inherited);
        record
    }

    /// A record such as "3 records were lost".
    pub fn count(&self, level: Level, count: u64, fate: &str) -> Record {
        let subject = if count == 1 { "record was" } else { "records were" };
        self.record(level, format!("{count} {subject} {fate}"))
    }
}
