//! The level that another logger's word or number stands for.

use super::parts::{add_field, without_colors};
use crate::record::level::{Levels, Understood, our_word};
use crate::record::value::Kind;
use crate::{Level, Record, Value};

#[derive(Clone, Copy)]
pub(super) enum Found {
    Known(Level),
    Unknown,
}

/// The level of a record that has none, or one that cannot even be a name. Like every unknown level, it has info's priority.
pub(super) fn unknown() -> Level {
    Levels::default().find_or_invent("unknown")
}

pub(super) fn of(value: Value<'_>, levels: &Levels) -> Found {
    let level = match value.kind() {
        Kind::Text(text) => {
            levels.find(text).or_else(|| of_foreign_text(without_colors(text).trim(), levels))
        }
        _ => value.as_f64().and_then(|number| of_number(number as i64)),
    };
    level.map_or(Found::Unknown, Found::Known)
}

/// An unknown level keeps its name. If it has none, the value stays as a field.
pub(super) fn or_unknown(key: &str, value: Value<'_>, levels: &Levels, record: &mut Record) -> Level {
    if let Found::Known(level) = of(value, levels) {
        return level;
    }
    value.as_str().and_then(Level::invented).unwrap_or_else(|| {
        add_field(&mut record.content.fields, key, value);
        unknown()
    })
}

pub(super) fn of_foreign_text(text: &str, levels: &Levels) -> Option<Level> {
    levels
        .find(text)
        .or_else(|| Level::built_in(our_word(text, Understood::InLogs)?))
        .or_else(|| of_number(text.parse().ok()?))
        .or_else(|| with_offset(text))
}

/// Go's slog writes a level between its own as `INFO+2`. Its levels lie four apart.
fn with_offset(text: &str) -> Option<Level> {
    const STEPS: [Level; 5] = [Level::TRACE, Level::DEBUG, Level::INFO, Level::WARN, Level::ERROR];
    let (name, offset) = text.split_at(text.find(['+', '-'])?);
    let base = STEPS.iter().position(|level| level.name().eq_ignore_ascii_case(name))? as i32;
    Some(STEPS[(base + i32::from(offset.parse::<i16>().ok()?).div_euclid(4)).clamp(0, 4) as usize])
}

/// Reads the scale of pino and bunyan, from 10 for trace to 60 for fatal, and Monolog's from 100 to 600. A number between two
/// counts as the lower. Loggers disagree on the numbers below 10, so only a format's own table can read those.
pub(super) fn of_number(number: i64) -> Option<Level> {
    Some(match number {
        10..20 => Level::TRACE,
        20..30 | 100..200 => Level::DEBUG,
        30..40 | 200..300 => Level::INFO,
        40..50 | 300..400 => Level::WARN,
        50..60 | 400..500 => Level::ERROR,
        500..600 => Level::CRITICAL,
        60..100 | 600 => Level::FATAL,
        _ => return None,
    })
}
