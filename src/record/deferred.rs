//! A call whose arguments are copied, so that a queue's thread can make its record.
#![allow(missing_docs, reason = "public only for the macros")]

use std::fmt::{self, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use super::Record;
use super::packing::Unpacker;
use super::value::plain::Plain;
use super::value::write_capped;

/// A message with more arguments is formatted by its caller.
pub(crate) const MAX_ARGUMENTS: usize = 16;

/// Applies a call site's format string to copies of its arguments.
pub type FormatMessage = fn(&mut dyn Write, &[Plain<'_>]) -> fmt::Result;

#[derive(Clone, Copy)]
pub(crate) enum Template {
    NoMessage,
    Constant(&'static str),
    Format(FormatMessage, usize),
}

/// What is the same for every record of a call site. A deferred call carries only its number.
pub(crate) struct CallSite {
    pub target: &'static str,
    pub file: &'static str,
    pub line: u32,
    pub column: u32,
    pub template: Template,
    /// The names of its fields.
    pub keys: Vec<String>,
}

/// The site with the number `n` is in shelf `n.ilog2()`. Shelves are only ever added, so reading takes no lock.
static SHELVES: [OnceLock<Box<[OnceLock<CallSite>]>>; 32] = [const { OnceLock::new() }; 32];

impl CallSite {
    fn slot(number: u32) -> &'static OnceLock<CallSite> {
        let size = 1usize << number.max(1).ilog2();
        let shelf = &SHELVES[size.ilog2() as usize];
        // `get_or_init` holds a lock, and a child forked meanwhile would wait for it for ever. Allocating first keeps that short.
        let made =
            if shelf.get().is_some() { Box::default() } else { (0..size).map(|_| OnceLock::new()).collect() };
        &shelf.get_or_init(|| made)[number as usize & (size - 1)]
    }

    /// Returns the site's number, which is never 0.
    pub fn register(self) -> u32 {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        let _ = Self::slot(number).set(self);
        number
    }

    /// Fills in the place, the message and the fields. `room` is the size at which a value is cut.
    #[inline]
    pub(super) fn unpack(number: u32, arguments: &mut Unpacker<'_>, room: usize, record: &mut Record) {
        let Some(site) = Self::slot(number).get() else { return };
        let Record { place, content, .. } = record;
        place.target.set_static(site.target);
        place.file.set_static(site.file);
        place.line = site.line;
        place.column = site.column;
        content.has_message = !matches!(site.template, Template::NoMessage);
        match site.template {
            Template::NoMessage => {}
            Template::Constant(text) => write_capped(&mut content.message, room, |out| out.write_str(text)),
            Template::Format(format, count) => {
                let mut values = [Plain::Other; MAX_ARGUMENTS];
                values[..count].fill_with(|| Plain::unpack(arguments));
                write_capped(&mut content.message, room, |out| format(out, &values[..count]));
            }
        }
        for key in &site.keys {
            let value = Plain::unpack(arguments);
            content.fields.push_field(key, content.fields.share_of(room), |writer| value.capture(writer));
        }
    }
}
