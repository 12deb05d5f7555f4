//! Parsing date formats in the syntax of Moment.js, such as `YYYY-MM-DD`.

use super::date_fns;
use super::item::{Form, Item, Names, OffsetForm, Unit, push_char};

/// Returns true if the format has `YY` outside quotes, which marks it as moment's. In date-fns `YY` is the
/// week-numbering year, which is hardly ever what the user means.
pub(super) fn is_moment(format: &str) -> bool {
    format.split('\'').step_by(2).any(|unquoted| unquoted.contains("YY"))
}

pub(super) fn parse(format: &str, items: &mut Vec<Item>) -> Result<(), String> {
    let mut rest = format;
    while let Some(letter) = rest.chars().next() {
        let close = if letter == '[' { ']' } else { '\'' };
        // moment marks literal text with `[…]`. Single quotes are accepted too, since a user who writes them means
        // literal text.
        if matches!(letter, '[' | '\'')
            && let Some((text, after)) =
                rest[1..].split_once(close).filter(|(text, _)| !text.contains(letter))
        {
            text.chars().for_each(|c| push_char(items, c));
            rest = after;
        } else if let Some(escaped) = rest.strip_prefix('\\').and_then(|after| after.chars().next()) {
            push_char(items, escaped);
            rest = &rest[1 + escaped.len_utf8()..];
        } else if let Some((token, same)) = AS_DATE_FNS.iter().find(|(token, _)| rest.starts_with(token)) {
            date_fns::parse(same, items)?;
            rest = &rest[token.len()..];
        } else if let Some((length, item)) = own_token(rest) {
            items.push(item);
            rest = &rest[length..];
        } else {
            push_char(items, letter);
            rest = &rest[letter.len_utf8()..];
        }
    }
    Ok(())
}

/// Each moment token with its date-fns equivalent. The first match wins, so `YYYY` must come before its prefix `YY`.
#[rustfmt::skip]
const AS_DATE_FNS: [(&str, &str); 52] = [
    ("YYYY", "yyyy"), ("YY", "yy"), ("Y", "y"), ("yyyy", "yyyy"), ("yy", "y"), ("y", "y"),
    ("GGGG", "RRRR"), ("gggg", "YYYY"),
    ("Qo", "Qo"), ("Q", "Q"), ("MMMM", "MMMM"), ("MMM", "MMM"), ("MM", "MM"), ("Mo", "Mo"), ("M", "M"),
    ("DDDD", "DDD"), ("DDDo", "Do"), ("Do", "do"), ("dddd", "EEEE"), ("ddd", "EEE"), ("dd", "EEEEEE"), ("E", "i"),
    ("ww", "ww"), ("wo", "wo"), ("w", "w"), ("WW", "II"), ("Wo", "Io"), ("W", "I"),
    ("HH", "HH"), ("H", "H"), ("hh", "hh"), ("h", "h"), ("kk", "kk"), ("k", "k"),
    ("mm", "mm"), ("m", "m"), ("ss", "ss"), ("s", "s"), ("A", "a"), ("a", "aaa"), ("X", "t"), ("x", "T"),
    ("LTS", "pp"), ("LT", "p"), ("LLLL", "PPPP p"), ("LLL", "PPP p"), ("LL", "PPP"), ("L", "P"),
    ("llll", "EEE, PP p"), ("lll", "PP p"), ("ll", "PP"), ("l", "P"),
];

fn own_token(rest: &str) -> Option<(usize, Item)> {
    let letter = *rest.as_bytes().first()?;
    let run = rest.bytes().take_while(|&b| b == letter).count();
    Some(match letter {
        b'D' if run >= 3 => (3, Item::padded(Unit::DayOfYear, 1)),
        b'D' => (run, Item::padded(Unit::Day, run)),
        b'd' if rest.starts_with("do") => (2, Item::Ordinal(Unit::WeekdayFromZero)),
        b'd' | b'e' => (1, Item::padded(Unit::WeekdayFromZero, 1)),
        b'G' if run >= 2 => (2, Item::padded(Unit::ShortIsoYear, 2)),
        b'N' => (run, Item::Name(Names::Era, Form::Abbreviated)),
        b'S' => (run, Item::Fraction(run)),
        b'Z' => (run.min(2), Item::Offset(OffsetForm::numeric(run == 1))),
        b'z' => (run.min(2), Item::ZoneAbbreviation { is_lower: false }),
        _ => return None,
    })
}
