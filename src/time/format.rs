//! A compiled date format, tied to a zone and a locale.

use std::sync::atomic::{AtomicU64, Ordering};

use super::item::Item;
use super::{Locale, Time, Zone, date_fns, moment, strftime};

const MAX_LENGTH: usize = 1024;

/// A parsed date format, which outputs with different zones and locales can share.
#[derive(Clone, Debug, Default)]
pub(crate) struct DatePattern(pub(super) Vec<Item>);

impl DatePattern {
    pub fn parse(format: &str) -> Result<Self, String> {
        if format.len() > MAX_LENGTH {
            return Err(format!("the date format is longer than the limit of {MAX_LENGTH} bytes"));
        }
        let mut items = Vec::new();
        if format.contains('%') {
            strftime::parse(format, &mut items)?;
        } else if moment::is_moment(format) {
            moment::parse(format, &mut items)?;
        } else {
            date_fns::parse(format, &mut items)?;
        }
        Ok(Self(items))
    }

    /// A pattern that gives the same text at all times.
    pub fn constant(text: &str) -> Self {
        Self(vec![Item::Text(text.into())])
    }

    /// Parses a format that is hard-coded in this crate. The tests check that these are valid.
    fn built_in(format: &str) -> Self {
        let parsed = Self::parse(format);
        debug_assert!(parsed.is_ok(), "{format}");
        parsed.unwrap_or_default()
    }

    fn localize(&self, locale: &Locale, items: &mut Vec<Item>) {
        for item in &self.0 {
            match item {
                Item::LongForm { date, time } => {
                    Self::built_in(&locale.long_form(*date, *time)).localize(locale, items)
                }
                other => items.push(other.clone()),
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct DateFormat {
    /// A unique ID, used as the key in `DateCache`.
    pub(super) id: u64,
    pub(super) items: Vec<Item>,
    pub(super) locale: Locale,
    pub(super) zone: Zone,
}

impl DateFormat {
    pub fn new(pattern: &DatePattern, zone: Zone, locale: Locale) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let mut items = Vec::new();
        pattern.localize(&locale, &mut items);
        Self { id: NEXT_ID.fetch_add(1, Ordering::Relaxed), items, locale, zone }
    }

    /// Compiles a format that is hard-coded in this crate, with the English locale.
    pub fn built_in(format: &str, zone: Zone) -> Self {
        Self::new(&DatePattern::built_in(format), zone, Locale::default())
    }

    /// RFC 3339 with that many digits of a second, and `Z` in UTC.
    pub fn rfc3339(digits: u32, zone: Zone) -> Self {
        Self::built_in(&format!("yyyy-MM-dd'T'HH:mm:ss.{}XXX", "S".repeat(digits as usize)), zone)
    }

    pub fn text(&self, time: Time) -> String {
        let mut out = String::new();
        self.write(time, &mut out, &mut |out, digits| push_fraction(out, time.nano, digits));
        out
    }

    /// Writes the formatted time. For fractional seconds it calls `fraction` with the number of digits.
    pub(super) fn write(&self, time: Time, out: &mut String, fraction: &mut dyn FnMut(&mut String, usize)) {
        let instant = time.to_jiff();
        let info = self.zone.0.to_offset_info(instant);
        let civil = info.offset().to_datetime(instant);
        for item in &self.items {
            let (item, start, is_upper) = match item {
                Item::Upper(inner) => (&**inner, out.len(), true),
                _ => (item, 0, false),
            };
            match item {
                Item::Text(text) => out.push_str(text),
                Item::Number(unit, width, pad) => push_number(out, unit.of(civil, time.second), *width, *pad),
                Item::Ordinal(unit) => {
                    let number = unit.of(civil, time.second);
                    push_number(out, number, 1, '0');
                    out.push_str(self.locale.ordinal_suffix(*unit, number));
                }
                Item::Name(names, form) => out.push_str(&self.locale.name(*names, *form, names.index(civil))),
                Item::ByHour(texts) => out.push_str(texts[civil.hour() as usize]),
                Item::LongForm { .. } | Item::Upper(_) => {}
                Item::Fraction(digits) => fraction(out, *digits),
                Item::Offset(form) => form.write(info.offset().seconds(), out),
                Item::ZoneAbbreviation { is_lower: false } => out.push_str(info.abbreviation()),
                Item::ZoneAbbreviation { is_lower: true } => {
                    out.push_str(&info.abbreviation().to_ascii_lowercase())
                }
                Item::EpochMillis => push_number(out, time.millis(), 1, '0'),
                Item::ZoneName(form) => match self.zone.0.iana_name() {
                    Some(name) => out.push_str(name),
                    None => form.write(info.offset().seconds(), out),
                },
            }
            if is_upper {
                let upper = out[start..].to_uppercase();
                out.replace_range(start.., &upper);
            }
        }
    }

    pub fn shows_fraction(&self) -> bool {
        self.changes_within_second() || self.items.iter().any(|item| matches!(item, Item::Fraction(_)))
    }

    /// Returns true if the text can change within one second, apart from its fractional seconds.
    pub(super) fn changes_within_second(&self) -> bool {
        self.items.contains(&Item::EpochMillis)
    }
}

pub(super) fn push_number(out: &mut String, number: i64, width: usize, pad: char) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number.unsigned_abs());
    if number < 0 {
        out.push('-');
    }
    out.extend(std::iter::repeat_n(pad, width.saturating_sub(digits.len())));
    out.push_str(digits);
}

#[inline]
pub(super) fn push_fraction(out: &mut String, nano: u32, digits: usize) {
    let digit = |number: u32| char::from(b'0' + (number % 10) as u8);
    if digits == 3 {
        let milli = nano / 1_000_000;
        out.push(digit(milli / 100));
        out.push(digit(milli / 10));
        out.push(digit(milli));
    } else {
        out.extend(
            (0..digits as u32).map(|place| if place < 9 { digit(nano / 10u32.pow(8 - place)) } else { '0' }),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(format: &str) -> Result<String, String> {
        let time = Time::from_millis(1_767_510_489_012);
        Ok(DateFormat::new(&DatePattern::parse(format)?, Zone::UTC, Locale::default()).text(time))
    }

    #[test]
    fn the_three_syntaxes_agree() {
        for format in ["yyyy-MM-dd'T'HH:mm:ss.SSS", "YYYY-MM-DD[T]HH:mm:ss.SSS", "%Y-%m-%dT%H:%M:%S%.3f"] {
            assert_eq!(written(format).as_deref(), Ok("2026-01-04T07:08:09.012"), "{format}");
        }
    }

    #[test]
    fn an_unknown_directive_is_an_error() {
        assert!(written("%Y %").is_err());
    }
}
