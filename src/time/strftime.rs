//! The directives of strftime, with the flags of the GNU C library.

use super::item::{Form, Item, Names, OffsetForm, Unit, push_char};

/// A larger width in a directive, as in `%99d`, is reduced to this.
const MAX_WIDTH: usize = 20;

pub(super) fn parse(format: &str, items: &mut Vec<Item>) -> Result<(), String> {
    let mut rest = format;
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        if c != '%' {
            push_char(items, c);
            continue;
        }
        let (flags, tail) =
            rest.split_at(rest.bytes().take_while(|b| b"-_^#.:0123456789".contains(b)).count());
        let letter = tail.chars().next().ok_or("the format ends in `%`; write %% for a percent sign")?;
        directive(flags, letter, items)?;
        rest = &tail[letter.len_utf8()..];
    }
    Ok(())
}

/// What stands between the `%` and the letter: `[flag][width][colons]`.
struct Modifiers {
    flag: Option<char>,
    width: Option<usize>,
    colons: usize,
}

impl Modifiers {
    fn parse(text: &str) -> Option<Self> {
        let flag = text.chars().next().filter(|c| "-_0^#".contains(*c));
        let rest = &text[usize::from(flag.is_some())..];
        let digits = rest.trim_end_matches(':');
        let width = if digits.is_empty() { None } else { Some(usize::from(digits.parse::<u8>().ok()?)) };
        Some(Self { flag, width, colons: rest.len() - digits.len() })
    }
}

fn directive(flags: &str, letter: char, items: &mut Vec<Item>) -> Result<(), String> {
    let unknown = || {
        let directive = crate::words::excerpt(&format!("%{flags}{letter}"));
        format!("unknown strftime directive `{directive}`, expected ones such as %Y-%m-%d %H:%M:%S")
    };
    if matches!(letter, 'f' | 'N') {
        let digits = flags.trim_start_matches(['-', '_', '^', '#', '.']);
        let digits = if digits.is_empty() { 9 } else { digits.parse::<u8>().map_err(|_| unknown())? };
        if flags.contains('.') {
            push_char(items, '.');
        }
        items.push(Item::Fraction(usize::from(digits.min(9))));
        return Ok(());
    }
    let Modifiers { flag, width, colons } = Modifiers::parse(flags).ok_or_else(unknown)?;
    let is_upper = flag == Some('^');
    let name = |names, form| {
        let item = Item::Name(names, form);
        if is_upper { Item::Upper(Box::new(item)) } else { item }
    };
    let item = match (letter, colons) {
        ('F', _) => return parse("%Y-%m-%d", items),
        ('T' | 'X', _) => return parse("%H:%M:%S", items),
        ('R', _) => return parse("%H:%M", items),
        ('D' | 'x', _) => return parse("%m/%d/%y", items),
        ('r', _) => return parse("%I:%M:%S %p", items),
        ('c', _) => return parse("%a %b %e %T %Y", items),
        ('+', _) => return parse("%FT%T%.3f%:z", items),
        ('%', _) => Item::Text("%".into()),
        ('n', _) => Item::Text("\n".into()),
        ('t', _) => Item::Text("\t".into()),
        ('b' | 'h', _) => name(Names::Month, Form::Abbreviated),
        ('B', _) => name(Names::Month, Form::Wide),
        ('a', _) => name(Names::Weekday, Form::Abbreviated),
        ('A', _) => name(Names::Weekday, Form::Wide),
        // The flag `#` turns `%p` and `%Z`, which are normally upper case, into lower case.
        ('p', _) if flag == Some('#') => Item::Name(Names::Meridiem, Form::Lower),
        ('Z', _) if flag == Some('^') => Item::Upper(Box::new(Item::ZoneAbbreviation { is_lower: false })),
        ('Z', _) => Item::ZoneAbbreviation { is_lower: flag == Some('#') },
        ('p', _) => name(Names::Meridiem, Form::Abbreviated),
        ('P', _) => name(Names::Meridiem, Form::Lower),
        ('Q', ..=1) => Item::ZoneName(OffsetForm::numeric(colons == 1)),
        ('z', ..=3) => Item::Offset(OffsetForm {
            short: colons == 3,
            seconds: colons == 2,
            ..OffsetForm::numeric(colons > 0)
        }),
        _ => {
            let (unit, usual_width, usual_pad) = number(letter).ok_or_else(unknown)?;
            let width = width.unwrap_or(usual_width).min(MAX_WIDTH);
            match flag {
                Some('-') => Item::padded(unit, 1),
                Some('0') => Item::padded(unit, width),
                Some('_') => Item::Number(unit, width, ' '),
                _ => Item::Number(unit, width, usual_pad),
            }
        }
    };
    items.push(item);
    Ok(())
}

fn number(letter: char) -> Option<(Unit, usize, char)> {
    Some(match letter {
        'C' => (Unit::Century, 1, ' '),
        'U' => (Unit::WeekFromSunday, 2, '0'),
        'W' => (Unit::WeekFromMonday, 2, '0'),
        'Y' => (Unit::Year, 4, '0'),
        'y' => (Unit::ShortYear, 2, '0'),
        'G' => (Unit::IsoYear, 4, '0'),
        'g' => (Unit::ShortIsoYear, 2, '0'),
        'q' => (Unit::Quarter, 1, '0'),
        'm' => (Unit::Month, 2, '0'),
        'd' => (Unit::Day, 2, '0'),
        'e' => (Unit::Day, 2, ' '),
        'j' => (Unit::DayOfYear, 3, '0'),
        'V' => (Unit::IsoWeek, 2, '0'),
        'u' => (Unit::IsoWeekday, 1, ' '),
        'w' => (Unit::WeekdayFromZero, 1, ' '),
        'H' => (Unit::Hour, 2, '0'),
        'k' => (Unit::Hour, 2, ' '),
        'I' => (Unit::HalfDayHour, 2, '0'),
        'l' => (Unit::HalfDayHour, 2, ' '),
        'M' => (Unit::Minute, 2, '0'),
        'S' => (Unit::Second, 2, '0'),
        's' => (Unit::EpochSecond, 1, ' '),
        _ => return None,
    })
}
