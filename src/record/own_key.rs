//! The parts of a record that patterns, formats and conditions can name.

use super::Record;
use crate::sys;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OwnKey {
    Level,
    Message,
    Target,
    /// The file's name, without its folders.
    File,
    Line,
    Id,
    Name,
    Scope,
    Tag,
    Context,
    Thread,
    Pid,
    Hostname,
}

impl OwnKey {
    pub const ALL: [(&str, Self); 13] = [
        ("level", Self::Level),
        ("message", Self::Message),
        ("target", Self::Target),
        ("file", Self::File),
        ("line", Self::Line),
        ("id", Self::Id),
        ("name", Self::Name),
        ("scope", Self::Scope),
        ("tag", Self::Tag),
        ("context", Self::Context),
        ("thread", Self::Thread),
        ("pid", Self::Pid),
        ("hostname", Self::Hostname),
    ];

    pub fn find(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|(own, _)| *own == name).map(|(_, key)| *key)
    }

    /// Returns `None` for what the record does not hold as text: its level, its line, and the id and pid of one that was
    /// logged in this process.
    #[inline]
    pub fn text(self, record: &Record) -> Option<&str> {
        let stored = record.context.stored.as_deref();
        Some(match self {
            Self::Level | Self::Line => return None,
            Self::Message => &record.content.message,
            Self::Target => record.target(),
            Self::File => record.file_name(),
            Self::Id => &stored?.id,
            Self::Name => &record.context.name,
            Self::Scope => &record.context.inherited.names,
            Self::Tag => &record.content.tag,
            Self::Context => &record.content.tag_context,
            Self::Thread => &record.context.thread,
            Self::Pid => &stored?.pid,
            Self::Hostname => stored.map_or(sys::hostname(), |stored| &stored.hostname),
        })
    }

    /// Where a reader puts the key's text. `None` for the keys that need more than a copy.
    #[cfg(feature = "read")]
    pub fn text_mut(self, record: &mut Record) -> Option<&mut String> {
        let Record { content, context, .. } = record;
        Some(match self {
            Self::Level | Self::Line | Self::Message | Self::Target | Self::File => return None,
            Self::Id => &mut context.stored.get_or_insert_default().id,
            Self::Name => &mut context.name,
            Self::Scope => &mut context.inherited.names,
            Self::Tag => &mut content.tag,
            Self::Context => &mut content.tag_context,
            Self::Thread => &mut context.thread,
            Self::Pid => &mut context.stored.get_or_insert_default().pid,
            Self::Hostname => &mut context.stored.get_or_insert_default().hostname,
        })
    }
}
