//! Writing a record in one of the formats, within the size limit.

use super::caches::Caches;
use super::custom::CustomFormat;
use super::flat::FlatFormat;
use super::pattern::Token;
use super::text::TextFormat;
use super::{echo, priority};
use crate::Record;
use crate::record::OwnKey;

pub(crate) enum Encoder {
    Text(Box<TextFormat>),
    Echo,
    Flat(Box<FlatFormat>),
    Custom(Box<CustomFormat>),
}

pub(crate) struct Formatter {
    pub encoder: Encoder,
    pub max_record_size: usize,
    /// True if the lines go to the journal through stdout or stderr.
    pub adds_priority: bool,
}

impl Formatter {
    /// Replaces the content of `line` with the formatted record and a line feed.
    #[inline(always)]
    pub fn write(&self, record: &Record, caches: &mut Caches, line: &mut String) {
        self.write_whole(record, caches, line);
        if line.len() > self.max_record_size {
            self.write_cut(record, caches, line);
        }
        if self.adds_priority {
            priority::add_prefixes(record.level, line);
        }
    }

    #[inline(always)]
    fn write_whole(&self, record: &Record, caches: &mut Caches, line: &mut String) {
        line.clear();
        match &self.encoder {
            Encoder::Text(text) => text.write(record, caches, self.max_record_size, line),
            Encoder::Echo => echo::write(record, caches, line),
            Encoder::Flat(flat) => flat.write(record, caches, line),
            Encoder::Custom(custom) => custom.write(record, caches, line),
        }
    }

    /// Shortens the record until its line fits `max_record_size`. Cutting the line itself would leave invalid JSON.
    #[cold]
    fn write_cut(&self, record: &Record, caches: &mut Caches, line: &mut String) {
        let limit = self.max_record_size;
        let (mut fits, mut too_large) = (0, record.largest_part());
        for attempt in 0.. {
            if too_large - fits <= 1 + too_large / 16 {
                break;
            }
            // Scaling by `limit / line.len()` nearly always fits at once. But the text format stops writing at the
            // limit, which hides the true length, so after three attempts this falls back to a binary search.
            let room = if fits == 0 && attempt < 3 {
                let share = (too_large as f64 * limit as f64 / line.len() as f64) as usize;
                share.saturating_sub((32 << attempt).min(share / 4 + 1)).max(1)
            } else {
                fits.midpoint(too_large)
            };
            self.write_whole(&record.cut(room), caches, line);
            match line.len() {
                length if length > limit => too_large = room,
                length if length < limit / 2 => fits = room,
                _ => return,
            }
        }
        self.write_whole(&record.cut(fits), caches, line);
    }

    /// Returns true if the record's line is text that has its message.
    pub fn shows_message(&self, record: &Record) -> bool {
        matches!(&self.encoder, Encoder::Text(text) if text.shows_message(record))
    }

    pub fn shows(&self, token: &Token) -> bool {
        match &self.encoder {
            Encoder::Text(text) => text.shows(token),
            Encoder::Flat(flat) => *token == Token::Own(OwnKey::Thread) && flat.shows_thread(),
            _ => false,
        }
    }
}
