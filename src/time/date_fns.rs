//! Parsing date formats in the syntax of the JavaScript library date-fns, such as `yyyy-MM-dd`.

use super::item::{Form, Item, Names, OffsetForm, Unit, push_char};

pub(super) fn parse(format: &str, items: &mut Vec<Item>) -> Result<(), String> {
    let mut rest = format;
    while let Some(letter) = rest.chars().next() {
        let run = rest.chars().take_while(|&c| c == letter).count();
        if letter == '\'' {
            rest = quoted(&rest[1..], items)?;
        } else if !letter.is_ascii_alphabetic() {
            push_char(items, letter);
            rest = &rest[letter.len_utf8()..];
        } else if letter == 'P' || letter == 'p' {
            let date = if letter == 'P' { run } else { 0 };
            let time = rest[date..].bytes().take_while(|&b| b == b'p').count();
            items.push(Item::LongForm { date, time });
            rest = &rest[date + time..];
        } else if let Some(unit) = unit(letter).filter(|_| rest[1..].starts_with('o')) {
            items.push(Item::Ordinal(unit));
            rest = &rest[2..];
        } else {
            token(letter, run, items)?;
            rest = &rest[run..];
        }
    }
    Ok(())
}

/// Reads what follows an opening quote, and returns the rest.
fn quoted<'a>(mut rest: &'a str, items: &mut Vec<Item>) -> Result<&'a str, String> {
    if let Some(rest) = rest.strip_prefix('\'') {
        push_char(items, '\'');
        return Ok(rest);
    }
    loop {
        let (text, after) =
            rest.split_once('\'').ok_or("a quote is never closed; write '' for a quote itself")?;
        text.chars().for_each(|c| push_char(items, c));
        let Some(after) = after.strip_prefix('\'') else { return Ok(after) };
        push_char(items, '\'');
        rest = after;
    }
}

fn unit(letter: char) -> Option<Unit> {
    Some(match letter {
        'y' | 'u' => Unit::Year,
        'Y' => Unit::WeekYear,
        'R' => Unit::IsoYear,
        'Q' | 'q' => Unit::Quarter,
        'M' | 'L' => Unit::Month,
        'd' => Unit::Day,
        'D' => Unit::DayOfYear,
        'w' => Unit::Week,
        'I' => Unit::IsoWeek,
        'i' => Unit::IsoWeekday,
        'e' | 'c' => Unit::WeekdayFromOne,
        'H' => Unit::Hour,
        'k' => Unit::HourFromOne,
        'h' => Unit::HalfDayHour,
        'K' => Unit::HalfDayHourFromZero,
        'm' => Unit::Minute,
        's' => Unit::Second,
        't' => Unit::EpochSecond,
        _ => return None,
    })
}

fn token(letter: char, run: usize, items: &mut Vec<Item>) -> Result<(), String> {
    let form = match run {
        ..=3 => Form::Abbreviated,
        5 => Form::Narrow,
        6 if !matches!(letter, 'M' | 'L') => Form::TwoLetters,
        _ => Form::Wide,
    };
    let item = match (letter, run) {
        ('y', 2) => Item::padded(Unit::ShortYear, 2),
        ('Q' | 'q', 3) => {
            push_char(items, 'Q');
            Item::padded(Unit::Quarter, 1)
        }
        ('Q' | 'q', 4) => {
            items.push(Item::Ordinal(Unit::Quarter));
            Item::Text(" quarter".into())
        }
        ('Q' | 'q', 5..) => Item::padded(Unit::Quarter, 1),
        ('M', 3..) => Item::Name(Names::Month, form),
        ('L', 3..) => Item::Name(Names::LoneMonth, form),
        ('E', _) | ('e' | 'c' | 'i', 3..) => Item::Name(Names::Weekday, form),
        ('a', 3) => Item::Name(Names::Meridiem, Form::Lower),
        ('a', _) => Item::Name(Names::Meridiem, form),
        ('b' | 'B', _) => Item::ByHour(Box::new(std::array::from_fn(|hour| day_period(letter, run, hour)))),
        ('G', _) => Item::Name(Names::Era, form),
        ('S', _) => Item::Fraction(run),
        ('T', _) => Item::EpochMillis,
        ('X' | 'x', _) => {
            let colon = run == 3 || run > 4;
            Item::Offset(OffsetForm {
                zulu: letter == 'X',
                colon,
                short: run == 1,
                gmt: false,
                seconds: false,
            })
        }
        ('O' | 'z', _) => {
            Item::Offset(OffsetForm { zulu: false, colon: true, short: run < 4, gmt: true, seconds: false })
        }
        // date-fns refuses `D` and `DD` too, since they are nearly always a mistake for `d` and `dd`.
        ('D', ..=2) => {
            return Err(
                "`D` and `DD` count days of the year; did you mean `dd`? `DDD` is the day of the year".into(),
            );
        }
        _ => Item::padded(unit(letter).ok_or_else(|| unknown(letter))?, run),
    };
    items.push(item);
    Ok(())
}

/// Returns the text of the tokens `b` and `B`, such as "noon". It is always English, since the locale data lacks these
/// words.
fn day_period(letter: char, run: usize, hour: usize) -> &'static str {
    let [am, pm] = match run {
        ..=2 => ["AM", "PM"],
        3 => ["am", "pm"],
        5 => ["a", "p"],
        _ => ["a.m.", "p.m."],
    };
    match (letter, hour) {
        ('b', 0) if run == 5 => "mi",
        ('b', 0) => "midnight",
        ('b', ..12) => am,
        ('b', 12) if run == 5 => "n",
        ('b', 12) => "noon",
        ('b', _) => pm,
        (_, ..4) => "at night",
        (_, ..12) => "in the morning",
        (_, ..17) => "in the afternoon",
        _ => "in the evening",
    }
}

fn unknown(letter: char) -> String {
    let hint = match letter {
        'Z' => "did you mean `XXX`, or a quoted 'Z'?".into(),
        'A' => "did you mean `a`?".into(),
        _ => format!("text goes in single quotes: '{letter}'"),
    };
    format!("unknown date token `{letter}`, expected tokens such as yyyy-MM-dd HH:mm:ss; {hint}")
}
