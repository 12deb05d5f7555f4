//! What is logged: levels, values, scopes, and the record that holds them.

mod cut;
pub(crate) mod deferred;
mod edit;
pub(crate) mod fields;
pub(crate) mod frame;
pub(crate) mod inherited;
pub(crate) mod inspect;
pub(crate) mod level;
pub(crate) mod level_names;
#[cfg(feature = "opentelemetry")]
pub(crate) mod opentelemetry;
mod own_key;
pub(crate) mod packed;
pub(crate) mod packing;
mod parts;
mod private_spans;
pub(crate) mod scope;
pub(crate) mod style;
pub(crate) mod trace;
pub(crate) mod value;

use std::fmt;
use std::time::SystemTime;

pub(crate) use self::own_key::OwnKey;
use level::Level;
pub(crate) use parts::{Content, Context, Place, PlaceText, Presentation, RecordKind};
use value::Value;

use crate::sys::Append;
use crate::time::Time;

/// One logged event, as a [`Sink`](crate::Sink) and [`test::capture`](crate::test::capture) get it.
///
/// It owns its data, so a clone can be kept or sent to another thread.
#[derive(Clone)]
pub struct Record {
    pub(crate) time: Time,
    pub(crate) level: Level,
    /// Random bits. They are turned into the id's eight characters only if an output shows the id.
    pub(crate) id: u64,
    pub(crate) place: Place,
    pub(crate) content: Content,
    pub(crate) context: Context,
    pub(crate) presentation: Presentation,
}

impl Record {
    pub(crate) fn empty() -> Self {
        Self {
            time: Time::default(),
            level: Level::INFO,
            id: 0,
            place: Place::default(),
            content: Content::default(),
            context: Context::default(),
            presentation: Presentation::default(),
        }
    }

    /// Clears the data of one call, and keeps the allocations for the next call.
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.content.has_message = false;
        self.content.is_tagged = false;
        self.presentation.kind = RecordKind::Plain;
        self.presentation.overrides = None;
        self.context.is_allowed = false;
        self.context.is_sampled = false;
        self.content.message.clear();
        self.content.values.clear();
        self.content.fields.clear();
        self.context.name.clear();
        self.content.tag.clear();
        self.content.tag_context.clear();
        self.content.backtrace.clear();
        self.presentation.styled.clear();
    }

    /// Makes this a copy of `other`, reusing its allocations.
    pub(crate) fn copy_from(
        &mut self,
        Self { time, level, id, place, content, context, presentation }: &Self,
    ) {
        self.time = *time;
        self.level = *level;
        self.id = *id;
        self.place.copy_from(place);
        self.content.copy_from(content);
        self.context.copy_from(context);
        self.presentation.clone_from(presentation);
    }

    /// Returns roughly how many bytes of memory the record holds.
    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        let tapes = self.content.values.capacity()
            + self.content.fields.capacity()
            + self.context.inherited.capacity();
        size_of::<Self>()
            + self.content.message.capacity()
            + self.content.tag_context.capacity()
            + self.content.backtrace.capacity()
            + tapes
    }

    /// When the record was made, by the logger's clock.
    pub fn time(&self) -> SystemTime {
        self.time.to_system()
    }

    /// The level. For a [`custom!`](crate::custom) record, this is the level that filters see, not its tag.
    pub fn level(&self) -> Level {
        self.level
    }

    /// The record's id: eight characters of `a-zA-Z0-9`, the same in every output. A record that was read from a log
    /// has the id that was stored, which is empty if there was none.
    pub fn id(&self) -> String {
        let mut id = String::new();
        self.write_id(&mut id);
        id
    }

    #[inline]
    pub(crate) fn write_id(&self, out: &mut String) {
        match &self.context.stored {
            Some(stored) => out.push_str(&stored.id),
            None => out.put_ascii(self.id_bytes()),
        }
    }

    #[inline]
    pub(crate) fn id_bytes(&self) -> [u8; 8] {
        const ALPHABET: &[u8; 62] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
        let mut bits = self.id;
        std::array::from_fn(|_| {
            let scaled = u128::from(bits) * 62;
            bits = scaled as u64;
            ALPHABET[(scaled >> 64) as usize]
        })
    }

    /// The module that logged the record, or the call's `target:` if it has one.
    #[inline]
    pub fn target(&self) -> &str {
        self.place.target.as_str()
    }

    /// The path of the source file, as the compiler saw it. Empty if unknown.
    #[inline]
    pub fn file(&self) -> &str {
        self.place.file.as_str()
    }

    #[inline]
    pub(crate) fn file_name(&self) -> &str {
        let path = self.file();
        path.bytes().rposition(|b| b == b'/' || b == b'\\').map_or(path, |slash| &path[slash + 1..])
    }

    /// The line of the call; 0 if unknown.
    pub fn line(&self) -> u32 {
        self.place.line
    }

    /// The column of the call; 0 if unknown.
    pub fn column(&self) -> u32 {
        self.place.column
    }

    /// The formatted message, without values and fields. Empty if the call had none.
    pub fn message(&self) -> &str {
        &self.content.message
    }

    /// The unnamed values, in order.
    pub fn values(&self) -> impl Iterator<Item = Value<'_>> + Clone {
        self.content.values.items()
    }

    /// The list of rows, if this is the record of a table.
    pub(crate) fn rows(&self) -> Option<Value<'_>> {
        let is_table = self.presentation.kind == RecordKind::Table;
        self.values().next().filter(|rows| is_table && matches!(rows.kind(), value::Kind::List))
    }

    /// The call's fields, and then those inherited from `[fields]`, the logger and the scopes. If two have the same
    /// name, only the one nearest to the call appears.
    pub fn fields(&self) -> impl Iterator<Item = (&str, Value<'_>)> + Clone {
        self.content.fields.entries().chain(
            self.context.inherited.fields.entries().filter(|(key, _)| !self.content.fields.has_key(key)),
        )
    }

    /// Looks up one of the [`fields`](Self::fields) by name.
    #[inline(never)]
    pub fn field(&self, key: &str) -> Option<Value<'_>> {
        self.content.fields.get(key).or_else(|| self.context.inherited.fields.get(key))
    }

    /// The name of a [named](crate::Logger::named) logger.
    pub fn name(&self) -> Option<&str> {
        Some(self.context.name.as_str()).filter(|name| !name.is_empty())
    }

    /// The names of the scopes and spans around the call, outermost first, joined by `:`.
    pub fn scope(&self) -> Option<&str> {
        Some(self.context.inherited.names.as_str()).filter(|names| !names.is_empty())
    }

    /// The tag of a [`custom!`](crate::custom) record.
    pub fn tag(&self) -> Option<&str> {
        self.content.is_tagged.then_some(&self.content.tag)
    }

    /// The context of a [`custom!`](crate::custom) record.
    pub fn context(&self) -> Option<&str> {
        self.content.is_tagged.then_some(&self.content.tag_context)
    }

    /// The backtrace of a panic, or the one that `stack_trace` asked for.
    pub fn backtrace(&self) -> Option<&str> {
        Some(self.content.backtrace.as_str()).filter(|backtrace| !backtrace.is_empty())
    }
}

impl fmt::Debug for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Record")
            .field("level", &self.level)
            .field("target", &self.target())
            .field("name", &self.name())
            .field("tag", &self.tag())
            .field("context", &self.context())
            .field("message", &self.content.message)
            .field("values", &self.values().collect::<Vec<_>>())
            .field("fields", &self.fields().collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}
