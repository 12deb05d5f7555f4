//! The bridge that receives records from the `log` crate.

use std::collections::HashSet;
use std::fmt::Write;
use std::sync::OnceLock;

use log::kv;
use serde::Serialize;

use crate::logger::listeners::{self, Facade};
use crate::logger::{Metadata, Name};
use crate::output::network::is_sender_thread;
use crate::record::value::{Tape, Writer, write_capped};
use crate::{Level, Logger, sys, words};

/// The logger that has taken over `log`. `Some(None)` if another logger was there first.
static INSTALLED: OnceLock<Option<&'static Logger>> = OnceLock::new();

pub(super) fn install(logger: &'static Logger) -> Result<(), ()> {
    INSTALLED.get_or_init(|| log::set_logger(logger).ok().map(|()| logger)).ok_or(())?;
    listeners::subscribe(Facade::Log, set_max_level);
    listeners::notify();
    Ok(())
}

pub(super) fn is_installed() -> bool {
    matches!(INSTALLED.get(), Some(Some(_)))
}

/// Updates the global maximum level of `log`, which is all that its macros check before they evaluate their arguments.
fn set_max_level() {
    let Some(Some(logger)) = INSTALLED.get() else { return };
    let finest = log::Level::iter().filter(|level| logger.may_admit((*level).into())).last();
    let own = finest.map_or(log::LevelFilter::Off, |level| level.to_level_filter());
    log::set_max_level(own.max(logger.forwarded_level().unwrap_or(own)));
}

impl Logger {
    /// The finest level of the records that the program's `tracing` layers get from this logger, if they get any.
    #[inline]
    fn forwarded_level(&self) -> Option<log::LevelFilter> {
        #[cfg(feature = "tracing")]
        return super::forward::level().filter(|_| self.state.global.is_some());
        #[cfg(not(feature = "tracing"))]
        None
    }
}

impl From<log::Level> for Level {
    #[inline]
    fn from(level: log::Level) -> Self {
        match level {
            log::Level::Error => Self::ERROR,
            log::Level::Warn => Self::WARN,
            log::Level::Info => Self::INFO,
            log::Level::Debug => Self::DEBUG,
            log::Level::Trace => Self::TRACE,
        }
    }
}

/// [`init`](crate::init) already installs the global logger for `log`. Use this impl to wrap or install another logger.
impl log::Log for Logger {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        !is_sender_thread()
            && (Logger::enabled(self, metadata.level().into(), metadata.target())
                || self.forwarded_level().is_some_and(|finest| metadata.level() <= finest))
    }

    fn log(&self, source: &log::Record<'_>) {
        if is_sender_thread() {
            return;
        }
        let module = source.module_path_static().filter(|module| std::ptr::eq(*module, source.target()));
        let call = Metadata {
            level: Some(source.level().into()),
            target: module.map_or(Name::Borrowed(source.target()), Name::Static),
            file: source.file_static().map_or(Name::Borrowed(source.file().unwrap_or("")), Name::Static),
            line: source.line().unwrap_or(0),
            ..Metadata::default()
        };
        self.emit(&call, |record, pipeline| {
            record.content.has_message = true;
            write_capped(&mut record.content.message, pipeline.max_value_size, |out| {
                out.write_fmt(*source.args())
            });
            let _ = sys::contain(|| {
                source.key_values().visit(&mut Collector {
                    fields: &mut record.content.fields,
                    room: pipeline.max_value_size,
                    count: 0,
                    key_hashes: None,
                })
            });
        });
        #[cfg(feature = "tracing")]
        if self.forwarded_level().is_some() {
            super::forward::send(source);
        }
    }

    fn flush(&self) {
        let _ = Logger::flush(self);
    }
}

/// Up to this many keys, searching the earlier ones for a repeated key is quicker than a hash set.
const FEW_KEYS: usize = 32;

struct Collector<'a> {
    fields: &'a mut Tape,
    room: usize,
    count: usize,
    /// Made when there are more than [`FEW_KEYS`].
    key_hashes: Option<HashSet<u64>>,
}

impl Collector<'_> {
    /// Returns true only if the key has surely not come before.
    fn is_new(&mut self, key: &str) -> bool {
        self.count += 1;
        self.count > FEW_KEYS && {
            let earlier = || self.fields.entries().map(|(key, _)| words::hash(key)).collect();
            self.key_hashes.get_or_insert_with(earlier).insert(words::hash(key))
        }
    }
}

impl<'kvs> kv::VisitSource<'kvs> for Collector<'_> {
    fn visit_pair(&mut self, key: kv::Key<'kvs>, value: kv::Value<'kvs>) -> Result<(), kv::Error> {
        let room = self.fields.share_of(self.room);
        let write = |writer: &mut Writer<'_>| match value.to_borrowed_error() {
            Some(error) => writer.error("Error", error),
            None => value.serialize(writer),
        };
        if self.is_new(key.as_str()) {
            self.fields.push_key(key.as_str());
            self.fields.push_value(room, write);
        } else {
            self.fields.push_field(key.as_str(), room, write);
        }
        Ok(())
    }
}
