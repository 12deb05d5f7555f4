//! A record as words, which is how it waits in a queue.
//!
//! ```text
//! level and call site | second | nanosecond and flags | id | inherited fields | the rest
//! ```
//! With a call site, the rest is the arguments of a [deferred](super::deferred) call. Without one it is the record's own content.

use std::time::Duration;

use super::deferred::CallSite;
use super::inherited::Inherited;
use super::packing::{MAX_PACKED_TEXT, Packer, Unpacker};
use super::{Record, RecordKind};
use crate::Level;
use crate::time::Time;

const HAS_MESSAGE: u64 = 1 << 32;
const IS_TAGGED: u64 = 1 << 33;
/// The texts that few records have follow.
const HAS_RARE_TEXTS: u64 = 1 << 34;
const HAS_TIMING: u64 = 1 << 35;
const IS_SAMPLED: u64 = 1 << 36;

/// The words that every packed record starts with. `site` is 0 unless the call is deferred.
#[inline(always)]
pub(crate) fn head(level: Level, site: u32, time: Time, id: u64) -> [u64; 4] {
    [u64::from(level.to_bits()) << 32 | u64::from(site), time.second as u64, time.nano.into(), id]
}

impl Inherited {
    pub fn is_packable(&self) -> bool {
        self.fields.size() + self.names.len() <= MAX_PACKED_TEXT
    }

    /// The first word is the number of those that follow.
    #[inline]
    pub fn pack(&self, packer: &mut Packer) {
        let start = packer.0.len();
        packer.words([0]);
        if !self.fields.is_empty() || !self.names.is_empty() || self.group_depth > 0 {
            packer.words([self.group_depth as u64]);
            packer.text(&self.names);
            self.fields.pack(packer);
            packer.0[start] = (packer.0.len() - start - 1) as u64;
        }
    }

    fn unpack(&mut self, mut unpacker: Unpacker<'_>) {
        self.clear();
        self.group_depth = unpacker.word() as usize;
        self.names.push_str(unpacker.text());
        self.fields.unpack(&mut unpacker);
        self.encode();
    }
}

impl Record {
    /// Replaces the packer's words with this record. Returns false for a large record, and for the rare kinds that words
    /// cannot hold.
    pub(crate) fn pack(&self, packer: &mut Packer) -> bool {
        let Self { place, content, context, presentation, .. } = self;
        let rare = [&context.name, &context.thread, &content.tag, &content.tag_context, &content.backtrace];
        let rare_size: usize = rare.iter().map(|text| text.len()).sum();
        if presentation.kind != RecordKind::Plain
            || !presentation.styled.is_empty()
            || presentation.overrides.is_some()
            || context.stored.is_some()
            || content.message.len() + content.values.size() + content.fields.size() + rare_size
                > MAX_PACKED_TEXT
            || !context.inherited.is_packable()
        {
            return false;
        }
        let flag = |flag: u64, is_set: bool| if is_set { flag } else { 0 };
        let mut head = head(self.level, 0, self.time, self.id);
        head[2] |= flag(HAS_MESSAGE, content.has_message)
            | flag(IS_TAGGED, content.is_tagged)
            | flag(HAS_RARE_TEXTS, rare_size > 0)
            | flag(IS_SAMPLED, context.is_sampled)
            | flag(HAS_TIMING, context.timing.is_some());
        packer.0.clear();
        packer.words(head);
        context.inherited.pack(packer);
        packer.words([u64::from(place.line) << 32 | u64::from(place.column)]);
        for text in [self.target(), self.file(), &content.message] {
            packer.text(text);
        }
        content.values.pack(packer);
        content.fields.pack(packer);
        if rare_size > 0 {
            for text in rare {
                packer.text(text);
            }
        }
        if let Some((elapsed, delta)) = context.timing {
            packer.words([elapsed, delta].map(|time| time.as_nanos() as u64));
        }
        true
    }

    /// Replaces this record with a packed one. Returns true for a deferred call, which has not been masked yet.
    ///
    /// `inherited` holds the packed form of the fields that the record inherits now, which most often stay as they are. `room`
    /// is the size at which a deferred call's values are cut.
    pub(crate) fn unpack(
        &mut self,
        mut unpacker: Unpacker<'_>,
        inherited: &mut Vec<u8>,
        room: usize,
    ) -> bool {
        let [first, second, flags, id, inherited_words] = std::array::from_fn(|_| unpacker.word());
        self.clear();
        self.context.thread.clear();
        self.level = Level::from_bits((first >> 32) as u32);
        self.id = id;
        self.context.timing = None;
        self.time = Time { second: second as i64, nano: flags as u32 };
        let new_inherited = unpacker.take(inherited_words);
        if new_inherited != inherited {
            new_inherited.clone_into(inherited);
            self.context.inherited.unpack(Unpacker(new_inherited));
        }
        match first as u32 {
            0 => self.unpack_content(&mut unpacker, flags),
            site => CallSite::unpack(site, &mut unpacker, room, self),
        }
        first as u32 != 0
    }

    fn unpack_content(&mut self, unpacker: &mut Unpacker<'_>, flags: u64) {
        let Self { place, content, context, .. } = self;
        let position = unpacker.word();
        place.line = (position >> 32) as u32;
        place.column = position as u32;
        content.has_message = flags & HAS_MESSAGE != 0;
        content.is_tagged = flags & IS_TAGGED != 0;
        context.is_sampled = flags & IS_SAMPLED != 0;
        place.target.set(unpacker.text());
        place.file.set(unpacker.text());
        content.message.push_str(unpacker.text());
        content.values.unpack(unpacker);
        content.fields.unpack(unpacker);
        if flags & HAS_RARE_TEXTS != 0 {
            for text in [
                &mut context.name,
                &mut context.thread,
                &mut content.tag,
                &mut content.tag_context,
                &mut content.backtrace,
            ] {
                text.push_str(unpacker.text());
            }
        }
        if flags & HAS_TIMING != 0 {
            context.timing =
                Some((Duration::from_nanos(unpacker.word()), Duration::from_nanos(unpacker.word())));
        }
    }
}
