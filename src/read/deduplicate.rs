//! Showing once a record that two outputs have stored. Only logtune's id tells such a record from one that merely looks the same.

use std::collections::HashMap;

use super::parser::Origin;
use crate::Record;
use crate::words::hash;

/// At least this many records are remembered. A duplicate may come much later than the original, since outputs flush at
/// different moments and threads write slightly out of order.
const REMEMBERED: usize = 100_000;

#[derive(Clone, Copy)]
pub(crate) struct Fingerprint {
    id_and_time: u64,
    sighting: Sighting,
}

#[derive(Clone, Copy)]
struct Sighting {
    file: u64,
    /// `None` for text, in which the message cannot be told from the values after it.
    message: Option<u32>,
}

impl Fingerprint {
    /// Returns `None` for a record with no id.
    pub fn of(record: &Record, origin: Origin<'_>) -> Option<Self> {
        let id = record.context.stored.as_ref().map(|stored| &stored.id).filter(|id| !id.is_empty())?;
        let message = (!origin.is_text).then(|| hash(&record.content.message) as u32);
        Some(Self {
            id_and_time: hash((record.time.millis(), id)),
            sighting: Sighting { file: origin.file, message },
        })
    }
}

#[derive(Default)]
pub(crate) struct Deduplicator {
    /// Where each record was first seen. When full, it replaces `older`.
    recent: HashMap<u64, Sighting>,
    older: HashMap<u64, Sighting>,
}

impl Deduplicator {
    pub fn is_duplicate(&mut self, Fingerprint { id_and_time, sighting }: Fingerprint) -> bool {
        if self.recent.len() >= REMEMBERED {
            std::mem::swap(&mut self.recent, &mut self.older);
            self.recent.clear();
        }
        let first = self
            .older
            .get(&id_and_time)
            .unwrap_or_else(|| self.recent.entry(id_and_time).or_insert(sighting));
        first.file != sighting.file
            && first.message.zip(sighting.message).is_none_or(|(first, own)| first == own)
    }
}
