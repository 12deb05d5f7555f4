//! The JSON format of the npm package `@atums/echo`. logtune adds its own keys after that package's seven.

use std::fmt::Write;

use super::caches::Caches;
use super::site_cache::{FormatId, Parts};
use crate::record::RecordKind;
use crate::record::value::json::{
    close, write_between, write_fields, write_integer, write_string, write_value,
};
use crate::sys::Append;
use crate::{Level, Record};

#[inline(never)]
pub(super) fn write(record: &Record, Caches { sites, start, .. }: &mut Caches, out: &mut String) {
    let [level, place, source] = sites.parts(FormatId::ECHO, record, |parts| write_site(record, parts));
    out.put(start.at(record.time.millis()));
    match record.tag() {
        Some(tag) => write_level(tag, out),
        None => out.put(level),
    }
    write_id(record, out);
    if record.content.is_tagged {
        out.put(place);
        write_tagged(record, out);
    } else {
        out.put_all([place, "["]);
        write_items(record, out);
        close(']', out);
    }
    out.put(source);
    write_text(",\"scope\":", &record.context.inherited.names, out);
    if !record.context.inherited.fields.is_empty() {
        write_inherited_fields(record, out);
    }
    if record.content.is_tagged && record.level != Level::INFO {
        write_text(",\"severity\":", record.level.name(), out);
    }
    write_text(",\"stack\":", &record.content.backtrace, out);
    if record.context.inherited.group_depth > 0 {
        out.push_str(",\"group\":");
        write_integer(record.context.inherited.group_depth, out);
    }
    if record.presentation.kind == RecordKind::Table {
        out.push_str(",\"table\":true");
    }
    out.put("}\n");
}

fn write_site(record: &Record, [level, place, source]: &mut Parts) {
    write_level(record.level.name(), level);
    place.push_str("\",\"file\":");
    write_string(record.file_name(), place);
    let _ = write!(place, r#","line":"{}","column":"{}","data":"#, record.place.line, record.place.column);
    write_text(",\"target\":", record.target(), source);
    write_text(",\"name\":", &record.context.name, source);
}

fn write_level(level: &str, out: &mut String) {
    write_between(",\"level\":\"", level, "\",\"id\":\"", out);
}

/// Writes the record's id as the content of a JSON string, without the quotes.
#[inline]
pub(super) fn write_id(record: &Record, out: &mut String) {
    match &record.context.stored {
        Some(stored) => write_between("", &stored.id, "", out),
        None => record.write_id(out),
    }
}

#[inline(always)]
fn write_text(key: &str, text: &str, out: &mut String) {
    if !text.is_empty() {
        out.push_str(key);
        write_string(text, out);
    }
}

/// Writes the items of `data`: the message, the values, and the fields as one object. A comma follows each item.
#[inline(always)]
fn write_items(record: &Record, out: &mut String) {
    if record.content.has_message {
        write_between("\"", &record.content.message, "\",", out);
    }
    for value in record.values() {
        write_value(value, out);
        out.push(',');
    }
    if !record.content.fields.is_empty() {
        out.push('{');
        write_fields(&record.content.fields, out);
        close('}', out);
        out.push(',');
    }
}

#[inline(never)]
fn write_tagged(record: &Record, out: &mut String) {
    out.push_str("{\"context\":");
    write_string(&record.content.tag_context, out);
    out.push_str(",\"data\":");
    if usize::from(record.content.has_message)
        + record.values().count()
        + usize::from(!record.content.fields.is_empty())
        == 1
    {
        write_items(record, out);
        close('}', out);
    } else {
        out.push('[');
        write_items(record, out);
        close(']', out);
        out.push_str(",\"joined\":true}");
    }
}

fn write_inherited_fields(record: &Record, out: &mut String) {
    let start = out.len();
    out.push_str(",\"fields\":{");
    let empty = out.len();
    let (own, inherited) = (&record.content.fields, &record.context.inherited);
    if own.key_bits() & inherited.fields.key_bits() == 0 {
        out.put(inherited.json());
    } else {
        out.extend(
            inherited
                .encoded()
                .filter(|(key, ..)| !own.has_key(key))
                .map(|(.., part)| &inherited.json()[part]),
        );
    }
    if out.len() == empty { out.truncate(start) } else { close('}', out) }
}
