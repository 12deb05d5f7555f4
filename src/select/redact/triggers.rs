//! Two quick passes over a text that tell which kinds of secret it could hold. Most text holds none, and needs no other.

const LANE: u32 = 21;
/// Each trigger is one of this many bits in each of three lanes of a `u64`.
const SLOTS: u32 = LANE;
/// Triggers of three fixed bytes share the slots from this one on. Sharing makes them fire a little more often.
const FIRST_SHARED_SLOT: u32 = 10;

/// Three bytes in a row, each as the set that it must be in. An empty set stands for any byte.
pub(super) type Trigger<'a> = [&'a [u8]; 3];

#[derive(Clone)]
pub(super) struct Triggers {
    /// For each byte, the triggers that refuse it as their first, second and third byte.
    table: [u64; 256],
    own_slots: u32,
}

impl Triggers {
    pub fn new() -> Self {
        Self { table: [u64::MAX >> 1; 256], own_slots: 0 }
    }

    /// Returns the bit that [`fired_by`](Self::fired_by) sets for this trigger.
    #[inline(never)]
    pub fn add(&mut self, trigger: Trigger<'_>) -> u32 {
        let slot = if trigger.iter().all(|set| set.len() == 1) {
            // A slot fires for any mix of its triggers' bytes, so those that start alike go together.
            FIRST_SHARED_SLOT + u32::from(trigger[0][0]) % (SLOTS - FIRST_SHARED_SLOT)
        } else {
            self.own_slots += 1;
            self.own_slots % FIRST_SHARED_SLOT
        };
        for (lane, set) in (0..).zip(trigger) {
            let bit = 1 << (lane * LANE + slot);
            if set.is_empty() {
                for entry in &mut self.table {
                    *entry &= !bit;
                }
            }
            for byte in set.iter() {
                self.table[usize::from(*byte)] &= !bit;
            }
        }
        1 << slot
    }

    /// Returns a bit for each trigger that fires. This is the shift-or algorithm, for all triggers at once.
    #[inline]
    pub fn fired_by(&self, text: &str) -> u32 {
        let (mut state, mut unfired) = (u64::MAX, u64::MAX);
        for byte in text.bytes() {
            state = state << LANE | self.table[usize::from(byte)];
            unfired &= state;
        }
        (!unfired >> (2 * LANE)) as u32 & ((1 << SLOTS) - 1)
    }
}

/// Each secret of the default kinds has a capital, one of the signs `:=<_-%"`, or the `b` of `bearer`. The few keys that may lack
/// them all are too long to do so by chance.
const fn is_mark(byte: u8) -> bool {
    matches!(byte, b':'..=b'_') | matches!(byte, b'"'..=b'%') | (byte == b'-') | (byte == b'b')
}

static MARKS: [bool; 256] = {
    let (mut marks, mut byte) = ([false; 256], 0);
    while byte < marks.len() {
        marks[byte] = is_mark(byte as u8);
        byte += 1;
    }
    marks
};

/// Returns true if the text has no [mark](is_mark). The compiler tests sixteen bytes at once, and a table serves shorter text.
#[inline(always)]
pub(super) fn is_plain(text: &str) -> bool {
    let has_mark = |chunk: &[u8; 16]| chunk.iter().fold(false, |has_mark, byte| has_mark | is_mark(*byte));
    let bytes = text.as_bytes();
    match bytes.last_chunk() {
        Some(last) => !bytes[..bytes.len() - 1]
            .as_chunks()
            .0
            .iter()
            .fold(has_mark(last), |found, chunk| found || has_mark(chunk)),
        None => !bytes.iter().fold(false, |has_mark, byte| has_mark | MARKS[usize::from(*byte)]),
    }
}
